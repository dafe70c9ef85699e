"""A channel's response as its metadata state it, read with doubt."""

import math
import re
from dataclasses import dataclass, replace

from yure.seismology import instrument
from yure.seismology.instrument import ACCELERATION, DISPLACEMENT, VELOCITY, Correction

_CM_PER_UNIT = {"m": 100.0, "cm": 1.0, "mm": 0.1, "um": 1e-4, "nm": 1e-7}
_GAL_PER_UNIT = {"gal": 1.0, "g": 980.665}
_UNIT = re.compile(r"([cmun]?m)(/s(?:ec)?(\*\*2|\^2|2|²|/s(?:ec)?)?)?")
# By the second letter of a channel's code (SEED manual 2.4, appendix A). L and G name both kinds.
_MEASURES = {"N": ACCELERATION, "H": VELOCITY, "P": VELOCITY}
# Gains that differ by more than this were not merely rounded, or taken at other frequencies.
_SAME_GAIN = 1.1
# Of one count. A 12-bit accelerograph reaches the second, and a file in nm/s² is above the first.
_PLAUSIBLE_GAL = 1e-9, 1e3


@dataclass(frozen=True)
class Response:
    """Roots are in rad/s. NaN is for what is not stated."""

    sensitivity: float
    unit: str
    at_hz: float = math.nan
    # Of the first stage, and the product of all the stages' gains.
    stage_unit: str = ""
    stage_gain: float = math.nan
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    # The product of the stages' gains and their normalisation factors.
    stage_constant: float = math.nan


def interpreted(response: Response, code: str) -> tuple[Correction, tuple[str, ...]]:
    """In gal and cm/s; and what is in doubt. Raises ValueError if it cannot be used."""
    doubts: list[str] = []
    expected = _MEASURES.get(code[1:2]) if len(code) == 3 else None
    constant = _constant(response, doubts)
    cm_per_unit, quantity = _quantity(response, expected, doubts)
    constant /= cm_per_unit
    found = instrument.correction(response.zeros, response.poles, constant, quantity)
    if expected == ACCELERATION and found.measures_velocity and not _has_corner(response):
        doubts.append(
            "its code is an accelerometer's, but its unit is velocity; read as acceleration"
        )
        found = replace(found, measures_velocity=False)
    elif expected == VELOCITY and not found.measures_velocity and _has_corner(response):
        doubts.append("its code and poles are a seismometer's, but not its unit; read as velocity")
        found = instrument.correction(response.zeros, response.poles, constant, VELOCITY)
    elif expected is not None and found.measures_velocity != (expected == VELOCITY):
        doubts.append("its code and its unit name different kinds of sensor; the unit is believed")
    if not _PLAUSIBLE_GAL[0] < abs(found.units_per_count) < _PLAUSIBLE_GAL[1]:
        doubts.append("its sensitivity is no instrument's; is it upside down, or in another unit?")
    return found, tuple(doubts)


def unit(text: str) -> tuple[float, int]:
    """The centimetres in this unit, and what it measures."""
    plain = text.lower().replace(" ", "").replace("µ", "u")
    if plain in _GAL_PER_UNIT:
        return _GAL_PER_UNIT[plain], ACCELERATION
    if parts := _UNIT.fullmatch(plain):
        return _CM_PER_UNIT[parts[1]], bool(parts[2]) + bool(parts[3])
    raise ValueError(f"its unit {text!r} is neither acceleration nor velocity")


def _quantity(response: Response, expected: int | None, doubts: list[str]) -> tuple[float, int]:
    stated = unit(response.unit or response.stage_unit)
    if stated[1] == DISPLACEMENT and not response.zeros:
        raise ValueError(f"its unit {response.unit!r} is neither acceleration nor velocity")
    try:
        first = unit(response.stage_unit)
    except ValueError:
        return stated
    if first == stated:
        return stated
    is_stage_right = first[1] == expected != stated[1]
    believed = "stage" if is_stage_right else "sensitivity"
    doubts.append(f"its sensitivity and its first stage differ in unit; the {believed} is believed")
    return first if is_stage_right else stated


def _constant(response: Response, doubts: list[str]) -> float:
    """That which, times the zeros over the poles, gives counts."""
    stated, staged = response.sensitivity, response.stage_constant
    if not stated or math.isnan(stated):
        if not staged or math.isnan(staged):
            raise ValueError("its StationXML gives no gain (InstrumentSensitivity)")
        return staged
    at_rad_s = 2 * math.pi * (response.at_hz if response.at_hz >= 0 else 1.0)
    height = instrument.modulus(response.zeros, response.poles, at_rad_s)
    is_product = _agree(stated, response.stage_gain)
    if not 0 < height < math.inf or (is_product and _is_flat_gain(response, height)):
        if not staged or math.isnan(staged):
            raise ValueError("its sensitivity is stated at a frequency where it has none")
        return math.copysign(staged, stated)
    if not (math.isnan(response.stage_gain) or is_product or _agree(stated, staged * height)):
        ratio = abs(stated / response.stage_gain)
        doubts.append(f"its sensitivity, which is used, is {ratio:.2g} times its stages' product")
    return stated / height


def _is_flat_gain(response: Response, height: float) -> bool:
    """The gain of the passband is often written beside a frequency that lies outside it."""
    scale = response.stage_constant / response.stage_gain
    heights = (
        instrument.modulus(response.zeros, response.poles, 2 * math.pi * hz) for hz in (1, 5, 20)
    )
    return abs(scale) * height < 1 / _SAME_GAIN and any(_agree(scale * own, 1) for own in heights)


def _has_corner(response: Response) -> bool:
    """A seismometer's output falls with the square of the frequency, below its own."""
    return sum(zero == 0 for zero in response.zeros) >= 2 and len(response.poles) >= 2


def _agree(a: float, b: float) -> bool:
    return abs(b) / _SAME_GAIN < abs(a) < abs(b) * _SAME_GAIN
