"""Every topic, declared once."""

from dataclasses import dataclass

from yure.model.controls import Control, Refusal
from yure.model.messages import (
    Alert,
    Assessment,
    BulletinFrame,
    DeadLetter,
    HealthFrame,
    Heartbeat,
    PeakFrame,
    PickFrame,
    PredictionFrame,
    ShakeMap,
    ShakingFrame,
    SourceFrame,
    WaveformFrame,
)
from yure.model.settings import Settings
from yure.model.setup import Setup

# Of a message's limit, so much is left for its key, its headers and Kafka's own framing.
FRAMING_BYTES = 1024
CLOCK_HEADER, REPLICA_HEADER, SCHEMA_HEADER = "clock_ms", "replica", "schema"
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

    def configs(self, replication: int, max_message_bytes: int) -> dict[str, str]:
        return {
            "cleanup.policy": "compact" if self.compacted else "delete",
            "retention.ms": str(self.retention_ms),
            "retention.bytes": "-1",
            "max.message.bytes": str(max_message_bytes),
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
    Assessment: Topic("assessments", 30 * 24 * _HOUR_MS),
    PeakFrame: Topic("peaks", _FOR_GOOD),
    Heartbeat: Topic("heartbeats", 24 * _HOUR_MS),
    HealthFrame: Topic("health", 24 * _HOUR_MS),
    DeadLetter: Topic("dead-letters", 30 * 24 * _HOUR_MS),
    Control: Topic("controls", _FOR_GOOD),
    Refusal: Topic("refusals", 90 * 24 * _HOUR_MS),
}
# No warning waits for these to exist.
OPTIONAL = Control, Refusal, PeakFrame
# Plain JSON, keyed by fingerprint in hexadecimal.
SCHEMAS = Topic("schemas", _FOR_GOOD, compacted=True)


def namespace(settings: Settings) -> str:
    """Replays and drills have topics and consumer groups of their own."""
    prefix = settings.kafka.topic_prefix
    return prefix if settings.mode == "live" else f"{prefix}.{settings.mode}"


def topic_name(settings: Settings, kind: type) -> str:
    return f"{namespace(settings)}.{TOPICS[kind].name}"


def schemas_topic(settings: Settings) -> str:
    return f"{namespace(settings)}.{SCHEMAS.name}"
