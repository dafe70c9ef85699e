"""Kriging from the nearest stations, and reading a table, at many places."""

import math

import numpy as np

from yure.seismology.arrays import Floats, Ints
from yure.seismology.kernels import inlined, kernel


@inlined
def _correlation(a: Floats, row: int, b: Floats, other: int, scale: float) -> float:
    x, y, z = a[row, 0] - b[other, 0], a[row, 1] - b[other, 1], a[row, 2] - b[other, 2]
    return 1 / (1 + math.sqrt(x * x + y * y + z * z) / scale) ** 2


@kernel
def correlations(stations: Floats, scale: float) -> Floats:
    """Between unit vectors. At a chord of `scale` it is a quarter."""
    out = np.empty((len(stations), len(stations)))
    for row in range(len(stations)):
        for other in range(row + 1):
            out[row, other] = out[other, row] = _correlation(stations, row, stations, other, scale)
    return out


@kernel
def krige(
    places: Floats, near: Ints, stations: Floats, values: Floats, noise: Floats, scale: float
) -> tuple[Floats, Floats]:
    """A field of unit variance, seen through `noise`: its means by column, and its variance.

    `near` has each place's stations, and -1 for none.
    """
    size = near.shape[1]
    means, variance = np.zeros((len(places), values.shape[1])), np.ones(len(places))
    used, count = np.full(size, -1), 0
    # The Cholesky factor of those stations' covariance, and their values divided by it.
    factor, white, shared = (
        np.empty((size, size)),
        np.empty((size, values.shape[1])),
        np.empty(size),
    )
    for place in range(len(places)):
        # The rows for the first stations stand for as long as places share them.
        known, count = count, 0
        for station in near[place]:
            if station < 0 or noise[station] == np.inf:
                continue
            if count >= known or used[count] != station:
                known, used[count], left = 0, station, 1 + noise[station]
                for column in range(values.shape[1]):
                    white[count, column] = values[station, column]
                for j in range(count):
                    own = _correlation(stations, station, stations, used[j], scale)
                    for k in range(j):
                        own -= factor[count, k] * factor[j, k]
                    factor[count, j] = own = own * factor[j, j]
                    left -= own * own
                    for column in range(values.shape[1]):
                        white[count, column] -= own * white[j, column]
                factor[count, count] = inverse = 1 / math.sqrt(left)
                for column in range(values.shape[1]):
                    white[count, column] *= inverse
            own = _correlation(places, place, stations, station, scale)
            for k in range(count):
                own -= factor[count, k] * shared[k]
            shared[count] = own = own * factor[count, count]
            variance[place] -= own * own
            for column in range(values.shape[1]):
                means[place, column] += own * white[count, column]
            count += 1
    return means, variance


@kernel
def interpolated(table: Floats, rows: Floats, values: Floats, nodes: Floats) -> Floats:
    """At fractional rows, and at values between the columns' nodes. The edges' slopes go on."""
    out, j = np.empty(len(rows)), 0
    for n in range(len(rows)):
        if not nodes[j] <= values[n] <= nodes[j + 1]:
            j = min(max(np.searchsorted(nodes, values[n]) - 1, 0), len(nodes) - 2)
        i = min(max(int(rows[n]), 0), len(table) - 2)
        across = min((values[n] - nodes[j]) / (nodes[j + 1] - nodes[j]), 1.0)
        low = table[i, j] + (table[i, j + 1] - table[i, j]) * across
        high = table[i + 1, j] + (table[i + 1, j + 1] - table[i + 1, j]) * across
        out[n] = low + (high - low) * (rows[n] - i)
    return out
