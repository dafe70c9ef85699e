"""From an instrument's poles and zeros, the causal filter that turns its counts into acceleration.

The filter is the response's inverse, but for the two ends of the band, where an inverse would
raise nothing but noise (Scherbaum 2001, chapter 9).
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy import signal

DISPLACEMENT, VELOCITY, ACCELERATION = range(3)
# The band that is used: from the long periods' high-pass to the top of intensity's weights.
_LOWEST_RAD_S, _HIGHEST_RAD_S = 2 * math.pi * 0.05, 2 * math.pi * 25.0
# No geophone's own frequency is higher than this, and no accelerograph's lower.
_STIFFEST_RAD_S = 2 * math.pi * 16.0
# A corner is moved by no more than this factor, since a gap's error grows with its square.
_MOST_LOWER, _MOST_HIGHER = 20.0, 3.0
# A response that is this near to flat, over the frequencies that make intensity, is left alone.
_FLAT, _FELT_RAD_S = 0.03, 2 * np.pi * np.geomspace(0.1, 10, 21)
MOST_SECTIONS = 4

# Each is b0, b1, b2, a0, a1, a2, by falling powers of s.
Sections: TypeAlias = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Correction:
    # In cm/s or gal, where the unit of the response is in centimetres.
    units_per_count: float
    # The counts are differentiated, after they have been through the sections.
    measures_velocity: bool
    sections: Sections = ()


def modulus(zeros: Iterable[complex], poles: Iterable[complex], at_rad_s: float) -> float:
    above, below = (math.prod(abs(1j * at_rad_s - root) for root in own) for own in (zeros, poles))
    return above / below if below else math.inf


def correction(
    zeros: Sequence[complex], poles: Sequence[complex], constant: float, quantity: int
) -> Correction:
    """For a response to `quantity` of `constant` times the zeros' product over the poles'."""
    own = _at_unit_gain(tuple(zeros), tuple(poles), quantity)
    return replace(own, units_per_count=own.units_per_count / constant)


# A network has thousands of channels, but few kinds of sensor.
@lru_cache(1024)
def _at_unit_gain(
    zeros: tuple[complex, ...], poles: tuple[complex, ...], quantity: int
) -> Correction:
    (low_zeros, own_zeros, high_zeros), (low_poles, own_poles, high_poles) = map(
        _by_band, (zeros, poles)
    )
    units_per_count = modulus(high_poles, high_zeros, 0)
    # The inverse is s to this power, times the roots within the band.
    power = ACCELERATION - quantity - len(low_zeros) + len(low_poles)
    slope = power + len(own_poles) - len(own_zeros)
    is_velocity = power == 1 or 0 > power > _natural(own_zeros) - _natural(own_poles)
    integrals, excess = is_velocity - power, max(slope - is_velocity, 0)
    if not 0 <= integrals <= len(own_poles):
        raise ValueError("its response is flat to neither acceleration nor velocity")
    corners = sorted(map(abs, own_poles))
    floor_rad_s = max(_LOWEST_RAD_S, corners[integrals - 1] / _MOST_LOWER) if integrals else 0.0
    ceiling_rad_s = _MOST_HIGHER * corners[-1] if excess else 1.0
    added = [*_butterworth(integrals, floor_rad_s), *_butterworth(excess, ceiling_rad_s)]
    gain = ceiling_rad_s**excess
    heights = np.array([gain * modulus(own_poles, [*own_zeros, *added], w) for w in _FELT_RAD_S])
    if heights.max() < (1 + 2 * _FLAT) * heights.min():
        return Correction(units_per_count * float(np.median(heights)), is_velocity)
    if len(own_zeros) + len(added) > 2 * MOST_SECTIONS:
        raise ValueError(f"its response has over {2 * MOST_SECTIONS} poles within the band")
    sections = signal.zpk2sos(own_poles, [*own_zeros, *added], 1, analog=True)
    return Correction(units_per_count * gain, is_velocity, tuple(map(tuple, sections.tolist())))


def _by_band(roots: Sequence[complex]) -> tuple[list[complex], ...]:
    """Below, within and above it. A root on the right has the amplitude of its mirror image."""
    stable = [complex(-max(abs(root.real), 1e-3 * abs(root)), root.imag) for root in roots]
    return (
        [root for root in stable if abs(root) < _LOWEST_RAD_S],
        [root for root in stable if _LOWEST_RAD_S <= abs(root) <= _HIGHEST_RAD_S],
        [root for root in stable if abs(root) > _HIGHEST_RAD_S],
    )


def _natural(roots: Sequence[complex]) -> int:
    return sum(abs(root) < _STIFFEST_RAD_S for root in roots)


def _butterworth(order: int, corner_rad_s: float) -> list[complex]:
    return list(signal.buttap(order)[1] * corner_rad_s)
