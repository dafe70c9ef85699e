"""The P-wave magnitude Mp of Ueda, Kurahashi, Masaki & Irikura (2009).

Pmax is the peak vertical acceleration of the P wave at the surface.

The paper's equations 4 and 5 are not inverses as printed. Here the constant of equation 4 is
-0.338, and the distance terms of equation 5 are added. With the printed +0.338, Mp comes out a
whole unit under the catalogue magnitude of real earthquakes.
"""

import numpy as np

from yure.seismology.arrays import Floats, Values

# Farther out, waves refracted at the Moho arrive first and the relation was not fitted.
FARTHEST_KM = 120.0
_SLOPE = 0.600


def pmax_gal(mp: float, hypocentral_km: Values) -> Floats:
    """Equation 4."""
    return np.asarray(10 ** (_SLOPE * mp - _loss(hypocentral_km)))


def magnitude(pmax_gal: Values, hypocentral_km: Values) -> Floats:
    """Equation 5."""
    return np.asarray((np.log10(pmax_gal) + _loss(hypocentral_km)) / _SLOPE)


def intensity(pmax_gal: Values) -> Floats:
    """Equation 7."""
    return np.asarray(2.18 * np.log10(pmax_gal) + 0.77)


def _loss(hypocentral_km: Values) -> Floats:
    return np.asarray(np.log10(hypocentral_km) + 0.0055 * hypocentral_km + 0.338)
