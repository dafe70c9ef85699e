"""Calibrations in PostGIS. Those that are proposed are not made from the log."""

from typing import Any

from sqlalchemy import Connection, insert, text

from yure.store.database import table_of

_ADOPTED = """
SELECT files FROM controls own WHERE action = 'adoption'
    AND NOT EXISTS (SELECT FROM controls WHERE lifts = own.id)
ORDER BY issued_at DESC LIMIT 1"""
_LATEST = "SELECT {} FROM calibrations own ORDER BY proposed_at DESC LIMIT 1"
_IS_WAITING = "is_better AND NOT EXISTS (SELECT FROM controls WHERE calibration = own.id)"


def adopted_files(connection: Connection) -> dict[str, str]:
    return connection.scalar(text(_ADOPTED)) or {}


def propose(connection: Connection, **row: Any) -> None:
    connection.execute(insert(table_of(connection, "calibrations")), row)


def latest(connection: Connection, column: str) -> Any:
    """Of the newest proposal; None if there is none."""
    return connection.scalar(text(_LATEST.format(column)))


def news(connection: Connection) -> tuple[bool, int]:
    """Whether a better one waits to be adopted, and how many stations' gains have changed."""
    return bool(latest(connection, _IS_WAITING)), latest(connection, "changed_gains") or 0
