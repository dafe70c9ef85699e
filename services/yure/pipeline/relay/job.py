"""The relay service: a reader of alerts, and its subscribers."""

import asyncio
import gc
import logging
import resource
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from threading import Event

from yure.client import AlertStream, AssessmentStream
from yure.errors import YureError
from yure.model.messages import Alert, Assessment, ReceiverTest
from yure.model.settings import Settings
from yure.pipeline.relay import metrics
from yure.pipeline.relay.mqtt import MqttPublisher
from yure.pipeline.relay.notices import ENDED_S, Notice, Notices, of_test
from yure.pipeline.relay.subscribers import Subscriber, read_subscribers
from yure.pipeline.relay.webhooks import Webhook
from yure.runtime import tls
from yure.runtime.consuming import FirstCopies, Status
from yure.runtime.daemon import Job
from yure.runtime.health import Health

_log = logging.getLogger(__name__)
# Reports this old are read again at the start, to tell a fresh warning from one that only stands.
_MEMORY_S = 600.0
# The reader says what it knows ten times a second, unless it is stuck.
_STUCK_S = 3.0
# Names are looked up in threads, and one that hangs must leave room for the others.
_THREADS = 256
# Reading the system's certificates takes long, and there may be a thousand webhooks.
_tls = cache(tls.context)


def job(settings: Settings) -> Job:
    path, mqtt = settings.relay.webhooks, settings.mqtt
    subscribers = read_subscribers(path, settings.mode) if path else []
    for subscriber in subscribers:
        _tls(subscriber.ca_file)
    tls.context_for(mqtt)

    async def run(health: Health) -> None:
        # Each webhook holds a socket, and the usual limit is 1,024.
        with suppress(ValueError, OSError):
            most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))
        relay = Relay(settings, subscribers)
        # Or the collector would pause mid-delivery to walk through every library's objects.
        gc.freeze()
        await relay.run(health)

    return run


class Relay:
    def __init__(self, settings: Settings, subscribers: Sequence[Subscriber]) -> None:
        self._settings, own = settings, settings.mqtt
        self._brokers = [MqttPublisher(settings, tls.context_for(own))] if own.host else []
        self._webhooks = [Webhook(each, _tls(each.ca_file)) for each in subscribers]
        self._by_target: dict[str, list[Webhook]] = defaultdict(list)
        for webhook in self._webhooks:
            for target in webhook.subscriber.targets:
                self._by_target[target].append(webhook)
        self._named = {*self._by_target, *own.targets}
        wants_all = own.host and not own.targets
        self._notices = Notices(settings.relay.grace_s, None if wants_all else self._named)
        self._status: tuple[Status | None, float] = None, 0.0

    async def run(self, health: Health) -> None:
        _log.info("%d webhooks and %d MQTT broker", len(self._webhooks), len(self._brokers))
        stop, hand = Event(), asyncio.get_running_loop().call_soon_threadsafe
        try:
            async with asyncio.TaskGroup() as group:
                for broker in self._brokers:
                    group.create_task(broker.run(self.status))
                for webhook in self._webhooks:
                    group.create_task(webhook.run(self.status))
                group.create_task(asyncio.to_thread(self._read, health, hand, stop))
                if self._brokers or any(own.subscriber.restart for own in self._webhooks):
                    group.create_task(asyncio.to_thread(self._read_assessments, hand, stop))
                while True:
                    await asyncio.sleep(1)
                    self._review()
        finally:
            stop.set()

    def status(self) -> Status | None:
        status, heard_s = self._status
        return status if time.monotonic() < heard_s + _STUCK_S else None

    def deliver(self, alerts: Sequence[Alert]) -> None:
        """Of reports that come together, as after a restart, each target hears only the latest."""
        taken = (notice for alert in alerts for notice in self._notices.take(alert))
        self._send({(notice.event_id, notice.target): notice for notice in taken}.values())

    def deliver_assessment(self, assessment: Assessment) -> None:
        self._send(self._notices.take_assessment(assessment))

    def deliver_test(self, test: ReceiverTest) -> None:
        chosen = [own for own in self._webhooks if own.subscriber.name in test.receivers]
        names = ", ".join(own.subscriber.name for own in chosen) or "none"
        _log.info("test %s goes to these webhooks: %s", test.id, names)
        content = of_test(test, self._settings.mode)
        for webhook in chosen:
            webhook.offer_test(content)
        for broker in self._brokers:
            broker.offer_test(test.receivers, content)

    def _webhooks_for(self, notice: Notice) -> list[Webhook]:
        named = (own for name in notice.names for own in self._by_target.get(name, ()))
        is_for_all = notice.state != "restart"
        return [own for own in dict.fromkeys(named) if is_for_all or own.subscriber.restart]

    def _send(self, news: Collection[Notice]) -> None:
        due: dict[tuple[Webhook, str], list[Notice]] = defaultdict(list)
        turns: dict[tuple[bool, bool, int], list[tuple[Notice, list[Webhook]]]] = defaultdict(list)
        for notice in sorted(news, key=lambda notice: notice.state != "warning"):
            webhooks = self._webhooks_for(notice)
            turns[self._turn(notice)].append((notice, webhooks))
            for webhook in webhooks:
                due[webhook, notice.event_id].append(notice)
        for turn in sorted(turns):
            for broker in self._brokers:
                broker.offer([notice for notice, _ in turns[turn]])
            for notice, webhooks in turns[turn]:
                for webhook in webhooks:
                    if own := due.pop((webhook, notice.event_id), None):
                        webhook.offer(own)

    def _turn(self, notice: Notice) -> tuple[bool, bool, int]:
        """Warnings come first, and then the targets that are known to have a subscriber.

        Two replicas begin with different halves of them, so all have a copy in half the time.
        """
        half = zlib.crc32(notice.target.encode()) + ord(self._settings.replica[-1])
        return notice.state != "warning", self._named.isdisjoint(notice.names), half % 2

    def _read(self, health: Health, hand: Callable[..., object], stop: Event) -> None:
        """In a thread. Subscribers must hear that the system is blind, so nothing ends it."""
        first_copies = FirstCopies()
        while not stop.is_set():
            try:
                with AlertStream(
                    config=self._settings,
                    since_s=_MEMORY_S,
                    targets=sorted(self._named),
                    on_test=partial(hand, self.deliver_test),
                ) as stream:
                    while not stop.is_set():
                        if alerts := list(filter(first_copies.take, stream.poll())):
                            hand(self.deliver, alerts)
                        self._status = stream.status, time.monotonic()
                        health.behind_by(0)
            except (YureError, ConnectionError) as error:
                _log.error("%s; trying again", error, extra={"service": "relay"})
                health.waiting(str(error))
                stop.wait(1)

    def _read_assessments(self, hand: Callable[..., object], stop: Event) -> None:
        """In a thread of its own, so that no warning waits for one, or for the right to read it."""
        while not stop.is_set():
            try:
                with AssessmentStream(config=self._settings, since_s=ENDED_S) as stream:
                    while not stop.is_set():
                        if assessment := stream.poll():
                            hand(self.deliver_assessment, assessment)
            except (YureError, ConnectionError) as error:
                _log.error("%s; trying again", error, extra={"service": "relay"})
                stop.wait(10)

    def _review(self) -> None:
        metrics.FAILING.labels("webhook").set(sum(bool(own.review()) for own in self._webhooks))
        metrics.FAILING.labels("mqtt").set(sum(not own.works for own in self._brokers))
