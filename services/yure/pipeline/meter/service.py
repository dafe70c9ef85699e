"""The meter service: waveforms in, shaking out."""

from collections.abc import Sequence

import numpy as np

from yure.model.messages import ShakingFrame, Stamp, WaveformFrame
from yure.model.setup import Setup
from yure.seismology import intensity
from yure.seismology.arrays import TICK_MS
from yure.seismology.kernels import level, shaking
from yure.seismology.long_period import SPECTRUM_FLOOR_CM_S


class MeterService:
    reads = (WaveformFrame,)
    writes = (ShakingFrame,)
    memory_s = 120

    def __init__(self, setup: Setup) -> None:
        self._states = shaking.new_states(setup.station_count)
        self._clipped_tick = np.zeros(setup.station_count, np.int64)

    def step(self, stamp: Stamp, frames: Sequence[WaveformFrame]) -> list[ShakingFrame]:
        return [self._measure(frame) for frame in frames]

    def _measure(self, frame: WaveformFrame) -> ShakingFrame:
        readings = shaking.measure(self._states, *frame.runs())
        sva_cm_s = readings["sva_cm_s"].copy()
        moving = np.flatnonzero(sva_cm_s >= SPECTRUM_FLOOR_CM_S).astype(np.int32)
        end_tick = frame.start_tick + frame.count
        if len(frame.clipped):
            rows = np.isin(frame.station, frame.clipped)
            self._clipped_tick[frame.station[rows]] = end_tick[rows]
        return ShakingFrame(
            frame.stamp,
            frame.shard,
            frame.station,
            end_tick * TICK_MS,
            intensity.from_level(readings["level_gal"]).astype(np.float32),
            intensity.from_level(readings["vertical_level_gal"]).astype(np.float32),
            readings["p_filter"].copy(),
            readings["pga_gal"].copy(),
            readings["pgv_cm_s"].copy(),
            readings["pga_jr_gal"].copy(),
            sva_cm_s,
            moving,
            readings["spectrum_cm_s"][moving],
            self._clipped_tick[frame.station] > end_tick - level.WINDOW_SAMPLES,
            readings["held"].copy(),
            readings["displacement_cm"].copy(),
        )
