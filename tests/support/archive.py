"""Reading the archive as plain rows."""

from contextlib import closing

from sqlalchemy import text

from yure.pipeline.archive.rows import TABLES
from yure.store.database import Database


def query(settings, sql, **values):
    with closing(Database(settings)) as database, database.reading() as connection:
        result = connection.execute(text(sql), values)
        return result.all() if result.returns_rows else None


def everything(settings):
    """Each table's rows as text, but for the archive's own bookkeeping."""
    names = ["scenarios", *(name for own in TABLES.values() for name in own)]
    return {name: query(settings, f"SELECT t::text FROM {name} t ORDER BY 1") for name in names}


def drop(settings):
    query(settings, f"DROP SCHEMA {Database(settings).schema} CASCADE")
