"""The shakemap service: shaking, sources and alerts in; maps, assessments and peaks out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from scipy.spatial import KDTree

from yure.model.clock import STALE_MS, name_after, to_ms
from yure.model.controls import Controls
from yure.model.messages import (
    NO_OWNERS,
    Alert,
    Assessment,
    PeakFrame,
    ShakeMap,
    ShakingFrame,
    Source,
    SourceFrame,
    Stamp,
)
from yure.model.scenario import Scenario
from yure.model.setup import Setup
from yure.pipeline.shakemap.event import FELT, GROWTH, MappedEvent
from yure.pipeline.shakemap.exposure import Exposure
from yure.pipeline.shakemap.extent import grid_for
from yure.pipeline.shakemap.layers import LayeredMap
from yure.pipeline.shakemap.prior import Knowledge
from yure.pipeline.shakemap.recorder import PeakRecorder
from yure.pipeline.shakemap.restart import Assessor, Verdict
from yure.seismology.arrays import Flags, Ints
from yure.seismology.field.points import cells_of
from yure.seismology.intensity import CLASS_3
from yure.seismology.measures import INTENSITY, MAPPED, METERED, field_of

_FEWEST_STATIONS = 3
# With sigma, at 32 bits each. So many cells keep a map under Kafka's default limit of 1 MB.
_MOST_CELLS, _CELL_BYTES = 26_000, 4 * (len(MAPPED) + 1)
_QUIET_MS = 60_000
# A place waits until its nearest station's intensity has not risen for this long.
_ENDED_MS = 10_000
# Late data are awaited for this long, for so many earthquakes. They count if they are of the first
# minutes after the origin.
_LATE_MS, _MOST_PAST, _LASTS_MS = 3_600_000, 8, 300_000
_MOST_SERIES = 1000


class ShakemapService:
    reads = (SourceFrame, ShakingFrame, Alert)
    writes = (ShakeMap, Assessment, PeakFrame)
    memory_s = 300
    scenarios: ClassVar[Sequence[Scenario]] = ()

    @classmethod
    def knowing(cls, scenarios: Sequence[Scenario]) -> "type[ShakemapService]":
        return type(cls.__name__, (cls,), {"scenarios": scenarios})

    def __init__(self, setup: Setup) -> None:
        self._setup, count = setup, setup.station_count
        self._sites = setup.sites.points
        self._stations = self._sites[:count]
        self._interval_ms = round(1000 * setup.tuning.shakemap.interval_s)
        self._assessor, self._recorder = Assessor(setup), PeakRecorder(setup)
        self._nearest = KDTree(setup.station_vectors).query(self._assessor.ladders.points.vectors)[
            1
        ]
        # Each station's latest; and what has risen since it was last shared out.
        self._level, self._risen = np.full((2, count), -np.inf)
        self._motion, self._moved = np.zeros((2, count, len(METERED)))
        self._through_ms = np.zeros(count, np.int64)
        self._is_clipped = np.zeros(count, bool)
        self._quakes: dict[str, MappedEvent] = {}
        # Those whose last map is out.
        self._past: list[MappedEvent] = []
        self._owners, self._clock_ms = NO_OWNERS, 0
        self.controls = Controls()
        # The alerts' event_id, by the id of a source that they stated, or "" for none.
        self._series: dict[str, str] = {}

    def resume_from(self, logged: Assessment) -> None:
        """Or a small aftershock would let trains run where the main shock had stopped them."""
        self._assessor.restore(logged)

    def _take_alert(self, logged: Alert) -> None:
        name, key = logged.replaced_by or logged.event_id, logged.source.id if logged.source else ""
        known = list(self._series.items())[-_MOST_SERIES:]
        self._series = {k: name if own == logged.event_id else own for k, own in known}
        if logged.kind != "cancel":
            self._series[key] = name
        # The next shaking-only event is another earthquake.
        if self._series.get("") == name and (logged.final or logged.source):
            del self._series[""]

    def obey(self, stamp: Stamp) -> list[Assessment]:
        is_due = self._assessor.take(self.controls.in_force("inspection", stamp.clock_ms))
        return self._assess(stamp) if is_due else []

    @property
    def _followed(self) -> list[MappedEvent]:
        return [*self._past, *self._quakes.values()]

    def step(
        self, stamp: Stamp, frames: Sequence[SourceFrame | ShakingFrame | Alert]
    ) -> Sequence[ShakeMap | Assessment | PeakFrame]:
        for frame in frames:
            if isinstance(frame, SourceFrame):
                self._owners = frame.ownership or NO_OWNERS
                for solution in frame.solutions:
                    self._take_source(solution.source, stamp.clock_ms)
            elif isinstance(frame, Alert):
                self._take_alert(frame)
            else:
                self._take_shaking(frame, stamp.clock_ms)
        before_ms, self._clock_ms = self._clock_ms, stamp.clock_ms
        if before_ms // 1000 != stamp.clock_ms // 1000:
            self._share_out(stamp.clock_ms)
        is_due = before_ms // self._interval_ms != stamp.clock_ms // self._interval_ms
        news = self._news(stamp) if is_due else self.obey(stamp)
        return [*news, *self._recorder.step(stamp, frames)]

    def _take_shaking(self, frame: ShakingFrame, clock_ms: int) -> None:
        station, is_felt = frame.station, frame.intensity > FELT
        if is_felt.any():
            is_new = is_felt & ~self._given_to_past(frame, is_felt, clock_ms)
            rose = is_new & (frame.intensity > self._level[station])
            self._risen[station[rose]] = frame.intensity[rose]
            peaks, own = frame.peaks[is_new], station[is_new]
            self._moved[own] = np.where(peaks > self._motion[own], peaks, self._moved[own])
        self._motion[station] = frame.peaks * is_felt[:, None]
        self._level[station], self._is_clipped[station] = frame.intensity, frame.is_clipped
        self._through_ms[station] = frame.through_ms

    def _given_to_past(self, frame: ShakingFrame, among: Flags, clock_ms: int) -> Flags:
        """Samples that come late belong to the earthquake of their own time, not to the present."""
        left = among & (frame.through_ms < clock_ms - STALE_MS)
        given = np.zeros(len(left), bool)
        for quake in sorted(self._followed, key=lambda own: -own.began_ms) if left.any() else ():
            age_ms = frame.through_ms - quake.began_ms
            rows = np.flatnonzero(left & ~given & (age_ms > 0) & (age_ms < _LASTS_MS))
            station = frame.station[rows].astype(np.int64)
            columns = frame.intensity[rows].astype(float), frame.peaks[rows].astype(float)
            quake.rise(station, *columns, clock_ms)
            quake.has_clipped[station] |= frame.is_clipped[rows]
            given[rows] = True
        return given

    def _take_source(self, source: Source, clock_ms: int) -> None:
        if source.status in {"false", "merged"}:
            # What the stations felt stays felt.
            if part := self._quakes.pop(source.id, None):
                heir = source.part_of if source.part_of in self._quakes else ""
                self._quakes.setdefault(heir, replace(part, source=None)).absorb(part)
        elif source.id in self._quakes:
            self._quakes[source.id].source = source
        elif source.status == "open":
            self._quakes[source.id] = replace(self._new(source.id, clock_ms), source=source)

    def _share_out(self, clock_ms: int) -> None:
        """A rise goes to the source that the tracker names, else to the shaking-only event."""
        left = station = np.flatnonzero((self._risen > -np.inf) | self._moved.any(axis=1))
        for quake in [*self._quakes.values()]:
            if source := quake.source:
                names = source.ids_among(other.source for other in self._quakes.values())
                self._take_over(quake, source, names)
                own = station[self._owners.are_of(names, station)]
                self._give(quake, own, clock_ms)
                left = np.setdiff1d(left, own)
        if len(left) and ("" in self._quakes or (self._risen[left] > -np.inf).any()):
            nameless = self._new(name_after(clock_ms, int(left[0])), clock_ms)
            self._give(self._quakes.setdefault("", nameless), left, clock_ms)
        self._risen[:], self._moved[:] = -np.inf, 0
        for quake in self._quakes.values():
            quake.has_clipped |= self._is_clipped

    def _give(self, quake: MappedEvent, station: Ints, clock_ms: int) -> None:
        quake.rise(station, self._risen[station], self._moved[station], clock_ms)

    def _take_over(self, quake: MappedEvent, source: Source, names: set[str]) -> None:
        """Shaking that came before its source was located."""
        if unlocated := self._quakes.get(""):
            strongest = np.array([unlocated.peak.argmax()])
            is_after = unlocated.risen_ms[strongest] >= to_ms(source.origin_time)
            if (is_after & self._owners.are_of(names, strongest)).all():
                quake.absorb(self._quakes.pop(""))

    def _news(self, stamp: Stamp) -> Iterator[ShakeMap | Assessment]:
        for quake in self._past:
            self._estimate(quake, anew=False)
        for key, quake in list(self._quakes.items()):
            final = stamp.clock_ms >= quake.changed_ms + _QUIET_MS
            whole = self._estimate(quake, anew=final)
            if whole and len(whole.stations) >= _FEWEST_STATIONS:
                yield self._map(quake, whole, stamp, final=final)
            if final:
                del self._quakes[key]
                self._past += [quake] * self._is_notable(quake)
        while self._past and (
            len(self._past) > _MOST_PAST or stamp.clock_ms > self._past[0].began_ms + _LATE_MS
        ):
            self._assessor.keep(self._verdict(self._past.pop(0), stamp.clock_ms))
        if any(map(self._is_notable, self._followed)) or self._assessor.is_stale(stamp.clock_ms):
            yield from self._assess(stamp)

    def _assess(self, stamp: Stamp) -> list[Assessment]:
        verdicts = [self._verdict(q, stamp.clock_ms) for q in self._followed if self._is_notable(q)]
        final = not any(map(self._is_notable, self._quakes.values()))
        assessment = self._assessor.assess(stamp, verdicts, final=final)
        return [assessment] if assessment else []

    def _is_notable(self, quake: MappedEvent) -> bool:
        """One station's shaking, with no source, is more likely its own fault."""
        is_confirmed = quake.source or (quake.peak > FELT).sum() > 1
        return bool(is_confirmed and quake.peak.max(initial=0) >= CLASS_3)

    def _estimate(self, quake: MappedEvent, *, anew: bool) -> LayeredMap | None:
        """None if nothing has changed, or no station that reached class 3 has peaked."""
        setup, used = self._setup, quake.has_peaked(self._stations, self._through_ms)
        peak = np.where(used, quake.peak, 0)
        is_same = quake.mapped is not None and np.abs(peak - quake.mapped).max() < GROWTH
        if peak.max(initial=0) < CLASS_3 or (is_same and not anew):
            return None
        source = quake.source.point if quake.source else None
        whole = LayeredMap(
            quake.readings(self._stations, np.flatnonzero(used), quake.has_clipped),
            Knowledge(setup.models, source, setup.faults, self.scenarios),
            setup.tuning.shakemap.correction,
            setup.measures,
        )
        felt = np.flatnonzero(quake.peak > FELT)
        readings = quake.readings(self._stations, felt, quake.has_clipped | ~used)
        ids = [setup.sites.id[k] for k in felt]
        quake.mapped, quake.exposure = (
            peak,
            self._assessor.ladders.exposure(whole, source, readings, ids),
        )
        return whole

    def _verdict(self, quake: MappedEvent, clock_ms: int) -> Verdict:
        ladders = self._assessor.ladders
        is_shaking = quake.risen_ms[self._nearest] > clock_ms - _ENDED_MS
        if (passed_ms := quake.passed_ms(ladders.points)) is not None:
            is_shaking |= passed_ms > clock_ms - _ENDED_MS
        is_waiting = ladders.places.all.largest(is_shaking) & any(
            quake is q for q in self._quakes.values()
        )
        exposure = quake.exposure or Exposure.unknown(ladders.places.count)
        about = (round(own.magnitude, 1), own.place) if (own := quake.source) else (None, None)
        return Verdict.of(exposure, is_waiting, self._event_id(quake), quake.began_ms, *about)

    def _event_id(self, quake: MappedEvent) -> str:
        """That of its alerts, if it has any."""
        names = [""] * (quake is self._quakes.get(""))
        if source := quake.source:
            names = [source.id, *sorted(source.ids_among(own.source for own in self._followed))]
        quake.event_id = next((self._series[k] for k in names if k in self._series), quake.event_id)
        return quake.event_id or quake.id

    def _map(self, quake: MappedEvent, whole: LayeredMap, stamp: Stamp, *, final: bool) -> ShakeMap:
        setup, choice = self._setup, whole.choice
        station = np.flatnonzero(quake.has_peaked(self._stations, self._through_ms))
        source = quake.source.point if quake.source else None
        cells = min(_MOST_CELLS, int(0.8 * setup.max_message_bytes / _CELL_BYTES))
        grid = grid_for(whole.stations, whole.field.intensity, source, 1.0, cells)
        layers = whole.on(grid, cells_of(grid, self._sites, setup.vs30))
        quake.version += 1
        return ShakeMap(
            stamp=stamp,
            id=quake.id,
            version=quake.version,
            final=final,
            prior=choice.kind,
            method=whole.method,
            note=choice.note,
            stations=len(station),
            outliers=tuple(setup.sites.id[station[k]] for k in whole.outliers),
            grid=grid,
            sigma=layers[INTENSITY].sigma.astype(np.float32),
            scenario=choice.scenario.name if choice.scenario else None,
            source=quake.source,
            **{field_of(name): layers[name].value.astype(np.float32) for name in MAPPED},
            clipped=tuple(setup.sites.id[k] for k in station[quake.has_clipped[station]]),
        )

    def _new(self, name: str, clock_ms: int) -> MappedEvent:
        return MappedEvent.new(name, self._setup.station_count, clock_ms)
