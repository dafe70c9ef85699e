"""What the stations have felt of one earthquake, as the shakemap service follows it."""

from dataclasses import dataclass

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import Source
from yure.pipeline.shakemap.exposure import Exposure
from yure.seismology import attenuation
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.field.points import Points, Readings
from yure.seismology.measures import INTENSITY, METERED

FELT = 0.5
# In intensity. A smaller rise is no news.
GROWTH = 0.05
_SLOWEST_S_KM_S = 3.2
# With no source to say when S is due, a peak is believed once it has stood this long.
_STEADY_MS = 3000


@dataclass
class MappedEvent:
    id: str
    opened_ms: int
    changed_ms: int
    peak: Floats
    risen_ms: Floats
    has_clipped: Flags
    # By station, and the measures of `METERED`.
    motion: Floats
    source: Source | None = None
    # The peaks of its last map, and that map's version.
    mapped: Floats | None = None
    version: int = 0
    exposure: Exposure | None = None
    # That of its alerts, once one has come.
    event_id: str | None = None

    @classmethod
    def new(cls, name: str, stations: int, clock_ms: int) -> "MappedEvent":
        columns = np.full(stations, -np.inf), np.zeros(stations), np.zeros(stations, bool)
        return cls(name, clock_ms, clock_ms, *columns, np.zeros((stations, len(METERED))))

    @property
    def began_ms(self) -> int:
        return to_ms(self.source.origin_time) if self.source else self.opened_ms

    def rise(self, station: Ints, intensity: Floats, motion: Floats, clock_ms: int) -> None:
        """Long periods go on growing after intensity has peaked."""
        has_grown = (motion > self.motion[station] * 10 ** (GROWTH / 2)).any()
        if has_grown or (intensity > self.peak[station] + GROWTH).any():
            self.changed_ms, self.mapped = clock_ms, None if has_grown else self.mapped
        higher = intensity > self.peak[station]
        self.peak[station[higher]], self.risen_ms[station[higher]] = intensity[higher], clock_ms
        self.motion[station] = np.maximum(self.motion[station], motion)

    def absorb(self, other: "MappedEvent") -> None:
        """Its maps go on under the other's name, if only that has been published."""
        self.risen_ms = np.where(other.peak > self.peak, other.risen_ms, self.risen_ms)
        self.peak = np.maximum(self.peak, other.peak)
        self.motion = np.maximum(self.motion, other.motion)
        self.has_clipped = self.has_clipped | other.has_clipped
        self.changed_ms = max(self.changed_ms, other.changed_ms)
        self.event_id = self.event_id or other.event_id
        if other.version and not self.version:
            self.id, self.version = other.id, other.version

    def passed_ms(self, places: Points) -> Floats | None:
        """When the strongest shaking is due to be over at each; None with no source."""
        if not (source := self.source):
            return None
        away_km = source.point.distance_km(places.latitude, places.longitude)
        travel_s = np.hypot(away_km, source.depth_km) / _SLOWEST_S_KM_S
        return self.began_ms + 1000 * (travel_s + attenuation.rupture_s(source.point.mw) / 2)

    def has_peaked(self, stations: Points, through_ms: Ints) -> Flags:
        """A station that failed before its peak would pull the map down where it matters most."""
        due_ms = self.risen_ms + _STEADY_MS if (own := self.passed_ms(stations)) is None else own
        return np.asarray((self.peak > FELT) & (through_ms >= due_ms))

    def readings(self, stations: Points, station: Ints, is_bound: Flags) -> Readings:
        motion = np.where(self.motion[station] > 0, self.motion[station], np.nan)
        values = {INTENSITY: self.peak[station], **dict(zip(METERED, motion.T, strict=True))}
        return Readings(stations[station], values, is_bound[station])
