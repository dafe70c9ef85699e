"""Yure's alerts, for a program to act on."""

import logging
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Self

from yure.errors import YureError
from yure.model.messages import (
    Alert,
    Assessment,
    Heartbeat,
    LineSection,
    Mode,
    PlaceAssessment,
    ReceiverTest,
    RegionForecast,
    Source,
    StructureResponse,
    TargetForecast,
)
from yure.model.places import PlaceIndex
from yure.model.settings import Settings, load_settings
from yure.runtime.cluster.broker import wall_ms
from yure.runtime.cluster.intake import Incoming
from yure.runtime.cluster.log import LAST_RECORDS, LogReader
from yure.runtime.cluster.topics import SCHEMA_HEADER, topic_name
from yure.runtime.consuming import FirstCopies, HeartbeatMonitor, Status

__all__ = [
    "Alert",
    "AlertStream",
    "Assessment",
    "AssessmentStream",
    "LineSection",
    "PlaceAssessment",
    "ReceiverTest",
    "RegionForecast",
    "Source",
    "Status",
    "StructureResponse",
    "TargetForecast",
    "YureError",
]

_log = logging.getLogger(__name__)
_POLL_MS = 100
# Enough of a record to tell its schema by, in either framing.
_SCHEMA_BYTES = 5
_MOST_TESTS = 1000


def _log_status(status: Status) -> None:
    _log.log(logging.INFO if status.up else logging.WARNING, "Yure: %s", status.reason)


class _Stream(ABC):
    def __init__(
        self, servers: str | None, mode: Mode | None, config: Path | Settings | None, since_s: float
    ) -> None:
        if not isinstance(config, Settings):
            config = load_settings(config, mode=mode, kafka={"bootstrap_servers": servers})
        self._settings, self._log = config, LogReader(config)
        try:
            self._seek(self._log, max(wall_ms() - round(1000 * since_s), 0))
        except YureError:
            self.close()
            raise

    @abstractmethod
    def _seek(self, log: LogReader, since_ms: int) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._log.close()

    def __iter__(self) -> Self:
        return self


class AlertStream(_Stream):
    """Yields each report once, in order, for as long as it is open.

    What is not given comes from `config` and the YURE_* variables, as for the services. It begins
    `since_s` in the past, so that a program which restarts during an earthquake hears of it.
    `on_status` is called, during iteration, each time that the system goes blind or recovers.
    With `targets`, it is blind when one of those targets or lines has too few working stations.
    `on_test` is called once for each test that an operator sends to `name`, or without one, to
    anyone. A test is never yielded as an alert.
    """

    def __init__(
        self,
        bootstrap_servers: str | None = None,
        *,
        mode: Mode | None = None,
        config: Path | Settings | None = None,
        since_s: float = 60.0,
        on_status: Callable[[Status], object] = _log_status,
        patience_s: float = 5.0,
        targets: Iterable[str] = (),
        name: str | None = None,
        on_test: Callable[[ReceiverTest], object] | None = None,
    ) -> None:
        self._name, self._on_test = name, on_test
        self._tested: deque[str] = deque(maxlen=_MOST_TESTS)
        self._tests: list[ReceiverTest] = []
        self._on_status = on_status
        self._heartbeats, self._first = HeartbeatMonitor(patience_s), FirstCopies()
        self._targets = (targets,) if isinstance(targets, str) else tuple(targets)
        self._places: dict[str, dict[str, list[int]]] = {}
        self._unread: list[Incoming] = []
        self._told: Status | None = None
        self._ready: deque[Alert] = deque()
        super().__init__(bootstrap_servers, mode, config, since_s)

    def _seek(self, log: LogReader, since_ms: int) -> None:
        log.require(Alert, Heartbeat)
        reports = log.offsets_at(log.partitions([Alert]), since_ms)
        log.seek(reports | log.ends(log.partitions([Heartbeat])))

    @property
    def status(self) -> Status | None:
        """As of the last record read; None while it is too early to tell."""
        if self._unread:
            return Status(False, "a record's schema cannot be looked up")
        return self._heartbeats.status()

    def __next__(self) -> Alert:
        while not self._ready:
            self._ready = deque(self.poll())
        return self._ready.popleft()

    def poll(self) -> list[Alert]:
        """What comes within a tenth of a second, for a program that has other things to do."""
        self._unread.extend(map(Incoming.of, self._log.poll(_POLL_MS)))
        self._read()
        if (status := self.status) and status != self._told:
            self._told = status
            self._on_status(status)
        while self._on_test and self._tests:
            self._on_test(self._tests.pop(0))
        ready, self._ready = list(self._ready), deque()
        return ready

    def _read(self) -> None:
        """A record whose schema is out of reach is kept, and the others do not wait for it."""
        records, self._unread = self._unread, []
        failed: set[bytes] = set()
        for record in records:
            schema = record.headers.get(SCHEMA_HEADER) or record.value[:_SCHEMA_BYTES]
            try:
                if schema not in failed:
                    self._take(record.decoded(self._settings))
            except YureError as error:
                _log.warning("passed over a record: %s", error)
            except ConnectionError as error:
                _log.debug("%s", error)
                failed.add(schema)
            if schema in failed and record.topic == topic_name(self._settings, Alert):
                self._unread.append(record)

    def _take(self, message: object) -> None:
        if isinstance(message, Heartbeat):
            self._heartbeats.take(message, self._own_in(message))
            for test in message.tests if self._on_test else ():
                if test.id not in self._tested and self._name in (None, *test.receivers):
                    self._tested.append(test.id)
                    self._tests.append(test)
        elif (
            isinstance(message, Alert)
            and message.mode == self._settings.mode
            and self._first.take(message)
        ):
            self._ready.append(message)

    def _own_in(self, heartbeat: Heartbeat) -> dict[str, list[int]]:
        """Where each of the reader's targets and lines is among the setup's targets."""
        version = heartbeat.stamp.setup
        if self._targets and version not in self._places:
            with closing(LogReader(self._settings)) as lookups:
                setup = lookups.setup(version)
            named = PlaceIndex(setup).targets_named() if setup else {}
            self._places[version] = {name: named.get(name, []) for name in self._targets}
        return self._places.get(version, {})


class AssessmentStream(_Stream):
    """Yields each assessment of who may run again. Each replaces all that came before it.

    It begins with the latest of the last `since_s`. The other arguments are as for `AlertStream`.
    """

    def __init__(
        self,
        bootstrap_servers: str | None = None,
        *,
        mode: Mode | None = None,
        config: Path | Settings | None = None,
        since_s: float = 3600.0,
    ) -> None:
        self._clock_ms = -1
        super().__init__(bootstrap_servers, mode, config, since_s)

    def _seek(self, log: LogReader, since_ms: int) -> None:
        log.require(Assessment)
        partitions = log.partitions([Assessment])
        since, ends = log.offsets_at(partitions, since_ms), log.ends(partitions)
        log.seek({own: max(since[own], ends[own] - LAST_RECORDS) for own in partitions})

    def __next__(self) -> Assessment:
        while not (latest := self.poll()):
            pass
        return latest

    def poll(self) -> Assessment | None:
        """The latest that comes within a tenth of a second, if it is news."""
        latest = None
        for record in self._log.poll(_POLL_MS):
            try:
                own = Incoming.of(record).decoded(self._settings)
            except (YureError, ConnectionError) as error:
                _log.warning("passed over a record: %s", error)
                continue
            if not isinstance(own, Assessment) or own.stamp.mode != self._settings.mode:
                continue
            if own.stamp.clock_ms > self._clock_ms:
                latest, self._clock_ms = own, own.stamp.clock_ms
        return latest
