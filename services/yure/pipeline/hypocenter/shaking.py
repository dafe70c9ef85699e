"""What the meters say, and each earthquake's share of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import Ownership, ShakingFrame, Solution, StationPeaks
from yure.model.setup import Setup
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Flags, Floats, Ints, Ints32
from yure.seismology.corroboration import Corroboration
from yure.seismology.field import estimate, rupture
from yure.seismology.field.prior import Prior
from yure.seismology.measures import METERED
from yure.seismology.traveltime import TravelTimes

# A rise belongs to an earthquake from this long before its P is due.
_EARLY_MS = 1500
# A rise after so long a pause is a new one.
_PAUSE_MS = 3000
# A smaller rise may be no more than the chance peaks of a coda, or of noise.
_ABOVE_CODA = 1.0
# Long-period displacement rings on, and is forgotten by this much at each run of samples.
_RINGING = 0.997
# A station says something of the field if it should reach the first, or has reached the second.
_INFORMATIVE = 1.5, 2.5
# A smaller fault is no longer than the gap between two stations. So many ruptures stand for all.
_SMALLEST_RUPTURE_MW, _DRAWS = 6.3, 12
# Peaks are sent this often while they rise, and for so long afterwards. Then they are only
# repeated, for as long as an event may stay open.
_RENEW_MS, _SETTLED_MS, _REPEAT_MS, _LASTING_MS = 500, 5000, 2000, 150_000


class Meters:
    """By station, as of its newest samples."""

    def __init__(self, setup: Setup) -> None:
        count = setup.station_count
        self.through_ms, self.risen_ms = np.zeros((2, count), np.int64)
        self.intensity, self.is_clipped = np.full(count, -np.inf), np.zeros(count, bool)
        # The intensity from which it last began to rise.
        self.before = self.intensity.copy()
        self.peaks = np.zeros((count, len(METERED)), np.float32)
        self.displacement_cm, self.ringing_cm = np.zeros((2, count))
        self.increment = attenuation.site_increment(setup.sites.arv400[:count])
        self._corroboration = Corroboration(setup.station_vectors, setup.tuning.guards.witnesses)

    def take(self, frame: ShakingFrame) -> None:
        station = frame.station.astype(np.intp)
        rose = frame.intensity > self.intensity[station]
        anew = station[rose & (frame.through_ms > self.risen_ms[station] + _PAUSE_MS)]
        self.before[anew], self.risen_ms[station[rose]] = (
            self.intensity[anew],
            frame.through_ms[rose],
        )
        self.through_ms[station], self.intensity[station] = frame.through_ms, frame.intensity
        self.peaks[station], self.is_clipped[station] = frame.peaks, frame.is_clipped
        self.ringing_cm[station] = np.fmax(
            _RINGING * self.ringing_cm[station], frame.displacement_cm
        )
        self.displacement_cm[station] = frame.displacement_cm

    def credited(self) -> Floats:
        """Intensity, as far as neighbouring stations corroborate it."""
        on_average_ground = self.intensity - self.increment
        return self._corroboration.credited(on_average_ground, self.is_clipped) + self.increment


class SourceShaking:
    """By station, the peaks of one source."""

    def __init__(self, setup: Setup, times: TravelTimes, meters: Meters) -> None:
        self._setup, self._times, self._meters, count = setup, times, meters, setup.station_count
        self.intensity, self.is_bound = np.full(count, -np.inf), np.zeros(count, bool)
        self.through_ms, self._risen_ms = np.zeros((2, count), np.int64)
        self._peaks, self._before = np.zeros_like(meters.peaks), self.intensity.copy()
        # NaN once a gap has spoilt it; and what there was before the earthquake.
        self.displacement_cm, self.background_cm = np.zeros(count), meters.ringing_cm.copy()
        self.ruptures: rupture.RuptureEstimate | None = None
        self._changed_ms = self._sent_ms = self._ruptured_ms = 0

    def revise(self, solution: Solution, clock_ms: int) -> None:
        self.source, self._changed_ms, self._sent_ms = solution.source, clock_ms, 0
        point = self.source.point
        epicentral_km = geo.distance_km(self._setup.station_vectors, point.epicentre)
        p_s, s_s = (
            time(point.depth_km, epicentral_km) for time in (self._times.p_s, self._times.s_s)
        )
        self.p_ms = to_ms(self.source.origin_time) + 1000 * p_s
        self.p_ms[solution.station] = solution.onset_ms
        self._after_p_s = s_s - p_s
        self._forget(self._risen_ms < self.p_ms - _EARLY_MS)
        expected = Prior(self._setup.models, point).at(point.mw, epicentral_km)
        self._is_informative = expected > _INFORMATIVE[0]

    def take(self, is_own: Flags, intensity: Floats, clock_ms: int) -> None:
        meters, has_begun = self._meters, self._meters.through_ms > self.p_ms - _EARLY_MS
        np.copyto(self.through_ms, meters.through_ms, where=is_own)
        so_far_cm = self.displacement_cm
        np.maximum(so_far_cm, meters.displacement_cm, out=so_far_cm, where=is_own & has_begun)
        k = np.flatnonzero(is_own & (meters.risen_ms > self.p_ms - _EARLY_MS))
        self._before[k] = np.where(self._risen_ms[k], self._before[k], meters.before[k])
        k = k[intensity[k] > self._before[k] + _ABOVE_CODA]
        rose = k[intensity[k] > self.intensity[k]]
        self.intensity[rose], self._risen_ms[rose] = intensity[rose], meters.risen_ms[rose]
        self.is_bound[k] |= meters.is_clipped[k]
        k = k[self._is_informative[k] | (self.intensity[k] > _INFORMATIVE[1])]
        # Peaks count only as far as the intensity does, which is twice their logarithm.
        peaks = meters.peaks[k] * 10 ** ((intensity[k] - meters.intensity[k])[:, None] / 2)
        if (peaks > 1.02 * self._peaks[k]).any():
            self._peaks[k], self._changed_ms = np.maximum(self._peaks[k], peaks), clock_ms

    def give_up(self, is_others: Flags, p_ms: Floats) -> None:
        """What rose after another earthquake's P came was that one's, before it was known."""
        self._forget(is_others & (self._risen_ms > p_ms))

    def _forget(self, which: Flags) -> None:
        k = np.flatnonzero(which & (self._risen_ms > 0))
        self.intensity[k], self._peaks[k], self._risen_ms[k] = -np.inf, 0, 0

    def on_average_ground(self, station: Ints | Ints32) -> Floats:
        return np.asarray(self.intensity[station] - self._meters.increment[station])

    def windows_s(self, station: Ints | Ints32) -> Floats:
        after_p_s = (self.through_ms[station] - self.p_ms[station]) / 1000
        return np.array([after_p_s, after_p_s - self._after_p_s[station]])

    def news(self, clock_ms: int) -> StationPeaks | None:
        still_ms = clock_ms - self._changed_ms
        wait_ms = _RENEW_MS if still_ms < _SETTLED_MS else _REPEAT_MS
        if clock_ms < self._sent_ms + wait_ms or still_ms > _LASTING_MS:
            return None
        self._sent_ms = clock_ms
        if wait_ms == _RENEW_MS:
            self._news = self._renewed(clock_ms)
        return self._news

    def _renewed(self, clock_ms: int) -> StationPeaks:
        k = np.flatnonzero((self.intensity > -np.inf) & (self._peaks[:, 0] > 0)).astype(np.int32)
        intensity, p_s, s_s = np.array([self.intensity[k], *self.windows_s(k)], np.float32)
        columns = k, self.is_bound[k], intensity, p_s, s_s, self._peaks[k]
        found = StationPeaks(self.source.id, clock_ms, *columns)
        if self.source.point.mw < _SMALLEST_RUPTURE_MW:
            self.ruptures = None
        elif clock_ms >= self._ruptured_ms + _RENEW_MS:
            setup, self._ruptured_ms = self._setup, clock_ms
            seen = setup.readings(found), self.on_average_ground(k)
            point = Prior(setup.models, self.source.point)
            self.ruptures = rupture.RuptureEstimate(point, setup.faults, *seen, _DRAWS)
        return replace(found, ruptures=self.ruptures.lines if self.ruptures else None)


class Shares:
    """Each source's shaking, by the source's id."""

    def __init__(self, setup: Setup, times: TravelTimes) -> None:
        self._setup, self._times, self.meters = setup, times, Meters(setup)
        self.of: dict[str, SourceShaking] = {}
        estimate.warm_up(setup.models, setup.points, METERED)
        rupture.warm_up(setup.faults)

    def share_out(
        self, solutions: Sequence[Solution], owners: Ownership, clock_ms: int
    ) -> tuple[StationPeaks, ...]:
        """`solutions` are this tick's. Returns the peaks that are due to be sent."""
        for solution in (own for own in solutions if own.source.status != "placeholder"):
            if (name := solution.source.id) not in self.of:
                self.of[name] = SourceShaking(self._setup, self._times, self.meters)
            self.of[name].revise(solution, clock_ms)
        self.of = {name: own for name, own in self.of.items() if name in owners.sources}
        if not self.of:
            return ()
        intensity, station = self.meters.credited(), np.arange(self._setup.station_count)
        p_ms = np.full(len(station), np.inf)
        sources = [own.source for own in self.of.values()]
        is_own = {
            k: owners.are_of(own.source.ids_among(sources), station) for k, own in self.of.items()
        }
        for name, own in self.of.items():
            own.take(is_own[name], intensity, clock_ms)
            np.copyto(p_ms, own.p_ms, where=is_own[name])
        for name, own in self.of.items():
            own.give_up(~is_own[name] & (p_ms > own.p_ms), p_ms)
        return tuple(news for own in self.of.values() if (news := own.news(clock_ms)))
