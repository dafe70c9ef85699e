"""Cauzzi et al. (2015), for the crust worldwide: M4.5 to M7.9, to 150 km and 10 s.

This is the form with Vs30, and the mechanism unspecified.
"""

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.gmm.interface import Paths, Shock, coefficients
from yure.seismology.measures import PGV, Measures, period_of

# The paper gives spectral displacement, and takes PGA to be Sa at this period.
_SHORTEST_S = 0.01


def ground_motion(shock: Shock, paths: Paths, measures: Measures) -> Floats:
    c, mw = coefficients("cauzzi_2015", measures), shock.mw
    source = c["c1"] + c["m1"] * mw + c["m2"] * mw**2
    path = (c["r1"] + c["r2"] * mw) * np.log10(paths.rrup_km + c["r3"])
    log_mean = source + path + c["bv"] * np.log10(paths.vs30_m_s / c["va"])
    rad_s = [1 if own == PGV else 2 * np.pi / (period_of(own) or _SHORTEST_S) for own in measures]
    return np.asarray(np.log(10) * log_mean + 2 * np.log(rad_s))
