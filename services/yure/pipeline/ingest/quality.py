"""The data quality check: faulty stations' samples are taken out of the frames, with a reason."""

import numpy as np

from yure.model.clock import to_datetime, to_iso
from yure.model.messages import WaveformFrame
from yure.model.setup import Setup
from yure.model.sizes import most_samples
from yure.pipeline.ingest.noise import NoisyStations
from yure.seismology.arrays import RATE_HZ, TICK_MS, Floats, Ints32
from yure.seismology.kernels import artefacts

_FAULTS = {
    artefacts.SPIKE: "a spike of {gal:.0f} gal",
    artefacts.STEP: "a step or calibration pulse of {gal:.0f} gal",
    artefacts.TONE: "a calibration tone or smooth swing of {gal:.0f} gal",
    artefacts.DRIFT: "a drift or offset of {gal:.0f} gal",
    artefacts.ONE_COMPONENT: "{gal:.0f} gal on one component alone",
    artefacts.ONE_SENSOR: "{gal:.0f} gal that the sensor beside it does not feel",
}
_CLIPPING = "clipping at {gal:.0f} gal"


class QualityCheck:
    def __init__(self, setup: Setup) -> None:
        self._is_on, self._most_samples = setup.tuning.guards.screen, most_samples(setup)
        self._states = artefacts.new_states(setup.station_count)
        self.noisy = NoisyStations(setup, self._states)

    def checked(self, frame: WaveformFrame, unshared: Ints32) -> WaveformFrame:
        """`unshared` are the stations where a second sensor does not feel what this one does."""
        if not self._is_on:
            return frame
        runs, samples_gal = artefacts.withhold(self._states, *frame.runs(), frame.clipped, unshared)
        station, start_tick, count = runs.T
        columns = station.astype(np.int32), start_tick.copy(), count.astype(np.int32)
        marked = frame.untimed, frame.clipped
        screened = WaveformFrame(frame.stamp, frame.shard, *columns, samples_gal, *marked)
        return self.noisy.checked(screened, self._most_samples)

    def artefacts(self, clipped_s: Floats) -> dict[int, str]:
        """Why each station is in quarantine for one. `clipped_s` is when each last clipped."""
        reasons = {}
        for station in np.flatnonzero(self._states["fault"]).tolist():
            state = self._states[station]
            # A flat top looks like a step or a tone.
            has_clipped = clipped_s[station] > state["fault_tick"] / RATE_HZ - 1
            wording = _CLIPPING if has_clipped else _FAULTS[state["fault"]]
            what = wording.format(gal=state["fault_gal"])
            reasons[station] = f"{what} at {to_iso(to_datetime(state['fault_tick'] * TICK_MS))}"
        return reasons
