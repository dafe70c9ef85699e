"""The heartbeat: how much of the network works, whom that covers, and what operators have done."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yure.model import bits
from yure.model.controls import Controls
from yure.model.messages import Heartbeat, MuteInForce, PredictionFrame, ReceiverTest, Stamp
from yure.model.setup import Setup
from yure.seismology.arrays import Flags
from yure.seismology.coverage import Neighbourhoods

_HEARTBEAT_MS = 1000
# Plum reports twice a second.
_CENSUS_LASTS_MS = 2000


class Coverage:
    def __init__(self, setup: Setup) -> None:
        self._count, self._targets = setup.station_count, len(setup.targets)
        self._setup = setup
        self._near = Neighbourhoods(setup.station_vectors, setup.sites.vectors[setup.targets])
        self._working = np.zeros(self._count, bool)
        self._census_ms = self._heartbeat_ms = 0
        # Each service that has spoken since the last heartbeat, and its live stations.
        self._heard: dict[str, int] = {}

    def take(self, frames: Sequence[PredictionFrame]) -> None:
        for frame in frames:
            self._heard[frame.service] = frame.live_stations
            if frame.working:
                self._working = bits.unpacked(frame.working, self._count)
                self._census_ms = frame.stamp.clock_ms

    def working(self, clock_ms: int) -> Flags:
        """None is known to be, while plum is silent."""
        return self._working & (clock_ms <= self._census_ms + _CENSUS_LASTS_MS)

    def heartbeat(self, stamp: Stamp, open_events: int, controls: Controls) -> Heartbeat | None:
        if (now_ms := stamp.clock_ms) // _HEARTBEAT_MS <= self._heartbeat_ms // _HEARTBEAT_MS:
            return None
        self._heartbeat_ms, heard, self._heard = now_ms, self._heard, {}
        beat = blind_heartbeat(stamp, open_events, self._count, controls)
        # During a hold no target would be warned, so none is covered.
        uncovered = np.full(self._targets, beat.held_until is not None)
        if is_counted := now_ms <= self._census_ms + _CENSUS_LASTS_MS:
            uncovered |= self._near.uncovered(self._working)
        return replace(
            beat,
            live_stations=max(heard.values(), default=0),
            predictors=tuple(sorted(heard)),
            working_stations=int(self._working.sum()) if is_counted else None,
            working=bits.packed(self._working) if is_counted else b"",
            targets=self._targets,
            uncovered=bits.packed(uncovered) if uncovered.any() else b"",
            muted_stations=int(controls.muted_stations(self._setup, now_ms).sum()),
        )


def blind_heartbeat(stamp: Stamp, open_events: int, stations: int, controls: Controls) -> Heartbeat:
    """It has the orders in force, and says that nothing is heard."""
    holds, mutes, tests = (controls.in_force(k, stamp.clock_ms) for k in ("hold", "mute", "test"))
    return Heartbeat(
        stamp,
        open_events,
        stations,
        live_stations=0,
        predictors=(),
        held_until=max((own.until for own in holds), default=None),
        mutes=tuple(MuteInForce(c.id, c.subject, c.until, c.cost) for c in mutes),
        tests=tuple(ReceiverTest(c.id, c.issued_at, c.reason, c.receivers) for c in tests),
        reads_controls=controls.are_readable,
    )
