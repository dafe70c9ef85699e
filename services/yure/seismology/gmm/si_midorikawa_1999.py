"""Si & Midorikawa (1999), for PGV, as JMA applies it: with one set of terms for every setting."""

import math

import numpy as np

from yure.seismology.arrays import Floats, Values
from yure.seismology.gmm.interface import Paths, Shock, to_larger
from yure.seismology.measures import PGV, Measures

# It was fitted to no deeper earthquake, so its depth term grows no further.
DEEPEST_KM = 150.0
# From ground of Vs 600 m/s to 400; and the power of AVS30 beyond (Fujimoto & Midorikawa 2006).
_TO_VS_400, AVS30_POWER = 1.41, 0.852
# NumPy takes natural logarithms several at once, most of all in single precision.
_LOG10_E = math.log10(math.e)


def ground_motion(shock: Shock, paths: Paths, measures: Measures) -> Floats:
    """Its PGV is of the larger horizontal component, so it is lowered to the average one."""
    log_pgv = log_pgv400_cm_s(shock.mw, shock.depth_km, paths.rrup_km)
    mean = np.log(10) * log_pgv + AVS30_POWER * np.log(400 / paths.vs30_m_s)
    only_pgv = np.array([0 if measure == PGV else np.nan for measure in measures])
    return np.asarray(mean - to_larger((PGV,)) + only_pgv)


def log_pgv600_cm_s(mw: float, depth_km: float, fault_km: Values) -> Floats:
    source = 0.58 * mw + 0.0038 * min(depth_km, DEEPEST_KM) - 1.29
    spreading = _LOG10_E * np.log(fault_km + float(0.0028 * 10 ** (0.5 * mw)))
    return np.asarray(float(source) - spreading - 0.002 * fault_km)


def log_pgv400_cm_s(mw: float, depth_km: float, fault_km: Values) -> Floats:
    return np.asarray(math.log10(_TO_VS_400) + log_pgv600_cm_s(mw, depth_km, fault_km))
