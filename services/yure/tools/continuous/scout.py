"""A quick first pass, through ingest and the picker alone, for the times when anything happens.

An alert needs a source, some shaking or a telegram. Where there is none of the three, the other
services have nothing to do.
"""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import Pick, WaveformFrame
from yure.model.setup import Setup
from yure.pipeline.hypocenter.evidence import EARLY_MS
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.picker.service import PickerService
from yure.seismology import attenuation, geo, intensity
from yure.seismology.neighbours import nearest_others
from yure.seismology.tracking import densities
from yure.tools.continuous.records import Excerpt

# The longest tick for which ingest sends all that it has.
_STEP_MS = 4000
# A source is born only if stations near one another pick: this many, unless two picks are clear.
_NEIGHBOURS, _TESTING_ONSETS = 16, 5
_NEIGHBOUR_KM, _KEPT_MS = 450.0, 90_000


class Scout:
    def __init__(self, setup: Setup, records: Excerpt) -> None:
        self.playback = Playback(setup, records, "replay")
        self._setup, self._picker = setup, PickerService(setup)
        self._near = nearest_others(setup.station_vectors, _NEIGHBOURS, _NEIGHBOUR_KM)
        # Each onset's peak, by station and time.
        self._picks: dict[tuple[int, int], Pick] = {}
        self._order = deque[tuple[int, int]]()
        # PLUM adds this much to what a station has felt, at the most.
        increments = attenuation.site_increment(setup.sites.arv400)
        most_added = setup.tuning.plum.p_increment + np.ptp(increments)
        felt_gal = intensity.level_gal(setup.least_intensity - most_added)
        self._loud_gal = min(felt_gal, setup.tuning.alerts.forecast_gal / 2)
        # From when until when something happens.
        self.busy_ms = [(to_ms(own.issued_at),) * 2 for own in records.bulletins]

    def look(self, until_ms: float) -> Iterator[int]:
        """Yields the clock as it goes."""
        playback = self.playback
        while playback.clock_ms < until_ms and (
            frames := playback.advance(events_open=False, step_ms=_STEP_MS)
        ):
            waveforms = [f for f in frames if isinstance(f, WaveformFrame)]
            now_ms = playback.clock_ms
            if any((np.abs(frame.samples_gal) > self._loud_gal).any() for frame in waveforms):
                self._note(now_ms - _STEP_MS, now_ms)
            for frame in self._picker.step(frames[0].stamp, waveforms):
                self._take(frame.picks, now_ms)
            yield now_ms

    def _take(self, picks: Sequence[Pick], now_ms: int) -> None:
        while self._order and self._order[0][1] < now_ms - _KEPT_MS:
            del self._picks[self._order.popleft()]
        young = [pick for pick in picks if pick.onset_ms > now_ms - 2 * _STEP_MS - EARLY_MS]
        for pick in young:
            if (key := (pick.station, pick.onset_ms)) not in self._picks:
                self._order.append(key)
            self._picks[key] = pick
        if young and len(self._picks) >= self._setup.tuning.hypocenter.min_stations:
            self._associate(young)

    def _associate(self, young: list[Pick]) -> None:
        station, onset_ms = np.array(list(self._picks)).T
        vectors, fewest = self._setup.station_vectors, self._setup.tuning.hypocenter.min_stations
        snr = np.array([p.pmax_gal / max(p.background_gal, 1e-9) for p in self._picks.values()])
        for seed in young:
            away_km = geo.distance_km(vectors[station], vectors[seed.station])
            is_near = np.isin(station, (seed.station, *self._near[seed.station]))
            apart_ms = abs(onset_ms - seed.onset_ms)
            in_step = is_near & (apart_ms <= 1000 * densities.crossing_s(away_km))
            clear = (snr[in_step] > 10**densities.CLEAR_LOG_SNR).sum()
            if len(set(station[in_step].tolist())) >= max(fewest, _TESTING_ONSETS * (clear < 2)):
                self._note(int(onset_ms[in_step].min()), int(onset_ms[in_step].max()))

    def _note(self, from_ms: int, until_ms: int) -> None:
        if self.busy_ms and self.busy_ms[-1][0] <= from_ms <= self.busy_ms[-1][1]:
            from_ms, before_ms = self.busy_ms.pop()
            until_ms = max(until_ms, before_ms)
        self.busy_ms.append((from_ms, until_ms))
