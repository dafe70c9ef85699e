"""The present, as read from Kafka, and its streams of server-sent events. It needs no PostGIS."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from dataclasses import asdict
from typing import Any, Literal, TypeAlias

from yure.model.clock import to_iso, to_ms
from yure.model.messages import Alert, Heartbeat, Mode, ShakeMap, ShakingFrame
from yure.model.setup import Setup
from yure.pipeline.console import drawing
from yure.runtime import codec
from yure.runtime.consuming import FirstCopies, HeartbeatMonitor, Status
from yure.seismology.scales import JMA, Scale

Audience: TypeAlias = Literal["api", "page"]

# How long an earthquake's last report and map are told to those who connect.
RECENT_MS = 300_000
MOST_LISTENERS = 1000
# With the 1.2 s between two beats, a lost heartbeat shows within 5 s.
_PATIENCE_S = 3.5
# A listener this far behind is dropped. It reconnects, and is told the present.
_MOST_QUEUED = 200
# A replica's heartbeat is at most this far behind its twin's. An earlier one is of another replay.
_LAG_MS = 30_000


class Live:
    def __init__(self, mode: Mode, scale: Scale = JMA) -> None:
        self.network: bytes | None = None
        self.setup: Setup | None = None
        self._mode, self._scale = mode, scale
        self._heartbeats, self._first = HeartbeatMonitor(_PATIENCE_S), FirstCopies()
        self._heartbeat: Heartbeat | None = None
        # The stream clock at the latest heartbeat, and when that came.
        self._clock: tuple[int, float] | None = None
        # When each earthquake began, if it is still open or has warned.
        self._began_ms: dict[str, int] = {}
        self._intensities: drawing.Intensities | None = None
        # By audience, kind and earthquake: its time, and the event as it was sent.
        self._recent: dict[tuple[Audience, str, str], tuple[int, bytes]] = {}
        self._listeners: dict[asyncio.Queue[bytes], Audience] = {}

    @property
    def listeners(self) -> int:
        return len(self._listeners)

    def use(self, setup: Setup, network: bytes) -> None:
        self.setup, self.network = setup, network
        self._intensities = drawing.Intensities(setup)

    def redraw(self, setup: Setup, network: bytes) -> None:
        if setup is self.setup:
            self.network = network

    def has_earthquake_since(self, clock_ms: int) -> bool:
        return any(began_ms > clock_ms for began_ms in [*self._began_ms.values()])

    def take(self, message: codec.Record) -> None:
        match message:
            case Alert() if self._first.take(message):
                about = message.event_id, to_ms(message.issued_at)
                self._tell("api", "alert", codec.to_plain(message), about)
                self._tell("page", "alert", drawing.alert(message), about)
                began = message.source.origin_time if message.source else message.issued_at
                self._began_ms.setdefault(message.event_id, to_ms(began))
                if message.final and (message.kind != "warning" or message.replaced_by):
                    del self._began_ms[message.event_id]
            case ShakeMap():
                about = message.id, message.stamp.clock_ms
                self._tell("page", "shakemap", drawing.shakemap(message, self._scale), about)
            case Heartbeat():
                self._heartbeats.take(message)
                self._heartbeat, clock_ms = message, message.stamp.clock_ms
                if not (self._clock and 0 <= self._clock[0] - clock_ms < _LAG_MS):
                    self._clock = clock_ms, time.monotonic()
            case ShakingFrame() if (
                self._intensities and self.setup and message.stamp.setup == self.setup.version
            ):
                self._intensities.take(message)

    def status(self) -> dict[str, Any]:
        status, beat = self._heartbeats.status() or Status(False, "starting"), self._heartbeat
        return {
            "up": status.up,
            "reason": status.reason,
            "mode": self._mode,
            "setup": self.setup and self.setup.version,
            "clock_ms": beat and beat.stamp.clock_ms,
            "stations": beat and beat.stations,
            "live_stations": beat and beat.live_stations,
            "predictors": beat.predictors if beat else (),
            "held_until": to_iso(beat.held_until) if beat and beat.held_until else None,
            "mutes": [asdict(m) | {"until": to_iso(m.until)} for m in beat.mutes] if beat else [],
            "reads_controls": beat and beat.reads_controls,
        }

    def silent_stations(self) -> list[str]:
        """Those whose data do not reach the meter, which with no heartbeat is all of them."""
        if not (self.setup and self._intensities):
            return []
        beat, ids = self._heartbeat, self.setup.sites.id[: self.setup.station_count]
        if not beat or self.status()["reason"] == "no heartbeat":
            return list(ids)
        tenths = self._intensities.tenths(beat.stamp.clock_ms)
        return [name for name, own in zip(ids, tenths, strict=True) if own is None]

    def beat(self) -> None:
        """To be called with each heartbeat, and at least once a second without."""
        status = self.status()
        self._tell("api", "status", status)
        clock_ms = status["clock_ms"] or 0
        tenths = self._intensities.tenths(clock_ms) if self._intensities else []
        clipped = self._intensities.clipped if self._intensities else []
        # It runs on when the heartbeats stop, and the page's own clock may be wrong.
        now_ms = self._clock and self._clock[0] + 1000 * (time.monotonic() - self._clock[1])
        about = {"now_ms": now_ms, "network": self.network and f"{hash(self.network):x}"}
        self._tell("page", "status", status | about | {"tenths": tenths, "clipped": clipped})
        since_ms = (now_ms or 0) - RECENT_MS
        self._recent = {k: sent for k, sent in self._recent.items() if sent[0] > since_ms}

    async def stream(self, audience: Audience) -> AsyncIterator[bytes]:
        queue: asyncio.Queue[bytes] = asyncio.Queue()
        self._listeners[queue] = audience
        recent = (event for (own, *_), (_, event) in self._recent.items() if own == audience)
        try:
            yield b"".join([b"retry: 1000\n\n", *recent])
            while event := await queue.get():
                yield event
        finally:
            self._listeners.pop(queue, None)

    def close(self) -> None:
        for queue in self._listeners:
            queue.put_nowait(b"")

    def _tell(
        self, audience: Audience, kind: str, data: Any, about: tuple[str, int] | None = None
    ) -> None:
        event = f"event: {kind}\ndata: {json.dumps(data, separators=(',', ':'))}\n\n".encode()
        if about:
            self._recent[audience, kind, about[0]] = about[1], event
        for queue in [q for q, own in self._listeners.items() if own == audience]:
            if queue.qsize() < _MOST_QUEUED:
                queue.put_nowait(event)
            else:
                del self._listeners[queue]
                queue.put_nowait(b"")
