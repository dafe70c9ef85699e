"""How the user who started a local cluster, and nobody else, learns its passwords.

For each server there is a file in their home, named for its port, in the form of libpq's pgpass.
"""

import os
import stat
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs

from yure.errors import YureError

LOOPBACK, USER = "127.0.0.1", "yure_owner"


class Login(NamedTuple):
    port: int
    password: str


def login_file(port: int | str) -> Path:
    return platformdirs.user_state_path("yure") / f"login-{port}"


def find_login(host: str | None, port: int | str) -> Login | None:
    if host in {LOOPBACK, "localhost"}:
        with suppress(OSError, ValueError):
            _, own_port, _, _, password = login_file(port).read_text().strip().split(":")
            return Login(int(own_port), password)
    return None


def leave_login(port: int, login: Login, until: ExitStack) -> None:
    own_folder((path := login_file(port)).parent)
    # libpq passes over a file that others may read.
    path.touch(0o600)
    path.write_text(f"{LOOPBACK}:{login.port}:*:{USER}:{login.password}\n")
    until.callback(path.unlink, missing_ok=True)


def own_folder(folder: Path, is_secret: bool = True) -> None:
    """Makes it if need be. Others cannot write in it, nor look into one that `is_secret`."""
    closed = 0o077 if is_secret else 0o022
    folder.mkdir(0o777 & ~closed, parents=True, exist_ok=True)
    found = folder.stat()
    # Root may be given a user's folder to keep its own in. The sticky bit marks one like /tmp.
    if os.geteuid() not in {found.st_uid, None if is_secret else 0} or found.st_mode & stat.S_ISVTX:
        raise YureError(f"{folder} is shared, or is another user's; use a folder of your own")
    folder.chmod(found.st_mode & ~closed)
