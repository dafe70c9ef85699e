"""All that has been predicted for one earthquake."""

from dataclasses import dataclass, replace

import numpy as np

from yure.runtime.clock import to_ms
from yure.runtime.messages import Prediction, Source
from yure.runtime.setup import Setup
from yure.seismology import long_period
from yure.seismology.arrays import Flags, Floats, Floats32, Ints
from yure.seismology.intensity import CLASS_3

_RESTS_ON_ONE_STATION = {"onsite", "level"}


@dataclass(frozen=True)
class Outlook:
    """The methods combined, site by site. Where none predicts, intensity is minus infinity."""

    intensity: Floats32
    method: Ints  # indexes the configured methods
    # The same, from the methods that rest on two stations or more.
    confirmed: Floats32
    # By site and period; None when there is no such forecast.
    sva_cm_s: Floats32 | None
    long_period_class: Ints
    s_arrival_ms: Floats | None
    # When the shaking is due, or was last seen to rise nearby.
    latest_ms: Floats

    @property
    def listed(self) -> Flags:
        return (self.intensity >= CLASS_3) | (self.long_period_class >= 1)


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
        # The stations behind predictions that rest on two or more, and those since found false.
        self._shaken: set[int] = set()
        self.unfelt: set[int] = set()
        self._sites = len(setup.sites)
        self._methods: tuple[str, ...] = setup.tuning.alerts.methods
        self._intensity = np.full((len(self._methods), self._sites), -np.inf, np.float32)
        self._sva_from_source: Floats32 | None = None
        self._sva_from_shaking: Floats32 | None = None
        self._risen_ms = np.zeros(self._sites)
        self._from_source: set[str] = set()
        self._outlook: Outlook | None = None

    @property
    def is_confirmed(self) -> bool:
        """Do two stations or more say that it is an earthquake?"""
        return self.source is not None or not self._shaken <= self.unfelt

    @property
    def is_in_doubt(self) -> bool:
        """Its source was withdrawn, and nothing else speaks for it."""
        return self.disowned_ms is not None and not (self.is_confirmed or self.in_coda)

    @property
    def stated_source(self) -> Source | None:
        return self.source if self.source and self.source.status != "placeholder" else None

    def take_from_source(self, prediction: Prediction, source: Source, clock_ms: int) -> None:
        """A method's newer prediction replaces its older one, higher or lower."""
        known = self.source
        if known and known.id != source.id:
            self._clear_source()
        elif known:
            with_mp = source if prediction.method == "mp" else known
            latest = known if known.version > source.version else source
            source = replace(latest, mp=with_mp.mp, mp_sigma=with_mp.mp_sigma)
        self.source = source
        if len(prediction.s_travel_s):
            if self.s_arrival_ms is None:
                # Where it is first felt stays known, should the source be withdrawn.
                self.witnesses.add(int(prediction.s_travel_s.argmin()))
            self.s_arrival_ms = to_ms(source.origin_time) + 1000 * prediction.s_travel_s.astype(
                float
            )
            self._clear("jma")
        if prediction.method in self._methods:
            self._replace(prediction, clock_ms)
        self._touch(clock_ms)

    def take_shaking(self, prediction: Prediction, rows: Ints, clock_ms: int) -> None:
        """Shaking that has happened stays happened, so these predictions only rise."""
        method, site = prediction.method, prediction.site[rows]
        self.witnesses.update(prediction.station[rows].tolist())
        if method not in _RESTS_ON_ONE_STATION:
            self._shaken.update(prediction.station[rows].tolist())
        if method == "level" and not self.passed_level:
            self.passed_level = True
            self._touch(clock_ms)
        if method not in self._methods:
            return
        if method == "longperiod":
            if self._sva_from_shaking is None:
                self._sva_from_shaking = self._no_sva()
            held, new = self._sva_from_shaking, prediction.sva_cm_s[rows]
            risen = new.max(axis=1) > held[site].max(axis=1)
        else:
            held, new = self._intensity[self._methods.index(method)], prediction.intensity[rows]
            risen = new > held[site]
        held[site] = np.maximum(held[site], new)
        if risen.any():
            self._risen_ms[site[risen]] = self.shaken_ms = clock_ms
            self._touch(clock_ms)

    def lose_source(self, clock_ms: int) -> None:
        self._clear_source()
        self.disowned_ms = clock_ms
        self._touch(clock_ms)

    def outlook(self) -> Outlook:
        """JMA's policy: the largest prediction stands."""
        if self._outlook is None:
            several = [method not in _RESTS_ON_ONE_STATION for method in self._methods]
            spectra = [s for s in (self._sva_from_source, self._sva_from_shaking) if s is not None]
            sva_cm_s = np.max(spectra, axis=0) if spectra else None
            self._outlook = Outlook(
                self._intensity.max(axis=0),
                self._intensity.argmax(axis=0),
                self._intensity[several].max(axis=0, initial=-np.inf),
                sva_cm_s,
                long_period.class_of(
                    np.zeros(self._sites) if sva_cm_s is None else sva_cm_s.max(axis=1)
                ),
                self.s_arrival_ms,
                np.maximum(self._risen_ms, 0 if self.s_arrival_ms is None else self.s_arrival_ms),
            )
        return self._outlook

    def _replace(self, prediction: Prediction, clock_ms: int) -> None:
        if prediction.method == "longperiod":
            self._sva_from_source = self._no_sva()
            self._sva_from_source[prediction.site] = prediction.sva_cm_s
            return
        self._from_source.add(prediction.method)
        self._clear(prediction.method)
        row = self._intensity[self._methods.index(prediction.method)]
        row[prediction.site] = np.fmax(prediction.intensity, -np.inf)
        if prediction.method == "jma":
            # JMA's PLUM is shaking nearby, too.
            self._risen_ms[prediction.site] = self.shaken_ms = clock_ms

    def _clear_source(self) -> None:
        self.source = self.s_arrival_ms = self._sva_from_source = None
        for method in self._from_source:
            self._clear(method)

    def _clear(self, method: str) -> None:
        if method in self._methods:
            self._intensity[self._methods.index(method)] = -np.inf

    def _no_sva(self) -> Floats32:
        return np.zeros((self._sites, len(long_period.PERIODS_S)), np.float32)

    def _touch(self, clock_ms: int) -> None:
        self.changed_ms = max(self.changed_ms, clock_ms)
        self._outlook = None
