"""How large an earthquake is, from the peaks that are its own."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from yure.pipeline.hypocenter.evidence import REPORT_MS, Evidence, Onset
from yure.pipeline.hypocenter.origin import Origin
from yure.pipeline.hypocenter.shaking import SourceShaking
from yure.seismology import attenuation, geo, magnitude, p_wave
from yure.seismology.arrays import Floats, Floats32, Ints
from yure.seismology.field import growth
from yure.seismology.field.prior import Prior
from yure.seismology.tracking import size

# By rank in distance: the nearest stations, and ever fewer beyond, which see a long rupture whole.
_NEAREST = 12
_RANKS = np.array([*range(_NEAREST), 13, 15, 18, 22, 27, 33, 41, 51, 64, 80, 100])
_CANDIDATES = 30
# JMA trusts a station's magnitude after this much of P.
_RIPE_MS = 3000
# The P window ends this far along from P to S, well short of S.
_P_SHARE = 0.7
# Tohoku took 150 s.
_RUPTURE_RANGE_MS = 4000, 200_000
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
# Displacement at 100 s rises above an accelerometer's drift over these all-phase magnitudes. It
# must also stand so far above what went before, and be at most so many times that at 6 s.
_ABOVE_DRIFT, _ABOVE_RINGING, _MOST_OVER_6_S = (6.5, 7.0), 2.0, 8.0
# The peaks of a faint onset may not even be this earthquake's.
_FAINT_WEIGHT = 0.3
# Where the meter still holds an earlier peak, intensity is judged from the vertical's. This is the
# mean for the real earthquakes under M6.
_INTENSITY_AT_1_GAL = 0.3
_PEAKS = attrgetter("pmax_gal", "displacement_um", "is_clipped")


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


def rupture_ms(mw: float) -> float:
    """Twice the time to break the fault. Onsets within it are the earthquake still growing."""
    return float(np.clip(2000 * attenuation.rupture_s(mw), *_RUPTURE_RANGE_MS))


def log_chance_of_start(origin: Origin, onsets: Sequence[Onset]) -> float:
    """From the first report of each onset."""
    first = [onset.history[0] for onset in onsets]
    range_km = origin.hypocentral_km[[onset.station for onset in onsets]]
    mp = p_wave.UEDA.magnitude(
        np.array([pick.pmax_gal for pick in first]), range_km.clip(0, p_wave.FARTHEST_KM)
    )
    window_ms = np.array([max(pick.peak_ms - pick.onset_ms, REPORT_MS) for pick in first])
    return size.log_chance_of_start(origin.prior, mp, window_ms / 1000)


UNKNOWN = MagnitudeEstimate(0.0, math.inf, {}, 0.0, 0.0)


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

    def estimate(
        self, nearest_first: Sequence[Onset], felt: SourceShaking | None
    ) -> MagnitudeEstimate:
        origin, ruptures = self._origin, felt.ruptures if felt else None
        used = [nearest_first[k] for k in _RANKS[len(nearest_first) > _RANKS]]
        prior = replace(origin.prior, rupture=ruptures.lines if ruptures else None)
        station = np.array([onset.station for onset in used])
        seen, pmax_gal = self._amplitudes(prior, used, station, felt)
        by_length = ruptures.log_likelihood if ruptures else None
        mw, sigma, own = size.posterior(prior, seen, origin.posterior.epicenter_sigma_km, by_length)
        range_km = origin.hypocentral_km[station[:_NEAREST]]
        return MagnitudeEstimate(
            mw,
            sigma,
            dict(zip(station[:_NEAREST].tolist(), own.tolist(), strict=False)),
            statistics.median((pmax_gal[:_NEAREST] * range_km).tolist()),
            statistics.median(range_km.tolist()),
        )

    def pmax_gal(self, onsets: Sequence[Onset]) -> Floats32:
        """Of each P wave, nearest first. Only the nearest are used, or kept from other waves."""
        station, time_ms = np.array([(o.station, o.time_ms) for o in onsets], int).reshape(-1, 2).T
        until_ms = self._p_end_ms(station, time_ms).tolist()
        until_ms[:_CANDIDATES] = map(min, until_ms, map(self._own_until_ms, onsets[:_CANDIDATES]))
        return np.array([pick.pmax_gal for pick in map(Onset.as_of, onsets, until_ms)], np.float32)

    def _amplitudes(
        self, prior: Prior, onsets: Sequence[Onset], station: Ints, felt: SourceShaking | None
    ) -> tuple[size.Amplitudes, Floats]:
        """And the peak vertical accelerations."""
        origin, depth_km = self._origin, prior.source.depth_km
        time_ms, until_ms = np.array([(o.time_ms, self._own_until_ms(o)) for o in onsets]).T
        p_end_ms = np.minimum(self._p_end_ms(station, time_ms), until_ms)
        (p_gal, p_um, p_clipped), (gal, um, clipped) = (
            np.array([_PEAKS(onset.as_of(ms)) for onset, ms in zip(onsets, own, strict=True)]).T
            for own in (p_end_ms, until_ms)
        )
        background_um = np.array([onset.latest.background_um for onset in onsets])
        # Each of these is by kind and then station.
        value, bound, weight = np.zeros((3, len(size.KINDS), len(station)))
        windows_s = np.empty((2, *value.shape))
        windows_s[0] = (p_end_ms - time_ms) / 1000
        windows_s[1] = (until_ms - time_ms - (origin.s_ms - origin.p_ms)[station]) / 1000
        windows_s[0, size.INTENSITY] = (until_ms - time_ms) / 1000
        is_felt = felt.intensity[station] > -np.inf if felt else station < 0
        if felt:
            np.copyto(
                windows_s[:, size.LONG_PERIODS :], felt.windows_s(station)[:, None], where=is_felt
            )
        vectors = self._evidence.vectors[station]
        paths_km = geo.distance_km(vectors, origin.epicentre), prior.distances_km(vectors)[0]
        seen_km = growth.seen_km(*paths_km, size.own_window_s(windows_s))
        range_km = np.maximum(np.hypot(seen_km, depth_km), attenuation.NEAREST_KM)
        mp = p_wave.UEDA.magnitude(np.array([p_gal, gal]), range_km[0].clip(0, p_wave.FARTHEST_KM))
        value[:3] = (
            mp[0],
            magnitude.from_p_phase(p_um, range_km[1], depth_km),
            magnitude.from_all_phases(um, range_km[2], depth_km),
        )
        # Displacement that is lost in noise or coda, or has drifted, gives only an upper bound.
        is_lost = np.array([p_um, um]) < _ABOVE_BACKGROUND * background_um
        is_lost |= value[1:3] > mp[1] + _MOST_OVER_MP
        bound[:3] = p_clipped, *np.where(is_lost, -1, [p_clipped, clipped])
        weight[[0, 1, 2, 4]] = [1 if onset.is_clear else _FAINT_WEIGHT for onset in onsets]
        value[4], bound[4] = 2 * np.log10(gal) + _INTENSITY_AT_1_GAL, clipped
        if felt:
            long_cm = felt.displacement_cm[station]
            is_sound = (long_cm > _ABOVE_RINGING * felt.background_cm[station]) & (bound[2] == 0)
            is_sound &= 1e4 * long_cm < _MOST_OVER_6_S * um
            weight[3] = is_sound * np.interp(value[2], _ABOVE_DRIFT, (0, 1))
            value[3] = magnitude.from_long_periods(np.where(is_sound, long_cm, 1), range_km[3])
            np.copyto(value[4], felt.on_average_ground(station), where=is_felt)
        weight[2:] *= np.clip(windows_s[1, 2:] / 2, np.outer([0, 0, 1], is_felt), 1)
        term = self._evidence.magnitude_term[station]
        return size.Amplitudes(value, bound, weight, windows_s, range_km, paths_km, term), gal

    def _p_end_ms(self, station: Ints, time_ms: Ints | Floats) -> Floats:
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
