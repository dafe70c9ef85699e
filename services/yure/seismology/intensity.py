"""JMA instrumental seismic intensity (JMA notification no. 4 of 1996) and its classes."""

from itertools import pairwise

import numpy as np
from scipy import fft

from yure.seismology.arrays import RATE_HZ, Floats, Floats32, Ints, Values

CLASS_NAMES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
_CLASS_STARTS = np.array([0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5])
CLASS_3, CLASS_4, CLASS_5_LOWER = 2.5, 3.5, 4.5
# From class 1 up. No intensity reaches 99.
CLASS_BOUNDS = dict(zip(CLASS_NAMES[1:], pairwise([*_CLASS_STARTS.tolist(), 99.0]), strict=True))
# JMA's, from class 1 up.
_COLOURS = (
    "#F2F2FF",
    "#00AAFF",
    "#0041FF",
    "#FAE696",
    "#FFE600",
    "#FF9900",
    "#FF2800",
    "#A50021",
    "#B40068",
)
CLASS_COLOURS = dict(zip(CLASS_BOUNDS, _COLOURS, strict=True))

# JMA's scale ends here. The relations go on falling with distance, but mean nothing there.
LEAST_SHOWN = 0.0
# The level that counts is the one reached for 0.3 s in total.
LEVEL_SAMPLES = 30
# Far under any sensor's noise; keeps a dead channel's logarithm finite.
_FAINTEST_GAL = 1e-5
_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1.0)


def from_level(level_gal: Values) -> Floats:
    return np.asarray(2 * np.log10(np.maximum(level_gal, _FAINTEST_GAL)) + 0.94)


def level_gal(intensity: float) -> float:
    return float(10 ** ((intensity - 0.94) / 2))


def class_index(intensity: Values) -> Ints:
    """Index into CLASS_NAMES. JMA rounds to two decimals first."""
    return np.asarray(np.searchsorted(_CLASS_STARTS, np.round(intensity, 2), side="right"))


def class_name(intensity: float) -> str:
    return CLASS_NAMES[int(class_index(intensity))]


def class_start(name: str) -> float:
    return float(np.append(0.0, _CLASS_STARTS)[CLASS_NAMES.index(name)])


def instrumental(acceleration_gal: Floats | Floats32) -> float:
    """The unrounded intensity of one unbroken record, shaped (samples, components).

    It filters the whole record at once, so it describes the past and cannot warn.
    """
    count = len(acceleration_gal)
    if count < LEVEL_SAMPLES:
        raise ValueError(f"intensity needs 0.3 s of record, and this has {count} samples")
    frequency_hz = fft.rfftfreq(count, 1 / RATE_HZ)[1:]
    weight = np.sqrt(
        (1 - np.exp(-((frequency_hz / 0.5) ** 3)))
        / frequency_hz
        / np.polyval(_HIGH_CUT, (frequency_hz / 10) ** 2)
    )
    spectrum = fft.rfft(acceleration_gal.astype(np.float64), axis=0)
    filtered = fft.irfft(spectrum * np.append(0.0, weight)[:, None], count, axis=0)
    level_gal = np.partition(np.linalg.norm(filtered, axis=1), -LEVEL_SAMPLES)[-LEVEL_SAMPLES]
    return float(from_level(level_gal))
