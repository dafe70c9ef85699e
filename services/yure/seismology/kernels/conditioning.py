"""Ingest's kernels: remove a channel's offset, and interpolate it onto another grid."""

import math

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.kernels import Record, Records, kernel

OFFSET = np.dtype(
    [("count", "f8"), ("offset", "f8"), ("weight", "f8"), ("mean", "f8"), ("variance", "f8")]
)
_MEMORY_S = 60.0
# About one count of a quiet accelerometer, so that a flat stretch has a finite weight.
_QUIETEST_GAL2 = 0.01**2
# A level that lies still this far from the offset is the new offset.
_STEP_GAL2, _STEP_SIGMAS = 3.5**2, 30.0

# Lobes of the interpolation kernel on each side, in samples of the slower rate.
LOBES = 4


@kernel
def remove_offset(states: Records, samples_gal: Floats, rate_hz: float) -> Floats:
    """Subtract a running mean that weighs each sample by how quiet the last second was.

    It settles within a second and follows drift, but all but stands still during shaking,
    so it takes nothing from the long periods.
    """
    state: Record = states[0]
    centred = np.empty_like(samples_gal)
    for k, sample in enumerate(samples_gal):
        state.count += 1
        span = min(state.count, max(rate_hz, 1.0))
        state.mean += (sample - state.mean) / span
        state.variance += ((sample - state.mean) ** 2 - state.variance) / span
        weight = 1 / (state.variance + _QUIETEST_GAL2)
        stepped = (state.mean - state.offset) ** 2 > _STEP_GAL2 + _STEP_SIGMAS**2 * state.variance
        if state.count <= rate_hz or stepped:
            state.offset, state.weight = state.mean, span * weight
        else:
            state.weight += weight - state.weight / (_MEMORY_S * rate_hz)
            state.offset += weight / state.weight * (sample - state.offset)
        centred[k] = sample - state.offset
    return centred


@kernel
def interpolate(samples: Floats, positions: Floats, stretch: float) -> Floats:
    """Lanczos interpolation; `stretch` above 1 widens the kernel against aliasing.

    Each position needs `LOBES * stretch` samples on either side.
    """
    values = np.empty(len(positions))
    reach = LOBES * stretch
    for n, position in enumerate(positions):
        total = weights = 0.0
        last = min(math.floor(position + reach), len(samples) - 1)
        for k in range(max(math.ceil(position - reach), 0), last + 1):
            x = (k - position) / stretch
            weight = np.sinc(x) * np.sinc(x / LOBES)
            total += weight * samples[k]
            weights += weight
        values[n] = total / weights
    return values
