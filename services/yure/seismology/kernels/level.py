"""The level reached for 0.3 s in total during the last 60 s, exactly and without sorting them.

Samples go round a ring. The window is this lap so far, whose largest values are kept as they
come, and the rest of the last lap, whose largest values from each second on were noted when that
lap ended.
"""

import numpy as np

from yure.seismology.arrays import RATE_HZ, Floats, Floats32
from yure.seismology.intensity import LEVEL_SAMPLES
from yure.seismology.kernels import Record, inlined, kernel
from yure.seismology.kernels.prefetch import offset, prefetch

WINDOW_S = 60
WINDOW_SAMPLES = WINDOW_S * RATE_HZ

LEVEL_WINDOW = np.dtype(
    [
        ("position", "i4"),
        ("level", "f4"),
        ("outdated", "?"),
        ("this_lap", "f4", LEVEL_SAMPLES),
        ("scratch", "f4", LEVEL_SAMPLES),
        ("last_lap", "f4", (WINDOW_S + 1, LEVEL_SAMPLES)),
        ("ring", "f4", WINDOW_SAMPLES),
    ],
    align=True,
)
_SCRATCH_AT, _RING_AT = offset(LEVEL_WINDOW, "scratch"), offset(LEVEL_WINDOW, "ring")


@inlined
def prefetch_head(window: Record) -> None:
    prefetch(window, 0, _SCRATCH_AT)


@inlined
def prefetch_ring(window: Record, samples: int) -> None:
    """It reads the head."""
    prefetch(window, _RING_AT + 4 * window.position, 4 * samples)


@inlined
def push(window: Record, values: Floats, count: int) -> None:
    position, reached = window.position, window.level
    for n in range(count):
        stored = np.float32(values[n])
        if stored > reached or window.ring[position] >= reached:
            window.outdated = True
        window.ring[position] = stored
        _offer(window.this_lap, stored)
        position += 1
        if position == WINDOW_SAMPLES:
            _end_lap(window)
            position = 0
    window.position = position


@kernel
def level(window: Record) -> float:
    if window.outdated:
        next_second = window.position // RATE_HZ + 1
        largest, taken = window.scratch, 0
        # Both laps' values are in order already, and are merged.
        for k in range(LEVEL_SAMPLES):
            old, new = window.last_lap[next_second, k - taken], window.this_lap[taken]
            largest[k], taken = max(old, new), taken + (new > old)
        for k in range(window.position, next_second * RATE_HZ):
            _offer(largest, window.ring[k])
        window.level = largest[LEVEL_SAMPLES - 1]
        window.outdated = False
    return float(window.level)


@kernel
def _end_lap(window: Record) -> None:
    largest = window.scratch
    largest[:] = 0
    for second in range(WINDOW_S - 1, -1, -1):
        for k in range(second * RATE_HZ, (second + 1) * RATE_HZ):
            _offer(largest, window.ring[k])
        for k in range(LEVEL_SAMPLES):
            window.last_lap[second, k] = largest[k]
    window.this_lap[:] = 0


@inlined
def _offer(largest: Floats32, value: np.float32) -> None:
    """Keep `value` if it belongs among `largest`, which is in descending order."""
    k = LEVEL_SAMPLES - 1
    if value > largest[k]:
        while k > 0 and largest[k - 1] < value:
            largest[k] = largest[k - 1]
            k -= 1
        largest[k] = value
