"""The P-filter: how straight and how vertical the last 4 s of motion were (Kodera 2018)."""

import math

import numpy as np

from yure.seismology.arrays import RATE_HZ
from yure.seismology.kernels import Record, inlined, kernel

WINDOW_SAMPLES = 4 * RATE_HZ

COVARIANCE_WINDOW = np.dtype(
    [("position", "i8"), ("sums", "f8", 6), ("ring", "f4", (WINDOW_SAMPLES, 3))], align=True
)


@inlined
def push(window: Record, north: float, east: float, up: float) -> None:
    # The products of stored values are added, so that the same products can be taken out again.
    _add_oldest(window, -1.0)
    window.ring[window.position, 0] = north
    window.ring[window.position, 1] = east
    window.ring[window.position, 2] = up
    _add_oldest(window, 1.0)
    window.position = (window.position + 1) % WINDOW_SAMPLES


@inlined
def _add_oldest(window: Record, sign: float) -> None:
    north = np.float64(window.ring[window.position, 0])
    east = np.float64(window.ring[window.position, 1])
    up = np.float64(window.ring[window.position, 2])
    window.sums[0] += sign * north * north
    window.sums[1] += sign * east * east
    window.sums[2] += sign * up * up
    window.sums[3] += sign * north * east
    window.sums[4] += sign * north * up
    window.sums[5] += sign * east * up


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
