"""How often earthquakes happen, by place, depth and strength."""

import math

import numpy as np

from yure.seismology import attenuation
from yure.seismology.arrays import Floats
from yure.seismology.p_wave import UEDA

# Of M3 or more, where warnings are needed: 10,000 a year on 300,000 square kilometres, which is of
# the order of Japan's.
_BACKGROUND_PER_KM2_S, _SMALLEST = 1e-9, 3.0
# Most are in the crust, and some in a slab.
DEPTH_SCALES_KM, DEPTH_SHARES = np.array([25.0, 150.0]), np.array([0.85, 0.15])
# The generic sequence of Reasenberg & Jones (1989), in days.
_A, _B, _P, _C_DAYS = -1.67, 0.91, 1.08, 0.05
_DAY_S = 86_400
# Earthquakes come together far oftener than at a steady rate: for a day after Tohoku, that was some
# thousands of times the background. So one makes a second in its region so much likelier.
LOG_PAIRING = math.log(1000)
# A first location is no better than this, so no zone is smaller.
_SMALLEST_ZONE_KM = 10.0


def aftershock_zone(magnitude: float, age_s: float) -> tuple[float, float]:
    """Its radius in kilometres, and its aftershocks of M3 or more in a second."""
    per_day = 10 ** (_A + _B * (magnitude - _SMALLEST)) * (max(age_s, 0) / _DAY_S + _C_DAYS) ** -_P
    return max(attenuation.fault_length_km(magnitude) / 2, _SMALLEST_ZONE_KM), per_day / _DAY_S


def log_rate(east_north_km: Floats, strength: Floats, zones: Floats) -> Floats:
    """Per square kilometre, second and unit of strength (Gutenberg & Richter 1944, with b = 1).

    A zone is a row of east_km, north_km and what `aftershock_zone` gives.
    """
    radius_km, rate_hz = zones[:, 2:].T
    away_km2 = np.square(east_north_km[:, None] - zones[:, :2]).sum(axis=2)
    aftershocks = (1 + away_km2 / radius_km**2) ** -2 @ (rate_hz / math.pi / radius_km**2)
    rarer = math.log(10) * (np.maximum((strength - UEDA.c) / UEDA.a, 0) - _SMALLEST)
    return np.asarray(np.log((_BACKGROUND_PER_KM2_S + aftershocks) * math.log(10) / UEDA.a) - rarer)


def log_depth(root: Floats) -> Floats:
    """The density of the root of depth in kilometres."""
    by_depth = np.exp(-(root[:, None] ** 2) / DEPTH_SCALES_KM) @ (DEPTH_SHARES / DEPTH_SCALES_KM)
    return np.asarray(np.log(2 * by_depth * root))
