"""The least that Kafka must allow each service, a consumer and an operator."""

from collections.abc import Iterable
from typing import NamedTuple

from yure.launcher import roster
from yure.model.controls import Control, Refusal
from yure.model.messages import (
    Alert,
    Assessment,
    BulletinFrame,
    DeadLetter,
    HealthFrame,
    Heartbeat,
    ShakeMap,
    ShakingFrame,
    WaveformFrame,
)
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.pipeline.archive.rows import TABLES
from yure.runtime.cluster.topics import namespace, schemas_topic, topic_name
from yure.runtime.service import takes_orders


class Right(NamedTuple):
    resource: str
    name: str
    operations: tuple[str, ...]
    is_prefix: bool = False


def by_user(settings: Settings) -> dict[str, list[Right]]:
    """Users are named as the Kubernetes workloads are."""
    prefix, schemas = f"{namespace(settings)}.", schemas_topic(settings)

    def topics(reads: Iterable[type], writes: Iterable[type] = ()) -> list[Right]:
        read = {schemas, *(topic_name(settings, kind) for kind in (*reads, Setup))}
        written = {topic_name(settings, kind) for kind in writes}
        return [
            Right("topic", name, ("Read",) * (name in read) + ("Write",) * (name in written))
            for name in sorted(read | written)
        ]

    services = {"ingest": topics((Control,), (Setup, WaveformFrame, BulletinFrame, HealthFrame))}
    for name in roster.PIPELINE:
        own = roster.load(name)
        # It reads its own topics to learn what it has sent already.
        reads = *own.reads, *own.writes, *[Control] * takes_orders(own)
        services[name] = topics(reads, (*own.writes, DeadLetter))
        services[name].append(Right("group", f"{prefix}{name}.", ("Read",), is_prefix=True))
    services["archive"] = topics(TABLES, (DeadLetter,))
    shown, orders = (Alert, Heartbeat, ShakeMap, ShakingFrame), (Control, Refusal)
    # An order is checked against these, and seen in them to be carried out.
    checked = Alert, Heartbeat, Assessment, Control
    services["console"] = (
        topics((*shown, *checked), orders) if settings.console.has_login else topics(shown)
    )
    services["relay"] = topics((Alert, Heartbeat, Assessment))
    # A service waits until all the topics are there.
    users = {
        name: [Right("topic", prefix, ("Describe",), True), *own] for name, own in services.items()
    }
    users["init"] = [
        Right("topic", prefix, ("Create", "Describe"), is_prefix=True),
        Right("topic", schemas, ("Write",)),
        Right("cluster", "kafka-cluster", ("DescribeConfigs",)),
    ]
    users["consumer"] = topics((Alert, Heartbeat, ShakeMap, Assessment))
    users["operator"] = topics(checked, orders)
    return {f"{prefix.replace('.', '-')}{name}": own for name, own in users.items()}


def as_arguments(users: dict[str, list[Right]]) -> str:
    return "\n".join(
        f"--add --allow-principal User:{user}"
        + "".join(f" --operation {operation}" for operation in right.operations)
        + (" --cluster" if right.resource == "cluster" else f" --{right.resource} {right.name}")
        + " --resource-pattern-type prefixed" * right.is_prefix
        for user, rights in users.items()
        for right in rights
    )


def as_strimzi(users: dict[str, list[Right]]) -> str:
    def rule(right: Right) -> str:
        name = "" if right.resource == "cluster" else f", name: {right.name}"
        resource = f"{{type: {right.resource}{name}{', patternType: prefix' * right.is_prefix}}}"
        return f"      - {{resource: {resource}, operations: [{', '.join(right.operations)}]}}"

    return "\n---\n".join(
        _STRIMZI.format(user=user) + "\n".join(map(rule, rights)) for user, rights in users.items()
    )


_STRIMZI = """\
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: {user}
  labels: {{strimzi.io/cluster: yure}}
spec:
  authentication: {{type: scram-sha-512}}
  authorization:
    type: simple
    acls:
"""
