"""`yure score`: one earthquake method by method, many pooled, or all against a catalogue."""

import json
import math
import os
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yure.cli import options
from yure.cli.terminal import complain, say
from yure.errors import YureError

if TYPE_CHECKING:
    from yure.formats.catalogue import CatalogueEntry
    from yure.model.settings import Settings
    from yure.tools.scoring.issued import Issued
    from yure.tools.scoring.pooled import Experiment

_ARCHIVES = (".tar.gz", ".tgz", ".tar", ".tar.bz2", ".tar.xz", ".zip")


def _pooled(help_text: str, **more: Any) -> Any:
    return typer.Option(help=help_text, rich_help_panel="Pooling many earthquakes", **more)


def score(
    out: options.Out,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="Records, or the folder that a replay wrote."),
    ] = None,
    catalogue: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="QuakeML, FDSN event text or CSV; repeatable.",
        ),
    ] = None,
    withhold: Annotated[
        int, typer.Option(metavar="N", min=2, help="Withhold every Nth station.")
    ] = 2,
    at: Annotated[
        str,
        typer.Option(
            metavar="WHEN", help="last, s for when S arrives, or seconds after the origin."
        ),
    ] = "last",
    threshold: Annotated[
        float,
        typer.Option(min=2.5, max=7, help="The intensity for lead times, precision and recall."),
    ] = 3.5,
    stations: options.Stations = None,
    regions: options.Regions = None,
    faults: options.Faults = None,
    policy: options.Policy = None,
    config: options.Config = None,
    cache: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep picks and shaking here, for the next run."),
    ] = None,
    each: Annotated[
        bool, _pooled("Each path is one earthquake, even if there is only one.")
    ] = False,
    truth: Annotated[
        Path | None, _pooled("CSV of event, id, is_truth and intensity.", metavar="FILE")
    ] = None,
    thinnings: Annotated[int, _pooled("Replays with stations taken away.", min=0, max=1000)] = 4,
    seed: Annotated[int, _pooled("Of the first thinning.", min=0)] = 0,
    delay_s: Annotated[float, _pooled("Added to each packet's way.", min=0, max=30)] = 0,
    packet_s: Annotated[float, _pooled("How long a packet takes to fill.", min=0, max=30)] = 0,
    jobs: Annotated[int, _pooled("Earthquakes at once; 0 for one to a core.", min=0)] = 0,
    archive: Annotated[
        bool, typer.Option("--archive", help="Score what a cluster has issued, from its PostGIS.")
    ] = False,
    mode: options.Mode = None,
    start: options.Start = None,
    end: options.End = None,
) -> None:
    """Score past earthquakes at withheld stations, or all alerts against a catalogue."""
    from yure.formats.catalogue import read_catalogue
    from yure.tools.metered import Telemetry
    from yure.tools.scoring.earthquake import read_truths
    from yure.tools.scoring.pooled import Experiment

    if bool(paths) == archive:
        raise YureError("give either paths or --archive")
    paths, moment, window_s = paths or [], _moment(at), options.window(start, end)
    if moment != "last" and not catalogue:
        raise YureError(f"--at {at} needs a --catalogue")
    settings = options.settings(
        config,
        network=options.network(stations, None, regions, faults=faults),
        alerts={"policy": policy},
        mode=mode,
    )
    entries = [entry for path in catalogue or () for entry in read_catalogue(path)]
    output = options.output(out, "score", settings, truth, *(catalogue or ()))
    asked = each or truth or (thinnings, seed, delay_s, packet_s) != (4, 0, 0, 0)
    jobs = jobs or os.cpu_count() or 1
    if not asked and (issued := _issued(paths, bool(catalogue), settings, window_s, jobs, out)):
        with options.results(output) as new:
            _compare(issued, entries, settings, new)
        return
    if start or end:
        raise YureError("--start and --end are for continuous data, a replay's folder or --archive")
    if not asked and not _are_several(paths, entries, settings):
        with options.results(output) as new:
            _score_one(paths, entries, settings, new, withhold, moment, threshold, cache)
        return
    if not entries:
        raise YureError("pooled scores need a --catalogue")
    if (withhold, at, threshold) != (2, "last", 3.5):
        complain("--withhold, --at and --threshold are for one earthquake, and are not used")
    if not math.isfinite(delay_s + packet_s):
        raise YureError("--delay-s and --packet-s must be numbers")
    truths, seeds = read_truths(truth) if truth else {}, range(seed, seed + thinnings)
    experiment = Experiment(settings, entries, truths, Telemetry(delay_s, packet_s), seeds, cache)
    with options.results(output) as new:
        _score_many(paths, experiment, jobs, new)


def _issued(
    paths: list[Path],
    has_catalogue: bool,
    settings: "Settings",
    window_s: tuple[float, float],
    jobs: int,
    out: Path,
) -> "Issued | None":
    """None if the paths are records of single earthquakes. Continuous data are replayed first."""
    from yure.cli.replaying import play
    from yure.tools.continuous.records import are_continuous
    from yure.tools.scoring import issued

    folder = issued.replay_folder(paths[0]) if len(paths) == 1 else None
    is_whole = folder or not paths
    if is_whole and not has_catalogue:
        raise YureError("to score alerts that were issued, give a --catalogue")
    if not paths:
        return issued.of_cluster(settings, window_s)
    has_window = any(map(math.isfinite, window_s))
    if not folder and has_catalogue and (are_continuous(paths) or has_window):
        play(paths, settings, folder := out / "replay", window_s, jobs, resume=True)
    return issued.of_replay(folder, window_s) if folder else None


def _compare(
    issued: "Issued", entries: "list[CatalogueEntry]", settings: "Settings", out: Path
) -> None:
    from yure.tools.scoring import matches_page, matching

    matches = matching.match(
        issued.series, entries, issued.stations, issued.span_s, settings.tuning
    )
    matches_page.write(matches, out)
    say("\n".join(matches_page.lines(matches)))


def _are_several(paths: list[Path], entries: "list[CatalogueEntry]", settings: "Settings") -> bool:
    """Folders or archives that hold different earthquakes, and not parts of one."""
    from yure.formats.catalogue import largest_during
    from yure.tools.replay import load

    whole = all(path.is_dir() or path.name.lower().endswith(_ARCHIVES) for path in paths)
    found = set()
    for path in paths if whole and len(paths) > 1 and len(entries) > 1 else ():
        try:
            found.add(largest_during(entries, load([path], settings, lambda _: None)[1].span_s))
        except YureError:
            continue
        if len(found - {None}) > 1:
            return True
    return False


def _score_one(
    paths: list[Path],
    entries: "list[CatalogueEntry]",
    settings: "Settings",
    out: Path,
    withhold: int,
    moment: str | float,
    threshold: float,
    cache: Path | None,
) -> None:
    from yure.formats.catalogue import largest_during
    from yure.tools.replay import load
    from yure.tools.scoring import matching, methods, plots, text
    from yure.tools.scoring.earthquake import prepare
    from yure.tools.scoring.issued import Issued

    _, recording = load(paths, settings, complain)
    truth = largest_during(entries, recording.span_s)
    if entries and not truth:
        raise YureError("the catalogue has no earthquake during these records")
    tried = methods.run(prepare("", recording, truth, settings, cache=cache), settings, withhold)
    result = methods.scores(tried, moment, threshold)
    report = "\n".join(text.lines(result))
    (out / "score.txt").write_text(report + "\n", encoding="utf-8")
    (out / "score.json").write_text(json.dumps(result, ensure_ascii=False) + "\n", encoding="utf-8")
    plots.draw(result, out / "score.png")
    say(report)
    if truth:
        series = matching.summarised(tried.reports[methods.ALL])
        span_s = min(recording.span_s[0], truth.origin_ms / 1000), recording.span_s[1]
        say("")
        _compare(Issued(series, tried.setup.station_vectors, span_s), entries, settings, out)


def _score_many(paths: list[Path], experiment: "Experiment", jobs: int, out: Path) -> None:
    from yure.tools.scoring import matches_page, page, pooled

    scored, skipped = [], {}
    with closing(pooled.score_each(paths, experiment, jobs, complain)) as each:
        for path, own in zip(paths, each, strict=True):
            if isinstance(own, str):
                skipped[str(path)] = own.removeprefix(f"{path}: ")
                continue
            scored.append(own)
            say(f"Scored {own.name}.")
            if experiment.truths and not any(event == own.name for event, _ in experiment.truths):
                complain(f"--truth has no event {own.name!r}, so all its records count as they are")
    if not scored:
        raise YureError("none of the earthquakes could be scored")
    summary = pooled.summary(scored, experiment, skipped)
    report = "\n".join(page.lines(summary))
    (out / "skill.txt").write_text(report + "\n", encoding="utf-8")
    (out / "skill.json").write_text(
        json.dumps(summary, ensure_ascii=False) + "\n", encoding="utf-8"
    )
    (out / "skill.html").write_text(page.render(summary, scored), encoding="utf-8")
    matches_page.write(pooled.all_matches(scored), out)
    say(f"\n{report}")


def _moment(at: str) -> str | float:
    if at in {"last", "s"}:
        return at
    with suppress(ValueError):
        if math.isfinite(seconds := float(at)):
            return seconds
    raise YureError(f"--at {at!r} must be last, s, or a number of seconds")
