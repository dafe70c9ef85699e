"""Many earthquakes, each replayed many ways, and their counts pooled."""

import statistics
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from yure.errors import YureError
from yure.formats.catalogue import CatalogueEntry, largest_during
from yure.model.settings import Settings
from yure.seismology.traveltime import TravelTimes
from yure.tools import replay
from yure.tools.metered import Telemetry
from yure.tools.scoring import before_s, flaws, matching, sites
from yure.tools.scoring.earthquake import PastEarthquake, Truths, prepare
from yure.tools.workers import workers


@dataclass(frozen=True)
class Experiment:
    settings: Settings
    catalogue: Sequence[CatalogueEntry]
    truths: Truths = field(default_factory=dict)
    telemetry: Telemetry = field(default_factory=Telemetry)
    seeds: Sequence[int] = range(4)
    cache: Path | None = None


@dataclass(frozen=True)
class Scored:
    name: str
    truth: CatalogueEntry
    # The first is with all its stations.
    replays: list[flaws.Outcome]
    verdicts: sites.Verdicts
    before_s: dict[str, Any]
    # Of the replay with all its stations.
    matches: list[matching.Match]


def load(path: Path, experiment: Experiment, complain: Callable[[str], None]) -> PastEarthquake:
    _, recording = replay.load([path], experiment.settings, complain)
    if not (truth := largest_during(experiment.catalogue, recording.span_s)):
        raise YureError(f"{path}: the catalogue has no earthquake during these records")
    if len(recording.stations) < 2:
        raise YureError(f"{path}: it takes two stations to predict one from the other")
    name = truth.name or path.name.removesuffix(".gz").removesuffix(".tar").removesuffix(".zip")
    return prepare(name, recording, truth, experiment.settings, experiment.truths, experiment.cache)


def halves(quake: PastEarthquake) -> list[tuple[list[int], list[int]]]:
    """The even stations predict the odd ones, and then the odd the even."""
    return [quake.withholding(first) for first in (1, 0)]


def score(quake: PastEarthquake, experiment: Experiment) -> Scored:
    count, reports = (
        len(quake.stations),
        partial(quake.reports, experiment.settings, experiment.telemetry),
    )
    networks: dict[int | None, list[int]] = {None: list(range(count))}
    networks |= {seed: flaws.thinned(count, seed).tolist() for seed in experiment.seeds}
    issued = {seed: reports(kept) for seed, kept in networks.items()}
    replays = [
        flaws.outcome(issued[seed], quake.truth, quake.intensity[kept], seed)
        for seed, kept in networks.items()
    ]
    setup = quake.setup(experiment.settings, range(count))
    times, clock_ms = TravelTimes(setup.velocity_model), quake.metered.shaking["clock_ms"]
    span_s = min(clock_ms[0], quake.truth.origin_ms) / 1000, clock_ms[-1] / 1000
    series = matching.summarised(issued[None])
    matches = matching.match(
        series, experiment.catalogue, setup.station_vectors, span_s, setup.tuning
    )
    verdicts = sites.joined(sites.judge(quake, times, *own, reports(*own)) for own in halves(quake))
    hindsight = np.concatenate([before_s.in_hindsight(quake, *own) for own in halves(quake)])
    early = before_s.of_earthquake(verdicts, hindsight)
    return Scored(quake.name, quake.truth, replays, verdicts, early, matches)


def all_matches(scored: Sequence[Scored]) -> list[matching.Match]:
    return sorted((match for own in scored for match in own.matches), key=lambda own: own.time)


def score_each(
    paths: Sequence[Path], experiment: Experiment, jobs: int, complain: Callable[[str], None]
) -> Generator[Scored | str, None, None]:
    """For each path, its scores or else why it has none."""
    with workers(min(jobs, len(paths))) as pool:
        # The largest begin first, so that the cores finish together.
        by_size = sorted(paths, key=lambda path: -path.stat().st_size if path.is_file() else 0)
        begun = {path: pool.submit(_score_path, experiment, path) for path in by_size}
        for scored, complaints in (begun[path].result() for path in paths):
            for complaint in complaints:
                complain(complaint)
            yield scored or complaints[-1]


def _score_path(experiment: Experiment, path: Path) -> tuple[Scored | None, list[str]]:
    complaints: list[str] = []
    try:
        return score(load(path, experiment, complaints.append), experiment), complaints
    except YureError as error:
        return None, [*complaints, str(error)]


def measures(scored: Sequence[Scored]) -> dict[str, Any]:
    replays = [replay for own in scored for replay in own.replays]
    errors = [abs(r.magnitude_error) for r in replays if r.magnitude_error is not None]
    return {
        "flawless": {"share": sum(not r.flaws for r in replays) / len(replays), "of": len(replays)},
        "flaws": dict(Counter(flaw for replay in replays for flaw in replay.flaws)),
        "median_magnitude_error": statistics.median(errors) if errors else None,
        **sites.shares(verdicts := sites.joined(own.verdicts for own in scored)),
        **sites.peak_motions(verdicts),
    }


def summary(
    scored: Sequence[Scored], experiment: Experiment, skipped: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """The content of skill.json."""
    return {
        "policy": experiment.settings.alerts.policy,
        "telemetry": asdict(experiment.telemetry),
        "pooled": measures(scored) | {"before_s": before_s.mean([own.before_s for own in scored])},
        "skipped": dict(skipped or {}),
        "events": [
            {
                "event": own.name,
                "magnitude": own.truth.magnitude,
                **measures([own]),
                "before_s": own.before_s,
                "replays": list(map(asdict, own.replays)),
            }
            for own in scored
        ],
    }
