"""The data quality check: faulty stations' samples are taken out of the frames, with a reason."""

import numpy as np

from yure.model.clock import LIVE_MS, to_datetime, to_iso
from yure.model.messages import WaveformFrame
from yure.model.setup import Setup
from yure.seismology.arrays import FLAT_GAL, RATE_HZ, TICK_MS, Floats
from yure.seismology.kernels import artefacts
from yure.seismology.neighbours import median_of, nearest_others

# A noisy station stays this many times above its neighbours, for longer than a P wave is steady.
_ABOVE_NEIGHBOURS, _STEADY_S, _STEADY_RATIO = 25.0, 5, 2.0
# It counts again once it shakes so far above that noise, and no further above its neighbours than
# soft ground would. A wrong gain stays as far above them as it was.
_ABOVE_NOISE, _SOFT_GROUND = 2.0, 5.0
# If it was quiet before, an earthquake under it first gets this long to reach them.
_CROSSING_MS = 60_000
_NEIGHBOURS, _NEIGHBOUR_KM, _FEWEST_NEIGHBOURS = 8, 150.0, 2
_FAULTS = {
    artefacts.SPIKE: "a spike of {gal:.0f} gal",
    artefacts.STEP: "a step or calibration pulse of {gal:.0f} gal",
    artefacts.TONE: "a calibration tone or smooth swing of {gal:.0f} gal",
    artefacts.DRIFT: "a drift or offset of {gal:.0f} gal",
    artefacts.NOISY: "a steady {gal:.1f} gal that its neighbours do not feel (is its gain right?)",
}
_CLIPPING = "clipping at {gal:.0f} gal"


class QualityCheck:
    def __init__(self, setup: Setup) -> None:
        self._tuning = setup.tuning.guards
        self._states = artefacts.new_states(setup.station_count)
        self._neighbours = nearest_others(setup.station_vectors, _NEIGHBOURS, _NEIGHBOUR_KM)
        self._levels_gal = np.full((_STEADY_S, setup.station_count), np.nan)
        self._quiet_ms = np.full(setup.station_count, -np.inf)
        self._second = 0

    def checked(self, frame: WaveformFrame) -> WaveformFrame:
        if not self._tuning.screen:
            return frame
        if frame.stamp.clock_ms // 1000 > self._second:
            self._second = frame.stamp.clock_ms // 1000
            self._compare(frame.stamp.clock_ms)
        runs, samples_gal = artefacts.withhold(self._states, *frame.runs())
        station, start_tick, count = runs.T
        columns = station.astype(np.int32), start_tick.copy(), count.astype(np.int32)
        return WaveformFrame(frame.stamp, frame.shard, *columns, samples_gal, frame.untimed)

    def quarantined(self, clipped_s: Floats) -> dict[int, str]:
        """Each one's reason. `clipped_s` is when each station last clipped."""
        reasons = {}
        for station in np.flatnonzero(self._states["fault"]).tolist():
            state = self._states[station]
            # A flat top looks like a step or a tone.
            has_clipped = clipped_s[station] > state["fault_tick"] / RATE_HZ - 1
            what = (_CLIPPING if has_clipped else _FAULTS[state["fault"]]).format(
                gal=state["fault_gal"]
            )
            reasons[station] = f"{what} at {to_iso(to_datetime(state['fault_tick'] * TICK_MS))}"
        return reasons

    def _compare(self, clock_ms: int) -> None:
        states = self._states
        live = (states["next_tick"] * TICK_MS > clock_ms - LIVE_MS) & (states["unbroken"] > RATE_HZ)
        now_gal = np.where(live, np.sqrt(states["level_gal2"]), np.nan)
        self._levels_gal = np.vstack([self._levels_gal[1:], now_gal])
        least_gal, most_gal = self._levels_gal.min(axis=0), self._levels_gal.max(axis=0)
        steady = (least_gal > self._tuning.noise_gal) & (most_gal < _STEADY_RATIO * least_gal)
        self._quiet_ms[now_gal <= self._tuning.noise_gal] = clock_ms
        steady &= self._quiet_ms < clock_ms - _CROSSING_MS
        alive_gal = np.where(now_gal > FLAT_GAL, now_gal, np.nan)
        self._release(now_gal, alive_gal)
        suspects = np.flatnonzero(steady & (states["fault"] == artefacts.SOUND))
        around_gal = median_of(alive_gal, self._neighbours[suspects], _FEWEST_NEIGHBOURS)
        for station in suspects[least_gal[suspects] > _ABOVE_NEIGHBOURS * around_gal]:
            state = states[station]
            state["fault"], state["fault_tick"] = artefacts.NOISY, state["next_tick"]
            state["fault_gal"] = state["calm_gal"] = least_gal[station]
            state["held"] = state["calm"] = 0

    def _release(self, now_gal: Floats, alive_gal: Floats) -> None:
        states = self._states
        is_noisy = states["fault"] == artefacts.NOISY
        shaking = np.flatnonzero(is_noisy & (now_gal > _ABOVE_NOISE * states["fault_gal"]))
        around_gal = median_of(alive_gal, self._neighbours[shaking], _FEWEST_NEIGHBOURS)
        released = shaking[now_gal[shaking] < _SOFT_GROUND * around_gal]
        states["fault"][released] = artefacts.SOUND
        states["peak_gal"][released] = _ABOVE_NOISE * now_gal[released]
