"""Messages as records, each addressed to its topic and partition."""

from dataclasses import dataclass

from yure.errors import YureError
from yure.model.controls import Control, Refusal
from yure.model.messages import Alert, Frame, WaveformFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.runtime import codec
from yure.runtime.cluster import wire
from yure.runtime.cluster.topics import (
    CLOCK_HEADER,
    FRAMING_BYTES,
    REPLICA_HEADER,
    SCHEMA_HEADER,
    topic_name,
)


@dataclass(frozen=True)
class Outgoing:
    topic: str
    key: bytes
    value: bytes
    partition: int
    timestamp_ms: int
    headers: list[tuple[str, bytes]]


def key_of(record: codec.Record) -> bytes:
    match record:
        case Frame():
            return f"{record.stamp.setup}/{record.lane}".encode()
        case Alert():
            return record.event_id.encode()
        case Setup():
            return record.version.encode()
        case Control() | Refusal():
            return record.id.encode()
    return record.service.encode()


def addressed(settings: Settings, record: codec.Record, timestamp_ms: int) -> Outgoing:
    """The only way onto a topic, and it lets no drill or replay onto a live one."""
    stamp = record.stamp if isinstance(record, Frame) else None
    mode = stamp.mode if stamp else getattr(record, "mode", settings.mode)
    if mode != settings.mode:
        raise ValueError(f"a {mode} message may not go to the {settings.mode} topics")
    value = wire.of(settings).encode(record)
    if len(value) + FRAMING_BYTES > (most := settings.kafka.max_message_bytes):
        raise YureError(
            f"a {type(record).__name__} of {len(value) / (1 << 20):.1f} MiB is past the"
            f" {most / (1 << 20):.3g} MiB that a message may have (kafka.max_message_bytes)"
        )
    shard = record.shard if isinstance(record, WaveformFrame) else 0
    headers = [(CLOCK_HEADER, b"%d" % stamp.clock_ms)] if stamp else []
    headers.append((REPLICA_HEADER, settings.replica.encode()))
    if settings.registry.url:
        # So that Yure's own readers need no registry.
        headers.append((SCHEMA_HEADER, codec.single_object_header(type(record))))
    return Outgoing(
        topic_name(settings, type(record)),
        key_of(record),
        value,
        shard % settings.kafka.waveform_partitions,
        timestamp_ms,
        headers,
    )
