"""Commands that play records: `yure demo`, `yure replay` and `yure feed`."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yure.cli import options
from yure.cli.terminal import complain, say, show
from yure.errors import YureError

if TYPE_CHECKING:
    from yure.model.settings import Settings

_DEMO = Path(__file__).parents[1] / "tools" / "nisqually"
_DEMO_RECORDS = [_DEMO / "records.mseed", _DEMO / "stations.xml"]


def _long(help_text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel="Continuous data", **more)


def replay(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH...",
            help="Files, folders or archives of records, or an FDSN dataselect service's address.",
        ),
    ],
    out: options.Out,
    stations: options.Stations = None,
    targets: options.Targets = None,
    regions: options.Regions = None,
    scenarios: options.Scenarios = None,
    faults: options.Faults = None,
    vs30: options.Vs30 = None,
    policy: options.Policy = None,
    scale: options.Scale = None,
    config: options.Config = None,
    cluster: Annotated[
        bool,
        typer.Option("--cluster", help="Through a throw-away Kafka and processes, at real speed."),
    ] = False,
    start: options.Start = None,
    end: options.End = None,
    jobs: Annotated[int, _long("Days at once; 0 for one to a core.", min=0)] = 1,
    resume: Annotated[bool, _long("Keep the days that are done in --out.", "--resume")] = False,
    every_tick: Annotated[bool, _long("Play the quiet times too.", "--every-tick")] = False,
) -> None:
    """Run past records through every service, as if they were happening."""
    network = options.network(
        stations, targets, regions, scenarios=scenarios, faults=faults, vs30=vs30
    )
    settings = options.settings(config, network=network, alerts={"policy": policy}, scale=scale)
    sources = [path if options.is_address(path) else Path(path) for path in paths]
    window_s, jobs = options.window(start, end), jobs or os.cpu_count() or 1
    play(
        sources,
        settings,
        out,
        window_s,
        jobs,
        cluster=cluster,
        resume=resume,
        every_tick=every_tick,
    )


def demo(
    out: options.Out = Path("yure-demo"),
    scenario: Annotated[
        str, typer.Option(metavar="NAME", help="nisqually, which is real, or kobe, simulated.")
    ] = "nisqually",
    scale: options.Scale = None,
) -> None:
    """Replay an earthquake that comes with Yure. It needs no broker and no files."""
    from yure.model.settings import NetworkSettings, Settings, validated
    from yure.tools import kobe

    shown = validated(Settings, {"scale": scale} if scale else {}, None)
    if scenario not in {"nisqually", "kobe"}:
        raise YureError(f"there is no demo {scenario!r}; choose nisqually or kobe")
    with options.output(out, "demo", None).replacing() as new:
        if scenario == "kobe":
            say("SIMULATED: an Mw7.1 on the Rokko-Awaji fault under Kobe, and a made-up network.\n")
            kobe.prepare(new / "simulated")
    if scenario == "kobe":
        network = NetworkSettings(targets=kobe.TARGETS, scenarios=out / "simulated/scenarios")
        play([out / "simulated/records.mseed"], Settings(scale=shown.scale, network=network), out)
        return
    say("Nisqually, Washington: M6.8, 52 km deep, at 18:54:32.8 UTC on 28 February 2001.")
    say("Records of the Pacific Northwest Seismic Network and the USGS.")
    say(f"A warned target shows its {shown.shown_scale.title} and the seconds until the S wave.\n")
    settings = Settings(scale=shown.scale, network=NetworkSettings(targets=_DEMO / "targets.csv"))
    play(_DEMO_RECORDS, settings, out)


def feed(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH...", help="Files, folders or archives of records."),
    ] = None,
    stations: options.Stations = None,
    targets: options.Targets = None,
    regions: options.Regions = None,
    config: options.Config = None,
    mode: Annotated[
        str, typer.Option(metavar="NAME", help="Which topics: drill or replay.")
    ] = "drill",
    use_demo: Annotated[bool, typer.Option("--demo", help="Play the demo's earthquake.")] = False,
    repeat: Annotated[
        bool, typer.Option("--repeat", help="Again and again, until stopped.")
    ] = False,
) -> None:
    """Play records into a running cluster at real speed, as if they were happening now."""
    from yure.tools import feed as feeding

    if mode == "live":
        raise YureError("records are never fed to the live topics; use --mode drill or replay")
    if bool(paths) == use_demo:
        raise typer.BadParameter("give either records or --demo")
    if use_demo:
        targets = targets or _DEMO / "targets.csv"
    settings = options.settings(
        config, mode=mode, network=options.network(stations, targets, regions)
    )
    once = cache(complain)
    while True:
        setup, recording = feeding.load(paths or _DEMO_RECORDS, settings, once)
        show(feeding.feed(setup, recording, settings), settings.shown_scale)
        if not repeat:
            return


def play(
    sources: Sequence[Path | str],
    settings: "Settings",
    out: Path,
    window_s: tuple[float, float] = (-math.inf, math.inf),
    jobs: int = 1,
    *,
    cluster: bool = False,
    resume: bool = False,
    every_tick: bool = False,
) -> None:
    from yure.launcher import roster
    from yure.tools.continuous import days, records
    from yure.tools.continuous.piece import Piece
    from yure.tools.replay import Host, in_process

    output = options.output(out, "replay", settings, *sources)
    folder, scale = settings.network.scenarios, settings.shown_scale
    scenarios = roster.load_scenarios(settings) if folder else []
    setup, loaded = records.load(sources, settings, window_s, complain)
    hosting: Callable[[], AbstractContextManager[Host]] = partial(in_process, setup, scenarios)
    if cluster:
        from yure.tools.clustered import throwaway_cluster

        say("Starting Kafka and the services.")
        hosting = partial(throwaway_cluster, setup, round(loaded.span_s[0]) * 1000, folder)
    is_whole, once = cluster or loaded.is_short, cache(complain)
    with options.results(output) as new:
        every_tick |= is_whole
        whole = Piece(setup, scenarios, loaded, records.ALWAYS, hosting, every_tick, scale, new)
        by_day = days.replay(whole, output, jobs, once, resume=resume)
        with closing(by_day):
            show(whole.play(once) if is_whole else by_day, scale)
    days.clear(output, but=() if is_whole else loaded.days)
    if not is_whole:
        say(f"Each day's files are in {out / 'days'}.")
    if "restart.html" in output.written:
        say(f"Which places may run again is in {out / 'restart.html'} and restart.csv.")
    say(f"To see it on a map, open {out / 'report.html'}")
