"""The invariants of docs/faults.md, as a consumer can check them."""

from simulation import scenes
from yure.model.messages import Alert
from yure.runtime import codec
from yure.runtime.cluster.topics import topic_name

_LATE_MS = 500


def flags(alert):
    names = "warned", "threshold_reached", "must_stop"
    return {(type(p), p.id, name) for p in alert.places for name in names if getattr(p, name)}


class Observer:
    def __init__(self, world, excuses, *, has_one_fault):
        self._world, self._excuses, self._has_one_fault = world, excuses, has_one_fault
        self._expected_ms = scenes.warned_without_faults(world.scene, excuses.away_until_ms)
        self.last, self._warned, self._offset = {}, set(), 0

    def check(self, yielded):
        """After each tick, with what the client yielded in it."""
        assert yielded == list(self._standing()), "4: the client and the log disagree"
        now_ms, excuses, status = self._world.now_ms, self._excuses, self._world.client.status
        warnings = [a for a in self.last.values() if a.kind == "warning" and not a.final]
        assert len(warnings) <= 1, "4: one earthquake has two open warnings"
        assert not warnings or self._expected_ms or excuses.jma_warns, "3: a fault made a warning"
        self._require_obedience(yielded, now_ms)
        if not self._has_one_fault:
            return
        owed_ms = {k: ms for k, ms in self._expected_ms.items() if ms <= excuses.evidence_until_ms}
        for target, due_ms in (*owed_ms.items(), *excuses.jma_warns.items()):
            is_due = now_ms >= max(due_ms + _LATE_MS, excuses.away_until_ms)
            assert target in self._warned or not is_due, f"1: {target} is not warned"
        if excuses.blind_ms[0] <= now_ms < excuses.blind_ms[1]:
            assert status and not status.up, "5: blind, and the consumer does not know"  # noqa: PT018
        elif scenes.HEALED_MS <= now_ms < scenes.END_MS:
            assert status.up, f"6: it has not healed: {status.reason}"
            for process in self._world.processes:
                behind_ms = now_ms - process.runner._sequencer.released_ms
                assert not process.is_up or 0 <= behind_ms <= 500, f"6: {process.name} is stuck"

    def _require_obedience(self, yielded, now_ms):
        excuses, news = self._excuses, [alert for alert in yielded if not alert.final]
        if self._has_one_fault:
            assert not (news and excuses.held_ms[0] <= now_ms < excuses.held_ms[1]), "7: not held"
            for event_id, at_ms in excuses.cancelled_ms.items():
                assert now_ms < at_ms + _LATE_MS or self.last[event_id].final, "7: not cancelled"
        # Each scene has one earthquake, and a telegram is JMA's own word.
        is_excused = excuses.may_come_back or self._world.telegrams
        if any(alert.control for alert in self.last.values()) and not is_excused:
            again = [
                a for a in news if a.kind == "warning" and a.event_id not in excuses.cancelled_ms
            ]
            assert not again, "7: what was cancelled has come back"

    def _standing(self):
        """The first record of each serial, in the log's order."""
        records = self._world.log.records[topic_name(scenes.SETTINGS, Alert)]
        for alert in (codec.decode(record.value) for record in records[self._offset :]):
            before = self.last.get(alert.event_id)
            if not before or alert.serial > before.serial:
                self._require_to_follow(before, alert)
                self.last[alert.event_id] = alert
                self._warned |= {target.id for target in alert.targets if target.warned}
                yield alert
        self._offset = len(records)

    def _require_to_follow(self, before, alert):
        assert alert.serial == (before.serial + 1 if before else 1), "4: a serial was skipped"
        assert not (before and before.final), "4: a report follows the last"
        if alert.control:
            assert self._excuses.cancelled_ms, "7: nobody ordered this"
        elif alert.kind == "cancel":
            is_jmas_alone = self._excuses.jma_cancels and not (
                self._expected_ms
                and before.kind == "warning"
                and before.source
                and not before.source.is_outside
            )
            assert is_jmas_alone or not scenes.QUAKES[self._world.scene], (
                "2: a true event is cancelled"
            )
        elif before:
            assert flags(before) <= flags(alert), "2: a warning was withdrawn"
            assert before.kind <= alert.kind, "2: a warning became a forecast"
        if alert.replaced_by:
            heir = self.last.get(alert.replaced_by)
            assert heir and not heir.replaced_by, "4: the successor is unknown"  # noqa: PT018
            assert flags(alert) <= flags(heir), "2: a warning was lost in a merge"

    @property
    def is_over(self):
        return all(alert.final for alert in self.last.values())
