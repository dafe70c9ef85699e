"""miniSEED records as a table, parsed and unpacked by pymseed's libmseed.

It calls the C functions, since pymseed's classes are much slower over each record, and a
live network sends thousands a second.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from pymseed import DataEncoding
from pymseed.clib import clibmseed, ffi
from pymseed.logging import ensure_thread_logging

from yure.formats.channels import CLOCK_LOST, CLOCK_UNSTATED
from yure.seismology.arrays import Floats
from yure.seismology.kernels import Records

SOUND, NO_HEADER, CUT_SHORT, BAD_CRC, BAD_SAMPLES = range(5)
RECORD = np.dtype(
    [
        *((name, "i8") for name in ("offset", "length", "fault")),
        ("source_id", f"S{clibmseed.LM_SIDLEN}"),
        *((name, "f8") for name in ("start_s", "rate_hz")),
        # `first` is where its samples begin among all that were unpacked.
        *((name, "i8") for name in ("clock_quality", "count", "first")),
    ]
)
LONGEST_BYTES: int = clibmseed.MAXRECLEN
_FLAGS = clibmseed.MSF_VALIDATECRC | clibmseed.MSF_ATENDOFFILE
_UNREAD = b"", 0.0, 0.0, CLOCK_UNSTATED, 0, 0
_SAMPLE_TYPES: dict[bytes, np.dtype[Any]] = {
    b"i": np.dtype("i4"),
    b"f": np.dtype("f4"),
    b"d": np.dtype("f8"),
}
# Steim-2 is the densest encoding.
_MOST_SAMPLES_A_BYTE = 7 / 4
# Some digitisers round a start up to 10,000 ten-thousandths of a second, which libmseed refuses.
_WHOLE_SECOND, _JUST_UNDER = (10_000).to_bytes(2), (9_999).to_bytes(2)
_TIME_IS_QUESTIONABLE = 2
# `FDSN.Time.Quality` is the only reserved extra header of that name. Blockette 1001 becomes it.
_QUALITY = re.compile(rb'"Quality":\s*(\d{1,3})')


def length_at(content: bytes, at: int) -> int:
    """Of the record that begins there; 0 if none does, or if its length cannot be told."""
    rest = ffi.from_buffer(content) + at
    length = clibmseed.ms3_detect(rest, len(content) - at, ffi.new("uint8_t *"))
    return int(length) if 0 < length <= LONGEST_BYTES else 0


def parse(
    content: bytes, spans: Iterable[tuple[int, int]], *, unpacks: bool
) -> tuple[Records, Floats]:
    """A row for each offset and length, and if it `unpacks`, the samples of the sound rows."""
    ensure_thread_logging()
    data, held = ffi.from_buffer(content), ffi.new("MS3Record **")
    rows: list[tuple[Any, ...]] = []
    parts, total = [np.empty(0)], 0
    try:
        for at, length in spans:
            status = clibmseed.msr3_parse(data + at, length, held, _FLAGS, 0)
            if status and content.startswith(_WHOLE_SECOND, at + 28):
                mended = content[at : at + 28] + _JUST_UNDER + content[at + 30 : at + length]
                if not (status := clibmseed.msr3_parse(mended, len(mended), held, _FLAGS, 0)):
                    held[0].starttime += 100_000
            if status:
                rows.append((at, length, _fault_of(status), *_UNREAD))
                continue
            record, fault, first = held[0], SOUND, total
            count = 0 if record.encoding == DataEncoding.TEXT else record.samplecnt
            if unpacks and count:
                if (samples := _samples(record)) is None:
                    fault = BAD_SAMPLES
                else:
                    parts.append(samples)
                    total += count
            seconds, fraction_ns = divmod(record.starttime, 10**9)
            timing = seconds + fraction_ns / 1e9, clibmseed.msr3_sampratehz(record), _clock(record)
            rows.append((at, length, fault, ffi.string(record.sid), *timing, count, first))
    finally:
        clibmseed.msr3_free(held)
    return np.array(rows, RECORD), np.concatenate(parts)


def _fault_of(status: int) -> int:
    """A positive status is the number of bytes that are lacking."""
    return CUT_SHORT if status > 0 else BAD_CRC if status == clibmseed.MS_INVALIDCRC else NO_HEADER


def _samples(record: Any) -> Any:
    # Or a damaged count would have gigabytes set aside for it.
    if record.samplecnt > _MOST_SAMPLES_A_BYTE * record.reclen:
        return None
    # Of samples that fail Steim's own check, libmseed says so only in its log.
    clibmseed.ms_rlog_free(ffi.NULL)
    count = clibmseed.msr3_unpack_data(record, 0)
    if clibmseed.ms_rlog_free(ffi.NULL) or count != record.samplecnt:
        return None
    kind = _SAMPLE_TYPES[record.sampletype]
    return np.frombuffer(ffi.buffer(record.datasamples, count * kind.itemsize)[:], kind)


def _clock(record: Any) -> int:
    if record.flags & _TIME_IS_QUESTIONABLE:
        return CLOCK_LOST
    stated = record.extralength and _QUALITY.search(ffi.buffer(record.extra, record.extralength)[:])
    return int(stated[1]) if stated else CLOCK_UNSTATED
