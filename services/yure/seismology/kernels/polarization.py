"""The P-filter: how straight and how vertical the last 4 s of motion were (Kodera 2018)."""

import math
from typing import Any, TypeAlias

import numpy as np

from yure.seismology.arrays import RATE_HZ, Floats
from yure.seismology.kernels import Record, inlined, kernel
from yure.seismology.kernels.prefetch import offset, prefetch

WINDOW_SAMPLES = 4 * RATE_HZ

COVARIANCE_WINDOW = np.dtype(
    [("position", "i8"), ("sums", "f8", 6), ("ring", "f4", (WINDOW_SAMPLES, 3))], align=True
)
_Sums: TypeAlias = tuple[float, float, float, float, float, float]
RING_AT = offset(COVARIANCE_WINDOW, "ring")


@inlined
def prefetch_ring(window: Record, samples: int) -> None:
    prefetch(window, RING_AT + 12 * window.position, 12 * samples)


@inlined
def push(window: Record, samples: Floats, count: int) -> None:
    """The first rows of `samples`, which are north, east and up."""
    position, ring, sums = window.position, window.ring, window.sums
    total = sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
    for n in range(count):
        # The products of stored values are added, so that the same products can be taken out again.
        total = _added(total, -1.0, ring[position, 0], ring[position, 1], ring[position, 2])
        north, east, up = (
            np.float32(samples[n, 0]),
            np.float32(samples[n, 1]),
            np.float32(samples[n, 2]),
        )
        ring[position, 0], ring[position, 1], ring[position, 2] = north, east, up
        total = _added(total, 1.0, north, east, up)
        position = position + 1 if position + 1 < WINDOW_SAMPLES else 0
    window.position = position
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = total


@inlined
def _added(sums: _Sums, sign: float, north: Any, east: Any, up: Any) -> _Sums:
    nn, ee, uu, ne, nu, eu = sums
    n, e, u = sign * north, sign * east, sign * up
    return nn + n * north, ee + e * east, uu + u * up, ne + n * east, nu + n * up, eu + e * up


@kernel
def p_filter(window: Record) -> float:
    """Rectilinearity times the cosine of the incidence angle (Ross & Ben-Zion 2014)."""
    nn, ee, uu, ne, nu, eu = window.sums
    # The largest eigenvalue of a symmetric 3 x 3 matrix, in closed form (Smith 1961).
    mean = (nn + ee + uu) / 3
    a, b, c = nn - mean, ee - mean, uu - mean
    spread = math.sqrt((a * a + b * b + c * c + 2 * (ne * ne + nu * nu + eu * eu)) / 6)
    if mean < 1e-9 or spread < 1e-9 * mean:
        return 0.0
    determinant = a * (b * c - eu * eu) - ne * (ne * c - eu * nu) + nu * (ne * eu - b * nu)
    cosine = min(max(determinant / (2 * spread**3), -1.0), 1.0)
    largest = mean + 2 * spread * math.cos(math.acos(cosine) / 3)
    rectilinearity = 1 - (3 * mean - largest) / (2 * largest)

    # Its eigenvector's squared components are in proportion to these minors.
    north = (largest - ee) * (largest - uu) - eu * eu
    east = (largest - nn) * (largest - uu) - nu * nu
    up = (largest - nn) * (largest - ee) - ne * ne
    if up <= 0:
        return 0.0
    return float(rectilinearity * math.sqrt(up / max(north + east + up, up)))
