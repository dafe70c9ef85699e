"""One update of a large map against dense kriging of the same grid: `make bench`."""

import resource
import time

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from yure.model.scenario import Scenario
from yure.pipeline.shakemap.layers import LayeredMap
from yure.pipeline.shakemap.prior import Knowledge
from yure.seismology import geo
from yure.seismology.field.points import Points, Readings, cells_of
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.grid import Grid
from yure.seismology.measures import INTENSITY
from yure.seismology.source import PointSource

GRID = Grid(33.0, 133.0, 0.009, 0.011, 500, 500)
STATIONS, SCENARIOS, BATCH = 1500, 100, 5000
RNG = np.random.default_rng(0)


def scenarios():
    """Each on the whole grid."""
    for k in range(SCENARIOS):
        source = PointSource(
            RNG.uniform(34, 36.5), RNG.uniform(134, 137.5), 10, RNG.uniform(6.5, 7.5)
        )
        yield Scenario(str(k), source, GRID, source.intensity(*GRID.points()).astype(np.float32))


def dense_kriging(stations, residual):
    """Mean and variance at every cell from every station, in batches so that it fits in memory."""
    known, cells = (geo.EARTH_RADIUS_KM * geo.unit_vectors(*at) for at in (stations, GRID.points()))
    factor = linalg.cholesky(np.exp(-cdist(known, known) / 50) + 0.5 * np.eye(STATIONS), lower=True)
    weights = linalg.cho_solve((factor, True), residual)
    for first in range(0, len(cells), BATCH):
        shared = np.exp(-cdist(known, cells[first : first + BATCH]) / 50)
        whitened = linalg.solve_triangular(factor, shared, lower=True, check_finite=False)
        yield weights @ shared, 1 - np.einsum("ij,ij->j", whitened, whitened)


def main():
    database = list(scenarios())
    at = RNG.uniform(33, 37.4, STATIONS), RNG.uniform(133, 138.4, STATIONS)
    stations, residual = Points(*at, RNG.uniform(0.7, 2, STATIONS)), RNG.normal(0, 0.4, STATIONS)
    observed = database[0].intensity(*at) + stations.increment(0) + residual

    began_s = time.perf_counter()
    readings = Readings(stations, {INTENSITY: observed}, np.zeros(STATIONS, bool))
    estimate = LayeredMap(readings, Knowledge(Ensemble(), scenarios=database))
    estimate.field.at(cells_of(GRID, stations), on_stations=False)
    ours_s = time.perf_counter() - began_s
    most_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    began_s = time.perf_counter()
    list(dense_kriging(at, residual))
    dense_s = time.perf_counter() - began_s
    print(f"shakemap {ours_s:.2f} s ({estimate.choice.note}), in a process of {most_mb:.0f} MB")
    print(f"shakemap against dense kriging: {dense_s / ours_s:.0f} times")


if __name__ == "__main__":
    main()
