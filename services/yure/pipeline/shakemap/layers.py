"""Every measure of one earthquake, each mapped from its own observations.

A measure's prior is the ground-motion models', and it is corrected as intensity is. A measure that
nobody observed follows the map of intensity.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from yure.model.scenario import Scenario
from yure.model.tuning import Correction
from yure.pipeline.shakemap.estimate import CorrectedMap, spread
from yure.pipeline.shakemap.points import Points
from yure.seismology import attenuation, fitted, geo, relations, scales
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.fault_map import FaultMap
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.grid import Grid
from yure.seismology.measures import INTENSITY, METERED, MMI, PGV, Measures
from yure.seismology.smoothing import Kriging, Surface
from yure.seismology.source import PointSource

# A place this near a station is taken to have had its shaking, as in the alerts.
SAME_PLACE_KM = 0.3
# Of MMI, at a given PGV (Worden et al. 2012).
_MMI_SIGMA = 0.63


class Layer(NamedTuple):
    value: Floats
    # Of the natural logarithm, except for intensity and MMI.
    sigma: Floats


Layers: TypeAlias = dict[str, Layer]


@dataclass(frozen=True)
class Readings:
    stations: Points
    # By measure and then station; NaN where it was not observed. Each station has one at least.
    values: Mapping[str, Floats]
    # Its sensor clipped, so that its values are lower bounds.
    is_bound: Flags


@dataclass(frozen=True)
class Knowledge:
    """What is known of an earthquake besides its shaking."""

    models: Ensemble
    source: PointSource | None = None
    # The rupture itself, if it is known.
    faults: FaultMap | RuptureSurface | None = None
    scenarios: Sequence[Scenario] = ()


class LayeredMap:
    def __init__(
        self,
        readings: Readings,
        known: Knowledge,
        correction: Correction = "best",
        more: Measures = (),
    ) -> None:
        """It maps intensity, MMI, the metered measures, those observed, and `more`."""
        self._known, self.stations, self._is_bound = known, readings.stations, readings.is_bound
        values, nothing = readings.values, np.full(len(readings.stations), np.nan)
        named = (*METERED, *(name for name in values if name not in {INTENSITY, MMI}), *more)
        # MMI is mapped as the PGV that goes with it, in a last column.
        self._lines = relations.given_intensity((*dict.fromkeys(named), PGV))
        columns = [values.get(name, nothing) for name in self._lines.measures]
        as_pgv = scales.pgv_at_mmi(values.get(MMI, nothing))
        columns[-1] = np.where(np.isnan(as_pgv), columns[-1], as_pgv)
        self._ln = np.log(np.column_stack(columns))
        self._measured = values.get(INTENSITY, nothing)
        intensity = np.where(np.isnan(self._measured), self._implied(), self._measured)
        prior = known.source, known.scenarios, correction, known.faults
        self.intensity = CorrectedMap(self.stations, intensity, *prior, self._is_bound)
        # A bound is raised by as much as its station's intensity was.
        self._ln += (self.intensity.intensity - intensity)[:, None] * self._lines.slope
        self._surfaces = list(self._fitted())

    @property
    def sound_stations(self) -> Points:
        return self.stations[self._is_exact]

    @property
    def _is_exact(self) -> Flags:
        return ~self._is_bound & ~np.isin(range(len(self.stations)), self.intensity.outliers)

    def at(self, places: Points) -> Layers:
        layers = self._layers(places, places, Layer(*self.intensity.at(places)))
        chord, station = KDTree(self.stations.vectors).query(places.vectors)
        place = np.flatnonzero(chord <= geo.chord(SAME_PLACE_KM))
        self._pin(layers, place, station[place], list(layers))
        return layers

    def on(self, grid: Grid, cells: Points) -> Layers:
        """A station's cell has the peaks that it measured. The two intensities stay smooth."""
        layers = self._layers(cells, grid, Layer(*self.intensity.on(grid, cells)))
        # Of several in one cell, the strongest is written last.
        station = np.argsort(self.intensity.intensity)
        cell = grid.cells_of(self.stations.latitude, self.stations.longitude)[station]
        self._pin(layers, cell[cell >= 0], station[cell >= 0], self._lines.measures)
        return layers

    def _layers(self, places: Points, where: Points | Grid, intensity: Layer) -> Layers:
        lines, (ln, modelled, bedrock) = self._lines, self._prior(places)
        if self._known.source:
            mean = ln + (intensity.value - modelled)[:, None] * lines.slope
        else:
            mean = relations.converted(intensity.value, lines.measures)
        sigma = np.hypot(intensity.sigma[:, None] * lines.slope, lines.scatter)
        for columns, surface in self._surfaces:
            residual, sigma[:, columns] = spread(surface, self.intensity.plane, where, bedrock)
            mean[:, columns] = ln[:, columns] + residual
        *values, as_pgv = np.exp(mean).T
        mmi, above = (scales.mmi_at_pgv(as_pgv * np.exp(own)) for own in (0, sigma[:, -1]))
        return {
            INTENSITY: intensity,
            MMI: Layer(mmi, np.hypot(above - mmi, _MMI_SIGMA)),
            **dict(zip(lines.measures, map(Layer, values, sigma.T), strict=False)),
        }

    def _pin(self, layers: Layers, place: Ints, station: Ints, names: Sequence[str]) -> None:
        is_exact, (*peaks, as_pgv) = self._is_exact, np.exp(self._ln).T
        measured = dict(zip(self._lines.measures, peaks, strict=False))
        measured |= {INTENSITY: self._measured, MMI: scales.mmi_at_pgv(as_pgv)}
        for name in names:
            is_own = (is_exact & ~np.isnan(measured[name]))[station]
            layers[name].value[place[is_own]] = measured[name][station[is_own]]
            layers[name].sigma[place[is_own]] = 0

    def _fitted(self) -> Iterator[tuple[Flags, Surface]]:
        """One surface serves all the measures that the same stations observed."""
        used = self.intensity.used
        ln, _, bedrock = self._prior(self.stations[used])
        residual = self._ln[used] - ln
        points_km = self.intensity.plane.project_km(self.stations[used].vectors)
        for rows in np.unique(is_known := ~np.isnan(residual.T), axis=0):
            if rows.any():
                columns = (is_known == rows).all(axis=1)
                own = points_km[rows], bedrock[rows], residual[np.ix_(rows, columns)]
                yield columns, Surface(Kriging(fitted.MAP_RANGE_KM), fitted.MAP_NOISE, *own)

    def _prior(self, places: Points) -> tuple[Floats, Floats, Floats]:
        """The logarithms, the intensity that goes with them, and intensity's prior on bedrock."""
        source, prior, lines = self._known.source, self.intensity.prior, self._lines
        bedrock = prior.intensity(places.latitude, places.longitude)
        increment = places.increment(self.intensity.usual)
        if not source:
            return relations.converted(bedrock + increment, lines.measures), bedrock, bedrock
        modelled = self._modelled(source, places, increment)
        through = intensity = lines.intensity(modelled)
        if prior.kind == "scenario":
            intensity = bedrock + increment
        elif prior.ruptures:
            # The models know only the likely ruptures, and the stations have shown which it was.
            point = source.intensity(places.latitude, places.longitude)
            intensity = through + bedrock - point
        ln = lines.intercepts(modelled, through) + intensity[:, None] * lines.slope
        return ln, intensity, bedrock

    def _modelled(self, source: PointSource, places: Points, increment: Floats) -> Floats:
        vs30_m_s = attenuation.avs30_m_s(attenuation.arv400_adding(increment))
        rupture = faults if isinstance(faults := self._known.faults, RuptureSurface) else None
        sites = places.vectors, vs30_m_s, self._lines.modelled
        return self._known.models.predict(source, rupture, *sites).mean

    def _implied(self) -> Floats:
        """Each station's intensity, by whichever other measures it has."""
        lines, source = self._lines, self._known.source
        if source:
            modelled = self._modelled(source, self.stations, self.stations.increment(0))
            each = (self._ln - lines.intercepts(modelled, lines.intensity(modelled))) / lines.slope
        else:
            columns = zip(lines.measures, np.exp(self._ln.T), strict=True)
            each = np.column_stack([relations.intensity_at(*own) for own in columns])
        weights = ~np.isnan(each) * (lines.slope / lines.scatter) ** 2
        return np.asarray(np.nansum(each * weights, axis=1) / weights.sum(axis=1).clip(1e-9))
