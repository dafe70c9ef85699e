"""Files of any supported format, read into stations and packets."""

import codecs
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from yure.errors import YureError
from yure.formats import dyna, foreign, geonet, jma, miniseed, nied, stationxml, telegram
from yure.formats.channels import Channel, ChannelId, Packet, rate_fault
from yure.formats.dayfiles import Extent, without_strays
from yure.formats.files import FileWalker
from yure.formats.orientation import oriented
from yure.model.clock import to_datetime, to_iso
from yure.model.messages import Bulletin
from yure.network.inventory import Station, choose_stations, doubts_about, epoch_at
from yure.network.motion import Motion

ACCEPTED = (
    "miniSEED, K-NET, KiK-net, JMA CSV, DYNA, GeoNet V1A and V2A, StationXML and JMA's telegrams;"
    " and with ObsPy, SAC, GSE, SEISAN, GCF, EVT, ASDF, SEED, SeisComP XML and FDSN station text"
)
_HEAD_BYTES = 4096
_OTHER_LETTER = str.maketrans("NEZ123", "123NEZ")
# In a folder or an archive, these are not offered to ObsPy.
_NO_RECORD = re.compile(
    r"\.(csv|md|pdf|png|jpe?g|json|geojson|html?|xlsx?|toml|ya?ml|tiff?)$", re.IGNORECASE
)
_RECORD_NAME = re.compile(
    r"(\.(mseed|miniseed|ms|sac|v[12]a|(ns|ew|ud)[12]?)|_acc\.csv)$", re.IGNORECASE
)


@dataclass(frozen=True)
class Recording:
    stations: list[Station]
    packets: list[Packet]  # in order of their start
    bulletins: list[Bulletin] = field(default_factory=list)  # in order of issue

    @property
    def span_s(self) -> tuple[float, float]:
        issued_s = [bulletin.issued_at.timestamp() for bulletin in self.bulletins]
        starts_s, ends_s = [p.start_s for p in self.packets[:1]], [p.end_s for p in self.packets]
        return min(starts_s + issued_s), max(ends_s + issued_s)


class RecordReader:
    """Reads what it can, and names each file that it cannot, with the cause."""

    def __init__(
        self,
        complain: Callable[[str], None],
        sensors: Sequence[str] = (),
        passed_over: Container[Path] = (),
    ) -> None:
        """`sensors` are the user's choices, as in `network.sensors`."""
        self._sensors = sensors
        self.strays: list[str] = []
        self.epochs: dict[ChannelId, list[Channel]] = defaultdict(list)
        self.unusable: dict[ChannelId, str] = {}
        self._complain = complain
        self._walker = FileWalker(complain, passed_over)
        self._bulletins: list[Bulletin] = []
        self._packets: list[tuple[str, Packet]] = []
        self._own_headers: list[Channel] = []
        # Of the records that are read later: by channel, a file's name, their span and their rate.
        self._expected: dict[ChannelId, tuple[str, float, float, float]] = {}
        self._served: list[tuple[Callable[[ChannelId], bool], tuple[float, float]]] = []

    def add(self, path: Path) -> None:
        for name, content in self._walker.walk(path):
            try:
                if not self._read(name, content.removeprefix(codecs.BOM_UTF8)):
                    if (path.is_file() and name == str(path)) or _is_named_as_record(name):
                        raise YureError(f"its format is not known; Yure reads {ACCEPTED}")
                    self.strays.append(name)
            except YureError as error:
                self._complain(f"{name}: {error}")

    def expect(self, name: str, extents: Iterable[Extent]) -> None:
        """A file that is too long to read now."""
        for channel, from_s, until_s, rate_hz in extents:
            first, start_s, end_s, _ = self._expected.get(channel, (name, from_s, until_s, 0))
            self._expected[channel] = first, min(start_s, from_s), max(end_s, until_s), rate_hz

    def expect_all(self, selects: Callable[[ChannelId], bool], span_s: tuple[float, float]) -> None:
        """A service, that may have records of any described channel that it selects."""
        self._served.append((selects, span_s))

    def add_metadata_beside(self, paths: Iterable[Path]) -> None:
        """Look for StationXML next to waveform files that were named without it."""
        described = {*self.epochs, *(c.id for c in self._own_headers if not c.is_guess)}
        if self._recorded() <= described:
            return
        for folder in sorted({path.parent for path in paths if path.is_file()}):
            for file in sorted(folder.glob("*.[xX][mM][lL]")):
                for name, content in self._walker.walk(file):
                    if stationxml.matches(content[:_HEAD_BYTES]):
                        self.add(Path(name))

    def recording(self) -> Recording:
        self._settle(self._recorded())
        used: dict[Channel, list[Packet]] = {epoch: [] for epoch in self._expected_epochs()}
        faults: dict[tuple[str, ChannelId], str] = {}
        for name, packet in self._packets:
            parts = list(by_epoch(packet, self.epochs.get(packet.channel, [])))
            for epoch, part in parts:
                used.setdefault(epoch, []).append(part)
            if sum(len(part.counts) for _, part in parts) < len(packet.counts):
                cause = self._why_undescribed(packet.channel, packet.start_s)
                faults.setdefault((name, packet.channel), cause)
        for (name, channel), fault in faults.items():
            self._complain(f"{name}: {channel} is left out: {fault}")

        crowded = {site for site, count in Counter(c.id.site for c in used).items() if count > 3}
        motion = {
            c.id: Motion.of(own, c) for c, own in used.items() if own and c.id.site in crowded
        }
        stations = choose_stations(used, self._sensors, motion)
        chosen = {channel for station in stations for channel in station.epochs}
        for doubt in doubts_about(stations):
            self._complain(doubt)
        packets = [packet for epoch, own in used.items() if epoch.id in chosen for packet in own]
        packets = sorted(without_strays(packets), key=lambda packet: packet.start_s)
        # Warnings and forecasts are numbered apart, and a cancellation repeats the last number.
        bulletins = sorted(
            self._bulletins, key=lambda b: (b.issued_at, b.kind == "cancel", b.serial)
        )
        return Recording(stations, packets, bulletins)

    def stations_at(self, time_s: float) -> list[Station]:
        """From the metadata alone: the channels that are open then, with their later epochs."""
        current = (epochs for epochs in self.epochs.values() if epoch_at(epochs, time_s))
        unexpired = (epoch for epochs in current for epoch in epochs if epoch.end_s > time_s)
        return choose_stations(unexpired, self._sensors)

    def unusable_stations(self, stations: Iterable[Station]) -> dict[str, str]:
        """The codes that are described but are not among these, each with the cause."""
        undescribed = "its StationXML has no position, or no epoch for today"
        causes = {channel.station: undescribed for channel in self.epochs}
        causes |= {channel.station: cause for channel, cause in self.unusable.items()}
        used = {channel.station for station in stations for channel in station.epochs}
        return {code: cause for code, cause in causes.items() if code not in used}

    def add_traces(self, name: str, traces: Iterable[foreign.Trace]) -> None:
        for channel, packet in traces:
            if channel:
                self._own_headers.append(channel)
            self._packets.append((name, packet))

    def add_stationxml(self, content: bytes) -> None:
        channels, unusable = stationxml.read(content)
        self.unusable |= unusable
        for channel in channels:
            self.epochs[channel.id].append(channel)

    def _recorded(self) -> set[ChannelId]:
        return {*self._expected, *(packet.channel for _, packet in self._packets)}

    def _expected_epochs(self) -> Iterator[Channel]:
        def during(channel: ChannelId, from_s: float, until_s: float) -> list[Channel]:
            epochs = self.epochs.get(channel, [])
            return [epoch for epoch in epochs if epoch.start_s < until_s and epoch.end_s > from_s]

        for fault in miniseed.unused_rates((c, own[3]) for c, own in self._expected.items()):
            self._complain(fault)
        for channel, (name, from_s, until_s, rate_hz) in self._expected.items():
            if not rate_fault(rate_hz):
                yield from (epochs := during(channel, from_s, until_s))
                if not epochs:
                    cause = self._why_undescribed(channel, from_s)
                    self._complain(f"{name}: {channel} is left out: {cause}")
        for selects, span_s in self._served:
            for channel in filter(selects, self.epochs):
                yield from (e for e in during(channel, *span_s) if not rate_fault(e.rate_hz))

    def _settle(self, recorded: set[ChannelId]) -> None:
        """Gives each recorded channel its description, now that all the files are read."""
        # A file's own header says what its samples are, whatever StationXML says of counts.
        own = [c for c in self._own_headers if not (c.is_guess and c.id in self.epochs)]
        for channel in oriented(own):
            self.epochs[channel.id].append(channel)
        self._own_headers = []
        for name in recorded - self.epochs.keys():
            other = name._replace(code=name.code[:-1] + name.code[-1:].translate(_OTHER_LETTER))
            if other in self.epochs and other not in recorded:
                doubt = "its records and its StationXML name the components differently"
                self.epochs[name] = [
                    replace(c, id=name, doubts=(*c.doubts, doubt)) for c in self.epochs.pop(other)
                ]

    def _read(self, name: str, content: bytes) -> bool:
        head = content[:_HEAD_BYTES]
        if stationxml.matches(head):
            self.add_stationxml(content)
        elif kind := foreign.metadata_format(head):
            self._read_metadata(name, content, kind)
        elif miniseed.matches(head):
            self._read_miniseed(name, content)
        elif telegram.matches(head):
            self._bulletins.append(telegram.read(content))
        elif single := next((own for own in (nied, dyna) if own.matches(head)), None):
            self.add_traces(name, [single.read(content)])
        elif jma.matches(head):
            self.add_traces(name, jma.read(name, content))
        elif geonet.matches(head):
            self.add_traces(name, geonet.read(content))
        elif not _NO_RECORD.search(name) and (found := foreign.read_waveforms(content)):
            self.add_traces(name, found[0])
            for metadata in found[1]:
                self.add_stationxml(metadata)
        else:
            return False
        return True

    def _read_metadata(self, name: str, content: bytes, kind: str) -> None:
        if "SEED" in kind:
            at = miniseed.first_record(content)
            self._read_miniseed(name, content[at:])
            if not re.search(rb"\d{6}S 050", content := content[:at]):
                return
        self.add_stationxml(foreign.as_stationxml(content, kind))

    def _read_miniseed(self, name: str, content: bytes) -> None:
        packets = miniseed.read(content, lambda fault: self._complain(f"{name}: {fault}"))
        self._packets += ((name, packet) for packet in packets)

    def _why_undescribed(self, channel: ChannelId, time_s: float) -> str:
        if channel in self.unusable:
            return self.unusable[channel]
        if channel in self.epochs:
            return f"no StationXML epoch covers {to_iso(to_datetime(time_s * 1000))}"
        return "no StationXML describes it; put one beside the waveforms or pass --stations"


def by_epoch(packet: Packet, epochs: list[Channel]) -> Iterator[tuple[Channel, Packet]]:
    """A long record may run from one epoch into the next."""
    edges_s = {s for e in epochs for s in (e.start_s, e.end_s) if packet.start_s < s < packet.end_s}
    cuts = sorted({math.ceil((s - packet.start_s) * packet.rate_hz - 1e-3) for s in edges_s} - {0})
    for begin, end in pairwise([0, *cuts, len(packet.counts)]):
        part = packet.part(begin, end) if cuts else packet
        if begin < end and (epoch := epoch_at(epochs, part.start_s + 1e-5 * bool(begin))):
            yield epoch, part


def _is_named_as_record(name: str) -> bool:
    """macOS leaves a `._` twin beside each file that it archives."""
    return bool(_RECORD_NAME.search(name)) and not Path(name).name.startswith("._")
