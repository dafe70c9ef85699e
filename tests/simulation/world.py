"""The real services, runner, recovery and client, in two replicas, on a simulated log and clock."""

import logging
import random
from collections import deque
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import lru_cache, partial
from unittest import mock

from simulation import scenes
from simulation.log import Consumer, DrainedError, Log, partition
from yure import client
from yure.launcher import roster
from yure.model.controls import Control, Controls
from yure.model.messages import Alert, BulletinFrame, Stamp
from yure.pipeline.hypocenter import origin
from yure.runtime import codec
from yure.runtime.cluster import connection, succession, wire
from yure.runtime.cluster.controls import with_records
from yure.runtime.cluster.intake import Incoming
from yure.runtime.cluster.outgoing import addressed
from yure.runtime.cluster.recovery import resume
from yure.runtime.consuming import HeartbeatMonitor

REPLICAS = {name: scenes.SETTINGS.model_copy(update={"replica": name}) for name in "ab"}


class RememberingCodec(codec.Codec):
    """Many processes read each record. Messages are immutable, so they may share one."""

    def __init__(self):
        super().__init__()
        self.decode = lru_cache(64)(self.decode)


_locations = {}
_locate = origin.locate


def locate_once(times, *evidence):
    key = tuple(str(own.tolist()) if own is not None else None for own in evidence)
    if key not in _locations:
        _locations[key] = _locate(times, *evidence)
    return _locations[key]


class Member:
    def __init__(self, world, name, replica):
        self.world, self.name, self.replica = world, name, replica
        self.settings = REPLICAS[replica]
        self.is_up, self.skew_ms, self.unsent = True, 0, deque()
        # By topic, or under None for all: nothing is read, or sent, before this time.
        self.deaf_until_ms, self.mute_until_ms = {}, 0

    @property
    def now_ms(self):
        return self.world.now_ms + self.skew_ms

    @property
    def controls(self):
        """As a ControlFeed would have them."""
        records = self.world.log.records[partition(self.settings, Control).topic]
        return with_records(Controls(), records, self.settings, self.now_ms)

    def send(self):
        while self.unsent and self.world.now_ms >= self.mute_until_ms:
            self.world.log.append(self.unsent.popleft())

    def crash(self):
        self.is_up = False
        self.unsent.clear()


class Ingest(Member):
    def __init__(self, world, replica):
        super().__init__(world, "ingest", replica)
        self.start(scenes.feed(world.scene))

    def start(self, feed=None):
        self.feed, self.is_up = feed or self.feed, True
        self.world.log.append(addressed(self.settings, self.feed.setup, self.now_ms))

    def tick(self):
        world = self.world
        frame = world.spoil(self.feed.frames[world.now_ms], self.feed.setup)
        frame = frame.only(
            ~self.controls.muted_stations(self.feed.setup, self.now_ms)[frame.station]
        )
        stamp = Stamp(self.now_ms, frame.stamp.setup, "live")
        bulletins = tuple(world.telegrams.get(world.now_ms, ()))
        for message in (replace(frame, stamp=stamp), BulletinFrame(stamp, self.replica, bulletins)):
            self.unsent.append(addressed(self.settings, message, self.now_ms))
        self.send()


class Process(Member):
    def __init__(self, world, name, replica):
        super().__init__(world, name, replica)
        self.start()

    def start(self):
        service = roster.load(self.name)
        kinds = [*service.reads, *[Alert] * (Alert in service.writes)]
        partitions = [partition(self.settings, kind) for kind in kinds]
        self.runner, self.positions, _ = resume(
            self.name, service, self.settings, partitions, self.now_ms
        )
        self.is_up = True

    def readable(self):
        deaf_ms, now_ms = self.deaf_until_ms, self.world.now_ms
        return [
            tp
            for tp, at in self.positions.items()
            if at < len(self.world.log.records[tp.topic])
            and now_ms >= max(deaf_ms.get(tp.topic, 0), deaf_ms.get(None, 0))
        ]

    def work(self, dice):
        """Reads a few records of one topic, or else sends. False if there is nothing to do."""
        topics = self.readable() if self.is_up else []
        can_send = bool(self.unsent) and self.world.now_ms >= self.mute_until_ms
        if can_send and (not topics or dice.random() < 0.5):
            self.send()
        elif topics:
            tp = dice.choice(topics)
            if self.name == "alerts":
                self.runner.controls = self.controls
            records = self.world.log.records[tp.topic]
            for record in records[self.positions[tp] :][: dice.choice([1, 4, 500])]:
                backlog = record.offset + 1 < len(records)
                self.unsent += self.runner.receive(
                    Incoming.of(record), self.now_ms, backlog=backlog
                )
                self.positions[tp] += 1
        return can_send or bool(topics)


class World(ExitStack):
    def __init__(self, seed, scene):
        super().__init__()
        self.dice, self.scene = random.Random(seed), scene
        self.log, self.now_ms = Log(scenes.SETTINGS), scenes.START_MS
        self.plan, self.telegrams, self.spoil = [], {}, lambda frame, _: frame
        self.open_series = {}

    def __enter__(self):
        shared = RememberingCodec()
        monitor = partial(HeartbeatMonitor, clock=lambda: self.now_ms / 1000)
        for module, name, stand_in in (
            (connection, "consumer", lambda *_: Consumer(self.log)),
            (wire, "of", lambda _: shared),
            (origin, "locate", locate_once),
            (succession, "gc", mock.Mock()),
            (client, "wall_ms", lambda: self.now_ms),
            (client, "load_settings", lambda *_, **__: scenes.SETTINGS),
            (client, "HeartbeatMonitor", monitor),
        ):
            self.enter_context(mock.patch.object(module, name, stand_in))
        logging.disable()
        self.callback(logging.disable, logging.NOTSET)
        self.ingests = [Ingest(self, replica) for replica in REPLICAS]
        self.processes = [Process(self, n, r) for n in roster.WARNING_PATH for r in REPLICAS]
        self.client = client.AlertStream(on_status=lambda _: None)
        return self

    def members(self, name):
        return [member for member in (*self.ingests, *self.processes) if member.name == name]

    def at(self, time_ms, action):
        self.plan.append((time_ms, action))

    def tick(self, now_ms):
        """Returns the alerts that the client yields."""
        self.now_ms = now_ms
        due, self.plan = (
            [p for p in self.plan if (p[0] <= now_ms) == own] for own in (True, False)
        )
        for _, action in sorted(due, key=lambda planned: planned[0]):
            action()
        for ingest in self.dice.sample(self.ingests, 2):
            if ingest.is_up:
                ingest.tick()
        while True:
            order = self.dice.sample(self.processes, len(self.processes))
            if not sum(process.work(self.dice) for process in order):
                break
        alerts = []
        with suppress(DrainedError):
            alerts.extend(self.client)
        latest = self.open_series | {alert.event_id: alert for alert in alerts}
        self.open_series = {name: alert for name, alert in latest.items() if not alert.final}
        return alerts
