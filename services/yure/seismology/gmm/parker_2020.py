"""Parker et al. (2020), for interface earthquakes of M4.5 to M9.5 and slab ones to M8.5.

This is the global model, with no basin term. A crustal earthquake is taken as an interface one.
"""

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.gmm.interface import Paths, Shock, coefficients
from yure.seismology.measures import GAL_PER_G, PGA, PGV, Measures, period_of

_PAPER = "parker_2020"
_ROCK_M_S, _LONGEST_NONLINEAR_S = 760.0, 3.0
# Where the scaling with magnitude breaks.
_INTERFACE_CORNER, _SLAB_CORNER = 7.9, 7.6


def ground_motion(shock: Shock, paths: Paths, measures: Measures) -> Floats:
    c, (_, rrup_km, vs30_m_s) = coefficients(_PAPER, measures), paths
    linear = c["s2"] * np.log(np.minimum(vs30_m_s, c["v2"]) / _ROCK_M_S)
    stiffness = np.exp(c["f5"] * (np.minimum(vs30_m_s, _ROCK_M_S) - 200))
    f2 = c["f4"] * (stiffness - np.exp(c["f5"] * (_ROCK_M_S - 200)))
    f2 *= [(period_of(measure) or 0) < _LONGEST_NONLINEAR_S for measure in measures]
    nonlinear = f2 * np.log1p(np.exp(_on_rock(shock, rrup_km, (PGA,))) / 0.05)
    units = np.log([1 if measure == PGV else GAL_PER_G for measure in measures])
    return np.asarray(_on_rock(shock, rrup_km, measures) + linear + nonlinear + units)


def _on_rock(shock: Shock, rrup_km: Floats, measures: Measures) -> Floats:
    c, mw, is_slab = coefficients(_PAPER, measures), shock.mw, shock.setting == "slab"
    c0, c1, a0, c4, c5, c6 = (c[n + "slab" * is_slab] for n in ("c0", "c1", "a0", "c4", "c5", "c6"))
    over = mw - (_SLAB_CORNER if is_slab else _INTERFACE_CORNER)
    source = c0 + (c6 * over if over > 0 else c4 * over + c5 * over**2)
    h_km = 10 ** (0.252 * mw - 0.82)
    if is_slab:
        h_km = 35 * (35 / 3.12) ** (min(over, 0) / (_SLAB_CORNER - 4))
        source = source + c["d"] + c["m"] * (np.clip(shock.depth_km, 20, c["db"]) - c["db"])
    r_km = np.hypot(rrup_km, h_km)
    spreading = c1 * np.log(r_km) + 0.1 * mw * np.log(r_km / np.hypot(1, h_km))
    return np.asarray(source + spreading + a0 * r_km)
