"""miniSEED 2 and 3, a buffer of records at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np

from yure.formats import libmseed
from yure.formats.channels import ChannelId, Packet, rate_fault
from yure.seismology.arrays import Flags, Floats
from yure.seismology.kernels import Records
from yure.text import some

# How a record of version 3 or 2 begins, up to its hour, minute and second.
_HEADER = re.compile(rb"(?s)(?:MS\x03.{9}|[\d \0]{6}[DRQM][ \0].{16})[\0-\x17][\0-\x3b][\0-\x3c]")
# Nothing but padding and sequence numbers.
_BLANK = re.compile(rb"[\d \0]*")
# In samples: what the rounding of records' times comes to.
_MOST_SLIP = 0.1
# No instrument's clock is set to a time outside 1900 to 2100.
_YEARS_S = -2.21e9, 4.11e9
_FAULTS = {
    libmseed.NO_HEADER: "no miniSEED header",
    libmseed.CUT_SHORT: "a record that is cut short",
    libmseed.BAD_CRC: "a wrong CRC",
    libmseed.BAD_SAMPLES: "samples that fail their integrity check, or are of an unknown encoding",
}


def matches(head: bytes) -> bool:
    """Its first records may be blank or damaged."""
    return any(_HEADER.match(head, at) for at in range(0, len(head), 64))


def first_record(content: bytes) -> int:
    """Where the data begin, after a SEED volume's control headers."""
    return next(
        (at for at in range(0, len(content), 256) if _HEADER.match(content, at)), len(content)
    )


def read(content: bytes, complain: Callable[[str], None]) -> Iterator[Packet]:
    """A packet for each sound record of ground motion. What is lost is named, once a cause."""
    records, counts = libmseed.parse(content, _spans(content), unpacks=True)
    damage = Damage()
    damage.take(records)
    sound = records[is_sound(records)]
    yield from packets(sound, counts)
    rates_hz = {(_named(name), hz) for name, hz in set(sound[["source_id", "rate_hz"]].tolist())}
    for fault in (*damage.faults(), *unused_rates(rates_hz)):
        complain(fault)


def packets(sound: Records, counts: Floats) -> Iterator[Packet]:
    """One for each record whose rate can be used."""
    rows = sound[["source_id", "start_s", "rate_hz", "first", "count", "clock_quality"]].tolist()
    for name, start_s, rate_hz, first, count, quality in rows:
        if not rate_fault(rate_hz):
            yield Packet(_named(name), start_s, rate_hz, counts[first : first + count], quality)


def scanned(content: bytes) -> Records:
    """The headers of its records, and rows for what lies between them."""
    return libmseed.parse(content, _spans(content), unpacks=False)[0]


def _spans(content: bytes) -> Iterator[tuple[int, int]]:
    """The offset and length of each record, and of each stretch between that is not blank."""
    at = 0
    while at < len(content):
        end = at + libmseed.length_at(content, at)
        if end == at or not _HEADER.match(content, end):
            # The next record may begin inside one that is cut short.
            found = _HEADER.search(content, at + 1)
            following = found.start() if found else len(content)
            end = min(end, following) if end > at else following
        if not _BLANK.fullmatch(content, at, end):
            yield at, end - at
        at = end


def is_sound(records: Records) -> Flags:
    """Which have samples, of a known channel at a possible time."""
    return np.asarray(~_is_damaged(records) & (records["count"] > 0))


def _is_damaged(records: Records) -> Flags:
    names, start_s = records["source_id"].tolist(), records["start_s"]
    is_named = np.fromiter(map(bool, map(_channel, names)), bool, len(names))
    is_possible = is_named & (start_s > _YEARS_S[0]) & (start_s < _YEARS_S[1])
    return np.asarray((records["fault"] != libmseed.SOUND) | ~is_possible)


class Damage:
    def __init__(self) -> None:
        # By cause: where it first is, and the bytes lost to it.
        self._lost: dict[int, tuple[int, int]] = {}

    def take(self, records: Records) -> None:
        damaged = records[_is_damaged(records)]
        for fault, offset, length in damaged[["fault", "offset", "length"]].tolist():
            first, size = self._lost.get(fault or libmseed.NO_HEADER, (offset, 0))
            self._lost[fault or libmseed.NO_HEADER] = first, size + length

    def faults(self) -> Iterator[str]:
        for fault, (first, size) in self._lost.items():
            yield f"{size:,} damaged bytes are left out, from byte {first:,}: {_FAULTS[fault]}"


def unused_rates(rates_hz: Iterable[tuple[ChannelId, float]]) -> Iterator[str]:
    """A sentence for each rate that cannot be used, with its channels."""
    causes = {
        channel: cause for channel, rate_hz in sorted(rates_hz) if (cause := rate_fault(rate_hz))
    }
    for cause in sorted(set(causes.values())):
        yield f"{some([str(own) for own in causes if causes[own] == cause])} left out: {cause}"


def by_channel(sound: Records) -> Iterator[tuple[ChannelId, Records]]:
    names = sound["source_id"]
    for name in set(names.tolist()):
        yield _named(name), sound[names == name]


def joined(content: bytes, sound: Records) -> tuple[list[Packet], Records]:
    """A packet for each run of records that follow one another, and the records that are bad."""
    spans = sound[np.lexsort((sound["start_s"], sound["source_id"]))][["offset", "length"]]
    records, counts = libmseed.parse(content, spans.tolist(), unpacks=True)
    is_bad = records["fault"] != libmseed.SOUND
    good, firsts = records[~is_bad], []
    run: tuple[object, float, int] = None, 0.0, 0
    columns = ["source_id", "rate_hz", "clock_quality", "start_s", "first"]
    for row, (name, rate_hz, quality, start_s, first) in enumerate(good[columns].tolist()):
        kind, from_s, begin = run
        slip = (start_s - from_s) * rate_hz - (first - begin)
        if kind != (name, rate_hz, quality) or abs(slip) >= _MOST_SLIP:
            run = (name, rate_hz, quality), start_s, first
            firsts.append(row)
    runs = good[firsts]
    runs["count"] = np.diff(runs["first"], append=len(counts))
    return list(packets(runs, counts)), records[is_bad]


def ends_s(records: Records) -> Floats:
    """When the sample after each one's last is due."""
    return np.asarray(records["start_s"] + records["count"] / np.fmax(records["rate_hz"], 1e-6))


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
