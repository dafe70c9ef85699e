"""A station's magnitude from its peak displacement."""

import numpy as np

from yure.seismology.arrays import Floats


def from_p_phase(displacement_um: Floats, range_km: Floats, depth_km: float) -> Floats:
    """JMA's, from the vector of a 6 s seismograph."""
    path = 1.2 * np.log10(range_km) + 5.0e-4 * range_km - 5.0e-3 * depth_km
    return np.asarray((np.log10(displacement_um / 10) + path + 0.46) / 0.72)


def from_all_phases(displacement_um: Floats, range_km: Floats, depth_km: float) -> Floats:
    """The same."""
    path = np.log10(range_km) + 1.9e-3 * range_km - 5.0e-3 * depth_km
    return np.asarray((np.log10(displacement_um / 10) + path + 0.98) / 0.87)


def from_long_periods(displacement_cm: Floats, range_km: Floats) -> Floats:
    """From the vertical at up to 100 s, in the form of Katsumata et al. (2013)."""
    return np.asarray(1.23 * np.log10(displacement_cm * range_km) + 4.2)
