"""Commands that operate a cluster."""

from typing import Annotated

import typer

from yure.cli import options
from yure.cli.terminal import say


def init(config: options.Config = None, mode: options.Mode = None) -> None:
    """Create the Kafka topics. It is safe to run again."""
    from yure.runtime.cluster.broker import create_topics
    from yure.runtime.settings import load_settings

    created = create_topics(load_settings(config, mode=mode))
    say(f"Created {', '.join(created)}." if created else "The topics are all there.")


def run(
    services: Annotated[list[str], typer.Argument(metavar="SERVICE...", help="Which to run.")],
    config: options.Config = None,
    mode: options.Mode = None,
    replica: Annotated[str | None, typer.Option(metavar="NAME", help="Names this replica.")] = None,
    worker: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Names this one of a replica's pickers or meters."),
    ] = None,
    port: Annotated[int | None, typer.Option(help="For /metrics, /readyz and /livez.")] = None,
) -> None:
    """Run services on Kafka: ingest, picker, meter, hypocenter, mp, plum, alerts, archive."""
    from yure.runtime import daemon
    from yure.runtime.settings import load_settings
    from yure.workbench import catalog

    settings = load_settings(config, mode=mode, replica=replica, worker=worker, http={"port": port})
    jobs = {name: catalog.job(name, settings) for name in services}
    port = settings.http.port
    daemon.run(jobs, settings, catalog.default_port(services[0]) if port is None else port)
