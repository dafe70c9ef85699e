"""The hypocenter service: picks, shaking and telegrams in; sources and their peaks out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from yure.model.clock import LIVE_MS, to_datetime
from yure.model.messages import (
    BulletinFrame,
    Frame,
    PickFrame,
    PredictionFrame,
    ShakingFrame,
    Solution,
    Source,
    SourceFrame,
    Stamp,
)
from yure.model.repeats import Repeats
from yure.model.setup import Setup
from yure.pipeline.hypocenter.evidence import Evidence
from yure.pipeline.hypocenter.naming import Gazetteer
from yure.pipeline.hypocenter.ownership import Claims
from yure.pipeline.hypocenter.prediction import from_source, from_telegram
from yure.pipeline.hypocenter.telegrams import Telegrams
from yure.pipeline.hypocenter.track import Track
from yure.pipeline.hypocenter.tracker import YOUNG_MS, Tracker
from yure.seismology.tracking.posterior import warm_up

# A young source is published at every tick that changes it, an older one at this interval.
_INTERVAL_MS, _REPEAT_MS = 500, 2000
# What a velocity model that varies with depth alone cannot resolve.
_MODEL_SIGMA_KM = 3.0


@dataclass(frozen=True)
class _Published:
    source: Source
    clock_ms: int
    outline: tuple[object, ...]


class HypocenterService:
    reads = (PickFrame, ShakingFrame, BulletinFrame)
    writes = (SourceFrame, PredictionFrame)
    memory_s = 300

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._evidence = Evidence(setup)
        self._times = self._evidence.times
        self._tracker = Tracker(self._evidence, setup.tuning.hypocenter.min_stations)
        self._telegrams, self._gazetteer = Telegrams(), Gazetteer(setup)
        self._claims, self._repeats = Claims(setup, self._times), Repeats(_REPEAT_MS)
        self._published: dict[str, _Published] = {}
        warm_up(self._times)

    def step(
        self, stamp: Stamp, frames: Sequence[PickFrame | ShakingFrame | BulletinFrame]
    ) -> list[Frame]:
        clock_ms, tracker, shaking = stamp.clock_ms, self._tracker, self._evidence.shaking
        for frame in frames:
            if isinstance(frame, ShakingFrame):
                shaking.meters.take(frame)
        picked = (frame for frame in frames if isinstance(frame, PickFrame))
        tracker.advance([o for f in picked for o in self._evidence.take(f, clock_ms)], clock_ms)
        # A parent goes before the source that is merged into it.
        named = {t.id: t for t in sorted(tracker.tracks, key=lambda t: t.status == "merged")}
        self._published = {name: own for name, own in self._published.items() if name in named}
        revised = (self._revise(name, track, clock_ms) for name, track in named.items())
        solutions = [self._claims.take(solution) for solution in revised if solution]
        predictions = [from_source(self._setup, self._times, s.source) for s in solutions]

        bulletins = (
            b for frame in frames if isinstance(frame, BulletinFrame) for b in frame.bulletins
        )
        for stated, bulletin, issuance in self._telegrams.revisions(bulletins, clock_ms):
            told = self._claims.take(Solution.without_arrivals(self._gazetteer.named(stated)))
            solutions.append(told)
            predictions += from_telegram(self._setup, self._times, told.source, bulletin, issuance)
        predictions += self._repeats.after(predictions, clock_ms)
        live = int((self._evidence.through_ms > clock_ms - LIVE_MS).sum())
        owners = self._claims.share_out(tracker.association.strangers(tracker.tracks), clock_ms)
        felt = shaking.share_out(solutions, owners, clock_ms)
        ruptures = {own.source_id: own.ruptures for own in felt}
        solutions = [replace(own, ruptures=ruptures.get(own.source.id)) for own in solutions]
        news = stamp, "hypocenter", tuple(predictions), live
        return [
            SourceFrame(stamp, tuple(solutions), owners),
            PredictionFrame(*news, ownership=owners, station_peaks=felt),
        ]

    def _revise(self, name: str, track: Track, clock_ms: int) -> Solution | None:
        """The track's next version, if one is due."""
        origin, size, last = track.origin, track.size, self._published.get(name)
        if last and last.source.status != "open":
            return None
        outline = (
            track.located_ms,
            len(track.arrivals),
            round(size.magnitude * 50),
            round(math.log(size.strength_gal_km) * 20),
        )
        if last and track.status == "open":
            old = clock_ms > track.born_ms + YOUNG_MS
            if outline == last.outline or (old and clock_ms < last.clock_ms + _INTERVAL_MS):
                return None
        source = self._gazetteer.named(_source(name, track, last.source.version + 1 if last else 1))
        self._published[name] = _Published(source, clock_ms, outline)

        arrivals = track.nearest_arrivals()
        station = np.array([onset.station for onset in arrivals], np.int32)
        onset_ms = np.array([onset.time_ms for onset in arrivals], np.int64)
        return Solution(
            source,
            station,
            onset_ms,
            ((onset_ms - origin.p_ms[station]) / 1000).astype(np.float32),
            origin.hypocentral_km[station].astype(np.float32),
            track.estimator(self._evidence, clock_ms).pmax_gal(arrivals),
            np.array([size.by_station.get(o.station, np.nan) for o in arrivals], np.float32),
        )


def _source(name: str, track: Track, version: int) -> Source:
    origin, posterior = track.origin, track.origin.posterior
    return Source(
        id=name,
        version=version,
        status=track.status,
        origin_time=to_datetime(origin.origin_ms),
        latitude=origin.latitude,
        longitude=origin.longitude,
        depth_km=posterior.depth_km,
        magnitude=track.size.magnitude,
        origin_time_sigma_s=posterior.origin_sigma_s,
        epicenter_sigma_km=math.hypot(posterior.epicenter_sigma_km, _MODEL_SIGMA_KM),
        depth_sigma_km=math.hypot(posterior.depth_sigma_km, _MODEL_SIGMA_KM),
        magnitude_sigma=track.size.sigma,
        stations=len(track.arrivals),
        part_of=track.part_of,
        magnitude_type="Mw",
    )
