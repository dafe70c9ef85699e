"""Whether a service is ready and alive, and the HTTP server that says so."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from yure.errors import YureError
from yure.runtime import metrics

# Longer than compiling the kernels takes on a first start.
STALL_S = 60.0
# About two seconds of the busiest topic.
_READY_LAG = 200


class Health:
    def __init__(self, service: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.service = service
        # Further paths to serve as JSON.
        self.pages: dict[str, Callable[[], Any]] = {}
        self._clock = clock
        self._progress_s = clock()
        self._unready: str | None = "starting"
        metrics.watch(service, lambda: self.why_unready() is None)

    def progressed(self) -> None:
        self._progress_s = self._clock()

    def behind_by(self, records: int) -> None:
        metrics.LAG.labels(self.service).set(records)
        self._unready = f"{records} records behind" if records > _READY_LAG else None
        if not records:
            self.progressed()

    def waiting(self, cause: str) -> None:
        """Something else is down. A restart would not help, so the service counts as alive."""
        self._unready = cause
        self.progressed()

    def why_dead(self) -> str | None:
        idle_s = self._clock() - self._progress_s
        return f"no progress for {idle_s:.0f} s" if idle_s > STALL_S else None

    def why_unready(self) -> str | None:
        return self.why_dead() or self._unready


@contextmanager
def serving(services: Sequence[Health], host: str, port: int) -> Iterator[int]:
    """Serves /metrics, /readyz and /livez, and yields the port."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            status, kind, body = _answer(self.path.partition("?")[0], services)
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("X-Content-Type-Options", "nosniff")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            """Probes would drown the log."""

    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except OSError as error:
        raise YureError(f"cannot listen on {host}:{port}: {error.strerror}; set --port") from error
    threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
    try:
        yield server.server_port
    finally:
        server.shutdown()
        server.server_close()


def _answer(path: str, services: Sequence[Health]) -> tuple[HTTPStatus, str, bytes]:
    text = "text/plain; charset=utf-8"
    probes = {"/readyz": Health.why_unready, "/livez": Health.why_dead}
    if path == "/metrics":
        return HTTPStatus.OK, CONTENT_TYPE_LATEST, generate_latest()
    if path in probes:
        faults = [f"{h.service}: {why}\n" for h in services if (why := probes[path](h))]
        status = HTTPStatus.SERVICE_UNAVAILABLE if faults else HTTPStatus.OK
        return status, text, "".join(faults or ["ok\n"]).encode()
    for health in services:
        if path in health.pages:
            return HTTPStatus.OK, "application/json", json.dumps(health.pages[path]()).encode()
    return HTTPStatus.NOT_FOUND, text, b"not found\n"
