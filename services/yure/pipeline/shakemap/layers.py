"""The field of one earthquake whose shaking is over, as a layer for each measure."""

from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from yure.model.tuning import Correction
from yure.pipeline.shakemap.prior import Knowledge, choose
from yure.seismology import scales
from yure.seismology.arrays import Floats
from yure.seismology.field.estimate import Field
from yure.seismology.field.points import Points, Readings
from yure.seismology.grid import Grid
from yure.seismology.measures import INTENSITY, METERED, MMI, MMI_AS_PGV, PGV, Measures

# Of MMI, at a given PGV (Worden et al. 2012).
_MMI_SIGMA = 0.63


class Layer(NamedTuple):
    value: Floats
    # Of the natural logarithm, except for intensity and MMI.
    sigma: Floats


Layers: TypeAlias = dict[str, Layer]


class LayeredMap:
    def __init__(
        self,
        readings: Readings,
        known: Knowledge,
        correction: Correction = "best",
        more: Measures = (),
    ) -> None:
        """It maps intensity, MMI, the metered measures, those observed, and `more`."""
        values, nothing = dict(readings.values), np.full(len(readings.stations), np.nan)
        as_pgv = scales.pgv_at_mmi(values.pop(MMI, nothing))
        measures = tuple(dict.fromkeys([*METERED, *(n for n in values if n != INTENSITY), *more]))
        values[MMI_AS_PGV] = np.where(np.isnan(as_pgv), values.get(PGV, nothing), as_pgv)
        self.stations, readings = readings.stations, replace(readings, values=values)
        self.choice, has_spline = choose(readings, known), correction == "spline"
        self.method = "spline" if has_spline else "kriging"
        scenario = self.choice.scenario.intensity if self.choice.scenario else None
        self.field = Field(
            readings, self.choice.prior, (*measures, MMI_AS_PGV), scenario, has_spline=has_spline
        )
        self.outliers = np.flatnonzero(self.field.residuals.is_outlier)
        self.is_exact = ~readings.is_bound & ~self.field.residuals.is_outlier

    def at(self, places: Points, *, on_stations: bool = True) -> Layers:
        field = self.field
        intensity, sigma, _ = field.at(places, on_stations=on_stations)
        ln, scatter = field.ln_at(places, intensity, on_stations=on_stations)
        sigmas = np.hypot(sigma[:, None] * field.slope, scatter) * (scatter > 0)
        layers = dict(zip(field.measures, map(Layer, np.exp(ln.T), sigmas.T), strict=True))
        as_pgv, ln_sigma = layers.pop(MMI_AS_PGV)
        mmi, above = (scales.mmi_at_pgv(as_pgv * np.exp(own)) for own in (0, ln_sigma))
        mmi_sigma = np.hypot(above - mmi, _MMI_SIGMA * (ln_sigma > 0))
        return {INTENSITY: Layer(intensity, sigma), MMI: Layer(mmi, mmi_sigma), **layers}

    def on(self, grid: Grid, cells: Points) -> Layers:
        """A station's cell has the peaks that it measured. The two intensities stay smooth."""
        layers = self.at(cells, on_stations=False)
        # Of several in one cell, the strongest is written last.
        station = np.argsort(self.field.intensity)
        cell = grid.cells_of(self.stations.latitude, self.stations.longitude)[station]
        for name in (self.field.readings.values.keys() & layers.keys()) - {INTENSITY}:
            measured = self.field.readings.values[name][station]
            is_own = (cell >= 0) & self.is_exact[station] & ~np.isnan(measured)
            layers[name].value[cell[is_own]], layers[name].sigma[cell[is_own]] = measured[is_own], 0
        return layers
