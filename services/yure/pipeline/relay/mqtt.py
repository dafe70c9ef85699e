"""Notices to an MQTT broker, on a topic for each target.

They go at QoS 0 and are not retained, so that no broker keeps one to deliver when it is stale.
Instead each is repeated while it is of use, and a subscriber that reconnects hears it then.
"""

import asyncio
import json
import logging
import re
import secrets
import socket
import ssl
import time
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any
from urllib.parse import quote

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from yure.model.settings import Settings
from yure.pipeline.relay import metrics
from yure.pipeline.relay.notices import Notice, heartbeat
from yure.runtime.consuming import Status

_log = logging.getLogger(__name__)
_BEAT_S, _POLL_S = 1.0, 0.05
# A broker publishes the will after one and a half times this in silence.
_KEEPALIVE_S = 4
# In one poll, so that news never waits long behind repeats.
_MOST_REPEATS = 50
_NOT_IN_A_LEVEL = re.compile(r"[/+#%\x00-\x1f\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]")
_GONE = json.dumps({"up": False, "reason": "the relay is gone", "expires_at": None})


class MqttPublisher:
    def __init__(self, settings: Settings, tls: ssl.SSLContext | None) -> None:
        self._own, self._tls = settings.mqtt, tls
        # Not a level under the live prefix, where a wildcard would find it.
        self._root = self._own.topic_prefix + f"-{settings.mode}" * (settings.mode != "live")
        self._status_topic = f"{self._root}/status/{settings.replica}"
        self._targets = frozenset(self._own.targets)
        self._client: Client | None = None
        self._fault: str | None = None
        # By earthquake and target: when it was last sent, the notice, its topic and its payload.
        self._standing: dict[tuple[str, str], tuple[float, Notice, str, str]] = {}

    @property
    def is_connected(self) -> bool:
        return self._client is not None and self._client.is_connected()

    def offer(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            if not self._targets or not self._targets.isdisjoint({notice.target, *notice.names}):
                level = _NOT_IN_A_LEVEL.sub(lambda found: quote(found[0], ""), notice.target)
                kind = "restart" if notice.state == "restart" else "targets"
                self._publish(notice, f"{self._root}/{kind}/{level}", json.dumps(notice.content))

    async def run(self, status: Callable[[], Status | None]) -> None:
        while True:
            try:
                self._client = client = await asyncio.to_thread(self._connect)
                await self._serve(client, status)
            except (OSError, ValueError) as error:
                self._complain(str(error))
            finally:
                # With no DISCONNECT, so that the broker publishes the will.
                if self._client and (connection := self._client.socket()):
                    connection.close()
                self._client = None
            await asyncio.sleep(_BEAT_S)

    def _publish(self, notice: Notice, topic: str, payload: str) -> None:
        key, now_s = (notice.event_id, notice.target), time.time()
        self._standing.pop(key, None)
        if notice.expires_s > now_s:
            self._standing[key] = now_s, notice, topic, payload
            if self._client and self._client.is_connected():
                self._client.publish(topic, payload)
                metrics.MESSAGES.labels("mqtt", "sent").inc()

    def _connect(self) -> Client:
        own = self._own
        # Two clients with one id would throw each other out.
        client = Client(CallbackAPIVersion.VERSION2, f"yure-{secrets.token_hex(8)}")
        client.on_connect = self._on_connect
        client.will_set(self._status_topic, _GONE, qos=1, retain=True)
        if own.username:
            password = own.password.get_secret_value() if own.password else None
            client.username_pw_set(own.username, password)
        if self._tls:
            client.tls_set_context(self._tls)
        client.connect(own.host or "", own.port or (8883 if self._tls else 1883), _KEEPALIVE_S)
        if isinstance(connection := client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return client

    def _on_connect(
        self, _client: Client, _data: Any, _flags: Any, reason: Any, _more: Any
    ) -> None:
        if reason.is_failure:
            raise ConnectionError(f"it refuses the relay: {reason}")
        self._fault = None
        _log.info("connected to the MQTT broker; topics begin with %s/", self._root)

    async def _serve(self, client: Client, status: Callable[[], Status | None]) -> None:
        beat_s = 0.0
        while not (client.loop_read() or client.loop_write() or client.loop_misc()):
            if client.is_connected() and abs((now_s := time.time()) - beat_s) >= _BEAT_S:
                beat_s, beat = now_s, heartbeat(status(), self._targets, now_s + 3 * _BEAT_S)
                client.publish(self._status_topic, json.dumps(beat), retain=True)
            if not client.want_write():
                self._repeat()
            await asyncio.sleep(_POLL_S)
        raise ConnectionError("the connection was lost")

    def _repeat(self) -> None:
        """Those sent longest ago come first."""
        due_s = time.time() - _BEAT_S
        for sent_s, notice, topic, payload in list(islice(self._standing.values(), _MOST_REPEATS)):
            if sent_s <= due_s:
                self._publish(notice, topic, payload)

    def _complain(self, fault: str) -> None:
        if fault != self._fault:
            _log.error("the MQTT broker at %s: %s; trying again", self._own.host, fault)
        self._fault = fault
