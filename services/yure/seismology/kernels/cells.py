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
    """Each pair is where the lists start, and the lists. A cell's are in falling `rank`."""
    (site_start, cells), (cell_start, members) = site_cells, cell_stations
    found = np.empty(len(sites), np.int32)
    for site in range(len(sites)):
        best = -1
        for cell in cells[site_start[site] : site_start[site + 1]]:
            for k in range(cell_start[cell], cell_start[cell + 1]):
                station, square = members[k], 0.0
                if rank[station] <= best:
                    break
                for axis in range(3):
                    square += (sites[site, axis] - stations[station, axis]) ** 2
                # A hair wider, so that rounding cannot lose a site its only station.
                if square <= chord**2 * (1 + 1e-9):
                    found[site], best = station, rank[station]
    return found
