"""The picker's kernel: onsets on the vertical, and the peaks that grow after each.

A recursive STA/LTA of energy triggers (Allen 1978), and the AIC picker then places the onset
(Maeda 1985). Unlike in Allen's, a trigger restarts the LTA on the new signal, so the
station re-arms within two seconds and a stronger earthquake can trigger it again. A coda has lost
its high frequencies, so there a second, higher band triggers too.
"""

import math

import numpy as np

from yure.seismology import filters
from yure.seismology.arrays import EAST, NORTH, RATE_HZ, UP, Floats, Floats32, Ints, Ints32
from yure.seismology.kernels import Record, Records, inlined, kernel, station_state
from yure.seismology.kernels.biquad import cascade

BAND = filters.band_pass(1.5, 15.0)
_HIGH_BAND = filters.high_pass(10.0)
# By band. The wider one's averages are steadier, so it triggers at this share of the ratio. An LTA
# forgets faster while the STA is under this share of it.
_RATIO, _FADING = np.array([1, 0.85]), np.array([0.1, 0.6])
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
        ("triggered", "i8"),  # which band last did
        ("sta", "f8", 2),  # these are by band
        ("sta_horizontal", "f8", 2),
        ("lta", "f8", 2),
        ("lta_horizontal", "f8", 2),
        ("background_um2", "f8"),
        ("band", "f8", (3, len(BAND), 2)),
        ("high_band", "f8", (3, 1, 2)),
        ("seismograph", "f8", (3, 1, 2)),
        ("steady", "f8", (3, 1, 2)),
        ("history", "f8", (2, HISTORY_SAMPLES)),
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
            band = _triggering(state, tick, trigger_ratio, floor_gal)
            if band >= 0:
                displaced: Record = own[state.picks_made % _OPEN_PICKS]
                if displaced.verticality > 0 and displaced.peak_tick >= begin:
                    displaced.station = station[run]
                    found[total] = displaced
                    total += 1
                _trigger(state, displaced, band, tick)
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
    faded = min((tick - state.resumed_tick) / _FADE_SAMPLES, 1.0)
    moved = cascade(_SEISMOGRAPH, state.seismograph, UP, faded * up_gal) ** 2
    for axis, value in ((NORTH, north_gal), (EAST, east_gal)):
        if math.isnan(value):
            _rest(state, axis)
        else:
            moved += cascade(_SEISMOGRAPH, state.seismograph, axis, faded * value) ** 2
    moved *= _UM_PER_CM**2
    state.averaged += 1
    span = min(state.averaged - LAG_SAMPLES, LTA_SAMPLES)
    _average(state, 0, BAND, state.band, tick, span, north_gal, east_gal, up_gal)
    if tick < state.follow_until_tick:
        _average(state, 1, _HIGH_BAND, state.high_band, tick, span, north_gal, east_gal, up_gal)
    if span > 0:
        state.background_um2 += (moved - state.background_um2) / _shortened(state, 0, span)
    state.next_tick = tick + 1
    return moved


@inlined
def _average(
    state: Record,
    band: int,
    sections: Floats,
    memory: Floats,
    tick: int,
    span: int,
    north_gal: float,
    east_gal: float,
    up_gal: float,
) -> None:
    horizontal, energy = 0.0, cascade(sections, memory, UP, up_gal) ** 2
    for axis, value in ((NORTH, north_gal), (EAST, east_gal)):
        if not math.isnan(value):
            horizontal += cascade(sections, memory, axis, np.float64(value)) ** 2 / 2
    state.history[band, tick % HISTORY_SAMPLES] = energy
    state.sta[band] += (energy - state.sta[band]) / STA_SAMPLES
    state.sta_horizontal[band] += (horizontal - state.sta_horizontal[band]) / STA_SAMPLES
    if span > 0:
        lagged = state.history[band, (tick - LAG_SAMPLES) % HISTORY_SAMPLES]
        span = _shortened(state, band, span)
        state.lta[band] += (lagged - state.lta[band]) / span
        state.lta_horizontal[band] += (horizontal - state.lta_horizontal[band]) / span


@inlined
def _shortened(state: Record, band: int, span: int) -> int:
    """Once a strong wave has passed, since remembering it would hide the next."""
    return (
        min(span, LTA_SAMPLES // 5) if state.sta[band] < state.lta[band] * _FADING[band] else span
    )


@inlined
def _triggering(state: Record, tick: int, trigger_ratio: float, floor_gal: float) -> int:
    """The lower band that does, or -1."""
    found = -1
    for band in range(1 + (tick < state.follow_until_tick)):
        threshold = max((trigger_ratio * _RATIO[band]) ** 2 * state.lta[band], floor_gal**2)
        if found < 0 and state.averaged >= ARMING_SAMPLES and state.sta[band] > threshold:
            found = band
    return found


@kernel
def _trigger(state: Record, pick: Record, band: int, tick: int) -> None:
    pick.onset_tick = _aic_onset(state.history[band], min(state.averaged, HISTORY_SAMPLES), tick)
    if state.gap_tick <= pick.onset_tick < state.resumed_tick + STA_SAMPLES // 2:
        pick.onset_tick = (state.gap_tick + state.resumed_tick) // 2
    pick.background_gal = math.sqrt(state.lta[0])
    pick.background_um = math.sqrt(state.background_um2)
    pick.verticality = pick.pmax_gal = pick.displacement_um = 0.0
    pick.is_clipped = False
    state.picks_made += 1
    state.averaged, state.triggered = 0, band
    state.confirm_in = CONFIRM_SAMPLES
    state.follow_until_tick = pick.closing_tick = tick + FOLLOW_SAMPLES


@kernel
def _aic_onset(history: Floats, size: int, tick: int) -> int:
    """Where the recent past best divides into a quiet part and a loud one."""
    oldest = tick - size + 1
    total = 0.0
    for k in range(size):
        total += history[(oldest + k) % HISTORY_SAMPLES]
    onset, lowest, before = tick, math.inf, 0.0
    for k in range(1, size):
        before += history[(oldest + k - 1) % HISTORY_SAMPLES]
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
            # Of the new wave alone, without the coda that it came in.
            band = state.triggered
            across = max(state.sta_horizontal[band] - state.lta_horizontal[band], 0)
            newest.verticality = state.sta[band] / (state.sta[band] + across)


@kernel
def _bridge(state: Record, tick: int) -> None:
    """After a short gap, in which the motion is taken to have stayed as it was."""
    for axis in range(3):
        _rest(state, axis)
    for missing in range(state.next_tick, tick):
        state.history[:, missing % HISTORY_SAMPLES] = state.sta
    state.gap_tick, state.resumed_tick = state.next_tick, tick


@kernel
def _restart(state: Record, own: Records, tick: int) -> None:
    """After a long gap. Restarted filters ring, so earlier picks stop growing."""
    for axis in range(3):
        _rest(state, axis)
    state.sta[:] = state.sta_horizontal[:] = 0.0
    state.averaged = state.confirm_in = 0
    state.listening_since_tick = tick + ARMING_SAMPLES
    for slot in range(_OPEN_PICKS):
        pick: Record = own[slot]
        pick.closing_tick = 0


@kernel
def _rest(state: Record, axis: int) -> None:
    state.band[axis] = state.high_band[axis] = 0
    state.seismograph[axis] = 0
    state.steady[axis] = 0
