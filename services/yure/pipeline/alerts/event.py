"""All that has been predicted for one earthquake."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import LevelTrigger, ObservedIntensity, Prediction, Source
from yure.model.setup import Setup
from yure.pipeline.alerts import policy
from yure.pipeline.alerts.long_period import LongPeriodForecast
from yure.pipeline.alerts.policy import RESTS_ON_ONE_STATION, CombinedIntensity
from yure.pipeline.alerts.sources import Contribution, Sources
from yure.seismology import attenuation, fitted
from yure.seismology.arrays import Flags, Floats, Floats32, Ints, Ints32
from yure.seismology.fusion import Fusion, IntensityEstimate
from yure.seismology.intensity import CLASS_3
from yure.seismology.measure_fusion import Conversions
from yure.seismology.peaks import StationPeaks
from yure.seismology.source import Rupture

# While its source stays the same, an earthquake is fused anew this often.
_FUSION_MS = 500
# Once neither its source nor any intensity has changed for this long, only this often. Otherwise
# each earthquake of a sequence would slow the warnings of the next.
_SETTLED_MS = 5000
# By this long after S a station has measured what its P wave foretold.
_ONSITE_MS = 5000


@dataclass(frozen=True)
class EventForecast(CombinedIntensity):
    """The combined intensity, and all else that is predicted, site by site."""

    # By site and period; None when there is no such forecast.
    sva_cm_s: Floats32 | None
    long_period_class: Ints
    s_arrival_ms: Floats | None
    # When the shaking is due, or was last seen to rise nearby; and when Sva last rose.
    latest_ms: Floats
    sva_risen_ms: Floats

    @property
    def listed(self) -> Flags:
        return (self.intensity >= CLASS_3) | (self.long_period_class >= 1)


class Shaking(NamedTuple):
    intensity: float
    station: int
    clock_ms: int


class Event:
    def __init__(self, event_id: str, setup: Setup, clock_ms: int, fusion: Fusion | None) -> None:
        """With no fusion, the policy is JMA's."""
        count, self._rules = len(setup.sites), setup.tuning.alerts
        self.id = event_id
        self.opened_ms = self.changed_ms = self.shaken_ms = self._stirred_ms = clock_ms
        self.sources = Sources(count, self._rules.methods)
        self.withdrawn_ms: int | None = None
        self.stations: set[int] = set()
        # The strongest shaking that it was given.
        self.strongest: Shaking | None = None
        self.passed_level = False
        # When its stations were last seen shaking hard, rising or not.
        self.busy_ms = 0
        # The stations that have been working ever since it opened.
        self.working = np.ones(setup.station_count, bool)
        # The ground around it was shaking already, so its neighbours' silence proves nothing.
        self.in_coda = False
        # The stations behind predictions that rest on two or more, and those since found false.
        self._shaken: set[int] = set()
        self.contradicted: set[int] = set()
        self._methods: tuple[str, ...] = self._rules.methods
        self._from_shaking = np.full((len(self._methods), count), -np.inf, np.float32)
        self._damped = np.full(count, -np.inf, np.float32)
        self._risen_ms = np.zeros(count)
        self._long_period = LongPeriodForecast(count)
        self._fusion, self._conversions = fusion, Conversions(setup.measures)
        self._peaks = StationPeaks(setup.station_count)
        self._estimates: dict[str, IntensityEstimate] = {}
        self._forecast: EventForecast | None = None

    @property
    def source(self) -> Source | None:
        return self.sources.leader.source if self.sources.leader else None

    @property
    def stated_source(self) -> Source | None:
        return self.source if self.source and self.source.status != "placeholder" else None

    @property
    def s_arrival_ms(self) -> Floats | None:
        return self.sources.leader.s_arrival_ms if self.sources.leader else None

    @property
    def is_confirmed(self) -> bool:
        """Do two stations or more say that it is an earthquake?"""
        return self.source is not None or not self._shaken <= self.contradicted

    @property
    def is_in_doubt(self) -> bool:
        """Its source was withdrawn, and nothing else speaks for it."""
        return self.withdrawn_ms is not None and not (self.is_confirmed or self.in_coda)

    @property
    def felt(self) -> Floats:
        """The peak intensity at each station."""
        return self._peaks.peak

    @property
    def rupture(self) -> Rupture | None:
        """As of the last forecast."""
        estimate = self._estimates.get(self.source.id) if self.source else None
        return estimate.rupture if estimate else None

    def take_from_source(self, prediction: Prediction, source: Source, clock_ms: int) -> None:
        if len(prediction.s_travel_s) and self.s_arrival_ms is None:
            # Where it is first felt stays known, should the source be withdrawn.
            self.stations.add(int(prediction.s_travel_s.argmin()))
        if prediction.method == "jma" and len(prediction.site) and not prediction.is_repeat:
            # JMA's PLUM is shaking nearby, too.
            self._risen_ms[prediction.site] = self.shaken_ms = clock_ms
        before = self.sources.leader, self._estimates
        self.sources.take(prediction, source)
        self._sources_changed(clock_ms)
        if prediction.method == "longperiod" and self.sources.leader is before[0]:
            self._estimates = before[1]
        else:
            self._stirred_ms = clock_ms

    def withdraw(self, source_id: str, clock_ms: int) -> None:
        self.sources.withdraw(source_id)
        self.withdrawn_ms = clock_ms
        self._sources_changed(clock_ms)

    def take_shaking(self, prediction: Prediction, rows: Ints, clock_ms: int) -> None:
        """Shaking that has happened stays happened, so these predictions only rise."""
        method, site, station = prediction.method, prediction.site[rows], prediction.station[rows]
        new = prediction.intensity[rows]
        self._note(station, new, clock_ms)
        if method not in RESTS_ON_ONE_STATION:
            self._shaken.update(station.tolist())
        if method not in self._methods:
            return
        if method == "longperiod":
            risen = self._long_period.raise_from_shaking(site, prediction.sva_cm_s[rows], clock_ms)
        else:
            held = self._from_shaking[self._methods.index(method)]
            higher = site[new > held[site]]
            held[site] = np.maximum(held[site], new)
            self._risen_ms[higher], risen = clock_ms, len(higher) > 0
            if self._fusion and method not in RESTS_ON_ONE_STATION:
                damped = self._fusion.damped(site, station, new)
                self._damped[site] = np.maximum(self._damped[site], damped)
        if risen:
            self.shaken_ms = clock_ms
            self._touch(clock_ms)

    def take_level(self, trigger: LevelTrigger, rows: Ints, clock_ms: int) -> None:
        self._note(trigger.station[rows], trigger.intensity[rows], clock_ms)
        self.busy_ms = clock_ms
        if not self.passed_level:
            self.passed_level = True
            self._touch(clock_ms)

    def take_peaks(self, observed: ObservedIntensity, rows: Ints) -> None:
        if "plum" in self._methods:
            station, intensity = observed.station[rows], observed.intensity[rows]
            self._peaks.take_peaks(station, intensity, self.s_arrival_ms)

    def take_motion(self, station: Ints32, peaks: Floats32) -> None:
        if "plum" in self._methods:
            self._peaks.motion[station] = np.maximum(self._peaks.motion[station], peaks)

    def take_clipped(self, station: Ints32) -> None:
        self._peaks.is_bound[station] = True

    def take_data_ages(self, observed: ObservedIntensity, clock_ms: int) -> None:
        """How far each station's data reach. One that has stopped rising says something too."""
        self._peaks.through_ms[observed.station] = clock_ms - 1000 * observed.age_s.astype(float)
        still_ms = clock_ms - max(self._stirred_ms, self.shaken_ms)
        phase_ms = still_ms % _SETTLED_MS if still_ms > _SETTLED_MS else clock_ms % _FUSION_MS
        if self._estimates and phase_ms == 0:
            self._estimates, self._forecast = {}, None

    def absorb(self, other: "Event", clock_ms: int) -> None:
        """The two are one earthquake."""
        self.sources.absorb(other.sources)
        self.stations |= other.stations
        self._shaken |= other._shaken
        self.contradicted |= other.contradicted
        self.strongest = max(filter(None, (self.strongest, other.strongest)), default=None)
        self.passed_level |= other.passed_level
        self.in_coda |= other.in_coda
        self.working &= other.working
        self.shaken_ms = max(self.shaken_ms, other.shaken_ms)
        np.maximum(self._from_shaking, other._from_shaking, out=self._from_shaking)
        np.maximum(self._damped, other._damped, out=self._damped)
        np.maximum(self._risen_ms, other._risen_ms, out=self._risen_ms)
        self._peaks.absorb(other._peaks)
        self._long_period.absorb(other._long_period, clock_ms)
        self._sources_changed(clock_ms)

    def forecast(self) -> EventForecast:
        if self._forecast is None:
            due_ms = self.s_arrival_ms
            self._forecast = EventForecast(
                **vars(self._combined()),
                sva_cm_s=self._long_period.sva_cm_s,
                long_period_class=self._long_period.classes,
                s_arrival_ms=due_ms,
                latest_ms=np.maximum(self._risen_ms, 0 if due_ms is None else due_ms),
                sva_risen_ms=self._long_period.risen_ms,
            )
        return self._forecast

    def _combined(self) -> CombinedIntensity:
        """No source can silence another, nor a telegram the network."""
        sources = list(self.sources.by_id.values())
        combined = self._given(sources, self.sources.leader)
        ours = [own for own in sources if not own.source.is_outside]
        if self._fusion and self.sources.leader and self.sources.leader not in ours:
            alone = self._given(ours, max(ours, key=lambda own: own.rank, default=None))
            strong, at_risk = combined.strong | alone.strong, combined.at_risk | alone.at_risk
            return replace(combined, strong=strong, at_risk=at_risk)
        return combined

    def _given(self, sources: list[Contribution], leader: Contribution | None) -> CombinedIntensity:
        by_method, lone = self._from_shaking.copy(), np.full_like(self._from_shaking, -np.inf)
        for own in sources:
            for method, row in own.intensity.items():
                held = (lone if own.is_lone else by_method)[self._methods.index(method)]
                np.maximum(held, row, out=held)
        if not self._fusion:
            return policy.raised(policy.largest(self._rules, by_method, self._conversions), lone)
        relation = leader.intensity.get("hypocenter") if leader and not leader.is_lone else None
        # A telegram's placeholder gives nothing to correct.
        if not leader or leader.s_arrival_ms is None or relation is None or relation[0] == -np.inf:
            shaken = policy.from_shaking(self._rules, by_method, self._damped, self._conversions)
            return policy.raised(shaken, lone)
        source, due_ms = leader.source, leader.s_arrival_ms
        if source.id not in self._estimates:
            self._estimates[source.id] = self._fusion.estimate(
                source.point,
                source.magnitude_sigma,
                to_ms(source.origin_time),
                due_ms,
                self._peaks,
                relation,
                leader.intensity.get("mp"),
            )
        # Where S has passed, what was measured overrules what was foreseen.
        risen_ms = due_ms + 1000 * fitted.RISE_SHARE * attenuation.rupture_s(source.magnitude)
        measured = np.maximum(due_ms, self._risen_ms) + _ONSITE_MS
        estimate = self._estimates[source.id]
        for row, method in zip(by_method, self._methods, strict=True):
            if method in {"onsite", "hypocenter", "mp"}:
                has_passed = (measured if method == "onsite" else risen_ms) < self.changed_ms
                row[has_passed & ~estimate.is_unmeasured] = -np.inf
        return policy.raised(policy.weighted(self._rules, by_method, estimate), lone)

    def _note(self, station: Ints32, intensity: Floats32, clock_ms: int) -> None:
        self.stations.update(station.tolist())
        felt = np.nan_to_num(intensity)
        if not self.strongest or felt.max() > self.strongest.intensity:
            self.strongest = Shaking(float(felt.max()), int(station[felt.argmax()]), clock_ms)

    def _sources_changed(self, clock_ms: int) -> None:
        leader, self._estimates = self.sources.leader, {}
        self._long_period.set_from_source(
            leader.sva_cm_s if leader and not leader.is_lone else None, clock_ms
        )
        self._touch(clock_ms)

    def _touch(self, clock_ms: int) -> None:
        self.changed_ms = max(self.changed_ms, clock_ms)
        self._forecast = None
