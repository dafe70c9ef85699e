"""Services as separate `yure run` processes."""

import os
import sys
import urllib.request
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from urllib.error import HTTPError

from yure.errors import YureError
from yure.launcher.processes import LOOPBACK, READY_S, Child, free_ports, wait_until
from yure.model.settings import HttpSettings, Settings

_TELL_S = 30.0


class LocalService(Child):
    def __init__(self, service: str, logs: Path, settings: Settings) -> None:
        (self.port,) = free_ports(1)
        name = f"{service}-{settings.replica}{settings.worker}"
        own = settings.model_copy(update={"http": HttpSettings(host=LOOPBACK, port=self.port)})
        inherited = {k: v for k, v in os.environ.items() if not k.upper().startswith("YURE_")}
        command = [sys.executable, "-m", "yure", "run", service]
        super().__init__(name, command, logs / f"{name}.log", inherited | own.as_environment())

    def get(self, path: str) -> bytes:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{LOOPBACK}:{self.port}{path}", timeout=5) as response:
            return bytes(response.read())

    def why_unready(self) -> str | None:
        try:
            self.get("/readyz")
        except HTTPError as answer:
            return answer.read().decode().strip()
        except OSError:
            return f"{self.name} does not answer"
        return None

    def is_ready(self) -> bool:
        return self.why_unready() is None


def wait_until_ready(
    awaited: Collection[LocalService], children: Iterable[Child], limit_s: float = READY_S
) -> None:
    """It fails at once if one of the `children` stops."""

    def causes() -> str:
        return "; ".join(f"{why} (see {own.log})" for own in awaited if (why := own.why_unready()))

    wait_until(
        lambda: all(own.is_ready() for own in awaited), children, "a service", limit_s, causes
    )


def wait_patiently(
    awaited: Collection[LocalService], children: Collection[Child], tell: Callable[[str], None]
) -> None:
    """For as long as they run, since a first start on a slow machine compiles for minutes."""
    while True:
        try:
            return wait_until_ready(awaited, children, _TELL_S)
        except YureError as error:
            for child in children:
                child.require_running()
            tell(f"Still starting (a first start compiles): {str(error).partition(': ')[2]}")
