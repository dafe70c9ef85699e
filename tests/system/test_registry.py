"""Confluent's framing, against a real schema registry."""

import json
from contextlib import closing

import httpx2
import pytest
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext

from support.apicurio import apicurio
from support.cluster import Services, eventually, own_settings
from support.streams import frame, in_a_row
from support.toy_log import of, told
from yure.errors import YureError
from yure.model.messages import Alert, PickFrame, Stamp
from yure.model.settings import RegistrySettings, Settings
from yure.runtime import codec
from yure.runtime.cluster import wire
from yure.runtime.cluster.broker import Publisher, wall_ms
from yure.runtime.cluster.log import LogReader
from yure.runtime.cluster.registry import Registry
from yure.runtime.cluster.topics import TOPICS, topic_name
from yure.shipped import SCHEMAS

pytestmark = [pytest.mark.cluster, pytest.mark.long]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with apicurio(tmp_path_factory.mktemp("apicurio")) as own:
        yield own


def test_every_schema_is_taken_and_a_restart_gets_the_same_id(url):
    registry = Registry(RegistrySettings(url=url))
    for kind in TOPICS:
        subject, schema = f"{kind.__name__}-value", codec.schema_of(kind)
        assert registry.register(subject, schema) == (number := registry.register(subject, schema))
        assert registry.schema(number) == schema


def test_confluents_deserializer_and_another_process_read_an_alert(url):
    settings, alert = Settings(mode="replay", registry={"url": url}), of(Alert, told())[-1]
    value = wire.of(settings).encode(alert)
    read = AvroDeserializer(
        SchemaRegistryClient({"url": url}), conf={"subject.name.strategy.type": "TOPIC"}
    )
    context = SerializationContext(topic_name(settings, Alert), MessageField.VALUE)
    assert read(value, context)["event_id"] == alert.event_id
    other = wire.of(settings.model_copy(update={"replica": "b"}))
    assert other.decode(value) == alert
    with pytest.raises(YureError, match="not a message of any known schema"):
        other.decode(b"\0\0\1\0\0junk")


def test_each_release_passes_the_registrys_check_of_compatibility(url):
    registry, ruled = Registry(RegistrySettings(url=url)), set()
    for path in [*sorted(SCHEMAS.glob("released/*/*.avsc")), *SCHEMAS.glob("*.avsc")]:
        registry.register(subject := f"upgraded.{path.stem}-value", json.loads(path.read_text()))
        if subject not in ruled:
            # Confluent's own default is BACKWARD, and Apicurio's is to check nothing.
            httpx2.put(
                f"{url}/config/{subject}", json={"compatibility": "BACKWARD"}
            ).raise_for_status()
            ruled.add(subject)
    schema = json.loads(path.read_text())
    schema["fields"].append({"name": "with_no_default", "type": "int"})
    with pytest.raises(ConnectionError, match="answers 409"):
        registry.register(subject, schema)


def test_a_wrong_path_is_named(url):
    registry = Registry(RegistrySettings(url=url.partition("/apis")[0]))
    with pytest.raises(ConnectionError, match="schema registry at"):
        registry.register("any-value", "string")


def test_a_service_reads_and_writes_through_it(url, kafka, tmp_path):
    settings, setup = own_settings(kafka, registry={"url": url}), in_a_row(2)
    with Services(settings, tmp_path) as services, closing(Publisher(settings)) as publisher:
        services.start("picker")
        publisher.send_and_wait(setup)
        publisher.send_and_wait(
            frame([], stamp := Stamp(wall_ms() // 100 * 100, setup.version, "live"))
        )
        with closing(LogReader(settings)) as log:
            log.seek(log.beginnings(log.partitions([PickFrame])))
            value = eventually(lambda: [*log.poll(100)])[0].value
    assert value.startswith(codec.CONFLUENT)
    assert wire.of(settings).decode(value).stamp == stamp
