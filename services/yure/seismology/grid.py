"""Even grids in latitude and longitude. Values are shaped (rows, columns), from the south-west."""

from dataclasses import dataclass
from typing import Any, Self

import contourpy
import numpy as np
import scipy  # It loads each part at first use, and most services need none of these.
import shapely
from shapely import affinity

from yure.seismology.arrays import Floats, Floats32, Ints
from yure.seismology.geo import KM_PER_DEGREE, wrapped


@dataclass(frozen=True)
class Grid:
    """`south` and `west` are the centre of the first cell. Longitudes may run on past 180."""

    south: float
    west: float
    latitude_step: float
    longitude_step: float
    rows: int
    columns: int

    @classmethod
    def around(
        cls, latitude: Floats, longitude: Floats, margin_km: float, step_km: float, most: int
    ) -> Self:
        """Covers these points, with cells made larger if there would be more than `most`."""
        longitude = wrapped(longitude, float(longitude[0]))
        across_km = KM_PER_DEGREE * max(
            np.cos(np.radians((latitude.min() + latitude.max()) / 2)), 0.05
        )
        high_km = np.ptp(latitude) * KM_PER_DEGREE + 2 * margin_km
        wide_km = np.ptp(longitude) * across_km + 2 * margin_km
        step_km = max(step_km, np.sqrt(high_km * wide_km / most))
        return cls(
            float(latitude.min() - margin_km / KM_PER_DEGREE),
            float(longitude.min() - margin_km / across_km),
            float(step_km / KM_PER_DEGREE),
            float(step_km / across_km),
            max(round(high_km / step_km), 1) + 1,
            max(round(wide_km / step_km), 1) + 1,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def latitudes(self) -> Floats:
        return self.south + self.latitude_step * np.arange(self.rows)

    @property
    def longitudes(self) -> Floats:
        return self.west + self.longitude_step * np.arange(self.columns)

    @property
    def outline(self) -> shapely.Polygon:
        return shapely.box(self.west, self.south, self.longitudes[-1], self.latitudes[-1])

    def points(self) -> tuple[Floats, Floats]:
        return np.repeat(self.latitudes, self.columns), np.tile(self.longitudes, self.rows)

    def coarsened(self, most: int) -> "Grid":
        """The same extent, with at most so many rows and columns."""
        rows, columns = min(self.rows, most), min(self.columns, most)
        latitude_step = self.latitude_step * (self.rows - 1) / (rows - 1)
        longitude_step = self.longitude_step * (self.columns - 1) / (columns - 1)
        return Grid(self.south, self.west, latitude_step, longitude_step, rows, columns)

    def nearest_within(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """The points themselves, or where they are outside, the nearest on the edge."""
        east = self.longitudes[-1]
        longitude = wrapped(longitude, (self.west + east) / 2)
        return np.clip(latitude, self.south, self.latitudes[-1]), np.clip(
            longitude, self.west, east
        )

    def cells_of(self, latitude: Floats, longitude: Floats) -> Ints:
        """Their numbers, row after row; -1 outside."""
        longitude = wrapped(longitude, (self.west + self.longitudes[-1]) / 2)
        row = np.rint((latitude - self.south) / self.latitude_step).astype(np.int64)
        column = np.rint((longitude - self.west) / self.longitude_step).astype(np.int64)
        is_inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        return np.where(is_inside, row * self.columns + column, -1)

    def sample(self, values: Floats | Floats32, latitude: Floats, longitude: Floats) -> Floats:
        latitude, longitude = self.nearest_within(latitude, longitude)
        at = (
            (latitude - self.south) / self.latitude_step,
            (longitude - self.west) / self.longitude_step,
        )
        return np.asarray(
            scipy.ndimage.map_coordinates(values.reshape(self.shape), at, float, 1, "nearest")
        )

    def area_between(
        self, values: Floats | Floats32, low: float, high: float
    ) -> shapely.MultiPolygon:
        tracer = contourpy.contour_generator(
            self.longitudes, self.latitudes, values.reshape(self.shape), fill_type="OuterOffset"
        )
        outlines: Any = tracer.filled(low, high)
        rings = (np.split(points, offsets[1:-1]) for points, offsets in zip(*outlines, strict=True))
        return within_180([shapely.Polygon(outer, holes) for outer, *holes in rings])


@dataclass(frozen=True)
class Vs30Grid:
    grid: Grid
    # NaN where it is not known.
    vs30_m_s: Floats32

    def at(self, latitude: Floats, longitude: Floats) -> Floats:
        """That of the cell that each place is in; NaN outside."""
        cell = self.grid.cells_of(latitude, longitude)
        return np.where(cell >= 0, self.vs30_m_s[cell], np.nan).astype(float)

    def thinned(self, most: int) -> "Vs30Grid":
        grid = self.grid.coarsened(most)
        return Vs30Grid(grid, self.at(*grid.points()).astype(np.float32))


def within_180(polygons: list[shapely.Polygon]) -> shapely.MultiPolygon:
    """Cut at the date line, as GeoJSON and PostGIS want them."""
    whole = shapely.make_valid(
        shapely.MultiPolygon(polygons), method="structure", keep_collapsed=False
    )
    turned = [affinity.translate(whole, turn) for turn in (-360, 0, 360)]
    parts = shapely.get_parts(shapely.intersection(turned, shapely.box(-180, -90, 180, 90)))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])
