"""The `yure` command. Each command imports what it needs when it runs, to keep start-up short."""

import io
import os
import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from yure.cli import (
    archiving,
    assessing,
    checking,
    consuming,
    controlling,
    mapping,
    operating,
    replaying,
    scoring,
)
from yure.cli.terminal import Complaints, complain
from yure.errors import YureError, remarks

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_COMMANDS = (
    replaying.demo,
    replaying.replay,
    checking.check,
    checking.plan,
    operating.up,
    operating.init,
    operating.acls,
    operating.run,
    replaying.feed,
    consuming.tail,
    controlling.cancel,
    controlling.mute,
    controlling.hold,
    controlling.lift,
    controlling.send_test,
    controlling.inspected,
    controlling.adopt,
    controlling.controls,
    consuming.export,
    archiving.explain,
    archiving.rebuild,
    assessing.predict,
    scoring.score,
    assessing.calibrate,
    mapping.shakemap,
    mapping.simulate,
)
for command in _COMMANDS:
    app.command()(command)
app.add_typer(mapping.scenarios, name="scenarios")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"yure {version('yure')}")
        raise typer.Exit


@app.callback()
def _yure(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Earthquake early warning: accelerometer streams in, alerts out."""


def main() -> None:
    # The matrices are small, and idle BLAS threads spin on cores that other services need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # As an exception, so that child processes and scratch folders are cleared away.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    # A shell starts its background jobs with this one ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    remarks.addHandler(Complaints())
    remarks.propagate = False
    try:
        app(prog_name="yure")
    except YureError as error:
        complain(str(error))
        sys.exit(1)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(1)
