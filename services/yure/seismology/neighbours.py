"""For each site, the largest value among the stations around it."""

import numpy as np
from scipy.spatial import KDTree

from yure.seismology import geo
from yure.seismology.arrays import Floats, Ints32


class Surroundings:
    def __init__(self, sites: Floats, stations: Floats, radius_km: float) -> None:
        """`sites` and `stations` are unit vectors."""
        around = KDTree(stations).query_ball_point(sites, geo.chord(radius_km))
        counts = np.array([len(near) for near in around], np.int64)
        self.sites = np.flatnonzero(counts).astype(np.int32)
        self._stations = np.array([station for near in around for station in near], np.int32)
        self._starts = (np.cumsum(counts) - counts)[self.sites]

    def strongest(self, values: Floats) -> Ints32:
        """For each of `self.sites`, the station with the largest value."""
        order = np.argsort(values, kind="stable").astype(np.int32)
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        return order[np.maximum.reduceat(rank[self._stations], self._starts)]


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
