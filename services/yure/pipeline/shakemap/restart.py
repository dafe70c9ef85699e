"""Which places may run again: each by the worst that the recent earthquakes did to it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import Assessment, PlaceAssessment, Stamp
from yure.model.setup import Setup
from yure.model.tuning import NO_DATA, WAIT
from yure.pipeline.shakemap.exposure import Exposure, Ladders
from yure.runtime.codec import Packed, encoded_sections
from yure.runtime.columns import Encoded
from yure.seismology.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Verdict:
    """One earthquake's, or several together. Arrays are by place."""

    # Empty where it has nothing to say.
    event_id: np.ndarray
    event_ms: Floats
    exposure: Exposure
    is_waiting: Flags

    @classmethod
    def of(cls, event_id: str, event_ms: float, exposure: Exposure, waiting: Flags) -> "Verdict":
        return cls(
            np.full(len(waiting), event_id, object),
            np.full(len(waiting), event_ms),
            exposure,
            waiting,
        )

    def only(self, rows: Flags) -> "Verdict":
        return Verdict(
            np.where(rows, self.event_id, ""), self.event_ms, self.exposure, self.is_waiting
        )


class Assessor:
    def __init__(self, setup: Setup) -> None:
        self.ladders, self._tuning = Ladders(setup), setup.tuning.restart
        places, actions = self.ladders.places, self._tuning.actions
        self._ids, self._sections = Encoded.strings(places.ids), encoded_sections(places.sections)
        # Not to know is worse than anything but the worst.
        self._ranked = (*actions[:-1], NO_DATA, WAIT, actions[-1])
        self._nothing = Verdict.of(
            "", 0, Exposure.unknown(places.count), np.zeros(places.count, bool)
        )
        # Of the earthquakes that are no longer followed.
        self._earlier = self._nothing
        self._sent: tuple[bytes, bool] | None = None

    def keep(self, verdict: Verdict) -> None:
        self._earlier = self._worst([self._earlier, verdict])

    def restore(self, logged: Assessment) -> None:
        """Go on from one that was made before a restart, or under another setup."""
        ladders = self.ladders
        rows: list[PlaceAssessment | None] = [None] * ladders.places.count
        for own in logged.places:
            if (k := ladders.places.numbers.get((own.is_region, own.id))) is not None:
                rows[k] = own
        is_same = np.array(
            [bool(o and o.measure == m) for o, m in zip(rows, ladders.measure, strict=True)], bool
        )
        columns = {
            f.name: np.array([getattr(own, f.name, None) for own in rows], like.dtype)
            for f in fields(Exposure)
            for like in [getattr(self._nothing.exposure, f.name)]
        }
        columns["is_known"] = np.array([bool(o and o.action in logged.actions) for o in rows], bool)
        exposure = self._nothing.exposure.unless(is_same, Exposure(**columns))
        event_id = np.array([own.event_id if own else "" for own in rows], object)
        event_ms = np.array([to_ms(own.event_time) if own else 0 for own in rows], float)
        self.keep(Verdict(event_id, event_ms, exposure, self._nothing.is_waiting))

    def assess(
        self, stamp: Stamp, verdicts: Sequence[Verdict], *, final: bool
    ) -> Assessment | None:
        """None if there is no news."""
        since_ms = stamp.clock_ms - 1000 * self._tuning.memory_s
        self._earlier = self._earlier.only(self._earlier.event_ms > since_ms)
        worst = self._worst([self._earlier, *verdicts])
        rank, own = self._rank(worst), worst.exposure
        listed = np.flatnonzero(rank >= 0)
        order = listed[np.lexsort((-self._excess(worst)[listed], -rank[listed]))]
        columns = {name: column[order] for name, column in vars(own).items()}
        columns |= {
            name: column.round(3) for name, column in columns.items() if column.dtype == float
        }
        places = Packed(
            Assessment,
            "places",
            columns
            | {
                "id": self._ids[order],
                "is_region": self.ladders.places.is_region[order],
                "action": Encoded.strings(self._ranked)[rank[order]],
                "event_id": worst.event_id[order],
                "event_time": worst.event_ms[order],
                "measure": self.ladders.measure[order],
                "section": self._sections[order],
            },
        )
        if not len(places) or self._sent == (places.encoded, final):
            return None
        self._sent = places.encoded, final
        return Assessment(stamp, final, self._tuning.chance, self._tuning.actions, places)

    def _rank(self, verdict: Verdict) -> Ints:
        """Indexes the ranked actions; -1 where it has nothing to say."""
        top = len(self._tuning.actions) - 1
        step = (verdict.exposure.cautious[:, None] >= self.ladders.levels).sum(axis=1)
        choices = (
            verdict.event_id == "",
            step == top,
            verdict.is_waiting,
            ~verdict.exposure.is_known,
        )
        return np.select(choices, (-1, top + 2, top + 1, top), step)

    def _excess(self, verdict: Verdict) -> Floats:
        return np.asarray(np.nan_to_num(verdict.exposure.cautious / self.ladders.levels[:, -1]))

    def _worst(self, verdicts: Sequence[Verdict]) -> Verdict:
        worst = verdicts[0]
        for other in verdicts[1:]:
            ahead = self._rank(other) - self._rank(worst)
            rows = (ahead > 0) | ((ahead == 0) & (self._excess(other) > self._excess(worst)))
            worst = Verdict(
                np.where(rows, other.event_id, worst.event_id),
                np.where(rows, other.event_ms, worst.event_ms),
                worst.exposure.unless(rows, other.exposure),
                np.where(rows, other.is_waiting, worst.is_waiting),
            )
        return worst
