"""Commands that need no cluster: `yure predict` and `yure calibrate`."""

import json
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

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


def _files(help_text: str, *names: str) -> Any:
    return typer.Option(*names, metavar="FILE", help=f"{help_text}; repeatable.")


def calibrate(
    out: options.Out,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="An earthquake's records, or a replay's folder."),
    ] = None,
    tables: Annotated[
        list[Path] | None,
        _files("CSV of what stations recorded", "--peaks", "--intensities"),
    ] = None,
    archive: Annotated[
        bool, typer.Option("--archive", help="Learn from a cluster's PostGIS.")
    ] = False,
    propose: Annotated[
        bool,
        typer.Option("--propose", help="The same, and leave the result there for `yure adopt`."),
    ] = False,
    catalogue: Annotated[list[Path] | None, _files("QuakeML, FDSN event text or CSV")] = None,
    stations: options.Stations = None,
    vs30: options.Vs30 = None,
    start: options.Start = None,
    end: options.End = None,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Learn a network's own terms from the earthquakes that it has recorded."""
    from yure.formats.catalogue import read_catalogue
    from yure.network.calibration import SETTINGS, adopting, files_in
    from yure.store import calibrations
    from yure.store.database import Database
    from yure.tools.calibration import files, page
    from yure.tools.calibration.calibrate import calibrate as fit
    from yure.tools.calibration.observations import Collector

    if not (paths or tables or archive or propose):
        raise YureError("give records, a replay's folder, --peaks or --archive")
    settings = options.settings(config, mode=mode, network=options.network(stations, vs30=vs30))
    output = options.output(out, "calibrate", settings, config, *(catalogue or ()), *(tables or ()))
    entries = [entry for path in catalogue or () for entry in read_catalogue(path)]
    collector, adopted = Collector(entries, options.window(start, end)), {}
    if archive or propose:
        with closing(Database(settings)) as database, database.reading() as connection:
            collector.add_archive(connection)
            adopted = calibrations.adopted_files(connection)
    if propose and collector.is_empty and not (paths or tables):
        say("The archive has no earthquake to learn from yet.")
        return
    for table in tables or ():
        collector.add_table(table)
    with adopting(settings, adopted) as in_use, options.results(output) as new:
        for path in paths or ():
            try:
                collector.add_path(path, in_use, complain)
            except YureError as error:
                complain(str(error))
        made = fit(collector.observations(), in_use)
        page.write(made, name := files.write(made, in_use, new), new)
        say("\n".join(page.lines(made)))
    if propose:
        changed = sum(own.has_changed and not own.is_over for own in made.gains)
        about = {"id": name, "is_better": made.is_better, "changed_gains": changed}
        with closing(Database(settings)) as database, database.reading() as connection:
            text = (out / page.PAGE).read_text(encoding="utf-8")
            calibrations.propose(connection, **about, files=files_in(out), page=text)
    how = "yure adopt --reason WHY" if propose else f"--config {out / SETTINGS}"
    say(f"To use it: {how}" if made.is_better else "Nothing does better than what is in use.")
