"""The PLUM service: shaking in, predictions out (Kodera et al. 2018; with P waves, Kodera 2018).

Unlike the paper, a station predicts S from P only while its vertical intensity is rising. That
intensity holds its peak for a minute, so a P wave in the coda would otherwise be credited with
the S wave that came before it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from yure.model import bits
from yure.model.clock import LIVE_MS, STALE_MS
from yure.model.messages import (
    Contradicted,
    LevelTrigger,
    Observation,
    ObservedIntensity,
    Prediction,
    PredictionFrame,
    ShakingFrame,
    Stamp,
)
from yure.model.setup import Setup
from yure.pipeline.plum.liveness import Liveness
from yure.seismology import attenuation
from yure.seismology.arrays import Flags, Floats, Floats32, Ints32
from yure.seismology.corroboration import Corroboration
from yure.seismology.neighbours import Surroundings

# A station whose data are older than this may be shaking by now.
_CURRENT_MS = 3000
_CENSUS_MS = 500
# Weaker motion is hard to tell from noise.
_FELT = 0.5


class PlumService:
    reads = (ShakingFrame,)
    writes = (PredictionFrame,)
    memory_s = 45

    def __init__(self, setup: Setup) -> None:
        count = setup.station_count
        self._tuning = setup.tuning.plum
        self._forecast_gal = setup.tuning.alerts.forecast_gal
        self._least_intensity = setup.least_intensity
        self._increment = attenuation.site_increment(setup.sites.arv400)
        self._around = Surroundings(
            setup.sites.vectors, setup.station_vectors, self._tuning.radius_km
        )
        self._liveness, self._census_ms = Liveness(count), 0
        self._corroboration = Corroboration(setup.station_vectors, setup.tuning.guards.witnesses)
        self._least_bedrock = self._least_intensity - self._increment.max(initial=0)
        lowest = self._least_bedrock + self._increment.min(initial=0) - self._tuning.p_increment
        self._least_observed = min(lowest, _FELT)
        self._through_ms = np.zeros(count, np.int64)
        self._observed = np.full(count, -np.inf)
        self._vertical = np.full(count, -np.inf)
        self._from_p = np.full(count, -np.inf)
        self._is_clipped = np.zeros(count, bool)

    def step(self, stamp: Stamp, frames: Sequence[ShakingFrame]) -> list[PredictionFrame]:
        for frame in (frame for frame in frames if len(frame.station)):
            self._liveness.take(frame, stamp.clock_ms)
            self._take(frame)
        clock_ms, observed = stamp.clock_ms, self._observed
        live = self._through_ms > clock_ms - LIVE_MS
        usable = self._through_ms > clock_ms - STALE_MS
        held = np.where(usable, observed, -np.inf)
        working = self._liveness.working(clock_ms)
        is_current = working & (self._through_ms > clock_ms - _CURRENT_MS)
        current = np.where(is_current & ~self._is_clipped, observed, np.nan)
        contradicted = self._corroboration.contradicted(held, current, clock_ms)
        usable[contradicted] = False
        predictions: tuple[Prediction, ...] = ()
        observations: list[Observation] = []
        if (observed[usable] >= self._least_observed).any():
            bedrock = self._at_bedrock(observed, usable)
            plain = with_p = self._spread(bedrock)
            if (self._from_p > observed).any():
                with_p = self._spread(self._at_bedrock(np.maximum(observed, self._from_p), usable))
            by_method = ("plum", plain), ("plum_p", with_p)
            predictions = tuple(Prediction(method, *rows) for method, rows in by_method if rows)
            observations += self._corroborated(bedrock, clock_ms)
        observations += self._levels(frames, clock_ms)
        if len(contradicted):
            observations.append(
                Contradicted(contradicted, observed[contradicted].astype(np.float32))
            )
        census = b""
        if clock_ms // _CENSUS_MS != self._census_ms // _CENSUS_MS:
            census, self._census_ms = bits.packed(working), clock_ms
        news = predictions, int(live.sum()), tuple(observations), census
        return [PredictionFrame(stamp, "plum", *news)]

    def _take(self, frame: ShakingFrame) -> None:
        station, vertical = frame.station.astype(np.intp), frame.vertical_intensity
        rising = vertical > self._vertical[station]
        from_p = np.where(rising, vertical + self._tuning.p_increment, self._from_p[station])
        self._from_p[station] = np.where(
            frame.p_filter >= self._tuning.p_threshold, from_p, -np.inf
        )
        self._vertical[station] = vertical
        self._observed[station], self._is_clipped[station] = frame.intensity, frame.is_clipped
        self._through_ms[station] = frame.through_ms

    def _corroborated(self, bedrock: Floats, clock_ms: int) -> Iterator[ObservedIntensity]:
        surface = (bedrock + self._increment[: len(bedrock)]).astype(np.float32)
        if len(felt := np.flatnonzero(surface >= _FELT).astype(np.int32)):
            age_s = ((clock_ms - self._through_ms[felt]) / 1000).astype(np.float32)
            yield ObservedIntensity(felt, surface[felt], age_s)

    def _at_bedrock(self, surface: Floats, usable: Flags) -> Floats:
        bedrock = surface - self._increment[: len(surface)]
        return self._corroboration.credited(np.where(usable, bedrock, -np.inf), self._is_clipped)

    def _spread(self, bedrock: Floats) -> tuple[Ints32, Floats32, Ints32] | None:
        """Sites, their intensities, and the station behind each."""
        site, station = self._around.strongest(bedrock, self._least_bedrock)
        intensity = bedrock[station] + self._increment[site]
        if (kept := intensity >= self._least_intensity).any():
            return site[kept], intensity[kept].astype(np.float32), station[kept]
        return None

    def _levels(self, frames: Sequence[ShakingFrame], clock_ms: int) -> Iterator[LevelTrigger]:
        for frame in frames:
            past = (frame.pga_gal >= self._forecast_gal) & (frame.through_ms > clock_ms - STALE_MS)
            if past.any():
                station = frame.station[past]
                yield LevelTrigger(station, self._observed[station].astype(np.float32))
