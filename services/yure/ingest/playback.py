"""A recording, fed to ingest as if it were happening."""

import math
from collections import deque

from yure.ingest.recording import Recording
from yure.ingest.service import Ingest
from yure.runtime.clock import FRAME_MS
from yure.runtime.messages import Mode, WaveformFrame
from yure.runtime.setup import Setup

# The clock runs on for this long after the data stop, so that what they started is seen.
_RUN_ON_MS = 2000


class Playback:
    def __init__(
        self, setup: Setup, recording: Recording, mode: Mode, *, skips_silence: bool = True
    ) -> None:
        self._skips_silence = skips_silence
        self._ingest = Ingest(setup, recording.stations, mode)
        self._packets = deque(recording.packets)
        self._start_ms = _tick_before(recording.packets[0].start_s) - FRAME_MS
        self.end_ms = _tick_before(max(packet.end_s for packet in recording.packets)) + FRAME_MS
        self.clock_ms = self._busy_ms = self._start_ms

    @property
    def share(self) -> float:
        """How much of the recording has been played."""
        return min((self.clock_ms - self._start_ms) / (self.end_ms - self._start_ms), 1.0)

    def advance(self, *, events_open: bool) -> list[WaveformFrame] | None:
        """The next tick's frames; None at the end."""
        if events_open or not self._ingest.is_empty:
            self._busy_ms = self.clock_ms
        self.clock_ms += FRAME_MS
        if self.clock_ms > self._busy_ms + _RUN_ON_MS:
            if not self._packets:
                return None
            if self._skips_silence:
                self.clock_ms = max(self.clock_ms, _tick_before(self._packets[0].start_s))
        while self._packets and self._packets[0].start_s * 1000 <= self.clock_ms + 0.01:
            self._ingest.accept(self._packets.popleft(), self.clock_ms)
            self._busy_ms = self.clock_ms
        return self._ingest.frames(self.clock_ms)


def _tick_before(time_s: float) -> int:
    return math.floor(time_s * 1000 / FRAME_MS) * FRAME_MS
