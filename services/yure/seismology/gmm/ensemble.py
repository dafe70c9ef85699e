"""The user's models, weighted by tectonic setting."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from yure.seismology.arrays import Floats, Ints, Values
from yure.seismology.gmm import (
    atkinson_boore_2006,
    bindi_2014,
    boore_2014,
    cauzzi_2015,
    morikawa_fujiwara_2013,
    parker_2020,
    regional,
    si_midorikawa_1999,
)
from yure.seismology.gmm.interface import (
    SETTINGS,
    GroundMotionModel,
    Paths,
    Setting,
    Shock,
    setting_shares,
    to_larger,
)
from yure.seismology.gmm.ruptures import likely_distances_km
from yure.seismology.gmm.table import MotionTable
from yure.seismology.measures import Measures
from yure.seismology.source import PointSource

ModelName: TypeAlias = Literal[
    "boore_2014",
    "bindi_2014",
    "cauzzi_2015",
    "parker_2020",
    "morikawa_fujiwara_2013",
    "si_midorikawa_1999",
    "atkinson_boore_2006",
    "table",
]
Weights: TypeAlias = Mapping[ModelName, float]

MODELS: dict[ModelName, GroundMotionModel] = {
    "boore_2014": boore_2014.ground_motion,
    "bindi_2014": bindi_2014.ground_motion,
    "cauzzi_2015": cauzzi_2015.ground_motion,
    "parker_2020": parker_2020.ground_motion,
    "morikawa_fujiwara_2013": morikawa_fujiwara_2013.ground_motion,
    "si_midorikawa_1999": si_midorikawa_1999.ground_motion,
    "atkinson_boore_2006": atkinson_boore_2006.ground_motion,
}
# Models from different records, with equal weights. docs/validation.md says how they were chosen.
DEFAULTS: dict[Setting, dict[ModelName, float]] = {
    "crustal": {"boore_2014": 1, "bindi_2014": 1, "cauzzi_2015": 1},
    "interface": {"parker_2020": 1, "morikawa_fujiwara_2013": 1},
    "slab": {"parker_2020": 1, "morikawa_fujiwara_2013": 1},
}
# Below M4.5 Parker's model has no data, and the shaking harms nothing.
_MW_RANGE = 3.0, 9.5
# A table's nodes. Between them it errs by under 3%.
NODES_KM = np.sinh(np.linspace(0, np.arcsinh(3000 / 8), 40)) * 8
_NODES_M_S = np.geomspace(100, 1600, 9)


class Ensemble:
    """It gives PGA, PGV and Sa, of the larger horizontal component."""

    def __init__(
        self,
        weights: Mapping[Setting, Weights] = DEFAULTS,
        setting: Setting | None = None,
        table: MotionTable | None = None,
        scaling: Mapping[str, Sequence[Sequence[float]]] | None = None,
    ) -> None:
        """With no `setting`, each earthquake's is judged from its depth and size."""
        self._scaling = {name: np.ravel(own) for name, own in (scaling or {}).items()}
        self.is_regional = bool(scaling)
        self._weights, self._setting = weights, setting
        self._models = MODELS | ({"table": table} if table else {})
        self._tabled = lru_cache(64)(self.averaged)

    def at(
        self,
        source: PointSource,
        away_km: Floats,
        vs30_m_s: Floats,
        measures: Measures,
        is_line: bool,
    ) -> Floats:
        """By site and measure, so far from the epicentre or from the rupture's line."""
        # Rounded, so that the versions of a source can share the work.
        size = round(20 * source.mw) / 20, round(source.depth_km / 2) * 2.0
        return _between_nodes(self._tabled(*size, measures, is_line), away_km, vs30_m_s)

    def regional(self, measures: Measures, mw: Values, away_km: Values, depth_km: float) -> Floats:
        """What the region's own scaling adds, with the measures along a last axis."""
        if self._scaling.keys().isdisjoint(measures):
            return np.zeros(len(measures))
        design = regional.design(mw, away_km, depth_km)
        none = np.zeros(design.shape[-1])
        return design @ np.column_stack([self._scaling.get(name, none) for name in measures])

    def beside(self, source: PointSource, paths: Paths, measures: Measures) -> Floats:
        """By site and measure, from a rupture that is known."""
        shocks = self._shocks(source.mw, source.depth_km)
        return np.asarray(sum(share * self.of(own, paths, measures) for share, own in shocks))

    def averaged(
        self,
        mw: float,
        depth_km: float,
        measures: Measures,
        is_line: bool,
        vs30_m_s: Floats = _NODES_M_S,
    ) -> Floats:
        """Over the likely ruptures: by distance from the epicentre or line, Vs30 and measure."""
        total = np.zeros(1)
        for share, shock in self._shocks(mw, depth_km):
            rjb_km, rrup_km = (
                k.T[..., None, None] for k in likely_distances_km(shock, NODES_KM, is_line)
            )
            paths = Paths(rjb_km, rrup_km, vs30_m_s[:, None])
            total = total + share * self.of(shock, paths, measures).mean(axis=0)
        return total

    def _shocks(self, mw: float, depth_km: float) -> Iterator[tuple[float, Shock]]:
        for setting, share in zip(SETTINGS, setting_shares(mw, depth_km), strict=True):
            if chance := float(setting == self._setting if self._setting else share):
                yield chance, Shock(float(np.clip(mw, *_MW_RANGE)), depth_km, setting)

    def of(self, shock: Shock, paths: Paths, measures: Measures) -> Floats:
        """The default models give the measures that none of the user's does."""

        def weighted(weights: Weights) -> Floats:
            total, counted = np.zeros(len(measures)), np.zeros(len(measures))
            for name in (name for name in weights if weights[name] and name in self._models):
                ln = self._models[name](shock, paths, measures)
                total = total + weights[name] * np.nan_to_num(ln)
                counted += weights[name] * ~np.isnan(ln.reshape(-1, len(measures))[:1]).any(axis=0)
            return np.asarray(total / np.where(counted > 0, counted, np.nan))

        if np.isnan(own := weighted(self._weights[shock.setting])).any():
            own = np.where(np.isnan(own), weighted(DEFAULTS[shock.setting]), own)
        return np.asarray(own + to_larger(measures))


def _between_nodes(table: Floats, epicentral_km: Floats, vs30_m_s: Floats) -> Floats:
    def place(values: Floats, nodes: Floats) -> tuple[Ints, Floats]:
        at = np.interp(values, nodes, np.arange(len(nodes)))
        below = np.minimum(at.astype(np.int64), len(nodes) - 2)
        return below, (at - below)[:, None]

    row, down = place(epicentral_km, NODES_KM)
    column, across = place(np.log(vs30_m_s), np.log(_NODES_M_S))
    flat, first = table.reshape(-1, table.shape[-1]), row * len(_NODES_M_S) + column
    near, far = (
        flat.take(k, axis=0) * (1 - across) + flat.take(k + 1, axis=0) * across
        for k in (first, first + len(_NODES_M_S))
    )
    return np.asarray(near + (far - near) * down)
