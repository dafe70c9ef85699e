"""JMA's early-warning magnitudes, from the peak vector displacement of a 6 s seismograph."""

import math


def from_p_phase(displacement_um: float, hypocentral_km: float, depth_km: float) -> float:
    path = 1.2 * math.log10(hypocentral_km) + 5.0e-4 * hypocentral_km - 5.0e-3 * depth_km
    return (math.log10(displacement_um / 10) + path + 0.46) / 0.72


def from_all_phases(displacement_um: float, hypocentral_km: float, depth_km: float) -> float:
    path = math.log10(hypocentral_km) + 1.9e-3 * hypocentral_km - 5.0e-3 * depth_km
    return (math.log10(displacement_um / 10) + path + 0.98) / 0.87
