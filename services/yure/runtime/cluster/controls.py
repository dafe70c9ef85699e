"""Reading operators' controls, apart from the frames, so that no warning waits for them."""

import logging
import threading
import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import Any, Self

from yure.errors import YureError
from yure.model.clock import to_ms
from yure.model.controls import Control, Controls
from yure.model.settings import Settings
from yure.runtime.cluster.broker import wall_ms
from yure.runtime.cluster.intake import Incoming, checked
from yure.runtime.cluster.log import LogReader
from yure.runtime.cluster.topics import MOST_AHEAD_MS

_log = logging.getLogger(__name__)
# A record ends the wait at once, so a long one only saves the CPU.
_POLL_MS, _RETRY_S = 2000, 2.0
# A topic that is deleted only falls silent, so it is asked for this often.
_CHECK_S = 10.0


def read_controls(log: LogReader, settings: Settings, now_ms: int) -> Controls:
    """Those that stand now. The reader is left where the next will come."""
    log.require(Control)
    partitions = log.partitions([Control])
    starts, ends = log.beginnings(partitions), log.ends(partitions)
    controls = with_records(Controls(), log.read(starts, ends), settings, now_ms)
    log.seek(ends)
    return controls


def with_records(
    controls: Controls, records: Iterable[Any], settings: Settings, now_ms: int
) -> Controls:
    latest_ms = now_ms + MOST_AHEAD_MS
    for record in records:
        try:
            control = checked(settings, Incoming.of(record))
            if not isinstance(control, Control) or to_ms(control.issued_at) > latest_ms:
                raise YureError("it is dated in the future")
            control.require_to_expire()
        except YureError as error:
            _log.warning("passed over the control at offset %d: %s", record.offset, error)
        else:
            controls = controls.after(control, now_ms)
    return controls


class ControlFeed:
    """Keeps `controls` up to date from a thread of its own, while it is entered."""

    def __init__(self, settings: Settings) -> None:
        self.controls = Controls(are_readable=False)
        self._settings = settings
        self._stop, self._tried = threading.Event(), threading.Event()
        self._fault: str | None = None

    def __enter__(self) -> Self:
        threading.Thread(target=self._run, name="controls", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def wait(self, most_s: float = 2.0) -> None:
        """For the first reading, so that a mute or a hold does not lapse at each restart."""
        self._tried.wait(most_s)

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                with closing(LogReader(self._settings, _POLL_MS)) as log:
                    self._follow(log)
            except Exception as error:
                self.controls = replace(self.controls, are_readable=False)
                if str(error) != self._fault:
                    _log.error("operators' controls cannot be read, and warnings go on: %s", error)
                self._fault = str(error)
                self._tried.set()
                self._stop.wait(_RETRY_S)

    def _follow(self, log: LogReader) -> None:
        self.controls, self._fault = read_controls(log, self._settings, wall_ms()), None
        self._tried.set()
        checked_s = time.monotonic()
        while not self._stop.is_set():
            records = log.poll(_POLL_MS)
            self.controls = with_records(self.controls, records, self._settings, wall_ms())
            if time.monotonic() > checked_s + _CHECK_S:
                checked_s = time.monotonic()
                log.require(Control)
