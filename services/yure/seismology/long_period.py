"""JMA's long-period ground motion classes, from the absolute velocity response Sva."""

import numpy as np
from numpy.typing import NDArray

from yure.seismology.arrays import Floats, Floats32, Ints, Values

PERIODS_S = np.linspace(1.6, 7.8, 32)
DAMPING = 0.05
CLASS_1_CM_S = 5.0
_CLASS_STARTS_CM_S = np.array([CLASS_1_CM_S, 15.0, 50.0, 100.0])
# Below a fiftieth of class 1, 32 numbers a station would be most of a frame and say nothing.
SPECTRUM_FLOOR_CM_S = 0.1

CLASSES, BANDS = 5, 7
BAND_OF_PERIOD = np.floor(PERIODS_S + 1e-9).astype(int) - 1
_BAND_STARTS = np.searchsorted(BAND_OF_PERIOD, np.arange(BANDS))


def class_of(sva_cm_s: Values) -> Ints:
    return np.asarray(np.searchsorted(_CLASS_STARTS_CM_S, sva_cm_s, side="right"))


def band_peaks(sva_cm_s: NDArray[np.floating]) -> Floats:
    """The largest within each band, from 1 s to 7 s, along a last axis of periods."""
    return np.asarray(np.maximum.reduceat(sva_cm_s, _BAND_STARTS, axis=-1))


def band_means(by_period: Floats) -> Floats:
    return np.asarray(
        np.add.reduceat(by_period, _BAND_STARTS, axis=-1) / np.bincount(BAND_OF_PERIOD)
    )


def peaks(by_period: Floats32) -> Floats32:
    """Each row's largest. NumPy's `max` takes twice as long over rows so short."""
    return np.maximum.reduceat(by_period.ravel(), np.arange(0, by_period.size, len(PERIODS_S)))
