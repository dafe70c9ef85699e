"""The P-wave magnitude Mp of Ueda, Kurahashi, Masaki & Irikura (2009).

Pmax is the peak vertical acceleration of the P wave at the surface.

The paper's equations 4 and 5 are not inverses as printed. Here the constant of equation 4 is
-0.338, and the distance terms of equation 5 are added. With the printed +0.338, Mp comes out a
whole unit under the catalogue magnitude of real earthquakes.
"""

from dataclasses import dataclass

import numpy as np

from yure.seismology.arrays import Floats, Values

# Farther out, waves refracted at the Moho arrive first and the relation was not fitted.
FARTHEST_KM = 120.0
# Its 1/r has no bound at the source.
NEAREST_KM = 10.0


@dataclass(frozen=True)
class Relation:
    """log Pmax = a Mp - log r - b r + c, and I = n log Pmax + m."""

    a: float = 0.600
    b: float = 0.0055
    c: float = -0.338
    n: float = 2.18
    m: float = 0.77

    def pmax_gal(self, mp: Values, hypocentral_km: Values) -> Floats:
        """Equation 4."""
        return np.asarray(10 ** (self.a * mp - self._loss(hypocentral_km)))

    def magnitude(self, pmax_gal: Values, hypocentral_km: Values) -> Floats:
        """Equation 5."""
        return np.asarray((np.log10(pmax_gal) + self._loss(hypocentral_km)) / self.a)

    def intensity(self, pmax_gal: Values) -> Floats:
        """Equation 7."""
        return np.asarray(self.n * np.log10(pmax_gal) + self.m)

    def _loss(self, hypocentral_km: Values) -> Floats:
        return np.asarray(np.log10(hypocentral_km) + self.b * hypocentral_km - self.c)


UEDA = Relation()
