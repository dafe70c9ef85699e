"""Commands that operate a cluster."""

import gc
import os
import signal
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from yure.cli import options
from yure.cli.terminal import say

_ALLOCATIONS_A_COLLECTION = 20_000


def up(
    config: options.Config = None,
    mode: options.Mode = None,
    folder: Annotated[
        Path | None, typer.Option("--dir", metavar="DIR", help="Where data and logs are kept.")
    ] = None,
    ingest: Annotated[
        bool, typer.Option(help="Read the settings' servers. Without, it waits for `yure feed`.")
    ] = True,
) -> None:
    """Start Kafka, PostGIS and every service on this machine, until Ctrl-C."""
    from yure.launcher import cluster
    from yure.model.settings import IngestSettings

    settings = options.settings(config, mode=mode)
    if not ingest:
        settings = settings.model_copy(update={"ingest": IngestSettings()})
    if "mode" not in settings.model_fields_set and not settings.ingest.has_sources:
        settings = settings.model_copy(update={"mode": "drill"})
    with suppress(KeyboardInterrupt, SystemExit):
        cluster.run(settings, folder or cluster.default_folder(), say)
    say("Stopped.")


def init(
    config: options.Config = None,
    mode: options.Mode = None,
    database: Annotated[
        bool, typer.Option(help="Also create or upgrade the archive's tables.")
    ] = False,
    update: Annotated[
        bool, typer.Option(help="Also give existing topics the settings' replication and size.")
    ] = False,
    stay: Annotated[
        bool, typer.Option(help="Then wait to be stopped, as a Deployment must.")
    ] = False,
) -> None:
    """Create the Kafka topics. It is safe to run again."""
    from yure.runtime.cluster.admin import create_topics, update_topics

    settings = options.settings(config, mode=mode)
    created = create_topics(settings)
    say(f"Created {', '.join(created)}." if created else "The topics are all there.")
    for change in update_topics(settings) if update else ():
        say(change)
    if database:
        from yure.store.database import Database

        with closing(Database(settings)) as archive:
            archive.migrate()
        say(f"The archive's tables are in the schema {archive.schema}.")
    if stay:
        stop = threading.Event()
        signal.signal(signal.SIGTERM, lambda *_: stop.set())
        stop.wait()


def acls(
    config: options.Config = None,
    mode: options.Mode = None,
    strimzi: Annotated[bool, typer.Option(help="As Strimzi's KafkaUsers.")] = False,
) -> None:
    """Print the least rights that each service and a consumer need, for kafka-acls.sh."""
    from yure.launcher import rights

    by_user = rights.by_user(options.settings(config, mode=mode))
    typer.echo(rights.as_strimzi(by_user) if strimzi else rights.as_arguments(by_user))


def run(
    services: Annotated[
        list[str],
        typer.Argument(
            metavar="SERVICE...",
            help="ingest, picker, meter, hypocenter, mp, plum, longperiod, alerts, shakemap,"
            " archive, console, relay.",
        ),
    ],
    config: options.Config = None,
    mode: options.Mode = None,
    replica: Annotated[str | None, typer.Option(metavar="NAME", help="Names this replica.")] = None,
    worker: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Names one worker of ingest, picker or meter."),
    ] = None,
    ordinal: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="Names both from a pod's number: even is replica a, odd is b."
        ),
    ] = None,
    port: Annotated[int | None, typer.Option(help="For /metrics, /readyz and /livez.")] = None,
) -> None:
    """Run services on Kafka."""
    # At Python's own threshold, collections interrupt the imports and the ticks more often.
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    from yure.launcher import roster
    from yure.runtime import daemon

    if ordinal is not None:
        replica, worker = replica or "ab"[ordinal % 2], worker or str(ordinal // 2)
    settings = options.settings(
        config, mode=mode, replica=replica, worker=worker, http={"port": port}
    )
    jobs = {name: roster.job(name, settings) for name in services}
    if not {"ingest", "relay", *roster.WARNING_PATH} & {*services}:
        # Maps, records and long periods can wait for a warning that shares their cores.
        os.nice(10)
    elif services == ["longperiod"]:
        os.nice(4)
    port = settings.http.port
    daemon.run(jobs, settings, roster.default_port(services[0]) if port is None else port)
