"""Records from the log: checked on the way in, and set aside whole if they cannot be used."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from yure.errors import YureError
from yure.model.clock import to_ms
from yure.model.controls import Control, Refusal
from yure.model.messages import Alert, DeadLetter, Frame
from yure.model.settings import Settings
from yure.runtime import codec, metrics
from yure.runtime.cluster import wire
from yure.runtime.cluster.topics import MOST_AHEAD_MS, REPLICA_HEADER, SCHEMA_HEADER, topic_name

_log = logging.getLogger(__name__)
_Kind = TypeVar("_Kind")


@dataclass(frozen=True)
class Incoming:
    topic: str
    partition: int
    offset: int
    timestamp_ms: int
    value: bytes
    headers: Mapping[str, bytes | None] = field(default_factory=dict)

    @classmethod
    def of(cls, record: Any, timestamp_ms: int | None = None) -> Self:
        """From a record of kafka-python's. One of Faust's has seconds, so needs `timestamp_ms`."""
        place = record.topic, record.partition, record.offset
        timestamp_ms = record.timestamp if timestamp_ms is None else timestamp_ms
        return cls(*place, timestamp_ms, record.value or b"", dict(record.headers or ()))

    @property
    def replica(self) -> str:
        return (self.headers.get(REPLICA_HEADER) or b"").decode(errors="replace")

    def decoded(self, settings: Settings) -> codec.Record:
        value, schema = self.value, self.headers.get(SCHEMA_HEADER)
        if schema and value.startswith(codec.CONFLUENT):
            value = schema + value[codec.HEADER_BYTES[codec.CONFLUENT] :]
        return wire.of(settings).decode(value)


def checked(settings: Settings, incoming: Incoming) -> codec.Record:
    message = incoming.decoded(settings)
    if topic_name(settings, type(message)) != incoming.topic:
        raise YureError(f"a {type(message).__name__} does not belong on this topic")
    match message:
        case Alert() | Control() | Refusal():
            mode, clock_ms = message.mode, to_ms(message.issued_at)
        case Frame():
            mode, clock_ms = message.stamp.mode, message.stamp.clock_ms
        case _:
            return message
    if mode != settings.mode:
        raise YureError(f"a {mode} message on a {settings.mode} topic")
    if not 0 <= clock_ms <= incoming.timestamp_ms + MOST_AHEAD_MS:
        raise YureError("its stream clock is in the future, or before 1970")
    return message


def sound(settings: Settings, kind: type[_Kind], records: Iterable[Any]) -> Iterator[_Kind]:
    """Of kafka-python's records, those that can be used."""
    for record in records:
        with suppress(YureError):
            if isinstance(message := checked(settings, Incoming.of(record)), kind):
                yield message


def dead_letter(
    settings: Settings, service: str, incoming: Incoming, error: Exception
) -> DeadLetter:
    place = incoming.topic, incoming.partition, incoming.offset
    _log.warning("set aside %s[%d]@%d: %s", *place, error, extra={"service": service})
    metrics.DEAD_LETTERS.labels(service).inc()
    # Leaves room in the record for the other fields.
    payload = incoming.value[: settings.kafka.max_message_bytes - 65536]
    return DeadLetter(service, *place, str(error)[:4096], payload)
