"""Commands on the archive: `yure explain` and `yure rebuild`."""

from contextlib import closing
from typing import Annotated

import typer

from yure.cli import options
from yure.cli.terminal import say


def explain(
    event: Annotated[str, typer.Argument(metavar="EVENT", help="An alert's event_id.")],
    config: options.Config = None,
    mode: options.Mode = None,
    every_pick: Annotated[
        bool,
        typer.Option("--every-pick", help="List all picks under each report, not only new ones."),
    ] = False,
) -> None:
    """Show which stations, picks and method led to each report on an earthquake."""
    from yure.pipeline.archive.explain import explain as lines
    from yure.store.database import Database

    with (
        closing(Database(options.settings(config, mode=mode))) as archive,
        archive.reading() as connection,
    ):
        for line in lines(connection, archive.schema, event, every_pick=every_pick):
            say(line)


def rebuild(config: options.Config = None, mode: options.Mode = None) -> None:
    """Recreate the archive from the log. Rows older than the log reaches are kept."""
    from yure.pipeline.archive import job

    say(f"Rebuilt the archive from {job.rebuild(options.settings(config, mode=mode))} records.")
