"""Morikawa & Fujiwara (2013), model 1: for Japan's crust, interface and slab, from M5.5 to M9.

The terms for deep sediments and for the volcanic front are left out.
"""

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.gmm.interface import SETTINGS, Paths, Shock, coefficients
from yure.seismology.measures import Measures

_SATURATES_MW = 8.2


def ground_motion(shock: Shock, paths: Paths, measures: Measures) -> Floats:
    c, k = coefficients("morikawa_fujiwara_2013", measures), SETTINGS.index(shock.setting) + 1
    mw, x_km = min(shock.mw, _SATURATES_MW), paths.rrup_km
    spreading = np.log10(x_km + c["d"] * 10 ** (0.5 * mw))
    log_mean = c["a"] * (mw - 16) ** 2 + c[f"b{k}"] * x_km + c[f"c{k}"] - spreading
    site = c["ps"] * np.log10(np.minimum(paths.vs30_m_s, c["vsmax"]) / 350)
    return np.asarray(np.log(10) * (log_mean + site))
