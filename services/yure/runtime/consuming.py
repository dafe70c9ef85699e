"""What every reader of alerts needs: each report once, and whether silence means safety."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from yure.model import bits
from yure.model.messages import Alert, Heartbeat

_MOST_EVENTS = 10_000
# By then a sound replica would have sent its next heartbeat.
_TWIN_S = 1.3


class FirstCopies:
    def __init__(self) -> None:
        self._serials: dict[str, int] = {}

    def take(self, alert: Alert) -> bool:
        """False for a repeat, or for a report that a later one has overtaken."""
        if alert.serial <= self._serials.get(alert.event_id, 0):
            return False
        self._serials[alert.event_id] = alert.serial
        if len(self._serials) > _MOST_EVENTS:
            del self._serials[next(iter(self._serials))]
        return True


@dataclass(frozen=True)
class Status:
    """While `up`, no alert means no earthquake."""

    up: bool
    reason: str
    # The share of the stations that work, and those of the reader's targets that they do not cover.
    coverage: float | None = field(default=None, compare=False)
    uncovered: tuple[str, ...] = field(default=(), compare=False)


class HeartbeatMonitor:
    """One sound replica is enough, so it is the last sound heartbeat that counts."""

    def __init__(self, patience_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._patience_s, self._clock = patience_s, clock
        self._heard_s = self._sound_s = clock()
        self._sound: Status | None = None
        self._unsound: Status | None = None

    def take(self, heartbeat: Heartbeat, own: Mapping[str, Sequence[int]] | None = None) -> None:
        """`own` has the reader's targets and lines, with their places among the setup's."""
        self._heard_s = self._clock()
        if (status := _judged(heartbeat, own)).up:
            self._sound_s, self._sound, self._unsound = self._heard_s, status, None
        else:
            self._unsound = status

    def status(self) -> Status | None:
        """None while it is too early to tell."""
        now_s = self._clock()
        if self._heard_s < now_s - self._patience_s:
            return Status(False, "no heartbeat")
        if self._unsound and self._sound_s < now_s - min(self._patience_s, _TWIN_S):
            return self._unsound
        return self._sound


def _judged(beat: Heartbeat, own: Mapping[str, Sequence[int]] | None) -> Status:
    if beat.held_until:
        until = f"{beat.held_until:%Y-%m-%d %H:%M:%S} UTC"
        return Status(False, f"an operator holds all alerts until {until}")
    if not beat.predictors:
        return Status(False, "no data are coming in")
    if not beat.stations:
        return Status(True, "watching")
    working = beat.live_stations if beat.working_stations is None else beat.working_stations
    uncovered = bits.unpacked(beat.uncovered, beat.targets)
    lacking = tuple(
        name
        for name, places in (own or {}).items()
        if not (places and working) or any(k < beat.targets and uncovered[k] for k in places)
    )
    # A reader whose own targets are known to be covered need not mind the rest.
    minds_all = not own or beat.working_stations is None
    faults = {
        "no station is sending": not working,
        f"not covered: {', '.join(lacking)}": bool(lacking),
        "most stations are not working": minds_all and 2 * working < beat.stations,
        "most targets are not covered": minds_all and 2 * uncovered.sum() > beat.targets,
    }
    reason = next((fault for fault, is_there in faults.items() if is_there), None)
    return Status(not reason, reason or "watching", working / beat.stations, lacking)
