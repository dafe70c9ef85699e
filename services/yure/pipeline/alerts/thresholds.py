"""Which sites are past their own thresholds."""

import numpy as np
from scipy.special import ndtri

from yure.model.setup import Setup
from yure.pipeline.alerts.policy import CombinedIntensity
from yure.seismology import relations
from yure.seismology.arrays import Flags
from yure.seismology.measures import INTENSITY

# So that a threshold of just the value that an alert states is reached.
_ROUNDING = 1e-6


class ThresholdCheck:
    def __init__(self, setup: Setup) -> None:
        self._count, self._measures = len(setup.sites), setup.measures
        self._thresholds = setup.own_thresholds
        self._lines = relations.given_intensity(setup.measures)
        self._sigmas = -ndtri(setup.sites.threshold_probability)

    def past(self, forecast: CombinedIntensity, among: Flags) -> Flags:
        """A site with a probability is judged by the value that has that chance."""
        is_past = np.zeros(self._count, bool)
        for measure, (sites, values) in self._thresholds.items():
            is_due = among[sites] & (forecast.intensity[sites] > -np.inf)
            site, value = sites[is_due], values[is_due]
            if not len(site):
                continue
            sigma, sigmas = forecast.sigma[site], self._sigmas[site]
            by_chance = ~np.isnan(sigmas * sigma)
            judged = np.where(by_chance, forecast.mean[site], forecast.intensity[site])
            if measure != INTENSITY:
                k, value = self._measures.index(measure), np.log(value) - _ROUNDING
                judged = forecast.measuring.ln_at(site, judged.astype(float))[:, k]
                sigma = np.hypot(self._lines.slope[k] * sigma, self._lines.scatter[k])
            is_past[site] |= judged + np.where(by_chance, sigmas * sigma, 0) >= value
        return is_past
