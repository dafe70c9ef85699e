"""What the stations have said: onsets with their growing peaks, who was listening, and shaking."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from yure.model.clock import STALE_MS
from yure.model.messages import Pick, PickFrame
from yure.model.setup import Setup
from yure.pipeline.hypocenter.shaking import Shares
from yure.seismology import fitted, geo
from yure.seismology.arrays import Floats
from yure.seismology.field.points import MAGNITUDE_TERM
from yure.seismology.kernels import Records
from yure.seismology.neighbours import nearest_others
from yure.seismology.tracking import densities
from yure.seismology.traveltime import TravelTimes

# An onset is reported this long after it happens, or later.
REPORT_MS = 300
# An onset's amplitude is its peak in this time after it is first heard of. Until then it may still
# grow, and scatters by this much more in its logarithm.
EARLY_MS, _GROWING_LOG_SIGMA = 1500, 0.6
_KEEP_MS = 300_000
# A quiet station's noise is picked this often. Each unexplained pick adds so many more in the
# time that follows, by Omori's law with this offset (a process of Hawkes 1971).
_NOISE_HZ, _OFFSPRING, _OMORI_MS = 1e-3, 0.15, 5000
_NEIGHBOURS, _NEIGHBOUR_KM = 8, 50.0
_PEAK_MS = attrgetter("peak_ms")


@dataclass(eq=False)
class Onset:
    station: int
    time_ms: int
    heard_ms: int
    # Since the one before at its station.
    quiet_s: float
    # How often its station was picking noise by then.
    noise_hz: float
    # Of each neighbour that a slow front may have come from: its density, and its log amplitude.
    fronts: Floats
    history: list[Pick] = field(default_factory=list)
    row: tuple[float, ...] = ()
    # The earthquake whose P wave this is, and the chance that it is no earthquake's wave.
    owner: object = None
    unexplained: float = 1.0
    # It may still change hands.
    is_recent: bool = True
    is_in_front: bool = False
    has_named: bool = False

    @property
    def latest(self) -> Pick:
        return self.history[-1]

    @property
    def early_gal(self) -> float:
        return self.as_of(self.history[0].peak_ms + EARLY_MS).pmax_gal

    @property
    def is_clear(self) -> bool:
        return self.early_gal > 10**densities.CLEAR_LOG_SNR * self.latest.background_gal

    def as_of(self, time_ms: float) -> Pick:
        """The peaks reached by then; the first that were reported, if it is earlier than those."""
        later = bisect_right(self.history, time_ms, key=_PEAK_MS)
        return self.history[max(later - 1, 0)]

    def measure(self, clock_ms: int, least_gal: float) -> None:
        log_gal, pick = math.log10(self.early_gal), self.latest
        log_snr = log_gal - math.log10(max(pick.background_gal, least_gal))
        to_grow = max(1 - (clock_ms - self.heard_ms) / EARLY_MS, 0)
        log_sigma = math.hypot(fitted.P_LOG_SIGMA, _GROWING_LOG_SIGMA * to_grow)
        noise = densities.as_noise(log_snr, self.noise_hz)
        if self.fronts.size:
            in_front = self.fronts[0] @ densities.student(log_gal - self.fronts[1], log_sigma)
            # Only a clear pick is a sign of one: faint ones are alike by being faint.
            self.is_in_front, noise = self.is_clear and in_front > _NOISE_HZ, noise + in_front
        measures = log_gal, log_sigma, log_snr, pick.verticality, self.quiet_s, noise
        self.row = self.station, self.time_ms / 1000, *measures


class Evidence:
    def __init__(self, setup: Setup) -> None:
        count, picker = setup.station_count, setup.tuning.picker
        self.vectors = setup.station_vectors
        self.sparseness, self.times = setup.sparseness, TravelTimes(setup.velocity_model)
        self.models, self.shaking = setup.models, Shares(setup, self.times)
        learnt = setup.points.column(slice(MAGNITUDE_TERM, None))[:count]
        self.magnitude_term, self.p_delay_s = (learnt + np.zeros((count, 1))).T
        self.trigger_ratio = picker.trigger_ratio
        self.least_gal = picker.floor_gal / picker.trigger_ratio
        self.since_ms = np.zeros(count, np.int64)
        self.through_ms = np.zeros(count, np.int64)
        self.threshold_gal = np.full(count, np.inf)
        self.at_station: dict[int, list[Onset]] = defaultdict(list)
        self._neighbours = nearest_others(self.vectors, _NEIGHBOURS, _NEIGHBOUR_KM)

    def take(self, frame: PickFrame, clock_ms: int) -> list[Onset]:
        """Returns the onsets that are new."""
        self.since_ms[frame.station] = frame.since_ms
        self.through_ms[frame.station] = frame.through_ms
        self.threshold_gal[frame.station] = frame.threshold_gal
        new = []
        for pick in frame.picks:
            own = self.at_station[pick.station]
            onset = next((known for known in own if known.time_ms == pick.onset_ms), None)
            if onset is None:
                if clock_ms - pick.onset_ms > STALE_MS:
                    continue
                own[:] = [known for known in own if clock_ms - known.time_ms < _KEEP_MS]
                noise = _noise_hz(own, pick.onset_ms), self._fronts(pick, clock_ms)
                quiet_s = (pick.onset_ms - own[-1].time_ms) / 1000 if own else math.inf
                own.append(onset := Onset(pick.station, pick.onset_ms, clock_ms, quiet_s, *noise))
                new.append(onset)
            onset.history.append(pick)
        return new

    def silence(self, station: int, since_ms: int) -> tuple[int, float]:
        """Until when the station picked nothing since then, and the RMS that would have done it."""
        for onset in self.at_station[station]:
            if onset.time_ms >= since_ms:
                background_gal = max(onset.latest.background_gal, self.least_gal)
                return onset.time_ms, self.trigger_ratio * background_gal
        return int(self.through_ms[station]) - REPORT_MS, float(self.threshold_gal[station])

    def _fronts(self, pick: Pick, clock_ms: int) -> Floats:
        """Neighbours' picks that came too long before to be the same P wave."""
        near = [k for k in self._neighbours[pick.station].tolist() if k < len(self.vectors)]
        away_km = geo.distance_km(self.vectors[near], self.vectors[pick.station]).tolist()
        own, found = self.at_station[pick.station], []
        for station, km in zip(near, away_km, strict=True):
            for onset in [o for o in self.at_station[station] if o.heard_ms < clock_ms][-1:]:
                lag_s = (pick.onset_ms - onset.time_ms) / 1000
                # A front passes once.
                before_ms = onset.time_ms - 1000 * densities.crossing_s(km)
                is_first = not own or own[-1].time_ms < before_ms
                if is_first and (rate_hz := densities.front_hz(lag_s, km)):
                    found.append((rate_hz / len(near), math.log10(onset.early_gal)))
        return np.array(found).T


def _noise_hz(before: Sequence[Onset], time_ms: int) -> float:
    excited = (o.unexplained / (abs(time_ms - o.time_ms) + _OMORI_MS) for o in before)
    return _NOISE_HZ + 1000 * _OFFSPRING * sum(excited)


def in_order(onset: Onset) -> tuple[int, int]:
    return onset.time_ms, onset.station


def as_picks(onsets: Iterable[Onset]) -> Records:
    return np.array([onset.row for onset in onsets], densities.PICK)
