"""Which places may run again: each by the worst that the recent earthquakes did to it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from yure.model.clock import to_ms
from yure.model.controls import Control
from yure.model.messages import Assessment, PlaceAssessment, Stamp
from yure.model.setup import Setup
from yure.model.tuning import NO_DATA, WAIT
from yure.pipeline.shakemap.exposure import Exposure, Ladders
from yure.runtime.codec import Packed, encoded_sections
from yure.runtime.columns import Encoded
from yure.seismology.arrays import Flags, Floats, Ints

# While an inspection is due the assessment is repeated daily, or it would expire from the log.
_REPEAT_MS = 86_400_000
# Two replicas of the tracker may differ by this much on one earthquake's origin time.
_SAME_ORIGIN_MS = 10_000


@dataclass(frozen=True)
class Verdict(Exposure):
    """One earthquake's, or several together. Arrays are by place, with NaN for no time."""

    is_waiting: Flags
    # Empty where it has nothing to say.
    event_id: np.ndarray
    event_place: np.ndarray
    event_magnitude: Floats
    event_ms: Floats
    # Of the latest earthquake that stopped the place, which need not be the worst.
    inspect_after_ms: Floats
    inspected_ms: Floats

    @classmethod
    def of(
        cls,
        exposure: Exposure,
        is_waiting: Flags,
        event_id: str = "",
        event_ms: float = 0,
        magnitude: float | None = None,
        place: str | None = None,
    ) -> "Verdict":
        names = np.full((len(is_waiting), 2), (event_id, place or ""), object).T
        figures = np.full((len(is_waiting), 4), (magnitude, event_ms, event_ms, None), float).T
        columns: list[Any] = [*vars(exposure).values(), is_waiting, *names, *figures]
        return cls(*columns)


class Assessor:
    def __init__(self, setup: Setup) -> None:
        self.ladders, self._tuning = Ladders(setup), setup.tuning.restart
        places, actions = self.ladders.places, self._tuning.actions
        self._ids, self._sections = Encoded.strings(places.ids), encoded_sections(places.sections)
        # Not to know is worse than anything but the worst.
        self._ranked = (*actions[:-1], NO_DATA, WAIT, actions[-1])
        self._nothing = Verdict.of(Exposure.unknown(places.count), np.zeros(places.count, bool))
        # Of the earthquakes that are no longer followed.
        self._earlier = self._nothing
        # By place: the last earthquake that an inspection covers, and when that was recorded.
        self._covered_ms, self._recorded_ms = np.full((2, places.count), np.nan)
        self._inspections: set[str] = set()
        self._sent: tuple[bytes, bool] | None = None
        self._sent_ms = 0

    def keep(self, verdict: Verdict) -> None:
        self._earlier = self._worst([self._earlier, verdict])

    def restore(self, logged: Assessment) -> None:
        """Go on from one that was made before a restart, or under another setup."""
        ladders = self.ladders
        restored = replace(self._nothing, **{k: v.copy() for k, v in vars(self._nothing).items()})
        for own in logged.places:
            if (k := ladders.places.numbers.get((own.is_region, own.id))) is not None:
                for name, value in _remembered(own, logged, ladders.measure[k]).items():
                    getattr(restored, name)[k] = value
        self.keep(restored)
        self._sent_ms = logged.stamp.clock_ms

    def take(self, inspections: Sequence[Control]) -> bool:
        """Is any of them new?"""
        new = [own for own in inspections if own.id not in self._inspections]
        for own in new:
            self._inspections.add(own.id)
            covered_ms = np.array([own.covers.get(k) for k in self.ladders.places.ids], float)
            self._covered_ms = np.fmax(self._covered_ms, covered_ms)
            self._recorded_ms[covered_ms == self._covered_ms] = to_ms(own.issued_at)
        return bool(new)

    def is_stale(self, clock_ms: int) -> bool:
        return clock_ms > self._sent_ms + _REPEAT_MS and self._stands(self._earlier).any().item()

    def assess(
        self, stamp: Stamp, verdicts: Sequence[Verdict], *, final: bool
    ) -> Assessment | None:
        """None if there is no news."""
        earlier = self._inspected(self._earlier)
        age_ms = stamp.clock_ms - np.fmax(earlier.event_ms, earlier.inspected_ms)
        is_kept = self._stands(earlier) | (age_ms < 1000 * self._tuning.memory_s)
        self._earlier = self._nothing.unless(is_kept, earlier)
        worst = self._worst([self._earlier, *verdicts])
        rank = self._rank(worst)
        listed = np.flatnonzero(rank >= 0)
        order = listed[np.lexsort((-self._excess(worst)[listed], -rank[listed]))]
        columns = {k: own.round(3) if own.dtype == float else own for k, own in vars(worst).items()}
        columns |= {
            "id": self._ids,
            "is_region": self.ladders.places.is_region,
            "action": Encoded.strings(self._ranked)[rank],
            "measure": self.ladders.measure,
            "levels": self.ladders.levels,
            "section": self._sections,
            "event_time": worst.event_ms,
            "inspect_after": self._due_ms(worst),
            "inspected_at": worst.inspected_ms,
        }
        places = Packed(Assessment, "places", {k: own[order] for k, own in columns.items()})
        is_repeat = self._sent == (places.encoded, final) and not self.is_stale(stamp.clock_ms)
        if is_repeat or not len(places):
            return None
        self._sent, self._sent_ms = (places.encoded, final), stamp.clock_ms
        return Assessment(stamp, final, self._tuning.chance, self._tuning.actions, places)

    def _rank(self, verdict: Verdict) -> Ints:
        """Indexes the ranked actions; -1 where it has nothing to say."""
        top, is_inspected = len(self._tuning.actions) - 1, ~np.isnan(verdict.inspected_ms)
        step = (verdict.cautious[:, None] >= self.ladders.levels).sum(axis=1) * ~is_inspected
        is_unknown = ~(verdict.is_known | is_inspected)
        choices = verdict.event_id == "", step == top, verdict.is_waiting, is_unknown
        return np.select(choices, (-1, top + 2, top + 1, top), step)

    def _is_stopped(self, verdict: Verdict) -> Flags:
        """Time alone does not make it safe to run there."""
        return np.isin(self._rank(verdict), [self._ranked.index(NO_DATA), len(self._ranked) - 1])

    def _due_ms(self, verdict: Verdict) -> Floats:
        return np.where(self._is_stopped(verdict), verdict.inspect_after_ms, np.nan)

    def _stands(self, verdict: Verdict) -> Flags:
        return ~np.isnan(self._due_ms(verdict))

    def _inspected(self, verdict: Verdict) -> Verdict:
        latest_ms = np.fmax(verdict.inspect_after_ms, verdict.event_ms)
        rows = self._is_stopped(verdict) & (latest_ms <= self._covered_ms + _SAME_ORIGIN_MS)
        return replace(
            verdict, inspected_ms=np.where(rows, self._recorded_ms, verdict.inspected_ms)
        )

    def _excess(self, verdict: Verdict) -> Floats:
        return np.asarray(np.nan_to_num(verdict.cautious / self.ladders.levels[:, -1]))

    def _worst(self, verdicts: Sequence[Verdict]) -> Verdict:
        worst, *others = map(self._inspected, verdicts)
        for other in others:
            ahead = self._rank(other) - self._rank(worst)
            rows = (ahead > 0) | ((ahead == 0) & (self._excess(other) > self._excess(worst)))
            due_ms = np.fmax(self._due_ms(worst), self._due_ms(other))
            worst = replace(worst.unless(rows, other), inspect_after_ms=due_ms)
        return worst


def _remembered(place: PlaceAssessment, logged: Assessment, measure: str) -> dict[str, object]:
    """Its part of a verdict. Figures in another measure than the ladder's say nothing."""
    names = ["event_id", "event_place", "event_magnitude"]
    if place.measure == measure:
        names += [own.name for own in fields(Exposure) if own.name != "is_known"]
    may_run = place.action in logged.actions[:-1]
    return {name: getattr(place, name) for name in names} | {
        "is_known": place.measure == measure and place.action in logged.actions,
        "event_ms": to_ms(place.event_time),
        "inspect_after_ms": None if may_run else to_ms(place.inspect_after or place.event_time),
        "inspected_ms": place.inspected_at and to_ms(place.inspected_at),
    }
