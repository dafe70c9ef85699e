"""Bindi et al. (2014), for the crust of Europe and the Middle East: M4 to M7.6, to 300 km and 3 s.

This is the form with Rjb and Vs30, and the mechanism unspecified.
"""

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.gmm.interface import Paths, Shock, coefficients
from yure.seismology.measures import Measures, period_of

_HINGE_MW, _LONGEST_S = 6.75, 3.0


def ground_motion(shock: Shock, paths: Paths, measures: Measures) -> Floats:
    c, over = coefficients("bindi_2014", measures), shock.mw - _HINGE_MW
    source = c["e1"] + (c["b1"] * over + c["b2"] * over**2 if over < 0 else c["b3"] * over)
    r_km = np.hypot(paths.rjb_km, c["h"])
    path = (c["c1"] + c["c2"] * (shock.mw - 5.5)) * np.log10(r_km) - c["c3"] * (r_km - 1)
    log_mean = source + path + c["gamma"] * np.log10(paths.vs30_m_s / 800)
    to_ln = np.log([10 if (period_of(own) or 0) <= _LONGEST_S else np.nan for own in measures])
    return np.asarray(to_ln * log_mean)
