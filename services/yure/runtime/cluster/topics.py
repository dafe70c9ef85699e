"""Every topic, declared once."""

from dataclasses import dataclass

from yure.runtime import codec
from yure.runtime.messages import (
    Alert,
    BulletinFrame,
    DeadLetter,
    Frame,
    HealthFrame,
    Heartbeat,
    PickFrame,
    PredictionFrame,
    ShakeMap,
    ShakingFrame,
    SourceFrame,
    WaveformFrame,
)
from yure.runtime.settings import Settings
from yure.runtime.setup import Setup

# Holds a shard's frame with five seconds from every station, or a Setup of 400,000 sites.
MAX_MESSAGE_BYTES = 32 << 20
CLOCK_HEADER = "clock_ms"
# How far a frame's clock may be ahead of the time at which it was sent.
MOST_AHEAD_MS = 60_000
_HOUR_MS = 3_600_000
_FOR_GOOD = -1


@dataclass(frozen=True)
class Topic:
    name: str
    retention_ms: int
    compacted: bool = False
    sharded: bool = False

    def configs(self, replication: int) -> dict[str, str]:
        return {
            "cleanup.policy": "compact" if self.compacted else "delete",
            "retention.ms": str(self.retention_ms),
            "retention.bytes": "-1",
            "max.message.bytes": str(MAX_MESSAGE_BYTES),
            "min.insync.replicas": str(max(replication - 1, 1)),
            "unclean.leader.election.enable": "false",
            # A record's timestamp is when ingest sent the frame behind it.
            "message.timestamp.type": "CreateTime",
        }


TOPICS: dict[type, Topic] = {
    Setup: Topic("setups", _FOR_GOOD, compacted=True),
    WaveformFrame: Topic("waveforms", 6 * _HOUR_MS, sharded=True),
    ShakingFrame: Topic("shaking", 6 * _HOUR_MS),
    BulletinFrame: Topic("bulletins", 7 * 24 * _HOUR_MS),
    PickFrame: Topic("picks", 24 * _HOUR_MS),
    SourceFrame: Topic("sources", 7 * 24 * _HOUR_MS),
    PredictionFrame: Topic("predictions", 7 * 24 * _HOUR_MS),
    Alert: Topic("alerts", _FOR_GOOD),
    ShakeMap: Topic("shakemaps", 30 * 24 * _HOUR_MS),
    Heartbeat: Topic("heartbeats", 24 * _HOUR_MS),
    HealthFrame: Topic("health", 24 * _HOUR_MS),
    DeadLetter: Topic("dead-letters", 30 * 24 * _HOUR_MS),
}


def namespace(settings: Settings) -> str:
    """Replays and drills have topics and consumer groups of their own."""
    prefix = settings.kafka.topic_prefix
    return prefix if settings.mode == "live" else f"{prefix}.{settings.mode}"


def topic_name(settings: Settings, kind: type) -> str:
    return f"{namespace(settings)}.{TOPICS[kind].name}"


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
    return record.service.encode()


def addressed(settings: Settings, record: codec.Record, timestamp_ms: int) -> Outgoing:
    """The only way onto a topic, and it lets no drill or replay onto a live one."""
    stamp = record.stamp if isinstance(record, Frame) else None
    mode = stamp.mode if stamp else getattr(record, "mode", settings.mode)
    if mode != settings.mode:
        raise ValueError(f"a {mode} message may not go to the {settings.mode} topics")
    shard = record.shard if isinstance(record, WaveformFrame) else 0
    return Outgoing(
        topic_name(settings, type(record)),
        key_of(record),
        codec.encode(record),
        shard % settings.kafka.waveform_partitions,
        timestamp_ms,
        [(CLOCK_HEADER, b"%d" % stamp.clock_ms)] if stamp else [],
    )
