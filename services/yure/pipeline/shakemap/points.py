"""Places on a map, and the ground that they stand on."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from yure.model.setup import Sites
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Flags, Floats, Ints, Ints32
from yure.seismology.grid import Grid, Vs30Grid

# A cell of unknown ground takes that of a known site this near.
_SAME_GROUND_KM = 1.5


@dataclass(frozen=True)
class Points:
    """Places, and their ARV400 where it is known."""

    latitude: Floats
    longitude: Floats
    arv400: Floats

    @classmethod
    def of(cls, sites: Sites) -> "Points":
        """A setup gives unknown ground as exactly 1."""
        return cls(
            sites.latitude, sites.longitude, np.where(sites.arv400 == 1, np.nan, sites.arv400)
        )

    def __getitem__(self, rows: Flags | Ints | Ints32 | slice) -> "Points":
        return Points(self.latitude[rows], self.longitude[rows], self.arv400[rows])

    def __len__(self) -> int:
        return len(self.latitude)

    @property
    def vectors(self) -> Floats:
        return geo.unit_vectors(self.latitude, self.longitude)

    def increment(self, default: float) -> Floats:
        return np.nan_to_num(attenuation.site_increment(self.arv400), nan=default)


def cells_of(grid: Grid, sites: Points, ground: Vs30Grid | None = None) -> Points:
    """Row after row, on the grid's ground, or else on that of the nearest site."""
    cells = Points(*grid.points(), np.full(grid.rows * grid.columns, np.nan))
    if ground:
        cells.arv400[:] = attenuation.arv400(ground.at(cells.latitude, cells.longitude))
    if len(known := sites[~np.isnan(sites.arv400)]):
        lacking, reach = np.isnan(cells.arv400), geo.chord(_SAME_GROUND_KM)
        _, nearest = KDTree(known.vectors).query(cells[lacking].vectors, distance_upper_bound=reach)
        cells.arv400[lacking] = np.append(known.arv400, np.nan)[nearest]
    return cells
