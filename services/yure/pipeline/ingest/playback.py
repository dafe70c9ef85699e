"""A recording, fed to ingest as if it were happening."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Protocol

from yure.formats.channels import Packet
from yure.model.clock import FRAME_MS, to_ms
from yure.model.controls import Control
from yure.model.messages import Bulletin, BulletinFrame, Frame, Mode
from yure.model.setup import Setup
from yure.network.inventory import Station, sensor_name
from yure.pipeline.ingest.service import IngestService

# The clock runs on for this long after the data stop, so that what they started is seen.
RUN_ON_MS = 2000


class Playable(Protocol):
    @property
    def stations(self) -> Sequence[Station]: ...

    @property
    def packets(self) -> Iterable[Packet]:
        """In order of their start."""

    @property
    def bulletins(self) -> Sequence[Bulletin]: ...

    @property
    def span_s(self) -> tuple[float, float]: ...


class Playback:
    def __init__(
        self, setup: Setup, recording: Playable, mode: Mode, *, skips_silence: bool = True
    ) -> None:
        self._skips_silence = skips_silence
        self._ingest = IngestService(setup, recording.stations, mode)
        self._packets = iter(recording.packets)
        self._next = next(self._packets, None)
        self._bulletins = deque(recording.bulletins)
        self._artefacts: dict[int, str] = {}
        self._noisy: dict[int, str] = {}
        self._spoken: dict[int, None] = {}
        self._has_bulletins = bool(recording.bulletins)
        start_s, end_s = recording.span_s
        self._start_ms = _tick_before(start_s) - FRAME_MS
        self.end_ms = _tick_before(end_s) + FRAME_MS
        self.clock_ms = self._busy_ms = self._start_ms

    @property
    def share(self) -> float:
        """How much of the recording has been played."""
        return min((self.clock_ms - self._start_ms) / (self.end_ms - self._start_ms), 1.0)

    @property
    def faults(self) -> dict[int, str]:
        """The first quarantine of each station that has lost anything by one."""
        borne_out = self._ingest.quality.noisy.borne_out
        return self._artefacts | {k: why for k, why in self._noisy.items() if k not in borne_out}

    @property
    def sensors(self) -> list[str]:
        """By station, those that have spoken for it, in turn."""
        aligner = self._ingest.aligner
        names: list[list[str]] = [[] for _ in aligner.stations]
        for sensor in self._spoken:
            station = aligner.sensors["station"][sensor]
            names[station].append(sensor_name(aligner.sensor_channels[sensor]))
        return [" ".join(own) for own in names]

    def mute(self, mutes: list[Control]) -> None:
        self._ingest.mute(mutes)

    def advance(self, *, events_open: bool, step_ms: int = FRAME_MS) -> list[Frame] | None:
        """The next tick's frames; None at the end."""
        if events_open or not self._ingest.is_empty:
            self._busy_ms = self.clock_ms
        is_idle = self.clock_ms >= self._busy_ms + RUN_ON_MS
        self.clock_ms += step_ms - self.clock_ms % step_ms
        if is_idle:
            coming_s = [self._next.start_s] if self._next else []
            coming_s += [bulletin.issued_at.timestamp() for bulletin in islice(self._bulletins, 1)]
            if not coming_s:
                return None
            if self._skips_silence:
                self.clock_ms = max(self.clock_ms, _tick_before(min(coming_s)))
        while self._next and self._next.start_s * 1000 <= self.clock_ms + 0.01:
            self._ingest.accept(self._next, self.clock_ms)
            self._next, self._busy_ms = next(self._packets, None), self.clock_ms
        frames: list[Frame] = [*self._ingest.frames(self.clock_ms)]
        if self.clock_ms % 1000 == 0:
            self._artefacts = self._ingest.artefacts() | self._artefacts
            self._noisy = self._ingest.quality.noisy.reasons() | self._noisy
            stations = self._ingest.aligner.stations
            self._spoken |= dict.fromkeys(stations["sensor"][stations["next_tick"] > 0].tolist())
        if self._has_bulletins:
            frames.append(BulletinFrame(frames[0].stamp, "", tuple(self._due_bulletins())))
        return frames

    def _due_bulletins(self) -> Iterator[Bulletin]:
        while self._bulletins and to_ms(self._bulletins[0].issued_at) <= self.clock_ms:
            self._busy_ms = self.clock_ms
            yield self._bulletins.popleft()


def _tick_before(time_s: float) -> int:
    return math.floor(time_s * 1000 / FRAME_MS) * FRAME_MS
