"""JMA's relation, corrected by the shaking so far, with each opinion weighed by its variance."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from yure.alerts import rupture
from yure.alerts.readings import Finals, Readings
from yure.runtime.messages import Source
from yure.runtime.setup import Setup
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Flags, Floats, Floats32

# In intensity: how far the relation and Mp miss a whole earthquake, an area, and one site.
_RELATION_SIGMA, _MP_SIGMA, _AREA_SIGMA, _SITE_SIGMA = 0.45, 1.0, 0.45, 0.35
# What is left after all that, and how many stations' own scatter this counts for.
_USUAL_SCATTER, _USUAL_STATIONS = 0.5, 15
# Two places so far apart differ by one more unit of intensity, as a standard deviation.
_UNLIKE_KM = 100.0
_NEIGHBOURS, _SAME_PLACE_KM = 8, 0.3
# Where less is expected and felt, only the strongest stations rise above noise.
_TELLING = 2.0
_OUTLIER = 1.5
_LEAST_SIGMA = 0.1


@dataclass(frozen=True)
class Estimate:
    intensity: Floats
    sigma: Floats
    # Where the stations around count for more than the relation.
    is_local: Flags


class Weigher:
    def __init__(self, setup: Setup) -> None:
        self._vectors, self._count = setup.sites.vectors, setup.station_count
        self._increment = attenuation.site_increment(setup.sites.arv400)
        chords, self._near = KDTree(setup.station_vectors).query(
            self._vectors, range(1, _NEIGHBOURS + 2)
        )
        away_km = chords * geo.EARTH_RADIUS_KM
        on_site = away_km < _SAME_PLACE_KM
        self._own = np.where(on_site[:, 0], self._near[:, 0], self._count)
        self._own[: self._count] = np.arange(self._count)
        self._unlike = np.where(on_site, np.inf, _SITE_SIGMA**2 + (away_km / _UNLIKE_KM) ** 2)

    def estimate(
        self,
        source: Source,
        s_arrival_ms: Floats,
        readings: Readings,
        relation: Floats32,
        mp: Floats32 | None,
    ) -> Estimate:
        """`relation` and `mp` are those methods' intensities by site."""
        increment = self._increment
        telling = (relation[: self._count] >= _TELLING) | (readings.peak >= _TELLING + 1)
        finals = readings.finals(source, s_arrival_ms, telling)
        finals = replace(finals, intensity=finals.intensity - increment[finals.station])
        prior = rupture.reshaped(source, self._vectors, relation - increment, finals)
        residual = finals.intensity - prior[finals.station]

        votes = [(0.0, _RELATION_SIGMA**2 + source.magnitude_sigma**2)]
        if mp is not None and (reached := np.isfinite(mp)).any():
            votes.append((float(np.median((mp - increment - prior)[reached])), _MP_SIGMA**2))
        if len(residual):
            votes.append(_stations_vote(residual, finals))
        value, variance = np.array(votes).T
        bias_variance = 1 / (1 / variance).sum()
        bias = bias_variance * (value / variance).sum()

        anomaly = np.clip(residual - bias, -_OUTLIER, _OUTLIER)
        local, is_local = self._spread(anomaly, finals)
        scatter = _scatter(anomaly - local[finals.station], finals)
        mean, total = prior + bias + local, scatter**2 + bias_variance

        # A station on the spot knows its own ground.
        own_variance = self._by_station(finals, finals.variance, np.inf)[self._own]
        gain = total / (total + own_variance)
        mean += gain * (self._by_station(finals, finals.intensity, 0)[self._own] - mean)
        so_far = np.append(readings.peak - increment[: self._count], -np.inf)[self._own]
        sigma = np.sqrt(total * (1 - gain) + _LEAST_SIGMA**2)
        return Estimate(np.maximum(mean, so_far) + increment, sigma, is_local | (gain > 0.5))

    def _spread(self, anomaly: Floats, finals: Finals) -> tuple[Floats, Flags]:
        """Each site's anomaly, by its neighbours'."""
        weights = 1 / (self._by_station(finals, finals.variance, np.inf)[self._near] + self._unlike)
        weight = weights.sum(axis=1)
        around = (weights * self._by_station(finals, anomaly, 0)[self._near]).sum(axis=1)
        return around / (weight + _AREA_SIGMA**-2), weight > _AREA_SIGMA**-2

    def _by_station(self, finals: Finals, values: Floats, otherwise: float) -> Floats:
        """With one more at the end, for no station."""
        column = np.full(self._count + 1, otherwise, float)
        column[finals.station] = values
        return column


def _stations_vote(residual: Floats, finals: Finals) -> tuple[float, float]:
    """The earthquake's bias, and its variance."""
    weight = 1 / (finals.variance + _USUAL_SCATTER**2)
    middle = np.quantile(residual, 0.5, weights=weight, method="inverted_cdf")
    tamed = np.clip(residual, middle - _OUTLIER, middle + _OUTLIER)
    bias, shared_sigma = np.average([tamed, finals.shared_sigma], axis=1, weights=weight)
    return float(bias), float(1 / weight.sum() + shared_sigma**2)


def _scatter(missed: Floats, finals: Finals) -> float:
    """How far the estimate misses the stations themselves, when each is left out."""
    weight = _USUAL_SCATTER**2 / (finals.variance + _USUAL_SCATTER**2)
    squares = (weight * missed) @ (weight * missed) + _USUAL_STATIONS * _USUAL_SCATTER**2
    return float(np.sqrt(squares / (weight @ weight + _USUAL_STATIONS)))
