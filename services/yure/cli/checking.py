"""`yure check` and `yure plan`."""

from pathlib import Path
from typing import Annotated

import typer

from yure.cli import options
from yure.cli.terminal import complain, say
from yure.errors import YureError

_STYLES = ("bold red", "yellow", "")


def check(
    records: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH...]", help="Records to judge the stations by."),
    ] = None,
    stations: options.Stations = None,
    targets: options.Targets = None,
    regions: options.Regions = None,
    config: options.Config = None,
    listen: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", min=0, max=600, help="To the SeedLink servers; 60 is good."
        ),
    ] = 0,
    depth_km: Annotated[float, typer.Option(min=0, max=150, help="Of the map's earthquakes.")] = 10,
    out: options.Out = Path("yure-check"),
) -> None:
    """Say what is wrong with a network, worst first, and map how soon it could warn."""
    from yure.tools.check import network
    from yure.tools.check.findings import Findings, Level

    found, drawn = Findings(), ""
    named = options.output(out, "check", None, stations and Path(stations), targets)
    with named.replacing() as new:
        try:
            with found.taking_remarks():
                given = options.network(stations, targets, regions)
                settings = options.settings(config, network=given)
                drawn = network.check(settings, records or [], listen, depth_km, new, found)
        except YureError as error:
            found.add(Level.STOP, str(error))
        network.write_page(found, drawn, new)
    found.add(Level.NOTE, f"all this is on one page, with a map: {out / 'check.html'}")
    for level, text in found.worst_first:
        say(f"{level.name}  {text}", _STYLES[level])
    if found.worst_first[0].level is Level.STOP:
        raise typer.Exit(1)


def plan(
    stations: options.Stations = None,
    targets: options.Targets = None,
    planned: options.Planned = None,
    candidates: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CSV of possible sites. Default: anywhere on land."),
    ] = None,
    add: Annotated[int, typer.Option(metavar="N", min=0, max=100, help="Sites to propose.")] = 5,
    source: Annotated[
        list[str] | None,
        typer.Option(metavar="LAT,LON,DEPTH,M", help="An earthquake to plan for; repeatable."),
    ] = None,
    config: options.Config = None,
    out: options.Out = Path("yure-plan"),
) -> None:
    """Propose sites for new stations, and rank today's by what their loss would cost."""
    from yure.tools.planning import plan as planning

    settings = options.settings(config, network=options.network(stations, targets))
    sources = [options.hypocentre(own) for own in source or ()]
    with options.results(options.output(out, "plan", settings, planned, candidates)) as new:
        for line in planning.plan(settings, planned, candidates, add, sources, new, complain):
            say(line)
