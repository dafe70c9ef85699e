"""The headers of miniSEED 2 (SEED manual 2.4, chapter 8) and miniSEED 3 (FDSN 2023), compiled."""

import numpy as np

from yure.formats.channels import CLOCK_LOST, CLOCK_UNSTATED
from yure.seismology.arrays import Bytes, Flags, Ints
from yure.seismology.kernels import Record, Records, inlined, kernel

SOUND, NO_HEADER, CUT_SHORT, BAD_CRC, BAD_SAMPLES, OLD_ENCODING = range(6)
TEXT, STEIM_1, STEIM_2 = 0, 10, 11
ID_BYTES = 64
RECORD = np.dtype(
    [
        ("source_id", "u1", ID_BYTES),
        ("start_s", "f8"),
        ("rate_hz", "f8"),
        *((name, "i8") for name in ("offset", "length", "payload", "encoding", "big_endian")),
        *((name, "i8") for name in ("first", "count", "clock_quality", "fault")),
    ]
)
_FIXED_2, _FIXED_3 = 48, 40
# In samples: what the rounding of records' times comes to.
_MOST_SLIP = 0.1
# The longest that libmseed reads.
LONGEST_BYTES = 10 << 20
_SIGNATURE_3, _QUALITIES, _PREFIX, _QUALITY_KEY = (
    np.frombuffer(text, np.uint8).copy() for text in (b"MS\3", b"DRQM", b"FDSN:", b'"Quality":')
)
_SPACE, _ZERO, _NINE, _UNDERSCORE = b" 09_"
# Where network, station, location, band, source and subsource begin and end in version 2.
_CODES = np.array([(18, 20), (8, 13), (13, 15), (15, 16), (16, 17), (17, 18)])


def _crc32c_table() -> np.ndarray:
    table = np.arange(256)
    for _ in range(8):
        table = (table >> 1) ^ (table & 1) * 0x82F63B78
    return table


_CRC32C = _crc32c_table()


@inlined
def unsigned(data: Bytes, at: int, size: int, big_endian: int) -> int:
    value = 0
    for k in range(size):
        value = value << 8 | np.int64(data[at + (k if big_endian else size - 1 - k)])  # type: ignore[assignment]
    return value


@inlined
def signed(value: int, bits: int) -> int:
    """The lowest bits, in two's complement."""
    return value << (64 - bits) >> (64 - bits)


@kernel
def real(data: Bytes, at: int, size: int, big_endian: int) -> float:
    bits = unsigned(data, at, size, big_endian)
    if size == 4:
        return float(np.uint32(bits).view(np.float32))
    return float(np.int64(bits).view(np.float64))


@kernel
def version_at(data: Bytes, at: int) -> int:
    """Of the header that begins there, or 0."""
    if at + _FIXED_3 <= len(data) and _holds(data, at, _SIGNATURE_3):
        return 3 * _is_time_of_day(data, at + 12)
    if at + _FIXED_2 > len(data) or data[at + 7] & ~_SPACE or data[at + 6] not in _QUALITIES:
        return 0
    return 2 * (is_blank(data, at, at + 6) and _is_time_of_day(data, at + 24))


@kernel
def is_blank(data: Bytes, begin: int, end: int) -> bool:
    """Nothing but padding and sequence numbers."""
    k = begin
    while k < end and (data[k] == 0 or data[k] == _SPACE or _ZERO <= data[k] <= _NINE):
        k += 1
    return k == end


@kernel
def parse(data: Bytes, at: int, record: Record) -> None:
    """A length of 0 is one that the header does not state."""
    record.offset, record.length, record.count, record.fault = at, 0, 0, SOUND
    record.clock_quality = CLOCK_UNSTATED
    record.source_id[:] = 0
    version = version_at(data, at)
    if version == 2:
        _parse_2(data, at, record)
    elif version == 3:
        _parse_3(data, at, record)
    if not version or not 0 <= record.length <= LONGEST_BYTES:
        record.fault = NO_HEADER
    elif at + record.length > len(data):
        record.fault = CUT_SHORT


@kernel
def scan(data: Bytes, records: Records, at: int) -> tuple[int, int]:
    """Fills rows with a file's records, and with what lies between them. Returns how far it got."""
    rows = 0
    while at < len(data) and rows < len(records):
        record: Record = records[rows]
        parse(data, at, record)
        end = at + record.length
        goes_on = record.fault in (SOUND, BAD_CRC) and end > at
        if not (goes_on and (end == len(data) or version_at(data, end))):
            following = at + 1
            while following < len(data) and not version_at(data, following):
                following += 1
            if goes_on and following < end:
                record.fault = CUT_SHORT
            end = min(end, following) if goes_on else following
        record.length = end - at
        rows += not (record.fault == NO_HEADER and is_blank(data, at, end))
        at = end
    return rows, at


@kernel
def run_starts(records: Records, is_new_channel: Flags) -> Ints:
    """The rows that do not carry on from the one before, in time and among the samples."""
    firsts, found = np.empty(len(records), np.int64), 0
    for row in range(len(records)):
        own: Record = records[row]
        if not is_new_channel[row]:
            last: Record = records[row - 1]
            first: Record = records[firsts[found - 1]]
            slip = (own.start_s - first.start_s) * first.rate_hz - (own.first - first.first)
            is_alike = own.rate_hz == last.rate_hz and own.clock_quality == last.clock_quality
            if is_alike and own.first == last.first + last.count and abs(slip) < _MOST_SLIP:
                continue
        firsts[found] = row
        found += 1
    return firsts[:found]


@kernel
def _parse_2(data: Bytes, at: int, record: Record) -> None:
    year, day = unsigned(data, at + 20, 2, 1), unsigned(data, at + 22, 2, 1)
    big = int(1900 <= year <= 2100 and 1 <= day <= 366)
    _name(data, at, record)
    fraction_ns = 100_000 * unsigned(data, at + 28, 2, big)
    if not data[at + 36] & 2:
        fraction_ns += 100_000 * signed(unsigned(data, at + 40, 4, big), 32)
    factor = signed(unsigned(data, at + 32, 2, big), 16)
    multiplier = signed(unsigned(data, at + 34, 2, big), 16)
    record.rate_hz = (factor if factor >= 0 else -1 / factor) * max(multiplier, 1)
    record.rate_hz /= max(-multiplier, 1)
    record.count, record.payload = unsigned(data, at + 30, 2, big), unsigned(data, at + 44, 2, big)
    record.encoding, record.big_endian = STEIM_1, big

    last, blockette = _FIXED_2 - 1, unsigned(data, at + 46, 2, big)
    while blockette > last:
        here, last = at + blockette, blockette
        if here + 8 > len(data):
            record.fault = SOUND if record.length else CUT_SHORT
            break
        kind, blockette = unsigned(data, here, 2, big), unsigned(data, here + 2, 2, big)
        if kind == 1000:
            record.encoding, record.big_endian = data[here + 4], data[here + 5]
            record.length = 1 << data[here + 6] if 6 <= data[here + 6] < 32 else -1
        elif kind == 1001:
            record.clock_quality = data[here + 4]
            fraction_ns += 1000 * signed(unsigned(data, here + 5, 1, big), 8)
        elif kind == 100:
            record.rate_hz = real(data, here + 4, 4, big)
    record.start_s = _time_s(data, at + 20, big, fraction_ns)
    if data[at + 38] & 0x80:
        record.clock_quality = CLOCK_LOST


@kernel
def _parse_3(data: Bytes, at: int, record: Record) -> None:
    extra = _FIXED_3 + unsigned(data, at + 33, 1, 0)
    record.payload = extra + unsigned(data, at + 34, 2, 0)
    record.length = record.payload + unsigned(data, at + 36, 4, 0)
    if at + record.length > len(data) or record.length > LONGEST_BYTES:
        return
    for k in range(min(extra - _FIXED_3, ID_BYTES)):
        record.source_id[k] = data[at + _FIXED_3 + k]
    record.start_s = _time_s(data, at + 8, 0, unsigned(data, at + 4, 4, 0))
    rate = real(data, at + 16, 8, 0)
    record.rate_hz = rate if rate >= 0 else -1 / rate
    record.count, record.encoding = unsigned(data, at + 24, 4, 0), data[at + 15]
    record.big_endian = record.encoding in (STEIM_1, STEIM_2)
    record.clock_quality = _stated_quality(data, at + extra, at + record.payload)
    if data[at + 3] & 2:
        record.clock_quality = CLOCK_LOST
    crc = 0xFFFFFFFF
    for k in range(record.length):
        crc = _CRC32C[(crc ^ (0 if 28 <= k < 32 else data[at + k])) & 0xFF] ^ (crc >> 8)
    if crc ^ 0xFFFFFFFF != unsigned(data, at + 28, 4, 0):
        record.fault = BAD_CRC


@kernel
def _stated_quality(data: Bytes, begin: int, end: int) -> int:
    """`FDSN.Time.Quality`, the only reserved extra header of that name."""
    for at in range(begin, end - len(_QUALITY_KEY)):
        if _holds(data, at, _QUALITY_KEY):
            k, quality = at + len(_QUALITY_KEY), 0
            while k < end and (data[k] == _SPACE or _ZERO <= data[k] <= _NINE):
                quality = min(10 * quality + max(data[k] - _ZERO, 0), 100)
                k += 1
            return quality
    return CLOCK_UNSTATED


@kernel
def _name(data: Bytes, at: int, record: Record) -> None:
    for size in range(len(_PREFIX)):
        record.source_id[size] = _PREFIX[size]
    size = len(_PREFIX)
    for part in range(len(_CODES)):
        for k in range(at + _CODES[part, 0], at + _CODES[part, 1]):
            if data[k] > _SPACE:
                record.source_id[size] = data[k]
                size += 1
        record.source_id[size] = _UNDERSCORE * (part < len(_CODES) - 1)
        size += 1


@kernel
def _time_s(data: Bytes, at: int, big_endian: int, fraction_ns: int) -> float:
    """From year, day of the year, hour, minute and second."""
    past = unsigned(data, at, 2, big_endian) - 1
    days = 365 * past + past // 4 - past // 100 + past // 400 - 719_163
    days += unsigned(data, at + 2, 2, big_endian)
    seconds = ((24 * days + data[at + 4]) * 60 + data[at + 5]) * 60 + data[at + 6]
    return float(seconds + fraction_ns / 1e9)


@inlined
def _is_time_of_day(data: Bytes, at: int) -> bool:
    return bool(data[at] < 24 and data[at + 1] < 60 and data[at + 2] <= 60)


@inlined
def _holds(data: Bytes, at: int, text: Bytes) -> bool:
    k = 0
    while k < len(text) and data[at + k] == text[k]:
        k += 1
    return k == len(text)
