"""The strongest station within a radius of each site, without looking at all of them."""

import numpy as np

from yure.seismology.arrays import Floats, Ints, Ints32
from yure.seismology.kernels import kernel


@kernel
def strongest(
    sites: Floats,
    stations: Floats,
    chord: float,
    site_cells: tuple[Ints, Ints32],
    cell_stations: tuple[Ints, Ints],
    rank: Ints,
) -> Ints32:
    """-1 where there is none. Each pair is where some lists start, and the lists.

    A cell's stations are in falling `rank`, and ranks count from 1.
    """
    (site_start, cells), (cell_start, members) = site_cells, cell_stations
    found, top = np.full(len(sites), -1, np.int32), np.zeros(len(cell_start) - 1, np.int64)
    for cell in range(len(top)):
        if cell_start[cell] < cell_start[cell + 1]:
            top[cell] = rank[members[cell_start[cell]]]
    for site in range(len(sites)):
        best = 0
        for near in range(site_start[site], site_start[site + 1]):
            if top[cells[near]] <= best:
                continue
            for k in range(cell_start[cells[near]], cell_start[cells[near] + 1]):
                station, square = members[k], 0.0
                if rank[station] <= best:
                    break
                for axis in range(3):
                    square += (sites[site, axis] - stations[station, axis]) ** 2
                if square <= chord**2:
                    found[site], best = station, rank[station]
    return found
