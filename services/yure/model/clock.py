"""The stream clock's unit, milliseconds since 1970 UTC, to and from calendar time."""

from datetime import UTC, datetime, timedelta

FRAME_MS = 100
# Shaking older than this is history: it is measured and stored, but nothing is predicted from it.
STALE_MS = 45_000
# A station is live while its newest sample is no older than this.
LIVE_MS = 15_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def to_datetime(time_ms: float) -> datetime:
    return _EPOCH + round(time_ms) * _MILLISECOND


def to_ms(time: datetime) -> int:
    return (time - _EPOCH) // _MILLISECOND


def to_iso(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def from_iso(text: str) -> datetime:
    """With no zone, it is in UTC."""
    time = datetime.fromisoformat(text)
    return time.replace(tzinfo=time.tzinfo or UTC)


def name_after(time_ms: int, station: int) -> str:
    """An id from an earthquake's first evidence, so that every replica chooses the same one."""
    return f"{to_datetime(time_ms):%Y%m%d%H%M%S}-{station}"
