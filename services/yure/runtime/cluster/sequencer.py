"""Frames as Kafka delivers them (repeated, from several senders, some late) turned into ticks."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from yure.model.messages import Frame, Stamp, WaveformFrame

# How far the stream may run on while a tick waits for one sender. After that the sender is
# waited for no more until it has caught up, so a dead service costs this much, once.
PATIENCE_MS = 300
# How far a sender's other replica must lead before it is followed instead.
_FAILOVER_MS = 300


@dataclass(frozen=True)
class Delivery:
    frame: Frame
    sent_ms: int  # when ingest sent the waveforms behind it
    record: Any
    replica: str = ""


@dataclass(frozen=True)
class Tick:
    stamp: Stamp
    sent_ms: int
    frames: list[Frame]
    records: list[Any]


class Lockstep:
    """Releases a tick once every sender that is keeping up has reached it.

    It keeps to one replica of each sender, since two may have come to differ. It looks at no wall
    clock, so every reader of one log cuts it into the same ticks.
    """

    def __init__(self, unhurried: Collection[str] = ()) -> None:
        """No tick waits for the `unhurried` lanes. What they send late joins the next."""
        self._unhurried = unhurried
        self._reached_ms: dict[tuple[type, str], int] = {}
        self._waiting: dict[int, list[Delivery]] = defaultdict(list)
        self._late: list[Delivery] = []
        self._followed: dict[tuple[type, str], str] = {}
        self._spare: dict[tuple[type, str], list[Delivery]] = defaultdict(list)
        self.released_ms = -1

    def add(self, delivery: Delivery) -> list[Tick]:
        for chosen in self._chosen(delivery):
            frame = chosen.frame
            sender, clock_ms = (type(frame), frame.lane), frame.stamp.clock_ms
            if clock_ms > self._reached_ms.get(sender, -1):
                self._reached_ms[sender] = clock_ms
                queue = self._late if clock_ms <= self.released_ms else self._waiting[clock_ms]
                queue.append(chosen)

        ticks = []
        while self._waiting and self._is_ready(due_ms := min(self._waiting)):
            own = self._waiting.pop(due_ms)
            own.sort(key=lambda d: (type(d.frame).__name__, d.frame.lane))
            both, self._late, self.released_ms = [*self._late, *own], [], due_ms
            frames, records = [d.frame for d in both], [d.record for d in both]
            ticks.append(Tick(own[0].frame.stamp, min(d.sent_ms for d in own), frames, records))
        return ticks

    def _chosen(self, delivery: Delivery) -> list[Delivery]:
        sender = type(delivery.frame), delivery.frame.lane
        if self._followed.setdefault(sender, delivery.replica) == delivery.replica:
            return [delivery]
        reached_ms = self._reached_ms[sender]
        offered = *self._spare.pop(sender, ()), delivery
        spare = [d for d in offered if d.frame.stamp.clock_ms > reached_ms]
        own = [d for d in spare if d.replica == delivery.replica]
        if len(own) < 2 or delivery.frame.stamp.clock_ms < reached_ms + _FAILOVER_MS:
            self._spare[sender] = spare
            return []
        self._followed[sender] = delivery.replica
        return own

    def _is_ready(self, due_ms: int) -> bool:
        awaited = any(
            self.released_ms <= clock_ms < due_ms and lane not in self._unhurried
            for (_, lane), clock_ms in self._reached_ms.items()
        )
        return not awaited or max(self._reached_ms.values()) >= due_ms + PATIENCE_MS


class ByShard:
    """For waveforms, where no shard waits for another.

    Two replicas of ingest may cut the same samples differently, so a second frame for a tick is
    not dropped but joined to the next. The kernels skip the samples that they have had.
    """

    def __init__(self) -> None:
        self._released_ms: dict[int, int] = {}
        self._held: dict[int, list[WaveformFrame]] = defaultdict(list)

    def add(self, delivery: Delivery) -> list[Tick]:
        frame = delivery.frame
        if not isinstance(frame, WaveformFrame):
            raise TypeError(f"a {type(frame).__name__} has no shard of waveforms")
        if frame.stamp.clock_ms <= self._released_ms.get(frame.shard, -1):
            self._held[frame.shard].append(frame)
            return []
        self._released_ms[frame.shard] = frame.stamp.clock_ms
        frames: list[Frame] = [*self._held.pop(frame.shard, ()), frame]
        return [Tick(frame.stamp, delivery.sent_ms, frames, [delivery.record])]

    @property
    def released_ms(self) -> int:
        return max(self._released_ms.values(), default=-1)


def joined(stamp: Stamp, frames: list[Frame]) -> list[Frame]:
    """A shard's waveforms as one frame. Other frames stay as they are."""
    parts = [frame for frame in frames if isinstance(frame, WaveformFrame)]
    if len(parts) < 2:
        return frames
    columns = zip(*(part.runs() for part in parts), strict=True)
    station, start_tick, count, samples_gal = map(np.concatenate, columns)
    last = parts[-1]
    return [WaveformFrame(stamp, last.shard, station, start_tick, count, samples_gal, last.untimed)]
