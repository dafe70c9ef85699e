"""Reaching Kafka: security, and the options that every client shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import KafkaConsumer
from kafka.errors import KafkaError

from yure.errors import YureError
from yure.model.settings import KafkaSettings
from yure.runtime import tls


def security(kafka: KafkaSettings) -> dict[str, Any]:
    """Options that kafka-python and aiokafka both take."""
    transport = "SSL" if kafka.tls else "PLAINTEXT"
    context = tls.context_for(kafka)
    options: dict[str, Any] = {"security_protocol": transport, "ssl_context": context}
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


def client_options(kafka: KafkaSettings) -> dict[str, Any]:
    return {
        "bootstrap_servers": kafka.bootstrap_servers.replace(" ", "").split(","),
        "client_id": "yure",
        "bootstrap_timeout_ms": 10_000,
        "request_timeout_ms": 10_000,
        "reconnect_backoff_max_ms": 500,
        **security(kafka),
    }


def consumer(kafka: KafkaSettings, wait_ms: int = 100) -> Any:
    """In no group: it reads the partitions that it is assigned, from where it is told.

    The broker holds a fetch for `wait_ms` if it has nothing, and other requests wait behind that.
    """
    return KafkaConsumer(
        **client_options(kafka),
        enable_auto_commit=False,
        auto_offset_reset="earliest",
        allow_auto_create_topics=False,
        fetch_max_wait_ms=wait_ms,
    )
