"""JMA intensity in other measures of shaking, and the scales that people are shown."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from yure.seismology.arrays import Floats, Values
from yure.seismology.intensity import CLASS_BOUNDS, CLASS_COLOURS

ScaleName: TypeAlias = Literal["jma", "mmi"]
_Level = TypeVar("_Level", float, Floats)

_Lines: TypeAlias = tuple[tuple[float, float], ...]
# Intercepts and slopes. JMA intensity on log PGV is from Midorikawa et al. (1999). MMI on log PGV
# and on log PGA is from Worden et al. (2012): in each, the higher of two lines.
_JMA_PGV: _Lines = ((2.68, 1.72),)
_MMI_PGV: _Lines = ((3.78, 1.47), (2.89, 3.16))
_MMI_PGA: _Lines = ((1.78, 1.55), (-1.60, 3.70))
# The same for Sa at these periods.
_MMI_SA: dict[float, _Lines] = {
    0.3: ((1.26, 1.69), (-4.15, 4.14)),
    1.0: ((2.50, 1.51), (0.20, 2.90)),
    3.0: ((3.81, 1.17), (1.99, 3.01)),
}
# Worden's data end at X.
_MMI_RANGE = 1.0, 10.0


def _along(lines: _Lines, log_motion: Values) -> Floats:
    return np.asarray(np.max([a + b * np.asarray(log_motion) for a, b in lines], axis=0))


def _back(lines: _Lines, intensity: Values) -> Floats:
    return np.asarray(np.min([(np.asarray(intensity) - a) / b for a, b in lines], axis=0))


def measures(intensity: Values) -> dict[str, Floats]:
    """MMI, PGV and PGA."""
    log_pgv = _back(_JMA_PGV, intensity)
    mmi = _along(_MMI_PGV, log_pgv)
    return {
        "mmi": mmi.clip(*_MMI_RANGE),
        "pgv_cm_s": 10**log_pgv,
        "pga_gal": 10 ** _back(_MMI_PGA, mmi),
    }


def mmi_at_pgv(cm_s: Floats) -> Floats:
    return _along(_MMI_PGV, np.log10(np.maximum(cm_s, 1e-9))).clip(*_MMI_RANGE)


def pgv_at_mmi(mmi: Values) -> Floats:
    return np.asarray(10 ** _back(_MMI_PGV, mmi))


def sa_gal(intensity: Values, period_s: float) -> Floats:
    """Linear in log period between Worden's, from PGA at 0.05 s. Past 3 s, Sv stays the same."""
    mmi = _along(_MMI_PGV, _back(_JMA_PGV, intensity))
    shares = (np.interp(np.log(period_s), np.log([0.05, *_MMI_SA]), one) for one in np.eye(4))
    parts = zip(shares, (_MMI_PGA, *_MMI_SA.values()), strict=True)
    log_gal = sum(share * _back(lines, mmi) for share, lines in parts if share)
    return np.asarray(10**log_gal * min(3 / period_s, 1))


def measures_at(intensity: float) -> dict[str, float]:
    return {name: round(float(value), 3) for name, value in measures(intensity).items()}


def intensity_at_mmi(mmi: _Level) -> _Level:
    intensity: Any = _along(_JMA_PGV, _back(_MMI_PGV, mmi))[()]
    return intensity  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Scale:
    title: str
    # What goes before a class's name in a sentence.
    word: str
    lowest: str
    # Of the classes above the lowest. Bounds are in JMA intensity.
    bounds: dict[str, tuple[float, float]]
    colours: dict[str, str]

    def name(self, intensity: float) -> str:
        """JMA rounds to two decimals first."""
        reached = [name for name, (low, _) in self.bounds.items() if round(intensity, 2) >= low]
        return reached[-1] if reached else self.lowest

    def level(self, intensity: _Level, mmi: _Level | None) -> _Level:
        """Where on it a place lies, in the units of `bounds`. MMI follows PGV, not intensity."""
        return intensity_at_mmi(mmi) if self is MMI and mmi is not None else intensity


# The colours of the USGS's ShakeMap.
_MMI_COLOURS = {
    "II": "#BFCCFF",
    "III": "#A0E6FF",
    "IV": "#80FFFF",
    "V": "#7AFF93",
    "VI": "#FFFF00",
    "VII": "#FFC800",
    "VIII": "#FF9100",
    "IX": "#FF0000",
    "X": "#C80000",
}
_MMI_STARTS = [float(intensity_at_mmi(number - 0.5)) for number in range(2, 11)]
_MMI_BOUNDS = zip(_MMI_STARTS, [*_MMI_STARTS[1:], CLASS_BOUNDS["7"][1]], strict=True)

JMA = Scale("JMA intensity", "class", "0", CLASS_BOUNDS, CLASS_COLOURS)
MMI = Scale("MMI", "MMI", "I", dict(zip(_MMI_COLOURS, _MMI_BOUNDS, strict=True)), _MMI_COLOURS)
SCALES: dict[ScaleName, Scale] = {"jma": JMA, "mmi": MMI}
