"""The console service: an HTTP server, and a reader of the log beside it."""

import asyncio
import json
import logging
import socket
import time
from asyncio import FIRST_COMPLETED
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from threading import Event, Thread

import uvicorn

from yure.errors import YureError
from yure.model.messages import Alert, Heartbeat, ShakeMap, ShakingFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.pipeline.console import drawing
from yure.pipeline.console.app import create_app
from yure.pipeline.console.live import RECENT_MS, Live
from yure.pipeline.console.operating import Operations
from yure.runtime import metrics
from yure.runtime.cluster.broker import wall_ms
from yure.runtime.cluster.intake import Incoming, checked
from yure.runtime.cluster.log import LogReader
from yure.runtime.daemon import Job
from yure.runtime.health import Health
from yure.store.database import Database

_log = logging.getLogger(__name__)
_BEAT_S = 1.2
# While two setups roll over, the map stays with one until it has been silent this long.
_LOYALTY_S = 3.0


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The daemon has them."""
        yield


def job(settings: Settings) -> Job:
    Database(settings).close()

    async def run(health: Health) -> None:
        live, stop = Live(settings.mode, settings.shown_scale), Event()
        host, port = settings.http.host, settings.console.port
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listener = socket.create_server((host, port), family=family)
        except OSError as error:
            cause = f"cannot listen on port {port}: {error.strerror}; set console.port"
            raise YureError(cause) from error
        with listener, closing(Database(settings)) as database, ExitStack() as stack:
            operations = None
            if settings.console.has_login:
                operations = stack.enter_context(closing(Operations(settings)))
            app = create_app(live, database, settings.cap.sender, settings.shown_scale, operations)
            server = _Server(
                uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2)
            )
            hand = asyncio.get_running_loop().call_soon_threadsafe
            reader = _Reader(settings, live, health, hand)
            work = [
                asyncio.create_task(server.serve([listener])),
                asyncio.create_task(asyncio.to_thread(reader.run, stop)),
            ]
            try:
                while True:
                    done, _ = await asyncio.wait(work, timeout=_BEAT_S, return_when=FIRST_COMPLETED)
                    if done:
                        return done.pop().result()
                    if time.monotonic() > reader.beat_s + _BEAT_S:
                        live.beat()
            finally:
                stop.set()
                live.close()
                server.should_exit = True
                await asyncio.wait(work)

    return run


class _Reader:
    """Runs in a thread of its own, and hands what it reads to the server's."""

    def __init__(
        self, settings: Settings, live: Live, health: Health, hand: Callable[..., object]
    ) -> None:
        self.beat_s = 0.0
        self._settings, self._live, self._health, self._hand = settings, live, health, hand
        self._version, self._version_s = "", 0.0

    def run(self, stop: Event) -> None:
        """The page must go on saying that the system is blind, so Kafka's absence stops nothing."""
        while not stop.is_set():
            try:
                with (
                    closing(LogReader(self._settings)) as log,
                    closing(LogReader(self._settings)) as lookups,
                ):
                    self._follow(log, lookups, stop)
            except (YureError, ConnectionError) as error:
                _log.error("%s; trying again", error, extra={"service": "console"})
                self._health.waiting(str(error))
                stop.wait(1)

    def _follow(self, log: LogReader, lookups: LogReader, stop: Event) -> None:
        log.require_topics()
        if not self._version and (latest := lookups.latest_setup()):
            self._use(latest)
        news = log.offsets_at(log.partitions([Alert, ShakeMap]), wall_ms() - RECENT_MS)
        log.seek(news | log.ends(log.partitions([Heartbeat, ShakingFrame])))
        while not stop.is_set():
            for record in log.poll(100):
                metrics.RECEIVED.labels("console", record.topic).inc()
                # The services that compute with a bad record set it aside.
                with suppress(YureError):
                    message = checked(self._settings, Incoming.of(record))
                    self._hand(self._live.take, message)
                    if isinstance(message, Heartbeat):
                        metrics.saw_data("console", record.timestamp)
                        self._on_heartbeat(message.stamp.setup, lookups)
            self._health.behind_by(0)

    def _on_heartbeat(self, version: str, lookups: LogReader) -> None:
        now_s = time.monotonic()
        if version == self._version:
            self._version_s = now_s
        elif now_s > self._version_s + _LOYALTY_S and (setup := lookups.setup(version)):
            self._use(setup)
        if now_s > self.beat_s + _BEAT_S / 2:
            self.beat_s = now_s
            self._hand(self._live.beat)

    def _use(self, setup: Setup) -> None:
        self._version = setup.version
        bare = drawing.bare_network(setup, self._settings.shown_scale)
        self._hand(self._live.use, setup, json.dumps(bare).encode())

        def complete() -> None:
            whole = bare | drawing.backdrop(setup, bare["bounds"])
            self._hand(self._live.redraw, setup, json.dumps(whole).encode())

        # No alert or heartbeat waits for the land.
        Thread(target=complete, name="map", daemon=True).start()
