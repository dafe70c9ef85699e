"""Records of any length, and an excerpt of them for any time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from yure.errors import YureError
from yure.formats import dayfiles
from yure.formats.channels import Packet
from yure.formats.dayfiles import DayFile, DayFileReader, Extent, Index, days_of, span_of
from yure.formats.files import files_under
from yure.model.clock import to_datetime, to_iso
from yure.model.messages import Bulletin
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.network.dataselect import Dataselect
from yure.network.inventory import Station
from yure.pipeline.ingest.recording import Recording, RecordReader, by_epoch
from yure.tools import replay

ALWAYS = -math.inf, math.inf
# Records of up to this long are read whole, and every tick of them is played.
SHORT_S = 3600
# So much is read at a time: 1.5 MB of samples for each ten stations.
_CHUNK_S = 60


@dataclass(frozen=True)
class Excerpt:
    """What `Playback` needs of a `Recording`, with the packets read as they are due."""

    stations: list[Station]
    packets: Iterator[Packet]
    bulletins: list[Bulletin]
    span_s: tuple[float, float]


@dataclass(frozen=True)
class ContinuousRecords:
    # All the stations, and the records that are in memory.
    held: Recording
    files: Sequence[DayFile]
    services: Sequence[Dataselect]
    span_s: tuple[float, float]
    # Those that have data, counted from 1970.
    days: Sequence[int]
    indexes: Mapping[Path, Index] = field(default_factory=dict)

    @property
    def is_short(self) -> bool:
        return self.span_s[1] - self.span_s[0] <= SHORT_S

    def within(self, from_s: float, until_s: float) -> "ContinuousRecords":
        from_s, until_s = max(from_s, self.span_s[0]), min(until_s, self.span_s[1])
        held = Recording(
            self.held.stations,
            list(_cut(self.held.packets, from_s, until_s)),
            [b for b in self.held.bulletins if from_s <= b.issued_at.timestamp() <= until_s],
        )
        files = [f for f in self.files if f.span_s[0] < until_s and f.span_s[1] > from_s]
        days = [day for day in self.days if day in days_of(from_s, until_s)]
        return ContinuousRecords(held, files, self.services, (from_s, until_s), days)

    def indexed(self, complain: Callable[[str], None]) -> "ContinuousRecords":
        channels = {name for station in self.held.stations for name in station.epochs}
        paths = (file.path for file in self.files if file.has_any(channels))
        return replace(self, indexes={own: Index(own, complain, self.span_s) for own in paths})

    def downloaded(self, folder: Path) -> "ContinuousRecords":
        """With the services' data as files in that folder."""
        channels = [name for station in self.held.stations for name in station.epochs]
        paths = (p for own in self.services for p in own.download(channels, self.span_s, folder))
        files = filter(None, map(dayfiles.survey, paths))
        return replace(self, files=[*self.files, *files], services=())

    def reader(self, complain: Callable[[str], None]) -> Callable[[float], Excerpt]:
        """Gives the records from any time on."""
        epochs = {name: own for s in self.held.stations for name, own in s.epochs.items()}
        files = DayFileReader(self.files, self.indexes, set(epochs), complain)

        def packets(held: list[Packet], from_s: float) -> Iterator[Packet]:
            while from_s < self.span_s[1]:
                until_s = min((from_s // _CHUNK_S + 1) * _CHUNK_S, self.span_s[1])
                read = (
                    p
                    for own in files.packets(from_s, until_s)
                    for _, p in by_epoch(own, epochs[own.channel])
                )
                yield from sorted(_cut([*held, *read], from_s, until_s), key=lambda p: p.start_s)
                held = [packet for packet in held if packet.end_s > until_s]
                next_s = min([files.next_s(until_s), *(packet.start_s for packet in held[:1])])
                from_s = max(until_s, next_s)

        def excerpt(from_s: float) -> Excerpt:
            own = self.within(from_s, math.inf)
            coming = packets(own.held.packets, own.span_s[0])
            return Excerpt(own.held.stations, coming, own.held.bulletins, own.span_s)

        return excerpt


def load(
    sources: Sequence[Path | str],
    settings: Settings,
    window_s: tuple[float, float],
    complain: Callable[[str], None],
) -> tuple[Setup, ContinuousRecords]:
    """A source that is text is the address of an FDSN dataselect service."""
    services = [Dataselect(source) for source in sources if isinstance(source, str)]
    paths = [source for source in sources if isinstance(source, Path)]
    if services and not math.isfinite(sum(window_s)):
        raise YureError("records from a service need both --start and --end")
    if services and not settings.network.stations:
        settings = settings.with_network(stations=services[0].station_address)

    files, extents, outside = _surveyed(paths, window_s)
    if not _are_long(extents):
        files, extents = [], []
    reader = RecordReader(complain, settings.network.sensors, outside | {f.path for f in files})
    for file in files:
        reader.expect(str(file.path), file.extents)
    for service in services:
        reader.expect_all(service.selects, window_s)
    setup, held = replay.load(paths, settings, complain, reader, _nothing_in(window_s, outside))

    parts: list[Extent | Packet] = [*extents, *held.packets]
    spans_s = [(own.start_s, own.end_s) for own in parts] + [window_s] * bool(services)
    spans_s += [(own.issued_at.timestamp(),) * 2 for own in held.bulletins]
    days = sorted({day for span_s in spans_s for day in days_of(*span_s)})
    span_s = min(own[0] for own in spans_s), max(own[1] for own in spans_s)
    own = ContinuousRecords(held, files, services, span_s, days).within(*window_s)
    if not (own.days and (services or own.files or own.held.packets or own.held.bulletins)):
        raise YureError(f"{_nothing_in(window_s, {Path()})}; {_said(span_s)} there are some")
    return setup, own


def are_continuous(paths: Sequence[Path]) -> bool:
    """Is any of their files long?"""
    _, extents, _ = _surveyed(paths, ALWAYS)
    return _are_long(extents) and any(own.end_s - own.start_s >= SHORT_S / 2 for own in extents)


def _are_long(extents: Sequence[Extent]) -> bool:
    from_s, until_s = span_of(extents)
    return until_s - from_s > SHORT_S


def _surveyed(
    paths: Sequence[Path], window_s: tuple[float, float]
) -> tuple[list[DayFile], list[Extent], set[Path]]:
    """The plain miniSEED files that have something of that time, their extents, and the others."""
    files, outside = [], set()
    for path in dict.fromkeys(file for own in paths for file in files_under(own)):
        if dayfiles.is_named_outside(path, window_s):
            outside.add(path)
        elif file := dayfiles.survey(path):
            if file.span_s[0] < window_s[1] and file.span_s[1] > window_s[0]:
                files.append(file)
            else:
                outside.add(path)
    extents = dayfiles.without_strays([own for file in files for own in file.extents])
    return files, extents, outside


def _nothing_in(window_s: tuple[float, float], outside: set[Path]) -> str | None:
    return f"there are no usable records {_said(window_s)}" if outside else None


def _said(span_s: tuple[float, float]) -> str:
    ends = zip(("from", "until"), span_s, strict=True)
    return " ".join(
        f"{word} {to_iso(to_datetime(1000 * s))}" for word, s in ends if math.isfinite(s)
    )


def _cut(packets: Sequence[Packet], from_s: float, until_s: float) -> Iterator[Packet]:
    due = (p.between(from_s, until_s) for p in packets if p.start_s < until_s and p.end_s > from_s)
    return (packet for packet in due if len(packet.counts))
