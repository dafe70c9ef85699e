"""Reaching Kafka: security, and the options that every client shares."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from kafka import KafkaConsumer
from kafka.errors import KafkaError
from pydantic import SecretStr

from yure.errors import YureError
from yure.model.settings import KafkaSettings
from yure.runtime import owner, tls


def as_owner(kafka: KafkaSettings, login: owner.Login) -> KafkaSettings:
    return KafkaSettings(
        **kafka.model_dump(include={"topic_prefix", "waveform_partitions", "max_message_bytes"}),
        bootstrap_servers=f"{owner.LOOPBACK}:{login.port}",
        sasl_mechanism="PLAIN",
        username=owner.USER,
        password=SecretStr(login.password),
    )


def for_writing(kafka: KafkaSettings) -> KafkaSettings:
    """With the login to this user's `yure up`, if that is the Kafka and it still runs."""
    host, _, port = kafka.bootstrap_servers.rpartition(":")
    if login := owner.find_login(host, port):
        with suppress(OSError), socket.create_connection((owner.LOOPBACK, login.port), 1):
            return as_owner(kafka, login)
    return kafka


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
        if "AuthorizationFailed" in str(error) and not kafka.password:
            hint = "if this is the Kafka of `yure up`, only the user who started it may write"
        raise YureError(f"Kafka at {kafka.bootstrap_servers}: {error}; {hint}") from error


def client_options(kafka: KafkaSettings, *, writes: bool = True) -> dict[str, Any]:
    """A reader keeps to the address in its settings, which outlasts a restart of `yure up`."""
    kafka = for_writing(kafka) if writes else kafka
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
        **client_options(kafka, writes=False),
        enable_auto_commit=False,
        auto_offset_reset="earliest",
        allow_auto_create_topics=False,
        fetch_max_wait_ms=wait_ms,
    )
