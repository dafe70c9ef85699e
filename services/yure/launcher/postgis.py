"""A private PostgreSQL with PostGIS, from the system's packages."""

import os
import re
import secrets
import shutil
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from yure.errors import YureError
from yure.launcher.processes import LOOPBACK, Child, as_user, free_ports, stop_all, wait_until
from yure.runtime import owner

_ADVICE = "install PostgreSQL with PostGIS (Debian, Ubuntu: apt install postgresql-postgis)"
_INSTALLED = Path("/usr/lib/postgresql")
_HERE = Path(__file__).parent


def find_postgis() -> Path:
    """The programs of the newest PostgreSQL that has PostGIS."""
    on_path = [Path(found).resolve().parent for found in [shutil.which("initdb")] if found]
    versions = sorted(
        _INSTALLED.glob("*/bin"), key=lambda p: int(re.sub(r"\D", "", p.parent.name) or 0)
    )
    servers = [
        folder
        for folder in (*on_path, *reversed(versions))
        if (folder / "pg_config").exists() and (folder / "initdb").exists()
    ]
    for programs in servers:
        command = programs / "pg_config", "--sharedir"
        shared = subprocess.run(command, capture_output=True, text=True, check=False)
        if Path(shared.stdout.strip(), "extension", "postgis.control").exists():
            return programs
    raise YureError(f"{'PostGIS' if servers else 'PostgreSQL'} is missing: {_ADVICE}")


class LocalPostgis(ExitStack):
    """Keeps its data in `folder`, and takes up what is there from an earlier run."""

    def __init__(self, folder: Path, port: int | None = None) -> None:
        super().__init__()
        self.port = port or free_ports(1)[0]
        self.url = f"postgresql://yure@{LOOPBACK}:{self.port}/yure"
        self.data = folder.resolve() / "postgis"
        self._programs = find_postgis()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if not (self.data / "PG_VERSION").exists():
            self._create()
        self._login = owner.Login(self.port, secrets.token_hex())
        roles = (_HERE / "roles.sql").read_text()
        self._as_superuser("yure", roles.format(password=self._login.password))
        shutil.copyfile(_HERE / "pg_hba.conf", self.data / "pg_hba.conf")
        options = ["-h", LOOPBACK, "-p", str(self.port), "--unix_socket_directories="]
        command: list[str | Path] = [self._programs / "postgres", "-D", self.data, *options]
        self.server = Child("PostGIS", command, self.data.with_suffix(".log"), user=self._user)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            owner.leave_login(self.port, self._login, stack)
            stack.callback(self.stop)
            self.start()
            self.push(stack.pop_all())
        return self

    def start(self) -> None:
        self.server.start()
        probe = [str(self._programs / "pg_isready"), "-q", "-d", self.url]
        wait_until(lambda: subprocess.call(probe) == 0, [self.server], "PostGIS")

    def stop(self) -> None:
        # To PostgreSQL, SIGTERM means to wait for every client to leave.
        stop_all([self.server], signal.SIGINT)

    def _create(self) -> None:
        self.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            if self._user:
                shutil.chown(self.data, self._user)
            self._run("initdb", self.data, "-Upostgres", "-EUTF8", "--no-locale", "--no-sync")
            self._as_superuser("postgres", "CREATE USER yure;\n\nCREATE DATABASE yure OWNER yure;")
            self._as_superuser("yure", "CREATE EXTENSION postgis;")
        except BaseException:
            shutil.rmtree(self.data)
            raise

    def _as_superuser(self, database: str, statements: str) -> None:
        """A statement ends with a semicolon and an empty line."""
        self._run("postgres", "--single", "-j", "-D", self.data, database, text=statements)

    def _run(self, program: str, *arguments: str | Path, text: str = "") -> None:
        done = subprocess.run(
            [self._programs / program, *arguments],
            input=text,
            capture_output=True,
            text=True,
            check=False,
            cwd="/",
            **as_user(self._user),
        )
        # In single-user mode a failed statement does not show in the status.
        if done.returncode or "ERROR:" in done.stderr:
            reach = f"; the user {self._user} must be able to reach it" if self._user else ""
            raise YureError(f"PostGIS could not be set up in {self.data}{reach}:\n{done.stderr}")
