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
        self._stations = np.zeros(
            stations, [("through_ms", "i8"), ("usual_ms", "f8"), ("pga_gal", "f4"), ("flat", "i8")]
        )

    def take(self, frame: ShakingFrame, clock_ms: int) -> None:
        fresh = frame.through_ms > self._stations["through_ms"][frame.station]
        station, through_ms, pga_gal = (
            frame.station[fresh],
            frame.through_ms[fresh],
            frame.pga_gal[fresh],
        )
        own = self._stations[station]
        waited_ms = clock_ms - own["through_ms"]
        waited_ms = np.where(waited_ms < LIVE_MS, waited_ms, clock_ms - through_ms)
        usual_ms = own["usual_ms"] - _FORGETTING * (through_ms - own["through_ms"])
        own["usual_ms"] = np.maximum(usual_ms, waited_ms)
        same = np.abs(pga_gal - own["pga_gal"]) <= _FLAT_SHARE * pga_gal
        own["flat"] = (own["flat"] + 1) * same
        own["through_ms"], own["pga_gal"] = through_ms, pga_gal
        self._stations[station] = own

    def working(self, clock_ms: int) -> Flags:
        own = self._stations
        in_time = clock_ms - own["through_ms"] < np.minimum(own["usual_ms"] + _OVERDUE_MS, LIVE_MS)
        return np.asarray(in_time & (own["flat"] < _FLAT_RUNS))
