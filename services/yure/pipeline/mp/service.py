"""The Mp service: sources and picks in, predictions out (Ueda et al. 2009)."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yure.model.clock import STALE_MS
from yure.model.messages import PickFrame, Prediction, PredictionFrame, Solution, SourceFrame, Stamp
from yure.model.setup import Setup
from yure.seismology import p_wave
from yure.seismology.arrays import Floats, Ints32
from yure.seismology.neighbours import Surroundings

_STATIONS = 10
# A peak that has had less time to grow is used only while there are too few others.
_GROWN_MS = 1000
_STATION_SIGMA = 0.4
# The paper fitted no smaller earthquakes, and small ones are richer in high frequencies.
_SMALLEST_MAGNITUDE = 4.5
# With no hypocentre to say when S is due, this much after an onset is taken for P.
_ONSITE_WINDOW_MS = 3000
_FAINTEST_GAL = 0.01


class MpService:
    reads = (SourceFrame, PickFrame)
    writes = (PredictionFrame,)
    memory_s = 45

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._sites = setup.sites
        self._relation = setup.tuning.mp.relation
        self._on_site = Surroundings(
            setup.sites.vectors, setup.station_vectors, setup.tuning.mp.onsite_radius_km
        )

    def step(
        self, stamp: Stamp, frames: Sequence[SourceFrame | PickFrame]
    ) -> list[PredictionFrame]:
        predictions = [
            self._from_source(solution, stamp.clock_ms)
            for frame in frames
            if isinstance(frame, SourceFrame)
            for solution in frame.solutions
        ]
        peaks = [
            (pick.station, pick.pmax_gal)
            for frame in frames
            if isinstance(frame, PickFrame)
            for pick in frame.picks
            if pick.looks_like_p
            and stamp.clock_ms - STALE_MS < pick.peak_ms <= pick.onset_ms + _ONSITE_WINDOW_MS
        ]
        if peaks and len((onsite := self._from_peaks(peaks)).site):
            predictions.append(onsite)
        return [PredictionFrame(stamp, "mp", tuple(predictions))]

    def _from_source(self, solution: Solution, clock_ms: int) -> Prediction:
        source = solution.source
        site, intensity = np.empty(0, np.int32), np.empty(0)
        if len(magnitudes := self._station_magnitudes(solution, clock_ms)):
            mp = statistics.median_low(magnitudes.tolist())
            sigma = max(float(magnitudes.std()), _STATION_SIGMA) / math.sqrt(len(magnitudes))
            source = replace(source, mp=mp, mp_sigma=sigma)
            is_large = source.magnitude - source.magnitude_sigma >= _SMALLEST_MAGNITUDE
            # Mp is only as good as the distances that it is reduced by.
            is_placed = source.epicenter_sigma_km < solution.hypocentral_km.min()
            if is_large and is_placed and len(magnitudes) > 1:
                epicentral_km = self._sites.distance_km(source.latitude, source.longitude)
                range_km = np.maximum(np.hypot(epicentral_km, source.depth_km), p_wave.NEAREST_KM)
                site = np.flatnonzero(range_km <= p_wave.FARTHEST_KM).astype(np.int32)
                intensity = self._intensity(site, self._relation.pmax_gal(mp, range_km[site]))
        return Prediction("mp", site, intensity.astype(np.float32), source=source)

    def _station_magnitudes(self, solution: Solution, clock_ms: int) -> Floats:
        usable = solution.hypocentral_km <= p_wave.FARTHEST_KM
        grown = usable & (solution.onset_ms <= clock_ms - _GROWN_MS)
        rows = np.flatnonzero(grown if grown.sum() >= 3 else usable)[:_STATIONS]
        pmax_gal = solution.pmax_gal[rows] / 10 ** self._sites.pmax_term[solution.station[rows]]
        return self._relation.magnitude(
            pmax_gal, np.maximum(solution.hypocentral_km[rows], p_wave.NEAREST_KM)
        )

    def _from_peaks(self, peaks: list[tuple[int, float]]) -> Prediction:
        pmax_gal = np.zeros(self._setup.station_count)
        for number, peak_gal in peaks:
            pmax_gal[number] = max(pmax_gal[number], peak_gal / 10 ** self._sites.pmax_term[number])
        site, station = self._on_site.strongest(pmax_gal, _FAINTEST_GAL)
        intensity = self._intensity(site, pmax_gal[station])
        kept = intensity >= self._setup.least_intensity
        return Prediction("onsite", site[kept], intensity[kept].astype(np.float32), station[kept])

    def _intensity(self, site: Ints32, average_ground_gal: Floats) -> Floats:
        pmax_gal = average_ground_gal * 10 ** self._sites.pmax_term[site]
        return np.asarray(self._relation.intensity(pmax_gal) + self._sites.intensity_term[site])
