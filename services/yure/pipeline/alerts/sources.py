"""What each of an event's sources predicts, kept apart so that only its own goes with it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from yure.model.clock import STALE_MS, to_ms
from yure.model.messages import Issuance, Prediction, Source, StationPeaks
from yure.model.setup import Setup
from yure.pipeline.alerts import policy
from yure.seismology.arrays import Floats, Floats32
from yure.seismology.field import lines
from yure.seismology.field.estimate import Field
from yure.seismology.field.points import NO_READINGS
from yure.seismology.field.prior import Prior
from yure.seismology.long_period import PERIODS_S
from yure.seismology.source import Rupture

# So that two sources of much the same magnitude do not take turns.
_CLEARLY_LARGER = 0.2
# More than any magnitude, so that a source from one station never displaces another.
_LONE_HANDICAP = 100
# Two replicas' origins for one earthquake differ by less than this.
_TWIN_KM, _TWIN_MS = 30.0, 3000


def are_twins(a: Source, b: Source, known: set[str]) -> bool:
    """Did two replicas of the tracker name one source differently? One never follows both."""
    if a.is_outside or b.is_outside or {a.id, b.id} <= known:
        return False
    apart_ms = abs(to_ms(a.origin_time) - to_ms(b.origin_time))
    return apart_ms < _TWIN_MS and bool(a.point.distance_km(b.latitude, b.longitude) < _TWIN_KM)


@dataclass(eq=False)
class Contribution:
    setup: Setup
    source: Source
    issuance: Issuance | None = None
    s_arrival_ms: Floats | None = None
    # The last of each method, and the same spread over all sites.
    predictions: dict[str, Prediction] = field(default_factory=dict)
    intensity: dict[str, Floats32] = field(default_factory=dict)
    sva_cm_s: Floats32 | None = None
    felt: StationPeaks | None = None

    @cached_property
    def from_field(self) -> policy.CombinedIntensity | None:
        """None if it has no hypocentre to speak of."""
        if "hypocenter" not in self.intensity or self.s_arrival_ms is None or self.is_lone:
            return None
        setup, felt, source = self.setup, self.felt, self.source
        ruptures, is_read = felt.ruptures if felt else None, "plum" in setup.tuning.alerts.methods
        prior = Prior(setup.models, source.point, ruptures, source.magnitude_sigma)
        readings = setup.readings(felt) if felt and is_read else NO_READINGS
        return self._decided(Field(readings, prior, setup.measures))

    def _decided(self, field: Field) -> policy.CombinedIntensity:
        return policy.from_field(self.setup, field.at(self.setup.points), field)

    @cached_property
    def rupture(self) -> Rupture | None:
        ruptures = self.felt and self.felt.ruptures
        return lines.likeliest(ruptures, self.source.point) if ruptures else None

    def forget_field(self) -> None:
        for name in ("from_field", "rupture"):
            vars(self).pop(name, None)

    @property
    def is_lone(self) -> bool:
        """It rests on one station, so it can raise no warning."""
        return bool(self.issuance and self.issuance.one_station)

    @property
    def rank(self) -> float:
        if self.source.status == "placeholder":
            return -np.inf
        return self.source.magnitude - _LONE_HANDICAP * self.is_lone


class Sources:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._sites = setup, len(setup.sites)
        self._methods = setup.tuning.alerts.methods
        self.by_id: dict[str, Contribution] = {}
        # The one that reports state, and that the estimate is shaped by: the largest.
        self.leader: Contribution | None = None
        self.withdrawn: set[str] = set()

    def has(self, method: str, source: Source) -> bool:
        own = self.by_id.get(source.id)
        known = own.predictions.get(method) if own else None
        return bool(known and known.source == source)

    def restore(self, source: Source) -> None:
        """From a report. Its predictions follow when they are next repeated."""
        self.by_id[source.id] = Contribution(self._setup, source)
        self._choose()

    def take(self, prediction: Prediction, source: Source) -> None:
        """A method's newer prediction replaces its older one, higher or lower."""
        own = self.by_id.setdefault(source.id, Contribution(self._setup, source))
        if (method := prediction.method) == "hypocenter":
            own.forget_field()
        own.predictions[method], own.issuance = prediction, prediction.issuance or own.issuance
        with_mp = source if method == "mp" else own.source
        # The other services only echo a source, and may lag.
        latest = source if method in {"hypocenter", "jma"} else own.source
        own.source = replace(latest, mp=with_mp.mp, mp_sigma=with_mp.mp_sigma)
        if len(prediction.s_travel_s):
            travel_ms = 1000 * prediction.s_travel_s.astype(float)
            own.s_arrival_ms = to_ms(source.origin_time) + travel_ms
        if method == "longperiod" and method in self._methods:
            own.sva_cm_s = np.zeros((self._sites, len(PERIODS_S)), np.float32)
            own.sva_cm_s[prediction.site] = prediction.sva_cm_s
        elif method in self._methods:
            own.intensity[method] = row = np.full(self._sites, -np.inf, np.float32)
            row[prediction.site] = np.fmax(prediction.intensity, -np.inf)
        self._choose()

    def take_peaks(self, felt: StationPeaks) -> bool:
        """Is it news?"""
        own = self.by_id.get(felt.source_id)
        if not own or (own.felt and own.felt.as_of_ms >= felt.as_of_ms):
            return False
        own.felt = felt
        own.forget_field()
        return True

    def jma_warnings(self, clock_ms: int) -> list[Issuance]:
        issued = (own.issuance for own in self.by_id.values() if "jma" in self._methods)
        return [
            i for i in issued if i and i.is_warning and clock_ms < to_ms(i.issued_at) + STALE_MS
        ]

    def withdraw(self, source_id: str) -> None:
        self.withdrawn.add(source_id)
        if self.by_id.pop(source_id, None) is self.leader:
            self.leader = None
        self._choose()

    def absorb(self, other: "Sources") -> None:
        self.by_id |= other.by_id
        self.withdrawn |= other.withdrawn
        self._choose()

    def drop_twins(self, source: Source, known: set[str]) -> None:
        """The replica that named it otherwise is no longer being followed."""
        for name, other in list(self.by_id.items()):
            if name != source.id and are_twins(source, other.source, known):
                del self.by_id[name]
                self.leader = None if self.leader is other else self.leader
        self._choose()

    def _choose(self) -> None:
        largest = max(self.by_id.values(), key=lambda own: own.rank, default=None)
        if not self.leader or (largest and largest.rank > self.leader.rank + _CLEARLY_LARGER):
            self.leader = largest
