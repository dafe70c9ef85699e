"""A change of setup. A running service keeps its own, and with it the numbers of its stations.

An heir is built for the new setup. It reads beside the running service until it knows what a
restarted one would, and then takes its place. Frames are renumbered on their way in and out, so
either replica of ingest still covers for its twin.
"""

import gc
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from yure.errors import YureError
from yure.model.messages import Frame, Message, PredictionFrame, SourceFrame, WaveformFrame
from yure.model.renumbering import Renumbering
from yure.model.setup import Setup
from yure.runtime.service import Service
from yure.seismology.arrays import Ints32

_log = logging.getLogger(__name__)
# A setup is in use while its frames are no further apart than the first, and is new if it has had
# none for the second.
_IN_USE_MS, _FORGOTTEN_MS = 1000, 30_000
# Picker and meter keep to the old setup so long, while the services behind them prepare.
_PREPARE_MS = 5000
# With no earthquake under way, an heir need only hear the start of one.
_QUIET_MEMORY_MS = 8000
# Looking a setup up reads the log, so one that is not there is not asked for at every frame.
_RETRY_MS = 1000
_MOST_SETUPS = 4


@dataclass(eq=False)
class Instance:
    service: Service
    setup: Setup
    # The last tick before it began to read.
    missed_ms: int
    has_begun: bool = False


class Succession:
    def __init__(
        self,
        name: str,
        kind: type[Service],
        find_setup: Callable[[str], Setup | None],
        *,
        is_live: bool,
    ) -> None:
        self._name, self._kind, self._find_setup, self._is_live = name, kind, find_setup, is_live
        self._is_by_station = kind.reads == (WaveformFrame,)
        self.running: Instance | None = None
        self.heir: Instance | None = None
        # No heir takes over before this.
        self.not_before_ms = 0
        self._setups: dict[str, Setup] = {}
        self._missed_ms: dict[str, int] = {}
        self._prepared: dict[str, Service] = {}
        self._unusable: dict[str, YureError] = {}
        self._renumberings: dict[tuple[str, str], Renumbering] = {}
        self._heard_ms: dict[str, int] = {}
        self._clock_ms = self._flowed_ms = self._earthquake_ms = 0
        self._next: tuple[str, int] | None = None

    @property
    def newest(self) -> Instance | None:
        return self.heir or self.running

    def prepare(self, setup: Setup, built: Service | None = None) -> None:
        """Does the slow part ahead of time. It may run in another thread."""
        self._remember(setup)
        if not (newest := self.newest) or setup.version != newest.setup.version:
            self._prepared = {setup.version: built or self._kind(setup)}

    def setup_of(self, version: str, now_ms: int) -> Setup:
        if setup := self._setups.get(version):
            return setup
        self._missed_ms = {
            k: ms for k, ms in self._missed_ms.items() if abs(now_ms - ms) < _RETRY_MS
        }
        if version not in self._missed_ms and (setup := self._find_setup(version)):
            self._remember(setup)
            return setup
        self._missed_ms.setdefault(version, now_ms)
        raise YureError(f"the log has no setup {version!r}")

    def advance(self, frames: Sequence[Frame], clock_ms: int) -> tuple[Instance, YureError | None]:
        """The instance that speaks at this tick, and why a setup has just been refused."""
        before_ms, refusal = self._clock_ms, None
        if (due := self._due([frame.stamp.setup for frame in frames], clock_ms)) is not None:
            refusal = self._appoint(self.setup_of(due, clock_ms), before_ms)
        if self.heir and self._is_ready(self.heir, before_ms):
            self._hand_over(self.heir)
        if not self.running:
            raise YureError(str(self._unusable[frames[-1].stamp.setup]))
        self._note_earthquakes(frames)
        return self.running, refusal

    def renumbered(self, frame: Frame, setup: Setup) -> Frame:
        if frame.stamp.setup == setup.version:
            return frame
        return self._renumbering(frame.stamp.setup, setup).frame(frame)

    def station_numbers(self, setup: Setup) -> dict[str, Ints32]:
        """Those of the other recent setups' stations, in this one."""
        others = [version for version in self._setups if version != setup.version]
        return {version: self._renumbering(version, setup).station_now for version in others}

    def sent(self, messages: Sequence[Message]) -> list[Message]:
        """What other services read is of the new setup at once, so all heirs begin together."""
        self._note_earthquakes(messages)
        return [
            self.renumbered(message, self.heir.setup)
            if self.heir and isinstance(message, SourceFrame | PredictionFrame)
            else message
            for message in messages
        ]

    def _due(self, versions: list[str], clock_ms: int) -> str | None:
        current = self.newest.setup.version if self.newest else None
        gap_ms, self._clock_ms = max(clock_ms - self._clock_ms, 0), max(clock_ms, self._clock_ms)
        # A gap in all frames says nothing of which setup is in use.
        self._flowed_ms = now_ms = self._flowed_ms + min(gap_ms, _IN_USE_MS // 2)
        heard = {k: ms for k, ms in self._heard_ms.items() if now_ms < ms + _FORGOTTEN_MS}
        self._heard_ms = heard | dict.fromkeys(versions, now_ms)

        def is_in_use(version: str | None) -> bool:
            return version in self._heard_ms and now_ms <= self._heard_ms[version] + _IN_USE_MS

        others = [v for v in versions if v != current and v not in self._unusable]
        if not current:
            return others[-1] if others else None
        if new := [version for version in others if version not in heard]:
            waits = self._is_by_station and gap_ms < _FORGOTTEN_MS
            self._next = new[-1], clock_ms + _PREPARE_MS * waits
        if self._next and is_in_use(self._next[0]):
            return self._next[0] if clock_ms >= self._next[1] else None
        return others[-1] if others and not is_in_use(current) else None

    def _appoint(self, setup: Setup, missed_ms: int) -> YureError | None:
        self._next = None
        if self.running and setup.version == self.running.setup.version:
            self.heir = None
            return None
        try:
            # Even a service that has no settings must not pass on what the others will refuse.
            _ = setup.tuning
            service = self._prepared.pop(setup.version, None) or self._kind(setup)
        except Exception as error:
            refusal = YureError(f"setup {setup.version} cannot be used: {error}")
            _log.exception("%s", refusal, extra={"service": self._name})
            return self._unusable.setdefault(setup.version, refusal)
        self.heir, self._renumberings = Instance(service, setup, missed_ms), {}
        # Or the collector would pause mid-earthquake to walk through every library's objects.
        gc.freeze()
        return None

    def _is_ready(self, heir: Instance, before_ms: int) -> bool:
        # With another setup, a drill or a replay is another story.
        if not (self.running and self._is_live) or self._is_by_station:
            return True
        # So is another network, of which the running service would hear little.
        if not self._renumbering(heir.setup.version, self.running.setup).shares_most_stations:
            return True
        memory_ms = 1000 * self._kind.memory_s
        if before_ms > self._earthquake_ms + _IN_USE_MS:
            memory_ms = min(memory_ms, _QUIET_MEMORY_MS)
        return self._clock_ms > max(heir.missed_ms + memory_ms, self.not_before_ms)

    def _hand_over(self, heir: Instance) -> None:
        if self.running and self._is_by_station:
            # Filters take minutes to settle, and a station's depend on nothing else in the setup.
            renumbering = self._renumbering(self.running.setup.version, heir.setup)
            for name, rows in vars(self.running.service).items():
                if isinstance(rows, np.ndarray):
                    setattr(heir.service, name, renumbering.by_station(rows, 0))
        self.running, self.heir = heir, None
        _log.info("running with setup %s", heir.setup.version, extra={"service": self._name})

    def _note_earthquakes(self, messages: Sequence[Message]) -> None:
        if any(map(_tells_of_an_earthquake, messages)):
            self._earthquake_ms = self._clock_ms

    def _renumbering(self, version: str, setup: Setup) -> Renumbering:
        if (key := (version, setup.version)) not in self._renumberings:
            self._renumberings[key] = Renumbering(self.setup_of(version, self._clock_ms), setup)
        return self._renumberings[key]

    def _remember(self, setup: Setup) -> None:
        others = [(k, known) for k, known in self._setups.items() if k != setup.version]
        self._setups = dict([*others[1 - _MOST_SETUPS :], (setup.version, setup)])


def _tells_of_an_earthquake(message: Message) -> bool:
    if isinstance(message, SourceFrame):
        return bool(message.ownership and message.ownership.sources)
    return isinstance(message, PredictionFrame) and bool(
        message.predictions or message.observations
    )
