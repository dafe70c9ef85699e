"""Fusion: JMA's relation, an event term and local residuals, by inverse variance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from yure.seismology import attenuation, fitted, geo
from yure.seismology.arrays import Flags, Floats, Floats32, Ints32
from yure.seismology.fault_map import FaultMap
from yure.seismology.finite_fault import FEWEST_STATIONS, RuptureEstimate, warm_up
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.kernels import cells
from yure.seismology.measure_fusion import MeasureEstimate, MeasureFusion
from yure.seismology.measures import Measures
from yure.seismology.peaks import OUTLIER, SCATTER, FinalIntensities, StationPeaks
from yure.seismology.source import PointSource, Rupture

# In intensity, how far a whole earthquake is missed by the relation and by Mp.
# docs/validation.md has the records that these were read from.
_RELATION_SIGMA, _MP_SIGMA = 0.45, 1.0
# Real-time intensity is this near to the instrumental one (Kunugi et al. 2013).
_LEAST_SIGMA = 0.1
# For speed, and because further ones add little. A station as near as the second shares the ground.
_NEIGHBOURS, _SAME_PLACE_KM = 8, 0.3
# Where less is expected and felt, only the strongest stations rise above noise.
_INFORMATIVE = 2.0
# PLUM's radius (Kodera et al. 2018).
_PLUM_KM = 30.0
# A smaller fault is no longer than the gap between two stations.
_SMALLEST_RUPTURE = 6.8
# Past this share, a site's own station has all but finished measuring it, and overrules PLUM.
_MEASURED_GAIN = 0.95
# This long after it is due, S has set the ratios between the measures.
_S_BEGUN_MS = 1000
# For speed, only so many ruptures are drawn at every site.
_DRAWS = 7


@dataclass(frozen=True)
class IntensityEstimate:
    intensity: Floats
    sigma: Floats
    # Where the stations around count for more than the relation.
    is_local: Flags
    # Where the nearest station has clipped, and so cannot say that the shaking was weak.
    is_unmeasured: Flags
    # How far below PLUM a site may be put, whatever the source says.
    below_plum: Floats
    measures: MeasureEstimate
    ruptures: RuptureEstimate | None = None

    @cached_property
    def rupture(self) -> Rupture | None:
        return self.ruptures.likeliest() if self.ruptures else None


class Fusion:
    def __init__(
        self,
        vectors: Floats,
        arv400: Floats,
        stations: int,
        faults: FaultMap | None,
        models: Ensemble,
        measures: Measures,
    ) -> None:
        """By site, of which the first `stations` are stations."""
        self._vectors, self._count, self._faults = vectors, stations, faults
        warm_up(faults)
        self._increment = attenuation.site_increment(arv400)
        chords, self._near = KDTree(vectors[:stations]).query(
            self._vectors, range(1, _NEIGHBOURS + 2)
        )
        away_km = chords * geo.EARTH_RADIUS_KM
        on_site = away_km < _SAME_PLACE_KM
        self._own = np.where(on_site[:, 0], self._near[:, 0], self._count)
        self._own[: self._count] = np.arange(self._count)
        self._unlike = np.where(
            on_site, np.inf, fitted.SITE_SIGMA**2 + (away_km / fitted.UNLIKE_KM) ** 2
        )
        near = self._near, fitted.SITE_SIGMA**2 / self._unlike, self._own
        self._measures = MeasureFusion(models, measures, vectors, arv400, near)
        # So that no warning waits for the compiler.
        cells.by_inverse_variance(np.empty(0), np.empty(0), self._near[:0], self._unlike)

    def estimate(
        self,
        source: PointSource,
        magnitude_sigma: float,
        origin_ms: int,
        s_arrival_ms: Floats,
        peaks: StationPeaks,
        relation: Floats32,
        mp: Floats32 | None,
    ) -> IntensityEstimate:
        """`relation` and `mp` are those methods' intensities by site."""
        increment = self._increment
        informative = (relation[: self._count] >= _INFORMATIVE) | (peaks.peak >= _INFORMATIVE + 1)
        # A lower bound is news only if it is above what was expected.
        informative &= ~peaks.is_bound | (peaks.peak > relation[: self._count])
        final = peaks.final_intensities(source, origin_ms, s_arrival_ms, informative)
        final = replace(final, intensity=final.intensity - increment[final.station])
        prior, ruptures = relation - increment, None
        if source.magnitude >= _SMALLEST_RUPTURE and len(final.station) >= FEWEST_STATIONS:
            seen = self._vectors[final.station], final.intensity, final.own_variance
            ruptures = RuptureEstimate(source, self._faults, *seen, _DRAWS)
            prior = ruptures.intensity(self._vectors)[0]
        residual = final.intensity - prior[final.station]

        votes = [(0.0, _RELATION_SIGMA**2 + magnitude_sigma**2)]
        # At the stations alone, so that no target's estimate depends on which others there are.
        if mp is not None and len(reached := np.flatnonzero(np.isfinite(mp[: self._count]))):
            votes.append((float(np.median((mp - increment - prior)[reached])), _MP_SIGMA**2))
        if len(residual):
            votes.append(_stations_vote(residual, final))
        value, variance = np.array(votes).T
        event_variance = 1 / (1 / variance).sum()
        event_term = event_variance * (value / variance).sum()

        within_event = np.clip(residual - event_term, -OUTLIER, OUTLIER)
        local, is_local = self._spread(within_event, final)
        mean, total = prior + event_term + local, SCATTER**2 + event_variance

        # A station on the spot knows its own ground.
        own_variance = self._by_station(final, final.variance, np.inf)[self._own]
        gain = total / (total + own_variance)
        mean += gain * (self._by_station(final, final.intensity, 0)[self._own] - mean)
        so_far = np.append(peaks.peak - increment[: self._count], -np.inf)[self._own]
        sigma = np.sqrt(total * (1 - gain) + _LEAST_SIGMA**2)
        losses = fitted.POINT_LOSS, fitted.RUPTURE_LOSS
        below_plum = float(np.interp(attenuation.extent(source.magnitude), (0, 1), losses))
        has_had_s = informative & ~peaks.is_bound
        has_had_s &= peaks.through_ms > s_arrival_ms[: self._count] + _S_BEGUN_MS
        measured_share = 1 - event_variance / variance[0]
        return IntensityEstimate(
            np.maximum(mean, so_far) + increment,
            sigma,
            is_local | (gain > 0.5),
            np.append(peaks.is_bound, False)[self._near[:, 0]],
            np.where(gain > _MEASURED_GAIN, np.inf, below_plum),
            MeasureEstimate(self._measures, source, measured_share, peaks, has_had_s),
            ruptures,
        )

    def damped(self, site: Ints32, station: Ints32, intensity: Floats32) -> Floats:
        """PLUM's rows, less what shaking loses on its way from each station."""
        apart_km = geo.distance_km(self._vectors[site], self._vectors[station])
        return intensity - fitted.POINT_LOSS * apart_km / _PLUM_KM

    def _spread(self, within_event: Floats, final: FinalIntensities) -> tuple[Floats, Flags]:
        """Each site's residual, by its neighbours'."""
        values = self._by_station(final, within_event, 0)
        variance = self._by_station(final, final.variance, np.inf)
        around, weight = cells.by_inverse_variance(values, variance, self._near, self._unlike)
        return around / (weight + fitted.AREA_SIGMA**-2), weight > fitted.AREA_SIGMA**-2

    def _by_station(self, final: FinalIntensities, values: Floats, otherwise: float) -> Floats:
        """With one more at the end, for no station."""
        column = np.full(self._count + 1, otherwise, float)
        column[final.station] = values
        return column


def _stations_vote(residual: Floats, final: FinalIntensities) -> tuple[float, float]:
    """The event term, and its variance."""
    weight = 1 / (final.variance + SCATTER**2)
    middle = np.quantile(residual, 0.5, weights=weight, method="inverted_cdf")
    tamed = np.clip(residual, middle - OUTLIER, middle + OUTLIER)
    event_term, shared_sigma = np.average([tamed, final.shared_sigma], axis=1, weights=weight)
    return float(event_term), float(1 / weight.sum() + shared_sigma**2)
