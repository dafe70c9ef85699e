"""Commands that pass alerts on: `yure tail` and `yure export`."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from yure.cli import options
from yure.cli.terminal import AlertLines, complain, say


def tail(
    config: options.Config = None,
    mode: options.Mode = None,
    since: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, max=1e10, help="How far back to begin.")
    ] = 60,
    scale: options.Scale = None,
    as_json: Annotated[bool, typer.Option("--json", help="As lines of alerts.jsonl.")] = False,
) -> None:
    """Print a cluster's alerts as they come, and say when it goes blind."""
    from yure.client import AlertStream, ReceiverTest, Status
    from yure.runtime import codec
    from yure.runtime.cluster.log import LogReader

    settings = options.settings(config, mode=mode, scale=scale)
    chosen = settings.mode
    if "mode" not in settings.model_fields_set:
        with closing(LogReader(settings)) as log:
            chosen = next(iter(log.modes()), chosen)
    if chosen != "live":
        complain(f"reading {chosen} topics: these alerts are of no real earthquake")

    def tell(status: Status) -> None:
        complain(status.reason if status.up else f"BLIND: {status.reason}")

    def tell_of(test: ReceiverTest) -> None:
        complain(f"TEST for {', '.join(test.receivers)}, about no earthquake: {test.text}")

    lines = AlertLines(settings.shown_scale)
    with (
        suppress(KeyboardInterrupt),
        AlertStream(
            mode=chosen, config=config, since_s=since, on_status=tell, on_test=tell_of
        ) as alerts,
    ):
        for alert in alerts:
            if as_json:
                print(codec.to_json(alert), flush=True)
            else:
                lines.show(alert)


def export(
    alerts: Annotated[
        Path, typer.Argument(metavar="ALERTS.jsonl", help="From a replay or `yure tail --json`.")
    ],
    form: Annotated[str, typer.Option("--format", metavar="NAME", help="cap, quakeml or geojson.")],
    out: options.Out,
    regions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The regions' outlines.")
    ] = None,
    scale: options.Scale = None,
    config: options.Config = None,
) -> None:
    """Write each alert as a file of CAP, QuakeML or GeoJSON."""
    from yure.tools.export import export as write

    settings = options.settings(config, network=options.network(regions=regions), scale=scale)
    say(f"Wrote {write(alerts, form, settings, out)} files in {out}.")
