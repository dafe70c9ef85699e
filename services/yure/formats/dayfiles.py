"""miniSEED files that are too long to hold: where their records are, and any minutes of them."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from yure.errors import YureError, remarks
from yure.formats import libmseed, miniseed
from yure.formats.channels import ChannelId, Packet
from yure.model.clock import to_datetime
from yure.seismology.arrays import Floats, Ints
from yure.seismology.kernels import Records
from yure.text import some

DAY_S = 86_400
# NET.STA.LOC.CHAN.TYPE.YEAR.DAY, as SeisComP's Data Structure names a file.
_SDS_NAME = re.compile(r"(?:[^.]*\.){5}((?:19|20)\d\d)\.([0-3]\d\d)")
# A file's first and last records may reach this far into the days beside its own.
_OVERHANG_S = 3600
_READ_BYTES, _PROBE_BYTES, _PROBES = 2 * libmseed.LONGEST_BYTES, 1 << 14, 12
# The index has a row for so many records. With more, most of those parsed would not be due.
_BLOCK_RECORDS = 8


class Extent(NamedTuple):
    """Of a channel's records that begin on one UTC day."""

    channel: ChannelId
    start_s: float
    end_s: float
    rate_hz: float


_Timed = TypeVar("_Timed", Extent, Packet)


@dataclass(frozen=True)
class DayFile:
    """It need not be of a day, nor of one channel."""

    path: Path
    extents: list[Extent]

    @property
    def span_s(self) -> tuple[float, float]:
        return span_of(self.extents)

    def has_any(self, channels: Container[ChannelId]) -> bool:
        return any(own.channel in channels for own in self.extents)


def span_of(parts: Sequence[Extent | Packet]) -> tuple[float, float]:
    return min((p.start_s for p in parts), default=0), max((p.end_s for p in parts), default=0)


def days_of(start_s: float, end_s: float) -> range:
    """Counted from 1970."""
    return range(first := int(start_s // DAY_S), max(math.ceil(end_s / DAY_S), first + 1))


def without_strays(parts: Sequence[_Timed]) -> list[_Timed]:
    """Leaves out what one station alone dates years from the rest, as an unset clock does."""
    sites = defaultdict(set)
    for part in parts:
        for day in days_of(part.start_s, part.end_s):
            sites[day].add(".".join(part.channel.site))
    shared = [day for day, own in sites.items() if len(own) > 1]
    # A station may well trigger alone on a quiet day, and that record is true.
    strays = {day for day in sites if shared and all(abs(day - own) > 365 for own in shared)}
    if not strays:
        return list(parts)
    named = [f"{min(sites[d])} on {to_datetime(1000 * DAY_S * d):%Y-%m-%d}" for d in sorted(strays)]
    remarks.warning("left out, as wrongly dated, since no other records are near: %s", some(named))
    return [part for part in parts if part.start_s // DAY_S not in strays]


def is_named_outside(path: Path, window_s: tuple[float, float]) -> bool:
    """Does its SDS name show that it has nothing of that time?"""
    if not (named := _SDS_NAME.fullmatch(path.name)):
        return False
    day = datetime(int(named[1]), 1, 1, tzinfo=UTC) + timedelta(int(named[2]) - 1)
    return not window_s[0] - DAY_S - _OVERHANG_S < day.timestamp() < window_s[1] + _OVERHANG_S


def survey(path: Path) -> DayFile | None:
    """None if it is not plain miniSEED, or has no sound record."""
    try:
        if not (path.is_file() and miniseed.matches(_read(path, 0, 4096))):
            return None
        extents: dict[tuple[ChannelId, float], Extent] = {}
        for records in _sampled(path, path.stat().st_size) or _scanned(path):
            for name, own in miniseed.by_channel(records[miniseed.is_sound(records)]):
                for day in np.unique(days := own["start_s"] // DAY_S):
                    rows = own[days == day]
                    times_s = float(rows["start_s"].min()), float(miniseed.ends_s(rows).max())
                    new = Extent(name, *times_s, float(rows["rate_hz"][0]))
                    span_s = span_of([new, extents.get((name, day), new)])
                    extents[name, day] = Extent(name, *span_s, new.rate_hz)
    except (YureError, OSError):
        return None
    return DayFile(path, sorted(extents.values())) if extents else None


def _sampled(path: Path, size: int) -> list[Records]:
    """A few stretches of it, if they show one channel in order of time, under a day apart."""
    if size < 4 * _PROBES * _PROBE_BYTES:
        return []
    places = np.linspace(0, size - _PROBE_BYTES, _PROBES).astype(int).tolist()
    found = [miniseed.scanned(_read(path, at, _PROBE_BYTES)) for at in places]
    found = [own[miniseed.is_sound(own)] for own in found]
    records = np.concatenate(found)
    is_plain = all(map(len, found)) and len(set(records["source_id"].tolist())) == 1
    steps_s = np.diff(records["start_s"])
    return [records] if is_plain and ((steps_s >= 0) & (steps_s < DAY_S)).all() else []


def _scanned(path: Path) -> Iterator[Records]:
    """Every header, with its offset in the file."""
    at = 0
    while content := _read(path, at, _READ_BYTES):
        records = miniseed.scanned(content)
        records["offset"] += at
        if len(content) == _READ_BYTES and len(records) > 1:
            # The last may be cut short, so it is read again.
            records, at = records[:-1], int(records["offset"][-1])
        else:
            at += len(content)
        yield records


def _read(path: Path, at: int, size: int) -> bytes:
    try:
        with path.open("rb", buffering=0) as file:
            file.seek(at)
            return file.read(size)
    except OSError as error:
        raise YureError(f"{path}: {error.strerror}") from error


def _due(records: Records, from_s: float, until_s: float) -> Records:
    overlaps = (records["start_s"] < until_s) & (miniseed.ends_s(records) > from_s)
    return records[overlaps & miniseed.is_sound(records)]


class Index:
    """Where a file's records are, and a digest of those that overlap `span_s`."""

    def __init__(
        self, path: Path, complain: Callable[[str], None], span_s: tuple[float, float] = (0, 0)
    ) -> None:
        damage, columns = miniseed.Damage(), list[tuple[Ints, Ints, Floats, Floats]]()
        digest = hashlib.sha256()
        for records in _scanned(path):
            damage.take(records)
            if len(sound := records[miniseed.is_sound(records)]):
                firsts = np.arange(0, len(sound), _BLOCK_RECORDS)
                ends = np.maximum.reduceat(sound["offset"] + sound["length"], firsts)
                from_s = np.minimum.reduceat(sound["start_s"], firsts)
                until_s = np.maximum.reduceat(miniseed.ends_s(sound), firsts)
                columns.append((sound["offset"][firsts], ends, from_s, until_s))
            if due := _due(records, *span_s)[["offset", "length"]].tolist():
                content = _read(path, first := due[0][0], _READ_BYTES)
                digest.update(b"".join(content[at - first : at - first + n] for at, n in due))
        self.digest = digest.hexdigest()
        for fault in damage.faults():
            complain(f"{path}: {fault}")
        if not columns:
            raise YureError(f"{path}: it has changed while it was being replayed")
        self._begin, self._end, self._from_s, self._until_s = map(
            np.concatenate, zip(*columns, strict=True)
        )

    def stretches(self, from_s: float, until_s: float) -> Iterator[tuple[int, int]]:
        """The offset and size of each part of the file that has records of that time."""
        for row in np.flatnonzero((self._from_s < until_s) & (self._until_s > from_s)).tolist():
            yield int(self._begin[row]), int(self._end[row] - self._begin[row])


class DayFileReader:
    """A file that is not among `indexes` is indexed when it is first read."""

    def __init__(
        self,
        files: Sequence[DayFile],
        indexes: Mapping[Path, Index],
        wanted: set[ChannelId],
        complain: Callable[[str], None],
    ) -> None:
        self._files = [file for file in files if file.has_any(wanted)]
        self._spans_s = np.reshape([file.span_s for file in self._files], (-1, 2))
        self._wanted = np.array(list(map(miniseed.source_id, wanted)))
        self._complain, self._indexes = complain, dict(indexes)

    def next_s(self, time_s: float) -> float:
        """When there may next be data."""
        starts_s, ends_s = self._spans_s.T
        return max(float(starts_s[ends_s > time_s].min(initial=np.inf)), time_s)

    def packets(self, from_s: float, until_s: float) -> list[Packet]:
        """Of the records that overlap that time."""
        parts, paths = [], []
        starts_s, ends_s = self._spans_s.T
        for k in np.flatnonzero((starts_s < until_s) & (ends_s > from_s)).tolist():
            if (path := self._files[k].path) not in self._indexes:
                self._indexes[path] = Index(path, self._complain)
            for stretch in self._indexes[path].stretches(from_s, until_s):
                parts.append(_read(path, *stretch))
                paths.append(path)
        records = _due(miniseed.scanned(content := b"".join(parts)), from_s, until_s)
        records = records[np.isin(records["source_id"], self._wanted)]
        packets, undecoded = miniseed.joined(content, records)
        for part in np.searchsorted(np.cumsum(list(map(len, parts))), undecoded["offset"], "right"):
            self._complain(f"{paths[part]}: records whose samples cannot be decoded are left out")
        return packets
