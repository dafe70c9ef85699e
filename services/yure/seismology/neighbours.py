"""For each site, the largest value among the stations around it."""

import numpy as np
from scipy.spatial import KDTree

from yure.seismology import geo
from yure.seismology.arrays import Floats, Ints32
from yure.seismology.kernels import cells

_HALF_DIAGONAL = 0.87


class Surroundings:
    """Stations are kept in cells, so the cost hardly grows with their density."""

    def __init__(self, sites: Floats, stations: Floats, radius_km: float) -> None:
        """`sites` and `stations` are unit vectors."""
        self._chord, self._stations = geo.chord(radius_km), stations.copy()
        self.sites = np.flatnonzero(KDTree(stations).query(sites)[0] <= self._chord).astype(
            np.int32
        )
        self._vectors = sites[self.sites]
        edge = max(self._chord / 2, 1e-6)
        corners, self._cell = np.unique(stations // edge, axis=0, return_inverse=True)
        self._cell_start = np.append(0, np.cumsum(np.bincount(self._cell)))
        pairs = KDTree(self._vectors).sparse_distance_matrix(
            KDTree((corners + 0.5) * edge),
            self._chord + edge * _HALF_DIAGONAL,
            output_type="ndarray",
        )
        pairs = pairs[np.lexsort((pairs["v"], pairs["i"]))]
        starts = np.searchsorted(pairs["i"], np.arange(len(self.sites) + 1))
        self._site_cells = starts, pairs["j"].astype(np.int32)
        # The first earthquake must not wait for the compiler.
        self.strongest(np.zeros(len(stations)))

    def strongest(self, values: Floats) -> Ints32:
        """For each of `self.sites`, the station with the largest value."""
        rank = np.empty(len(values), np.int64)
        rank[np.argsort(values, kind="stable")] = np.arange(len(values))
        members = self._cell_start, np.argsort(self._cell * len(values) - rank)
        return cells.strongest(
            self._vectors, self._stations, self._chord, self._site_cells, members, rank
        )


def nearest_others(stations: Floats, count: int, radius_km: float) -> Ints32:
    """Each station's nearest neighbours, padded with the number of stations."""
    _, found = KDTree(stations).query(
        stations, count + 1, distance_upper_bound=geo.chord(radius_km)
    )
    # Stations at one position come in any order, so a station need not be its own first.
    found = np.where(found == np.arange(len(stations))[:, None], len(stations), found)
    return found.astype(np.int32)


def median_of(values: Floats, neighbours: Ints32, fewest: int) -> Floats:
    """For each row of `nearest_others`, the upper median of the finite values; NaN if too few."""
    around = np.append(values, np.nan)[neighbours]
    ordered = np.sort(np.where(np.isfinite(around), around, np.nan), axis=1)
    known = np.isfinite(ordered).sum(axis=1)
    middle = np.take_along_axis(ordered, known[:, None] // 2, axis=1)[:, 0]
    return np.where(known >= fewest, middle, np.nan)
