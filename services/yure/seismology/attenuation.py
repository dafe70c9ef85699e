"""JMA's prediction of intensity from a hypocentre."""

from typing import TypeVar

import numpy as np

from yure.seismology.arrays import Floats, Values
from yure.seismology.gmm import si_midorikawa_1999

_Ground = TypeVar("_Ground", float, Floats)

# JMA predicts nothing for deeper earthquakes.
DEEPEST_KM = si_midorikawa_1999.DEEPEST_KM
# A source above the first is in the crust, and one below the second is not.
CRUST_KM = 25.0, 50.0
# JMA takes no site to be nearer to a fault than this.
NEAREST_KM = 3.0
MJ_OVER_MW = 0.171
# About 0.72 of the speed of S in the crust (Geller 1976).
RUPTURE_KM_S = 2.5


def moment_magnitude(mj: float) -> float:
    return mj - MJ_OVER_MW


def fault_length_km(mw: float) -> float:
    """Utsu (1977)."""
    return float(10 ** (0.5 * mw - 1.85))


def rupture_s(mw: float) -> float:
    """From one end of the fault to the other."""
    return fault_length_km(mw) / RUPTURE_KM_S


def fault_distance_km(mj: float, depth_km: float, epicentral_km: Values) -> Floats:
    """Distance to a sphere as wide as the fault is long."""
    hypocentral_km = np.sqrt(np.square(epicentral_km) + depth_km**2)
    radius_km = fault_length_km(moment_magnitude(mj)) / 2
    return np.asarray(np.maximum(hypocentral_km - radius_km, NEAREST_KM))


def arv400(avs30_m_s: _Ground) -> _Ground:
    """Amplification of peak velocity over ground of Vs 400 m/s (Fujimoto & Midorikawa 2006)."""
    return (400 / avs30_m_s) ** si_midorikawa_1999.AVS30_POWER  # type: ignore[no-any-return]


def avs30_m_s(arv400: Floats) -> Floats:
    return np.asarray(400 / arv400 ** (1 / si_midorikawa_1999.AVS30_POWER))


def site_increment(arv400: Values) -> Floats:
    """What that amplification adds to intensity."""
    return np.asarray(1.72 * np.log10(arv400))


def arv400_adding(increment: Values) -> Floats:
    return np.asarray(10 ** (increment / 1.72))


def intensity_beside(mj: float, depth_km: float, fault_km: Values) -> Floats:
    """From PGV (Midorikawa et al. 1999), on ground of Vs 400 m/s."""
    log_pgv = si_midorikawa_1999.log_pgv400_cm_s(moment_magnitude(mj), depth_km, fault_km)
    return np.asarray(2.68 + 1.72 * log_pgv)


def intensity(mj: float, depth_km: float, epicentral_km: Values, arv400: Values = 1.0) -> Floats:
    fault_km = fault_distance_km(mj, depth_km, epicentral_km)
    return intensity_beside(mj, depth_km, fault_km) + site_increment(arv400)
