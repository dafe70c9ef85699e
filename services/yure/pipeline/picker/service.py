"""The picker service: waveforms in, picks out."""

from collections.abc import Sequence

import numpy as np

from yure.model.messages import PickFrame, Stamp, WaveformFrame
from yure.model.setup import Setup
from yure.runtime import columns
from yure.runtime.codec import Packed
from yure.seismology.arrays import FLAT_GAL, TICK_MS
from yure.seismology.kernels import Records, onsets


class PickerService:
    reads = (WaveformFrame,)
    writes = (PickFrame,)
    memory_s = 120

    def __init__(self, setup: Setup) -> None:
        self._tuning = setup.tuning.picker
        self._states, self._open_picks = onsets.new_states(setup.station_count)
        columns.warm_up()

    def step(self, stamp: Stamp, frames: Sequence[WaveformFrame]) -> list[PickFrame]:
        return [self._pick(frame) for frame in frames]

    def _pick(self, frame: WaveformFrame) -> PickFrame:
        ratio, floor_gal = self._tuning.trigger_ratio, self._tuning.floor_gal
        self._states["is_clipping"][frame.clipped] = True
        found = onsets.detect(self._states, self._open_picks, *frame.runs(), ratio, floor_gal)
        self._states["is_clipping"][frame.clipped] = False
        # A station with a lost clock says nothing of when a wave came, nor of when none did.
        if len(frame.untimed):
            found = found[~np.isin(found["station"], frame.untimed)]
        states = self._states
        armed = frame.station[states["averaged"][frame.station] >= onsets.ARMING_SAMPLES]
        lta = states["lta"][armed, 0]
        is_heard = ~np.isin(armed, frame.untimed) & (lta > FLAT_GAL**2)
        armed, lta = armed[is_heard], lta[is_heard]
        return PickFrame(
            frame.stamp,
            frame.shard,
            _packed(found) if len(found) else (),
            armed,
            states["listening_since_tick"][armed] * TICK_MS,
            states["next_tick"][armed] * TICK_MS,
            np.maximum(ratio * np.sqrt(lta), floor_gal).astype(np.float32),
        )


def _packed(found: Records) -> Packed:
    times = {f"{name}_ms": found[f"{name}_tick"] * TICK_MS for name in ("onset", "peak")}
    return Packed(
        PickFrame, "picks", times | {name: found[name] for name in found.dtype.names or ()}
    )
