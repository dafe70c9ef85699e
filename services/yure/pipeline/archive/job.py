"""The archive service, and rebuilding the archive: both read the log into a Writer."""

import asyncio
import itertools
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from kafka import TopicPartition
from prometheus_client import Gauge
from sqlalchemy import Connection, delete, select

from yure.model.clock import to_datetime, to_ms
from yure.model.settings import Settings
from yure.pipeline.archive.rows import TABLES
from yure.pipeline.archive.writer import Writer
from yure.runtime import metrics
from yure.runtime.cluster.broker import Publisher
from yure.runtime.cluster.intake import Incoming, dead_letter
from yure.runtime.cluster.log import LogReader
from yure.runtime.cluster.topics import topic_name
from yure.runtime.daemon import Job
from yure.runtime.health import Health
from yure.store import calibrations
from yure.store.database import Database, table_of

_BATCH_S = 0.5
_BATCH_RECORDS = 1000
# Near the start of a log that has been trimmed, timestamps may be this far out of order.
_DISORDER_MS = 600_000
_WAITING = Gauge("yure_calibration_waiting", "1 while a better one is proposed.", ["service"])
_GAINS = Gauge("yure_changed_gains", "Stations, by the last proposal.", ["service"])


def job(settings: Settings) -> Job:
    Database(settings).close()

    async def run(health: Health) -> None:
        stop = threading.Event()
        work = asyncio.ensure_future(asyncio.to_thread(_follow, settings, health, stop))
        try:
            await asyncio.shield(work)
        finally:
            stop.set()
            await asyncio.wait([work])

    return run


def rebuild(settings: Settings) -> int:
    """Makes every row anew that the log still holds, and keeps older ones. Returns records read.

    It is one transaction, so readers see the old archive until the new one is whole.
    """
    with _connected(settings) as (database, log, lookups, writer), database.writing() as connection:
        partitions = log.partitions(TABLES)
        starts, ends = log.beginnings(partitions), log.ends(partitions)
        for kind, own_tables in TABLES.items():
            partition = TopicPartition(topic_name(settings, kind), 0)
            if (first_ms := _time_at(lookups, partition, starts[partition], ends)) is not None:
                trimmed = starts[partition] > 0
                since = to_datetime(first_ms + _DISORDER_MS * trimmed)
                for table in (table_of(connection, name) for name in own_tables):
                    connection.execute(delete(table).where(table.c.logged_at >= since))
        records, count = map(Incoming.of, log.read(starts, ends)), 0
        while batch := list(itertools.islice(records, _BATCH_RECORDS)):
            writer.write(connection, batch)
            count += len(batch)
        return count


def _follow(settings: Settings, health: Health, stop: threading.Event) -> None:
    with (
        _connected(settings) as (database, log, lookups, writer),
        closing(Publisher(settings)) as publisher,
    ):
        with database.reading() as connection:
            positions = _stored_positions(connection, lookups)
        log.seek(positions)
        while not stop.is_set():
            batch = _gather(log)
            with database.writing() as connection:
                for record, error in writer.write(connection, batch):
                    publisher.send_and_wait(dead_letter(settings, "archive", record, error))
                is_waiting, gains = calibrations.news(connection)
            _WAITING.labels("archive").set(is_waiting)
            _GAINS.labels("archive").set(gains)
            for record in batch:
                positions[TopicPartition(record.topic, record.partition)] = record.offset + 1
                metrics.RECEIVED.labels("archive", record.topic).inc()
            if batch:
                health.progressed()
                metrics.saw_data("archive", max(record.timestamp_ms for record in batch))
            ends = lookups.ends(list(positions))
            health.behind_by(sum(ends[partition] - at for partition, at in positions.items()))


@contextmanager
def _connected(settings: Settings) -> Iterator[tuple[Database, LogReader, LogReader, Writer]]:
    """The second reader is for looking things up without losing the first one's place."""
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(settings)))
        database.migrate()
        log, lookups = (stack.enter_context(closing(LogReader(settings))) for _ in range(2))
        log.require_topics()
        log.require(*TABLES)
        yield database, log, lookups, Writer(settings, lookups.setup)


def _gather(log: LogReader) -> list[Incoming]:
    deadline_s, batch = time.monotonic() + _BATCH_S, list[Incoming]()
    while len(batch) < _BATCH_RECORDS and (left_s := deadline_s - time.monotonic()) > 0:
        records = log.poll(left_s * 1000)
        batch += map(Incoming.of, records)
        if len(records) < _BATCH_RECORDS / 10:
            # Nothing waits for the archive, so it lets records collect and spares the CPU.
            time.sleep(max(deadline_s - time.monotonic(), 0))
            batch += map(Incoming.of, log.poll(0))
    return batch


def _stored_positions(connection: Connection, log: LogReader) -> dict[TopicPartition, int]:
    """From the beginning where none is stored, or where it was a place in some other log."""
    partitions = log.partitions(TABLES)
    positions, ends = log.beginnings(partitions), log.ends(partitions)
    for row in connection.execute(select(table_of(connection, "log_positions"))):
        partition = TopicPartition(row.topic, row.partition)
        if partition in positions and positions[partition] < row.next_offset <= ends[partition]:
            last_ms = _time_at(log, partition, row.next_offset - 1, ends)
            if last_ms == to_ms(row.logged_at):
                positions[partition] = row.next_offset
    return positions


def _time_at(
    log: LogReader, partition: TopicPartition, offset: int, ends: dict[TopicPartition, int]
) -> int | None:
    record = next(log.read({partition: offset}, ends), None)
    return None if record is None else int(record.timestamp)
