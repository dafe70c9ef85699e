"""All that has been predicted for one earthquake."""

from dataclasses import dataclass, replace

import numpy as np

from yure.runtime.clock import to_ms
from yure.runtime.messages import Prediction, Source
from yure.runtime.setup import Setup
from yure.seismology.arrays import Floats, Floats32, Ints, Ints32

_RESTS_ON_ONE_STATION = {"onsite", "level"}


@dataclass(frozen=True)
class Outlook:
    """The methods combined, site by site. Where none predicts, intensity is minus infinity."""

    intensity: Floats32
    method: Ints  # indexes the configured methods
    # The same, from the methods that rest on two stations or more.
    confirmed: Floats32
    s_arrival_ms: Floats | None
    # When the shaking is due, or was last seen to rise nearby.
    latest_ms: Floats


class Event:
    def __init__(self, event_id: str, setup: Setup, clock_ms: int) -> None:
        self.id = event_id
        self.opened_ms = self.changed_ms = self.shaken_ms = clock_ms
        self.source: Source | None = None
        self.s_arrival_ms: Floats | None = None
        self.witnesses: set[int] = set()
        self.passed_level = False
        # The ground around it was shaking already, so its neighbours' silence proves nothing.
        self.in_coda = False
        self.disowned_ms: int | None = None
        self._by_shaking = False
        self._stations = setup.station_count
        self._methods: tuple[str, ...] = setup.tuning.alerts.methods
        self._intensity = np.full((len(self._methods), len(setup.sites)), -np.inf, np.float32)
        self._risen_ms = np.zeros(len(setup.sites))
        self._from_source: set[str] = set()
        self._mp: tuple[float | None, float | None] = None, None
        self._outlook: Outlook | None = None

    @property
    def is_confirmed(self) -> bool:
        """Do two stations or more say that it is an earthquake?"""
        return self.source is not None or self._by_shaking

    @property
    def is_in_doubt(self) -> bool:
        """Its source was withdrawn, and nothing else speaks for it."""
        return self.disowned_ms is not None and not (self.is_confirmed or self.in_coda)

    def take_from_source(self, prediction: Prediction, source: Source, clock_ms: int) -> None:
        """A method's newer prediction replaces its older one, higher or lower."""
        if prediction.method == "mp":
            self._mp = source.mp, source.mp_sigma
        if len(prediction.s_travel_s):
            self.s_arrival_ms = to_ms(source.origin_time) + 1000 * prediction.s_travel_s.astype(
                float
            )
        if self.source is None and len(prediction.s_travel_s):
            # Where it was first felt stays known, should the source be withdrawn.
            self.witnesses.add(int(prediction.s_travel_s[: self._stations].argmin()))
        if self.source and self.source.version > source.version:
            source = self.source
        self.source = replace(source, mp=self._mp[0], mp_sigma=self._mp[1])
        if prediction.method in self._methods:
            self._from_source.add(prediction.method)
            row = self._intensity[self._methods.index(prediction.method)]
            row[:] = -np.inf
            row[prediction.site] = np.fmax(prediction.intensity, -np.inf)
        self._touch(clock_ms)

    def take_shaking(
        self, method: str, site: Ints32, intensity: Floats32, station: Ints32, clock_ms: int
    ) -> None:
        """Shaking that has happened stays happened, so these predictions only rise."""
        self.witnesses.update(station.tolist())
        self._by_shaking |= method not in _RESTS_ON_ONE_STATION
        if method == "level" and not self.passed_level:
            self.passed_level = True
            self._touch(clock_ms)
        elif method in self._methods:
            row = self._intensity[self._methods.index(method)]
            if (risen := intensity > row[site]).any():
                row[site[risen]] = intensity[risen]
                self._risen_ms[site[risen]] = clock_ms
                self.shaken_ms = clock_ms
                self._touch(clock_ms)

    def lose_source(self, clock_ms: int) -> None:
        self.source = self.s_arrival_ms = None
        self.disowned_ms = clock_ms
        self._mp = None, None
        for method in self._from_source:
            self._intensity[self._methods.index(method)] = -np.inf
        self._touch(clock_ms)

    def outlook(self) -> Outlook:
        """JMA's policy: the largest prediction stands."""
        if self._outlook is None:
            several = [method not in _RESTS_ON_ONE_STATION for method in self._methods]
            self._outlook = Outlook(
                self._intensity.max(axis=0),
                self._intensity.argmax(axis=0),
                self._intensity[several].max(axis=0, initial=-np.inf),
                self.s_arrival_ms,
                np.maximum(self._risen_ms, 0 if self.s_arrival_ms is None else self.s_arrival_ms),
            )
        return self._outlook

    def _touch(self, clock_ms: int) -> None:
        self.changed_ms = max(self.changed_ms, clock_ms)
        self._outlook = None
