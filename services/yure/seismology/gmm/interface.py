"""What every ground-motion model takes and gives."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.measures import PGA, PGV, Measures, period_of

Setting: TypeAlias = Literal["crustal", "interface", "slab"]
SETTINGS: tuple[Setting, ...] = "crustal", "interface", "slab"
# Over these depths the crust gives way to a plate boundary, and that to the slab. Over these
# magnitudes both give way to the boundary, since hardly any greater earthquake has been elsewhere.
_CRUST_KM, _INTERFACE_KM, _INTRAPLATE_MW = (20.0, 30.0), (40.0, 55.0), (7.9, 8.3)


def setting_shares(mw: float, depth_km: float) -> Floats:
    """The chance of each of `SETTINGS`."""
    by_depth = np.interp(depth_km, _CRUST_KM, (1, 0)), np.interp(depth_km, _INTERFACE_KM, (0, 1))
    crustal, slab = np.interp(mw, _INTRAPLATE_MW, (1, 0)) * np.array(by_depth)
    return np.array([crustal, 1 - crustal - slab, slab])


@dataclass(frozen=True)
class Shock:
    """What the models need to know of a rupture, besides its distance."""

    mw: float
    depth_km: float
    setting: Setting


class Paths(NamedTuple):
    """From a rupture to sites. The arrays broadcast, and their last axis has length one."""

    # To the rupture's projection on the surface, and to the rupture itself.
    rjb_km: Floats
    rrup_km: Floats
    vs30_m_s: Floats


class GroundMotionModel(Protocol):
    def __call__(self, shock: Shock, paths: Paths, measures: Measures) -> Floats:
        """Natural logarithms of the median in gal or cm/s, with the measures along the last axis.

        They are of the average horizontal component, and NaN for a measure that it lacks.
        """


def to_larger(measures: Measures) -> Floats:
    """What the larger horizontal component adds to the logarithm (Boore & Kishida 2017)."""
    # PGV is like Sa at 1 s, and PGA like the shortest period.
    log_periods = np.log([1 if own == PGV else period_of(own) or 0.1 for own in measures])
    ratios = np.interp(log_periods, np.log([0.1, 0.45, 4.36, 8.78]), [1.107, 1.133, 1.149, 1.178])
    return np.asarray(np.log(ratios))


@cache
def coefficients(paper: str, measures: Measures) -> dict[str, Floats]:
    """By name, each with a value for every measure. They are linear in log period between rows."""
    text = (Path(__file__).parent / "coefficients" / f"{paper}.csv").read_text()
    (_, *names), *rows = (line.split(",") for line in text.splitlines() if line[0] != "#")
    by_measure = {row[0]: np.array(row[1:], float) for row in rows}
    peaks = {PGA: by_measure.pop("pga", None), PGV: by_measure.pop("pgv", None)}
    log_periods, table = np.log(list(map(float, by_measure))), np.array(list(by_measure.values()))
    found = [
        [np.interp(np.log(period_s), log_periods, column) for column in table.T]
        if (period_s := period_of(measure))
        else peaks[measure]
        for measure in measures
    ]
    return dict(zip(names, np.array(found).T, strict=True))
