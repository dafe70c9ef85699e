"""The life of an event.

    SHAKING_ONLY ──── a source explains it ───▶ LOCATED
         │       ◀─── its sources are false ───    │
         ├──▶ FINAL      all is quiet ◀────────────┤
         ├──▶ MERGED     it is another event ◀─────┘
         └──▶ CANCELLED  it was no earthquake, or an operator says so

An event that a source opens passes through SHAKING_ONLY at once. The last three states are ends.
"""

from enum import Enum, auto

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import TELEGRAM_PREFIX, Alert
from yure.model.setup import Setup
from yure.pipeline.alerts.event import Event
from yure.seismology import geo

# The last report follows this long after the last change, and never before S has passed.
_QUIET_MS = 20_000
# Long periods may begin to build in a basin this long after S.
_BASIN_MS = 90_000
# If no source is ever declared final, because its service is down.
_ABANDON_MS = 180_000
# After its source proves false, a better one has this long to take an earthquake over.
_SECOND_CHANCE_MS = 2000
# A second station this near would have felt a real earthquake within this time.
_CORROBORATION_KM, _CORROBORATION_MS = 50.0, 20_000
# Below this, a station has felt no more than noise may give.
_STILL = 1.0


class State(Enum):
    SHAKING_ONLY = auto()
    LOCATED = auto()
    MERGED = auto()
    FINAL = auto()
    CANCELLED = auto()


class Lifecycle:
    def __init__(self, event: Event, setup: Setup) -> None:
        self._event = event
        self._setup = setup
        # The event that it has been found to be.
        self.successor: Event | None = None
        self._end: State | None = None
        self.ended_ms: int | None = None
        # An operator cancelled it, so its source and its shaking may well go on.
        self.is_overruled = False

    @property
    def state(self) -> State:
        return self._end or (State.LOCATED if self._event.source else State.SHAKING_ONLY)

    @property
    def is_open(self) -> bool:
        return self._end is None

    def end_due(self, clock_ms: int) -> State | None:
        """The end that the evidence calls for now, if any."""
        quiet_ms = clock_ms - max(self._event.changed_ms, self._event.busy_ms)
        match self.state:
            case State.SHAKING_ONLY | State.LOCATED if self.successor:
                return State.MERGED
            case State.SHAKING_ONLY if self._was_no_earthquake(clock_ms):
                return State.CANCELLED
            case State.SHAKING_ONLY if quiet_ms >= self._quiet_ms():
                return State.FINAL
            case State.LOCATED if quiet_ms >= _ABANDON_MS or self._has_passed(clock_ms):
                return State.FINAL
        return None

    def end(self, state: State, clock_ms: int) -> None:
        self._end, self.ended_ms = state, clock_ms

    def overrule(self, clock_ms: int) -> None:
        self.end(State.CANCELLED, clock_ms)
        self.is_overruled = True

    def follow(self, logged: Alert) -> None:
        """The log has the last word, even on an event that this replica had ended."""
        self._end = self.ended_ms = None
        self.is_overruled = logged.control is not None
        if logged.final:
            end = State.CANCELLED if logged.kind == "cancel" else State.FINAL
            self.end(State.MERGED if logged.replaced_by else end, to_ms(logged.issued_at))

    def _was_no_earthquake(self, clock_ms: int) -> bool:
        event = self._event
        if event.is_confirmed or event.in_coda:
            return False
        if event.stations and event.stations <= event.contradicted:
            return True
        if event.withdrawn_ms is not None:
            by_jma = any(name.startswith(TELEGRAM_PREFIX) for name in event.sources.withdrawn)
            return by_jma or clock_ms >= event.withdrawn_ms + _SECOND_CHANCE_MS
        if clock_ms < event.opened_ms + _CORROBORATION_MS or not event.stations:
            return False
        # Only a working station that felt nothing speaks against it.
        here = self._setup.sites.vectors[min(event.stations)]
        near = geo.distance_km(self._setup.station_vectors, here) < _CORROBORATION_KM
        still = np.flatnonzero(near & event.working & (event.felt < _STILL))
        return bool(set(still.tolist()) - event.stations)

    def _quiet_ms(self) -> float:
        """Where stations are far apart, S takes longer to reach the next."""
        sparseness = self._setup.sparseness
        own = [sparseness[k] for k in self._event.stations if k < len(sparseness)]
        return float(_QUIET_MS * max(own, default=1))

    def _has_passed(self, clock_ms: int) -> bool:
        event = self._event
        settled = all(own.source.status == "final" for own in event.sources.by_id.values())
        if not settled or clock_ms < max(event.shaken_ms, event.busy_ms) + _QUIET_MS:
            return False
        forecast, due_ms = event.forecast(), event.s_arrival_ms
        if due_ms is None:
            return True
        building_ms = np.maximum(due_ms + _BASIN_MS, forecast.sva_risen_ms + _QUIET_MS)
        over_ms = np.where(forecast.long_period_class > 0, building_ms, due_ms)
        return not (over_ms[forecast.listed] > clock_ms).any()
