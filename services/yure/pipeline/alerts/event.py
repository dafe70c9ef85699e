"""All that has been predicted for one earthquake."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from yure.model.messages import LevelTrigger, Prediction, Source, StationPeaks
from yure.model.setup import Setup
from yure.pipeline.alerts import policy
from yure.pipeline.alerts.long_period import LongPeriodForecast
from yure.pipeline.alerts.policy import RESTS_ON_ONE_STATION, CombinedIntensity
from yure.pipeline.alerts.sources import Contribution, Sources
from yure.seismology import fitted, geo
from yure.seismology.arrays import Flags, Floats, Floats32, Ints, Ints32
from yure.seismology.field.estimate import Field
from yure.seismology.field.points import NO_READINGS
from yure.seismology.intensity import CLASS_3
from yure.seismology.source import Rupture

# PLUM's radius (Kodera et al. 2018).
_PLUM_KM = 30.0
# The tracker's peaks lag by up to half a second, in which a station may rise by this much.
_LAG = 1.5
# A station that is further still above the source's own prediction shows that to be wrong.
_SITE_MARGIN = 0.5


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
    def __init__(self, event_id: str, setup: Setup, clock_ms: int) -> None:
        count, self._rules = len(setup.sites), setup.tuning.alerts
        self.id, self._setup = event_id, setup
        self.opened_ms = self.changed_ms = self.shaken_ms = clock_ms
        self.sources = Sources(setup)
        # The peak intensity at each station.
        self.felt = np.full(setup.station_count, -np.inf)
        # The tracker is reading its stations.
        self._is_tracked = True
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
        # By method and site, and the station behind each. The last row is PLUM's, less what shaking
        # loses on its way from the station.
        self._from_shaking = np.full((len(self._methods) + 1, count), -np.inf, np.float32)
        self._behind = np.zeros(self._from_shaking.shape, np.int32)
        self._risen_ms = np.zeros(count)
        self._long_period = LongPeriodForecast(count)
        self._conversions = Field(NO_READINGS, None, setup.measures)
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
    def rupture(self) -> Rupture | None:
        return self.sources.leader.rupture if self.sources.leader else None

    def take_from_source(self, prediction: Prediction, source: Source, clock_ms: int) -> None:
        if len(prediction.s_travel_s) and self.s_arrival_ms is None:
            # Where it is first felt stays known, should the source be withdrawn.
            self.stations.add(int(prediction.s_travel_s.argmin()))
        if prediction.method == "jma" and len(prediction.site) and not prediction.is_repeat:
            # JMA's PLUM is shaking nearby, too.
            self._risen_ms[prediction.site] = self.shaken_ms = clock_ms
        self.sources.take(prediction, source)
        self._sources_changed(clock_ms)

    def take_peaks(self, felt: StationPeaks) -> None:
        if self.sources.take_peaks(felt):
            self._forecast = None

    def note_tracker(self, known: set[str]) -> None:
        if self._is_tracked == known.isdisjoint(self.sources.by_id):
            self._is_tracked, self._forecast = not self._is_tracked, None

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
            higher = self._hold(self._methods.index(method), site, new.astype(float), station)
            self._risen_ms[higher], risen = clock_ms, len(higher) > 0
            if method not in RESTS_ON_ONE_STATION:
                away_km = geo.distance_km(*self._setup.sites.vectors[[site, station]])
                self._hold(-1, site, new - fitted.PLUM_LOSS * away_km / _PLUM_KM, station)
        if risen:
            self.shaken_ms = clock_ms
            self._touch(clock_ms)

    def take_level(self, trigger: LevelTrigger, rows: Ints, clock_ms: int) -> None:
        self._note(trigger.station[rows], trigger.intensity[rows], clock_ms)
        self.busy_ms = clock_ms
        if not self.passed_level:
            self.passed_level = True
            self._touch(clock_ms)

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
        np.copyto(self._behind, other._behind, where=other._from_shaking > self._from_shaking)
        np.maximum(self._from_shaking, other._from_shaking, out=self._from_shaking)
        np.maximum(self._risen_ms, other._risen_ms, out=self._risen_ms)
        np.maximum(self.felt, other.felt, out=self.felt)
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
        combined = self._given(sources, leader := self.sources.leader)
        ours = [own for own in sources if not own.source.is_outside]
        if self._rules.policy == "weighted" and leader and leader not in ours:
            alone = self._given(ours, max(ours, key=lambda own: own.rank, default=None))
            strong, at_risk = combined.strong | alone.strong, combined.at_risk | alone.at_risk
            return replace(combined, strong=strong, at_risk=at_risk)
        return combined

    def _given(self, sources: list[Contribution], leader: Contribution | None) -> CombinedIntensity:
        setup, methods, shaking = self._setup, self._methods, self._from_shaking
        from_field = leader.from_field if leader and self._rules.policy == "weighted" else None
        if leader and from_field:
            shaking = np.where(self._is_unread(leader), shaking, -np.inf)
        is_lone = np.isin(methods, list(RESTS_ON_ONE_STATION))[:, None]
        by_method, lone = (np.where(own, shaking[:-1], -np.inf) for own in (~is_lone, is_lone))
        for own in sources:
            # Beside the field, only JMA's own word counts.
            for method in own.intensity.keys() & ({"jma"} if from_field else methods):
                held = (lone if own.is_lone else by_method)[methods.index(method)]
                np.maximum(held, own.intensity[method], out=held)
        if self._rules.policy == "jma":
            return policy.raised(policy.largest(setup, by_method, self._conversions), lone)
        if not from_field or by_method.max() > -np.inf:
            shaken = policy.from_shaking(setup, by_method, shaking[-1], self._conversions)
            from_field = policy.either(from_field, shaken) if from_field else shaken
        return policy.raised(from_field, lone)

    def _is_unread(self, leader: Contribution) -> Flags:
        """By method and site: the field has not read its station, or cannot explain it."""
        read, has_s = np.full(len(self.felt) + 1, -np.inf), np.zeros(len(self.felt) + 1, bool)
        if (felt := leader.felt) and self._is_tracked:
            most = leader.intensity["hypocenter"][felt.station] + _SITE_MARGIN
            read[felt.station] = np.fmin(felt.intensity, most)
            has_s[felt.station] = felt.s_window_s > 0
        is_unread = (np.append(self.felt, -np.inf) >= read + _LAG)[self._behind]
        # A station's own P wave speaks for its site until S comes.
        for row in np.flatnonzero(np.isin(self._methods, list(RESTS_ON_ONE_STATION))):
            is_unread[row] = ~has_s[self._behind[row]]
        return np.asarray(is_unread)

    def _hold(self, row: int, site: Ints32, new: Floats, station: Ints32) -> Ints32:
        """Returns the sites that rose."""
        rose = new > self._from_shaking[row, site]
        self._from_shaking[row, site[rose]] = new[rose]
        self._behind[row, site[rose]] = station[rose]
        return np.asarray(site[rose])

    def _note(self, station: Ints32, intensity: Floats32, clock_ms: int) -> None:
        self.stations.update(station.tolist())
        felt = np.nan_to_num(intensity)
        if not self.strongest or felt.max() > self.strongest.intensity:
            self.strongest = Shaking(float(felt.max()), int(station[felt.argmax()]), clock_ms)

    def _sources_changed(self, clock_ms: int) -> None:
        leader = self.sources.leader
        self._long_period.set_from_source(
            leader.sva_cm_s if leader and not leader.is_lone else None, clock_ms
        )
        self._touch(clock_ms)

    def _touch(self, clock_ms: int) -> None:
        self.changed_ms = max(self.changed_ms, clock_ms)
        self._forecast = None
