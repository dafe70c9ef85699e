"""The meter's kernel: real-time intensity, the P-filter, peak motions and Sva."""

import math

import numpy as np

from yure.seismology import filters
from yure.seismology.arrays import EAST, NORTH, RATE_HZ, UP, Floats, Floats32, Ints, Ints32
from yure.seismology.kernels import (
    Record,
    Records,
    held_peaks,
    inlined,
    kernel,
    level,
    polarization,
    specialised,
    station_state,
)
from yure.seismology.kernels.biquad import cascade, filter_rows, step
from yure.seismology.kernels.prefetch import offset, prefetch
from yure.seismology.measures import METERED

# A section in each column.
_INTENSITY = filters.realtime_intensity().T.copy()
_P_BAND = filters.band_pass(0.5, 10.0).T.copy()
_RAILWAY = filters.band_pass(0.05, 5.0).T.copy()
_HIGH_PASS = filters.long_period_high_pass().T.copy()
_VELOCITY = filters.ground_velocity().T.copy()
_OSCILLATORS = filters.oscillators().T.copy()
_DISPLACEMENT = filters.long_displacement()
# Whatever velocity a gap hides rings in that filter for about its period.
_RINGING_SAMPLES = 100 * RATE_HZ
_PERIODS = _OSCILLATORS.shape[1]
# Each filter takes up to so many samples in turn, with its memory in registers.
_STRETCH = 100
# The oscillators run side by side in one instruction, if the compiler can unroll this many samples.
_UNROLLED = 5

_STATION = np.dtype(
    [
        ("next_tick", "i8"),
        ("intensity", "f8", (3, _INTENSITY.shape[1], 2)),
        ("p_band", "f8", (3, _P_BAND.shape[1], 2)),
        ("railway", "f8", (3, _RAILWAY.shape[1], 2)),
        ("high_pass", "f8", (3, 1, 2)),
        ("velocity", "f8", (3, 1, 2)),
        ("displacement", "f8", (1, len(_DISPLACEMENT), 2)),
        ("ringing_samples", "i8"),
        ("oscillators", "f8", (2, 2, _PERIODS)),
        ("held", held_peaks.HELD_PEAKS),
        ("covariance", polarization.COVARIANCE_WINDOW),
        ("vector", level.LEVEL_WINDOW),
        ("vertical", level.LEVEL_WINDOW),
    ],
    align=True,
)
# All before the first ring is used in every run.
_BUSY_BYTES = offset(_STATION, "covariance") + polarization.RING_AT

# Levels, the P-filter and the held peaks are as of a run's last sample. The rest are within it.
READING = np.dtype(
    [
        ("level_gal", "f8"),
        ("vertical_level_gal", "f8"),
        ("p_filter", "f4"),
        ("pga_gal", "f4"),
        ("pgv_cm_s", "f4"),
        ("pga_jr_gal", "f4"),
        ("sva_cm_s", "f4"),
        ("displacement_cm", "f4"),
        ("spectrum_cm_s", "f4", _PERIODS),
        ("held", "f4", len(METERED)),
    ]
)
# The same peaks while they grow.
_SQUARES = np.dtype(
    [("pga_gal", "f8"), ("pgv_cm_s", "f8"), ("pga_jr_gal", "f8"), ("spectrum_cm_s", "f8", _PERIODS)]
)


def new_states(stations: int) -> Records:
    return np.zeros(stations, _STATION)


@kernel
def measure(
    states: Records, station: Ints32, start_tick: Ints, count: Ints32, samples_gal: Floats32
) -> Records:
    """One reading for each run of samples. Samples that a station has already had are skipped."""
    readings = np.zeros(len(station), READING)
    gal, out, ground = np.empty((_STRETCH, 3)), np.empty((_STRETCH, 3)), np.empty((_STRETCH, 3))
    values, scratch, first = np.empty(_STRETCH), np.zeros(1, _SQUARES), 0
    squares: Record = scratch[0]
    for run in range(len(station)):
        state = station_state(states, station[run])
        if state.next_tick == 0:
            # Staggered, so that the stations do not all end a lap in the same frame.
            position = station[run] * 37 % level.WINDOW_SAMPLES
            state.vector.position = state.vertical.position = position
        elif start_tick[run] > state.next_tick:
            _cross_gap(state, start_tick[run] - state.next_tick)
        done = max(state.next_tick - start_tick[run], 0)
        while done < count[run]:
            most = min(count[run] - done, held_peaks.turn_to(state.held, start_tick[run] + done))
            size = _load(state, samples_gal, first + done, min(most, _STRETCH), gal)
            if run + 1 < len(station):
                _prefetch_heads(station_state(states, station[run + 1]))
            _follow_intensity(state, gal, out, values, size)
            filter_rows(_P_BAND, state.p_band, gal, out, size)
            polarization.push(state.covariance, out, size)
            _follow_peaks(state, squares, gal, out, ground, size)
            filter_rows(_HIGH_PASS, state.high_pass, gal, out, size)
            if run + 1 < len(station):
                _prefetch_rings(station_state(states, station[run + 1]), size)
            _follow_responses(state, squares, out, ground, size)
            _follow_displacement(state, readings[run], gal, size)
            done += size
        state.next_tick = max(state.next_tick, start_tick[run] + count[run])
        first += count[run]
        _complete(state, squares, readings[run])
    return readings


@inlined
def _prefetch_heads(state: Record) -> None:
    level.prefetch_head(state.vector)
    level.prefetch_head(state.vertical)
    prefetch(state, 0, _BUSY_BYTES)


@inlined
def _prefetch_rings(state: Record, samples: int) -> None:
    """Some time after the heads, which say where the rings have got to."""
    level.prefetch_ring(state.vector, samples)
    level.prefetch_ring(state.vertical, samples)
    polarization.prefetch_ring(state.covariance, samples)


@inlined
def _load(state: Record, samples_gal: Floats32, first: int, most: int, gal: Floats) -> int:
    """Into `gal`, up to where a component goes missing. Returns how many samples that is.

    A missing component rests: it adds nothing, and its filters start afresh on its return.
    """
    for n in range(most):
        for axis in range(3):
            value = samples_gal[first + n, axis]
            if math.isnan(value):
                if n == 0:
                    _rest(state, axis)
                elif not math.isnan(samples_gal[first + n - 1, axis]):
                    return n
                value = np.float32(0)
            gal[n, axis] = value
    return most


@inlined
def _follow_intensity(state: Record, gal: Floats, out: Floats, values: Floats, size: int) -> None:
    filter_rows(_INTENSITY, state.intensity, gal, out, size)
    for n in range(size):
        values[n] = out[n, UP] ** 2
    level.push(state.vertical, values, size)
    for n in range(size):
        values[n] += out[n, NORTH] ** 2 + out[n, EAST] ** 2
    level.push(state.vector, values, size)


@inlined
def _follow_peaks(
    state: Record, squares: Record, gal: Floats, out: Floats, ground: Floats, size: int
) -> None:
    """Leaves the ground's velocity in `ground`."""
    filter_rows(_RAILWAY, state.railway, gal, out, size)
    filter_rows(_VELOCITY, state.velocity, gal, ground, size)
    vector = railway = speed = larger_gal = larger_cm_s = 0.0
    for n in range(size):
        north, east = gal[n, NORTH] ** 2, gal[n, EAST] ** 2
        vector, larger_gal = (
            max(vector, north + east + gal[n, UP] ** 2),
            max(larger_gal, north, east),
        )
        north, east = ground[n, NORTH] ** 2, ground[n, EAST] ** 2
        speed, larger_cm_s = max(speed, north + east), max(larger_cm_s, north, east)
        railway = max(railway, out[n, NORTH] ** 2 + out[n, EAST] ** 2)
    squares.pga_gal = max(squares.pga_gal, vector)
    squares.pga_jr_gal = max(squares.pga_jr_gal, railway)
    squares.pgv_cm_s = max(squares.pgv_cm_s, speed)
    held_peaks.push_ground(state.held, larger_gal, larger_cm_s, railway)


@inlined
def _follow_displacement(state: Record, reading: Record, gal: Floats, size: int) -> None:
    peak_cm = reading.displacement_cm
    for n in range(size):
        peak_cm = max(peak_cm, abs(cascade(_DISPLACEMENT, state.displacement, 0, gal[n, UP])))
    state.ringing_samples = max(state.ringing_samples - size, 0)
    reading.displacement_cm = math.nan if state.ringing_samples else peak_cm


@kernel
def _follow_responses(
    state: Record, squares: Record, gal: Floats, ground: Floats, size: int
) -> None:
    even = size - size % _UNROLLED
    for first in range(0, even, _UNROLLED):
        held_peaks.push_response(state.held, gal, first, _UNROLLED)
        _push_long_periods(state, squares, gal, ground, first, _UNROLLED)
    for first in range(even, size):
        held_peaks.push_response(state.held, gal, first, 1)
        _push_long_periods(state, squares, gal, ground, first, 1)


@specialised
def _push_long_periods(
    state: Record, squares: Record, gal: Floats, ground: Floats, first: int, count: int
) -> None:
    memory = state.oscillators
    for k in range(_PERIODS):
        of_north, of_east = (memory[0, 0, k], memory[0, 1, k]), (memory[1, 0, k], memory[1, 1, k])
        peak = squares.spectrum_cm_s[k]
        for n in range(count):
            north, of_north = step(_OSCILLATORS, k, of_north, gal[first + n, NORTH])
            east, of_east = step(_OSCILLATORS, k, of_east, gal[first + n, EAST])
            north, east = north + ground[first + n, NORTH], east + ground[first + n, EAST]
            peak = max(peak, north * north + east * east)
        (memory[0, 0, k], memory[0, 1, k]), (memory[1, 0, k], memory[1, 1, k]) = of_north, of_east
        squares.spectrum_cm_s[k] = peak


@inlined
def _complete(state: Record, squares: Record, reading: Record) -> None:
    """It clears `squares` for the next run."""
    reading.level_gal = math.sqrt(level.level(state.vector))
    reading.vertical_level_gal = math.sqrt(level.level(state.vertical))
    # With no horizontals, all motion would pass for P.
    if state.p_band[NORTH, 0, 0] != 0 or state.p_band[EAST, 0, 0] != 0:
        reading.p_filter = polarization.p_filter(state.covariance)
    held_peaks.read(state.held, reading.held)
    reading.pga_gal = math.sqrt(squares.pga_gal)
    reading.pgv_cm_s = math.sqrt(squares.pgv_cm_s)
    reading.pga_jr_gal = math.sqrt(squares.pga_jr_gal)
    squares.pga_gal = squares.pgv_cm_s = squares.pga_jr_gal = largest = 0.0
    for period in range(_PERIODS):
        largest = max(largest, squares.spectrum_cm_s[period])
    reading.sva_cm_s = math.sqrt(np.float32(largest))
    for period in range(_PERIODS):
        reading.spectrum_cm_s[period] = math.sqrt(np.float32(squares.spectrum_cm_s[period]))
        squares.spectrum_cm_s[period] = 0


@kernel
def _rest(state: Record, axis: int) -> None:
    state.intensity[axis] = 0
    state.p_band[axis] = 0
    state.railway[axis] = 0
    state.high_pass[axis] = 0
    state.velocity[axis] = 0
    if axis == UP:
        state.displacement[:], state.ringing_samples = 0, _RINGING_SAMPLES
    else:
        state.oscillators[axis] = 0
        state.held.memory[axis] = 0


@kernel
def _cross_gap(state: Record, missing: int) -> None:
    """No filter runs through a gap. The windows only age, so they keep what came before it."""
    for axis in range(3):
        _rest(state, axis)
    size = min(missing, level.WINDOW_SAMPLES)
    level.push(state.vector, np.zeros(size), size)
    level.push(state.vertical, np.zeros(size), size)
    polarization.push(state.covariance, np.zeros((size, 3)), size)
