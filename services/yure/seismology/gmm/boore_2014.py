"""Boore et al. (2014), for shallow crustal earthquakes of M3 to M8.5, out to 400 km.

This is the global model with the mechanism unspecified, and no basin term.
"""

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.gmm.interface import Paths, Shock, coefficients
from yure.seismology.measures import GAL_PER_G, PGA, PGV, Measures

_PAPER = "boore_2014"
ROCK_M_S = 760.0


def ground_motion(shock: Shock, paths: Paths, measures: Measures) -> Floats:
    rjb_km, _, vs30_m_s = paths
    rock_g = np.exp(_on_rock(shock.mw, rjb_km, (PGA,)))
    mean = _on_rock(shock.mw, rjb_km, measures) + site_term(vs30_m_s, rock_g, measures)
    units = np.log([1 if measure == PGV else GAL_PER_G for measure in measures])
    return np.asarray(mean + units)


def site_term(vs30_m_s: Floats, rock_g: Floats, measures: Measures) -> Floats:
    """Equations 5 to 8: over rock of 760 m/s that has this PGA."""
    c = coefficients(_PAPER, measures)
    linear = c["c"] * np.log(np.minimum(vs30_m_s, c["vc"]) / ROCK_M_S)
    stiffness = np.exp(c["f5"] * (np.minimum(vs30_m_s, ROCK_M_S) - 360))
    f2 = c["f4"] * (stiffness - np.exp(c["f5"] * (ROCK_M_S - 360)))
    return np.asarray(linear + f2 * np.log1p(rock_g / 0.1))


def _on_rock(mw: float, rjb_km: Floats, measures: Measures) -> Floats:
    """Equations 2 to 4."""
    c = coefficients(_PAPER, measures)
    over = mw - c["mh"]
    source = c["e0"] + np.where(over <= 0, c["e4"] * over + c["e5"] * over**2, c["e6"] * over)
    r_km = np.sqrt(rjb_km**2 + c["h"] ** 2)
    spreading = (c["c1"] + c["c2"] * (mw - 4.5)) * np.log(r_km)
    return np.asarray(source + spreading + c["c3"] * (r_km - 1))
