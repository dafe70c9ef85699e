"""Stations that are much noisier than their neighbours.

Either the site is noisy or the gain is wrong, and only an earthquake can tell which. So such a
station's last seconds are kept, and go on as soon as a neighbour bears its shaking out.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from yure.model.clock import LIVE_MS, to_datetime, to_iso
from yure.model.messages import WaveformFrame
from yure.model.setup import Setup
from yure.seismology.arrays import FLAT_GAL, RATE_HZ, TICK_MS, Floats, Floats32, Ints32
from yure.seismology.kernels import Records
from yure.seismology.neighbours import median_of, nearest_others

# A noisy station stays this many times above its neighbours, for longer than a P wave is steady.
_ABOVE_NEIGHBOURS, _STEADY_S, _STEADY_RATIO = 25.0, 5, 2.0
# It counts again once it shakes so far above that noise, and no further above a neighbour than
# soft ground would. A wrong gain stays as far above them as it was.
_ABOVE_NOISE, _SOFT_GROUND = 2.0, 5.0
# If it was quiet before, an earthquake under it first gets this long to reach them.
_CROSSING_MS = 60_000
_NEIGHBOURS, _NEAREST, _NEIGHBOUR_KM, _FEWEST_NEIGHBOURS = 8, 4, 150.0, 2
# Enough to arm the picker, and for P to cross to a neighbour.
_KEPT_TICKS = 6 * RATE_HZ


class NoisyStations:
    def __init__(self, setup: Setup, states: Records) -> None:
        """`states` are those of the check for artefacts, which knows each station's level."""
        count = setup.station_count
        self._states = states
        self._least_gal = setup.tuning.guards.noise_gal
        self._neighbours = nearest_others(setup.station_vectors, _NEIGHBOURS, _NEIGHBOUR_KM)
        self._levels_gal = np.full((_STEADY_S, count), np.nan)
        self._quiet_ms = np.full(count, -np.inf)
        self._second = 0
        # Both are 0 for a station that is not withheld.
        self._noise_gal, self._since_ms = np.zeros(count), np.zeros(count, np.int64)
        self._kept: dict[int, deque[tuple[int, Floats32]]] = {}
        # Those whose gain an earthquake has shown to be right.
        self.borne_out: set[int] = set()

    def reasons(self) -> dict[int, str]:
        return {
            k: f"a steady {self._noise_gal[k]:.1f} gal that its neighbours do not feel"
            f" (is its gain right?) at {to_iso(to_datetime(self._since_ms[k]))}"
            for k in self._kept
        }

    def checked(self, frame: WaveformFrame, most_samples: int) -> WaveformFrame:
        clock_ms = frame.stamp.clock_ms
        if clock_ms // 1000 > self._second:
            self._second = clock_ms // 1000
            self._compare(clock_ms)
        if not (self._kept and (is_noisy := self._noise_gal[frame.station] > 0).any()):
            return frame
        ends = frame.count.cumsum()
        for row in np.flatnonzero(is_noisy).tolist():
            kept, tick = self._kept[int(frame.station[row])], int(frame.start_tick[row])
            kept.append((tick, frame.samples_gal[ends[row] - frame.count[row] : ends[row]].copy()))
            while kept[0][0] < tick - _KEPT_TICKS:
                kept.popleft()
        shaking = self._shaking(frame.station[is_noisy], clock_ms)
        frame = frame.only(~is_noisy)
        for station in shaking:
            kept_samples = sum(len(gal) for _, gal in self._kept[station])
            if len(frame.samples_gal) + kept_samples <= most_samples:
                frame = _with_runs(frame, station, self._kept.pop(station))
                self._noise_gal[station] = 0
                self.borne_out.add(station)
        return frame

    def _levels(self, station: Ints32 | slice, clock_ms: int) -> Floats:
        """RMS over the last second; NaN where it is not known."""
        tick, unbroken = self._states["next_tick"][station], self._states["unbroken"][station]
        is_live = (tick * TICK_MS > clock_ms - LIVE_MS) & (unbroken > RATE_HZ)
        return np.where(is_live, np.sqrt(self._states["level_gal2"][station]), np.nan)

    def _compare(self, clock_ms: int) -> None:
        now_gal = self._levels(slice(None), clock_ms)
        self._levels_gal = np.vstack([self._levels_gal[1:], now_gal])
        least_gal, most_gal = self._levels_gal.min(axis=0), self._levels_gal.max(axis=0)
        self._quiet_ms[now_gal <= self._least_gal] = clock_ms
        for station in np.flatnonzero(most_gal < self._noise_gal / _ABOVE_NOISE).tolist():
            self._noise_gal[station] = 0
            del self._kept[station]
        steady = (least_gal > self._least_gal) & (most_gal < _STEADY_RATIO * least_gal)
        steady &= (self._quiet_ms < clock_ms - _CROSSING_MS) & (self._noise_gal == 0)
        if len(suspects := np.flatnonzero(steady)):
            alive_gal = np.where(now_gal > FLAT_GAL, now_gal, np.nan)
            around_gal = median_of(alive_gal, self._neighbours[suspects], _FEWEST_NEIGHBOURS)
            for station in suspects[least_gal[suspects] > _ABOVE_NEIGHBOURS * around_gal].tolist():
                self._noise_gal[station], self._since_ms[station] = least_gal[station], clock_ms
                self._kept[station] = deque()

    def _shaking(self, noisy: Ints32, clock_ms: int) -> list[int]:
        """Those that rise above their noise, together with a neighbour that is in no doubt."""
        noisy = noisy[self._levels(noisy, clock_ms) > _ABOVE_NOISE * self._noise_gal[noisy]]
        if not len(noisy):
            return []
        now_gal = self._levels(slice(None), clock_ms)
        is_sound = (self._noise_gal == 0) & (self._states["fault"] == 0)
        around_gal = np.append(np.where(is_sound, now_gal, np.nan), np.nan)[self._neighbours[noisy]]
        around_gal[np.isfinite(around_gal).cumsum(axis=1) > _NEAREST] = np.nan
        is_shared = now_gal[noisy] < _SOFT_GROUND * np.fmax.reduce(around_gal, axis=1)
        return sorted(set(noisy[is_shared].tolist()))


def _with_runs(
    frame: WaveformFrame, station: int, runs: deque[tuple[int, Floats32]]
) -> WaveformFrame:
    ticks, parts = zip(*runs, strict=True)
    start_tick, count = np.array(ticks), np.array(list(map(len, parts)))
    firsts = np.flatnonzero(np.append(True, start_tick[1:] != (start_tick + count)[:-1]))
    return replace(
        frame,
        station=np.append(frame.station, [station] * len(firsts)).astype(np.int32),
        start_tick=np.append(frame.start_tick, start_tick[firsts]),
        count=np.append(frame.count, np.add.reduceat(count, firsts)).astype(np.int32),
        samples_gal=np.concatenate([frame.samples_gal, *parts]),
    )
