"""The peak measures of `measures.METERED`, each as its largest value of the last 30 to 60 s.

SI is a mean over periods whose peaks come at different times, so the peaks have to be held.
"""

import math

import numpy as np

from yure.seismology import filters
from yure.seismology.arrays import RATE_HZ, Floats, Floats32
from yure.seismology.kernels import Record, inlined, specialised
from yure.seismology.kernels.biquad import step
from yure.seismology.measures import METERED_PERIODS_S

_BLOCK_SAMPLES = 30 * RATE_HZ
# SI is the mean velocity response from 0.1 to 2.5 s, at 20% damping (Housner 1952).
_SI_PERIODS_S = np.linspace(0.1, 2.5, 13)
_SI_WEIGHTS = np.r_[0.5, np.ones(len(_SI_PERIODS_S) - 2), 0.5] / (len(_SI_PERIODS_S) - 1)
# Oscillators innermost, so that the compiler runs several in one instruction.
SECTIONS = np.array(
    [filters.pseudo_acceleration(period_s, 0.05) for period_s in METERED_PERIODS_S]
    + [filters.relative_velocity(period_s, 0.2) for period_s in _SI_PERIODS_S]
).T.copy()
OSCILLATORS, _SPECTRAL = SECTIONS.shape[1], len(METERED_PERIODS_S)
# 1 where the smaller component adds to the larger, as in a vector.
_IS_VECTOR = (np.arange(OSCILLATORS) >= _SPECTRAL).astype(float)
_PGA, _PGV, _PGA_JR = OSCILLATORS + np.arange(3)

HELD_PEAKS = np.dtype(
    [
        ("block", "i8"),
        ("memory", "f8", (2, 2, OSCILLATORS)),
        # Squares, in this block of samples and in the one before.
        ("now", "f8", OSCILLATORS + 3),
        ("before", "f8", OSCILLATORS + 3),
    ],
    align=True,
)


@inlined
def turn_to(held: Record, tick: int) -> int:
    """Returns the samples left in the block. Blocks are fixed in time, wherever packets are cut."""
    block = tick // _BLOCK_SAMPLES
    if block != held.block:
        for k in range(len(held.now)):
            held.before[k], held.now[k] = held.now[k] * (block == held.block + 1), 0
        held.block = block
    return (block + 1) * _BLOCK_SAMPLES - tick


@inlined
def push_ground(held: Record, gal2: float, cm_s2: float, railway_gal2: float) -> None:
    held.now[_PGA] = max(held.now[_PGA], gal2)
    held.now[_PGV] = max(held.now[_PGV], cm_s2)
    held.now[_PGA_JR] = max(held.now[_PGA_JR], railway_gal2)


@specialised
def push_response(held: Record, gal: Floats, first: int, count: int) -> None:
    """So many rows of `gal`, whose first columns are north and east."""
    memory = held.memory
    for k in range(OSCILLATORS):
        of_north, of_east = (memory[0, 0, k], memory[0, 1, k]), (memory[1, 0, k], memory[1, 1, k])
        peak = held.now[k]
        for n in range(count):
            north, of_north = step(SECTIONS, k, of_north, gal[first + n, 0])
            east, of_east = step(SECTIONS, k, of_east, gal[first + n, 1])
            north, east = north * north, east * east
            peak = max(peak, max(north, east) + _IS_VECTOR[k] * min(north, east))
        (memory[0, 0, k], memory[0, 1, k]), (memory[1, 0, k], memory[1, 1, k]) = of_north, of_east
        held.now[k] = peak


@inlined
def read(held: Record, peaks: Floats32) -> None:
    for k in range(3):
        peaks[k] = _peak(held, _PGA + k)
    for k in range(_SPECTRAL):
        peaks[4 + k] = _peak(held, k)
    si_cm_s = 0.0
    for k in range(len(_SI_WEIGHTS)):
        si_cm_s += _SI_WEIGHTS[k] * _peak(held, _SPECTRAL + k)
    peaks[3] = si_cm_s


@inlined
def _peak(held: Record, k: int) -> float:
    return math.sqrt(np.float32(max(held.now[k], held.before[k])))
