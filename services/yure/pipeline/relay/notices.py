"""What each target is told of a report, and until when that is of use."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from yure.model.clock import to_datetime, to_iso
from yure.model.messages import Alert, TargetForecast
from yure.runtime.consuming import Status
from yure.seismology.scales import JMA

TargetState: TypeAlias = Literal["warning", "forecast", "cancelled", "replaced", "over"]

# That an earthquake is over stays true, and whoever stopped for it is waiting to hear.
ENDED_S = 120.0
# The reader of a countdown would notice this much.
_ARRIVAL_MOVED_S = 2.0
_MOST_EVENTS = 1000
_JMA_STARTS = [low for low, _ in JMA.bounds.values()]


@dataclass(frozen=True, slots=True)
class Notice:
    event_id: str
    serial: int
    target: str
    state: TargetState
    expires_s: float
    # As it is sent.
    content: dict[str, Any]


@dataclass(frozen=True, slots=True)
class _Told:
    severity: tuple[int, ...]
    arrival_s: float
    expires_s: float


class Notices:
    """Depends on the reports alone, so that two replicas say the same."""

    def __init__(self, grace_s: float, targets: Collection[str] | None) -> None:
        self._grace_s, self._targets = grace_s, targets
        self._told: dict[str, dict[str, _Told]] = {}

    def take(self, alert: Alert) -> list[Notice]:
        """For the targets to which this report is news."""
        told, issued_s = self._told.setdefault(alert.event_id, {}), alert.issued_at.timestamp()
        if len(self._told) > _MOST_EVENTS:
            del self._told[next(iter(self._told))]
        heading = _heading(alert)

        def notice(target: str, state: TargetState, expires_s: float, **more: Any) -> Notice:
            expires_at = to_iso(to_datetime(1000 * expires_s))
            content = {"state": state, "target": target, **heading, "expires_at": expires_at}
            return Notice(alert.event_id, alert.serial, target, state, expires_s, content | more)

        if ending := _ending(alert):
            del self._told[alert.event_id]
            return [notice(name, ending, issued_s + ENDED_S) for name in told]
        notices = []
        for target in alert.targets:
            if self._targets is not None and target.id not in self._targets:
                continue
            if now := self._news(target, told.get(target.id), issued_s):
                told[target.id] = now
                state: TargetState = "warning" if any(now.severity[:2]) else "forecast"
                notices.append(notice(target.id, state, now.expires_s, **_shaking(target)))
        return notices

    def _news(self, target: TargetForecast, before: _Told | None, issued_s: float) -> _Told | None:
        severity = _severity(target)
        arrival_s = target.s_arrival.timestamp() if target.s_arrival else 0.0
        if before is None or any(map(int.__gt__, severity, before.severity)):
            return _Told(severity, arrival_s, max(issued_s, arrival_s) + self._grace_s)
        if severity == before.severity and abs(arrival_s - before.arrival_s) < _ARRIVAL_MOVED_S:
            return None
        # Only a turn for the worse gives an old warning new life.
        return _Told(severity, arrival_s, max(before.expires_s, arrival_s + self._grace_s))


def _severity(target: TargetForecast) -> tuple[int, ...]:
    return (
        int(target.warned),
        int(target.threshold_reached),
        bisect_right(_JMA_STARTS, round(target.intensity, 2)),
        int((target.mmi or 0) + 0.5),
        target.long_period_class or 0,
    )


def _ending(alert: Alert) -> TargetState | None:
    if alert.kind == "cancel":
        return "cancelled"
    return "replaced" if alert.replaced_by else "over" if alert.final else None


def _heading(alert: Alert) -> dict[str, Any]:
    source = alert.source
    return {
        "mode": alert.mode,
        "event_id": alert.event_id,
        "serial": alert.serial,
        "issued_at": to_iso(alert.issued_at),
        "magnitude": source and round(source.magnitude, 1),
        "place": source and source.place,
        "replaced_by": alert.replaced_by,
    }


def _shaking(target: TargetForecast) -> dict[str, Any]:
    return {
        "warned": target.warned,
        "threshold_reached": target.threshold_reached,
        "s_arrival": target.s_arrival and to_iso(target.s_arrival),
        "intensity": round(target.intensity, 2),
        "mmi": target.mmi,
        "pgv_cm_s": target.pgv_cm_s,
        "pga_gal": target.pga_gal,
        "long_period_class": target.long_period_class,
    }


def heartbeat(status: Status | None, own: Collection[str], expires_s: float) -> dict[str, Any]:
    """`status` is for every subscriber's targets together, and `own` are one's; none means all."""
    status = status or Status(False, "the relay is not reading Kafka")
    lacking = [name for name in status.uncovered if name in own]
    if lacking:
        reason = f"not covered: {', '.join(lacking)}"
    elif not own and status.coverage is not None and status.coverage < 0.5:
        reason = "most stations are not working"
    else:
        reason = "watching" if status.uncovered else status.reason
    expires_at = to_iso(to_datetime(1000 * expires_s))
    return {"up": reason == "watching", "reason": reason, "expires_at": expires_at}
