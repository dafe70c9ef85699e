"""The stations around each place: the strongest and the nearest."""

import numpy as np

from yure.seismology.arrays import Floats, Ints, Ints32
from yure.seismology.kernels import kernel


@kernel
def strongest(
    sites: Floats,
    stations: Floats,
    chord: float,
    site_start: Ints,
    cells: Ints32,
    cell_of: Ints,
    by_value: Ints,
) -> tuple[Ints32, Ints32]:
    """The sites that have one of `by_value` near, and for each the last in that order.

    The cells near a site are those of `cells` from its start to the next site's.
    """
    # A cell's stations are a chain, in falling rank. Ranks count from 1, and 0 ends the chain.
    top, below = np.zeros(len(stations), np.int64), np.zeros(len(by_value) + 1, np.int64)
    for rank, station in enumerate(by_value, 1):
        below[rank], top[cell_of[station]] = top[cell_of[station]], rank
    found, count = np.empty((2, len(sites)), np.int32), 0
    for site in range(len(sites)):
        best = 0
        for near in range(site_start[site], site_start[site + 1]):
            rank = top[cells[near]]
            while rank > best:
                station, square = by_value[rank - 1], 0.0
                for axis in range(3):
                    square += (sites[site, axis] - stations[station, axis]) ** 2
                if square <= chord**2:
                    best = rank
                rank = below[rank]
        if best:
            found[0, count], found[1, count] = site, by_value[best - 1]
            count += 1
    return found[0, :count].copy(), found[1, :count].copy()


@kernel
def come_nearer(squares: Floats, points: Floats, others: Floats) -> None:
    """Lowers each point's squared distance to that of the nearest of `others`."""
    x, y, z = points[:, 0].copy(), points[:, 1].copy(), points[:, 2].copy()
    for a, b, c in others:
        for k in range(len(squares)):
            squares[k] = min(squares[k], (x[k] - a) ** 2 + (y[k] - b) ** 2 + (z[k] - c) ** 2)


@kernel
def two_largest(values: Floats, neighbours: Ints32) -> tuple[Floats, Floats]:
    """For each row of `neighbours`, which indexes `values`: the largest, and the next."""
    first, second = np.empty(len(neighbours)), np.empty(len(neighbours))
    for row in range(len(neighbours)):
        best = next_best = -np.inf
        for k in neighbours[row]:
            best, next_best = max(best, values[k]), max(next_best, min(best, values[k]))
        first[row], second[row] = best, next_best
    return first, second
