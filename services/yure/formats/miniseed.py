"""miniSEED 2 and 3, a buffer of records at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np
import pymseed
from numpy.typing import NDArray

from yure.formats import miniseed_headers as headers
from yure.formats.channels import ChannelId, Packet, rate_fault
from yure.formats.miniseed_samples import unpack
from yure.seismology.arrays import Bytes, Flags, Floats
from yure.seismology.kernels import Records
from yure.text import some

_HEADER = re.compile(rb"MS\x03|[\d \0]{6}[DRQM][ \0]")
_ROWS_AT_ONCE = 4096
_ROW = np.dtype((np.void, headers.RECORD.itemsize))
# No instrument's clock is set to a time outside 1900 to 2100.
_YEARS_S = -2.21e9, 4.11e9
_FAULTS = {
    headers.NO_HEADER: "no miniSEED header",
    headers.CUT_SHORT: "a record that is cut short",
    headers.BAD_CRC: "a wrong CRC",
    headers.BAD_SAMPLES: "samples that fail their integrity check",
    headers.OLD_ENCODING: "an unknown encoding",
}


def matches(head: bytes) -> bool:
    """Its first records may be blank or damaged."""
    data = np.frombuffer(head, np.uint8)
    later = (found.start() for found in _HEADER.finditer(head) if found.start() % 64 == 0)
    return bool(_HEADER.match(head)) or any(headers.version_at(data, at) for at in later)


def first_record(content: bytes) -> int:
    """Where the data begin, after a SEED volume's control headers."""
    data = np.frombuffer(content, np.uint8)
    return next((at for at in range(0, len(data), 256) if headers.version_at(data, at)), len(data))


def read(content: bytes, complain: Callable[[str], None]) -> Iterator[Packet]:
    """A packet for each sound record of ground motion. What is lost is named, once a cause."""
    records, damage = scanned(content), Damage()
    counts = samples(np.frombuffer(content, np.uint8), records)
    damage.take(records)
    sound = records[is_sound(records)]
    rows = sound[["start_s", "rate_hz", "first", "count", "clock_quality"]].tolist()
    for name, (start_s, rate_hz, first, count, quality) in zip(
        source_ids(sound).tolist(), rows, strict=True
    ):
        if rate_fault(rate_hz):
            continue
        yield Packet(_named(name), start_s, rate_hz, counts[first : first + count], quality)
    for fault in (*damage.faults(), *unused_rates(by_rate(sound))):
        complain(fault)


def scanned(content: bytes) -> Records:
    """The headers of its records, and rows for what lies between them."""
    data, at, parts = np.frombuffer(content, np.uint8), 0, [np.empty(0, headers.RECORD)]
    while at < len(data):
        records = np.empty(min(_ROWS_AT_ONCE, (len(data) - at) // 64 + 1), headers.RECORD)
        rows, at = headers.scan(data, records, at)
        parts.append(records[:rows])
    # As plain bytes, which NumPy joins many times faster than fields.
    return np.concatenate([part.view(_ROW) for part in parts]).view(headers.RECORD)


def is_sound(records: Records) -> Flags:
    """Which have samples, of a known channel at a possible time."""
    return np.asarray(
        ~_is_damaged(records) & (records["count"] > 0) & (records["encoding"] != headers.TEXT)
    )


def _is_damaged(records: Records) -> Flags:
    names, start_s = source_ids(records), records["start_s"]
    firsts = np.flatnonzero(np.append(True, names[1:] != names[:-1]))[: len(names)]
    is_named = np.array([bool(_channel(name)) for name in names[firsts].tolist()], bool)
    is_named = is_named.repeat(np.diff(firsts, append=len(names)))
    is_possible = is_named & (start_s > _YEARS_S[0]) & (start_s < _YEARS_S[1])
    return np.asarray((records["fault"] != headers.SOUND) | ~is_possible)


class Damage:
    def __init__(self) -> None:
        # By cause: where it first is, and the bytes lost to it.
        self._lost: dict[int, tuple[int, int]] = {}

    def take(self, records: Records) -> None:
        for fault, offset, length in records[_is_damaged(records)][
            ["fault", "offset", "length"]
        ].tolist():
            first, size = self._lost.get(fault or headers.NO_HEADER, (offset, 0))
            self._lost[fault or headers.NO_HEADER] = first, size + length

    def faults(self) -> Iterator[str]:
        for fault, (first, size) in self._lost.items():
            yield f"{size:,} damaged bytes are left out, from byte {first:,}: {_FAULTS[fault]}"


def by_rate(sound: Records) -> set[tuple[ChannelId, float]]:
    pairs = zip(source_ids(sound).tolist(), sound["rate_hz"].tolist(), strict=True)
    return {(_named(name), rate_hz) for name, rate_hz in set(pairs)}


def unused_rates(rates_hz: Iterable[tuple[ChannelId, float]]) -> Iterator[str]:
    """A sentence for each rate that cannot be used, with its channels."""
    causes = {
        channel: cause for channel, rate_hz in sorted(rates_hz) if (cause := rate_fault(rate_hz))
    }
    for cause in sorted(set(causes.values())):
        yield f"{some([str(own) for own in causes if causes[own] == cause])} left out: {cause}"


def by_channel(sound: Records) -> Iterator[tuple[ChannelId, Records]]:
    names = source_ids(sound)
    for name in set(names.tolist()):
        yield _named(name), sound[names == name]


def joined(content: bytes, sound: Records) -> tuple[list[Packet], Records]:
    """A packet for each run of records that follow one another, and the records that are bad."""
    records = sound[np.lexsort((sound["start_s"], source_ids(sound)))]
    counts = samples(np.frombuffer(content, np.uint8), records)
    is_bad = records["fault"] != headers.SOUND
    good, packets = records[~is_bad], []
    names = source_ids(good)
    firsts = headers.run_starts(good, np.append(True, names[1:] != names[:-1]))
    ends = np.maximum.reduceat(good["first"] + good["count"], firsts).tolist()
    rows = good[firsts][["start_s", "rate_hz", "first", "clock_quality"]].tolist()
    for name, end, (start_s, rate_hz, first, quality) in zip(
        names[firsts].tolist(), ends, rows, strict=True
    ):
        if not rate_fault(rate_hz):
            packets.append(Packet(_named(name), start_s, rate_hz, counts[first:end], quality))
    return packets, records[is_bad]


def samples(data: Bytes, records: Records) -> Floats:
    """Of parsed records. The encodings that no digitiser uses today are left to libmseed."""
    counts = unpack(data, records)
    for row in np.flatnonzero(records["fault"] == headers.OLD_ENCODING):
        record = records[row]
        content = data[record["offset"] :][: record["length"]].tobytes()
        try:
            parsed = pymseed.MS3Record.parse(content, unpack_data=True)
            counts[record["first"] :][: record["count"]] = parsed.np_datasamples
        except (pymseed.PymseedError, ValueError):
            continue
        record["fault"] = headers.SOUND
    return counts


def ends_s(records: Records) -> Floats:
    """When the sample after each one's last is due."""
    return np.asarray(records["start_s"] + records["count"] / np.fmax(records["rate_hz"], 1e-6))


def source_ids(records: Records) -> NDArray[np.bytes_]:
    return np.ascontiguousarray(records["source_id"]).view(f"S{headers.ID_BYTES}").ravel()


def source_id(channel: ChannelId) -> bytes:
    code = channel.code if "_" in channel.code else "_".join(channel.code)
    return f"FDSN:{channel.network}_{channel.station}_{channel.location}_{code}".encode()


def _named(name: bytes) -> ChannelId:
    """Of a sound record."""
    return _channel(name) or ChannelId("", "", "", "")


@lru_cache(1 << 16)
def _channel(name: bytes) -> ChannelId | None:
    *codes, band = name.decode(errors="replace").removeprefix("FDSN:").split("_", 3)
    if len(codes) < 3 or not band:
        return None
    network, station, location = codes
    return ChannelId(network, station, location.strip("-"), band[::2] if len(band) == 5 else band)
