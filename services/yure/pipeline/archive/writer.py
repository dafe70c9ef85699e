"""Records into tables, so that writing any of them again changes nothing."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from shapely.errors import ShapelyError
from sqlalchemy import Connection, Table, exc, select, tuple_
from sqlalchemy.dialects.postgresql import insert

from yure.errors import YureError
from yure.model.clock import to_datetime
from yure.model.controls import Control, Refusal
from yure.model.messages import Alert, Assessment, Frame, ShakeMap
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.pipeline.archive.rows import Rows, rows_of, rows_of_operators
from yure.runtime.cluster.intake import Incoming, checked
from yure.runtime.codec import Record
from yure.store.database import table_of

# Here a row gives way to one that is later in this column. Elsewhere the first stands.
_LATER_WINS = {"picks": "peak_time", "station_health": "checked_at"}
_CACHED_SETUPS = 4


class Writer:
    def __init__(self, settings: Settings, find_setup: Callable[[str], Setup | None]) -> None:
        self._settings = settings
        self._find_setup = lru_cache(_CACHED_SETUPS)(find_setup)

    def write(
        self, connection: Connection, records: Sequence[Incoming]
    ) -> list[tuple[Incoming, Exception]]:
        """Writes their rows and the position after them. Returns the records that it could not."""
        refused = self._write_or_split(connection, records)
        latest = {(record.topic, record.partition): record for record in records}
        for (topic, partition), record in latest.items():
            moved = {"next_offset": record.offset + 1} | _logged(record)
            key = {"topic": topic, "partition": partition}
            position = insert(table_of(connection, "log_positions")).values(key | moved)
            connection.execute(position.on_conflict_do_update(index_elements=[*key], set_=moved))
        return refused

    def _write_or_split(
        self, connection: Connection, records: Sequence[Incoming]
    ) -> list[tuple[Incoming, Exception]]:
        try:
            with connection.begin_nested():
                self._write_all(connection, records)
        except _UnfitError as unfit:
            if len(records) == 1:
                return [(records[0], unfit)]
            half = len(records) // 2
            refused = self._write_or_split(connection, records[:half])
            return refused + self._write_or_split(connection, records[half:])
        return []

    def _write_all(self, connection: Connection, records: Sequence[Incoming]) -> None:
        by_table: dict[str, list[dict[str, Any]]] = defaultdict(list)
        reports: set[tuple[str, int]] = set()
        try:
            for record in records:
                message = self._decoded(record)
                if isinstance(message, Alert) and _is_repeat(connection, message, reports):
                    continue
                logged = _logged(record)
                for table, row in self._rows(message):
                    by_table[table].append(row | logged)
                # A map's row takes megabytes, and a backlog may bring many.
                if isinstance(message, ShakeMap | Assessment):
                    _flush(connection, by_table)
            _flush(connection, by_table)
        except (exc.DataError, exc.IntegrityError) as error:
            raise _UnfitError(str(error.orig)) from error
        except (ValueError, LookupError, OverflowError, ShapelyError) as error:
            raise _UnfitError(repr(error)) from error

    def _rows(self, message: Record) -> Rows:
        if isinstance(message, Control | Refusal):
            return rows_of_operators(message)
        return rows_of(message, self._setup_of(message))

    def _decoded(self, record: Incoming) -> Record:
        try:
            return checked(self._settings, record)
        except YureError as error:
            raise _UnfitError(str(error)) from error

    def _setup_of(self, message: Record) -> Setup:
        if isinstance(message, Setup):
            return message
        version = (
            message.stamp.setup if isinstance(message, Frame) else getattr(message, "setup", "")
        )
        if (setup := self._find_setup(version)) is None:
            self._find_setup.cache_clear()
            raise _UnfitError(f"the log has no setup {version!r}")
        return setup


class _UnfitError(Exception):
    """The record is at fault, and not the database or the broker."""


def _is_repeat(connection: Connection, alert: Alert, seen: set[tuple[str, int]]) -> bool:
    """A repeat may list other targets than the first, and none of them may be added."""
    key = alert.event_id, alert.serial
    stored = select(1).where(tuple_(*table_of(connection, "alerts").primary_key) == key)
    repeat = key in seen or connection.scalar(stored) is not None
    seen.add(key)
    return repeat


def _flush(connection: Connection, by_table: dict[str, list[dict[str, Any]]]) -> None:
    for name, rows in by_table.items():
        table = table_of(connection, name)
        _upsert(connection, table, _fitted(table, rows))
    by_table.clear()


def _logged(record: Incoming) -> dict[str, Any]:
    return {"logged_at": to_datetime(record.timestamp_ms)}


def _fitted(table: Table, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A column that no row names, such as a user's own, is left to its default."""
    columns = {name for row in rows for name in row}.intersection(table.columns.keys())
    return [{name: row.get(name) for name in columns} for row in rows]


def _upsert(connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    statement, key = insert(table), table.primary_key.columns.keys()
    if later := _LATER_WINS.get(table.name):
        # One statement may not touch a row twice.
        kept: dict[tuple[Any, ...], dict[str, Any]] = {}
        for row in rows:
            name = tuple(row[column] for column in key)
            if name not in kept or row[later] > kept[name][later]:
                kept[name] = row
        newer = statement.excluded[later] > table.c[later]
        values = {name: statement.excluded[name] for name in rows[0]}
        update = statement.on_conflict_do_update(index_elements=key, set_=values, where=newer)
        connection.execute(update, list(kept.values()))
    else:
        connection.execute(statement.on_conflict_do_nothing(), rows)
