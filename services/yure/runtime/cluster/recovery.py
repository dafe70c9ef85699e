"""Where a service takes up the log when it starts."""

from collections import defaultdict, deque
from contextlib import closing
from itertools import chain
from typing import Any

from kafka import TopicPartition

from yure.model.messages import Alert, Assessment, Frame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.runtime.cluster.intake import Incoming
from yure.runtime.cluster.log import LAST_RECORDS, LogReader
from yure.runtime.cluster.runner import REPORTS_MS, Runner
from yure.runtime.service import Service

Offsets = dict[TopicPartition, int]


def resume(
    name: str,
    service: type[Service],
    settings: Settings,
    partitions: list[TopicPartition],
    now_ms: int,
) -> tuple[Runner, Offsets, Offsets]:
    """A runner, the offsets to feed it from, and those at which the log now ends."""

    def find_setup(version: str) -> Setup | None:
        with closing(LogReader(settings)) as lookups:
            return lookups.setup(version)

    with closing(LogReader(settings)) as log:
        published = log.last_clocks((k for k in service.writes if issubclass(k, Frame)), now_ms)
        runner = Runner(name, service, settings, find_setup, published)
        # Replays share their topics, and one must not carry on from another.
        if Assessment in service.writes and settings.mode != "replay":
            runner.assessment = log.latest_assessment()
        reports = [partition for partition in log.partitions([Alert]) if partition in partitions]
        frames = [partition for partition in partitions if partition not in reports]
        positions = log.frames_at(frames, now_ms - 1000 * service.memory_s)
        ends = log.ends(partitions)
        # What has been reported must be known before anything is recalled.
        latest: dict[bytes, deque[Any]] = defaultdict(lambda: deque(maxlen=LAST_RECORDS))
        for record in log.read(log.offsets_at(reports, now_ms - REPORTS_MS), ends):
            latest[record.key].append(record)
        for record in chain(*latest.values()):
            runner.receive(Incoming.of(record), now_ms, backlog=True)
    return runner, positions | {partition: ends[partition] for partition in reports}, ends
