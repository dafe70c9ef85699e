"""Which event a station's shaking goes to: the tracker's choice, or failing that the nearest."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from yure.model.messages import NO_OWNERS, PredictionFrame
from yure.model.setup import Setup
from yure.pipeline.alerts.event import Event
from yure.pipeline.alerts.series import Series
from yure.seismology.arrays import Flags, Floats, Floats32, Ints, Ints32
from yure.seismology.intensity import CLASS_4
from yure.seismology.neighbours import NearestOf

# The tracker speaks at every tick, so after this long it is down.
_SILENT_MS = 2000
# An event that the tracker does not know takes the shaking this near its stations. It grows with
# the stations' spacing.
_NEAR_KM = 150.0
# One that has ended keeps only its coda: no more than a class above what it made or should have,
# for as long as the meter holds a peak.
_CODA_MARGIN, _CODA_MS = 1.0, 60_000
# A station that shakes hard again within this time has not stopped.
PAUSE_MS = 20_000


class Attribution:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._owners, self._heard_ms = NO_OWNERS, 0
        self._nearest: WeakKeyDictionary[Event, NearestOf] = WeakKeyDictionary()
        if len(setup.sites):
            # The first earthquake must not wait for the compiler.
            NearestOf(setup.sites.vectors, setup.station_count).distance_km(
                {0}, np.empty(0, np.int32)
            )

    def take(self, frames: Sequence[PredictionFrame], clock_ms: int) -> None:
        for frame in frames:
            if frame.ownership:
                self._owners, self._heard_ms = frame.ownership, frame.stamp.clock_ms
        if clock_ms > self._heard_ms + _SILENT_MS:
            self._owners = NO_OWNERS

    @property
    def known(self) -> set[str]:
        """The sources that the tracker follows now."""
        return set(self._owners.sources)

    def claims(self, series: Series, station: Ints32, *, long_period: bool = False) -> Floats:
        """By station: 0 or less for none, up to 1 for nearness, and 2 for the tracker's word."""
        event, setup = series.event, self._setup
        names = event.sources.by_id.keys() & self.known
        is_own = self._owners.are_of(names, station, long_period=long_period)
        # A warning keeps what is nobody's, for its rupture may be outgrowing its source.
        if is_own.all() or not event.stations or (names and not series.is_warning):
            return np.where(is_own, 2.0, 0.0)
        if event not in self._nearest:
            self._nearest[event] = NearestOf(setup.sites.vectors, setup.station_count)
        away_km = self._nearest[event].distance_km(event.stations, station)
        return np.where(is_own, 2.0, 1 - away_km / (_NEAR_KM * setup.sparseness[station]))

    def winners(
        self, rivals: Sequence[Series], station: Ints32, felt: Floats32, kind: str, clock_ms: int
    ) -> Ints:
        """Each station's, or -1. `kind` is "longperiod", "single station" or any other."""
        claims = np.zeros((len(rivals) + 1, len(station)))
        is_long = kind == "longperiod"
        ended = []
        for row, series in zip(claims[1:], rivals, strict=True):
            if series.life.is_open:
                row[:] = self.claims(series, station, long_period=is_long)
            else:
                ended.append((row, series))
        # Any open event comes first.
        is_any_left = not (claims > 0).any(axis=0).all()
        for row, series in ended:
            if is_any_left:
                own = self.claims(series, station, long_period=is_long)
                # Sva rings on after the last report, for longer than any coda is felt.
                is_coda = is_long or _is_coda(series, station, felt, clock_ms)
                if series.life.is_overruled:
                    is_coda |= _is_cancelled(series, own, station, clock_ms)
                row[:] = np.finfo(float).tiny * ((own > 0) & is_coda)
            if kind == "single station" and clock_ms < series.event.busy_ms + PAUSE_MS:
                # One station that never stops is no new earthquake each time.
                row[np.isin(station, list(series.event.stations))] = np.inf
        return np.asarray(claims.argmax(axis=0) - 1)


def _is_cancelled(series: Series, claims: Floats, station: Ints32, clock_ms: int) -> Flags:
    """However strong: what the tracker gives it, and its own stations' while the meter holds."""
    is_lately = clock_ms < (series.life.ended_ms or 0) + _CODA_MS
    return np.asarray((claims > 1) | (np.isin(station, list(series.event.stations)) & is_lately))


def _is_coda(series: Series, station: Ints32, felt: Floats32, clock_ms: int) -> Flags:
    event = series.event
    made = np.maximum(event.felt[station], event.forecast().intensity[station])
    is_lately = clock_ms < max(series.life.ended_ms or 0, event.busy_ms) + _CODA_MS
    return np.asarray((felt < np.minimum(made + _CODA_MARGIN, CLASS_4)) & is_lately)
