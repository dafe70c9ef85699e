"""The events that are open or lately ended, and which of them each prediction belongs to."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product

import numpy as np

from yure.model.clock import name_after, to_ms
from yure.model.messages import (
    Alert,
    Contradicted,
    LevelTrigger,
    Observation,
    ObservedIntensity,
    Prediction,
    PredictionFrame,
    Source,
)
from yure.model.setup import Setup
from yure.pipeline.alerts.attribution import PAUSE_MS, Attribution
from yure.pipeline.alerts.event import Event
from yure.pipeline.alerts.lifecycle import State
from yure.pipeline.alerts.places import Places
from yure.pipeline.alerts.policy import RESTS_ON_ONE_STATION
from yure.pipeline.alerts.series import Series
from yure.pipeline.alerts.sources import are_twins
from yure.seismology.arrays import Floats32, Ints, Ints32
from yure.seismology.field import estimate
from yure.seismology.intensity import CLASS_4

# After its last report an earthquake is kept for so long, to account for its coda.
KEPT_MS = 300_000
# An origin time may be this much too late.
_EARLY_MS = 3000


class Events:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._places = Places(setup)
        self.station_numbers = {setup.version: np.arange(setup.station_count, dtype=np.int32)}
        estimate.warm_up(setup.models, setup.points, setup.measures)
        self.attribution = Attribution(setup)
        self.all: list[Series] = []
        self._by_source: dict[str, Series] = {}
        # Each service's last frame, to tell what has risen.
        self._last: dict[str, PredictionFrame] = {}
        self._contradicted = np.empty(0, np.int32)

    @property
    def open(self) -> list[Series]:
        return [series for series in self.all if series.life.is_open and not series.life.successor]

    def has_heard(self, service: str) -> bool:
        return service in self._last

    def series_of(self, logged: Alert) -> Series | None:
        for series in self.all:
            if series.event.id == logged.event_id:
                return series
        same_source = self._by_source.get(logged.source.id) if logged.source else None
        return same_source if same_source and not same_source.last else None

    def restore(self, logged: Alert) -> Series:
        """An event that is known only from the log."""
        series = self._new(logged.event_id, to_ms(logged.issued_at))
        self.take_origin(series, logged)
        # What spoke for it is no longer at hand, and that is no reason to cancel.
        series.event.in_coda = not series.event.source
        return series

    def take_origin(self, series: Series, logged: Alert) -> None:
        series.event.stations.update(self._places.sites_of(logged, self.station_numbers))
        if logged.source and logged.source.id not in self._by_source and not logged.replaced_by:
            series.event.sources.restore(logged.source)
            self._by_source[logged.source.id] = series

    def take_from_source(self, prediction: Prediction, source: Source, clock_ms: int) -> None:
        if source.id not in self._by_source:
            # JMA's first report may be its last.
            is_late_telegram = source.is_outside and source.status == "final"
            if source.status not in {"open", "placeholder"} and not is_late_telegram:
                return
            parent = self._by_source.get(source.part_of or "")
            known = parent if parent and parent.life.is_overruled else self.named(source.id)
            self._by_source[source.id] = known or self._new(source.id, clock_ms)
        series = self._by_source[source.id]
        event = series.event
        is_known = prediction.is_repeat and event.sources.has(prediction.method, source)
        if is_known or not series.life.is_open or source.id in event.sources.withdrawn:
            return
        if source.status in {"false", "merged"}:
            event.withdraw(source.id, clock_ms)
        else:
            if len(prediction.s_travel_s):
                event.sources.drop_twins(source, self.attribution.known)
            event.take_from_source(prediction, source, clock_ms)
        # It was an earthquake, even if the one that it is part of has ended.
        event.in_coda |= source.status == "merged"
        if source.part_of:
            # A parent that is not known yet joins this series when it comes.
            whole = self._by_source.setdefault(source.part_of, series)
            if whole is not series and whole in self.open:
                self._merge(whole, series, clock_ms)

    def named(self, event_id: str) -> Series | None:
        """The series that now reports on the event of this name. None does once it is cancelled."""
        series = next((s for s in self.all if s.event.id == event_id), None)
        while series and (heir := series.life.successor):
            series = next((s for s in self.all if s.event is heir), None)
        return None if series and series.life.state is State.CANCELLED else series

    def keep_cancelled(self, clock_ms: int) -> None:
        """What an operator cancelled does not come back under another name."""
        overruled = [series for series in self.all if series.life.is_overruled]
        for old, new in product(overruled, (series for series in self.open if not series.last)):
            # Shaking that began after the cancellation is news. A source has its own origin time.
            if new.event.source:
                is_same = self._is_part(old, new)
            else:
                is_as_old = new.event.opened_ms <= (old.life.ended_ms or 0)
                is_same = is_as_old and (self._is_part(old, new) or self._is_part(new, old))
            if is_same:
                new.life.overrule(clock_ms)

    def merge_repeats(self, clock_ms: int) -> None:
        for a, b in combinations(self.open, 2):
            are_open = not (a.life.successor or b.life.successor)
            if are_open and (self._is_part(a, b) or self._is_part(b, a)):
                later = b.event.source
                kept = self._merge(a, b, clock_ms)
                if later:
                    kept.event.sources.drop_twins(later, self.attribution.known)

    def _is_part(self, part: Series, whole: Series) -> bool:
        """Two replicas of the tracker named one source, or the whole now has the part's shaking."""
        event, sources = part.event, [own.source for own in whole.event.sources.by_id.values()]
        if event.source:
            pairs = product(event.sources.by_id.values(), sources)
            return any(are_twins(a.source, b, self.attribution.known) for a, b in pairs)
        first = event.strongest.station if event.strongest else min(event.stations, default=-1)
        # After a restart, shaking is dated earlier than it can have been.
        felt_ms = max(event.strongest.clock_ms if event.strongest else 0, event.opened_ms)
        if sources and all(to_ms(own.origin_time) > felt_ms + _EARLY_MS for own in sources):
            return False
        if first < 0:
            return False
        # It may know only a target, where its withdrawn source was first felt.
        at = self._setup.sites.vectors[first]
        station = np.array([(self._setup.station_vectors @ at).argmax()], np.int32)
        return bool(self.attribution.claims(whole, station)[0] > 0)

    def _merge(self, a: Series, b: Series, clock_ms: int) -> Series:
        """The one that consumers have heard most of goes on, by a rule that replicas share."""
        kept, ended = sorted((a, b), key=lambda s: (not s.is_warning, s.last is None, s.event.id))
        self.replace(ended, kept, clock_ms)
        return kept

    def replace(self, ended: Series, kept: Series, clock_ms: int) -> None:
        kept.absorb(ended, clock_ms)
        self._by_source = {k: kept if s is ended else s for k, s in self._by_source.items()}

    def take_shaking(self, frame: PredictionFrame, clock_ms: int) -> None:
        last, self._last[frame.service] = self._last.get(frame.service), frame
        denied = [o.station for o in frame.observations if isinstance(o, Contradicted)]
        if frame.service == "plum":
            self._contradicted = np.concatenate([self._contradicted[:0], *denied])

        before = (
            {p.method: (p.site, p.intensity) for p in last.predictions if not p.source}
            if last
            else {}
        )
        for prediction in (p for p in frame.predictions if not p.source):
            rows = self._risen(prediction, prediction.site, before.get(prediction.method))
            for event, own in self._attribute(prediction, rows, clock_ms):
                event.take_shaking(prediction, own, clock_ms)
            if prediction.method == "plum":
                shaking_only = (series for series in self.open if not series.event.source)
                _note_busy(
                    shaking_only, prediction.station[prediction.intensity >= CLASS_4], clock_ms
                )

        earlier = {type(o): (o.station, o.intensity) for o in last.observations} if last else {}
        for observation in frame.observations:
            rows = self._risen(observation, observation.station, earlier.get(type(observation)))
            self._take_observation(observation, rows, clock_ms)
        for felt in frame.station_peaks:
            if series := self._by_source.get(felt.source_id):
                series.event.take_peaks(felt)

    def _take_observation(self, observation: Observation, risen: Ints, clock_ms: int) -> None:
        match observation:
            case Contradicted():
                for event in (series.event for series in self.open):
                    event.contradicted |= event.stations & {*observation.station.tolist()}
            case LevelTrigger():
                unbroken = (s for s in self.all if clock_ms < s.event.busy_ms + PAUSE_MS)
                _note_busy([*self.open, *unbroken], observation.station, clock_ms)
                for event, own in self._attribute(observation, risen, clock_ms):
                    event.take_level(observation, own, clock_ms)
            case ObservedIntensity():
                # These can inform an earthquake, but are too weak to open one.
                for event, own in self._attribute(observation, risen, clock_ms, opens=False):
                    np.maximum.at(event.felt, observation.station[own], observation.intensity[own])

    def _risen(
        self, now: Prediction | Observation, site: Ints32, last: tuple[Ints32, Floats32] | None
    ) -> Ints:
        was = np.full(len(self._setup.sites), -np.inf, np.float32)
        if last:
            was[last[0]] = last[1]
        # Long-period rows have no intensity, and all count.
        risen = ~(now.intensity <= was[site])
        if len(self._contradicted):
            risen &= ~np.isin(now.station, self._contradicted)
        return np.flatnonzero(risen)

    def _attribute(
        self,
        shaking: Prediction | Observation,
        rows: Ints,
        clock_ms: int,
        *,
        opens: bool = True,
    ) -> Iterator[tuple[Event, Ints]]:
        """Give each row to the earthquake with the best claim on it, opening one where none has."""
        method = shaking.method if isinstance(shaking, Prediction) else None
        is_lone = isinstance(shaking, LevelTrigger) or method in RESTS_ON_ONE_STATION
        kind = "single station" if is_lone else method or ""
        while len(rows):
            station, felt = shaking.station[rows], shaking.intensity[rows]
            felt[np.isnan(felt)] = 0
            rivals = [series for series in self.all if not series.life.successor]
            winner = self.attribution.winners(rivals, station, felt, kind, clock_ms)
            for k in sorted({*winner.tolist()} - {-1}):
                if rivals[k].life.is_open:
                    yield rivals[k].event, rows[winner == k]
            rows = rows[winner < 0]
            if not opens:
                return
            if len(rows):
                first = int(station[winner < 0][felt[winner < 0].argmax()])
                self._new(name_after(clock_ms, first), clock_ms).event.stations.add(first)

    def note_codas(self) -> None:
        last = self._last.get("plum")
        for felt in (p for p in last.predictions if p.method == "plum") if last else ():
            for series in self.open:
                if not series.event.is_confirmed:
                    series.event.in_coda |= not series.event.stations.isdisjoint(felt.site.tolist())

    def _new(self, event_id: str, clock_ms: int) -> Series:
        while any(series.event.id == event_id for series in self.all):
            event_id += "b"
        self.all.append(Series(Event(event_id, self._setup, clock_ms), self._setup, self._places))
        return self.all[-1]

    def forget(self, clock_ms: int) -> None:
        known = self.attribution.known
        self.all = [
            s
            for s in self.all
            if clock_ms < (s.life.ended_ms or clock_ms) + KEPT_MS
            or (s.life.is_overruled and not known.isdisjoint(s.event.sources.by_id))
        ]
        self._by_source = {k: s for k, s in self._by_source.items() if s in self.all}


def _note_busy(among: Iterable[Series], station: Ints32, clock_ms: int) -> None:
    for series in among:
        if not series.event.stations.isdisjoint(station.tolist()):
            series.event.busy_ms = clock_ms
