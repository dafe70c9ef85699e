"""Which stations are working. Only their silence speaks against an earthquake."""

import numpy as np

from yure.model.clock import LIVE_MS
from yure.model.messages import ShakingFrame
from yure.seismology.arrays import Flags

# Samples are overdue when they are this much older than that station's usually get,
_OVERDUE_MS = 2000
# and one long wait is forgotten at this rate.
_FORGETTING = 0.05
# Even noise changes the peak from one run of samples to the next. A dead sensor does not.
_FLAT_SHARE, _FLAT_RUNS = 0.01, 8


class Liveness:
    def __init__(self, stations: int) -> None:
        self._through_ms, self._flat = np.zeros((2, stations), np.int64)
        self._usual_ms, self._pga_gal = np.zeros(stations), np.zeros(stations, np.float32)

    def take(self, frame: ShakingFrame, clock_ms: int) -> None:
        fresh = frame.through_ms > self._through_ms[frame.station]
        own, through_ms = frame.station[fresh].astype(np.intp), frame.through_ms[fresh]
        before_ms, pga_gal = self._through_ms[own], frame.pga_gal[fresh]
        waited_ms = clock_ms - np.where(clock_ms - before_ms < LIVE_MS, before_ms, through_ms)
        usual_ms = self._usual_ms[own] - _FORGETTING * (through_ms - before_ms)
        self._usual_ms[own] = np.maximum(usual_ms, waited_ms)
        same = np.abs(pga_gal - self._pga_gal[own]) <= _FLAT_SHARE * pga_gal
        self._flat[own] = (self._flat[own] + 1) * same
        self._through_ms[own], self._pga_gal[own] = through_ms, pga_gal

    def working(self, clock_ms: int) -> Flags:
        in_time = clock_ms - self._through_ms < np.minimum(self._usual_ms + _OVERDUE_MS, LIVE_MS)
        return np.asarray(in_time & (self._flat < _FLAT_RUNS))
