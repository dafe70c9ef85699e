"""Each station's peaks and pick in every located earthquake, for `yure calibrate` to learn from."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import NO_OWNERS, PeakFrame, ShakingFrame, Solution, SourceFrame, Stamp
from yure.model.setup import Setup
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Flags, Floats, Floats32, Ints
from yure.seismology.long_period import BANDS, band_peaks
from yure.seismology.measures import LEARNT
from yure.seismology.traveltime import TravelTimes

# The tracker keeps a station for an earthquake this long, and may find one a minute after it began.
_LASTS_MS, _FOUND_MS = 300_000, 60_000
# What the meters hold is noted this often, and is taken for noise until so long before P.
_NOTED_MS, _EARLY_MS = 5000, 1500
# The peaks have come this long after the rupture's end, and after so many travel times of S, by
# when surface waves have passed.
_AFTER_S, _SURFACE_WAVES = 5.0, 1.5
# A peak counts if it is so many times what the meter held before P.
_ABOVE_NOISE = 1.5
# So that a message fits the least that `kafka.max_message_bytes` can be.
_MOST_STATIONS = 5000


@dataclass
class _Earthquake:
    solution: Solution
    # By station and the measures of `LEARNT`, with intensity as an amplitude; then bands of Sva.
    noise: Floats32
    peaks: Floats32
    has_clipped: Flags
    is_sent: Flags


class PeakRecorder:
    """A station is sent once, when the source is final and the station's shaking has passed."""

    reads = (SourceFrame, ShakingFrame)
    writes = (PeakFrame,)
    memory_s = _LASTS_MS // 1000

    def __init__(self, setup: Setup) -> None:
        self._setup, count = setup, setup.station_count
        self._times = TravelTimes(setup.velocity_model)
        self._now = np.zeros((count, len(LEARNT) + BANDS), np.float32)
        self._through_ms, self._is_clipped = np.zeros(count, np.int64), np.zeros(count, bool)
        self._past = deque([(0, self._now.copy())], _FOUND_MS // _NOTED_MS)
        self._quakes: dict[str, _Earthquake] = {}
        self._owners, self._clock_ms = NO_OWNERS, 0

    def step(self, stamp: Stamp, frames: Sequence[object]) -> list[PeakFrame]:
        for frame in frames:
            if isinstance(frame, SourceFrame):
                self._owners = frame.ownership or NO_OWNERS
                for solution in frame.solutions:
                    self._take_source(solution)
            elif isinstance(frame, ShakingFrame):
                self._take_shaking(frame)
        before_ms, self._clock_ms = self._clock_ms, stamp.clock_ms
        if stamp.clock_ms // 1000 == before_ms // 1000:
            return []
        self._quakes = {
            name: own
            for name, own in self._quakes.items()
            if stamp.clock_ms < to_ms(own.solution.source.origin_time) + _LASTS_MS
        }
        news = [frame for quake in self._quakes.values() for frame in self._follow(quake, stamp)]
        if stamp.clock_ms // _NOTED_MS != before_ms // _NOTED_MS:
            self._past.append((stamp.clock_ms, self._now.copy()))
        self._now[:, len(LEARNT) :] = 0
        return news

    def _take_shaking(self, frame: ShakingFrame) -> None:
        station, shaken = frame.station, frame.station[frame.spectrum_row]
        self._now[station, : len(LEARNT)] = np.c_[10 ** (frame.intensity / 2), frame.peaks]
        bands = self._now[:, len(LEARNT) :]
        bands[shaken] = np.maximum(bands[shaken], band_peaks(frame.spectrum_cm_s))
        self._through_ms[station], self._is_clipped[station] = frame.through_ms, frame.is_clipped

    def _take_source(self, solution: Solution) -> None:
        source = solution.source
        if source.is_outside or source.status not in {"open", "final"}:
            self._quakes.pop(source.id, None)
        elif source.id in self._quakes:
            self._quakes[source.id].solution = solution
        elif source.status == "open":
            before = [own for ms, own in self._past if ms <= to_ms(source.origin_time)]
            noise, flags = (before or [self._past[0][1]])[-1], np.zeros((2, len(self._now)), bool)
            self._quakes[source.id] = _Earthquake(solution, noise.copy(), 0 * noise, *flags)

    def _follow(self, quake: _Earthquake, stamp: Stamp) -> Iterator[PeakFrame]:
        source, station = quake.solution.source, np.flatnonzero(~quake.is_sent)
        names = source.ids_among(own.solution.source for own in self._quakes.values())
        away_km = geo.distance_km(self._setup.station_vectors[station], source.point.epicentre)
        p_s, s_s = (time(source.depth_km, away_km) for time in (self._times.p_s, self._times.s_s))
        age_s = (self._through_ms[station] - to_ms(source.origin_time)) / 1000
        is_early = age_s < p_s - _EARLY_MS / 1000
        quake.noise[station[is_early]] = self._now[station[is_early]]
        is_own = self._owners.are_of(names, station) & ~is_early
        own = station[is_own]
        quake.peaks[own] = np.maximum(quake.peaks[own], self._now[own])
        quake.has_clipped[own] |= self._is_clipped[own]
        end_s = _SURFACE_WAVES * s_s + attenuation.rupture_s(source.point.mw) + _AFTER_S
        if source.status == "final":
            quake.is_sent[ended := station[is_own & (age_s > end_s)][:_MOST_STATIONS]] = True
            if len((frame := _frame(quake, ended, stamp)).station):
                yield frame


def _frame(quake: _Earthquake, station: Ints, stamp: Stamp) -> PeakFrame:
    solution, noise = quake.solution, quake.noise[station]
    of_picks: Floats = np.full((3, len(quake.noise)), np.nan)
    p_time_s = (solution.onset_ms - to_ms(solution.source.origin_time)) / 1000
    of_picks[:, solution.station] = p_time_s, solution.pmax_gal, solution.magnitude
    peaks = np.where(quake.peaks[station] > _ABOVE_NOISE * noise, quake.peaks[station], np.nan)
    intensities = 2 * np.log10([peaks[:, 0], np.where(noise[:, 0] > 0, noise[:, 0], np.nan)])
    columns = *intensities, *np.hsplit(peaks[:, 1:], [len(LEARNT) - 1]), *of_picks[:, station]
    kept = ~np.isnan(peaks[:, 0]) | ~np.isnan(of_picks[0, station])
    rows = station[kept].astype(np.int32), quake.has_clipped[station[kept]]
    return PeakFrame(
        stamp, solution.source, *rows, *(own[kept].astype(np.float32) for own in columns)
    )
