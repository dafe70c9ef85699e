"""The codec for a cluster's records: which framing it writes, and where it finds other schemas."""

import json
from contextlib import closing
from functools import cache
from typing import Any

from kafka import TopicPartition

from yure.errors import YureError
from yure.model.settings import Settings
from yure.runtime import codec
from yure.runtime.cluster import connection
from yure.runtime.cluster.registry import Registry
from yure.runtime.cluster.topics import TOPICS, schemas_topic, topic_name

_MOST_POLLS = 100


@cache
def of(settings: Settings) -> codec.Codec:
    registry = Registry(settings.registry) if settings.registry.url else None

    def find_schema(header: bytes) -> Any:
        if header.startswith(codec.SINGLE_OBJECT):
            return _from_log(settings, header.removeprefix(codec.SINGLE_OBJECT))
        return registry and registry.schema(int.from_bytes(header[1:]))

    @cache
    def header(kind: type) -> bytes:
        if registry is None:
            return codec.single_object_header(kind)
        number = registry.register(f"{topic_name(settings, kind)}-value", codec.schema_of(kind))
        return codec.CONFLUENT + number.to_bytes(4)

    return codec.Codec(header, find_schema)


def warm_up(settings: Settings) -> None:
    """So that the first warning does not wait for the registry."""
    for kind in TOPICS:
        of(settings).header(kind)


def _from_log(settings: Settings, fingerprint: bytes) -> Any:
    """`yure init` puts each release's schemas there, so older readers can resolve newer records."""
    kafka, partition = settings.kafka, TopicPartition(schemas_topic(settings), 0)
    try:
        with connection.reaching(kafka), closing(connection.consumer(kafka)) as log:
            log.assign([partition])
            end = log.end_offsets([partition])[partition]
            for _ in range(_MOST_POLLS):
                if log.position(partition) >= end:
                    return None
                for record in log.poll(timeout_ms=100).get(partition, ()):
                    if record.key == fingerprint.hex().encode():
                        return json.loads(record.value)
    except YureError as error:
        raise ConnectionError(str(error)) from error
    raise ConnectionError(f"Kafka stopped answering while {partition.topic} was being read")
