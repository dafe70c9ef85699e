"""One piece of a replay, of at most a day, from records to files."""

import json
import math
import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from yure.model.clock import to_datetime, to_iso
from yure.model.scenario import Scenario
from yure.model.setup import Setup
from yure.seismology.scales import Scale
from yure.tools.continuous.episodes import Episodes
from yure.tools.continuous.records import ALWAYS, ContinuousRecords, Excerpt
from yure.tools.continuous.results import Results
from yure.tools.continuous.scout import Scout
from yure.tools.observed import write_rows
from yure.tools.replay import Host, Progress
from yure.tools.simulation.files import NETWORK

# A piece plays this much of the days beside it: as long as any service remembers an earthquake.
MARGIN_S = 900
# A scene ends once it is this old and no series is open, and in any case at twice that.
_SCENE_MS = 300_000
# Of the work, for the progress bar.
_SCOUTING_SHARE = 0.6


@dataclass(frozen=True)
class Piece:
    setup: Setup
    scenarios: Sequence[Scenario]
    # With the margins.
    records: ContinuousRecords
    # The series that begin in this time are its own.
    own_s: tuple[float, float]
    hosting: Callable[[], AbstractContextManager[Host]]
    every_tick: bool
    scale: Scale
    out: Path

    def play(self, complain: Callable[[str], None]) -> Iterator[Progress]:
        self.out.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.TemporaryDirectory(dir=self.out, prefix="downloads-") as downloads,
            (self.out / "alerts.jsonl").open("w", encoding="utf-8") as file,
        ):
            excerpt = self.records.downloaded(Path(downloads)).reader(complain)
            own_ms = 1000 * self.own_s[0], 1000 * self.own_s[1]
            results = Results(self.setup, self.out, file, self.scale, own_ms)
            faults = yield from self._play(excerpt, results)
        rows = results.stations
        for station, reason in faults.items():
            complain(f"station {self.setup.sites.id[station]} was quarantined for {reason}")
            rows[station]["fault"] = reason
        write_rows(self.out / "stations.csv", rows)
        results.write_peaks()
        channels = (name for station in self.records.held.stations for name in station.epochs)
        results.write_report(simulated=any(name.network == NETWORK for name in channels))
        start = to_iso(to_datetime(1000 * max(self.own_s[0], self.records.span_s[0])))
        end = to_iso(to_datetime(1000 * min(self.own_s[1], self.records.span_s[1])))
        summary = {"start": start, "end": end, "setup": self.setup.version}
        (self.out / "replay.json").write_text(
            json.dumps(summary | {"strength": results.strength}) + "\n"
        )

    def _play(
        self, excerpt: Callable[[float], Excerpt], results: Results
    ) -> Generator[Progress, None, dict[int, str]]:
        """Returns the stations' faults."""
        busy_ms: Sequence[tuple[float, float]] = [ALWAYS]
        until_ms, faults, done = 1000 * self.own_s[1], dict[int, str](), 0.0
        if not self.every_tick:
            scout, done = Scout(self.setup, excerpt(-math.inf)), _SCOUTING_SHARE
            for clock_ms in scout.look(until_ms):
                yield Progress(done * self._share(clock_ms), ())
            busy_ms, faults = scout.busy_ms, scout.playback.faults
            results.end_scene(scout.playback.sensors)
            del scout
        for playback, ticks in Episodes(self.setup, excerpt, self.hosting, busy_ms):
            scene_ms = playback.clock_ms
            for messages in ticks:
                clock_ms = playback.clock_ms
                yield Progress(done + (1 - done) * self._share(clock_ms), results.take(messages))
                if clock_ms > until_ms and not results.is_waiting(clock_ms):
                    break
                age = (clock_ms - scene_ms) / _SCENE_MS * (not self.records.is_short)
                if age > 2 or (age > 1 and not results.is_waiting(clock_ms)):
                    results.end_scene(playback.sensors)
                    scene_ms = clock_ms
            results.end_scene(playback.sensors)
            faults = playback.faults | faults
            if playback.clock_ms > until_ms:
                break
        yield Progress(1, ())
        return faults

    def _share(self, clock_ms: int) -> float:
        from_s, until_s = self.records.span_s[0], min(self.records.span_s[1], self.own_s[1])
        return min(max((clock_ms / 1000 - from_s) / max(until_s - from_s, 1), 0), 1)
