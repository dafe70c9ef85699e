"""One subscriber's messages, as the Standard Webhooks specification has them."""

import asyncio
import base64
import hashlib
import hmac
import json
import logging
import ssl
import time
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from http import HTTPStatus
from typing import Any

from yure.model.clock import to_datetime, to_iso
from yure.pipeline.relay import metrics
from yure.pipeline.relay.notices import Notice, heartbeat
from yure.pipeline.relay.posting import Endpoint
from yure.pipeline.relay.subscribers import Subscriber, key_of
from yure.runtime.consuming import Status

_log = logging.getLogger(__name__)
# The first retry is quick, since the likeliest fault is a kept connection that was just closed.
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.05, 4.0


def _envelope(kind: str, timestamp: str, data_json: str) -> str:
    """The first two are Yure's own words, and need no escaping."""
    return f'{{"type": "{kind}", "timestamp": "{timestamp}", "data": {data_json}}}'


class Webhook:
    def __init__(self, subscriber: Subscriber, tls: ssl.SSLContext) -> None:
        self.subscriber = subscriber
        self._endpoint = Endpoint(subscriber.url, tls, keeps_open=subscriber.keep_open)
        self._refusal: str | None = None
        self._logged: str | None = None
        self._keys = [key_of(s) for s in (subscriber.secret, subscriber.old_secret) if s]
        # By earthquake and target.
        self._standing: dict[str, dict[str, Notice]] = {}
        self._sending: set[asyncio.Task[None]] = set()

    def offer(self, news: Sequence[Notice]) -> None:
        """Of one report. A message holds all that stands, so it replaces those before it."""
        event_id = news[0].event_id
        standing = self._standing.get(event_id, {}) | {notice.target: notice for notice in news}
        self._standing[event_id] = standing
        if first := self._attempt(standing):
            self._start(self._see_through(event_id, standing, first))

    def offer_test(self, content: dict[str, Any]) -> None:
        message = _envelope("test", content["issued_at"], json.dumps(content))

        async def send() -> None:
            for wait_s in (_FIRST_RETRY_S, 0):
                until_s = time.time() + _LONGEST_RETRY_S
                if await self._is_settled(self._post(content["test_id"], message, until_s)):
                    return
                await asyncio.sleep(wait_s)

        self._start(send())

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        self._sending.add(task := asyncio.create_task(work))
        task.add_done_callback(self._sending.discard)

    async def run(self, status: Callable[[], Status | None]) -> None:
        try:
            await asyncio.gather(self._endpoint.stay_connected(), self._beat(status))
        finally:
            for task in self._sending:
                task.cancel()

    def review(self) -> str | None:
        """Forgets what has expired, and says what is wrong with the subscriber, if anything."""
        now_s, fault = time.time(), self._endpoint.fault or self._refusal
        if fault != self._logged:
            _log.warning("webhook %s: %s", self.subscriber.name, fault or "it works again")
            self._logged = fault
        self._standing = {
            event_id: standing
            for event_id, standing in self._standing.items()
            if any(notice.expires_s > now_s for notice in standing.values())
        }
        return fault

    def _attempt(self, standing: dict[str, Notice]) -> Awaitable[int] | None:
        now_s = time.time()
        if not (fresh := [notice for notice in standing.values() if notice.expires_s > now_s]):
            return None
        newest = max(standing.values(), key=lambda notice: notice.serial)
        state = "warning" if any(own.state == "warning" for own in fresh) else fresh[0].state
        targets = ", ".join([notice.text for notice in fresh])
        data = f'{{"targets": [{targets}]}}'
        message = _envelope(f"earthquake.{state}", newest.content["issued_at"], data)
        name = f"{newest.event_id} {newest.serial}"
        return self._post(name, message, max(notice.expires_s for notice in fresh))

    async def _see_through(
        self, event_id: str, standing: dict[str, Notice], attempt: Awaitable[int] | None
    ) -> None:
        wait_s = _FIRST_RETRY_S
        while attempt:
            if await self._is_settled(attempt):
                return
            await asyncio.sleep(wait_s)
            wait_s = min(3 * wait_s, _LONGEST_RETRY_S)
            if self._standing.get(event_id, standing) is not standing:
                return
            attempt = self._attempt(standing)
        metrics.WEBHOOK["expired"].inc()

    async def _is_settled(self, attempt: Awaitable[int]) -> bool:
        try:
            status = await attempt
            fault = None if 200 <= status < 300 else f"it answers {status}"
        except OSError as error:
            status, fault = 0, str(error)
        self._refusal = fault
        metrics.WEBHOOK["failed" if fault else "sent"].inc()
        return not fault or status == HTTPStatus.GONE

    async def _beat(self, status: Callable[[], Status | None]) -> None:
        while period_s := self.subscriber.heartbeat_s:
            await asyncio.sleep(period_s - (now_s := time.time()) % period_s)
            due_s = (now_s // period_s + 1) * period_s
            data = heartbeat(status(), self.subscriber.targets, due_s + 3 * period_s)
            text = json.dumps(data | {"mode": self.subscriber.mode})
            message = _envelope("heartbeat", to_iso(to_datetime(1000 * due_s)), text)
            await self._is_settled(self._post(f"{due_s} {data['up']}", message, due_s + period_s))

    def _post(self, name: str, message: str, until_s: float) -> Awaitable[int]:
        """Each replica, and each retry, gives one message the same id."""
        whole = f"{self.subscriber.mode} {self.subscriber.name} {name}"
        message_id = f"msg_{hashlib.sha256(whole.encode()).hexdigest()[:32]}"
        body, timestamp = message.encode(), str(int(time.time()))
        signed = f"{message_id}.{timestamp}.".encode() + body
        digests = (base64.b64encode(hmac.digest(key, signed, "sha256")) for key in self._keys)
        headers = {
            "webhook-id": message_id,
            "webhook-timestamp": timestamp,
            "webhook-signature": " ".join(f"v1,{digest.decode()}" for digest in digests),
        }
        return self._endpoint.post(headers, body, until_s)
