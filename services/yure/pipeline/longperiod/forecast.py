"""One earthquake's long-period forecast: an equation, corrected by the Sva so far."""

import math
from dataclasses import replace
from operator import attrgetter

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import Solution
from yure.model.setup import Setup
from yure.seismology import attenuation, fitted, sva
from yure.seismology.arrays import Flags, Floats, Floats32, Ints
from yure.seismology.field.points import around
from yure.seismology.field.prior import Prior, SoFar
from yure.seismology.field.residuals import Residuals
from yure.seismology.long_period import BAND_OF_PERIOD, PERIODS_S, SPECTRUM_FLOOR_CM_S, peaks
from yure.seismology.source import PointSource
from yure.seismology.traveltime import TravelTimes

# The equations were not fitted to deep earthquakes. For those they give only a shape, and so many
# stations must have measured the level.
_DEEP_MAGNITUDE_SIGMA, _FEWEST_STATIONS = 3.0, 3
_ESSENCE = attrgetter("origin_time", "latitude", "longitude", "depth_km")
# No basin adds more than this to log Sva. A station that is further over the equation, for a
# magnitude three sigmas larger, is faulty or is feeling another earthquake.
_BASIN = 1.0
# A smaller change moves Sva by a few per cent.
_SAME_MAGNITUDE = 0.03


class SvaPrior:
    """The equation alone, by site and period."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        # A site's own term takes the place of what the equation adds for its ground.
        own, sites = setup.sites.sva_term[:, BAND_OF_PERIOD], setup.sites
        added = np.where(np.isnan(own), sva.added_by_ground(setup.long_period, sites.ground), own)
        self._ground = added.astype(np.float32)

    def log_sva(self, source: PointSource) -> Floats32:
        setup, tuning = self._setup, self._setup.tuning.longperiod
        quake = sva.Quake(source.mj, source.depth_km, tuning.tectonics, tuning.plate)
        epicentral_km = setup.sites.distance_km(source.latitude, source.longitude)
        neutral = sva.on_neutral_ground(setup.long_period, quake, epicentral_km)
        return neutral.astype(np.float32) + self._ground


class SvaForecast:
    def __init__(
        self, setup: Setup, equation: SvaPrior, times: TravelTimes, first: Solution
    ) -> None:
        self._setup, self._equation, self._times = setup, equation, times
        self.observed_cm_s = np.zeros((setup.station_count, len(PERIODS_S)), np.float32)
        # The station's sensor has clipped, so its Sva is a lower bound.
        self.is_bound = np.zeros(setup.station_count, bool)
        # When the service last worked it out; 0 while that is owed.
        self.made_ms = 0
        self.source = first.source
        self._expect(first)

    def revise(self, solution: Solution) -> None:
        """Most versions of a source only add arrivals."""
        before, self.source = self.source, solution.source
        grown = self.source.point.mw - self._prior.source.mw
        if _ESSENCE(before) != _ESSENCE(self.source) or abs(grown) > _SAME_MAGNITUDE:
            self._expect(solution)

    def _expect(self, solution: Solution) -> None:
        setup, point = self._setup, solution.source.point
        self._is_deep = point.depth_km > attenuation.DEEPEST_KM
        sigma = _DEEP_MAGNITUDE_SIGMA if self._is_deep else solution.source.magnitude_sigma
        self._prior = Prior(setup.models, point, solution.ruptures, sigma)
        self._intensity = self._prior.intensity(setup.sites.vectors)[0]
        # The equations are for a point. Intensity is twice the logarithm of an amplitude.
        of_point = replace(self._prior, rupture=None).intensity(setup.sites.vectors)[0]
        self.log_prior = self._equation.log_sva(point)
        self.log_prior += (self._intensity - of_point)[:, None] / 2
        path = point.depth_km, setup.sites.distance_km(point.latitude, point.longitude)
        travel_s = np.array([self._times.p_s(*path), self._times.s_s(*path)])
        self._due_ms = to_ms(solution.source.origin_time) + 1000 * travel_s

    def observe(self, station: Flags | slice, sva_cm_s: Floats32) -> None:
        self.observed_cm_s[station] = np.maximum(self.observed_cm_s[station], sva_cm_s)

    def so_far(self, station: Ints, through_ms: Ints) -> tuple[SoFar, Floats]:
        """And what is still to come, in log Sva. Long periods build more slowly than intensity."""
        windows_s = (through_ms[station] - self._due_ms[:, station]) / 1000 / fitted.SVA_SLOWER
        so_far = self._prior.at_stations(self._setup.sites.vectors[station], windows_s)
        return so_far, fitted.SVA_TO_COME * (self._intensity[station] - so_far.intensity)

    def sva_cm_s(self, through_ms: Ints) -> Floats32 | None:
        """By site and period; None if nothing can be said yet."""
        places, count = self._setup.points, self._setup.station_count
        # Where the meter's floor would hide all but the strongest stations, none is used.
        is_visible = peaks(self.log_prior[:count]) > np.log10(3 * SPECTRUM_FLOOR_CM_S)
        is_due = (through_ms > self._due_ms[1, :count]) & self.observed_cm_s.all(axis=1)
        k = np.flatnonzero(is_visible & is_due)
        most = _BASIN + 3 * self._prior.magnitude_sigma
        k = k[peaks(self.observed_cm_s[k]) < 10 ** (peaks(self.log_prior[k]) + most)]
        so_far, to_come = self.so_far(k, through_ms)
        if self._is_deep and (so_far.growing < 0.5).sum() < _FEWEST_STATIONS:
            return None
        log_sva = self.log_prior.copy()
        if len(k):
            residual = 2 * (np.log10(self.observed_cm_s[k]) + to_come[:, None] - log_sva[k])
            above, sigma = self._intensity - self._intensity[k].mean(), self._prior.magnitude_sigma
            (near, own), stations = around(places, places[k], k), places.vectors[k]
            seen = so_far.variance + to_come**2, so_far.terms(above[k], sigma), above[k]
            residuals = Residuals(stations, near[k], residual, *seen, self.is_bound[k])
            terms = SoFar.over(above).terms(above, sigma)
            log_sva += residuals.at(places.vectors, near, terms, own)[0] / 2
        return np.asarray(np.exp(log_sva * math.log(10)))
