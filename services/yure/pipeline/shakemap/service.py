"""The shakemap service: shaking and sources in; a new version of each earthquake's map out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from yure.model.clock import name_after, to_ms
from yure.model.messages import NO_OWNERS, ShakeMap, ShakingFrame, Source, SourceFrame, Stamp
from yure.model.renumbering import Renumbering
from yure.model.scenario import Scenario
from yure.model.setup import Setup
from yure.pipeline.shakemap.extent import grid_for
from yure.pipeline.shakemap.layers import Knowledge, LayeredMap, Readings
from yure.pipeline.shakemap.points import Points, cells_of
from yure.seismology import attenuation
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.intensity import CLASS_3
from yure.seismology.measures import INTENSITY, MAPPED, METERED, field_of

_FEWEST_STATIONS = 3
# With sigma, at 32 bits each. So many cells keep a map under Kafka's default limit of 1 MB.
_MOST_CELLS, _CELL_BYTES = 26_000, 4 * (len(MAPPED) + 1)
_FELT = 0.5
_GROWTH = 0.05
_QUIET_MS = 60_000
_SLOWEST_S_KM_S = 3.2
# With no source to say when S is due, a peak is believed once it has stood this long.
_STEADY_MS = 3000


@dataclass
class _MappedEvent:
    id: str
    peak: Floats
    risen_ms: Floats
    source: Source | None
    changed_ms: int
    has_clipped: Flags
    # By station, and the measures of `METERED`.
    motion: Floats
    mapped: Floats | None = None
    version: int = 0

    def rise(self, station: Ints, intensity: Floats, clock_ms: int) -> None:
        if (intensity > self.peak[station] + _GROWTH).any():
            self.changed_ms = clock_ms
        higher = intensity > self.peak[station]
        self.peak[station[higher]], self.risen_ms[station[higher]] = intensity[higher], clock_ms

    def move(self, station: Ints, motion: Floats, clock_ms: int) -> None:
        """Long periods go on growing after intensity has peaked."""
        if (motion > self.motion[station] * 10 ** (_GROWTH / 2)).any():
            self.changed_ms, self.mapped = clock_ms, None
        self.motion[station] = np.maximum(self.motion[station], motion)

    def absorb(self, other: "_MappedEvent") -> None:
        """Its maps go on under the other's name, if only that has been published."""
        self.risen_ms = np.where(other.peak > self.peak, other.risen_ms, self.risen_ms)
        self.peak = np.maximum(self.peak, other.peak)
        self.motion = np.maximum(self.motion, other.motion)
        self.has_clipped = self.has_clipped | other.has_clipped
        self.changed_ms = max(self.changed_ms, other.changed_ms)
        if other.version and not self.version:
            self.id, self.version = other.id, other.version


class ShakemapService:
    reads = (SourceFrame, ShakingFrame)
    writes = (ShakeMap,)
    memory_s = 300
    scenarios: ClassVar[Sequence[Scenario]] = ()

    @classmethod
    def knowing(cls, scenarios: Sequence[Scenario]) -> "type[ShakemapService]":
        return type(cls.__name__, (cls,), {"scenarios": scenarios})

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        sites, count = setup.sites, setup.station_count
        # A setup gives unknown ground as exactly 1.
        arv400 = np.where(sites.arv400 == 1, np.nan, sites.arv400)
        self._sites = Points(sites.latitude, sites.longitude, arv400)
        self._at = sites.latitude[:count], sites.longitude[:count]
        self._interval_ms = round(1000 * setup.tuning.shakemap.interval_s)
        self._level = np.full(count, -np.inf)
        # What has risen since it was last shared out among the earthquakes.
        self._risen = np.full(count, -np.inf)
        self._motion, self._moved = np.zeros((2, count, len(METERED)))
        self._through_ms = np.zeros(count, np.int64)
        self._is_clipped = np.zeros(count, bool)
        self._quakes: dict[str, _MappedEvent] = {}
        self._owners, self._clock_ms = NO_OWNERS, 0

    def inherit(self, old: Self, renumbering: Renumbering) -> None:
        self._level = renumbering.by_station(old._level, -np.inf)
        self._risen = renumbering.by_station(old._risen, -np.inf)
        self._motion = renumbering.by_station(old._motion, 0)
        self._moved = renumbering.by_station(old._moved, 0)
        self._through_ms = renumbering.by_station(old._through_ms, 0)
        self._quakes, self._clock_ms = old._quakes, old._clock_ms
        self._owners = renumbering.owners(old._owners) or NO_OWNERS
        for quake in self._quakes.values():
            quake.peak = renumbering.by_station(quake.peak, -np.inf)
            quake.motion = renumbering.by_station(quake.motion, 0)
            quake.has_clipped = renumbering.by_station(quake.has_clipped, False)
            quake.risen_ms, quake.mapped = renumbering.by_station(quake.risen_ms, 0), None

    def step(self, stamp: Stamp, frames: Sequence[SourceFrame | ShakingFrame]) -> list[ShakeMap]:
        for frame in frames:
            if isinstance(frame, SourceFrame):
                self._owners = frame.ownership or NO_OWNERS
                for solution in frame.solutions:
                    self._take_source(solution.source, stamp.clock_ms)
            else:
                self._take_shaking(frame)
        before_ms, self._clock_ms = self._clock_ms, stamp.clock_ms
        if before_ms // 1000 != stamp.clock_ms // 1000:
            self._share_out(stamp.clock_ms)
        if before_ms // self._interval_ms == stamp.clock_ms // self._interval_ms:
            return []
        maps = [self._map(quake, stamp) for quake in self._quakes.values()]
        self._quakes = {
            k: q for k, q in self._quakes.items() if stamp.clock_ms < q.changed_ms + _QUIET_MS
        }
        return [made for made in maps if made]

    def _take_shaking(self, frame: ShakingFrame) -> None:
        station = frame.station
        rose = frame.intensity > np.maximum(self._level[station], _FELT)
        self._risen[station[rose]] = frame.intensity[rose]
        if len(felt := np.flatnonzero(frame.intensity > _FELT)):
            peaks, own = frame.peaks[felt], station[felt]
            self._moved[own] = np.where(peaks > self._motion[own], peaks, self._moved[own])
            self._motion[own] = peaks
        self._motion[station[frame.intensity <= _FELT]] = 0
        self._level[station], self._is_clipped[station] = frame.intensity, frame.is_clipped
        self._through_ms[station] = frame.through_ms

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

    def _give(self, quake: _MappedEvent, station: Ints, clock_ms: int) -> None:
        quake.rise(station, self._risen[station], clock_ms)
        quake.move(station, self._moved[station], clock_ms)

    def _take_over(self, quake: _MappedEvent, source: Source, names: set[str]) -> None:
        """Shaking that came before its source was located."""
        if unlocated := self._quakes.get(""):
            strongest = np.array([unlocated.peak.argmax()])
            is_after = unlocated.risen_ms[strongest] >= to_ms(source.origin_time)
            if (is_after & self._owners.are_of(names, strongest)).all():
                quake.absorb(self._quakes.pop(""))

    def _has_peaked(self, quake: _MappedEvent) -> Flags:
        """A station that failed before its peak would pull the map down where it matters most."""
        source = quake.source
        due_ms = quake.risen_ms + _STEADY_MS
        if source:
            range_km = np.hypot(source.point.distance_km(*self._at), source.depth_km)
            travel_s = range_km / _SLOWEST_S_KM_S + attenuation.rupture_s(source.magnitude) / 2
            due_ms = to_ms(source.origin_time) + 1000 * travel_s
        return np.asarray((quake.peak > _FELT) & (self._through_ms >= due_ms))

    def _map(self, quake: _MappedEvent, stamp: Stamp) -> ShakeMap | None:
        used = self._has_peaked(quake)
        if used.sum() < _FEWEST_STATIONS or quake.peak[used].max() < CLASS_3:
            return None
        peak, final = np.where(used, quake.peak, 0), stamp.clock_ms >= quake.changed_ms + _QUIET_MS
        if not final and quake.mapped is not None and np.abs(peak - quake.mapped).max() < _GROWTH:
            return None
        quake.mapped, quake.version = peak, quake.version + 1

        station = np.flatnonzero(used)
        source = quake.source.point if quake.source else None
        setup, stations = self._setup, self._sites[station]
        motion = np.where(quake.motion[station] > 0, quake.motion[station], np.nan)
        values = {INTENSITY: peak[station], **dict(zip(METERED, motion.T, strict=True))}
        whole = LayeredMap(
            Readings(stations, values, quake.has_clipped[station]),
            Knowledge(setup.models, source, setup.faults, self.scenarios),
            setup.tuning.shakemap.correction,
        )
        estimate = whole.intensity
        cells = min(_MOST_CELLS, int(0.8 * setup.max_message_bytes / _CELL_BYTES))
        grid = grid_for(stations, estimate.intensity, source, 1.0, cells)
        layers = whole.on(grid, cells_of(grid, self._sites, setup.vs30))
        return ShakeMap(
            stamp=stamp,
            id=quake.id,
            version=quake.version,
            final=final,
            prior=estimate.prior.kind,
            method=estimate.method,
            note=estimate.prior.note,
            stations=len(station),
            outliers=tuple(self._setup.sites.id[station[k]] for k in estimate.outliers),
            grid=grid,
            sigma=layers[INTENSITY].sigma.astype(np.float32),
            scenario=estimate.prior.scenario,
            source=quake.source,
            **{field_of(name): layers[name].value.astype(np.float32) for name in MAPPED},
            clipped=tuple(self._setup.sites.id[k] for k in station[quake.has_clipped[station]]),
        )

    def _new(self, name: str, clock_ms: int) -> _MappedEvent:
        count = self._setup.station_count
        peak, risen_ms = np.full(count, -np.inf), np.zeros(count)
        has_clipped, motion = np.zeros(count, bool), np.zeros((count, len(METERED)))
        return _MappedEvent(name, peak, risen_ms, None, clock_ms, has_clipped, motion)
