"""Child processes that log to a file and are always stopped again."""

import os
import re
import secrets
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from yure.errors import YureError

LOOPBACK = "127.0.0.1"
_GRACE_S = 20.0
# Several times what a first start takes, when the kernels are compiled.
READY_S = 120.0
# Below Kubernetes' node ports and those that Linux gives to outgoing connections (32768 up).
_PORTS = range(20_000, 30_000)
_next_ports = islice(cycle(_PORTS), secrets.randbelow(len(_PORTS)), None)
_reserved_for: dict[int, str] = {}
# Kafka follows the cause of a failure with a stack trace, and pages about shutting down.
_ROUTINE = re.compile(r"\t(at|\.\.\.) |\[.*\] INFO ")


# With no repr, since the environment has passwords in it.
@dataclass(eq=False, repr=False)
class Child:
    name: str
    command: Sequence[str | Path]
    log: Path
    environment: Mapping[str, str] | None = None
    user: str | None = None
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)

    @property
    def pid(self) -> int | None:
        """None unless it is running."""
        return self._process.pid if self._process and self._process.poll() is None else None

    def start(self) -> None:
        with self.log.open("ab") as log:
            # In a group of its own, so that Ctrl-C reaches us and we stop things in order. Not a
            # session: Linux shares cores evenly between those, whatever their priorities.
            self._process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self.environment,
                process_group=0,
                **as_user(self.user),
            )

    def send(self, number: int) -> None:
        if pid := self.pid:
            os.kill(pid, number)

    def wait(self) -> int | None:
        """Its exit status. If it will not end, it is killed."""
        if self._process is None:
            return None
        try:
            return self._process.wait(_GRACE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()

    def require_running(self) -> None:
        if self.pid is None:
            lines = self.log.read_text(errors="replace").splitlines()
            last_lines = "\n".join([line for line in lines if not _ROUTINE.match(line)][-15:])
            raise YureError(f"{self.name} has stopped; see {self.log}\n{last_lines}")


def as_user(user: str | None) -> dict[str, Any]:
    """Options for `subprocess` that leave none of root's groups behind."""
    return {"user": user, "group": user, "extra_groups": []} if user else {}


def stop_all(children: Iterable[Child], number: int = signal.SIGTERM) -> None:
    children = list(children)
    for child in children:
        child.send(number)
    for child in children:
        child.wait()


def wait_until(
    ready: Callable[[], bool],
    children: Iterable[Child],
    what: str,
    limit_s: float = READY_S,
    why: Callable[[], str] | None = None,
) -> None:
    deadline = time.monotonic() + limit_s
    while not ready():
        for child in children:
            child.require_running()
        if time.monotonic() > deadline:
            cause = f": {why()}" if why else ""
            raise YureError(f"{what} was not ready after {limit_s:g} s{cause}")
        time.sleep(0.1)


def free_ports(count: int) -> list[int]:
    """None is given twice, so each is still free when a slow child comes to listen on it."""
    ports = list(islice(filter(_is_free, islice(_next_ports, len(_PORTS))), count))
    if len(ports) < count:
        raise YureError(f"no port from {_PORTS[0]} to {_PORTS[-1]} is free")
    return ports


def _is_free(port: int) -> bool:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        return False
    return port not in _reserved_for


def reserve_port(port: int, what: str) -> None:
    """Keeps it from `free_ports`, to which it looks free until its owner listens on it."""
    if (owner := _reserved_for.setdefault(port, what)) != what:
        raise YureError(f"port {port} is set for both {owner} and {what}")
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise YureError(f"port {port} is not free for {what}: {error.strerror}") from error


def accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0
