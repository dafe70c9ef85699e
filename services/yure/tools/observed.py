"""What each station went through in a replay: the rows of stations.csv."""

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from yure.formats.tables import Row, write_table
from yure.model.clock import to_datetime, to_iso, to_ms
from yure.model.messages import (
    Message,
    PickFrame,
    ShakingFrame,
    Solution,
    Source,
    SourceFrame,
    WaveformFrame,
)
from yure.model.setup import Setup
from yure.seismology import intensity, long_period
from yure.seismology.arrays import Floats, Floats32
from yure.seismology.measures import LARGER_COLUMNS, METERED, PGA_JR, PGV
from yure.seismology.traveltime import TravelTimes

_EARLY_MS = 2000
_CLIPPED = "it clipped, so its values are lower bounds"
_PEAKS = {
    "realtime_intensity": "intensity",
    "sva_cm_s": "sva_cm_s",
    "pga_gal": "pga_gal",
    "pgv_cm_s": "pgv_cm_s",
    "pga_jr_gal": "pga_jr_gal",
}
# By column: its place among the meter's held peaks.
_HELD = {LARGER_COLUMNS.get(n, n): k for k, n in enumerate(METERED) if n != PGA_JR}
_FIRST_MEASURES = ("intensity", *_PEAKS, "long_period_class")
_MEASURES = (*_FIRST_MEASURES, *_HELD)
_COLUMNS = (
    *("id", "latitude", "longitude", "p_time", *_FIRST_MEASURES),
    *("fault", "sensor", "clipped", *_HELD),
)
_Row: TypeAlias = dict[str, Any]


class StationObservations:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._waveforms: list[WaveformFrame] = []
        self._peaks = {
            column: np.full(setup.station_count, np.nan, np.float32) for column in _PEAKS
        }
        self._held = np.full((setup.station_count, len(METERED)), np.nan, np.float32)
        self.has_clipped = np.zeros(setup.station_count, bool)
        self._solutions: dict[str, Solution] = {}
        # Pmax of the picks that look like P, by station and onset.
        self._picks_gal: dict[tuple[int, int], float] = {}

    def take(self, message: Message) -> None:
        match message:
            case WaveformFrame() if len(message.station):
                self._waveforms.append(message)
            case ShakingFrame():
                for column, field in _PEAKS.items():
                    np.fmax.at(self._peaks[column], message.station, getattr(message, field))
                self._held[message.station] = np.fmax(self._held[message.station], message.peaks)
                self.has_clipped[message.station[message.is_clipped]] = True
            case SourceFrame():
                self._solutions |= {solution.source.id: solution for solution in message.solutions}
            case PickFrame():
                self._picks_gal |= {
                    (p.station, p.onset_ms): p.pmax_gal for p in message.picks if p.looks_like_p
                }

    @cached_property
    def intensities(self) -> Floats:
        """NaN for a station with no 0.3 s of unbroken record."""
        largest = np.full(self._setup.station_count, np.nan)
        for station, _, samples_gal in self.records:
            felt = intensity.instrumental(np.nan_to_num(samples_gal))
            largest[station] = np.fmax(largest[station], felt)
        return largest

    @property
    def pgv_cm_s(self) -> Floats:
        """Of the larger horizontal component, as alerts give it."""
        return self._held[:, METERED.index(PGV)].astype(float).clip(1e-6)

    def rows(self, faults: Mapping[int, str], sensors: Sequence[str]) -> list[_Row]:
        sites, p_times = self._setup.sites, self._p_times()
        sva_cm_s = self._peaks["sva_cm_s"]
        classes = long_period.class_of(sva_cm_s).tolist()
        rows = (
            (
                sites.id[k],
                float(sites.latitude[k]),
                float(sites.longitude[k]),
                to_datetime(p_times[k]) if k in p_times else None,
                _cell(self.intensities[k]),
                *(_cell(peaks[k]) for peaks in self._peaks.values()),
                None if np.isnan(sva_cm_s[k]) else classes[k],
                faults.get(k) or (_CLIPPED if self.has_clipped[k] else None),
                sensors[k],
                bool(self.has_clipped[k]),
                *(_cell(self._held[k, column]) for column in _HELD.values()),
            )
            for k in range(self._setup.station_count)
        )
        return [dict(zip(_COLUMNS, row, strict=True)) for row in rows]

    def _p_times(self) -> dict[int, int]:
        """The P wave of the largest earthquake that a station saw, if any was located at all."""
        real = [s for s in self._solutions.values() if s.source.status in {"open", "final"}]
        if not real:
            return dict(sorted(self._picks_gal, key=self._picks_gal.__getitem__))
        times_ms: dict[int, int] = {}
        for solution in sorted(real, key=lambda solution: solution.source.magnitude):
            times_ms.update(self._first_picks_before_s(solution.source))
            times_ms.update(zip(solution.station.tolist(), solution.onset_ms.tolist(), strict=True))
        return times_ms

    def _first_picks_before_s(self, source: Source) -> dict[int, int]:
        """For the stations that the location set aside as outliers."""
        epicentral_km = self._setup.sites.distance_km(source.latitude, source.longitude)
        times = TravelTimes(self._setup.velocity_model)
        origin_ms, path = to_ms(source.origin_time), (source.depth_km, epicentral_km)
        from_ms = origin_ms + 1000 * times.p_s(*path) - _EARLY_MS
        until_ms = origin_ms + 1000 * times.s_s(*path)
        latest_first = sorted(self._picks_gal, reverse=True)
        return {k: onset_ms for k, onset_ms in latest_first if from_ms[k] < onset_ms < until_ms[k]}

    @cached_property
    def records(self) -> list[tuple[int, int, Floats32]]:
        """Station, first tick and samples of each stretch with no gap and the same components."""
        records, self._waveforms = list(self._unbroken_records()), []
        return records

    def _unbroken_records(self) -> Iterator[tuple[int, int, Floats32]]:
        if not self._waveforms:
            return
        columns = zip(*(frame.runs() for frame in self._waveforms), strict=True)
        station, start_tick, count, samples_gal = map(np.concatenate, columns)
        first = np.cumsum(count) - count
        order = np.argsort(station, kind="stable")
        for runs in np.split(order, np.flatnonzero(np.diff(station[order])) + 1):
            lengths = count[runs]
            within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
            own = samples_gal[np.repeat(first[runs], lengths) + within]
            ticks = np.repeat(start_tick[runs], lengths) + within
            change = np.diff(np.isnan(own), axis=0).any(axis=1)
            cuts = np.flatnonzero((np.diff(ticks) != 1) | change) + 1
            for first_tick, record in zip(ticks[[0, *cuts]], np.split(own, cuts), strict=True):
                if len(record) >= intensity.LEVEL_SAMPLES:
                    yield int(station[runs[0]]), int(first_tick), record


def strongest_of(before: Sequence[_Row], now: Sequence[_Row]) -> list[_Row]:
    """Each station's row for two times together."""
    return list(map(_together, before, now)) if before else list(now)


def _together(before: _Row, now: _Row) -> _Row:
    both = before, now
    row = dict(max(both, key=lambda own: -np.inf if own["intensity"] is None else own["intensity"]))
    for column in _MEASURES:
        row[column] = max((own[column] for own in both if own[column] is not None), default=None)
    row["fault"] = before["fault"] or now["fault"]
    row["sensor"] = " ".join(dict.fromkeys(f"{before['sensor']} {now['sensor']}".split()))
    row["clipped"] = before["clipped"] or now["clipped"]
    return row


def write_rows(path: Path, rows: Sequence[_Row]) -> None:
    written = (row | {"p_time": row["p_time"] and to_iso(row["p_time"])} for row in rows)
    write_table(path, _COLUMNS, ([row[column] for column in _COLUMNS] for row in written))


def read_rows(path: Path) -> list[_Row]:
    """Of a file from `write_rows`."""
    with path.open(encoding="utf-8", newline="") as file:
        return [_parsed(Row(str(path), cells)) for cells in csv.DictReader(file)]


def _parsed(row: Row) -> _Row:
    cells: _Row = dict(row.cells)
    for name in ("latitude", "longitude", *_MEASURES):
        cells[name] = json.loads(cells[name] or "null")
    cells["p_time"] = cells["p_time"] and datetime.fromisoformat(cells["p_time"])
    return cells | {"id": row.text("id"), "clipped": row.flag("clipped")}


def _cell(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.6g}")
