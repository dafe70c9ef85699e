"""The ingest service: packets in as they come, a frame for each shard out at each tick."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from yure.formats import miniseed
from yure.formats.channels import Packet
from yure.model.controls import Control
from yure.model.messages import Mode, Stamp, WaveformFrame
from yure.model.setup import Setup
from yure.model.sizes import most_samples
from yure.network.inventory import Station
from yure.pipeline.ingest.aligner import Aligner
from yure.pipeline.ingest.quality import QualityCheck
from yure.seismology.arrays import RATE_HZ, TICK_MS, Floats, Ints, Ints32
from yure.seismology.kernels import Records
from yure.seismology.kernels.conditioning import PACKET


class IngestService:
    def __init__(
        self, setup: Setup, stations: Sequence[Station], mode: Mode, shards: range | None = None
    ) -> None:
        """`shards` are this worker's; by default, all."""
        # A calibration gives the same stations another version.
        self._setup, self.version = setup, setup.version
        self._mode = mode
        self._shards = shards or range(setup.shards)
        self.stations = {
            k: station
            for k, station in enumerate(stations)
            if k // setup.shard_size in self._shards
        }
        self.aligner = Aligner(self.stations)
        self.quality = QualityCheck(setup)
        self._channels = {name: k for k, name in enumerate(self.aligner.channel_ids)}
        self._by_source_id = {miniseed.source_id(name): k for name, k in self._channels.items()}
        self._most_samples = most_samples(setup)
        self._played: list[tuple[Packet, int]] = []
        self._mutes: list[Control] = []
        self._is_muted = np.zeros(setup.station_count, bool)
        # The last stands for the channels that are not known.
        self._is_channel_muted = np.zeros(len(self._channels) + 1, bool)
        # By station, for people.
        self.muted: dict[int, str] = {}

    def mute(self, mutes: list[Control]) -> None:
        """Those in force. A muted station's filters run on, so it is back at once."""
        if mutes == self._mutes:
            return
        self._mutes, self.muted = mutes, {}
        for mute in mutes:
            why = f"an operator muted it until {mute.until:%Y-%m-%d %H:%M} UTC: {mute.reason}"
            stations = np.flatnonzero(mute.muted_stations(self._setup)).tolist()
            self.muted |= dict.fromkeys(stations, why)
        self._is_muted = np.isin(np.arange(len(self._is_muted)), list(self.muted))
        patterns = [pattern for mute in mutes for pattern in mute.sensors]
        self._is_channel_muted[:-1] = [
            any(fnmatchcase(str(name), own) for own in patterns) for name in self._channels
        ]

    @property
    def is_empty(self) -> bool:
        return not self._played and self.aligner.is_empty

    def accept(self, packet: Packet, clock_ms: int) -> None:
        """From a recording. Its samples wait until the clock reaches them."""
        self._played.append((packet, clock_ms))

    def receive(self, records: Records, counts: Floats, clock_ms: int) -> None:
        """Live miniSEED records, and their samples."""
        packets, known = np.zeros(len(records), PACKET), self._by_source_id
        packets["channel"] = [known.get(name, -1) for name in records["source_id"].tolist()]
        for field in ("first", "count", "start_s", "rate_hz", "clock_quality"):
            packets[field] = records[field]
        packets["heard_s"] = clock_ms / 1000
        packets["channel"][self._is_channel_muted[packets["channel"]]] = -1
        self.aligner.accept(packets, counts, is_live=True)

    def frames(self, clock_ms: int) -> list[WaveformFrame]:
        """Everything not yet sent, up to the clock and no later."""
        if self._played:
            self._play()
        rows, samples_gal = self.aligner.take(clock_ms // TICK_MS, self._most_samples)
        stamp, size = Stamp(clock_ms, self.version, self._mode), self._setup.shard_size
        edges, untimed, frames = np.append(0, rows[:, 2].cumsum()), self._untimed(), []
        clipped, stations = self._clipped(rows), self.aligner.stations
        unshared = stations["number"][stations["is_unshared"] > 0].astype(np.int32)
        for shard in self._shards:
            first, end = rows[:, 0].searchsorted([shard * size, (shard + 1) * size])
            station, start_tick, count = rows[first:end].T
            columns = station.astype(np.int32), start_tick.copy(), count.astype(np.int32)
            marked = untimed[untimed // size == shard], clipped[clipped // size == shard]
            own = samples_gal[edges[first] : edges[end]], *marked
            frame = self.quality.checked(WaveformFrame(stamp, shard, *columns, *own), unshared)
            frames.append(frame.only(~self._is_muted[frame.station]) if self.muted else frame)
        return frames

    def quarantined(self) -> dict[int, str]:
        """The reason for each station that is in quarantine now."""
        return self.artefacts() | self.quality.noisy.reasons()

    def artefacts(self) -> dict[int, str]:
        """The same, without those that are withheld for their noise."""
        aligner, clipped_s = self.aligner, np.full(self._setup.station_count, -np.inf)
        number = aligner.stations["number"][aligner.sensors["station"][aligner.channels["sensor"]]]
        np.maximum.at(clipped_s, number, aligner.channels["clipped_s"])
        return self.quality.artefacts(clipped_s)

    def _clipped(self, rows: Ints) -> Ints32:
        """A second's grace covers the samples that the quality check holds back."""
        stations = self.aligner.stations
        clipped_s = stations["clipped_s"][stations["number"].searchsorted(rows[:, 0])]
        station = rows[clipped_s > rows[:, 1] / RATE_HZ - 1, 0]
        return (np.unique(station) if len(station) else station).astype(np.int32)

    def _untimed(self) -> Ints32:
        """When most have lost their fix, clocks that run free are still the best that there are."""
        stations = self.aligner.stations
        untimed = stations["number"][stations["is_untimed"] > 0].astype(np.int32)
        are_most = 2 * len(untimed) > np.count_nonzero(stations["next_tick"])
        return untimed[:0] if are_most else untimed

    def _play(self) -> None:
        channels, is_muted = self._channels, self._is_channel_muted
        known = ((channels[p.channel], p, ms) for p, ms in self._played if p.channel in channels)
        played = [(k, packet, ms) for k, packet, ms in known if not is_muted[k]]
        self._played = []
        packets = np.zeros(len(played), PACKET)
        packets[["channel", "count", "start_s", "rate_hz", "heard_s", "clock_quality"]] = [
            (k, len(p.counts), p.start_s, p.rate_hz, ms / 1000, p.clock_quality)
            for k, p, ms in played
        ]
        packets["first"] = packets["count"].cumsum() - packets["count"]
        counts = np.concatenate([np.empty(0), *(packet.counts for _, packet, _ in played)])
        self.aligner.accept(packets, counts, is_live=False)
