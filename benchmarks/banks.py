"""The picker and the meter, with decoding and encoding, against their filters alone."""

import time

import load
import numba
import numpy as np

from yure.pipeline.meter.service import MeterService
from yure.pipeline.picker.service import PickerService
from yure.runtime import codec
from yure.seismology import filters
from yure.seismology.kernels import held_peaks, onsets

STATIONS, BLOCK = 4400, 200
# Each cascade, and the axes that it runs on.
CASCADES = [
    (onsets.BAND, range(3)),
    (onsets.STEADY, [2]),
    (filters.displacement_seismograph(), range(3)),
    (filters.realtime_intensity(), range(3)),
    (filters.band_pass(0.5, 10.0), range(3)),
    (filters.band_pass(0.05, 5.0), range(2)),
    (filters.long_period_high_pass(), range(2)),
    (filters.ground_velocity(), range(2)),
    *((section[None], range(2)) for section in filters.oscillators()),
    *((section[None], range(2)) for section in held_peaks.SECTIONS.T),
]


@numba.njit(fastmath={"contract"})
def bank(sections, axis_of, memory, samples):
    """With stations innermost, in blocks that fit the cache. It keeps no peak or level."""
    value, first, second = np.empty((10, BLOCK)), np.empty(BLOCK), np.empty(BLOCK)
    for block in range(len(samples)):
        for k in range(len(sections)):
            b0, b1, b2, _, a1, a2 = sections[k]
            for s in range(BLOCK):
                first[s], second[s] = memory[block, k, 0, s], memory[block, k, 1, s]
            for t in range(10):
                if axis_of[k] >= 0:
                    for s in range(BLOCK):
                        value[t, s] = samples[block, t, axis_of[k], s]
                for s in range(BLOCK):
                    out = b0 * value[t, s] + first[s]
                    first[s] = b1 * value[t, s] - a1 * out + second[s]
                    second[s] = b2 * value[t, s] - a2 * out
                    value[t, s] = out
            for s in range(BLOCK):
                memory[block, k, 0, s], memory[block, k, 1, s] = first[s], second[s]


def main():
    setup = load.network(STATIONS)
    rows = [
        (section, -1 if k else axis)
        for cascade, axes in CASCADES
        for axis in axes
        for k, section in enumerate(cascade)
    ]
    sections, axis_of = map(np.array, zip(*rows, strict=True))
    memory = np.zeros((STATIONS // BLOCK, len(sections), 2, BLOCK))
    services, spent_s = (PickerService(setup), MeterService(setup)), []
    for (frame,) in load.ticks(setup, 1_700_000_000_000):
        payload = codec.encode(frame)
        samples = frame.samples_gal.reshape(-1, BLOCK, 10, 3).transpose(0, 2, 3, 1).copy()
        began_s = time.process_time()
        bank(sections, axis_of, memory, samples)
        between_s = time.process_time()
        for service in services:
            codec.encode(*service.step(frame.stamp, [codec.decode(payload)]))
        spent_s.append((between_s - began_s, time.process_time() - between_s))
    # The first tick waits for the compiler.
    bare_ms, whole_ms = 1000 * np.mean(spent_s[1:], axis=0)
    print(f"{len(sections)} biquads for each of {STATIONS:,} stations: {bare_ms:.1f} ms a frame")
    print(f"picker and meter: {whole_ms:.1f} ms, {whole_ms / bare_ms:.1f} times their bare filters")


if __name__ == "__main__":
    main()
