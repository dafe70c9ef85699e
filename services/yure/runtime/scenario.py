"""A scenario: the intensities of one possible earthquake, worked out beforehand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from yure.runtime.messages import Source
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Floats, Floats32, Values
from yure.seismology.grid import Grid

_FADING_KM = 15.0


@dataclass(frozen=True)
class Hypocentre:
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float

    @classmethod
    def of(cls, source: Source) -> Self:
        return cls(source.latitude, source.longitude, source.depth_km, source.magnitude)

    def distance_km(self, latitude: Values, longitude: Values) -> Floats:
        here = geo.unit_vectors(self.latitude, self.longitude)
        return geo.distance_km(geo.unit_vectors(latitude, longitude), here)

    def intensity(self, latitude: Floats, longitude: Floats) -> Floats:
        """By JMA's relation, on ground of Vs 400 m/s."""
        depth_km = min(self.depth_km, attenuation.DEEPEST_KM)
        return attenuation.intensity(
            self.magnitude, depth_km, self.distance_km(latitude, longitude)
        )


@dataclass(frozen=True)
class Scenario:
    name: str
    hypocentre: Hypocentre
    grid: Grid
    # On ground of Vs 400 m/s.
    values: Floats32

    def intensity(self, latitude: Floats, longitude: Floats) -> Floats:
        """Beyond the grid it passes into JMA's relation, at the mean level of the grid's edge."""
        intensity = self.grid.sample(self.values, latitude, longitude)
        edge = self.grid.nearest_within(latitude, longitude)
        beyond_km = geo.distance_km(geo.unit_vectors(*edge), geo.unit_vectors(latitude, longitude))
        if (out := beyond_km > 1e-3).any():
            excess = intensity[out] - self.hypocentre.intensity(edge[0][out], edge[1][out])
            kept = np.exp(-beyond_km[out] / _FADING_KM)
            relation = self.hypocentre.intensity(latitude[out], longitude[out])
            intensity[out] = relation + kept * excess + (1 - kept) * self._edge_excess
        return intensity

    @cached_property
    def _edge_excess(self) -> float:
        at = shapely.get_coordinates(self.grid.outline.segmentize(0.1)).T[::-1]
        return float(np.mean(self.grid.sample(self.values, *at) - self.hypocentre.intensity(*at)))
