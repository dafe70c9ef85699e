"""Every series of alerts against every earthquake of a catalogue."""

import statistics
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from yure.formats.catalogue import CatalogueEntry, distinct
from yure.model.clock import to_datetime, to_iso, to_ms
from yure.model.messages import Alert, Source
from yure.model.tuning import Tuning
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Floats
from yure.seismology.intensity import CLASS_3

Verdict: TypeAlias = Literal["true", "false", "missed", "duplicate", "merged"]

# The definitions of docs/your-archive.md. A source is of an earthquake if it is within these.
_SAME_S, _SAME_KM, _SAME_MAGNITUDE = 30.0, 100.0, 2.0
# Its usual errors, by which the nearest of several is chosen.
_ERRORS = np.array([3.0, 20.0, 0.5])
# A series with no source is of one that should be felt, if it begins before S is this long past.
_FELT, _AFTER_S_S, _S_KM_S = 0.5, 30.0, 3.0
_LONGEST_MS, _COVERED_KM = 600_000, 100.0


@dataclass
class SeriesSummary:
    event_id: str
    first_ms: int
    warning_ms: int | None = None
    first_source: Source | None = None
    source: Source | None = None
    largest_magnitude: float | None = None
    max_intensity: float | None = None
    is_cancelled: bool = False
    replaced_by: str | None = None

    def take(self, alert: Alert) -> None:
        if alert.kind == "warning" and self.warning_ms is None:
            self.warning_ms = to_ms(alert.issued_at)
        if source := alert.source:
            self.first_source, self.source = self.first_source or source, source
            self.largest_magnitude = max(source.magnitude, self.largest_magnitude or -np.inf)
        if alert.max_intensity is not None:
            self.max_intensity = max(alert.max_intensity, self.max_intensity or -np.inf)
        self.is_cancelled, self.replaced_by = alert.kind == "cancel", alert.replaced_by


@dataclass(frozen=True)
class Match:
    """A row of matches.csv. Delays and errors count from the catalogue's values."""

    verdict: Verdict
    time: str
    event_id: str | None = None
    kind: str | None = None
    cancelled: bool | None = None
    max_intensity: float | None = None
    magnitude: float | None = None
    catalogue_id: str | None = None
    catalogue_magnitude: float | None = None
    nearest_station_km: float | None = None
    alert_delay_s: float | None = None
    warning_delay_s: float | None = None
    first_magnitude_error: float | None = None
    largest_magnitude_error: float | None = None
    magnitude_error: float | None = None
    epicenter_error_km: float | None = None
    depth_error_km: float | None = None
    origin_error_s: float | None = None


def summarised(alerts: Iterable[Alert]) -> list[SeriesSummary]:
    series: dict[str, SeriesSummary] = {}
    for alert in alerts:
        new = SeriesSummary(alert.event_id, to_ms(alert.issued_at))
        series.setdefault(alert.event_id, new).take(alert)
    return list(series.values())


def match(
    series: Sequence[SeriesSummary],
    catalogue: Sequence[CatalogueEntry],
    stations: Floats,
    span_s: tuple[float, float],
    tuning: Tuning,
) -> list[Match]:
    """In order of time. `stations` are unit vectors. Only in `span_s` can anything be missed."""
    quakes = distinct(catalogue)
    pairs = sorted(
        (cost, k, n)
        for k, own in enumerate(series)
        for cost, n in _candidates(own, quakes, stations)
    )
    quake_of: dict[int, int] = {}
    found: set[int] = set()
    # A series that was cancelled has the last choice, and one merged into another has none.
    for _, k, n in sorted(pairs, key=lambda pair: series[pair[1]].is_cancelled):
        if k not in quake_of and n not in found and not series[k].replaced_by:
            quake_of[k] = n
            found.add(n)
    nearest = {k: n for _, k, n in reversed(pairs)}
    rows = []
    for k, own in enumerate(series):
        verdict: Verdict = "true" if k in quake_of else "duplicate" if k in nearest else "false"
        number = quake_of.get(k, nearest.get(k))
        quake = None if number is None else quakes[number]
        rows.append(_row("merged" if own.replaced_by else verdict, own, quake, stations))
    for n, quake in enumerate(quakes):
        is_during = span_s[0] <= quake.origin_ms / 1000 < span_s[1]
        if n not in found and is_during and _is_due(quake, stations, tuning):
            rows.append(_row("missed", None, quake, stations))
    return sorted(rows, key=lambda row: row.time)


def totals(matches: Sequence[Match]) -> dict[str, Any]:
    counts = Counter(own.verdict for own in matches)
    true = [own for own in matches if own.verdict == "true"]

    def spread(name: str) -> dict[str, float | None]:
        sizes = [abs(value) for own in true if (value := getattr(own, name)) is not None]
        return {
            "median": statistics.median(sizes) if sizes else None,
            "worst": max(sizes, default=None),
        }

    measures = ("alert_delay_s", "warning_delay_s", "magnitude_error", "epicenter_error_km")
    return {
        **{verdict: counts[verdict] for verdict in get_args(Verdict)},
        "false_warnings": sum(own.verdict == "false" and own.kind == "warning" for own in matches),
        **{name: spread(name) for name in measures},
    }


def _candidates(
    series: SeriesSummary, quakes: Sequence[CatalogueEntry], stations: Floats
) -> Iterator[tuple[float, int]]:
    """The earthquakes that it may be of, each with its misfit."""
    first, end = (
        bisect_left(quakes, series.first_ms + after_ms, key=lambda quake: quake.origin_ms)
        for after_ms in (-_LONGEST_MS, _LONGEST_MS)
    )
    for number, quake in enumerate(quakes[first:end], first):
        if source := series.source:
            larger = source.magnitude - quake.magnitude
            off = np.abs([_later_s(source, quake), _off_km(source, quake), larger])
            if (off <= (_SAME_S, _SAME_KM, _SAME_MAGNITUDE)).all():
                yield float(np.square(off / _ERRORS).sum()), number
        else:
            away_km = float(_away_km(quake, stations)[0])
            felt = float(attenuation.intensity(quake.magnitude, quake.depth_km, away_km))
            until_s = np.hypot(away_km, quake.depth_km) / _S_KM_S + _AFTER_S_S
            if felt >= _FELT and 0 <= (series.first_ms - quake.origin_ms) / 1000 <= until_s:
                # After every series that has a source.
                yield 1000 - felt, number


def _is_due(quake: CatalogueEntry, stations: Floats, tuning: Tuning) -> bool:
    away_km = _away_km(quake, stations)
    is_covered = (away_km <= _COVERED_KM).sum() >= tuning.hypocenter.min_stations
    is_strong = attenuation.intensity(quake.magnitude, quake.depth_km, away_km[0]) >= CLASS_3
    return bool(is_strong or (is_covered and quake.magnitude >= tuning.alerts.forecast_magnitude))


def _row(
    verdict: Verdict, series: SeriesSummary | None, quake: CatalogueEntry | None, stations: Floats
) -> Match:
    cells: dict[str, Any] = {}
    if series:
        cells |= {
            "time": series.first_ms,
            "event_id": series.event_id,
            "kind": "forecast" if series.warning_ms is None else "warning",
            "cancelled": series.is_cancelled,
            "max_intensity": series.max_intensity,
            "magnitude": series.source and series.source.magnitude,
        }
    if quake:
        cells |= {
            "time": quake.origin_ms,
            "catalogue_id": quake.name or quake.id,
            "catalogue_magnitude": quake.magnitude,
            "nearest_station_km": float(_away_km(quake, stations)[0]),
        }
    if series and quake:
        cells["alert_delay_s"] = (series.first_ms - quake.origin_ms) / 1000
        cells["warning_delay_s"] = (
            series.warning_ms and (series.warning_ms - quake.origin_ms) / 1000
        )
        if (source := series.source) and series.first_source and series.largest_magnitude:
            cells |= {
                "first_magnitude_error": series.first_source.magnitude - quake.magnitude,
                "largest_magnitude_error": series.largest_magnitude - quake.magnitude,
                "magnitude_error": source.magnitude - quake.magnitude,
                "epicenter_error_km": _off_km(source, quake),
                "depth_error_km": source.depth_km - quake.depth_km,
                "origin_error_s": _later_s(source, quake),
            }
    cells["time"] = to_iso(to_datetime(cells["time"]))
    cells |= {name: round(own, 2) for name, own in cells.items() if isinstance(own, float)}
    return Match(verdict, **cells)


def _later_s(source: Source, quake: CatalogueEntry) -> float:
    return (to_ms(source.origin_time) - quake.origin_ms) / 1000


def _off_km(source: Source, quake: CatalogueEntry) -> float:
    return float(source.point.distance_km(quake.latitude, quake.longitude))


def _away_km(quake: CatalogueEntry, stations: Floats) -> Floats:
    """Nearest first. With no stations, as when only telegrams are heard, all are far."""
    away_km = geo.distance_km(stations, geo.unit_vectors(quake.latitude, quake.longitude))
    return np.sort(np.append(away_km, np.pi * geo.EARTH_RADIUS_KM))
