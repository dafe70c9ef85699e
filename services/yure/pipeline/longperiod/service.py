"""The long-period service: sources and shaking in, predictions of Sva out."""

from collections.abc import Iterator, Sequence

import numpy as np

from yure.model.clock import STALE_MS, to_ms
from yure.model.messages import (
    NO_OWNERS,
    Prediction,
    PredictionFrame,
    ShakingFrame,
    Solution,
    Source,
    SourceFrame,
    Stamp,
)
from yure.model.repeats import Repeats
from yure.model.setup import Setup
from yure.model.sizes import most_spectra
from yure.pipeline.longperiod.forecast import SvaForecast, SvaPrior
from yure.seismology.arrays import Flags, Floats32, Ints32
from yure.seismology.field import estimate
from yure.seismology.intensity import CLASS_3
from yure.seismology.long_period import CLASS_1_CM_S, PERIODS_S, peaks
from yure.seismology.neighbours import Surroundings, nearest_others
from yure.seismology.traveltime import TravelTimes

# Off the half seconds, when alerts renews its field, so that no tick bears both.
_INTERVAL_MS, _PHASE_MS = 500, 200
# From the origin: how long a forecast is corrected, and how long its waves may ring in a basin.
_FORECAST_MS, _RINGING_MS = 300_000, 900_000
_NEIGHBOURS = 8
_LISTED_CM_S = 1.0
_CHANGE, _REPEAT_MS = 0.02, 4000

# With no source, a site gets the Sva of the strongest station this near, as in PLUM,
_NEARBY_KM = 30.0
# but at most this multiple of the best that one of that station's neighbours can confirm.
_CORROBORATION_FACTOR, _CORROBORATION_KM = 2.0, 150.0


class LongperiodService:
    reads = (SourceFrame, ShakingFrame)
    writes = (PredictionFrame,)
    memory_s = 120

    def __init__(self, setup: Setup) -> None:
        count, sites, stations = setup.station_count, setup.sites.vectors, setup.station_vectors
        self._setup = setup
        self._prior = SvaPrior(setup)
        self._times = TravelTimes(setup.velocity_model)
        # The first earthquake must not wait for the compiler.
        self._times.p_s(0.0, 0.0)
        estimate.warm_up(setup.models, setup.points, setup.measures)
        self._around = Surroundings(sites, stations, _NEARBY_KM)
        self._corroborating = nearest_others(stations, _NEIGHBOURS, _CORROBORATION_KM)
        self._through_ms = np.zeros(count, np.int64)
        # Peaks since the last forecast, at the stations that are shaking enough to be felt.
        self._recent_cm_s = np.zeros((count, len(PERIODS_S)), np.float32)
        self._felt, self._is_clipped = np.zeros((2, count), bool)
        self._forecasts: dict[str, SvaForecast] = {}
        self._revised: dict[str, Solution] = {}
        self._sent: dict[str, Floats32] = {}
        self._repeats = Repeats(_REPEAT_MS)
        self._owners, self._due_ms = NO_OWNERS, 0

    def step(
        self, stamp: Stamp, frames: Sequence[SourceFrame | ShakingFrame]
    ) -> list[PredictionFrame]:
        clock_ms = stamp.clock_ms
        for frame in frames:
            if isinstance(frame, SourceFrame):
                self._revised |= {s.source.id: s for s in frame.solutions}
                self._owners = frame.ownership or NO_OWNERS
            else:
                self._take(frame, clock_ms)
        # A new earthquake is forecast at once, and the rest twice a second.
        if clock_ms < self._due_ms and self._revised.keys() <= self._forecasts.keys():
            return [PredictionFrame(stamp, "longperiod", tuple(self._repeats.after((), clock_ms)))]
        self._due_ms = clock_ms + _INTERVAL_MS - (clock_ms - _PHASE_MS) % _INTERVAL_MS
        self._revise(clock_ms)
        unclaimed = self._share_out()
        nearby = list(self._from_nearby(unclaimed))
        room = most_spectra(self._setup) - sum(len(prediction.site) for prediction in nearby)
        news = [*self._from_sources(clock_ms, room), *nearby]
        predictions = (*news, *self._repeats.after(news, clock_ms))
        self._recent_cm_s[:] = 0
        return [PredictionFrame(stamp, "longperiod", predictions)]

    def _take(self, frame: ShakingFrame, clock_ms: int) -> None:
        self._through_ms[frame.station] = frame.through_ms
        self._felt[frame.station] = frame.intensity >= CLASS_3
        self._is_clipped[frame.station] = frame.is_clipped
        if len(frame.spectrum_row):
            fresh = frame.through_ms[frame.spectrum_row] > clock_ms - STALE_MS
            station = frame.station[frame.spectrum_row[fresh]]
            # `at` is quick only in one dimension.
            cells = station[:, None] * len(PERIODS_S) + np.arange(len(PERIODS_S))
            np.maximum.at(
                self._recent_cm_s.ravel(), cells.ravel(), frame.spectrum_cm_s[fresh].ravel()
            )

    def _revise(self, clock_ms: int) -> None:
        for name, solution in self._revised.items():
            if (source := solution.source).status not in {"open", "final"}:
                part = self._forecasts.pop(name, None)
                if part and (whole := self._forecasts.get(source.part_of or "")):
                    whole.observe(slice(None), part.observed_cm_s)
            elif name in self._forecasts:
                self._forecasts[name].revise(solution)
            else:
                self._forecasts[name] = SvaForecast(self._setup, self._prior, self._times, solution)
        self._revised = {}
        self._forecasts = {
            k: f for k, f in self._forecasts.items() if _age_ms(f, clock_ms) < _RINGING_MS
        }
        self._sent = {name: sent for name, sent in self._sent.items() if name in self._forecasts}

    def _share_out(self) -> Flags:
        """Each station's motion goes to the tracker's choice. Returns those with none."""
        station, unclaimed = np.arange(self._setup.station_count), np.ones(len(self._felt), bool)
        for forecast in self._forecasts.values():
            names = forecast.source.ids_among(own.source for own in self._forecasts.values())
            own = self._owners.are_of(names, station, long_period=True)
            forecast.observe(own, self._recent_cm_s[own])
            forecast.is_bound |= self._is_clipped
            unclaimed &= ~own
        return unclaimed

    def _in_turn(self, clock_ms: int) -> list[tuple[str, SvaForecast]]:
        """The new ones, the latest, and one other, so that a sequence costs no more than two."""
        live = {k: f for k, f in self._forecasts.items() if _age_ms(f, clock_ms) <= _FORECAST_MS}
        earlier = sorted(live.values(), key=lambda own: own.source.origin_time)[:-1]
        waiting = [own for own in sorted(earlier, key=lambda own: own.made_ms)[1:] if own.made_ms]
        return [(name, own) for name, own in live.items() if own not in waiting]

    def _from_sources(self, clock_ms: int, room: int) -> Iterator[Prediction]:
        for name, forecast in self._in_turn(clock_ms):
            sva_cm_s = forecast.sva_cm_s(self._through_ms)
            forecast.made_ms = clock_ms
            if sva_cm_s is None:
                continue
            largest = np.maximum(peaks(sva_cm_s), _LISTED_CM_S)
            if name not in self._sent or not np.allclose(largest, self._sent[name], rtol=_CHANGE):
                site = _strongest(largest, most_spectra(self._setup))
                # What does not fit in this message waits its turn.
                if len(site) > room:
                    self._forecasts, forecast.made_ms = {name: forecast} | self._forecasts, 0
                    continue
                self._sent[name], room = largest, room - len(site)
                yield _prediction(site, sva_cm_s[site], site[:0], forecast.source)

    def _from_nearby(self, unclaimed: Flags) -> Iterator[Prediction]:
        own_cm_s = peaks(self._recent_cm_s) * (unclaimed & self._felt)
        if own_cm_s.max(initial=0) < CLASS_1_CM_S:
            return
        corroborated_cm_s = np.append(own_cm_s, 0)[self._corroborating].max(axis=1)
        counted_cm_s = np.minimum(own_cm_s, _CORROBORATION_FACTOR * corroborated_cm_s)
        site, station = self._around.strongest(counted_cm_s, CLASS_1_CM_S)
        if len(site):
            share = counted_cm_s[station] / own_cm_s[station]
            yield _prediction(site, self._recent_cm_s[station] * share[:, None], station, None)


def _age_ms(forecast: SvaForecast, clock_ms: int) -> int:
    return clock_ms - to_ms(forecast.source.origin_time)


def _strongest(peak_cm_s: Floats32, most: int) -> Ints32:
    site = np.flatnonzero(peak_cm_s > _LISTED_CM_S).astype(np.int32)
    return site if len(site) <= most else np.sort(site[np.argsort(-peak_cm_s[site])[:most]])


def _prediction(
    site: Ints32, sva_cm_s: Floats32, station: Ints32, source: Source | None
) -> Prediction:
    no_intensity = np.full(len(site), np.nan, np.float32)
    return Prediction(
        "longperiod",
        site,
        no_intensity,
        station,
        sva_cm_s=sva_cm_s.astype(np.float32),
        source=source,
    )
