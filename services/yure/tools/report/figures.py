"""The report's figures, for one earthquake. Their words stay text, for the page to translate."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yure.formats import html
from yure.formats.markup import as_text
from yure.model.clock import to_iso, to_ms
from yure.model.messages import Alert, Source, TargetForecast
from yure.seismology import geo, scales
from yure.seismology.arrays import RATE_HZ, TICK_MS, UP
from yure.seismology.scales import JMA, Scale
from yure.seismology.traveltime import TravelTimes
from yure.tools.observed import StationObservations
from yure.tools.report.timeline import Timeline

_INK, _GRID, _BLUE, _RED, _AMBER = "#c9d3e0", "#2c3949", "#5cc8ff", "#ff6b5e", "#ffb300"
_STYLE: Any = {
    **dict.fromkeys(
        ["text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"], _INK
    ),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right", "text.parse_math"], False),
    "axes.facecolor": "none",
    "font.size": 10.5,
    "legend.facecolor": "#161f2b",
    "legend.edgecolor": _GRID,
}
_TRACES, _TRACE_BINS = 20, 400
_MOST_NAMED = 15
_SAME_PLACE_KM = 5.0
_AFTER = "Seconds after the origin"
_METHODS = {
    "onsite": "On site",
    "mp": "P-wave magnitude",
    "hypocenter": "Hypocentre",
    "plum_p": "PLUM with P waves",
    "plum": "PLUM",
    "jma": "JMA",
    "longperiod": "Long period",
    "shakemap": "Shakemap",
}


class Figures:
    def __init__(
        self,
        timeline: Timeline,
        observed: StationObservations,
        reports: list[Alert],
        source: Source,
        scale: Scale,
    ) -> None:
        self._scale = scale
        self._timeline, self._observed = timeline, observed
        self._reports, self._source = reports, source
        self._setup = setup = timeline.setup
        self._origin_ms = to_ms(source.origin_time)
        self._away_km = setup.sites.distance_km(source.latitude, source.longitude)
        self._times = TravelTimes(setup.velocity_model)
        self._s_s = self._times.s_s(source.depth_km, self._away_km)
        self._targets = {setup.sites.id[site]: site for site in setup.targets.tolist()}
        # By target that was ever listed, the station that stands for it.
        self._beside: dict[str, int] = {}
        for name in {own.id: None for report in reports for own in report.targets}:
            at = setup.sites.vectors[self._targets[name]]
            apart_km = geo.distance_km(setup.station_vectors, at)
            if apart_km.min(initial=np.inf) < _SAME_PLACE_KM:
                self._beside[name] = int(apart_km.argmin())

    def __iter__(self) -> Iterator[dict[str, Any]]:
        if self._setup.station_count:
            caption = "Vertical acceleration, each trace to its own scale."
            yield _drawn("Record section", caption, self._section)
        caption = "Each version of the source, against its last."
        yield _drawn("Source and magnitude", caption, self._evolution, 2)
        if self._beside:
            caption = (
                f"What the alerts said at targets within {_SAME_PLACE_KM:g} km of a station."
                " These stations fed the prediction; for skill at others, use yure score."
            )
            yield _drawn("Predicted against observed", caption, self._agreement)
        caption = "From a target's first report to the S wave of the last source."
        yield _drawn("Lead times", caption, self._leads)
        caption = "When each first spoke of class 3 or more, in seconds after the origin."
        yield {"title": "Methods", "caption": caption, "rows": list(self._methods())}

    def _after_s(self, time_ms: Any) -> Any:
        return (np.asarray(time_ms) - self._origin_ms) / 1000

    def _issued_s(self, report: Alert) -> float:
        return (to_ms(report.issued_at) - self._origin_ms) / 1000

    def _section(self, axes: Axes) -> None:
        away_km = self._away_km[: self._setup.station_count]
        farthest_km = min(away_km.max(), away_km.min() + 200)
        evenly = np.linspace(away_km.min(), farthest_km, _TRACES)
        shown = set(np.abs(away_km - evenly[:, None]).argmin(axis=1).tolist())
        end_s = float(self._times.s_s(self._source.depth_km, farthest_km)) + 15
        height_km = max(farthest_km - away_km.min(), 10) / len(shown) * 0.8
        edges_s = np.linspace(-3, end_s, _TRACE_BINS + 1)
        peaks = {station: np.full(_TRACE_BINS + 2, np.nan) for station in shown}
        for station, first_tick, gal in self._observed.records:
            if station in shown:
                times_s = self._after_s(first_tick * TICK_MS) + np.arange(len(gal)) / RATE_HZ
                np.fmax.at(peaks[station], np.searchsorted(edges_s, times_s), np.abs(gal[:, UP]))
        picks = []
        for station, own in peaks.items():
            half_km = height_km * own[1:-1] / np.fmax.reduce(own[1:-1], initial=1e-9)
            at_km = away_km[station]
            axes.fill_between(
                edges_s[1:], at_km - half_km, at_km + half_km, color=_INK, lw=0.3, alpha=0.7
            )
            picks += [(self._after_s(ms), at_km) for ms in self._timeline.onsets_ms[station]]
        along_km = np.linspace(max(away_km.min() - height_km, 0), farthest_km + height_km)
        for name, time, colour in (("P", self._times.p_s, _BLUE), ("S", self._times.s_s, _RED)):
            arrival_s = time(self._source.depth_km, along_km)
            axes.plot(arrival_s, along_km, color=colour, lw=1, label=name)
        axes.plot(*np.reshape(picks, (-1, 2)).T, "|", color=_AMBER, ms=10, mew=1.8, label="Pick")
        axes.set(xlim=(-3, end_s), xlabel=_AFTER, ylabel="Distance (km)")
        axes.legend(loc="lower right")

    def _evolution(self, above: Axes, below: Axes) -> None:
        versions = self._timeline.versions[self._source.id] or [(self._origin_ms, self._source)]
        times_ms, sources = zip(*versions, strict=True)
        times_s = self._after_s(times_ms)
        magnitude, sigma, depth_km, latitude, longitude = np.array(
            [(s.magnitude, s.magnitude_sigma, s.depth_km, s.latitude, s.longitude) for s in sources]
        ).T
        above.fill_between(
            times_s, magnitude - sigma, magnitude + sigma, step="post", color=_BLUE, alpha=0.2, lw=0
        )
        above.step(times_s, magnitude, where="post", color=_BLUE, label="M")
        mp = [(self._issued_s(r), r.source.mp) for r in self._reports if r.source and r.source.mp]
        above.step(*np.reshape(mp, (-1, 2)).T, where="post", color=_AMBER, label="Mp")
        if warning := next((r for r in self._reports if r.kind == "warning"), None):
            above.axvline(self._issued_s(warning), color=_RED, ls=":", label="Warned")
        off_km = self._source.point.distance_km(latitude, longitude)
        below.step(times_s, off_km, where="post", color=_BLUE, label="Epicentre")
        deeper_km = depth_km - self._source.depth_km
        below.step(times_s, np.abs(deeper_km), where="post", color=_AMBER, label="Depth")
        above.set(ylabel="Magnitude")
        below.set(xlabel=_AFTER, ylabel="Off by (km)", xlim=(0, times_s[-1] + 1))
        above.legend(loc="lower right", ncols=3)
        below.legend(loc="upper right", ncols=2)

    def leads(self) -> list[dict[str, Any]]:
        """Each listed target's first warning, or else its first report, against its S wave."""
        return [
            {"id": name, "kind": kind, "at": to_iso(report.issued_at), "lead_s": round(lead_s, 3)}
            for kind, firsts in (("warned", self._firsts(True)), ("listed", self._firsts(False)))
            for name, (report, lead_s) in firsts.items()
        ]

    def _firsts(self, is_warned: bool) -> dict[str, tuple[Alert, float]]:
        firsts: dict[str, tuple[Alert, float]] = {}
        for report in self._reports:
            issued_s = self._issued_s(report)
            for own in (own for own in report.targets if own.must_stop or not is_warned):
                lead_s = float(self._s_s[self._targets[own.id]] - issued_s)
                firsts.setdefault(own.id, (report, lead_s))
        return firsts

    def _agreement(self, axes: Axes) -> None:
        is_jma, title = self._scale is JMA, self._scale.title
        felt = self._observed.intensities if is_jma else scales.mmi_at_pgv(self._observed.pgv_cm_s)
        at_s: dict[str, TargetForecast] = {}
        for report in self._reports:
            issued_s = self._issued_s(report)
            at_s |= {t.id: t for t in report.targets if issued_s <= self._s_s[self._targets[t.id]]}
        last, lowest = {own.id: own for own in self._reports[-1].targets}, 3.0 if is_jma else 4.0
        for stated, marker, colour, label in (
            (last, "o", _BLUE, "In the last report"),
            (at_s, "+", _AMBER, "In force at S"),
        ):
            own = [stated[name] for name in stated if name in self._beside]
            station = np.array([self._beside[target.id] for target in own], int)
            told = np.array([t.intensity if is_jma else t.mmi for t in own], float)
            is_bound = self._observed.has_clipped[station]
            axes.plot(
                felt[station][~is_bound], told[~is_bound], marker, c=colour, ms=5, label=label
            )
            if is_bound.any():
                bounds = felt[station][is_bound], told[is_bound]
                axes.plot(*bounds, ">", c=colour, mfc="none", ms=5, label="Clipped: at least this")
            lowest = np.fmin.reduce([lowest, *felt[station], *told])
        span = np.array([lowest - 0.3, 7.3 if is_jma else 10.3])
        axes.fill_between(span, span - 1, span + 1, color=_INK, alpha=0.08, lw=0)
        axes.plot(span, span, color=_INK, lw=0.6)
        axes.set(xlim=span, ylim=span, xlabel=f"Observed {title}", ylabel=f"Predicted {title}")
        axes.legend(loc="upper left")

    def _leads(self, axes: Axes) -> None:
        """A few targets get a row each, since names beside dots would collide."""
        listed, warned = self._firsts(False), self._firsts(True)
        away_km = {name: float(self._away_km[self._targets[name]]) for name in listed}
        rows = sorted(away_km, key=away_km.__getitem__) if len(listed) <= _MOST_NAMED else []
        place = {name: float(k) for k, name in enumerate(rows)} or away_km
        for firsts, label, colour, face, size in (
            (listed, "Listed", _AMBER, "none", 8),
            (warned, "Warned", _RED, _RED, 4),
        ):
            leads_s = [lead_s for _, lead_s in firsts.values()]
            places = [place[name] for name in firsts]
            axes.plot(leads_s, places, "o", label=label, c=colour, mfc=face, ms=size)
        axes.axvline(0, color=_INK, lw=0.6)
        axes.set(xlabel="Seconds before S", ylabel="" if rows else "Distance (km)")
        if rows:
            axes.set_yticks(range(len(rows)), [as_text(name)[:20] for name in rows], size=9)
            axes.grid(axis="y", color=_GRID)
            axes.set_position((0.27, 0.12, 0.71, 0.86))
        axes.legend(loc="lower right")

    def _methods(self) -> Iterator[tuple[str, str, str]]:
        until_ms = to_ms(self._reports[-1].issued_at) + 60_000
        onsets_ms = [
            ms for own in self._timeline.onsets_ms.values() for ms in own if ms > self._origin_ms
        ]
        if onsets_ms:
            yield "P picker", f"{self._after_s(min(onsets_ms)):.1f}", ""
        for method, name in _METHODS.items():
            if during := [
                p for p in self._timeline.peaks[method] if self._origin_ms <= p[0] <= until_ms
            ]:
                largest = max(value for _, value in during)
                written = f"{largest:.0f}" if method == "longperiod" else self._scale.name(largest)
                yield name, f"{self._after_s(during[0][0]):.1f}", written


def _drawn(title: str, caption: str, draw: Callable[..., None], rows: int = 1) -> dict[str, Any]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser sets the text, so a glyph that is missing here does not matter.
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(6, 4.2))
        margins = {"left": 0.11, "right": 0.98, "bottom": 0.12, "top": 0.98, "hspace": 0.1}
        draw(*figure.subplots(rows, sharex=True, squeeze=False, gridspec_kw=margins).ravel())
        return {"title": title, "caption": caption, "svg": html.svg(figure, transparent=True)}
