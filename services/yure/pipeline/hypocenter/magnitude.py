"""How large an earthquake is, from the peaks that are its own."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from yure.pipeline.hypocenter.evidence import REPORT_MS, Evidence, Onset
from yure.pipeline.hypocenter.origin import Origin
from yure.seismology import attenuation, censored, magnitude, p_wave
from yure.seismology.arrays import Floats, Floats32, Ints

_FEWEST_STATIONS, _MOST_STATIONS = 5, 15
_CANDIDATES = 30
# JMA trusts a station's magnitude after this much of P.
_RIPE_MS = 3000
# The P window ends this far along from P to S, well short of S.
_P_SHARE = 0.7
_SHORTEST_RUPTURE_MS = 4000
# While a rupture runs its magnitude lags, so it is allowed the size of one this much larger.
STILL_TO_GROW = 0.5
# A peak is not an earlier earthquake's if it is this many times what that should make.
STANDS_OUT = 2.0
# In log peak acceleration (Si & Midorikawa 1999).
_ABSORBED_PER_KM = 0.003
# How long a later onset has to prove itself another earthquake.
_UNDECIDED_MS = 3000
# The peak of noise is about this many times its RMS.
_ABOVE_BACKGROUND = 6.0
# Drift and tilt make displacement with no acceleration to match. Great earthquakes reach this.
_MOST_OVER_MP = 1.5
# The scatter of stations' magnitudes. A faint onset's peaks may not even be this earthquake's.
_STATION_SIGMA, _FAINT_SIGMA = 0.3, 0.8
# Small earthquakes are commoner, so an unsure magnitude is likelier too large (Cua & Heaton 2007).
_GUTENBERG_RICHTER = math.log(10)
# The prior of a location has allowed for most of that already.
_MOST_DISCOUNT = 0.2

# A station's magnitude, and whether it is only a lower bound because the sensor clipped.
_Reading: TypeAlias = tuple[float, bool]


@dataclass(frozen=True)
class MagnitudeEstimate:
    magnitude: float
    sigma: float
    by_station: dict[int, float]
    # Peak vertical acceleration times distance: with spreading alone, a ceiling at any distance.
    strength_gal_km: float
    # The distance at which that was measured.
    at_km: float

    def peak_gal(self, hypocentral_km: Floats) -> Floats:
        absorbed = 10 ** (-_ABSORBED_PER_KM * (hypocentral_km - self.at_km))
        return np.asarray(self.strength_gal_km / hypocentral_km * absorbed)

    @property
    def rupture_ms(self) -> float:
        return rupture_ms(self.magnitude)


class Waves(NamedTuple):
    """By station: when an earthquake's waves begin and end, and their peak."""

    from_ms: Floats
    until_ms: Floats
    peak_gal: Floats


def rupture_ms(mj: float) -> float:
    """Twice the time to break the fault. Onsets within it are the earthquake still growing."""
    return max(2000 * attenuation.rupture_s(mj), _SHORTEST_RUPTURE_MS)


UNKNOWN = MagnitudeEstimate(0.0, math.inf, {}, 0.0, 0.0)


def _pooled(readings: Sequence[_Reading]) -> tuple[float, float, list[float]]:
    """The stations' median, its error, and their own magnitudes."""
    magnitudes, exact = (
        [own for own, _ in readings],
        [m for m, is_bound in readings if not is_bound],
    )
    if len(exact) == len(readings):
        scatter = max(float(np.std(exact)), _STATION_SIGMA) / math.sqrt(len(exact))
        return statistics.median(exact), scatter, magnitudes
    bounds = [own for own, is_bound in readings if is_bound]
    return *censored.centre(exact, bounds, _STATION_SIGMA, _GUTENBERG_RICHTER), magnitudes


class MagnitudeEstimator:
    """Reads one earthquake's amplitudes at one tick."""

    def __init__(
        self,
        origin: Origin,
        last: MagnitudeEstimate,
        evidence: Evidence,
        clock_ms: int,
        earlier: Sequence[Waves],
    ) -> None:
        self._origin, self._earlier = origin, earlier
        self._rupture_ms = last.rupture_ms
        self._evidence = evidence
        self._clock_ms = clock_ms
        self._p_window_ms = _P_SHARE * (origin.s_ms - origin.p_ms)

    def size(self, nearest_first: Sequence[Onset]) -> MagnitudeEstimate:
        """The median of the nearest stations, preferring those that have seen the most."""
        origin, candidates = self._origin, nearest_first[:_CANDIDATES]
        # A station that P reached much later than the first has seen less of the rupture.
        seen_ms = max(_RIPE_MS, (self._clock_ms - candidates[0].time_ms) / 2)
        ripe = [onset for onset in candidates if self._is_ripe(onset, seen_ms)]
        through_ms = self._evidence.through_ms
        ripe = ripe or [o for o in candidates if through_ms[o.station] > o.time_ms + _RIPE_MS]
        count = min(max(len(ripe), _FEWEST_STATIONS), _MOST_STATIONS)
        nearest = [*ripe, *(onset for onset in candidates if onset not in ripe)][:count]
        stations = [onset.station for onset in nearest]
        # P saturates in a long rupture, and the all-phase peak is low until all of S has come.
        formulas = zip(*map(self._magnitudes, nearest), strict=True)
        middle, scatter, magnitudes = max(map(_pooled, formulas))
        unclear = sum(not onset.is_clear for onset in nearest)
        faint = _FAINT_SIGMA * math.sqrt(unclear) / len(nearest)
        # Magnitude moves by about 1.5 for a factor of ten in distance.
        blur = origin.posterior.epicenter_sigma_km / min(origin.hypocentral_km[stations])
        from_distance = 1.5 * math.log10(1 + blur)
        discount = min(_GUTENBERG_RICHTER * from_distance**2, _MOST_DISCOUNT)
        discount += _GUTENBERG_RICHTER * faint**2
        strength_gal_km = statistics.median(
            onset.as_of(self._own_until_ms(onset)).pmax_gal * origin.hypocentral_km[onset.station]
            for onset in nearest
        )
        return MagnitudeEstimate(
            middle - discount,
            math.hypot(scatter, from_distance, faint),
            dict(zip(stations, magnitudes, strict=True)),
            float(strength_gal_km),
            statistics.median(origin.hypocentral_km[stations].tolist()),
        )

    def pmax_gal(self, onsets: Sequence[Onset]) -> Floats32:
        """Of each P wave, nearest first. Only the nearest are used, or kept from other waves."""
        station, time_ms = np.array([(o.station, o.time_ms) for o in onsets], int).reshape(-1, 2).T
        until_ms = self._p_end_ms(station, time_ms).tolist()
        until_ms[:_CANDIDATES] = map(min, until_ms, map(self._own_until_ms, onsets[:_CANDIDATES]))
        return np.array([pick.pmax_gal for pick in map(Onset.as_of, onsets, until_ms)], np.float32)

    def _is_ripe(self, onset: Onset, seen_ms: float) -> bool:
        """A station that fell silent before the shaking was over has missed its peak."""
        through_ms = self._evidence.through_ms[onset.station]
        over_ms = self._origin.s_ms[onset.station] + self._rupture_ms / 2
        awake = through_ms > min(self._clock_ms - _RIPE_MS, over_ms)
        enough_ms = min(max(over_ms - onset.time_ms, _RIPE_MS), seen_ms)
        return bool(awake and through_ms > onset.time_ms + enough_ms)

    def _magnitudes(self, onset: Onset) -> tuple[_Reading, _Reading]:
        """From the P wave, and from all phases so far."""
        origin = self._origin
        range_km, depth_km = float(origin.hypocentral_km[onset.station]), origin.posterior.depth_km
        until_ms = self._own_until_ms(onset)
        p_end_ms = float(self._p_end_ms(onset.station, onset.time_ms))
        p_phase, whole = onset.as_of(min(p_end_ms, until_ms)), onset.as_of(until_ms)
        # Displacement that is lost in noise or coda gives only an upper bound, and Mp another.
        clear = whole.displacement_um > _ABOVE_BACKGROUND * whole.background_um
        pmax_gal, allowance = (whole.pmax_gal, _MOST_OVER_MP) if clear else (p_phase.pmax_gal, 0)
        mp = float(p_wave.UEDA.magnitude(pmax_gal, min(range_km, p_wave.FARTHEST_KM)))
        ceiling = min(mp + allowance, magnitude.largest_after((until_ms - onset.time_ms) / 1000))
        from_p = magnitude.from_p_phase(p_phase.displacement_um, range_km, depth_km)
        from_all = magnitude.corrected_all_phase(whole.displacement_um, range_km, depth_km)
        return (min(from_p, ceiling), p_phase.is_clipped), (
            min(from_all, ceiling),
            whole.is_clipped,
        )

    def _p_end_ms(self, station: int | Ints, time_ms: int | Ints) -> Floats:
        """Of an onset. A late pick does not put S off."""
        p_ms = np.minimum(time_ms, self._origin.p_ms[station])
        return np.asarray(p_ms + self._p_window_ms[station])

    def _own_until_ms(self, onset: Onset) -> float:
        """Until an earlier earthquake's waves may hide it, or a later one's begin."""
        station, ripe_ms = onset.station, onset.time_ms + _RIPE_MS
        hidden_ms = (
            max(waves.from_ms[station], ripe_ms)
            for waves in self._earlier
            if waves.until_ms[station] > ripe_ms
            and onset.latest.pmax_gal < STANDS_OUT * waves.peak_gal[station]
        )
        return float(min([self._before_next_ms(onset), *hidden_ms]))

    def _before_next_ms(self, onset: Onset) -> float:
        """Until another earthquake's onset, one that may prove so, or one not yet reported."""
        same_rupture_ms = onset.time_ms + self._rupture_ms
        for later in self._evidence.at_station[onset.station]:
            if later.time_ms > onset.time_ms and later.owner not in {None, onset.owner}:
                return later.time_ms
            if later.time_ms > same_rupture_ms and self._clock_ms < later.heard_ms + _UNDECIDED_MS:
                return later.time_ms
        through_ms = max(int(self._evidence.through_ms[onset.station]), onset.latest.peak_ms)
        return float(max(through_ms - REPORT_MS, min(through_ms, same_rupture_ms)))
