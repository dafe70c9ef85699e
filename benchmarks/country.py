"""The load as digitisers send it: one-second Steim-2 records, with the stations out of step."""

import gc
import os
import sys
import time
from itertools import islice
from pathlib import Path

import load
import numpy as np

from yure.formats.channels import NOMINAL_ORIENTATION, Channel, ChannelId

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import files
from support.records import Record, packed
from support.ringserver import ringserver
from support.wire import Wire

COUNTS_A_GAL, SECONDS, QUIET_S = 1000, 30, 4
ROUND_TRIP_S = 0.02
# Of a record's seven frames, the words that hold differences.
_WORDS = np.flatnonzero(np.arange(112) % 16)[2:102]


def channels(setup):
    sites = setup.sites
    return [
        Channel(
            ChannelId("XX", f"{k:05}", "", f"HN{axis}"),
            sites.latitude[k],
            sites.longitude[k],
            *NOMINAL_ORIENTATION[axis],
            1 / COUNTS_A_GAL,
            100,
        )
        for k in range(setup.station_count)
        for axis in "NEZ"
    ]


def write_files(setup, folder):
    """The `network` settings."""
    by_station = {}
    for own in channels(setup):
        described = files.channel(own.id.code, 100 * COUNTS_A_GAL, at=(own.latitude, own.longitude))
        by_station.setdefault(own.id.station, []).append(described)
    (folder / "stations.xml").write_bytes(files.stationxml(**by_station))
    sites = setup.sites
    rules = {own.target: f"{own.section.name},40" for own in setup.stretches}
    rows = (
        f"{sites.id[k]},{sites.latitude[k]},{sites.longitude[k]},{rules.get(number, '')}\n"
        for number, k in enumerate(setup.targets)
    )
    (folder / "targets.csv").write_text("id,lat,lon,section,threshold_gal\n" + "".join(rows))
    return {"stations": folder / "stations.xml", "targets": folder / "targets.csv"}


class Earthquake:
    def __init__(self, setup, north_km=0, seconds=SECONDS):
        self._names = [own.id for own in channels(setup)]
        first = 10 * (load.ORIGIN_S - QUIET_S)
        ticks = islice(load.motion(setup, north_km), first, first + 10 * (seconds + 1))
        counts = (COUNTS_A_GAL * np.concatenate(list(ticks), axis=1)).astype(np.int32)
        counts = counts.transpose(0, 2, 1).reshape(len(self._names), -1)
        self._lags = np.arange(len(counts)) // 3 % 100
        self._records = np.zeros((seconds, len(counts), 512), np.uint8)
        (template,) = packed(self._names[0], 0, np.zeros(100), 100)
        self._records[..., :64] = np.frombuffer(template.content[:64], np.uint8)
        codes = "".join(f"{name.station}  {name.code}" for name in self._names).encode()
        self._records[..., 8:18] = np.frombuffer(codes, np.uint8).reshape(-1, 10)
        for second, records in enumerate(self._records):
            own = np.take_along_axis(counts, 100 * second + self._lags[:, None] + np.arange(100), 1)
            words = records[:, 64:].view(">u4")
            words[:] = 0x40000000
            words[:, ::16], words[:, 0] = 0x2AAAAAAA, 0x02AAAAAA
            words[:, 1:3] = own[:, [0, -1]]
            words[:, _WORDS] = np.diff(own, prepend=own[:, :1]) & 0x3FFFFFFF | 0x40000000

    def records(self, start_s):
        """`start_s` is a whole second."""
        for second, own in enumerate(self._records, start_s):
            at = time.gmtime(second)
            own[:, 20:24].view(">u2")[:] = at.tm_year, at.tm_yday
            own[:, 24:27], own[:, 28:30].view(">u2")[:, 0] = at[3:6], 100 * self._lags
            for name, lag_s, content in zip(
                self._names, (self._lags / 100).tolist(), own, strict=True
            ):
                end_s = second + lag_s + 1
                yield Record(end_s, name, end_s - 1, end_s, content.tobytes())


def serve(stations, pipe):
    """In a process of its own. For each number that comes, an earthquake; it answers when."""
    gc.disable()
    # The server would have a machine of its own. What it waits here counts from the socket.
    os.nice(8)
    quakes = [Earthquake(load.network(stations), north_km) for north_km in (0, 500, -500)]
    with ringserver() as server, Wire(server.address, ROUND_TRIP_S) as wire:
        pipe.send(wire.address)
        while (number := pipe.recv()) is not None:
            start_s = int(time.time()) + 3
            server.add(quakes[number % len(quakes)].records(start_s))
            pipe.send(start_s)
