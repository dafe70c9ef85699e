"""JMA's early-warning magnitudes, from the peak vector displacement of a 6 s seismograph."""

import math

import numpy as np

from yure.seismology import fitted
from yure.seismology.attenuation import CRUST_KM

# Surface waves come from the crust, and from faults whose corner period nears the seismograph's.
_CORNER_MAGNITUDES = 5.0, 6.5
# A circular crack with a stress drop of 30 MPa, about the highest seen, after one second.
_LARGEST_AFTER_1_S = 6.3


def from_p_phase(displacement_um: float, hypocentral_km: float, depth_km: float) -> float:
    path = 1.2 * math.log10(hypocentral_km) + 5.0e-4 * hypocentral_km - 5.0e-3 * depth_km
    return (math.log10(displacement_um / 10) + path + 0.46) / 0.72


def from_all_phases(displacement_um: float, hypocentral_km: float, depth_km: float) -> float:
    path = math.log10(hypocentral_km) + 1.9e-3 * hypocentral_km - 5.0e-3 * depth_km
    return (math.log10(displacement_um / 10) + path + 0.98) / 0.87


def surface_wave_share(all_phase: float, depth_km: float) -> float:
    """Displacement magnitudes of large shallow earthquakes exceed Mw (Takemura 1990)."""
    large = np.interp(all_phase, _CORNER_MAGNITUDES, (0, 1))
    return float(large * np.interp(depth_km, CRUST_KM, (1, 0)))


def corrected_all_phase(displacement_um: float, hypocentral_km: float, depth_km: float) -> float:
    all_phase = from_all_phases(displacement_um, hypocentral_km, depth_km)
    share = surface_wave_share(all_phase, depth_km)
    return all_phase - fitted.ALL_PHASE_EXCESS - fitted.SURFACE_WAVE_EXCESS * share


def largest_after(seconds: float) -> float:
    """Moment grows at most as the cube of time (Eshelby 1957), so more than this is not yet P."""
    return _LARGEST_AFTER_1_S + 2 * math.log10(max(seconds, 0.2))
