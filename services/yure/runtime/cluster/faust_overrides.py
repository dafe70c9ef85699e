"""Every use of Faust's and aiokafka's private parts. Both are pinned for this module's sake."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any, TypeAlias

import faust
from faust.transport.drivers import aiokafka as driver

from yure.model.settings import KafkaSettings
from yure.runtime import tls
from yure.runtime.cluster.connection import for_writing

# Given the partitions that a worker now has, returns the offset to read each from.
Positions: TypeAlias = Callable[[set[Any]], Awaitable[Mapping[Any, int]]]

# Faust's own 1,500 ms shows as a stall whenever a fetch leaves out a partition that then has data.
# Just over a frame, so that a steady stream makes no empty fetches.
FETCH_WAIT_MS = 120


def make_app(group: str, member: str, kafka: KafkaSettings, positions: Positions) -> Any:
    kafka = for_writing(kafka)
    app = faust.App(
        group,
        broker=[f"kafka://{server.strip()}" for server in kafka.bootstrap_servers.split(",")],
        broker_credentials=_credentials(kafka),
        # A static member takes its old place at once after a crash, with no session to wait out.
        consumer_group_instance_id=member,
        broker_session_timeout=6.0,
        broker_heartbeat_interval=1.0,
        broker_request_timeout=10.0,
        broker_rebalance_timeout=8.0,
        consumer_max_fetch_size=4 << 20,
        producer_max_request_size=kafka.max_message_bytes,
        producer_request_timeout=10.0,
        key_serializer="raw",
        value_serializer="raw",
        stream_buffer_maxsize=64,
        stream_recovery_delay=0.0,
        stream_wait_empty=False,
        table_standby_replicas=0,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
    )

    class Consumer(driver.Consumer):  # type: ignore[misc]
        logger = driver.logger

        def _new_consumer_thread(self) -> Any:
            return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

        async def perform_seek(self) -> None:
            # A seek made anywhere else is undone. Without the committed offset, commits freeze.
            for partition, offset in (await positions(self.assignment())).items():
                await self.seek(partition, offset)
                self._committed_offset[partition] = offset or None
                self._acked[partition].clear()
                self._acked_index[partition].clear()

    # They are for tables, which no service has, and the working folder may be read-only.
    app._create_directories = lambda: None
    app.transport.Consumer = Consumer
    app.producer_transport.Producer = _Producer
    return app


class _ConsumerThread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    logger = driver.logger

    def _create_worker_consumer(self, transport: Any) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._fetch_max_wait_ms = FETCH_WAIT_MS
        return consumer


class _Producer(driver.Producer):  # type: ignore[misc]
    logger = driver.logger

    def _settings_extra(self) -> Mapping[str, Any]:
        # Retries then keep their order, and go on for as long as the broker is away.
        return {"acks": "all", "enable_idempotence": True}


def _credentials(kafka: KafkaSettings) -> Any:
    context = tls.context_for(kafka)
    if kafka.password:
        return faust.SASLCredentials(
            username=kafka.username,
            password=kafka.password.get_secret_value(),
            mechanism=kafka.sasl_mechanism,
            ssl_context=context,
        )
    return faust.SSLCredentials(context) if context else None
