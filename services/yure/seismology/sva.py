"""The four equations for long-period shaking that JMA's working group compared in 2014.

As there, all but NIED's direct one take Mw and the distance to a spherical fault from Mj, and
pseudo or relative velocity stands in for Sva. Each gives log10 of cm/s, by site and table row.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from yure.seismology import attenuation
from yure.seismology.arrays import Floats, Values
from yure.seismology.long_period import PERIODS_S, band_means

# The first is NIED's direct form, with coefficients of Yure's own.
Name: TypeAlias = Literal["yure_sva", "morikawa_fujiwara", "bri", "cabinet_office"]
Tectonics: TypeAlias = Literal["by_depth", "crustal", "interplate", "intraslab"]
Plate: TypeAlias = Literal["east", "west"]

# Stiffer ground than this amplifies no less.
STIFFEST_M_S = 700.0
NEUTRAL_M_S = 350.0
_CRUST_KM, _INTERFACE_KM = 25.0, 60.0


@dataclass(frozen=True)
class Coefficients:
    """A table by period, stored row after row."""

    equation: Name
    columns: tuple[str, ...]
    values: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "equation", as_named_today(self.equation))

    def __getitem__(self, column: str) -> Floats:
        return self.values.reshape(-1, len(self.columns))[:, self.columns.index(column)]

    def plus(self, changes: Mapping[str, Values]) -> "Coefficients":
        columns = [self[name] + changes.get(name, 0) for name in self.columns]
        return Coefficients(self.equation, self.columns, np.column_stack(columns).ravel())


@dataclass(frozen=True)
class Ground:
    """By site; NaN where it is not known, which counts as neutral."""

    avs30_m_s: Floats
    d1400_m: Floats
    deep_period_s: Floats


@dataclass(frozen=True)
class Quake:
    mj: float
    depth_km: float
    tectonics: Tectonics = "by_depth"
    plate: Plate = "east"

    @property
    def kind(self) -> int:
        """1 crustal, 2 interplate, 3 intraslab. A warning cannot wait for a focal mechanism."""
        if self.tectonics == "by_depth":
            return 1 + (self.depth_km > _CRUST_KM) + (self.depth_km > _INTERFACE_KM)
        return ("crustal", "interplate", "intraslab").index(self.tectonics) + 1

    @property
    def mw(self) -> float:
        return attenuation.moment_magnitude(self.mj)

    def fault_km(self, epicentral_km: Floats) -> Floats:
        return attenuation.fault_distance_km(self.mj, self.depth_km, epicentral_km)[:, None]


def as_named_today(stored: object) -> object:
    """Calibrations and setups of the releases up to 0.3.0 have another name for Yure's own."""
    return "yure_sva" if stored == "nied_sva" else stored


def on_neutral_ground(table: Coefficients, quake: Quake, epicentral_km: Floats) -> Floats:
    """log10 of Sva in cm/s, shaped (sites, 32 periods)."""
    neutral = Ground(*np.full((3, 1), np.nan))
    on_path, _ = EQUATIONS[table.equation].evaluate(table, quake, epicentral_km, neutral)
    return _at_periods(table, on_path)


def added_by_ground(table: Coefficients, ground: Ground) -> Floats:
    """It is the same for every earthquake."""
    _, on_ground = EQUATIONS[table.equation].evaluate(table, Quake(7, 10), np.ones(1), ground)
    return _at_periods(table, on_ground) + np.zeros((len(ground.avs30_m_s), 1))


def bands_of_ground(table: Coefficients, ground: Ground) -> Floats:
    return band_means(added_by_ground(table, ground))


def _at_periods(table: Coefficients, by_row: Floats) -> Floats:
    log_rows = np.log(table["period_s"])
    shares = [np.interp(np.log(PERIODS_S), log_rows, row) for row in np.eye(len(log_rows))]
    return np.asarray(by_row @ np.array(shares))


def _softness(avs30_m_s: Floats) -> Floats:
    """What `p_avs30` multiplies in the direct equation."""
    return np.asarray(np.nan_to_num(np.log10(np.minimum(avs30_m_s, STIFFEST_M_S) / NEUTRAL_M_S)))


def _yure_sva(
    t: Coefficients, quake: Quake, epicentral_km: Floats, ground: Ground
) -> tuple[Floats, Floats]:
    """The paper names a correction by deep structure but not its form; this form is Yure's."""
    r_km = np.maximum(np.hypot(epicentral_km, quake.depth_km), 3.0)[:, None]
    depth = np.log10(np.maximum(ground.d1400_m[:, None], t["d0_m"]) / t["d0_m"])
    deep = np.nan_to_num(t["k1"] + t["k2"] * depth)
    return (
        t["c"] + t["d"] + t["a"] * quake.mj - t["b"] * r_km - np.log10(r_km),
        deep + t["p_avs30"] * _softness(ground.avs30_m_s)[:, None],
    )


def _morikawa_fujiwara(
    t: Coefficients, quake: Quake, epicentral_km: Floats, ground: Ground
) -> tuple[Floats, Floats]:
    m, x_km, k = min(quake.mw, 8.2), quake.fault_km(epicentral_km), quake.kind
    spreading = np.log10(x_km + t["d"] * 10 ** (0.5 * m))
    log_sa = t["a"] * (m - 16) ** 2 + t[f"b{k}"] * x_km + t[f"c{k}"] - spreading
    deep = t["pd"] * np.log10(np.maximum(t["dlmin_m"], ground.d1400_m[:, None]) / 300)
    shallow = t["ps"] * np.log10(np.minimum(t["vsmax_m_s"], ground.avs30_m_s[:, None]) / 350)
    return _as_velocity(t, log_sa), np.nan_to_num(deep) + np.nan_to_num(shallow)


def _bri(t: Coefficients, quake: Quake, epicentral_km: Floats, _: Ground) -> tuple[Floats, Floats]:
    """Satoh et al. (2010, 2012). Its only site term is the station's own."""
    mw, r_km = quake.mw, quake.fault_km(epicentral_km)
    if quake.kind == 1:
        size, b = t["inland_a"] * mw + t["inland_c0"], t["inland_b"]
        p, d = t["inland_p"], t["inland_d"]
    else:
        size, b = t["a1"] * mw + t["a2"] * mw**2 + t["c0"], t[f"b_{quake.plate}"]
        p, d = t["p"], t["d"]
    log_sa = size + b * r_km - np.log10(r_km**p + d * 10 ** (0.5 * mw))
    return _as_velocity(t, log_sa), np.zeros_like(log_sa)


def _cabinet_office(
    t: Coefficients, quake: Quake, epicentral_km: Floats, ground: Ground
) -> tuple[Floats, Floats]:
    """Yokota et al. (2011). Its term for deep ground is tabled by that ground's natural period."""
    r_km = quake.fault_km(epicentral_km)
    log_svr = t["a"] * quake.mw - t["b"] * r_km - t["c"] * np.log10(r_km) + t["e"]
    nodes_s = [
        period_s for period_s, column in DEEP_COLUMNS.items() if not np.isnan(t[column]).any()
    ]
    if not nodes_s:
        return log_svr, np.zeros_like(log_svr)
    by_row = np.column_stack([t[DEEP_COLUMNS[period_s]] for period_s in nodes_s])
    deep = np.column_stack([np.interp(ground.deep_period_s, nodes_s, row) for row in by_row])
    return log_svr, np.where(np.isnan(ground.deep_period_s)[:, None], 0, deep)


def _as_velocity(t: Coefficients, log_sa: Floats) -> Floats:
    return np.asarray(log_sa + np.log10(t["period_s"] / (2 * np.pi)))


@dataclass(frozen=True)
class Equation:
    evaluate: Callable[[Coefficients, Quake, Floats, Ground], tuple[Floats, Floats]]
    required: str
    # With the value that a column has when it is left out.
    optional: dict[str, float]
    # Those that a calibration fits.
    learnt: str


DEEP_COLUMNS = {period_s: f"d_{period_s}s" for period_s in range(21)}
EQUATIONS: dict[Name, Equation] = {
    "yure_sva": Equation(
        _yure_sva, "c a b", {"d": 0, "p_avs30": 0, "k1": 0, "k2": 0, "d0_m": 1}, "c a b p_avs30"
    ),
    "morikawa_fujiwara": Equation(
        _morikawa_fujiwara,
        "a b1 b2 b3 c1 c2 c3 d pd dlmin_m ps vsmax_m_s",
        {},
        "a b1 b2 b3 c1 c2 c3 ps",
    ),
    "bri": Equation(
        _bri,
        "a1 a2 b_east b_west p d c0 inland_a inland_b inland_p inland_d inland_c0",
        {},
        "a1 a2 b_east b_west c0 inland_a inland_b inland_c0",
    ),
    "cabinet_office": Equation(
        _cabinet_office, "a b c e", dict.fromkeys(DEEP_COLUMNS.values(), np.nan), "a b c e"
    ),
}
