"""How much of an earthquake a station has seen, so many seconds after a wave arrived.

Small and large ruptures begin alike (Meier et al. 2017), so until one is over, a record shows only
the size that any rupture has reached by then.
"""

import math

import numpy as np
from scipy.special import expit

from yure.seismology import fitted
from yure.seismology.arrays import Flags, Floats, Values

# Over about this much magnitude, growth gives way to the final size.
_ROUNDING = 0.25
# A station sees a rupture of 2.5 km/s run towards it at about this speed, in P.
_SEEN_KM_S = 4.0
# A window that has not begun is taken to be this short, which leaves nothing of the wave.
_SHORTEST_S = 0.01


def seen_mw(mw: Values, window_s: Floats, is_short: Flags | bool) -> tuple[Floats, Floats]:
    """The magnitude that the window has seen, and from 0 to 1 how far that is still growing.

    Short periods lag behind displacement.
    """
    start, gain = (np.where(is_short, *own) for own in (fitted.MW_AFTER_1_S, fitted.MW_A_DECADE))
    reached = start + gain * np.log10(np.maximum(window_s, _SHORTEST_S))
    short = (mw - reached) / _ROUNDING
    return mw - _ROUNDING * np.logaddexp(short, 0), expit(short)


def seen_km(epicentral_km: Floats, rupture_km: Floats, window_s: Floats) -> Floats:
    """The distance to as much of the rupture as the window has seen."""
    along_km = np.sqrt(np.maximum(epicentral_km**2 - rupture_km**2, 0))
    unseen_km = np.maximum(along_km - _SEEN_KM_S * np.maximum(window_s, 0), 0)
    return np.asarray(np.sqrt(rupture_km**2 + unseen_km**2))


def onset(window_s: Floats, rise_s: Values) -> Floats:
    """In decades of amplitude, what the path and the instrument still hold back of any wave."""
    return np.asarray(np.log1p((rise_s / np.maximum(window_s, _SHORTEST_S)) ** 2) / math.log(100))
