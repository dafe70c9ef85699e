"""Creating the topics, and bringing them into line with the settings."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from kafka import KafkaAdminClient, KafkaProducer, TopicPartition
from kafka.admin import ConfigResource
from kafka.errors import KafkaError, TopicAlreadyExistsError

from yure.errors import YureError
from yure.model.settings import KafkaSettings, Settings
from yure.runtime import codec
from yure.runtime.cluster import wire
from yure.runtime.cluster.connection import client_options, reaching
from yure.runtime.cluster.topics import SCHEMAS, TOPICS, Topic, namespace, schemas_topic

_MOST_REPLICAS = 3
# No consumer group works until so many brokers are up, so an operator sets it to what is meant.
_MEANT = "offsets.topic.replication.factor"
_FROM_SETTINGS = ("max.message.bytes", "min.insync.replicas")


def create_topics(settings: Settings) -> list[str]:
    """Creates those that are missing, and leaves the rest as they are. Returns the new names."""
    kafka = settings.kafka
    with _admin(kafka) as (admin, brokers):
        existing = set(admin.list_topics())
        missing = {name: own for name, own in _topics(settings).items() if name not in existing}
        if missing:
            replication = _replication(admin, brokers, kafka)
            described = {
                name: {
                    "num_partitions": kafka.waveform_partitions if topic.sharded else 1,
                    "replication_factor": replication,
                    "configs": topic.configs(replication, kafka.max_message_bytes),
                }
                for name, topic in missing.items()
            }
            with suppress(TopicAlreadyExistsError):
                admin.create_topics(described, wait_for_metadata=True)
    _publish_schemas(settings)
    return list(missing)


def update_topics(settings: Settings) -> list[str]:
    """Adds the replicas that are lacking, and sets the message size. Returns what it changed."""
    kafka, topics = settings.kafka, _topics(settings)
    with _admin(kafka) as (admin, brokers):
        replication, moves = _replication(admin, brokers, kafka), {}
        for topic in admin.describe_topics(list(topics)):
            for partition in topic["partitions"]:
                number, own = partition["partition_index"], list(partition["replica_nodes"])
                spare = [k for k in (brokers * 2)[number % len(brokers) :] if k not in own]
                if len(own) < replication:
                    moves[TopicPartition(topic["name"], number)] = (own + spare)[:replication]
        if moves and any((refusals := admin.alter_partition_reassignments(moves)).values()):
            raise YureError(f"Kafka would not add replicas: {refusals}")
        copying = {partition.topic for partition in admin.list_partition_reassignments()}
        grown = sorted({partition.topic for partition in moves})
        changes = [f"{name} gets {replication} replicas" for name in grown]

        now = admin.describe_configs([ConfigResource("topic", name) for name in topics])["topic"]
        for name, topic in topics.items():
            wanted = topic.configs(replication, kafka.max_message_bytes)
            # To demand replicas that are still copying would stop the writers.
            keys = _FROM_SETTINGS[: 1 if name in copying else None]
            new = {k: wanted[k] for k in keys if now[name].get(k, {}).get("value") != wanted[k]}
            if new:
                answer = admin.alter_configs([ConfigResource("topic", name, new)])["topic"][name]
                listed = ", ".join(f"{key} = {value}" for key, value in new.items())
                changes.append(f"{name}: {listed}: {answer}")
    return changes + ["Run this again once the copying is done."] * bool(copying)


@contextmanager
def _admin(kafka: KafkaSettings) -> Iterator[tuple[Any, list[int]]]:
    """A client, and the brokers that are up."""
    with reaching(kafka), closing(KafkaAdminClient(**client_options(kafka))) as admin:
        known = admin.describe_cluster()["brokers"]
        yield admin, sorted(own["broker_id"] for own in known if not own.get("is_fenced"))


def _topics(settings: Settings) -> dict[str, Topic]:
    return {f"{namespace(settings)}.{topic.name}": topic for topic in (*TOPICS.values(), SCHEMAS)}


def _replication(admin: Any, brokers: list[int], kafka: KafkaSettings) -> int:
    meant = 1
    with suppress(KafkaError, LookupError):
        resource = ConfigResource("broker", str(brokers[0]), [_MEANT])
        found = admin.describe_configs([resource], config_filter="all")["broker"]
        meant = int(found[str(brokers[0])][_MEANT]["value"])
    wanted = kafka.replication or min(max(meant, len(brokers)), _MOST_REPLICAS)
    if wanted > len(brokers):
        raise YureError(
            f"the topics are to have {wanted} replicas, with only {len(brokers)} brokers up;"
            " wait for the others, or set kafka.replication"
        )
    return wanted


def _publish_schemas(settings: Settings) -> None:
    kafka = settings.kafka
    with reaching(kafka), closing(KafkaProducer(**client_options(kafka))) as producer:
        sent = [
            producer.send(
                schemas_topic(settings),
                json.dumps(codec.schema_of(kind)).encode(),
                codec.single_object_header(kind).removeprefix(codec.SINGLE_OBJECT).hex().encode(),
            )
            for kind in TOPICS
        ]
        for future in sent:
            future.get(timeout=30)
    wire.warm_up(settings)
