"""The stream clock's unit, milliseconds since 1970 UTC, to and from calendar time."""

import re
from datetime import UTC, datetime, timedelta

FRAME_MS = 100
# Shaking older than this is history: it is measured and stored, but nothing is predicted from it.
STALE_MS = 45_000
# A station is live while its newest sample is no older than this.
LIVE_MS = 15_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
# Python alone would read the zone of 2024-03-01+09:00 as its hour, and T12.30 as 12:00:00.3.
_ISO = re.compile(
    r"(\d{4}-?\d\d-?\d\d)(?:[T _](\d\d(?::?\d\d(?::?\d\d(?:[.,]\d+)?)?)?))?"
    r" ?(Z|[+-](?:0\d|1[0-4])(?::?\d\d)?)?"
)


def to_datetime(time_ms: float) -> datetime:
    return _EPOCH + round(time_ms) * _MILLISECOND


def to_ms(time: datetime) -> int:
    return (time - _EPOCH) // _MILLISECOND


def to_iso(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def from_iso(text: str, zone: str = "Z") -> datetime:
    """With no zone of its own, it has that one. With no hour, it is midnight."""
    if not (parts := _ISO.fullmatch(text.strip().upper())):
        raise ValueError(f"{text!r} is not a time like 2024-03-01T12:00")
    return datetime.fromisoformat(f"{parts[1]}T{parts[2] or '00'}{parts[3] or zone}")


def name_after(time_ms: int, station: int) -> str:
    """An id from an earthquake's first evidence, so that every replica chooses the same one."""
    return f"{to_datetime(time_ms):%Y%m%d%H%M%S}-{station}"
