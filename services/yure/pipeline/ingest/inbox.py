"""A folder into which a receiver drops JMA's telegrams."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path

from yure.errors import YureError
from yure.formats import telegram
from yure.model.clock import STALE_MS, to_ms
from yure.model.messages import Bulletin, Mode

_log = logging.LoggerAdapter(logging.getLogger(__name__), {"service": "ingest"})
_LARGEST_BYTES = 1 << 20
# A file that cannot be read is still being written, unless it has been left alone for this long.
_SETTLED_MS = 2000


class Inbox:
    """It only reads, so replicas can share the folder."""

    def __init__(self, folder: Path, mode: Mode) -> None:
        # Why the folder cannot be read, while it cannot.
        self.fault: str | None = None
        self._folder = folder
        self._mode = mode
        self._done: set[str] = set()

    def new(self, now_ms: int) -> list[Bulletin]:
        try:
            names = {name for name in os.listdir(self._folder) if name.lower().endswith(".xml")}  # noqa: PTH208
        except OSError as error:
            if not self.fault:
                self.fault = f"ingest.telegrams: {self._folder}: {error.strerror}"
                _log.error("%s", self.fault)
            return []
        self.fault = None
        self._done &= names
        found = [b for name in sorted(names - self._done) for b in self._read(name, now_ms)]
        return sorted(found, key=lambda bulletin: (bulletin.issued_at, bulletin.serial))

    def _read(self, name: str, now_ms: int) -> Iterator[Bulletin]:
        path, idle_ms = self._folder / name, float(_SETTLED_MS)
        try:
            idle_ms = abs(now_ms - path.stat().st_mtime * 1000)
            with path.open("rb") as file:
                bulletin = telegram.read(file.read(_LARGEST_BYTES))
        except (YureError, OSError) as error:
            if idle_ms >= _SETTLED_MS:
                self._done.add(name)
                _log.warning("%s: %s", path, error)
            return
        self._done.add(name)
        if bulletin.is_drill and self._mode == "live":
            _log.info("%s is a drill, and this is the live system", path)
        elif abs(now_ms - to_ms(bulletin.issued_at)) > STALE_MS:
            _log.info("%s is passed over: it was issued at %s", path, bulletin.issued_at)
        else:
            yield bulletin
