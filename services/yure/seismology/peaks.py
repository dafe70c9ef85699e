"""What the stations have felt of one earthquake, and what that says of their final intensity."""

from dataclasses import dataclass

import numpy as np

from yure.seismology import attenuation, fitted
from yure.seismology.arrays import Flags, Floats, Floats32, Ints, Ints32
from yure.seismology.measures import METERED
from yure.seismology.source import PointSource
from yure.seismology.velocity import VP_OVER_VS

# Measured on the records of docs/validation.md, as shares of the step from P to S: that step from
# below the crust, and its scatter between earthquakes and between stations.
_DEEP_SHARE, _EVENT_SHARE, _STATION_SHARE = 0.7, 0.25, 0.3
# How far a corrected relation misses one station there. None counts for over three times that.
SCATTER = 0.5
OUTLIER = 3 * SCATTER
# A fresh P wave may still grow by about a class.
_P_SIGMA = 1.0
# JMA reports intensity in these steps.
_RISE = 0.1
# The step was fitted on earthquakes up to M7.8. Over these magnitudes, the one that an earthquake
# has shown at its first stations takes over, with the fitted one counting for so many of them.
_OWN_STEP_MAGNITUDES, _FITTED_STATIONS = (7.5, 8.2), 2
# A station shows it once P has had the first time to grow, and S the second.
_P_GROWN_S, _S_GROWN_S = 5.0, 8.0


@dataclass(frozen=True)
class FinalIntensities:
    """The intensity at which some stations will end."""

    station: Ints
    intensity: Floats
    own_variance: Floats
    # All that have yet to feel S err together, so averaging does not lessen this part.
    shared_sigma: Floats

    @property
    def variance(self) -> Floats:
        return self.own_variance + self.shared_sigma**2


class StationPeaks:
    def __init__(self, stations: int) -> None:
        self.through_ms = np.zeros(stations)
        self.peak = np.full(stations, -np.inf)
        # Its sensor has clipped, so its peak is a lower bound.
        self.is_bound = np.zeros(stations, bool)
        # By the measures of `METERED`.
        self.motion = np.zeros((stations, len(METERED)))
        self._before_s = np.full(stations, -np.inf)
        # When each peak last rose, and to what.
        self._risen_ms = np.zeros(stations)
        self._risen_to = np.full(stations, -np.inf)

    def take_peaks(self, station: Ints32, intensity: Floats32, s_arrival_ms: Floats | None) -> None:
        risen = station[intensity >= self._risen_to[station] + _RISE]
        self._risen_ms[risen] = self.through_ms[risen]
        self.peak[station] = np.maximum(self.peak[station], intensity)
        self._risen_to[risen] = self.peak[risen]
        if s_arrival_ms is not None:
            in_p = station[self.through_ms[station] < s_arrival_ms[station]]
            self._before_s[in_p] = self.peak[in_p]

    def absorb(self, other: "StationPeaks") -> None:
        self.through_ms = np.maximum(self.through_ms, other.through_ms)
        self.peak, self.is_bound = np.maximum(self.peak, other.peak), self.is_bound | other.is_bound
        self.motion = np.maximum(self.motion, other.motion)
        self._before_s = np.maximum(self._before_s, other._before_s)

    def final_intensities(
        self, source: PointSource, origin_ms: int, s_arrival_ms: Floats, among: Flags
    ) -> FinalIntensities:
        station = np.flatnonzero(among & (self.peak > -np.inf))
        peak, s_ms = self.peak[station], s_arrival_ms[station]
        s_minus_p_s = (s_ms - origin_ms) / 1000 * (1 - 1 / VP_OVER_VS)
        since_s = (self.through_ms[station] - s_ms) / 1000
        still_s = (self.through_ms - self._risen_ms)[station] / 1000
        rise_s = fitted.RISE_S + fitted.RISE_SHARE * attenuation.rupture_s(source.magnitude)
        ages_s = np.maximum([since_s + s_minus_p_s, since_s, still_s], 0)
        p_to_come, s_to_come, rising = np.exp(-((ages_s / rise_s) ** 2))
        # A far part of a long fault breaks well after the hypocentre's S has passed.
        rising *= fitted.STILL_RISING * attenuation.extent(source.magnitude)
        shown = (peak - self._before_s[station])[
            (s_minus_p_s > _P_GROWN_S) & (since_s > _S_GROWN_S)
        ]
        whole = _whole_step(source, shown[np.isfinite(shown)])
        # What S has added already is less likely to be still to come.
        taken = np.nan_to_num(peak - self._before_s[station], posinf=0) / whole
        s_to_come *= np.maximum(1 - fitted.TAKEN_SHARE * taken, 0)
        step = whole * np.maximum(s_to_come, rising)
        own_variance = (_STATION_SHARE * step) ** 2 + (_P_SIGMA * p_to_come) ** 2
        return FinalIntensities(station, peak + step, own_variance, _EVENT_SHARE * step)


def _whole_step(source: PointSource, shown: Floats) -> float:
    """From P to the end, given the steps that some stations have shown."""
    usual = fitted.STEP * np.interp(source.depth_km, attenuation.CRUST_KM, (1, _DEEP_SHARE))
    trust = np.interp(source.magnitude, _OWN_STEP_MAGNITUDES, (0, 1))
    trust *= len(shown) / (len(shown) + _FITTED_STATIONS)
    return float(usual + trust * (np.median(shown) - usual) if trust else usual)
