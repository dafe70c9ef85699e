"""PGA, PGV and spectra during an earthquake: the models, corrected by all that has been measured.

Intensity is measured sooner and more steadily than any of them, so it sets their level. Each then
has its own event term and local residuals, from the stations that S has reached.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from yure.seismology import attenuation, fitted, geo, relations
from yure.seismology.arrays import Flags, Floats, Ints, Ints32
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.kernels.cells import shrunk_means
from yure.seismology.measures import METERED, PGA, Measures, period_of
from yure.seismology.peaks import StationPeaks
from yure.seismology.source import PointSource

# As in the fusion of intensity, no station counts for more than three times the scatter.
_OUTLIER = 3.0
# Sa at this period is PGA.
_RIGID_S = 0.03


class Measuring(Protocol):
    """Arrays are by the given sites, and then by measure."""

    @property
    def measures(self) -> Measures: ...

    @property
    def source(self) -> PointSource | None: ...

    def ln_at(self, site: Ints | Ints32, intensity: Floats) -> Floats:
        """The logarithms, if the intensities are these."""

    def intensity_at(self, measure: str, value: float) -> Floats | float:
        """At every site: the intensity at which that measure has that value."""


@dataclass(frozen=True)
class Conversions:
    """With no source, and under JMA's policy, there is only the intensity."""

    measures: Measures
    source: None = None

    def ln_at(self, site: Ints | Ints32, intensity: Floats) -> Floats:
        return relations.converted(intensity, self.measures)

    def intensity_at(self, measure: str, value: float) -> float:
        return float(relations.intensity_at(measure, value))


class MeasureFusion:
    """What is the same in every earthquake. Arrays are by site, and the stations come first."""

    def __init__(
        self,
        models: Ensemble,
        measures: Measures,
        vectors: Floats,
        arv400: Floats,
        near: tuple[Ints, Floats, Ints],
    ) -> None:
        """`near` is each site's nearest stations, their weights, and the station on its ground."""
        self.models, self.lines = models, relations.given_intensity(measures)
        self.vectors, self.arv400, self.vs30_m_s = vectors, arv400, attenuation.avs30_m_s(arv400)
        self.near, self.weights, self.own = near
        self.from_metered = np.array([_shares(measure) for measure in measures]).T
        # So that no warning waits for the compiler, or for the coefficients to be read.
        shrunk_means(np.empty((0, 0)), self.near[:0], self.weights[:0], 1.0)
        for depth_km in (10.0, 45.0):
            models.by_distance(7.0, depth_km, self.lines.modelled)


class MeasureEstimate:
    """Each site is worked out when it is first asked for."""

    def __init__(
        self,
        fusion: MeasureFusion,
        source: PointSource,
        measured_share: float,
        peaks: StationPeaks,
        has_had_s: Flags,
    ) -> None:
        """`measured_share` is how far the intensities rest on stations rather than on a model."""
        self._fusion, self.source, self._measured_share = fusion, source, measured_share
        self._peaks, self._has_had_s = peaks, has_had_s
        self.measures, self._lines = fusion.lines.measures, fusion.lines
        self._intercepts = np.empty((len(fusion.vectors), len(self.measures)))
        self._is_done = np.zeros(len(fusion.vectors), bool)

    def ln_at(self, site: Ints | Ints32, intensity: Floats) -> Floats:
        ln = self._corrected(site) + intensity[:, None] * self._lines.slope
        # No place is put below what has been measured on its own ground.
        own, so_far = self._fusion.own[site], self._peaks.motion
        rows, metered = np.flatnonzero(own < len(so_far)), slice(len(METERED))
        ln[rows, metered] = np.maximum(ln[rows, metered], np.log(so_far[own[rows]] + 1e-30))
        return np.asarray(ln)

    def intensity_at(self, measure: str, value: float) -> Floats:
        k, everywhere = self.measures.index(measure), np.arange(len(self._is_done))
        return np.asarray(
            (np.log(value) - self._corrected(everywhere)[:, k]) / self._lines.slope[k]
        )

    def _corrected(self, site: Ints | Ints32) -> Floats:
        if len(new := site[~self._is_done[site]]):
            self._intercepts[new] = self._modelled(new, self._measured_share) + self._residuals(new)
            self._is_done[new] = True
        return self._intercepts[site]

    def _modelled(self, site: Ints | Ints32, measured_share: float) -> Floats:
        """With nothing measured, the lines give the model itself at JMA's intensity."""
        fusion, source = self._fusion, self.source
        epicentre = geo.unit_vectors(source.latitude, source.longitude)
        away_km = geo.distance_km(fusion.vectors[site], epicentre)
        # Rounded, so that the versions of a source can share the work.
        size = round(20 * source.mw) / 20, round(source.depth_km / 2) * 2.0
        table = fusion.models.by_distance(*size, self._lines.modelled)
        modelled = table.mean(away_km, fusion.vs30_m_s[site])
        jma = source.intensity_at(away_km, fusion.arv400[site])
        through = jma + measured_share * (self._lines.intensity(modelled) - jma)
        return self._lines.intercepts(modelled, through)

    def _residuals(self, site: Ints | Ints32) -> Floats | float:
        if self._at_stations is None:
            return 0.0
        fusion, (event_term, local, is_used) = self._fusion, self._at_stations
        near, own = fusion.near[site], fusion.own[site]
        weights = fusion.weights[site] * is_used[near]
        most = _OUTLIER * self._lines.scatter[: len(METERED)]
        around = shrunk_means(local.clip(-most, most), near, weights, fitted.RATIO_LOCAL_PRIOR)
        return (event_term + np.where(is_used[own, None], local[own], around)) @ fusion.from_metered

    @cached_property
    def _at_stations(self) -> tuple[Floats, Floats, Flags] | None:
        """The event terms; and by station and one more for none, the rest, and if it counts."""
        is_known = self._peaks.motion.all(axis=1) & (self._peaks.peak > -np.inf)
        is_used = np.append(self._has_had_s & is_known, False)
        if not len(station := np.flatnonzero(is_used)):
            return None
        lines = self._modelled(station, self._measured_share)
        expected = (lines + self._peaks.peak[station, None] * self._lines.slope)[:, : len(METERED)]
        residual = np.log(self._peaks.motion[station]) - expected
        trust = len(station) / (len(station) + fitted.RATIO_EVENT_PRIOR)
        event_term, local = (
            trust * np.median(residual, axis=0),
            np.zeros((len(is_used), len(METERED))),
        )
        local[station] = residual - event_term
        return event_term, local, is_used


def _shares(measure: str) -> Floats:
    """Of the metered measures, in its residual. Sa's is linear in log period between theirs."""
    if measure in METERED:
        return np.equal(METERED, measure).astype(float)
    periods_s = {
        k: period_of(own) or _RIGID_S
        for k, own in enumerate(METERED)
        if own == PGA or period_of(own)
    }
    at, nodes = np.log(period_of(measure) or _RIGID_S), np.log(list(periods_s.values()))
    return np.array(
        [np.interp(at, nodes, np.equal(list(periods_s), k)) for k in range(len(METERED))]
    )
