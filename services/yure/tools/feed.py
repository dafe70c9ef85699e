"""Records played into a running cluster, moved in time to the present."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from yure.model.clock import FRAME_MS
from yure.model.messages import Alert, BulletinFrame, Frame, Message, WaveformFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.network.calibration import adopting
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.ingest.recording import Recording
from yure.runtime.cluster.broker import wall_ms
from yure.runtime.cluster.controls import ControlFeed
from yure.seismology.arrays import TICK_MS
from yure.tools import replay
from yure.tools.clustered import ClusterHost
from yure.tools.replay import Progress, play

_WARM_UP_MS, _ORDERS_S = 60_000, 10.0


class _Moved:
    def __init__(self, host: ClusterHost, by_ms: int) -> None:
        self._host = host
        self._by_ms = by_ms

    def publish(self, frames: Sequence[Frame]) -> list[Message]:
        return self._host.publish([moved(frame, self._by_ms) for frame in frames])

    def drain(self) -> list[Message]:
        return self._host.drain()


def moved(frame: Frame, by_ms: int) -> Frame:
    frame = replace(frame, stamp=replace(frame.stamp, clock_ms=frame.stamp.clock_ms + by_ms))
    if isinstance(frame, WaveformFrame):
        return replace(frame, start_tick=frame.start_tick + by_ms // TICK_MS)
    if isinstance(frame, BulletinFrame):
        by = timedelta(milliseconds=by_ms)
        bulletins = (
            replace(b, issued_at=b.issued_at + by, origin_time=b.origin_time and b.origin_time + by)
            for b in frame.bulletins
        )
        return replace(frame, bulletins=tuple(bulletins))
    return frame


def load(
    paths: Sequence[Path], settings: Settings, complain: Callable[[str], None]
) -> tuple[Setup, Recording]:
    """With the calibration that the cluster has adopted, as ingest would."""
    with ControlFeed(settings) as orders:
        orders.wait(_ORDERS_S)
    with adopting(settings, getattr(orders.controls.adoption, "files", {})) as own:
        return replay.load(paths, own, complain)


def feed(setup: Setup, recording: Recording, settings: Settings) -> Iterator[Progress]:
    """The clock of a running cluster only goes forward, so the records' own times will not do."""
    playback = Playback(setup, recording, settings.mode, skips_silence=False)
    with ControlFeed(settings) as orders, closing(ClusterHost(setup, settings)) as host:
        host.warm_up(wall_ms() // FRAME_MS * FRAME_MS, _WARM_UP_MS)
        for messages in play(playback, _Moved(host, host.clock_ms - playback.clock_ms)):
            playback.mute(orders.controls.in_force("mute", host.clock_ms))
            yield Progress(playback.share, [m for m in messages if isinstance(m, Alert)])
