"""What the picker and the meter made of some records, kept so that it can be played many times.

Both treat each station by itself, and give the same results wherever packets are cut. So any
part of a network, behind any telemetry, can be played from one pass over the waveforms. The one
difference is that ingest has judged each station's noise against the whole network's.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yure.model.clock import FRAME_MS
from yure.model.messages import BulletinFrame, Frame, Message, Pick, PickFrame, ShakingFrame, Stamp
from yure.pipeline.ingest.playback import RUN_ON_MS
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.measures import METERED

_LISTENING = ("station", "since_ms", "through_ms", "threshold_gal")
_SPECTRA = ("spectrum_row", "spectrum_cm_s")
_SHAKING = tuple(f.name for f in fields(ShakingFrame)[2:] if f.name not in _SPECTRA)
_Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Telemetry:
    """A sample waits for its packet to fill, and the packet then takes `delay_s`."""

    delay_s: float = 0.0
    packet_s: float = 0.0

    def arrival_ms(self, sent_ms: Ints, station: Ints) -> Ints:
        ticks = max(round(1000 * self.packet_s / FRAME_MS), 1)
        # Digitisers do not cut their packets in step.
        waiting = (station - sent_ms // FRAME_MS) % ticks
        return np.asarray(sent_ms + FRAME_MS * (waiting + round(1000 * self.delay_s / FRAME_MS)))


class Metered:
    def __init__(self, stations: int, frames: Sequence[Message]) -> None:
        picked = [frame for frame in frames if isinstance(frame, PickFrame)]
        shaken = [frame for frame in frames if isinstance(frame, ShakingFrame)]
        self.stations = stations
        self.bulletins = {
            f.stamp.clock_ms: f.bulletins
            for f in frames
            if isinstance(f, BulletinFrame) and f.bulletins
        }
        self.picks = [(f.stamp.clock_ms, p) for f in picked for p in f.picks]
        self.listening, self.shaking = _joined(picked, _LISTENING), _joined(shaken, _SHAKING)
        starts = np.cumsum([0, *(len(frame.station) for frame in shaken)])
        spectra = _joined(shaken, _SPECTRA)
        counts = [len(frame.spectrum_row) for frame in shaken]
        rows = spectra["spectrum_row"] + np.repeat(starts[:-1], counts)
        self.spectra_cm_s = spectra["spectrum_cm_s"]
        self.shaking["spectrum"] = np.full(starts[-1], -1)
        self.shaking["spectrum"][rows] = np.arange(len(rows))

    @property
    def has_clipped(self) -> Flags:
        return np.isin(range(self.stations), self.shaking["station"][self.shaking["is_clipped"]])

    def peak(self, measure: str) -> Floats:
        """NaN where the sensor clipped."""
        peaks, shaking = np.full(self.stations, np.nan), self.shaking
        own = (
            shaking["peaks"][:, METERED.index(measure)] if measure in METERED else shaking[measure]
        )
        np.fmax.at(peaks, shaking["station"], own)
        return np.where(self.has_clipped, np.nan, peaks)

    def reached_ms(self, intensity: Floats | float) -> Floats:
        """When each station's real-time intensity first reached this; NaN if it never did."""
        station = self.shaking["station"]
        past = self.shaking["intensity"] >= np.broadcast_to(intensity, self.stations)[station]
        first_ms = np.full(self.stations, np.nan)
        np.fmin.at(first_ms, station[past], self.shaking["through_ms"][past])
        return first_ms


class Transmission:
    """Some of the stations, numbered anew in the order given, tick by tick as from a `Playback`."""

    def __init__(
        self, metered: Metered, stations: Sequence[int], telemetry: Telemetry, version: str
    ) -> None:
        """`version` is that of their setup."""
        numbers = np.full(metered.stations, -1, np.int32)
        numbers[list(stations)] = np.arange(len(stations))
        self._version, self._bulletins = version, metered.bulletins
        self._spectra_cm_s = metered.spectra_cm_s
        self._listening = _Received(metered.listening, numbers, telemetry)
        self._shaking = _Received(metered.shaking, numbers, telemetry)
        # Of a pick that grew while its packet filled, only the last state is ever seen.
        self._picks: dict[int, dict[tuple[int, int], Pick]] = defaultdict(dict)
        kept = [(ms, pick) for ms, pick in metered.picks if numbers[pick.station] >= 0]
        sent = np.array([(ms, pick.station) for ms, pick in kept], np.int64).reshape(-1, 2)
        for at_ms, (_, pick) in zip(telemetry.arrival_ms(*sent.T).tolist(), kept, strict=True):
            own = replace(pick, station=int(numbers[pick.station]))
            self._picks[at_ms][own.station, own.onset_ms] = own
        self._due_ms = deque(sorted({*self._shaking.rows, *self._bulletins}))
        self._clock_ms, self._busy_ms = 0, -RUN_ON_MS

    def advance(self, *, events_open: bool) -> list[Frame] | None:
        """Silence is skipped, unless an earthquake is open."""
        if events_open:
            self._busy_ms = self._clock_ms
        if self._clock_ms < self._busy_ms + RUN_ON_MS:
            self._clock_ms += FRAME_MS
        elif self._due_ms:
            self._clock_ms = self._due_ms[0]
        else:
            return None
        if self._due_ms and self._due_ms[0] == self._clock_ms:
            self._busy_ms = self._due_ms.popleft()
        return self._frames(Stamp(self._clock_ms, self._version, "replay"))

    def _frames(self, stamp: Stamp) -> list[Frame]:
        picks = tuple(self._picks.get(stamp.clock_ms, {}).values())
        listening, shaking = self._listening.at(stamp.clock_ms), self._shaking.at(stamp.clock_ms)
        spectrum = shaking.pop("spectrum")
        rows = np.flatnonzero(spectrum >= 0).astype(np.int32)
        spectra = {"spectrum_row": rows, "spectrum_cm_s": self._spectra_cm_s[spectrum[rows]]}
        return [
            BulletinFrame(stamp, "", self._bulletins.get(stamp.clock_ms, ())),
            PickFrame(stamp, 0, picks, **listening),
            ShakingFrame(stamp, 0, **shaking, **spectra),
        ]


def _joined(frames: Sequence[Frame], names: Sequence[str]) -> _Columns:
    columns = {name: np.concatenate([getattr(frame, name) for frame in frames]) for name in names}
    rows = [len(getattr(frame, names[0])) for frame in frames]
    return columns | {"clock_ms": np.repeat([frame.stamp.clock_ms for frame in frames], rows)}


class _Received:
    def __init__(self, columns: _Columns, numbers: NDArray[np.int32], telemetry: Telemetry) -> None:
        rows = np.flatnonzero(numbers[columns["station"]] >= 0)
        arrival_ms = telemetry.arrival_ms(columns["clock_ms"][rows], columns["station"][rows])
        rows = rows[order := np.argsort(arrival_ms, kind="stable")]
        self._columns = {name: own[rows] for name, own in columns.items() if name != "clock_ms"}
        self._columns["station"] = numbers[self._columns["station"]]
        ticks_ms, starts = (own.tolist() for own in np.unique(arrival_ms[order], True))
        self.rows = dict(zip(ticks_ms, map(slice, starts, [*starts[1:], None]), strict=True))

    def at(self, clock_ms: int) -> _Columns:
        rows = self.rows.get(clock_ms, slice(0))
        return {name: column[rows] for name, column in self._columns.items()}
