"""For each site, the largest value among the stations around it."""

import numpy as np
from scipy.spatial import KDTree

from yure.seismology import geo
from yure.seismology.arrays import Floats, Ints32
from yure.seismology.kernels import cells

_HALF_DIAGONAL = 0.87
# Distances and waits are stated for Japan's networks, whose stations stand about this far apart.
USUAL_SPACING_KM = 25.0
# Stations further apart than this many times that no longer record one another's earthquakes.
_MOST_SPARSENESS = 3.0


class Surroundings:
    """Stations are kept in cells, so the cost hardly grows with their density."""

    def __init__(self, sites: Floats, stations: Floats, radius_km: float) -> None:
        """`sites` and `stations` are unit vectors."""
        self._sites, self._stations, self._chord = (
            sites.copy(),
            stations.copy(),
            geo.chord(radius_km),
        )
        edge = max(self._chord / 2, 1e-6)
        corners, self._cell = np.unique(stations // edge, axis=0, return_inverse=True)
        pairs = KDTree(sites).sparse_distance_matrix(
            KDTree((corners + 0.5) * edge),
            self._chord + edge * _HALF_DIAGONAL,
            output_type="ndarray",
        )
        pairs = pairs[np.lexsort((pairs["v"], pairs["i"]))]
        starts = np.searchsorted(pairs["i"], np.arange(len(sites) + 1))
        self._site_cells = starts, pairs["j"].astype(np.int32)
        # The first earthquake must not wait for the compiler.
        self.strongest(np.zeros(len(stations)), 0)

    def strongest(self, values: Floats, least: float) -> tuple[Ints32, Ints32]:
        """The sites near a station with at least this value, and for each the strongest."""
        strong = np.flatnonzero(values >= least)
        by_value = strong[values[strong].argsort(kind="stable")]
        return cells.strongest(
            self._sites, self._stations, self._chord, *self._site_cells, self._cell, by_value
        )


class NearestOf:
    """How far each station is from the nearest of a set of sites that only grows."""

    def __init__(self, sites: Floats, stations: int) -> None:
        """`sites` are unit vectors, and the first so many are stations."""
        self._sites, self._squares = sites, np.full(stations, np.inf)
        self._counted: set[int] = set()

    def distance_km(self, among: set[int], station: Ints32) -> Floats:
        """Along the chord."""
        if len(among) > len(self._counted):
            new, self._counted = [*among - self._counted], set(among)
            cells.come_nearer(self._squares, self._sites[: len(self._squares)], self._sites[new])
        return np.asarray(np.sqrt(self._squares[station]) * geo.EARTH_RADIUS_KM)


def nearest_others(stations: Floats, count: int, radius_km: float) -> Ints32:
    """Each station's nearest neighbours, padded with the number of stations."""
    _, found = KDTree(stations).query(
        stations, count + 1, distance_upper_bound=geo.chord(radius_km)
    )
    # Stations at one position come in any order, so a station need not be its own first.
    found = np.where(found == np.arange(len(stations))[:, None], len(stations), found)
    return found.astype(np.int32)


def neighbour_km(stations: Floats, rank: int) -> Floats:
    """By station: the way to its neighbour of that rank; infinite if it has none."""
    return np.asarray(KDTree(stations).query(stations, [rank + 1])[0][:, 0] * geo.EARTH_RADIUS_KM)


def sparseness(stations: Floats) -> Floats:
    """By station: the way to its third neighbour in usual spacings, and at least 1."""
    return np.asarray(np.clip(neighbour_km(stations, 3) / USUAL_SPACING_KM, 1, _MOST_SPARSENESS))


def median_of(values: Floats, neighbours: Ints32, fewest: int) -> Floats:
    """For each row of `nearest_others`, the upper median of the finite values; NaN if too few."""
    around = np.append(values, np.nan)[neighbours]
    ordered = np.sort(np.where(np.isfinite(around), around, np.nan), axis=1)
    known = np.isfinite(ordered).sum(axis=1)
    middle = np.take_along_axis(ordered, known[:, None] // 2, axis=1)[:, 0]
    return np.where(known >= fewest, middle, np.nan)
