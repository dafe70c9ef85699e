"""A stand-in for an MQTT 5 broker that holds a client to what its CONNACK says.

It follows sections 3.2.2.3 and 3.3.4 of the specification, and disconnects as HiveMQ does.
"""

import json
import select
import socketserver
import threading
import time
from contextlib import ExitStack, suppress

# Of each property in a CONNACK: its identifier, its length, and what its absence means.
PROPERTIES = {
    "receive_maximum": (0x21, 2, 65_535),
    "maximum_qos": (0x24, 1, 2),
    "retain_available": (0x25, 1, 1),
    "maximum_packet_size": (0x27, 4, 1 << 28),
    "server_keep_alive": (0x13, 2, None),
}
CONNECT, PUBLISH, PINGREQ = 1, 3, 12
# It acknowledges once the client has been silent for so long, as a distant broker would seem to.
_ANSWER_S = 0.02


class Violation(Exception):  # noqa: N818
    """Its argument is a reason code."""


class StrictBroker(ExitStack):
    def __init__(self, **limits):
        super().__init__()
        self.limits = {name: own[2] for name, own in PROPERTIES.items()} | limits
        self.properties = b"".join(
            bytes([PROPERTIES[name][0]]) + value.to_bytes(PROPERTIES[name][1])
            for name, value in limits.items()
        )
        # Each message as (time, topic, QoS, is retained, content), and each disconnection's reason.
        self.heard, self.violations = [], []
        server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Connection)
        server.broker, server.daemon_threads = self, True
        self.settings = {"host": "127.0.0.1", "port": server.server_address[1]}
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        self.callback(server.server_close)
        self.callback(server.shutdown)

    def on(self, prefix):
        return [own for own in self.heard if own[1].startswith(prefix)]


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        self.broker, self.unanswered, silent_s = self.server.broker, [], 0
        keep_alive_s = self.broker.limits["server_keep_alive"]
        with suppress(OSError):
            try:
                while True:
                    if select.select([self.request], [], [], _ANSWER_S)[0]:
                        silent_s = 0
                        self.take(*self.packet())
                        continue
                    while self.unanswered:
                        self.request.sendall(b"\x40\x02" + self.unanswered.pop(0))
                    if keep_alive_s and (silent_s := silent_s + _ANSWER_S) > 1.5 * keep_alive_s:
                        raise Violation(0x8D)
            except Violation as violation:
                self.broker.violations.append(hex(violation.args[0]))
                self.request.sendall(bytes([0xE0, 1, violation.args[0]]))

    def read(self, count):
        data = b""
        while len(data) < count:
            if not (more := self.request.recv(count - len(data))):
                raise ConnectionError
            data += more
        return data

    def packet(self):
        first, digits = self.read(1)[0], self.read(1)
        while digits[-1] & 0x80:
            digits += self.read(1)
        length = sum((digit & 0x7F) << 7 * place for place, digit in enumerate(digits))
        body = self.read(length)
        if 1 + len(digits) + length > self.broker.limits["maximum_packet_size"]:
            raise Violation(0x95)
        return first, body

    def refusal(self, qos, is_retained):
        if qos > self.broker.limits["maximum_qos"]:
            return 0x9B
        return 0x9A if is_retained and not self.broker.limits["retain_available"] else 0

    def take(self, first, body):
        if first >> 4 == CONNECT:
            # A will that it cannot honour.
            reason = self.refusal(body[7] >> 3 & 3, body[7] & 0x20)
            own = b"" if reason else self.broker.properties
            self.request.sendall(bytes([0x20, 3 + len(own), 0, reason, len(own)]) + own)
            if reason:
                raise ConnectionError
        elif first >> 4 == PINGREQ:
            self.request.sendall(b"\xd0\x00")
        elif first >> 4 == PUBLISH:
            qos, is_retained, end = first >> 1 & 3, bool(first & 1), 2 + int.from_bytes(body[:2])
            if reason := self.refusal(qos, is_retained):
                raise Violation(reason)
            topic, rest = body[2:end].decode(), body[end + 2 * bool(qos) :]
            self.unanswered += [body[end : end + 2]] * bool(qos)
            if len(self.unanswered) > self.broker.limits["receive_maximum"]:
                raise Violation(0x93)
            content = json.loads(rest[1 + rest[0] :])
            self.broker.heard.append((time.time(), topic, qos, is_retained, content))
