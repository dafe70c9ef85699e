"""The samples of many miniSEED records at once (SEED manual 2.4, appendix B), compiled.

Steim is not left to libmseed because pymseed takes a Python call for each record, which costs
several times the decoding of a live network's short ones. The tests hold the two to agree.
"""

import numpy as np

from yure.formats.miniseed_headers import (
    BAD_SAMPLES,
    OLD_ENCODING,
    STEIM_1,
    STEIM_2,
    TEXT,
    real,
    signed,
    unsigned,
)
from yure.seismology.arrays import Bytes, Floats
from yure.seismology.kernels import Record, Records, inlined, kernel

_INT_16, _INT_32, _FLOAT_32, _FLOAT_64 = 1, 3, 4, 5
_FRAME_BYTES, _MOST_IN_A_WORD = 64, 7
# The number of differences in a word, and their bits, by its code and then by its own first bits.
_STEIM_1_WORDS = np.array([[(0, 0)] * 4, [(4, 8)] * 4, [(2, 16)] * 4, [(1, 32)] * 4])
_STEIM_2_WORDS = np.array(
    [
        [(0, 0)] * 4,
        [(4, 8)] * 4,
        [(0, 0), (1, 30), (2, 15), (3, 10)],
        [(5, 6), (6, 5), (7, 4), (0, 0)],
    ]
)


@kernel
def unpack(data: Bytes, records: Records) -> Floats:
    """Notes in each record where its samples are, or why there are none."""
    total = 0
    for record in records:
        if record.fault or record.encoding == TEXT:
            record.count = 0
        elif record.count and 4 * record.count > _MOST_IN_A_WORD * (record.length - record.payload):
            record.count, record.fault = 0, BAD_SAMPLES
        record.first = total
        total += record.count
    counts = np.zeros(total)
    for record in records:
        if not record.count:
            continue
        if record.encoding in (STEIM_1, STEIM_2):
            record.fault = BAD_SAMPLES * (not _steim(data, record, counts))
        elif record.encoding in (_INT_16, _INT_32, _FLOAT_32, _FLOAT_64):
            record.fault = BAD_SAMPLES * (not _plain(data, record, counts))
        else:
            record.fault = OLD_ENCODING
    return counts


@kernel
def _plain(data: Bytes, record: Record, counts: Floats) -> bool:
    size = 2 if record.encoding == _INT_16 else 8 if record.encoding == _FLOAT_64 else 4
    if record.payload + size * record.count > record.length:
        return False
    at, first, big_endian = record.offset + record.payload, record.first, record.big_endian
    if record.encoding == _INT_32:
        for k in range(record.count):
            counts[first + k] = signed(_word(data, at + 4 * k, big_endian), 32)
    elif record.encoding == _INT_16:
        for k in range(record.count):
            counts[first + k] = signed(unsigned(data, at + 2 * k, 2, big_endian), 16)
    else:
        for k in range(record.count):
            counts[first + k] = real(data, at + size * k, size, big_endian)
    return True


@kernel
def _steim(data: Bytes, record: Record, counts: Floats) -> bool:
    """Whether the differences lead from the stated first sample to the stated last."""
    begin, end = record.offset + record.payload, record.offset + record.length
    big_endian, made, done = record.big_endian, record.first, record.first + record.count
    if begin + _FRAME_BYTES > end:
        return False
    words = _STEIM_1_WORDS if record.encoding == STEIM_1 else _STEIM_2_WORDS
    sample = signed(_word(data, begin + 4, big_endian), 32)
    for frame in range(begin, end - _FRAME_BYTES + 1, _FRAME_BYTES):
        codes = _word(data, frame, big_endian)
        for k in range(3 if frame == begin else 1, 16):
            word, code = _word(data, frame + 4 * k, big_endian), codes >> (30 - 2 * k) & 3
            held, bits = words[code, word >> 30, 0], words[code, word >> 30, 1]
            # Whole bytes keep their order in either byte order.
            is_reversed = not big_endian and bits % 8 == 0
            for n in range(min(held, done - made)):
                difference = signed(word >> bits * (n if is_reversed else held - 1 - n), bits)
                # The first difference is from the record before.
                sample = signed(sample + difference * (made > record.first), 32)
                counts[made] = sample
                made += 1
            if made == done:
                return bool(sample == signed(_word(data, begin + 8, big_endian), 32))
    return False


@inlined
def _word(data: Bytes, at: int, big_endian: int) -> int:
    return unsigned(data, at, 4, 1) if big_endian else unsigned(data, at, 4, 0)
