"""Plays the busy times tick by tick, the minutes around them by the second, and nothing else."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager

from yure.model.clock import FRAME_MS
from yure.model.messages import Heartbeat, Message, SourceFrame
from yure.model.setup import Setup
from yure.pipeline.ingest.playback import Playback
from yure.tools.continuous.records import Excerpt
from yure.tools.replay import Host

_IDLE_MS, _MINUTE_MS = 1000, 60_000
# Every tick is played from this long before a busy time until this long after it.
_BEFORE_MS, _AFTER_MS = 10_000, 10_000
# The services start as long before as the tracker remembers, and run until the last map is final.
WARM_UP_MS, _RUN_OUT_MS = 300_000, 120_000


class Episodes:
    def __init__(
        self,
        setup: Setup,
        excerpt: Callable[[float], Excerpt],
        hosting: Callable[[], AbstractContextManager[Host]],
        busy_ms: Sequence[tuple[float, float]],
    ) -> None:
        self._setup, self._excerpt, self._hosting = setup, excerpt, hosting
        self._busy_ms = deque(sorted(busy_ms))

    def __iter__(self) -> Iterator[tuple[Playback, Iterator[Sequence[Message]]]]:
        """Each episode has services of its own, and gives their messages tick by tick."""
        while self._busy_ms:
            start_ms = self._busy_ms[0][0] - _BEFORE_MS - WARM_UP_MS
            # On the minute, so that it begins at the same time whenever the first pass began.
            start_ms -= start_ms % _MINUTE_MS if math.isfinite(start_ms) else 0
            playback = Playback(self._setup, self._excerpt(start_ms / 1000), "replay")
            with self._hosting() as host:
                yield playback, self._play(playback, host)

    def _play(self, playback: Playback, host: Host) -> Iterator[Sequence[Message]]:
        events_open, sources, busy_until_ms = False, set[str](), -math.inf
        while True:
            clock_ms, coming_ms = playback.clock_ms, self._busy_ms
            while coming_ms and coming_ms[0][0] - _BEFORE_MS <= clock_ms:
                busy_until_ms = max(busy_until_ms, coming_ms.popleft()[1] + _AFTER_MS)
            if events_open or sources:
                busy_until_ms = max(busy_until_ms, clock_ms + FRAME_MS)
            is_more_soon = coming_ms and coming_ms[0][0] < clock_ms + WARM_UP_MS + 2 * _MINUTE_MS
            if clock_ms > busy_until_ms + _RUN_OUT_MS and not is_more_soon:
                break
            step_ms = FRAME_MS if clock_ms < busy_until_ms else _IDLE_MS
            if not (frames := playback.advance(events_open=events_open, step_ms=step_ms)):
                coming_ms.clear()
                break
            # Nobody looks at the samples of a quiet time.
            messages = [*(frames if step_ms == FRAME_MS else ()), *host.publish(frames)]
            for message in messages:
                if isinstance(message, Heartbeat):
                    events_open = message.open_events > 0
                elif isinstance(message, SourceFrame):
                    for source in (solution.source for solution in message.solutions):
                        is_growing = source.status == "open" and not source.is_outside
                        (sources.add if is_growing else sources.discard)(source.id)
            yield messages
        yield host.drain()
