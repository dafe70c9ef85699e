"""The picker's kernel: onsets on the vertical, and the peaks that grow after each.

A recursive STA/LTA of energy triggers (Allen 1978), and the AIC picker then places the onset
(Maeda 1985). Unlike in Allen's, a trigger restarts the LTA on the new signal, so the
station re-arms within two seconds and a stronger earthquake can trigger it again.
"""

import math

import numpy as np

from yure.seismology import filters
from yure.seismology.arrays import EAST, NORTH, RATE_HZ, UP, Floats32, Ints, Ints32
from yure.seismology.kernels import Record, Records, inlined, kernel, station_state
from yure.seismology.kernels.biquad import cascade

BAND = filters.band_pass(1.5, 15.0)
_SEISMOGRAPH = filters.displacement_seismograph()
STEADY = filters.without_drift()
_UM_PER_CM = 1e4

STA_SAMPLES = 20
LTA_SAMPLES = 500
# The LTA runs this far behind, so that a slow onset cannot raise its own threshold.
LAG_SAMPLES = 80
# Triggered records may hold only two seconds before P.
ARMING_SAMPLES = 150
# A trigger is reported this much later, with the direction of its first motion.
CONFIRM_SAMPLES = 20
HISTORY_SAMPLES = 200
# Long enough for S to follow P at 500 km.
FOLLOW_SAMPLES = 90 * RATE_HZ
_OPEN_PICKS = 6
# The averages and the open picks outlast a gap of up to this length.
_BRIDGED_SAMPLES = HISTORY_SAMPLES
# After it the seismograph's input fades in, since an edge would ring as displacement.
_FADE_SAMPLES = 50

PICK = np.dtype(
    [
        ("station", "i8"),  # set when it is reported, so that the state holds no number
        ("onset_tick", "i8"),
        ("peak_tick", "i8"),  # when either peak last grew
        ("closing_tick", "i8"),
        ("verticality", "f8"),  # 0 until the pick is confirmed
        ("background_gal", "f8"),
        ("background_um", "f8"),
        ("pmax_gal", "f8"),
        ("displacement_um", "f8"),
        ("is_clipped", "?"),
    ],
    align=True,
)

_STATION = np.dtype(
    [
        ("next_tick", "i8"),
        ("listening_since_tick", "i8"),
        ("gap_tick", "i8"),  # the last bridged gap's first sample, and the one after it
        ("resumed_tick", "i8"),
        ("averaged", "i8"),  # samples since the LTA last restarted
        ("confirm_in", "i8"),
        ("follow_until_tick", "i8"),
        ("picks_made", "i8"),
        ("is_clipping", "i8"),  # set by the caller, for the samples that it brings
        ("sta", "f8"),
        ("sta_horizontal", "f8"),
        ("lta", "f8"),
        ("background_um2", "f8"),
        ("band", "f8", (3, len(BAND), 2)),
        ("seismograph", "f8", (3, 1, 2)),
        ("steady", "f8", (3, 1, 2)),
        ("history", "f8", HISTORY_SAMPLES),
    ],
    align=True,
)


def new_states(stations: int) -> tuple[Records, Records]:
    """Each station's state, and its open picks."""
    return np.zeros(stations, _STATION), np.zeros((stations, _OPEN_PICKS), PICK)


@kernel
def detect(
    states: Records,
    picks: Records,
    station: Ints32,
    start_tick: Ints,
    count: Ints32,
    samples_gal: Floats32,
    trigger_ratio: float,
    floor_gal: float,
) -> Records:
    """The picks that were made or grew. Samples that a station has already had are skipped."""
    found = np.empty(len(station) * (_OPEN_PICKS + 1) + len(samples_gal) // ARMING_SAMPLES, PICK)
    total = first = 0
    for run in range(len(station)):
        state = station_state(states, station[run])
        own = picks[station[run]]
        begin = max(state.next_tick, start_tick[run])
        end = start_tick[run] + count[run]
        pending = (state.picks_made - 1) % _OPEN_PICKS if state.confirm_in else -1
        for tick in range(begin, end):
            k = first + tick - start_tick[run]
            if math.isnan(samples_gal[k, UP]):
                continue
            if tick > state.next_tick + _BRIDGED_SAMPLES:
                _restart(state, own, tick)
            elif tick != state.next_tick:
                _bridge(state, tick)
            up_gal = np.float64(samples_gal[k, UP])
            moved_um2 = _advance(state, tick, samples_gal[k, NORTH], samples_gal[k, EAST], up_gal)
            steady_gal = cascade(STEADY, state.steady, UP, up_gal)
            threshold = max(trigger_ratio**2 * state.lta, floor_gal**2)
            if state.averaged >= ARMING_SAMPLES and state.sta > threshold:
                displaced: Record = own[state.picks_made % _OPEN_PICKS]
                if displaced.verticality > 0 and displaced.peak_tick >= begin:
                    displaced.station = station[run]
                    found[total] = displaced
                    total += 1
                _trigger(state, displaced, tick)
            if tick < state.follow_until_tick:
                _follow(state, own, tick, abs(steady_gal), math.sqrt(moved_um2))
        first += count[run]
        if begin < state.follow_until_tick:
            for slot in range(_OPEN_PICKS):
                pick: Record = own[slot]
                if pick.verticality > 0 and (pick.peak_tick >= begin or slot == pending):
                    pick.station = station[run]
                    found[total] = pick
                    total += 1
    return found[:total]


@inlined
def _advance(state: Record, tick: int, north_gal: float, east_gal: float, up_gal: float) -> float:
    """Update the averages with one sample, and return its squared displacement."""
    horizontal, faded = 0.0, min((tick - state.resumed_tick) / _FADE_SAMPLES, 1.0)
    moved = cascade(_SEISMOGRAPH, state.seismograph, UP, faded * up_gal) ** 2
    for axis, value in ((NORTH, north_gal), (EAST, east_gal)):
        if math.isnan(value):
            _rest(state, axis)
        else:
            horizontal += cascade(BAND, state.band, axis, np.float64(value)) ** 2 / 2
            moved += cascade(_SEISMOGRAPH, state.seismograph, axis, faded * value) ** 2
    moved *= _UM_PER_CM**2

    energy = cascade(BAND, state.band, UP, up_gal) ** 2
    state.history[tick % HISTORY_SAMPLES] = energy
    state.sta += (energy - state.sta) / STA_SAMPLES
    state.sta_horizontal += (horizontal - state.sta_horizontal) / STA_SAMPLES
    state.averaged += 1
    if state.averaged > LAG_SAMPLES:
        span = min(state.averaged - LAG_SAMPLES, LTA_SAMPLES)
        if state.sta < state.lta / 10:
            # A strong wave has passed, and remembering it would hide the next.
            span = min(span, LTA_SAMPLES // 5)
        state.lta += (state.history[(tick - LAG_SAMPLES) % HISTORY_SAMPLES] - state.lta) / span
        state.background_um2 += (moved - state.background_um2) / span
    state.next_tick = tick + 1
    return moved


@kernel
def _trigger(state: Record, pick: Record, tick: int) -> None:
    pick.onset_tick = _aic_onset(state, tick)
    if state.gap_tick <= pick.onset_tick < state.resumed_tick + STA_SAMPLES // 2:
        pick.onset_tick = (state.gap_tick + state.resumed_tick) // 2
    pick.background_gal = math.sqrt(state.lta)
    pick.background_um = math.sqrt(state.background_um2)
    pick.verticality = pick.pmax_gal = pick.displacement_um = 0.0
    pick.is_clipped = False
    state.picks_made += 1
    state.averaged = 0
    state.confirm_in = CONFIRM_SAMPLES
    state.follow_until_tick = pick.closing_tick = tick + FOLLOW_SAMPLES


@kernel
def _aic_onset(state: Record, tick: int) -> int:
    """Where the recent past best divides into a quiet part and a loud one."""
    size = min(state.averaged, HISTORY_SAMPLES)
    oldest = tick - size + 1
    total = 0.0
    for k in range(size):
        total += state.history[(oldest + k) % HISTORY_SAMPLES]
    onset, lowest, before = tick, math.inf, 0.0
    for k in range(1, size):
        before += state.history[(oldest + k - 1) % HISTORY_SAMPLES]
        quiet, loud = before / k + 1e-12, (total - before) / (size - k) + 1e-12
        aic = k * math.log(quiet) + (size - k) * math.log(loud)
        if k >= STA_SAMPLES and loud > quiet and aic < lowest:
            onset, lowest = oldest + k, aic
    return int(onset)


@kernel
def _follow(state: Record, own: Records, tick: int, up_gal: float, moved_um: float) -> None:
    for slot in range(_OPEN_PICKS):
        pick: Record = own[slot]
        grew = up_gal > pick.pmax_gal or moved_um > pick.displacement_um
        if (grew or state.is_clipping > pick.is_clipped) and tick < pick.closing_tick:
            pick.is_clipped |= state.is_clipping > 0
            pick.pmax_gal = max(pick.pmax_gal, up_gal)
            pick.displacement_um = max(pick.displacement_um, moved_um)
            pick.peak_tick = tick
    if state.confirm_in:
        state.confirm_in -= 1
        if state.confirm_in == 0:
            newest: Record = own[(state.picks_made - 1) % _OPEN_PICKS]
            newest.verticality = state.sta / (state.sta + state.sta_horizontal)


@kernel
def _bridge(state: Record, tick: int) -> None:
    """After a short gap, in which the motion is taken to have stayed as it was."""
    for axis in range(3):
        _rest(state, axis)
    for missing in range(state.next_tick, tick):
        state.history[missing % HISTORY_SAMPLES] = state.sta
    state.gap_tick, state.resumed_tick = state.next_tick, tick


@kernel
def _restart(state: Record, own: Records, tick: int) -> None:
    """After a long gap. Restarted filters ring, so earlier picks stop growing."""
    for axis in range(3):
        _rest(state, axis)
    state.sta = state.sta_horizontal = 0.0
    state.averaged = state.confirm_in = 0
    state.listening_since_tick = tick + ARMING_SAMPLES
    for slot in range(_OPEN_PICKS):
        pick: Record = own[slot]
        pick.closing_tick = 0


@kernel
def _rest(state: Record, axis: int) -> None:
    state.band[axis] = 0
    state.seismograph[axis] = 0
    state.steady[axis] = 0
