"""A replay's files: alerts as they come, and stations, maps and a report from its scenes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from yure.formats import peaks, restart
from yure.formats.tables import write_table
from yure.formats.usgs import EventHeading
from yure.model.clock import to_iso, to_ms
from yure.model.messages import Alert, Assessment, Message, PeakFrame, ShakeMap
from yure.model.setup import Setup
from yure.runtime import codec
from yure.seismology.measures import INTENSITY, MAPPED, field_of
from yure.seismology.scales import Scale
from yure.tools.observed import StationObservations, strongest_of
from yure.tools.report.timeline import Timeline

_TOLD = ("id", "version", "prior", "scenario", "note", "method", "stations", "outliers", "clipped")
# An earthquake this long without a report or a map is over.
_SILENT_MS = 600_000


class Results:
    """It keeps the series and maps that begin within `own_ms`.

    A scene is the messages of some minutes. Of past scenes, only the strongest is remembered.
    """

    def __init__(
        self, setup: Setup, out: Path, alerts: TextIO, scale: Scale, own_ms: tuple[float, float]
    ) -> None:
        self._setup, self._out, self._file, self._scale = setup, out, alerts, scale
        self._own_ms = own_ms
        self._timeline, self._observed = Timeline(setup), StationObservations(setup)
        self._strongest = self._timeline, self._observed
        self.strength = -math.inf
        self.stations: list[dict[str, Any]] = []
        # By kind and id: when it began, and when it last spoke, or None once it has ended.
        self._stories: dict[tuple[type, str], tuple[int, int | None]] = {}
        self._maps: dict[str, int] = {}
        self._assessment: Assessment | None = None
        self._assessed: set[str] = set()
        self._peaks: list[PeakFrame] = []

    def is_waiting(self, clock_ms: int) -> bool:
        """Is any of its own still to end?"""
        return any(
            last_ms and clock_ms < last_ms + _SILENT_MS and self._is_own(first_ms)
            for first_ms, last_ms in self._stories.values()
        )

    def take(self, messages: Sequence[Message]) -> list[Alert]:
        alerts = []
        for message in messages:
            if isinstance(message, Alert | ShakeMap) and not self._follow(message):
                continue
            if isinstance(message, Assessment):
                self._assessment = message
            if isinstance(message, PeakFrame) and self._is_own(to_ms(message.source.origin_time)):
                self._peaks.append(message)
            self._observed.take(message)
            self._timeline.take(message)
            if isinstance(message, Alert):
                print(codec.to_json(message), file=self._file, flush=True)
                alerts.append(message)
        return alerts

    def end_scene(self, sensors: Sequence[str]) -> None:
        timeline, observed = self._timeline, self._observed
        self._timeline, self._observed = Timeline(self._setup), StationObservations(self._setup)
        self.stations = strongest_of(self.stations, observed.rows({}, sensors))
        self._write_maps({made.id: made for made in timeline.maps}.values(), timeline.alerts)
        strength = max((alert.max_intensity or 0 for alert in timeline.alerts), default=-1)
        if strength > self.strength or not self._strongest[0].shaking:
            self._strongest, self.strength = (timeline, observed), strength
        # A later one speaks of the strongest earthquake too, for as long as it is remembered.
        if self._assessment and (
            strength >= self.strength or self._is_remembered(self._assessment)
        ):
            restart.write(self._assessment, self._out)
            self._assessed = {place.event_id for place in self._assessment.places}
        self._assessment = None

    def _is_remembered(self, later: Assessment) -> bool:
        return not self._assessed or any(own.event_id in self._assessed for own in later.places)

    def write_peaks(self) -> None:
        rows = (row for frame in self._peaks for row in peaks.rows_of(frame, self._setup.sites))
        timed = (row | {"origin_time": to_iso(row["origin_time"])} for row in rows)
        write_table(self._out / peaks.FILE, peaks.COLUMNS, ([*row.values()] for row in timed))

    def write_report(self, *, simulated: bool) -> None:
        # Matplotlib is slow to import, and the first alert should not wait for it.
        from yure.tools.report.write import write_report

        write_report(*self._strongest, self._out / "report.html", self._scale, simulated=simulated)

    def _is_own(self, first_ms: int) -> bool:
        return self._own_ms[0] <= first_ms < self._own_ms[1]

    def _follow(self, message: Alert | ShakeMap) -> bool:
        if isinstance(message, Alert):
            name, now_ms = message.event_id, to_ms(message.issued_at)
        else:
            name, now_ms = message.id, message.stamp.clock_ms
        first_ms, _ = self._stories.get((type(message), name), (now_ms, None))
        self._stories[type(message), name] = first_ms, None if message.final else now_ms
        return self._is_own(first_ms)

    def _write_maps(self, maps: Iterable[ShakeMap], alerts: Sequence[Alert]) -> None:
        sites, count = self._setup.sites, self._setup.station_count
        for made in maps:
            from yure.tools.maps.export import MapFiles, write_map

            at, event_id = made.source, _event_of(made, alerts)
            event = EventHeading(event_id or made.id, made.version, is_real=False)
            if at:
                event = replace(
                    event, source=at.point, origin_time=at.origin_time, place=at.place or ""
                )
            files = MapFiles(
                event,
                made.grid,
                {name: getattr(made, field_of(name)).astype(float) for name in MAPPED},
                {INTENSITY: made.sigma.astype(float)},
            )
            write_map(
                self._out / f"shakemap-{self._maps.setdefault(made.id, len(self._maps) + 1)}",
                files,
                {"event_id": event_id} | {name: getattr(made, name) for name in _TOLD},
                (sites.latitude[:count], sites.longitude[:count]),
                self._scale,
            )


def _event_of(made: ShakeMap, alerts: Sequence[Alert]) -> str | None:
    """The series with the map's source, or for a map with none, the nearest that has none."""
    last = [a for a in {own.event_id: own for own in alerts}.values() if not a.replaced_by]
    if made.source:
        same = made.source.ids_among(own.source for own in alerts)
        named = {own.event_id for own in alerts if own.source and own.source.id in same}
        return next((own.event_id for own in last if own.event_id in named), None)
    apart_ms = {
        a.event_id: abs(to_ms(a.issued_at) - made.stamp.clock_ms) for a in last if not a.source
    }
    return min(apart_ms, key=apart_ms.__getitem__, default=None)
