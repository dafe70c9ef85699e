"""Kafka through kafka-python: connecting, creating topics, and sending."""

import ssl
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.errors import KafkaError, TopicAlreadyExistsError

from yure.runtime import codec
from yure.runtime.cluster.topics import MAX_MESSAGE_BYTES, TOPICS, addressed, topic_name
from yure.runtime.errors import YureError
from yure.runtime.settings import KafkaSettings, Settings

_MOST_REPLICAS = 3


def wall_ms() -> int:
    return time.time_ns() // 1_000_000


def tls_context(kafka: KafkaSettings) -> ssl.SSLContext | None:
    if not kafka.tls:
        return None
    try:
        context = ssl.create_default_context(cafile=kafka.ca_file)
        if kafka.cert_file:
            context.load_cert_chain(kafka.cert_file, kafka.key_file)
    except OSError as error:
        files = ", ".join(str(f) for f in (kafka.ca_file, kafka.cert_file, kafka.key_file) if f)
        raise YureError(f"the TLS files for Kafka ({files}) cannot be used: {error}") from error
    return context


def security(kafka: KafkaSettings) -> dict[str, Any]:
    """Options that kafka-python and aiokafka both take."""
    transport = "SSL" if kafka.tls else "PLAINTEXT"
    options: dict[str, Any] = {"security_protocol": transport, "ssl_context": tls_context(kafka)}
    if kafka.password:
        options |= {
            "security_protocol": f"SASL_{transport}",
            "sasl_mechanism": kafka.sasl_mechanism,
            "sasl_plain_username": kafka.username,
            "sasl_plain_password": kafka.password.get_secret_value(),
        }
    return options


@contextmanager
def reaching(kafka: KafkaSettings) -> Iterator[None]:
    """Says which broker a failure was with."""
    try:
        yield
    except KafkaError as error:
        hint = "check the address" + (", user and password" if kafka.password else " and security")
        raise YureError(f"Kafka at {kafka.bootstrap_servers}: {error}; {hint}") from error


def _options(kafka: KafkaSettings) -> dict[str, Any]:
    return {
        "bootstrap_servers": kafka.bootstrap_servers.replace(" ", "").split(","),
        "client_id": "yure",
        "bootstrap_timeout_ms": 10_000,
        "request_timeout_ms": 10_000,
        "reconnect_backoff_max_ms": 500,
        **security(kafka),
    }


def consumer(kafka: KafkaSettings) -> Any:
    """In no group: it reads the partitions that it is assigned, from where it is told."""
    return KafkaConsumer(
        **_options(kafka),
        enable_auto_commit=False,
        auto_offset_reset="earliest",
        allow_auto_create_topics=False,
        fetch_max_wait_ms=100,
    )


def create_topics(settings: Settings) -> list[str]:
    """Creates those that are missing, and leaves the rest as they are. Returns the new names."""
    kafka = settings.kafka
    with reaching(kafka), closing(KafkaAdminClient(**_options(kafka))) as admin:
        brokers = len(admin.describe_cluster()["brokers"])
        replication = kafka.replication or min(brokers, _MOST_REPLICAS)
        if replication > brokers:
            raise YureError(f"kafka.replication is {replication}, with only {brokers} brokers")
        existing = set(admin.list_topics())
        missing = {
            topic_name(settings, kind): {
                "num_partitions": kafka.waveform_partitions if topic.sharded else 1,
                "replication_factor": replication,
                "configs": topic.configs(replication),
            }
            for kind, topic in TOPICS.items()
            if topic_name(settings, kind) not in existing
        }
        if missing:
            with suppress(TopicAlreadyExistsError):
                admin.create_topics(missing, wait_for_metadata=True)
        return list(missing)


class Publisher:
    """Sends without waiting, in order, and tries again for two minutes if the broker is away."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._failure: Exception | None = None
        with reaching(settings.kafka):
            self._producer = KafkaProducer(
                **_options(settings.kafka),
                max_request_size=MAX_MESSAGE_BYTES,
                allow_auto_create_topics=False,
                max_block_ms=10_000,
            )

    def send(self, record: codec.Record, timestamp_ms: int | None = None) -> Any:
        """Returns the future of the broker's acknowledgement. Raises if an earlier send failed."""
        if self._failure:
            raise YureError(f"Kafka did not take a record: {self._failure!r}")
        out = addressed(self._settings, record, timestamp_ms or wall_ms())
        with reaching(self._settings.kafka):
            future = self._producer.send(
                out.topic, out.value, out.key, out.headers, out.partition, out.timestamp_ms
            )
        return future.add_errback(self._failed)

    def _failed(self, error: Exception) -> None:
        self._failure = error

    def send_and_wait(self, record: codec.Record) -> None:
        with reaching(self._settings.kafka):
            self.send(record).get(timeout=30)

    def close(self) -> None:
        with suppress(KafkaError):
            self._producer.close(timeout=5)
