"""A replay's host that is a real cluster: Kafka, and a process for each service."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from yure.errors import YureError
from yure.launcher import roster
from yure.launcher.kafka import LocalKafka
from yure.launcher.local_service import LocalService, wait_until_ready
from yure.launcher.processes import Child, stop_all
from yure.model.clock import FRAME_MS
from yure.model.messages import (
    Alert,
    Assessment,
    Frame,
    Heartbeat,
    Message,
    Mode,
    PeakFrame,
    PickFrame,
    PredictionFrame,
    ShakeMap,
    ShakingFrame,
    SourceFrame,
)
from yure.model.settings import KafkaSettings, NetworkSettings, Settings
from yure.model.setup import Setup
from yure.pipeline.ingest.service import IngestService
from yure.runtime.cluster import wire
from yure.runtime.cluster.admin import create_topics
from yure.runtime.cluster.broker import Publisher
from yure.runtime.cluster.connection import as_owner
from yure.runtime.cluster.log import LogReader

# The services must answer within this much of the stream clock to count as keeping up.
_KEEPING_UP_MS = 300
# Room to warm up in, with the kernels still to be compiled.
WARM_UP_MS = 180_000

_OF_WARNING = PickFrame, ShakingFrame, SourceFrame, PredictionFrame, Alert, Heartbeat
# Sent only when there is news.
_SPORADIC = ShakeMap, Assessment, PeakFrame


class ClusterHost:
    """Plays frames into a running cluster at real speed, and reads back what comes of them."""

    def __init__(self, setup: Setup, settings: Settings, children: Sequence[Child] = ()) -> None:
        self._setup = setup
        self._mode: Mode = settings.mode
        self._children = children
        self._codec = wire.of(settings)
        self._log = LogReader(settings)
        self._log.require_topics()
        self._log.seek(self._log.ends(self._log.partitions([*_OF_WARNING, *_SPORADIC])))
        self._publisher = Publisher(settings)
        self._publisher.send_and_wait(setup)
        self._quiet = IngestService(setup, [], settings.mode)
        self._reached_ms: dict[tuple[type, str], int] = {}
        self._reported: set[tuple[str, int]] = set()
        self._due_s = 0.0
        self.clock_ms = 0

    def close(self) -> None:
        self._publisher.close()
        self._log.close()

    def warm_up(self, from_ms: int, limit_ms: int = WARM_UP_MS) -> None:
        """Send empty frames until every service has taken up the setup and keeps pace."""
        self.clock_ms = from_ms
        while missing := self._lagging():
            if self.clock_ms > from_ms + limit_ms:
                raise YureError(
                    f"nothing comes from {', '.join(missing)}; are the services running"
                    f" with --mode {self._mode}?"
                )
            self.publish(self._quiet.frames(self.clock_ms + FRAME_MS))

    def publish(self, frames: Sequence[Frame]) -> list[Message]:
        for child in self._children:
            child.require_running()
        for frame in frames:
            self._publisher.send(frame)
        self.clock_ms = frames[0].stamp.clock_ms
        # After a hitch it goes on from there: a burst would not be real speed.
        self._due_s = max(self._due_s, time.monotonic() - FRAME_MS / 1000) + FRAME_MS / 1000
        heard = self._listen(0)
        while (left_s := self._due_s - time.monotonic()) > 0:
            heard += self._listen(left_s)
        return heard

    def drain(self) -> list[Message]:
        end_ms, heard = self.clock_ms, []
        while any(
            at < end_ms for (kind, _), at in self._reached_ms.items() if kind not in _SPORADIC
        ):
            if self.clock_ms > end_ms + WARM_UP_MS:
                raise YureError("the services did not reach the end of the records")
            heard += self.publish(self._quiet.frames(self.clock_ms + FRAME_MS))
        return heard

    def _lagging(self) -> list[str]:
        def is_late(kind: type, lane: str) -> bool:
            return self._reached_ms.get((kind, lane), 0) < self.clock_ms - _KEEPING_UP_MS

        late = [name for name in roster.PREDICTORS if is_late(PredictionFrame, name)]
        return late + ["alerts"] * is_late(Heartbeat, "")

    def _listen(self, timeout_s: float) -> list[Message]:
        heard: list[Message] = []
        for record in self._log.poll(timeout_s * 1000):
            try:
                message = self._codec.decode(record.value or b"")
            except YureError:
                continue  # The services set it aside and say why.
            if isinstance(message, Alert) and message.setup == self._setup.version:
                if (message.event_id, message.serial) not in self._reported:
                    self._reported.add((message.event_id, message.serial))
                    heard.append(message)
            elif isinstance(message, Frame) and message.stamp.setup == self._setup.version:
                sender = type(message), message.lane
                if message.stamp.clock_ms > self._reached_ms.get(sender, 0):
                    self._reached_ms[sender] = message.stamp.clock_ms
                    heard.append(message)
        return heard


@contextmanager
def throwaway_cluster(setup: Setup, start_ms: int, scenarios: Path | None) -> Iterator[ClusterHost]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="yure-")))
        kafka = stack.enter_context(LocalKafka(folder, is_owned=True))
        # With no folder of scenarios, the shakemap would look for PostGIS.
        network = NetworkSettings(scenarios=scenarios or folder)
        settings = Settings(
            mode="replay", kafka=as_owner(KafkaSettings(), kafka.login), network=network
        )
        create_topics(settings)
        services = [LocalService(name, folder, settings) for name in roster.PIPELINE]
        stack.callback(stop_all, services)
        for service in services:
            service.start()
        wait_until_ready(services, services)
        host = stack.enter_context(closing(ClusterHost(setup, settings, services)))
        host.warm_up(start_ms - WARM_UP_MS - 1000)
        yield host
