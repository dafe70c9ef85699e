"""One earthquake's long-period forecast: an equation, corrected by the Sva observed so far.

Stations that the waves have passed show how far off the equation is for this earthquake as a
whole, and near each of them in particular. The working group of 2014 lists this as future work.
"""

import math
from operator import attrgetter

import numpy as np
from scipy.sparse import csr_array

from yure.model.clock import to_ms
from yure.model.messages import Source
from yure.model.setup import Setup
from yure.seismology import attenuation, sva
from yure.seismology.arrays import Flags, Floats, Floats32, Ints
from yure.seismology.long_period import PERIODS_S, SPECTRUM_FLOOR_CM_S, peaks
from yure.seismology.traveltime import TravelTimes

# Sva has all but peaked by this multiple of S's travel time, and half the rupture's duration.
_PEAK_SHARE, _PEAK_LAG_S = 1.15, 3.0
_FEWEST_STATIONS = 3
# The equation counts for this many stations against the event term, and this many on the
# spot against a neighbour's residual, which fades over this distance.
_EVENT_TERM_PRIOR, _LOCAL_PRIOR, _LOCAL_KM = 2.0, 0.3, 25.0
# Twice the scatter between sites, in log10. No one station moves a forecast further.
_MOST_RESIDUAL = 0.6
_ESSENCE = attrgetter("origin_time", "latitude", "longitude", "depth_km", "magnitude")


class SvaPrior:
    """The equation alone, by site and period."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._ground = sva.added_by_ground(setup.long_period, setup.sites.ground).astype(np.float32)

    def log_sva(self, source: Source) -> Floats32:
        setup, tuning = self._setup, self._setup.tuning.longperiod
        quake = sva.Quake(source.magnitude, source.depth_km, tuning.tectonics, tuning.plate)
        epicentral_km = setup.sites.distance_km(source.latitude, source.longitude)
        neutral = sva.on_neutral_ground(setup.long_period, quake, epicentral_km)
        return neutral.astype(np.float32) + self._ground


class SvaForecast:
    def __init__(self, setup: Setup, prior: SvaPrior, times: TravelTimes, source: Source) -> None:
        self._setup = setup
        self._prior = prior
        self._times = times
        self.observed_cm_s = np.zeros((setup.station_count, len(PERIODS_S)), np.float32)
        # The station's sensor has clipped, so its Sva is a lower bound.
        self.is_bound = np.zeros(setup.station_count, bool)
        self.source = source
        # When the service last worked it out; 0 while that is owed.
        self.made_ms = 0
        self._expect(source)

    def revise(self, source: Source) -> None:
        """Most versions of a source only add arrivals."""
        if _ESSENCE(source) != _ESSENCE(self.source):
            self._expect(source)
        self.source = source

    def _expect(self, source: Source) -> None:
        setup, count = self._setup, self._setup.station_count
        epicentral_km = setup.sites.distance_km(source.latitude, source.longitude)
        self.log_prior = self._prior.log_sva(source)
        self._expected = peaks(self.log_prior[:count])
        origin_ms, to_stations = to_ms(source.origin_time), (source.depth_km, epicentral_km[:count])
        rupture_s = attenuation.rupture_s(source.magnitude)
        s_travel_s = self._times.s_s(*to_stations)
        peak_s = _PEAK_SHARE * s_travel_s + _PEAK_LAG_S + rupture_s / 2
        self._s_ms, self._peak_ms = origin_ms + 1000 * s_travel_s, origin_ms + 1000 * peak_s

    def observe(self, station: Flags | slice, sva_cm_s: Floats32) -> None:
        self.observed_cm_s[station] = np.maximum(self.observed_cm_s[station], sva_cm_s)

    def sva_cm_s(self, through_ms: Ints, neighbours: Ints, neighbour_km: Floats) -> Floats32 | None:
        """By site and period; None if nothing can be said yet."""
        count = self._setup.station_count
        residual = np.log10(np.maximum(self.observed_cm_s, 1e-6)) - self.log_prior[:count]
        peaked = self._measuring(through_ms >= self._peak_ms) & ~self.is_bound
        event_term = self._event_term(residual[peaked])
        if event_term is None and self._is_deep:
            return None
        if event_term is None:
            event_term = np.zeros(len(PERIODS_S), np.float32)
        # Stations that are still growing will end higher, so their term is a lower bound.
        least = self._event_term(residual[self._measuring(through_ms >= self._s_ms)])
        if least is not None:
            event_term = np.maximum(event_term, least)

        log_sva = self.log_prior + event_term
        # A station that is still growing says something only once it has passed the forecast.
        passed = peaks(self.observed_cm_s) > 10 ** peaks(log_sva[:count])
        if (informative := peaked | passed).any():
            local = np.clip(residual - event_term, -_MOST_RESIDUAL, _MOST_RESIDUAL)
            local[~peaked] = np.maximum(local[~peaked], 0)
            weights = np.exp(-neighbour_km / _LOCAL_KM) * informative[neighbours]
            weights /= weights.sum(axis=1, keepdims=True) + _LOCAL_PRIOR
            starts = np.arange(0, weights.size + 1, weights.shape[1])
            by_station = weights.astype(np.float32).ravel(), neighbours.ravel(), starts
            log_sva += csr_array(by_station, (len(weights), count)) @ local
            reached = np.minimum(
                residual + self.log_prior[:count], log_sva[:count] + _MOST_RESIDUAL
            )
            log_sva[:count] = np.maximum(log_sva[:count], reached)
        return np.exp(log_sva * math.log(10), dtype=np.float32)

    @property
    def _is_deep(self) -> bool:
        return self.source.depth_km > attenuation.DEEPEST_KM

    def _event_term(self, residual: Floats32) -> Floats32 | None:
        if len(residual) < _FEWEST_STATIONS:
            return None
        # The equations were not fitted to deep earthquakes, so there they give only a shape.
        trust = 1.0 if self._is_deep else len(residual) / (len(residual) + _EVENT_TERM_PRIOR)
        return np.asarray(trust * np.median(residual, axis=0))

    def _measuring(self, among: Flags) -> Flags:
        """Where the meter's floor would hide all but the strongest stations, none is used."""
        visible = self._expected > np.log10(3 * SPECTRUM_FLOOR_CM_S)
        return np.asarray(visible & among & self.observed_cm_s.any(axis=1))
