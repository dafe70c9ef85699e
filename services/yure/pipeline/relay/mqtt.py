"""Notices to an MQTT broker, on a topic for each target.

They go at QoS 0 and are not retained, so that no broker keeps one to deliver when it is stale.
Instead each is repeated while it is of use, and a subscriber that reconnects hears it then.
Under MQTT 5 one repeat goes at QoS 1, whose answer says if the broker's ACL drops that topic.
"""

import asyncio
import json
import logging
import math
import re
import secrets
import socket
import ssl
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any
from urllib.parse import quote

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from yure.model.settings import Settings
from yure.pipeline.relay import metrics
from yure.pipeline.relay.notices import Notice, heartbeat
from yure.runtime.consuming import Status
from yure.text import some

_log = logging.getLogger(__name__)
_BEAT_S, _POLL_S = 1.0, 0.05
# A broker publishes the will after one and a half times this in silence.
_KEEPALIVE_S = 4
# In one poll, so that news never waits long behind repeats.
_MOST_REPEATS = 50
# A topic is asked about this often, and at most so many at once: paho queues what is over 20.
_ASKED_S, _MOST_ASKED = 60.0, 16
_UNSUPPORTED_VERSION, _RETAIN_NOT_SUPPORTED = 0x84, 0x9A
# At most, of a PUBLISH beside its topic and payload (MQTT 5, section 3.3).
_HEADER_BYTES = 15
_TOO_LARGE = "the message is over its Maximum Packet Size"
_NOT_IN_A_LEVEL = re.compile(r"[/+#%\x00-\x1f\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]")
_GONE = json.dumps({"up": False, "reason": "the relay is gone", "expires_at": None})


def _level(name: str) -> str:
    return _NOT_IN_A_LEVEL.sub(lambda found: quote(found[0], ""), name)


class MqttPublisher:
    def __init__(self, settings: Settings, tls: ssl.SSLContext | None) -> None:
        self._own, self._tls = settings.mqtt, tls
        # Not a level under the live prefix, where a wildcard would find it.
        self._root = self._own.topic_prefix + f"-{settings.mode}" * (settings.mode != "live")
        self._status_topic = f"{self._root}/status/{settings.replica}"
        self._targets = frozenset(self._own.targets)
        self._client: Client | None = None
        self._fault: str | None = None
        self._speaks_5, self._was_answered = True, False
        # What the broker allows, by its last CONNACK.
        self._retains, self._most_asked, self._most_bytes = True, 0, math.inf
        # Topics by the id of the message that asks about them; when each last was; the refused.
        self._asking: dict[int, str] = {}
        self._asked_s: dict[str, float] = {}
        self._refused: dict[str, str] = {}
        # By earthquake and target: when it was last sent, the notice, and its topic.
        self._standing: dict[tuple[str, str], tuple[float, Notice, str]] = {}

    @property
    def works(self) -> bool:
        return self._client is not None and self._client.is_connected() and not self._refused

    def offer(self, notices: Iterable[Notice]) -> None:
        with self._corked():
            for notice in notices:
                if not self._targets or self._targets & {notice.target, *notice.names}:
                    kind = "restart" if notice.state == "restart" else "targets"
                    self._publish(notice, f"{self._root}/{kind}/{_level(notice.target)}")

    def offer_test(self, receivers: Iterable[str], content: dict[str, Any]) -> None:
        for name in receivers:
            self._send(f"{self._root}/test/{_level(name)}", json.dumps(content))

    async def run(self, status: Callable[[], Status | None]) -> None:
        while True:
            try:
                self._client = client = await asyncio.to_thread(self._connect)
                self._asking, self._was_answered = {}, False
                await self._serve(client, status)
            except (OSError, ValueError) as error:
                if (fault := str(error)) != self._fault:
                    _log.error("the MQTT broker at %s: %s; trying again", self._own.host, fault)
                self._fault = fault
            finally:
                # With no DISCONNECT, so that the broker publishes the will.
                if self._client and (connection := self._client.socket()):
                    connection.close()
                if self._client:
                    # A broker that knows only 3.1.1 says so, or just hangs up.
                    self._speaks_5 = self._was_answered or not self._speaks_5
                self._client = None
            await asyncio.sleep(_BEAT_S)

    def _publish(self, notice: Notice, topic: str, *, asks: bool = False) -> None:
        key, now_s = (notice.event_id, notice.target), time.time()
        self._standing.pop(key, None)
        if notice.expires_s > now_s:
            self._standing[key] = now_s, notice, topic
            metrics.MQTT["sent"].inc(self._send(topic, notice.text, asks=asks))

    def _send(self, topic: str, payload: str, *, asks: bool = False, retain: bool = False) -> bool:
        if not (self._client and self._client.is_connected()):
            return False
        if _HEADER_BYTES + len(f"{topic}{payload}".encode()) > self._most_bytes:
            self._refuse(topic, _TOO_LARGE)
            return False
        if self._refused.get(topic) == _TOO_LARGE:
            del self._refused[topic]
        if asks:
            self._asked_s[topic], brief = time.time(), Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            brief.MessageExpiryInterval = 1
            self._asking[self._client.publish(topic, payload, 1, False, brief).mid] = topic
        else:
            self._client.publish(topic, payload, retain=retain)
        return True

    @contextmanager
    def _corked(self) -> Iterator[None]:
        """Linux then sends full packets, and the broker is not woken for each message."""

        def cork(is_on: bool) -> None:
            connection = self._client.socket() if self._client else None
            if sys.platform == "linux" and isinstance(connection, socket.socket):
                with suppress(OSError):
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, is_on)

        cork(True)
        try:
            yield
        finally:
            cork(False)

    def _connect(self) -> Client:
        own = self._own
        # Two clients with one id would throw each other out.
        name = f"yure-{secrets.token_hex(8)}"
        protocol = MQTTProtocolVersion.MQTTv5 if self._speaks_5 else MQTTProtocolVersion.MQTTv311
        client = Client(CallbackAPIVersion.VERSION2, name, protocol=protocol)
        client.on_connect, client.on_publish = self._on_connect, self._on_publish
        client.will_set(self._status_topic, _GONE, retain=self._retains)
        if own.username:
            password = own.password.get_secret_value() if own.password else None
            client.username_pw_set(own.username, password)
        if self._tls:
            client.tls_set_context(self._tls)
        client.connect(own.host or "", own.port or (8883 if self._tls else 1883), _KEEPALIVE_S)
        if isinstance(connection := client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return client

    def _on_connect(self, _client: Client, _data: Any, _flags: Any, reason: Any, said: Any) -> None:
        """Paho obeys Server Keep Alive, and leaves the broker's other limits to its caller."""
        self._was_answered = reason.value != _UNSUPPORTED_VERSION
        self._retains = getattr(said, "RetainAvailable", reason.value != _RETAIN_NOT_SUPPORTED) == 1
        if reason.is_failure:
            raise ConnectionError(f"it refuses the relay: {reason}")
        self._fault = None
        _log.info("connected to the MQTT broker; topics begin with %s/", self._root)
        self._most_bytes = getattr(said, "MaximumPacketSize", math.inf)
        self._most_asked = min(getattr(said, "ReceiveMaximum", _MOST_ASKED), _MOST_ASKED)
        if not (self._speaks_5 and getattr(said, "MaximumQoS", 2) > 0):
            self._most_asked, lack = 0, "has no QoS 1" if self._speaks_5 else "speaks MQTT 3.1.1"
            _log.warning("it %s, so it will not say if its ACL drops a warning", lack)

    def _on_publish(self, _client: Client, _data: Any, mid: int, reason: Any, _more: Any) -> None:
        if (topic := self._asking.pop(mid, None)) and reason.is_failure:
            self._refuse(topic, str(reason))
        elif topic:
            self._refused.pop(topic, None)

    def _refuse(self, topic: str, cause: str) -> None:
        metrics.MQTT["failed"].inc()
        if self._refused.get(topic) != cause:
            _log.error("the MQTT broker drops %s: %s", topic, cause)
        self._refused[topic] = cause

    async def _serve(self, client: Client, status: Callable[[], Status | None]) -> None:
        beat_s = 0.0
        while not (client.loop_read() or client.loop_write() or client.loop_misc()):
            if client.is_connected() and abs((now_s := time.time()) - beat_s) >= _BEAT_S:
                beat_s, beat = now_s, heartbeat(status(), self._targets, now_s + 3 * _BEAT_S)
                if self._refused:
                    beat |= {"up": False, "reason": f"the broker drops {some([*self._refused])}"}
                self._send(self._status_topic, json.dumps(beat), retain=self._retains)
            if not client.want_write():
                self._repeat()
            await asyncio.sleep(_POLL_S)
        raise ConnectionError("the connection was lost")

    def _repeat(self) -> None:
        """Those sent longest ago come first."""
        due_s = time.time() - _BEAT_S
        for sent_s, notice, topic in list(islice(self._standing.values(), _MOST_REPEATS)):
            if sent_s <= due_s:
                asks = sent_s > self._asked_s.get(topic, 0) + _ASKED_S
                self._publish(notice, topic, asks=asks and len(self._asking) < self._most_asked)
