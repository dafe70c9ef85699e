"""Connecting to PostGIS, and keeping its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geoalchemy2  # noqa: F401  It teaches SQLAlchemy the type of `geom`.
import sqlalchemy
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, MetaData, Table, exc, func, select
from sqlalchemy.schema import CreateSchema

from yure.errors import YureError
from yure.model.settings import DatabaseSettings, Settings
from yure.runtime import owner
from yure.runtime.cluster.topics import namespace


def parse_url(database: DatabaseSettings) -> sqlalchemy.URL:
    try:
        url = sqlalchemy.make_url(database.url.get_secret_value())
    except (exc.ArgumentError, ValueError):
        url = None
    # Raised out here, so that no traceback holds the text, which may have a password in it.
    if url is None or not url.drivername.startswith("postgres"):
        raise YureError("database.url must be like postgresql://user@host:5432/name")
    return url.set(drivername="postgresql+psycopg")


def _log_in_as_owner(cparams: dict[str, Any], **_: object) -> None:
    """To this user's `yure up`, whose password is new at each start."""
    if login := owner.find_login(cparams.get("host"), cparams.get("port", 5432)):
        cparams.update(user=owner.USER, password=login.password)


def table_of(connection: Connection, name: str) -> Table:
    """As the migrations have made it. They are the one statement of the archive's tables."""
    known = connection.info.setdefault("tables", MetaData())
    return Table(name, known, autoload_with=connection)


class Database:
    """Live data, drills and replays each have a schema, named after their topics."""

    def __init__(self, settings: Settings) -> None:
        database = settings.database
        self.schema = namespace(settings).replace(".", "_").replace("-", "_").lower()
        self._secrets = settings.secrets
        url = parse_url(database)
        self._place = f"{url.host or 'localhost'}:{url.port or 5432}/{url.database}"
        options = {
            "password": database.password and database.password.get_secret_value(),
            "sslmode": database.sslmode or ("verify-full" if database.ca_file else None),
            "sslrootcert": database.ca_file,
            "sslcert": database.cert_file,
            "sslkey": database.key_file,
            "connect_timeout": 5,
            "tcp_user_timeout": 15_000,
            "application_name": "yure",
        }
        self._engine = sqlalchemy.create_engine(
            url,
            connect_args={key: str(value) for key, value in options.items() if value},
            hide_parameters=True,
            pool_pre_ping=True,
        )
        sqlalchemy.event.listen(self._engine, "do_connect", _log_in_as_owner, named=True)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One transaction in this mode's schema."""
        try:
            with self._engine.begin() as connection:
                path = f'"{self.schema}", public'
                connection.execute(select(func.set_config("search_path", path, True)))
                yield connection
        except exc.DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            for secret in self._secrets:
                cause = cause.replace(secret, "***")
            raise YureError(f"PostGIS at {self._place}: {cause}") from None

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Writers take turns, so replicas, migrations and a rebuild cannot deadlock."""
        with self.reading() as connection:
            connection.execute(select(func.set_config("lock_timeout", "20s", True)))
            connection.execute(select(func.pg_advisory_xact_lock(func.hashtext(self.schema))))
            yield connection

    def migrate(self) -> None:
        with self.writing() as connection:
            connection.exec_driver_sql("CREATE EXTENSION IF NOT EXISTS postgis SCHEMA public")
            if not sqlalchemy.inspect(connection).has_schema(self.schema):
                connection.execute(CreateSchema(self.schema))
            config = Config(attributes={"connection": connection, "schema": self.schema})
            location = str(Path(__file__).with_name("migrations"))
            config.set_main_option("script_location", location.replace("%", "%%"))
            try:
                command.upgrade(config, "head")
            except CommandError as error:
                raise YureError(f"the archive is from a later version of Yure: {error}") from error
