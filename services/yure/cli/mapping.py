"""Commands for maps: `yure shakemap`, `yure simulate` and `yure scenarios`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yure.cli import options
from yure.cli.terminal import complain, say
from yure.errors import YureError

if TYPE_CHECKING:
    from yure.model.scenario import Scenario
    from yure.model.settings import Settings

scenarios = typer.Typer(no_args_is_help=True, help="Keep a database of scenario earthquakes.")

Plan = Annotated[Path, typer.Argument(metavar="FAULTS.toml", help="The earthquakes.")]
InDatabase = Annotated[
    bool, typer.Option("--database", help="In PostGIS, for the cluster, and not a folder.")
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same motion.")]
Margin = Annotated[float, typer.Option(min=5, max=1000, help="How far to reach beyond the fault.")]
Cell = Annotated[float, typer.Option(min=0.2, help="The size of a scenario's cells.")]
_MOST_STATIONS = 9999


def shakemap(
    observed: Annotated[
        Path,
        typer.Argument(
            metavar="OBSERVED",
            help="CSV of positions and measures, or ShakeMap's stationlist.json.",
        ),
    ],
    out: options.Out,
    targets: options.Targets = None,
    source: options.Source = None,
    rupture: options.Rupture = None,
    vs30: options.Vs30 = None,
    scale: options.Scale = None,
    folder: options.Scenarios = None,
    faults: options.Faults = None,
    stations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="CSV of site terms.")
    ] = None,
    correction: Annotated[
        str | None, typer.Option(metavar="NAME", help="best, spline or kriging.")
    ] = None,
    config: options.Config = None,
) -> None:
    """Map an earthquake's shaking, by correcting a model or a scenario with the observations."""
    from yure.tools.maps.observations import make_map

    network = options.network(stations, targets, scenarios=folder, faults=faults, vs30=vs30)
    tuning = {"correction": correction}
    settings = options.settings(config, network=network, shakemap=tuning, scale=scale)
    with options.results(options.output(out, "shakemap", settings, observed, rupture)) as new:
        about = make_map(observed, *options.earthquake(source, rupture), settings, new)
    for outlier in about["outliers"]:
        complain(f"set aside as an outlier: {outlier}")
    say(f"{about['note'][0].upper()}{about['note'][1:]}.")
    say(f"Corrected by {about['method']}; left-out RMS error {about['left_out_rms']:.2f}.")


def simulate(
    faults: Plan,
    out: options.Out,
    stations: options.Stations = None,
    planned: options.Planned = None,
    spacing_km: Annotated[
        float, typer.Option(min=1, help="Between stations, with no --stations.")
    ] = 20,
    margin_km: Margin = 60,
    cell_km: Cell = 3,
    seconds: Annotated[
        float, typer.Option(min=1, max=3600, help="Of record, after the origin.")
    ] = 90,
    seed: Seed = 0,
    earthquake: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Record only this one. May be repeated."),
    ] = None,
    config: options.Config = None,
) -> None:
    """Simulate earthquakes: records that `yure replay` reads, and a scenario for each."""
    from yure.formats.scenarios import save
    from yure.model.settings import Settings, validated
    from yure.network.sites import Site
    from yure.tools.planning.stations import stations_of
    from yure.tools.simulation import files, motion
    from yure.tools.simulation.faults import read_plan

    plan = read_plan(faults)
    times = motion.travel_times(options.settings(config).network.velocity_model)
    if stations or planned:
        given = validated(Settings, {"network": options.network(stations)}, None)
        today, coming = stations_of(given, planned, complain)
        network = [replace(own, id=own.id.replace(".", "-")) for own in (*today, *coming)]
    else:
        lattice = motion.extent(plan.earthquakes, margin_km, spacing_km, _MOST_STATIONS * 9 // 10)
        points = enumerate(zip(*lattice.points(), strict=True))
        network = [Site(f"S{k:04}", y, (x + 180) % 360 - 180) for k, (y, x) in points]
    files.require_codes(network)
    recorded = plan.only(earthquake) if earthquake else plan
    say(f"Simulating the records of {len(network)} stations.")
    inputs = faults, planned, stations and Path(stations)
    with options.results(options.output(out, "simulate", None, *inputs)) as new:
        records = motion.records(recorded.earthquakes, network, times, seed, seconds)
        files.write(recorded, network, records, new)
        for quake in plan.earthquakes:
            save(motion.scenario(quake, times, seed, margin_km, cell_km), new / "scenarios")


@scenarios.command()
def build(
    faults: Annotated[
        Path | None,
        typer.Argument(metavar="FAULTS", help="Earthquakes in TOML, or traces in GeoJSON."),
    ] = None,
    traces: Annotated[
        Path | None, typer.Option("--faults", metavar="FILE", help="The same.")
    ] = None,
    area: Annotated[
        str | None,
        typer.Option(metavar="S,W,N,E", help="Of the traces, those in this box, in degrees."),
    ] = None,
    folder: options.Scenarios = None,
    database: InDatabase = False,
    margin_km: Margin = 60,
    cell_km: Cell = 3,
    seed: Seed = 0,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Simulate each fault with each rupture start and each set of asperities."""
    from yure.tools.simulation import mapped, motion
    from yure.tools.simulation.faults import read_plan

    settings = _settings(config, mode, folder, database=database)
    if not (path := faults or traces or settings.network.faults):
        raise typer.BadParameter("give a file of faults")
    plan = mapped.read_plan(path, area) if area or mapped.is_geojson(path) else read_plan(path)
    times = motion.travel_times(settings.network.velocity_model)
    _store(settings, (motion.scenario(q, times, seed, margin_km, cell_km) for q in plan.varied()))


@scenarios.command("import")
def import_(
    grid: Annotated[
        Path, typer.Argument(metavar="GRID", help="GeoTIFF, CSV, or a folder of scenarios.")
    ],
    source: options.Source = None,
    name: Annotated[str | None, typer.Option(help="By default the file's.")] = None,
    folder: options.Scenarios = None,
    database: InDatabase = False,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Add intensities that were computed elsewhere."""
    from yure.formats import scenarios as files

    settings = _settings(config, mode, folder, database=database)
    if grid.is_dir():
        _store(settings, files.load(grid))
    elif source:
        _store(settings, [files.imported(grid, name or grid.stem, options.hypocentre(source))])
    else:
        raise YureError("a grid needs the --source that it was computed for")


@scenarios.command("list")
def list_(
    folder: options.Scenarios = None,
    database: InDatabase = False,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """List the scenarios."""
    from yure.launcher.roster import load_scenarios

    for scenario in load_scenarios(_settings(config, mode, folder, database=database)):
        _describe(scenario)


def _settings(
    config: Path | None, mode: str | None, folder: Path | None, *, database: bool
) -> "Settings":
    """With no folder of scenarios in them, they are in PostGIS."""
    settings = options.settings(config, mode=mode, network=options.network(scenarios=folder))
    if database == bool(folder) and (database or not settings.network.scenarios):
        raise YureError("give either --scenarios DIR or --database")
    return settings.with_network(scenarios=None) if database else settings


def _store(settings: "Settings", new: Iterable["Scenario"]) -> None:
    from yure.formats.scenarios import save
    from yure.store import scenarios as in_database

    for scenario in new:
        if settings.network.scenarios:
            save(scenario, settings.network.scenarios)
        else:
            in_database.save(settings, [scenario])
        _describe(scenario)


def _describe(scenario: "Scenario") -> None:
    at, grid = scenario.hypocentre, scenario.grid
    say(
        f"{scenario.name}  M{at.magnitude:.1f} at {at.latitude:.2f}, {at.longitude:.2f},"
        f" {at.depth_km:.0f} km deep  {grid.rows} x {grid.columns} cells,"
        f" up to intensity {scenario.values.max():.1f}"
    )
