"""Atkinson & Boore (2006), for a stable continent: M3.5 to M8, to 1,000 km and 5 s.

This is the form for rock of 760 m/s. Other ground is scaled as by Boore et al. (2014).
"""

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.gmm.boore_2014 import site_term
from yure.seismology.gmm.interface import Paths, Shock, coefficients
from yure.seismology.measures import GAL_PER_G, PGA, Measures, period_of

_LARGEST_MW, _LONGEST_S = 8.0, 5.0


def ground_motion(shock: Shock, paths: Paths, measures: Measures) -> Floats:
    """Equation 5."""
    both, mw, r_km = (PGA, *measures), min(shock.mw, _LARGEST_MW), np.maximum(paths.rrup_km, 1)
    c = coefficients("atkinson_boore_2006", both)
    log_rock = c["c1"] + c["c2"] * mw + c["c3"] * mw**2 + c["c10"] * r_km
    for k, ratio in ((4, r_km.clip(max=70)), (6, (r_km / 140).clip(1)), (8, (10 / r_km).clip(1))):
        log_rock += (c[f"c{k}"] + c[f"c{k + 1}"] * mw) * np.log10(ratio)
    to_ln = np.log([10 if (period_of(own) or 0) <= _LONGEST_S else np.nan for own in measures])
    rock_g = 10 ** log_rock[..., :1] / GAL_PER_G
    return np.asarray(to_ln * log_rock[..., 1:] + site_term(paths.vs30_m_s, rock_g, measures))
