"""A short time of what the SeedLink servers send."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from yure.formats import miniseed
from yure.formats.channels import ChannelId, Packet
from yure.model.settings import IngestSettings
from yure.pipeline.ingest.job import warm_up
from yure.pipeline.ingest.seedlink.link import Link
from yure.seismology.arrays import Floats
from yure.seismology.kernels import Records


@dataclass
class Heard:
    packets: dict[ChannelId, list[Packet]] = field(default_factory=lambda: defaultdict(list))
    # By site, the age of each packet's last sample on arrival.
    delays_s: dict[tuple[str, str], list[float]] = field(default_factory=lambda: defaultdict(list))
    # By server; None if it streams.
    faults: dict[str, str | None] = field(default_factory=dict)


def listen(channels: Sequence[ChannelId], settings: IngestSettings, seconds: float) -> Heard:
    heard, known = Heard(), set(channels)
    links = [Link(server, channels, settings, looks_back=False) for server in settings.seedlink]
    seen: set[tuple[ChannelId, float]] = set()

    def take(records: Records, counts: Floats) -> None:
        for packet in miniseed.packets(records, counts):
            if (name := packet.channel) in known and (name, packet.start_s) not in seen:
                seen.add((name, packet.start_s))
                heard.packets[name].append(packet)
                heard.delays_s[name.site].append(time.time() - packet.end_s)

    async def run() -> None:
        tasks = [asyncio.create_task(link.run(take)) for link in links]
        await asyncio.wait(tasks, timeout=seconds)
        heard.faults = {link.server: link.fault for link in links}

    warm_up()
    asyncio.run(run())
    return heard
