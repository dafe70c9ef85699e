"""The PLUM service: shaking in, predictions out (Kodera et al. 2018; with P waves, Kodera 2018).

Unlike the paper, a station predicts S from P only while its vertical intensity is rising. That
intensity holds its peak for a minute, so a P wave in the coda would otherwise be credited with
the S wave that came before it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from yure.plum.witnesses import Witnesses
from yure.runtime.clock import LIVE_MS, STALE_MS
from yure.runtime.messages import Prediction, PredictionFrame, ShakingFrame, Stamp
from yure.runtime.setup import Setup
from yure.seismology import attenuation
from yure.seismology.arrays import Floats, Ints32
from yure.seismology.neighbours import Surroundings

# A station whose data are older than this may be shaking by now.
_CURRENT_MS = 3000


class Plum:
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
        self._witnesses = Witnesses(setup)
        self._least_bedrock = self._least_intensity - self._increment.max(initial=0)
        self._through_ms = np.zeros(count, np.int64)
        self._observed = np.full(count, -np.inf)
        self._vertical = np.full(count, -np.inf)
        self._from_p = np.full(count, -np.inf)

    def step(self, stamp: Stamp, frames: Sequence[ShakingFrame]) -> list[PredictionFrame]:
        for frame in frames:
            self._take(frame)
        clock_ms, observed = stamp.clock_ms, self._observed
        live = self._through_ms > clock_ms - LIVE_MS
        held = np.where(self._through_ms > clock_ms - STALE_MS, observed, -np.inf)
        current = np.where(self._through_ms > clock_ms - _CURRENT_MS, observed, np.nan)
        unfelt = self._witnesses.unfelt(held, current, clock_ms)
        predictions = [*self._predict(clock_ms, unfelt), *self._levels(frames, clock_ms)]
        if len(unfelt):
            predictions.append(_rows("unfelt", unfelt, observed[unfelt], unfelt))
        return [PredictionFrame(stamp, "plum", tuple(predictions), int(live.sum()))]

    def _take(self, frame: ShakingFrame) -> None:
        station, vertical = frame.station, frame.vertical_intensity
        rising = vertical > self._vertical[station]
        from_p = np.where(rising, vertical + self._tuning.p_increment, self._from_p[station])
        self._from_p[station] = np.where(
            frame.p_filter >= self._tuning.p_threshold, from_p, -np.inf
        )
        self._vertical[station] = vertical
        self._observed[station] = frame.intensity
        self._through_ms[station] = frame.through_ms

    def _predict(self, clock_ms: int, unfelt: Ints32) -> Iterator[Prediction]:
        usable = self._through_ms > clock_ms - STALE_MS
        usable[unfelt] = False
        with_p = np.maximum(self._observed, self._from_p)
        for method, surface in (("plum", self._observed), ("plum_p", with_p)):
            bedrock = np.where(usable, surface - self._increment[: len(surface)], -np.inf)
            if bedrock.max(initial=-np.inf) < self._least_bedrock:
                continue
            bedrock = self._witnesses.credited(bedrock)
            site, station = self._around.sites, self._around.strongest(bedrock)
            intensity = bedrock[station] + self._increment[site]
            if (kept := intensity >= self._least_intensity).any():
                yield _rows(method, site[kept], intensity[kept], station[kept])

    def _levels(self, frames: Sequence[ShakingFrame], clock_ms: int) -> Iterator[Prediction]:
        for frame in frames:
            past = (frame.pga_gal >= self._forecast_gal) & (frame.through_ms > clock_ms - STALE_MS)
            if past.any():
                station = frame.station[past]
                yield _rows("level", station, self._observed[station], station)


def _rows(method: str, site: Ints32, intensity: Floats, station: Ints32) -> Prediction:
    return Prediction(method, site, intensity.astype(np.float32), station)
