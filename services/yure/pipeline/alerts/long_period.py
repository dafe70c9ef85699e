"""One earthquake's long-period forecast: its source's, or that from shaking nearby if larger."""

import numpy as np

from yure.seismology.arrays import Floats32, Ints32
from yure.seismology.long_period import CLASS_1_CM_S, PERIODS_S, class_of, peaks

# The longperiod service sends no smaller change.
_RISE = 1.02


class LongPeriodForecast:
    def __init__(self, sites: int) -> None:
        self._shape = sites, len(PERIODS_S)
        self._from_source: Floats32 | None = None
        self._from_shaking: Floats32 | None = None
        self._highest_cm_s = np.full(sites, CLASS_1_CM_S / _RISE)
        # By site and period; None while there is no forecast.
        self.sva_cm_s: Floats32 | None = None
        self.classes = np.zeros(sites, np.int64)
        # In a basin it builds for minutes after S, so it keeps a time of its own.
        self.risen_ms = np.zeros(sites)

    def set_from_source(self, sva_cm_s: Floats32 | None, clock_ms: int) -> None:
        if sva_cm_s is not self._from_source or self.sva_cm_s is None:
            self._from_source = sva_cm_s
            self._combine(clock_ms)

    def raise_from_shaking(self, site: Ints32, sva_cm_s: Floats32, clock_ms: int) -> bool:
        """Returns whether any of these sites rose."""
        if self._from_shaking is None:
            self._from_shaking = np.zeros(self._shape, np.float32)
        before = self._from_shaking[site]
        self._from_shaking[site] = np.maximum(before, sva_cm_s)
        self._combine(clock_ms)
        return bool((peaks(sva_cm_s) > peaks(before)).any())

    def absorb(self, other: "LongPeriodForecast", clock_ms: int) -> None:
        if other._from_shaking is not None:
            everywhere = np.arange(self._shape[0], dtype=np.int32)
            self.raise_from_shaking(everywhere, other._from_shaking, clock_ms)

    def _combine(self, clock_ms: int) -> None:
        known = [s for s in (self._from_source, self._from_shaking) if s is not None]
        self.sva_cm_s = np.maximum(known[0], known[-1]) if known else None
        peak_cm_s = np.zeros(self._shape[0]) if self.sva_cm_s is None else peaks(self.sva_cm_s)
        before, self.classes = self.classes, class_of(peak_cm_s)
        risen = (peak_cm_s >= self._highest_cm_s * _RISE) | (self.classes > before)
        self._highest_cm_s[risen] = np.maximum(peak_cm_s, self._highest_cm_s)[risen]
        self.risen_ms = np.where(risen, clock_ms, self.risen_ms)
