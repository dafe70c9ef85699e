"""Which places are past their own thresholds, and the measures that those are in."""

import numpy as np
from scipy.special import ndtri

from yure.model.places import PlaceIndex
from yure.model.setup import Setup
from yure.pipeline.alerts.policy import CombinedIntensity
from yure.seismology.arrays import Flags, Floats, Ints, Ints32
from yure.seismology.measures import INTENSITY, RESPONSE

# So that a threshold of just the value that an alert states is reached.
_ROUNDING = 1e-6


class ThresholdCheck:
    def __init__(self, setup: Setup, places: PlaceIndex) -> None:
        self._setup, self._count = setup, places.count
        self._thresholds = [(own, -ndtri(own.probability)) for own in places.thresholds()]

    def past(self, forecast: CombinedIntensity, sites: Flags, places: Flags) -> Flags:
        """Of those places, at those sites. With a probability, the value of that chance counts."""
        is_past = np.zeros(self._count, bool)
        for own, by_chance in self._thresholds:
            is_due = places[own.place] & sites[own.site] & (forecast.intensity[own.site] > -np.inf)
            if not is_due.any():
                continue
            site, value, sigmas = own.site[is_due], own.value[is_due], by_chance[is_due]
            has_chance = ~np.isnan(sigmas * forecast.sigma[site])
            judged, sigma = forecast.intensity[site], forecast.sigma[site]
            if own.measure != INTENSITY:
                ln = forecast.field.ln_at(self._setup.points[site], judged.astype(float))[0]
                judged, sigma = self.in_measure(own.measure, forecast, site, ln)
                value = np.log(value) - _ROUNDING
            is_reached = judged + np.where(has_chance, sigmas * sigma, 0) >= value
            is_past[own.place[is_due][is_reached]] = True
        return is_past

    def in_measure(
        self, measure: str, forecast: CombinedIntensity, site: Ints | Ints32, ln: Floats
    ) -> tuple[Floats, Floats]:
        """Its logarithm and that one's standard deviation, from those of all the measures."""
        field, sigma = forecast.field, forecast.sigma[site]
        if measure != RESPONSE:
            k = field.measures.index(measure)
            return ln[:, k], np.hypot(field.slope[k] * sigma, field.scatter[k])
        own = self._setup.own_structures
        row = own.rows_of(site)
        slope, scatter = (own.at_own_period(row, each) for each in (field.slope, field.scatter))
        ln_sa = own.ln_sa(row, ln, field.source, self._setup.sites.vectors)
        return ln_sa, np.hypot(slope * sigma, scatter)
