"""JMA's long-period ground motion classes, from the absolute velocity response Sva."""

import numpy as np

from yure.seismology.arrays import Ints, Values

PERIODS_S = np.linspace(1.6, 7.8, 32)
DAMPING = 0.05
_CLASS_STARTS_CM_S = np.array([5.0, 15.0, 50.0, 100.0])


def class_of(sva_cm_s: Values) -> Ints:
    return np.asarray(np.searchsorted(_CLASS_STARTS_CM_S, sva_cm_s, side="right"))
