"""A channel's response as its metadata state it, read with doubt."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

from yure.formats.channels import COARSEST_GAL, gain_fault
from yure.seismology import instrument
from yure.seismology.instrument import ACCELERATION, DISPLACEMENT, VELOCITY, Correction

_CM_PER_UNIT = {"m": 100.0, "cm": 1.0, "mm": 0.1, "um": 1e-4, "nm": 1e-7}
_GAL_PER_UNIT = {"gal": 1.0, "g": 980.665}
_UNIT = re.compile(r"([cmun]?m)(/s(2|/?s)?|s-([12]))?")
_SPELLINGS = {"met(er|re)s?": "m", "sec(onds?)?": "s", "μ": "u", "\N{MINUS SIGN}": "-"}
# By the second letter of a channel's code (SEED manual 2.4, appendix A). L and G name both kinds.
_MEASURES = {"N": ACCELERATION, "H": VELOCITY, "P": VELOCITY}
# Gains that differ by more than this were not merely rounded, or taken at other frequencies.
_SAME_GAIN = 1.1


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
    response = _with_conjugates(response)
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
    if abs(found.units_per_count) > COARSEST_GAL:
        doubts.append("its sensitivity fits only samples in its unit; whole counts are not used")
    if not (fault := gain_fault(found.units_per_count, found.measures_velocity)):
        return found, tuple(doubts)
    if math.isnan(response.sensitivity) or not abs(response.stage_constant) > 0:
        raise ValueError(fault)
    found, others = interpreted(replace(response, sensitivity=math.nan), code)
    return found, ("its sensitivity is no instrument's, so its stages' product is used", *others)


def unit(text: str) -> tuple[float, int]:
    """The centimetres in this unit, and what it measures."""
    plain = unicodedata.normalize("NFKC", text).lower()
    for spelling, short in _SPELLINGS.items():
        plain = re.sub(spelling, short, plain)
    if (plain := re.sub(r"[\s()*^.·]", "", plain)) in _GAL_PER_UNIT:
        return _GAL_PER_UNIT[plain], ACCELERATION
    if parts := _UNIT.fullmatch(plain):
        return _CM_PER_UNIT[parts[1]], int(parts[4] or bool(parts[2]) + bool(parts[3]))
    raise ValueError(f"its unit {text!r} is neither acceleration nor velocity")


def _with_conjugates(response: Response) -> Response:
    """A root with no partner lacks one, unless the normalisation shows that none is missing."""
    height = instrument.modulus(response.zeros, response.poles, 2 * math.pi * response.at_hz)
    is_whole = _agree(response.stage_constant * height, response.stage_gain)
    zeros, poles = (tuple(_paired(own, is_whole)) for own in (response.zeros, response.poles))
    return replace(response, zeros=zeros, poles=poles)


def _paired(roots: tuple[complex, ...], is_whole: bool) -> Iterator[complex]:
    """A partner may be rounded otherwise, or have a wrong sign. Only amplitudes are kept."""
    left = sorted(
        (complex(-abs(own.real), abs(own.imag)) for own in roots), key=lambda own: own.imag
    )
    while left:
        root = left.pop()
        partner = min(left, key=lambda own: abs(own - root), default=math.inf)
        if root.imag and abs(partner - root) < 1.5 * root.imag:
            left.remove(partner)
            root = (root + partner) / 2
        elif is_whole or root.imag <= 0.01 * abs(root):
            root = complex(-abs(root))
        yield from (root, root.conjugate()) if root.imag else (root,)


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
