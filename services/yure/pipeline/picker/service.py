"""The picker service: waveforms in, picks out."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from yure.model.messages import Pick, PickFrame, Stamp, WaveformFrame
from yure.model.renumbering import Renumbering
from yure.model.setup import Setup
from yure.seismology.arrays import FLAT_GAL, TICK_MS
from yure.seismology.kernels import onsets

_PICK_FIELDS = [
    "station",
    "onset_tick",
    "peak_tick",
    "verticality",
    "background_gal",
    "background_um",
    "pmax_gal",
    "displacement_um",
    "is_clipped",
]


class PickerService:
    reads = (WaveformFrame,)
    writes = (PickFrame,)
    memory_s = 120

    def __init__(self, setup: Setup) -> None:
        self._tuning = setup.tuning.picker
        self._states, self._open_picks = onsets.new_states(setup.station_count)

    def inherit(self, old: Self, renumbering: Renumbering) -> None:
        self._states = renumbering.by_station(old._states, 0)
        self._open_picks = renumbering.by_station(old._open_picks, 0)
        self._open_picks["station"] = np.arange(len(self._states))[:, None]

    def step(self, stamp: Stamp, frames: Sequence[WaveformFrame]) -> list[PickFrame]:
        return [self._pick(frame) for frame in frames]

    def _pick(self, frame: WaveformFrame) -> PickFrame:
        ratio, floor_gal = self._tuning.trigger_ratio, self._tuning.floor_gal
        self._states["is_clipping"][frame.clipped] = True
        found = onsets.detect(self._states, self._open_picks, *frame.runs(), ratio, floor_gal)
        self._states["is_clipping"][frame.clipped] = False
        # A station with a lost clock says nothing of when a wave came, nor of when none did.
        found = found[~np.isin(found["station"], frame.untimed)]
        picks = tuple(
            Pick(station, onset_tick * TICK_MS, peak_tick * TICK_MS, *measures)
            for station, onset_tick, peak_tick, *measures in found[_PICK_FIELDS].tolist()
        )
        states = self._states
        armed = frame.station[states["averaged"][frame.station] >= onsets.ARMING_SAMPLES]
        armed = armed[~np.isin(armed, frame.untimed) & (states["lta"][armed] > FLAT_GAL**2)]
        return PickFrame(
            frame.stamp,
            frame.shard,
            picks,
            armed,
            states["listening_since_tick"][armed] * TICK_MS,
            states["next_tick"][armed] * TICK_MS,
            np.maximum(ratio * np.sqrt(states["lta"][armed]), floor_gal).astype(np.float32),
        )
