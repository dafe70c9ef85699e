"""Intensity as railways measure shaking (Nakamura et al. 2005, RTRI Report 19(10); ANET 2010).

Below 40 gal the converted acceleration runs high.
"""

from typing import TypeVar

from yure.seismology.arrays import Floats

_Intensity = TypeVar("_Intensity", float, Floats)


def pga_jr_gal(intensity: _Intensity) -> _Intensity:
    return 10 ** ((intensity - 0.53) / 1.85)


def si_cm_s(intensity: _Intensity) -> _Intensity:
    return 10 ** ((intensity - 2.45) / 1.86)
