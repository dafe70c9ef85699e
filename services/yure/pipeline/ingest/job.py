"""Live ingest: SeedLink servers and telegrams in, frames onto Kafka ten times a second."""

import asyncio
import gc
import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass, field

import numpy as np

from yure.errors import YureError
from yure.formats import miniseed
from yure.model.clock import FRAME_MS
from yure.model.controls import Control
from yure.model.messages import (
    BulletinFrame,
    Frame,
    HealthFrame,
    Stamp,
    StationHealth,
    StationState,
)
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.model.sizes import require_room
from yure.network.calibration import adopting
from yure.network.description import NetworkDescription
from yure.network.inventory import doubts_about
from yure.pipeline.ingest import metrics as own_metrics
from yure.pipeline.ingest.aligner import Aligner
from yure.pipeline.ingest.inbox import Inbox
from yure.pipeline.ingest.monitor import Monitor
from yure.pipeline.ingest.recording import RecordReader
from yure.pipeline.ingest.seedlink.framing import Framing
from yure.pipeline.ingest.seedlink.link import Deliver, Link
from yure.pipeline.ingest.service import IngestService
from yure.runtime import metrics
from yure.runtime.cluster.broker import Publisher, wall_ms
from yure.runtime.cluster.controls import ControlFeed
from yure.runtime.cluster.log import LogReader
from yure.runtime.cluster.timekeeper import MOST_SKEW_MS
from yure.runtime.cluster.topics import topic_name
from yure.runtime.daemon import Job
from yure.runtime.health import Health
from yure.seismology.arrays import Floats
from yure.seismology.kernels import Records
from yure.seismology.kernels.conditioning import PACKET

_log = logging.getLogger(__name__)
_SERVICE = {"service": "ingest"}
_HEALTH_MS, _ADOPTION_S = 10_000, 0.5


def job(settings: Settings) -> Job:
    """Reads the user's files now, so that a mistake in them stops the process."""
    description, sources = NetworkDescription(settings), settings.ingest
    if not sources.has_sources or (sources.seedlink and not description.stationxml):
        raise YureError(
            "ingest needs ingest.seedlink with StationXML in network.stations, or ingest.telegrams;"
            " to play files, use `yure feed`"
        )
    complaints: list[str] = []
    reader = RecordReader(complaints.append, settings.network.sensors)
    if sources.seedlink and description.stationxml:
        reader.add(description.stationxml)
    setup, stations = description.setup(reader.stations_at(wall_ms() / 1000), complaints.append)
    unusable = reader.unusable_stations(stations)
    if sources.seedlink and not stations:
        causes = [*complaints, *unusable.values()][:3]
        raise YureError(f"{description.stationxml} has no usable station: {'; '.join(causes)}")
    if not len(setup.sites):
        raise YureError("with telegrams alone, set network.targets or network.regions")
    shards = _own_shards(settings, setup)
    own_stations = (s for k, s in enumerate(stations) if k // setup.shard_size in shards)
    own = [name for station in own_stations for name in station.epochs]
    require_room(setup, len({name.site for name in own}))
    links = [Link(server, own, sources) for server in sources.seedlink]
    # What belongs to no shard goes with the first.
    inbox = Inbox(sources.telegrams, settings.mode) if sources.telegrams and 0 in shards else None
    unusable = unusable if 0 in shards else {}

    def calibrated(adoption: Control | None) -> Setup:
        if not adoption:
            return setup
        # Not the address of a station service, which would be asked again.
        own = settings.with_network(stations=description.stationxml or settings.network.stations)
        with adopting(own, adoption.files) as adopted:
            new, placed = NetworkDescription(adopted).setup(stations, lambda _: None)
        if placed != stations:
            raise YureError("the table of stations has changed, so ingest must restart")
        return new

    async def run(health: Health) -> None:
        for complaint in (*complaints, *doubts_about(stations)):
            _log.warning("%s", complaint, extra=_SERVICE)
        ingest = IngestService(setup, stations, settings.mode, shards)
        monitor = Monitor(ingest, unusable)
        with ControlFeed(settings) as feed:
            parts = ingest, monitor, links, inbox, feed, health
            await _Acquisition(settings, setup, calibrated, *parts).run()

    return run


def warm_up() -> None:
    """So that the first live packet does not wait for the compiler."""
    Framing().feed(b"")
    Aligner({}).accept(np.empty(0, PACKET), np.zeros(1), is_live=True)


def _own_shards(settings: Settings, setup: Setup) -> range:
    workers, name = settings.ingest.workers, settings.worker
    if workers > setup.shards:
        raise YureError(
            f"ingest.workers is {workers}, but {setup.station_count} stations make only"
            f" {setup.shards} of network.shard_size {setup.shard_size}; lower either"
        )
    if name not in map(str, range(workers)):
        raise YureError(
            f"ingest.workers is {workers}, so worker must be from 0 to {workers - 1}, not {name!r}"
        )
    return range(int(name), setup.shards, workers)


@dataclass(eq=False, repr=False)
class _Acquisition:
    settings: Settings
    setup: Setup
    calibrated: Callable[[Control | None], Setup]
    ingest: IngestService
    monitor: Monitor
    links: list[Link]
    inbox: Inbox | None
    feed: ControlFeed
    health: Health
    states: dict[str, StationState] = field(default_factory=dict)
    acknowledged_ms: int = 0
    adoption: Control | None = None

    async def run(self) -> None:
        self.health.pages["/stations"] = lambda: [asdict(row) for row in self._report()]
        await asyncio.to_thread(self._prepare)
        with closing(await asyncio.to_thread(Publisher, self.settings)) as publisher:
            await asyncio.to_thread(self._publish_setup, publisher)
            # Or the collector would pause the frames to walk through the whole inventory.
            gc.freeze()
            streams = [asyncio.create_task(link.run(self._receiver(link))) for link in self.links]
            streams.append(asyncio.create_task(self._follow_adoptions(publisher)))
            try:
                await self._tick(publisher, streams)
            finally:
                for stream in streams:
                    stream.cancel()
                await asyncio.gather(*streams, return_exceptions=True)

    def _prepare(self) -> None:
        warm_up()
        self.ingest.frames(0)
        with closing(LogReader(self.settings)) as log:
            log.require_topics()
        self.feed.wait()

    async def _follow_adoptions(self, publisher: Publisher) -> None:
        while True:
            await asyncio.sleep(_ADOPTION_S)
            if self.feed.controls.adoption != self.adoption:
                await asyncio.to_thread(self._publish_setup, publisher)

    def _publish_setup(self, publisher: Publisher) -> None:
        """With the calibration that is adopted. Frames go on under the old one meanwhile."""
        self.adoption = self.feed.controls.adoption
        try:
            self.setup = self.calibrated(self.adoption)
        except Exception as error:
            _log.error("the calibration cannot be adopted: %s", error, extra=_SERVICE)
        publisher.send_and_wait(self.setup)
        self.ingest.version = self.setup.version

    def _receiver(self, link: Link) -> Deliver:
        packets = own_metrics.PACKETS.labels(link.server)

        def receive(records: Records, counts: Floats) -> None:
            now_ms = wall_ms()
            self.ingest.receive(records, counts, now_ms)
            packets.inc(len(records))
            own_metrics.DELAY.observe(now_ms / 1000 - miniseed.ends_s(records))
            metrics.saw_data("ingest", now_ms)

        return receive

    async def _tick(self, publisher: Publisher, streams: list[asyncio.Task[None]]) -> None:
        clock_ms = reported_ms = wall_ms() // FRAME_MS * FRAME_MS
        while True:
            if (wait_ms := clock_ms + FRAME_MS - wall_ms()) > MOST_SKEW_MS:
                raise YureError(f"this machine's clock went back by {wait_ms / 1000:.0f} s")
            await asyncio.sleep(wait_ms / 1000)
            clock_ms = max(clock_ms + FRAME_MS, wall_ms() // FRAME_MS * FRAME_MS)
            self.ingest.mute(self.feed.controls.in_force("mute", clock_ms))
            frames: list[Frame] = [*self.ingest.frames(clock_ms)]
            if self.inbox:
                bulletins = tuple(self.inbox.new(clock_ms))
                frames.append(BulletinFrame(frames[0].stamp, self.settings.replica, bulletins))
                if self.inbox.fault and not self.links:
                    # With nothing to watch by, heartbeats must stop.
                    self._update_readiness(clock_ms)
                    continue
            for frame in frames:
                self._send(publisher, frame)
            if clock_ms >= reported_ms + _HEALTH_MS:
                reported_ms = clock_ms
                # Between two ticks, so that no waveforms wait for it.
                await asyncio.sleep(FRAME_MS / 4000)
                self._send(publisher, self._health_frame(frames[0].stamp))
            for stream in streams:
                if stream.done():
                    raise YureError(f"a stream or an adoption failed: {stream.exception()!r}")
            self._update_readiness(clock_ms)

    def _send(self, publisher: Publisher, frame: Frame) -> None:
        sent_ms = wall_ms()
        publisher.send(frame, sent_ms).add_callback(self._acknowledged, type(frame), sent_ms)

    def _acknowledged(self, kind: type, sent_ms: int, _: object) -> None:
        self.acknowledged_ms = sent_ms
        metrics.acknowledged("ingest", topic_name(self.settings, kind), sent_ms)

    def _update_readiness(self, clock_ms: int) -> None:
        for link in self.links:
            own_metrics.SERVER_UP.labels(link.server).set(link.fault is None)
        if self.inbox:
            own_metrics.TELEGRAMS_UP.labels(self.settings.replica).set(self.inbox.fault is None)
        if self.inbox and self.inbox.fault and not self.links:
            self.health.waiting(self.inbox.fault)
        elif self.acknowledged_ms < clock_ms - 2000:
            self.health.waiting("Kafka is not acknowledging frames")
        elif self.links and all(link.fault for link in self.links):
            self.health.waiting("; ".join(f"{link.server}: {link.fault}" for link in self.links))
        else:
            self.health.behind_by(0)

    def _report(self) -> tuple[StationHealth, ...]:
        return self.monitor.report(wall_ms(), {link.server: link.fault for link in self.links})

    def _health_frame(self, stamp: Stamp) -> HealthFrame:
        rows = self._report()
        own_metrics.count(self.settings.replica, rows, sum(link.damaged for link in self.links))
        for row in rows:
            if row.state != self.states.get(row.id, "ok"):
                self.states[row.id] = row.state
                _log_change(row)
        return HealthFrame(stamp, self.settings.replica, rows)


def _log_change(row: StationHealth) -> None:
    fields = {**_SERVICE, "station": row.id, "state": row.state}
    if row.state == "ok":
        _log.info("data from %s again", row.id, extra=fields)
    else:
        what = "late data" if row.state == "delayed" else "no data"
        _log.warning("%s from %s: %s", what, row.id, row.reason, extra=fields)
