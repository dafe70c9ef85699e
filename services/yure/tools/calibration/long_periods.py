"""The coefficients and site terms of any long-period equation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from yure.formats import peaks
from yure.model.tuning import LongperiodTuning
from yure.network.sites import SVA_TERM_COLUMNS, ground_of
from yure.seismology import attenuation, long_period, sva
from yure.seismology.arrays import Flags, Floats
from yure.seismology.source import PointSource
from yure.tools.calibration.parts import Lessons, Terms, columns_of, only

# Below this, the long periods of an accelerometer's record are mostly noise.
_LEAST_MAGNITUDE = 5.0
# The earthquakes and places that a forecast is for. Before any records, each coefficient may change
# log Sva there by about the scatter of an event term, so small earthquakes do not spoil large ones.
_AWAY_KM, _SCATTER = np.tile([20.0, 60, 200, 600], 2), 0.15
_USUAL = [(PointSource(0, 0, *own), _AWAY_KM) for own in product((10, 40, 80), (6, 7, 8))]
_AVS30_M_S = np.tile(np.repeat([200.0, 600], 4), len(_USUAL))


class LongPeriods:
    """The equations are linear in the coefficients that are learnt."""

    def __init__(self, lessons: Lessons, tuning: LongperiodTuning, start: sva.Coefficients) -> None:
        self._seen, self._tuning, self._start = (seen := lessons.seen), tuning, start
        self._ground, self._names = (
            ground_of(seen.sites),
            sva.EQUATIONS[start.equation].learnt.split(),
        )
        mw, away_km, depth_km = seen.sources
        is_usable = np.isfinite([seen.values[name] for name in peaks.SVA]).all(axis=0)
        is_usable &= (mw >= _LEAST_MAGNITUDE) & (depth_km <= attenuation.DEEPEST_KM)
        each = [(own, k.start + np.flatnonzero(is_usable[k])) for own, k in seen.by_earthquake]
        self._paths = [(source, away_km[rows]) for source, rows in each if len(rows)]
        self._rows = np.concatenate([rows for _, rows in each])
        self._observed = np.log10([seen.values[name][self._rows] for name in peaks.SVA]).T
        self._before = self._at_records(start)
        # The ridge is for a coefficient that the settings leave with no effect.
        usual, ridge = self._design(self._at_usual), 1e-6 * np.eye(len(self._names))
        precision = usual.T @ usual / len(usual) + ridge
        self._model = lessons.model(self._design(self._at_records), precision, self._rows)

    def errors(self, terms: Terms) -> Floats:
        table, found = terms.long_period, np.full(len(self._seen.event), np.nan)
        own = np.column_stack([terms.sites[name] for name in SVA_TERM_COLUMNS])
        own = np.where(np.isnan(own), sva.bands_of_ground(table, self._ground), own)
        predicted = self._neutral(table, self._paths) + own[self._seen.station[self._rows]]
        # Where the meter's floor would hide all but the strongest stations, none is used.
        is_visible = self._before.max(axis=1) > np.log10(3 * long_period.SPECTRUM_FLOOR_CM_S)
        found[self._rows] = only(self._observed.max(axis=1) - predicted.max(axis=1), is_visible)
        return found

    def fitted(self, terms: Terms, rows: Flags) -> Terms:
        start, by_band = self._start, (self._observed - self._before).T
        fits = [self._model.fit(only(own, rows[self._rows]), _SCATTER) for own in by_band]
        middles_s, changes = long_period.band_means(long_period.PERIODS_S), {}
        for name, own in zip(self._names, np.transpose([fit.slopes for fit in fits]), strict=True):
            changes[name] = np.interp(start["period_s"], middles_s, own)
            # Or Sva would grow again far away.
            if name.removeprefix("inland_").startswith("b"):
                is_turned = (start[name] + changes[name]) * start[name] < 0
                changes[name] = np.where(is_turned, -start[name], changes[name])
        table = start.plus(changes)
        of_ground = sva.bands_of_ground(table, self._ground).T
        for name, fit, own in zip(SVA_TERM_COLUMNS, fits, of_ground, strict=True):
            terms = terms.having(columns_of(fit._replace(term=fit.term + own), name))
        return replace(terms, long_period=table)

    def _neutral(
        self, table: sva.Coefficients, paths: Sequence[tuple[PointSource, Floats]]
    ) -> Floats:
        kind, found = (
            (self._tuning.tectonics, self._tuning.plate),
            [np.empty((0, long_period.BANDS))],
        )
        for source, away_km in paths:
            # The tracker's magnitude is Mw, and follows the catalogue's once it is calibrated.
            quake = sva.Quake(source.mw + attenuation.MJ_OVER_MW, source.depth_km, *kind)
            found.append(long_period.band_peaks(sva.on_neutral_ground(table, quake, away_km)))
        return np.vstack(found)

    def _at_records(self, table: sva.Coefficients) -> Floats:
        added = sva.bands_of_ground(table, self._ground)[self._seen.station[self._rows]]
        return np.asarray(self._neutral(table, self._paths) + added)

    def _at_usual(self, table: sva.Coefficients) -> Floats:
        ground = sva.Ground(_AVS30_M_S, *np.full((2, len(_AVS30_M_S)), np.nan))
        return self._neutral(table, _USUAL) + sva.bands_of_ground(table, ground)

    def _design(self, predict: Callable[[sva.Coefficients], Floats]) -> Floats:
        """In the middle band, and it is much the same in the others."""
        each = [predict(self._start.plus({name: 1.0})) for name in self._names]
        return np.transpose((each - predict(self._start))[..., long_period.BANDS // 2])
