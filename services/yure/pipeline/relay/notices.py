"""What each target is told of a report, and until when that is of use."""

import json
from bisect import bisect_right
from collections.abc import Collection, Set
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from yure.formats.restart import plain
from yure.model.clock import to_datetime, to_iso
from yure.model.messages import Alert, Assessment, LineSection, ReceiverTest, TargetForecast
from yure.model.places import names_of
from yure.runtime.consuming import Status
from yure.seismology.scales import JMA

TargetState: TypeAlias = Literal["warning", "forecast", "cancelled", "replaced", "over", "restart"]

# That an earthquake is over stays true, and whoever stopped for it is waiting to hear.
ENDED_S = 120.0
# The reader of a countdown would notice this much.
_ARRIVAL_MOVED_S = 2.0
_MOST_EVENTS = 1000
_JMA_STARTS = [low for low, _ in JMA.bounds.values()]


@dataclass
class Notice:
    event_id: str
    serial: int
    target: str
    state: TargetState
    expires_s: float
    # As it is sent.
    content: dict[str, Any]
    # By which a subscriber may have asked for it.
    names: Set[str] = frozenset()

    @cached_property
    def text(self) -> str:
        """The content as JSON, made once for all who get it."""
        return json.dumps(self.content)


class _Sent(NamedTuple):
    severity: tuple[int, ...]
    arrival_s: float
    expires_s: float
    section: LineSection | None


class Notices:
    """Depends on the reports alone, so that two replicas say the same."""

    def __init__(self, grace_s: float, targets: Collection[str] | None) -> None:
        self._grace_s, self._targets = grace_s, None if targets is None else set(targets)
        self._assessed: dict[str, tuple[object, ...]] = {}
        self._told: dict[str, dict[str, _Sent]] = {}

    def take(self, alert: Alert) -> list[Notice]:
        """For the targets to which this report is news."""
        told, issued_s = self._told.setdefault(alert.event_id, {}), alert.issued_at.timestamp()
        if len(self._told) > _MOST_EVENTS:
            del self._told[next(iter(self._told))]
        heading = _heading(alert)

        def notice(
            target: str, own: _Sent, state: TargetState, expires_s: float, more: dict[str, Any]
        ) -> Notice:
            content = {"state": state, "target": target, **heading, "expires_at": _iso(expires_s)}
            if own.section:
                content["section"] = asdict(own.section)
            content |= more
            names = names_of(target, own.section)
            return Notice(alert.event_id, alert.serial, target, state, expires_s, content, names)

        if ending := _ending(alert):
            del self._told[alert.event_id]
            return [notice(name, own, ending, issued_s + ENDED_S, {}) for name, own in told.items()]
        notices = []
        for target in alert.targets:
            if not self._is_wanted(target.id, target.section):
                continue
            if now := self._news(target, told.get(target.id), issued_s):
                told[target.id] = now
                state: TargetState = "warning" if target.must_stop else "forecast"
                shaking = _shaking(alert, target)
                notices.append(notice(target.id, now, state, now.expires_s, shaking))
        return notices

    def take_assessment(self, assessment: Assessment) -> list[Notice]:
        """For the targets whose action has changed, and for all once the shaking has ended."""
        clock_ms, notices = assessment.stamp.clock_ms, []
        # An inspection is news even if the stream clock stands still.
        inspected_s = (p.inspected_at.timestamp() for p in assessment.places if p.inspected_at)
        expires_s = max([clock_ms / 1000, *inspected_s]) + ENDED_S
        heading = {"mode": assessment.stamp.mode, "issued_at": _iso(clock_ms / 1000)}
        heading |= {"state": "restart", "expires_at": _iso(expires_s)}
        for place in assessment.places:
            gist = place.action, place.event_id, assessment.final and place.cautious
            is_wanted = not place.is_region and self._is_wanted(place.id, place.section)
            if is_wanted and self._assessed.get(place.id) != gist:
                self._assessed[place.id], names = gist, names_of(place.id, place.section)
                content = heading | {"target": place.id, "final": assessment.final} | plain(place)
                notices.append(
                    Notice("restart", clock_ms, place.id, "restart", expires_s, content, names)
                )
        return notices

    def _is_wanted(self, target: str, section: LineSection | None) -> bool:
        return self._targets is None or not self._targets.isdisjoint(names_of(target, section))

    def _news(self, target: TargetForecast, before: _Sent | None, issued_s: float) -> _Sent | None:
        severity = _severity(target)
        arrival_s = target.s_arrival.timestamp() if target.s_arrival else 0.0
        if before is None or any(map(int.__gt__, severity, before.severity)):
            expires_s = max(issued_s, arrival_s) + self._grace_s
        elif severity == before.severity and abs(arrival_s - before.arrival_s) < _ARRIVAL_MOVED_S:
            return None
        else:
            # Only a turn for the worse gives an old warning new life.
            expires_s = max(before.expires_s, arrival_s + self._grace_s)
        return _Sent(severity, arrival_s, expires_s, target.section)


def _severity(target: TargetForecast) -> tuple[int, ...]:
    return (
        int(bool(target.must_stop)),
        int(target.warned),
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


def _iso(time_s: float) -> str:
    return to_iso(to_datetime(1000 * time_s))


def _shaking(alert: Alert, target: TargetForecast) -> dict[str, Any]:
    return ({"response": asdict(target.response)} if target.response else {}) | {
        "must_stop": target.must_stop,
        "warned": target.warned,
        "threshold_reached": target.threshold_reached,
        "s_arrival": target.s_arrival and to_iso(target.s_arrival),
        "seconds_to_s": alert.seconds_to_s(target),
        "intensity": round(target.intensity, 2),
        "mmi": target.mmi,
        "pgv_cm_s": target.pgv_cm_s,
        "pga_gal": target.pga_gal,
        "pga_jr_gal": target.pga_jr_gal,
        "si_cm_s": target.si_cm_s,
        "long_period_class": target.long_period_class,
    }


def of_test(test: ReceiverTest, mode: str) -> dict[str, Any]:
    """It has none of the fields that a receiver acts on."""
    about = {"test_id": test.id, "issued_at": to_iso(test.issued_at), "text": test.text}
    return {"state": "test", "mode": mode, **about}


def heartbeat(status: Status | None, own: Collection[str], expires_s: float) -> dict[str, Any]:
    """`status` is for every subscriber's targets together, and `own` are one's; none means all."""
    status = status or Status(False, "the relay is not reading Kafka")
    if lacking := [name for name in status.uncovered if name in own]:
        reason = f"not covered: {', '.join(lacking)}"
    elif not own and status.coverage is not None and status.coverage < 0.5:
        reason = "most stations are not working"
    else:
        reason = "watching" if status.uncovered else status.reason
    return {"up": reason == "watching", "reason": reason, "expires_at": _iso(expires_s)}
