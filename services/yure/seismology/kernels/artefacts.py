"""Ingest's data quality check: withholds what a sensor makes by itself.

A wave that raises the amplitude also raises the part that cannot be foretold. A spike, a step or a
calibration tone does not: take a constant or one sine away, and the motion is as it was before.
So a sudden rise is held back until it shows itself rough, which a wave's mostly does in 0.2 s.
"""

import numpy as np

from yure.seismology.arrays import RATE_HZ, Floats, Floats32, Ints, Ints32
from yure.seismology.kernels import Record, Records, inlined, kernel, station_state

SOUND, SPIKE, STEP, TONE, DRIFT, ONE_COMPONENT, ONE_SENSOR = range(7)

# A rise is sudden at this many times the peak of the last seconds, or this many in one sample.
_SUDDEN, _JUMP = 4.0, 1.5
# Weaker motion harms nobody.
_FLOOR_GAL = 3.0
_PEAK_DECAY = 1 - 1 / (5 * RATE_HZ)
# In samples. An edge takes a few after resampling.
_EDGE, _FIRST_LOOK, _LOOK_EVERY, _USUAL_HOLD, _LONGEST_HOLD, _RING = 4, 20, 10, 40, 80, 128
# What a constant or a sine may leave over, as shares of the peak, if there was as much before:
# to be condemned after the usual hold, and if it is strong, after the longest.
_PLAIN, _LIKELY, _AS_BEFORE = 0.05, 0.13, 2.0
_CERTAIN, _STRONG_GAL = 0.005, 20.0
# Motion that is this rough, or this pure, for some seconds on end is taken for what it seems.
_ROUGH, _PURE, _STREAK_S = 0.15, 0.002, 3
# The last second's mean is this many times the motion about it only at periods over 20 s.
_ADRIFT = 3.0
CALM_S = 10
# No wave leaves two working components with under this share of the third's peak.
_UNMOVED = 0.02
# Once a station has shaken on regardless, the parts that said otherwise are ignored for this long.
_OVERRULED_S = 600

_STATION = np.dtype(
    [
        ("next_tick", "i8"),
        ("unbroken", "i8"),  # samples since the last gap
        ("held", "i8"),
        ("fault", "i8"),
        ("fault_tick", "i8"),
        ("fault_gal", "f8"),
        ("calm_gal", "f8"),  # in quarantine, the level to stay under
        ("calm", "i8"),
        ("streak", "i8"),
        ("overruled_tick", "i8"),
        # Of the run in hand.
        ("is_clipping", "i8"),
        ("is_unshared", "i8"),
        ("peak_gal", "f8"),  # of the samples too old to be part of a rise
        ("level_gal2", "f8"),
        ("mean", "f8", 3),
        ("ring", "f4", (_RING, 3)),
    ],
    align=True,
)


def new_states(stations: int) -> Records:
    return np.zeros(stations, _STATION)


@kernel
def withhold(
    states: Records,
    station: Ints32,
    start_tick: Ints,
    count: Ints32,
    samples_gal: Floats32,
    clipped: Ints32,
    unshared: Ints32,
) -> tuple[Ints, Floats32]:
    """The runs that pass, as rows of station, start and count, and their samples."""
    # A run is cut only by a quarantine, which withholds at least a hold's samples.
    runs = np.empty((2 * len(station) + len(samples_gal) // _FIRST_LOOK, 3), np.int64)
    passed = np.empty((len(samples_gal) + _LONGEST_HOLD * len(station), 3), np.float32)
    rows = total = k = 0
    for run in range(len(station)):
        state, due_tick = station_state(states, station[run]), -1
        state.is_clipping = _is_among(station[run], clipped)
        state.is_unshared = _is_among(station[run], unshared)
        if start_tick[run] != state.next_tick:
            state.unbroken = state.held = 0
        for tick in range(start_tick[run], start_tick[run] + count[run]):
            first, end = _take(state, tick, samples_gal, k)
            k += 1
            for own_tick in range(first, end):
                if own_tick != due_tick:
                    runs[rows, 0], runs[rows, 1], runs[rows, 2] = station[run], own_tick, 0
                    rows += 1
                for axis in range(3):
                    passed[total, axis] = state.ring[own_tick % _RING, axis]
                runs[rows - 1, 2] += 1
                total, due_tick = total + 1, own_tick + 1
        state.next_tick = start_tick[run] + count[run]
    return runs[:rows], passed[:total]


@inlined
def _is_among(station: int, ascending: Ints32) -> bool:
    at = np.searchsorted(ascending, station)
    return bool(at < len(ascending) and ascending[at] == station)


@inlined
def _take(state: Record, tick: int, samples_gal: Floats32, k: int) -> tuple[int, int]:
    """Returns the ticks from which and until which samples may now go on."""
    now_gal = jump_gal = old_gal = offset_gal = 0.0
    age = _EDGE if state.held else _USUAL_HOLD
    state.unbroken += 1
    for axis in range(3):
        value, mean = samples_gal[k, axis], state.mean[axis]
        state.ring[tick % _RING, axis] = value
        if value == value:
            state.mean[axis] += (value - mean) / RATE_HZ
            now_gal, offset_gal = max(now_gal, abs(value - mean)), max(offset_gal, abs(value))
            last = state.ring[(tick - 1) % _RING, axis] if state.unbroken > 1 else mean
            jump_gal = max(jump_gal, abs(value - last))
            if state.unbroken > age:
                old_gal = max(old_gal, abs(state.ring[(tick - age) % _RING, axis] - mean))
    state.level_gal2 += (now_gal**2 - state.level_gal2) / min(state.unbroken, RATE_HZ)
    # A wave that has passed as one is still one when it clips, however flat that makes it.
    is_excused = (
        state.is_clipping and state.peak_gal > _FLOOR_GAL and not (state.held or state.fault)
    )
    if tick % RATE_HZ == 0 and state.unbroken > RATE_HZ and not (state.held or is_excused):
        _review(state, tick)
    if state.fault:
        _serve(state, offset_gal)
        return tick, tick

    first = tick - state.held
    state.peak_gal = peak_gal = max(state.peak_gal * _PEAK_DECAY, old_gal)
    sudden = now_gal > _SUDDEN * peak_gal or jump_gal > _JUMP * peak_gal
    if sudden and now_gal > _FLOOR_GAL and not (is_excused or 0 < state.held <= 2 * _EDGE):
        # A fault may begin while a wave is being held, so this starts a hold of its own.
        state.held, state.calm_gal = 1, max(2 * peak_gal, _FLOOR_GAL)
        return first, tick
    if state.held:
        state.held += 1
        if state.held >= _FIRST_LOOK and state.held % _LOOK_EVERY == 0:
            _look(state, tick)
    return first, first if state.held or state.fault else tick + 1


@inlined
def _serve(state: Record, value_gal: float) -> None:
    state.calm = state.calm + 1 if value_gal < state.calm_gal else 0
    if state.calm >= CALM_S * RATE_HZ:
        state.fault = state.streak = SOUND


@kernel
def _look(state: Record, tick: int) -> None:
    """Ends the hold, with or without a quarantine, or lets it go on."""
    held, known = state.held, min(state.unbroken - state.held, _USUAL_HOLD)
    motion = _strongest(state, tick, known, held)
    before, after = motion[:known], motion[known:]
    peak_gal, lag = _peak(after), held // 8
    left_gal, c = _fit(after, lag)
    excused_gal = _AS_BEFORE * _left_over(before, lag, c) if known == _USUAL_HOLD else 0.0
    left_gal -= _CERTAIN * peak_gal
    if _is_level(after):
        # After a gap, any wave seems to begin with an edge.
        if known >= _EDGE or held >= _USUAL_HOLD:
            _quarantine(state, tick - held + 1, STEP, peak_gal)
    elif left_gal > min(excused_gal, (_LIKELY if peak_gal > _STRONG_GAL else _PLAIN) * peak_gal):
        fault = _contradiction(state, tick, peak_gal)
        if not fault:
            state.held, state.peak_gal = 0, max(state.peak_gal, peak_gal)
        elif held == _LONGEST_HOLD:
            _quarantine(state, tick - held + 1, fault, peak_gal)
    elif held == _LONGEST_HOLD or (held >= _USUAL_HOLD and left_gal < _PLAIN * peak_gal):
        fault = SPIKE if _peak(after[held // 2 :]) < peak_gal / 4 else TONE
        _quarantine(state, tick - held + 1, fault, peak_gal)


@kernel
def _contradiction(state: Record, tick: int, peak_gal: float) -> int:
    """Rough though the held motion is, do the station's other components or sensors deny it?"""
    if tick < state.overruled_tick + _OVERRULED_S * RATE_HZ:
        return SOUND
    unmoved = 0
    for axis in range(3):
        low, high = np.inf, -np.inf
        for k in range(state.held):
            value = state.ring[(tick - k) % _RING, axis]
            low, high = min(low, value), max(high, value)
        unmoved += 0 < high - low < _UNMOVED * peak_gal
    return ONE_COMPONENT if unmoved == 2 else ONE_SENSOR * state.is_unshared


@kernel
def _review(state: Record, tick: int) -> None:
    """For drift, for a tone that crept in, and for an earthquake during a quarantine."""
    level_gal, mean_gal = state.level_gal2**0.5, _peak(state.mean)
    if not state.fault and mean_gal > max(_ADRIFT * level_gal, _FLOOR_GAL):
        state.calm_gal = _FLOOR_GAL
        _quarantine(state, tick, DRIFT, mean_gal)
    streak, state.streak = state.streak, 0
    if level_gal < max(_FLOOR_GAL, 2 * mean_gal):
        return
    last = _strongest(state, tick, 0, RATE_HZ)
    peak_gal, left_gal = _peak(last), _fit(last, _USUAL_HOLD // 8)[0]
    if left_gal > _ROUGH * peak_gal if state.fault else left_gal < _PURE * peak_gal:
        if streak < _STREAK_S - 1:
            state.streak = streak + 1
        elif state.fault:
            state.fault, state.peak_gal, state.overruled_tick = SOUND, peak_gal, tick
        else:
            state.calm_gal = _FLOOR_GAL
            _quarantine(state, tick, TONE, peak_gal)


@kernel
def _quarantine(state: Record, tick: int, fault: int, gal: float) -> None:
    state.fault, state.fault_tick, state.fault_gal = fault, tick, gal
    state.peak_gal = state.calm_gal / 2
    state.held = state.calm = state.streak = 0


@kernel
def _is_level(motion: Floats) -> bool:
    """Does it go at once to one side, and stay there?"""
    side, least_gal = np.sign(motion[_EDGE]), np.inf
    for value in motion[_EDGE : len(motion) - 2]:
        least_gal = min(least_gal, side * value)
    return bool(least_gal > 0.3 * _peak(motion) and side * motion[1] > 0.4 * _peak(motion))


@kernel
def _strongest(state: Record, tick: int, before: int, after: int) -> Floats:
    """The samples up to this tick, less the mean of those before, on the axis that moved most."""
    best = np.zeros(before + after)
    for axis in range(3):
        motion, mean = np.zeros(len(best)), 0.0
        for k in range(len(motion)):
            value = state.ring[(tick - len(motion) + 1 + k) % _RING, axis]
            motion[k] = value if abs(value) >= 0 else 0.0
            mean += motion[k] / before if k < before else 0.0
        for k in range(len(motion)):
            motion[k] -= mean
        if _peak(motion[before:]) > _peak(best[before:]):
            best = motion
    return best


@kernel
def _fit(motion: Floats, lag: int) -> tuple[float, float]:
    """A sine obeys x[n - lag] + x[n + lag] = c x[n], and a constant does with c = 2.

    Returns the least that is left over, and that c. Some samples each propose one, as in least
    median of squares, so the edge of a boxcar spoils nothing.
    """
    least_gal, best = _left_over(motion, lag, 2.0), 2.0
    for n in range(lag, len(motion) - lag, len(motion) // 12):
        c = (motion[n - lag] + motion[n + lag]) / motion[n]
        if abs(c) <= 2.01 and _left_over(motion, lag, c) < least_gal:
            least_gal, best = _left_over(motion, lag, c), c
    return least_gal, best


@kernel
def _left_over(motion: Floats, lag: int, c: float) -> float:
    """The median, by insertion: numba takes seconds to compile NumPy's."""
    ordered = np.zeros(len(motion) - 2 * lag)
    for n in range(len(ordered)):
        value, k = abs(motion[n] + motion[n + 2 * lag] - c * motion[n + lag]), n
        while k and ordered[k - 1] > value:
            ordered[k] = ordered[k - 1]
            k -= 1
        ordered[k] = value
    return float(ordered[len(ordered) // 2])


@kernel
def _peak(motion: Floats) -> float:
    peak = 0.0
    for value in motion:
        peak = max(peak, abs(value))
    return peak
