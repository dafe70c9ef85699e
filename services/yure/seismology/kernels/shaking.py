"""The meter's kernel: real-time intensity, the P-filter, peak motions and Sva."""

import math

import numpy as np

from yure.seismology import filters
from yure.seismology.arrays import EAST, NORTH, UP, Floats, Floats32, Ints, Ints32
from yure.seismology.kernels import (
    Record,
    Records,
    held_peaks,
    inlined,
    kernel,
    level,
    polarization,
    station_state,
)
from yure.seismology.kernels.biquad import cascade, oscillate
from yure.seismology.measures import METERED

_INTENSITY = filters.realtime_intensity()
_P_BAND = filters.band_pass(0.5, 10.0)
_RAILWAY = filters.band_pass(0.05, 5.0)
_HIGH_PASS = filters.long_period_high_pass()
_VELOCITY = filters.ground_velocity()
# Periods innermost, so that the compiler runs several oscillators in one instruction.
_OSCILLATORS = filters.oscillators().T.copy()
_PERIODS = _OSCILLATORS.shape[1]

_STATION = np.dtype(
    [
        ("next_tick", "i8"),
        ("intensity", "f8", (3, len(_INTENSITY), 2)),
        ("p_band", "f8", (3, len(_P_BAND), 2)),
        ("railway", "f8", (3, len(_RAILWAY), 2)),
        ("high_pass", "f8", (3, 1, 2)),
        ("velocity", "f8", (3, 1, 2)),
        ("oscillators", "f8", (3, 2, _PERIODS)),
        ("held", held_peaks.HELD_PEAKS),
        ("covariance", polarization.COVARIANCE_WINDOW),
        ("vector", level.LEVEL_WINDOW),
        ("vertical", level.LEVEL_WINDOW),
    ],
    align=True,
)

# Levels, the P-filter and the held peaks are as of a run's last sample. The rest are within it.
READING = np.dtype(
    [
        ("level_gal", "f8"),
        ("vertical_level_gal", "f8"),
        ("p_filter", "f8"),
        ("pga_gal", "f8"),
        ("pgv_cm_s", "f8"),
        ("pga_jr_gal", "f8"),
        ("sva_cm_s", "f8"),
        ("spectrum_cm_s", "f8", _PERIODS),
        ("held", "f8", len(METERED)),
    ]
)


def new_states(stations: int) -> Records:
    return np.zeros(stations, _STATION)


@kernel
def measure(
    states: Records, station: Ints32, start_tick: Ints, count: Ints32, samples_gal: Floats32
) -> Records:
    """One reading for each run of samples. Samples that a station has already had are skipped."""
    readings = np.zeros(len(station), READING)
    first = 0
    for run in range(len(station)):
        state = station_state(states, station[run])
        reading: Record = readings[run]
        if state.next_tick == 0:
            # Staggered, so that the stations do not all end a lap in the same frame.
            position = station[run] * 37 % level.WINDOW_SAMPLES
            state.vector.position = state.vertical.position = position
        elif start_tick[run] > state.next_tick:
            _cross_gap(state, start_tick[run] - state.next_tick)
        for k in range(first + max(state.next_tick - start_tick[run], 0), first + count[run]):
            north = _present(state, NORTH, samples_gal[k, NORTH])
            east = _present(state, EAST, samples_gal[k, EAST])
            up = _present(state, UP, samples_gal[k, UP])
            held_peaks.turn_to(state.held, start_tick[run] + k - first)
            _advance(state, reading, north, east, up)
        state.next_tick = max(state.next_tick, start_tick[run] + count[run])
        first += count[run]
        _complete(state, reading)
    return readings


@inlined
def _advance(state: Record, squares: Record, north: float, east: float, up: float) -> None:
    """Take one sample. Until `_complete`, levels and peaks are held as squares."""
    weighted_up = cascade(_INTENSITY, state.intensity, UP, up) ** 2
    level.push(state.vertical, weighted_up)
    level.push(state.vector, weighted_up + _horizontal(_INTENSITY, state.intensity, north, east))
    polarization.push(
        state.covariance,
        cascade(_P_BAND, state.p_band, NORTH, north),
        cascade(_P_BAND, state.p_band, EAST, east),
        cascade(_P_BAND, state.p_band, UP, up),
    )
    squares.pga_gal = max(squares.pga_gal, north**2 + east**2 + up**2)
    railway = _horizontal(_RAILWAY, state.railway, north, east)
    squares.pga_jr_gal = max(squares.pga_jr_gal, railway)

    ground_north = cascade(_VELOCITY, state.velocity, NORTH, north)
    ground_east = cascade(_VELOCITY, state.velocity, EAST, east)
    squares.pgv_cm_s = max(squares.pgv_cm_s, ground_north**2 + ground_east**2)
    larger = max(north**2, east**2), max(ground_north**2, ground_east**2)
    held_peaks.push_ground(state.held, larger[0], larger[1], railway)
    north = cascade(_HIGH_PASS, state.high_pass, NORTH, north)
    east = cascade(_HIGH_PASS, state.high_pass, EAST, east)
    held_peaks.push_response(state.held, north, east)
    memory = state.oscillators
    for period in range(_PERIODS):
        absolute_north = ground_north + oscillate(_OSCILLATORS, memory, NORTH, period, north)
        absolute_east = ground_east + oscillate(_OSCILLATORS, memory, EAST, period, east)
        squares.spectrum_cm_s[period] = max(
            squares.spectrum_cm_s[period], absolute_north**2 + absolute_east**2
        )


@inlined
def _horizontal(sections: Floats, memory: Floats, north: float, east: float) -> float:
    return cascade(sections, memory, NORTH, north) ** 2 + cascade(sections, memory, EAST, east) ** 2


@inlined
def _complete(state: Record, reading: Record) -> None:
    reading.level_gal = math.sqrt(level.level(state.vector))
    reading.vertical_level_gal = math.sqrt(level.level(state.vertical))
    # With no horizontals, all motion would pass for P.
    if state.p_band[NORTH, 0, 0] != 0 or state.p_band[EAST, 0, 0] != 0:
        reading.p_filter = polarization.p_filter(state.covariance)
    held_peaks.read(state.held, reading.held)
    reading.pga_gal = math.sqrt(reading.pga_gal)
    reading.pgv_cm_s = math.sqrt(reading.pgv_cm_s)
    reading.pga_jr_gal = math.sqrt(reading.pga_jr_gal)
    for period in range(_PERIODS):
        reading.spectrum_cm_s[period] = math.sqrt(reading.spectrum_cm_s[period])
        reading.sva_cm_s = max(reading.sva_cm_s, reading.spectrum_cm_s[period])


@inlined
def _present(state: Record, axis: int, sample_gal: float) -> float:
    """A missing component rests: it adds nothing, and its filters start afresh on its return."""
    if math.isnan(sample_gal):
        _rest(state, axis)
        return 0.0
    return np.float64(sample_gal)


@kernel
def _rest(state: Record, axis: int) -> None:
    state.intensity[axis] = 0
    state.p_band[axis] = 0
    state.railway[axis] = 0
    state.high_pass[axis] = 0
    state.velocity[axis] = 0
    state.oscillators[axis] = 0
    if axis != UP:
        state.held.memory[axis] = 0


@kernel
def _cross_gap(state: Record, missing: int) -> None:
    """No filter runs through a gap. The windows only age, so they keep what came before it."""
    for axis in range(3):
        _rest(state, axis)
    for _ in range(min(missing, level.WINDOW_SAMPLES)):
        level.push(state.vector, 0.0)
        level.push(state.vertical, 0.0)
        polarization.push(state.covariance, 0.0, 0.0, 0.0)
