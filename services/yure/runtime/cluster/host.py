"""One service as a Faust agent: raw bytes in, raw bytes out, and a Runner between them."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Iterable
from contextlib import closing, nullcontext, suppress
from functools import partial
from typing import Any

from kafka import TopicPartition

from yure.errors import YureError
from yure.model.messages import Alert, WaveformFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.runtime import metrics
from yure.runtime.cluster import wire
from yure.runtime.cluster.broker import wall_ms
from yure.runtime.cluster.controls import ControlFeed
from yure.runtime.cluster.faust_overrides import make_app
from yure.runtime.cluster.intake import Incoming
from yure.runtime.cluster.log import LogReader
from yure.runtime.cluster.outgoing import Outgoing
from yure.runtime.cluster.recovery import resume
from yure.runtime.cluster.runner import Runner
from yure.runtime.cluster.topics import namespace, topic_name
from yure.runtime.health import Health
from yure.runtime.service import Service, takes_orders

_log = logging.getLogger(__name__)
# Past this many unacknowledged records the service waits, rather than fill memory.
_MOST_UNACKNOWLEDGED = 2000
_WATCH_S = 1.0
# The producer shares the agent's thread, so the next tick would hold a large alert back half sent.
_LEAVING_S = 0.02


class KafkaHost:
    def __init__(
        self, name: str, service: type[Service], settings: Settings, health: Health
    ) -> None:
        self._name = name
        self._service = service
        self._settings = settings
        self._health = health
        self._kinds = [*service.reads, *([Alert] if Alert in service.writes else [])]
        self._runner: Runner | None = None
        self._positions: dict[TopicPartition, int] = {}
        self._ends: dict[TopicPartition, int] = {}
        self._setup_ends: dict[TopicPartition, int] | None = None
        self._sending: deque[asyncio.Future[Any]] = deque()
        self._failure: BaseException | None = None
        self._seeking = asyncio.Lock()
        self._app: Any = None
        self._feed = ControlFeed(settings) if takes_orders(service) else None
        self._first: asyncio.Future[tuple[Setup, Service] | None] | None = None

    async def run(self) -> None:
        """Until cancelled. Raises if the consumer or producer cannot go on."""
        settings = self._settings
        with (
            self._feed or nullcontext(),
            closing(await asyncio.to_thread(LogReader, settings)) as log,
        ):
            await asyncio.to_thread(log.require_topics)
            await asyncio.to_thread(wire.warm_up, settings)
            # Joining the group is mostly waiting, so the service is built meanwhile.
            self._first = asyncio.ensure_future(asyncio.to_thread(self._build_for_latest_setup))
            # Only waveforms can be shared out; any other service needs all of its input.
            member = settings.worker if self._service.reads == (WaveformFrame,) else "0"
            group = f"{namespace(settings)}.{self._name}.{settings.replica}"
            self._app = app = make_app(group, member, settings.kafka, self._position)
            topics = app.topic(*(topic_name(settings, kind) for kind in self._kinds))
            app.agent(topics, name=self._name)(self._consume)
            try:
                await app.start()
                await self._watch(log)
            finally:
                if self._sending:
                    await asyncio.wait(self._sending, timeout=2)
                await app.stop()

    async def _position(self, assigned: Iterable[Any]) -> dict[Any, int]:
        """Go on from where it was, or with new partitions start afresh on the last minutes."""
        partitions = {tp: TopicPartition(tp.topic, tp.partition) for tp in assigned}
        # Faust may ask twice at once.
        async with self._seeking:
            if set(partitions.values()) != set(self._positions):
                self._runner = None
                await asyncio.to_thread(self._rewind, list(partitions.values()))
        return {tp: self._positions[own] for tp, own in partitions.items()}

    def _rewind(self, partitions: list[TopicPartition]) -> None:
        """Faust stops waiting after some seconds, so nothing is left for the caller to finish."""
        runner, self._positions, self._ends = resume(
            self._name, self._service, self._settings, partitions, wall_ms()
        )
        if self._feed:
            self._feed.wait()
        self._runner = runner
        _log.info("rereading %d records", self._lag(), extra={"service": self._name})

    def _build_for_latest_setup(self) -> tuple[Setup, Service] | None:
        # If it fails, the first frame that names this setup tries again, and says why.
        with suppress(Exception), closing(LogReader(self._settings)) as log:
            if setup := log.latest_setup():
                return setup, self._service(setup)
        return None

    async def _consume(self, stream: Any) -> None:
        async for event in stream.events():
            if self._first and self._runner:
                built, self._first = await self._first, None
                if built and self._runner:
                    self._runner.prepare(*built)
            message = event.message
            partition = TopicPartition(message.topic, message.partition)
            if self._runner is None or message.offset < self._positions.get(partition, math.inf):
                continue
            incoming = Incoming.of(message, round(message.timestamp * 1000))
            highwater = self._app.consumer.highwater(message.tp) or 0
            backlog = message.offset + 1 < max(self._ends.get(partition, 0), highwater)
            if self._feed:
                self._runner.controls = self._feed.controls
            try:
                for outgoing in self._runner.receive(incoming, wall_ms(), backlog=backlog):
                    await self._send(outgoing)
                if self._feed and self._sending and not self._sending[-1].done():
                    await asyncio.wait([self._sending[-1]], timeout=_LEAVING_S)
            except Exception as error:
                # Faust would skip the record and go on. Starting afresh loses nothing.
                self._failure, self._runner = error, None
            self._positions[partition] = message.offset + 1
            self._health.progressed()

    async def _send(self, out: Outgoing) -> None:
        while self._sending and (
            self._sending[0].done() or len(self._sending) > _MOST_UNACKNOWLEDGED
        ):
            await self._sending.popleft()
        sent = await self._app.producer.send(
            out.topic, out.key, out.value, out.partition, out.timestamp_ms / 1000, out.headers
        )
        sent.add_done_callback(partial(self._acknowledged, out))
        self._sending.append(sent)

    def _acknowledged(self, out: Outgoing, sent: asyncio.Future[Any]) -> None:
        if not sent.cancelled() and not sent.exception():
            metrics.acknowledged(self._name, out.topic, out.timestamp_ms)

    async def _watch(self, log: LogReader) -> None:
        """Faust can stall in silence, so the log's end is asked for through another client."""
        while not (failure := self._failure or self._app.crash_reason):
            try:
                if self._positions:
                    self._ends = await asyncio.to_thread(log.ends, list(self._positions))
                await asyncio.to_thread(self._prepare, log)
                await self._obey(log)
            except YureError as error:
                self._health.waiting(str(error))
            else:
                if self._runner:
                    self._health.behind_by(self._lag())
                else:
                    self._health.waiting("no partitions are assigned yet")
            await asyncio.sleep(_WATCH_S)
        raise YureError(f"{self._name} lost its place in Kafka: {failure!r}") from failure

    async def _obey(self, log: LogReader) -> None:
        if self._feed and (runner := self._runner) and not self._lag():
            runner.controls = self._feed.controls
            if runner.has_idle_orders(wall_ms()):
                setup = await asyncio.to_thread(log.latest_setup)
                for outgoing in runner.obey(setup, wall_ms()):
                    await self._send(outgoing)

    def _prepare(self, log: LogReader) -> None:
        """Builds the service for a setup as soon as it is published, off the path of the frames."""
        ends, runner = log.ends(log.partitions([Setup])), self._runner
        if not runner or ends == self._setup_ends:
            return
        self._setup_ends, is_first = ends, self._setup_ends is None
        if not is_first and (setup := log.latest_setup()):
            try:
                runner.prepare(setup)
            except Exception:
                _log.exception(
                    "setup %s cannot be used", setup.version, extra={"service": self._name}
                )

    def _lag(self) -> int:
        return sum(max(self._ends.get(tp, 0) - at, 0) for tp, at in self._positions.items())
