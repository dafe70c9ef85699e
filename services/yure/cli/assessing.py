"""Commands that need no cluster: `yure predict` and `yure calibrate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from yure.cli import options
from yure.cli.terminal import complain, say
from yure.errors import YureError


def predict(
    telegrams: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[TELEGRAM]...", help="JMA's VXSE43 or VXSE45 XML."),
    ] = None,
    source: options.Source = None,
    rupture: options.Rupture = None,
    targets: options.Targets = None,
    vs30: options.Vs30 = None,
    policy: options.Policy = None,
    regions: options.Regions = None,
    config: options.Config = None,
    as_json: Annotated[bool, typer.Option("--json", help="JSON lines instead of CSV.")] = False,
) -> None:
    """Print each site's shaking from a hypocentre or from JMA's telegrams."""
    from yure.formats.tables import format_table
    from yure.network.description import NetworkDescription
    from yure.pipeline.ingest.recording import RecordReader
    from yure.tools.predict import Receiver

    if bool(telegrams) == bool(source or rupture):
        raise YureError("give either telegrams or --source")
    event, surface = options.earthquake(source, rupture)
    network = options.network(None, targets, regions, vs30=vs30)
    settings = options.settings(config, network=network, alerts={"policy": policy})
    setup, _ = NetworkDescription(settings).setup([], complain)
    if not len(setup.sites):
        raise YureError("give --targets or --regions to predict for")
    reader = RecordReader(complain)
    for path in telegrams or ():
        reader.add(path)
    receiver = Receiver(setup)
    if event.source:
        rows = list(receiver.stated(event.source, surface))
    elif bulletins := reader.recording().bulletins:
        rows = [row for bulletin in bulletins for row in receiver.rows(bulletin)]
    else:
        raise YureError("none of the files is a telegram that can be read")
    if as_json:
        typer.echo("\n".join(json.dumps(row, ensure_ascii=False) for row in rows))
    else:
        cells = (list(map(_rounded, row.values())) for row in rows)
        typer.echo(format_table(list(rows[0]), cells), nl=False)


def _rounded(value: object) -> object:
    """Weak motion keeps three figures."""
    if not isinstance(value, float):
        return value
    return round(value, 2) if abs(value) >= 1 else float(f"{value:.3g}")


def calibrate(
    out: options.Out,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="Records, one earthquake a path."),
    ] = None,
    catalogue: Annotated[
        Path | None, typer.Option(metavar="FILE", help="QuakeML, FDSN event text or CSV.")
    ] = None,
    intensities: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="CSV of observed intensities; repeatable."),
    ] = None,
    stations: options.Stations = None,
    config: options.Config = None,
) -> None:
    """Learn site terms and coefficients from past earthquakes."""
    from yure.formats.catalogue import read_catalogue
    from yure.tools.calibration import calibrate as fitting
    from yure.tools.calibration import files
    from yure.tools.calibration.observations import Collector

    if paths and not catalogue:
        raise YureError("records need a --catalogue that gives their sources")
    settings = options.settings(config, network=options.network(stations, None, None))
    entries = read_catalogue(catalogue) if catalogue else []
    output = options.output(out, "calibrate", settings, config, catalogue, *(intensities or ()))
    collector = Collector()
    for table in intensities or ():
        collector.add_table(table)
    for path in paths or ():
        try:
            collector.add_records(path, entries, settings, complain)
        except YureError as error:
            complain(str(error))
    calibration = fitting.calibrate(collector.observations(), settings)
    if not calibration.checks:
        raise YureError("these earthquakes are too small, deep or distant to learn from")
    with options.results(output) as new:
        files.write(calibration, list(collector.sites.values()), new)

    say("Root-mean-square error, on earthquakes left out of the fit:")
    for check in calibration.checks:
        after = "not known from one earthquake" if check.after is None else f"{check.after:.3f}"
        worse = " (worse)" if check.after and check.after > check.before else ""
        say(
            f"  {check.quantity:28} before {check.before:.3f}  after {after}{worse}"
            f"  ({check.records} records of {check.events} earthquakes)"
        )
    say(f"To use it: --config {out / 'calibration.toml'}")
