"""Packets of many stations' channels in; runs of north, east and up out."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

import numpy as np

from yure.formats.channels import Channel, ChannelId
from yure.model.clock import STALE_MS
from yure.network.inventory import Station
from yure.pipeline.ingest.admission import admit
from yure.pipeline.ingest.pool import Pool
from yure.seismology.arrays import RATE_HZ, Floats, Floats32, Ints
from yure.seismology.kernels import Records, alignment, conditioning
from yure.seismology.kernels.fills import mark_fills


class Aligner:
    """Its tables have a row for each station, sensor, channel and epoch."""

    def __init__(self, stations: Mapping[int, Station]) -> None:
        own = list(stations.values())
        self.sensor_channels = sensors = [sensor for station in own for sensor in station.sensors]
        self.channel_ids: list[ChannelId] = [name for sensor in sensors for name in sensor]
        by_channel = [s.epochs[name] for s in own for sensor in s.sensors for name in sensor]

        self.stations = np.zeros(len(own), alignment.STATION)
        self.sensors = np.zeros(len(sensors), alignment.SENSOR)
        self.channels = np.zeros(len(by_channel), conditioning.CHANNEL)
        self.sensors["station"] = _link(self.stations, "sensor", [len(s.sensors) for s in own])
        self.channels["sensor"] = _link(self.sensors, "channel", list(map(len, sensors)))
        _link(self.channels, "epoch", list(map(len, by_channel)))
        self.stations["number"] = list(stations)
        self.stations["sensor"] = self.stations["first_sensor"]
        self.sensors["wait_s"] = alignment.COMPONENT_WAIT_S
        self.stations[["heard_s", "advanced_s", "end_s", "clipped_s"]] = -np.inf
        self.channels[["heard_s", "end_s", "clipped_s"]] = -np.inf

        self._epochs = _epoch_table([epoch for epochs in by_channel for epoch in epochs])
        self._kept = np.zeros((len(by_channel), conditioning.KEPT))
        self._packets = Pool(conditioning.PACKET, "start_s")
        self._runs = Pool(conditioning.RUN, "start_tick")

    @property
    def is_empty(self) -> bool:
        return self._packets.is_empty and self._runs.is_empty

    def accept(self, packets: Records, counts: Floats, *, is_live: bool) -> None:
        """Fill values, and samples that are not numbers, are a gap. It may write in `counts`."""
        if (is_holed := mark_fills(packets, counts, self.channels)).any():
            parts = np.array(list(_finite_parts(packets[is_holed], counts)), packets.dtype)
            packets = np.concatenate([packets[~is_holed], parts])
        admit(packets, counts, self._epochs, self.channels, self.sensors, self.stations, is_live)
        self._packets.add(packets, counts)

    def take(self, clock_tick: int, most_samples: int) -> tuple[Ints, Floats32]:
        """Rows of station, start and count, and their samples: all that the clock has reached."""
        packets, tables = self._packets, (self._epochs, self.channels)
        waiting, clock_s = (packets.in_order(), packets.samples), clock_tick / RATE_HZ
        self._runs.add(*conditioning.condition(*waiting, *tables, self._kept, clock_s))
        runs = self._runs.in_order(), self._runs.samples
        return alignment.join(
            *runs, *tables, self.sensors, self.stations, clock_tick, STALE_MS / 1000, most_samples
        )


def _epoch_table(epochs: Sequence[Channel]) -> Records:
    table, instruments = np.zeros(len(epochs), conditioning.EPOCH), dict[object, int]()
    for k, (row, own) in enumerate(zip(table, epochs, strict=True)):
        for name in ("start_s", "end_s", "units_per_count", "direction", "measures_velocity"):
            row[name] = getattr(own, name)
        is_limited = own.measures_velocity and own.is_raw
        row["linear_counts"] = conditioning.LINEAR_COUNTS if is_limited else np.inf
        row["sections"] = len(own.correction)
        row["correction"][: len(own.correction)] = np.reshape(own.correction, (-1, 6))
        kind = own.units_per_count, own.direction, own.measures_velocity, own.correction
        row["instrument"] = instruments.setdefault(kind, k)
    return table


def _link(parents: Records, child: str, sizes: Sequence[int]) -> Ints:
    """Notes where each parent's children are. Returns each child's parent."""
    edges = [0, *accumulate(sizes)]
    parents[f"first_{child}"], parents[f"end_{child}"] = edges[:-1], edges[1:]
    return np.repeat(np.arange(len(sizes)), sizes)


def _finite_parts(packets: Records, counts: Floats) -> Iterator[np.void]:
    for packet in packets[packets["rate_hz"] > 0]:
        finite = np.isfinite(counts[packet["first"] :][: packet["count"]])
        edges = np.flatnonzero(np.diff(finite, prepend=False, append=False))
        for begin, end in edges.reshape(-1, 2):
            part = packet.copy()
            part["first"], part["count"] = packet["first"] + begin, end - begin
            part["start_s"] += begin / packet["rate_hz"]
            yield part
