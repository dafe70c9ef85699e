"""Looking things up in the log: where it ends, what was last said, and a setup by its version."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, get_args

from kafka import TopicPartition

from yure.errors import YureError
from yure.model.messages import Alert, Assessment, Mode, WaveformFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.runtime.cluster import connection
from yure.runtime.cluster.intake import sound
from yure.runtime.cluster.timekeeper import SLACK_MS
from yure.runtime.cluster.topics import CLOCK_HEADER, OPTIONAL, TOPICS, topic_name

# Holds a frame from every sender that was running when the log last grew.
_TAIL_RECORDS = 256
# Two replicas write side by side, so the report or the assessment that stands is among so many.
LAST_RECORDS = 4
_PATIENCE_S = 20.0
# Frames are never this far apart while ingest runs.
_PAUSE_MS = 1000
# So many frames in a row are not all from one machine's wrong clock.
_SAMPLE_RECORDS = 16


class LogReader:
    """For one thread at a time."""

    def __init__(self, settings: Settings, wait_ms: int = 100) -> None:
        self._settings = settings
        with connection.reaching(settings.kafka):
            self._consumer = connection.consumer(settings.kafka, wait_ms)

    def close(self) -> None:
        self._consumer.close()

    def modes(self) -> list[Mode]:
        """Those that have topics, live first."""
        with connection.reaching(self._settings.kafka):
            existing = self._consumer.topics()
        each = (self._settings.model_copy(update={"mode": mode}) for mode in get_args(Mode))
        return [own.mode for own in each if topic_name(own, Alert) in existing]

    def require(self, *kinds: type) -> None:
        with connection.reaching(self._settings.kafka):
            existing = self._consumer.topics()
        names = (topic_name(self._settings, kind) for kind in kinds)
        if missing := [name for name in names if name not in existing]:
            others = [mode for mode in self.modes() if mode != self._settings.mode]
            raise YureError(
                f"there is no topic {missing[0]}; run `yure init --mode {self._settings.mode}`"
                + f", or use the mode that this cluster has, {' or '.join(others)}" * bool(others)
                + ", or see `yure acls` for what this user must be allowed"
                * bool(self._settings.kafka.username)
            )

    def require_topics(self) -> None:
        self.require(*(kind for kind in TOPICS if kind not in OPTIONAL))
        wanted, found = self._settings.kafka.waveform_partitions, self.partitions([WaveformFrame])
        if len(found) < wanted:
            raise YureError(
                f"kafka.waveform_partitions is {wanted}, but the topic has {len(found)}"
            )

    def partitions(self, kinds: Iterable[type]) -> list[TopicPartition]:
        names = [topic_name(self._settings, kind) for kind in kinds]
        with connection.reaching(self._settings.kafka):
            return [
                TopicPartition(name, number)
                for name in names
                for number in sorted(self._consumer.partitions_for_topic(name))
            ]

    def beginnings(self, partitions: list[TopicPartition]) -> dict[TopicPartition, int]:
        return self._each(partitions, self._consumer.beginning_offsets)

    def ends(self, partitions: list[TopicPartition]) -> dict[TopicPartition, int]:
        return self._each(partitions, self._consumer.end_offsets)

    def offsets_at(
        self, partitions: list[TopicPartition], time_ms: int
    ) -> dict[TopicPartition, int]:
        ends, found = self.ends(partitions), self._first_since(partitions, time_ms)
        return {tp: found[tp].offset if found[tp] else ends[tp] for tp in partitions}

    def frames_at(
        self, partitions: list[TopicPartition], time_ms: int
    ) -> dict[TopicPartition, int]:
        """The same for a steady stream, which a frame dated in the future must not rewind."""
        ends, found = self.ends(partitions), self._first_since(partitions, time_ms)
        offsets = {tp: found[tp].offset if found[tp] else ends[tp] for tp in partitions}
        for tp in partitions:
            if found[tp] and found[tp].timestamp > time_ms + _PAUSE_MS:
                offsets[tp] = self._bisect(tp, offsets[tp], ends[tp], time_ms)
        return offsets

    def _first_since(
        self, partitions: list[TopicPartition], time_ms: int
    ) -> dict[TopicPartition, Any]:
        ask = self._consumer.offsets_for_times
        return self._each(partitions, lambda own: ask(dict.fromkeys(own, time_ms)))

    def _bisect(self, partition: TopicPartition, low: int, high: int, time_ms: int) -> int:
        while high - low > 2 * _SAMPLE_RECORDS:
            middle = (low + high) // 2
            sample = list(self.read({partition: middle}, {partition: middle + _SAMPLE_RECORDS}))
            is_older = any(record.timestamp < time_ms for record in sample)
            low, high = (middle, high) if is_older else (low, middle)
        return low

    def _each(
        self, partitions: list[TopicPartition], ask: Callable[[list[TopicPartition]], Any]
    ) -> dict[TopicPartition, Any]:
        """Asked for several at once, kafka-python omits or trips on those whose leader it lacks."""
        found: dict[TopicPartition, Any] = {}
        with connection.reaching(self._settings.kafka):
            with suppress(KeyError):
                found = ask(partitions) if len(partitions) > 1 else {}
            return {tp: ask([tp])[tp] if found.get(tp) is None else found[tp] for tp in partitions}

    def last_clocks(self, kinds: Iterable[type], now_ms: int) -> dict[tuple[str, bytes], int]:
        """The stream clock of the latest frame, by topic and key."""
        partitions = self.partitions(kinds)
        first, ends = self.beginnings(partitions), self.ends(partitions)
        starts = {tp: max(ends[tp] - _TAIL_RECORDS // len(partitions), first[tp]) for tp in ends}
        clocks: dict[tuple[str, bytes], int] = {}
        for record in self.read(starts, ends):
            clock = dict(record.headers).get(CLOCK_HEADER) or b""
            # A clock in the future is nonsense, and must silence nobody.
            if clock.isdigit() and int(clock) <= now_ms + SLACK_MS:
                place = record.topic, record.key
                clocks[place] = max(clocks.get(place, 0), int(clock))
        return clocks

    def setup(self, version: str) -> Setup | None:
        named = (own for own in self._all(Setup) if own.key == version.encode())
        return next(sound(self._settings, Setup, named), None)

    def latest_setup(self) -> Setup | None:
        return next(sound(self._settings, Setup, deque(self._all(Setup), 1)), None)

    def latest_assessment(self) -> Assessment | None:
        partitions = self.partitions([Assessment])
        first, ends = self.beginnings(partitions), self.ends(partitions)
        last = self.read({tp: max(ends[tp] - LAST_RECORDS, first[tp]) for tp in ends}, ends)
        made = sound(self._settings, Assessment, last)
        return max(made, key=lambda own: own.stamp.clock_ms, default=None)

    def since(self, kind: type, time_ms: int) -> Iterator[Any]:
        partitions = self.partitions([kind])
        return self.read(self.offsets_at(partitions, time_ms), self.ends(partitions))

    def _all(self, kind: type) -> Iterator[Any]:
        partitions = self.partitions([kind])
        return self.read(self.beginnings(partitions), self.ends(partitions))

    def read(
        self, starts: Mapping[TopicPartition, int], ends: Mapping[TopicPartition, int]
    ) -> Iterator[Any]:
        left = {tp for tp in starts if starts[tp] < ends[tp]}
        if not left:
            return
        self.seek({tp: starts[tp] for tp in left})
        deadline = time.monotonic() + _PATIENCE_S
        while left:
            if records := self.poll(200):
                yield from (
                    r for r in records if r.offset < ends[TopicPartition(r.topic, r.partition)]
                )
                deadline = time.monotonic() + _PATIENCE_S
            elif time.monotonic() > deadline:
                raise YureError(f"Kafka stopped answering while {min(left).topic} was being read")
            left = {tp for tp in left if self._consumer.position(tp) < ends[tp]}
        self._consumer.pause(*self._consumer.assignment())

    def seek(self, starts: Mapping[TopicPartition, int]) -> None:
        self._consumer.assign(list(starts))
        self._consumer.resume(*starts)
        for partition, offset in starts.items():
            self._consumer.seek(partition, offset)

    def poll(self, timeout_ms: float) -> list[Any]:
        with connection.reaching(self._settings.kafka):
            batches = self._consumer.poll(timeout_ms=max(timeout_ms, 0))
        return [record for batch in batches.values() for record in batch]
