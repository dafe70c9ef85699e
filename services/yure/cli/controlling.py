"""Commands by which an operator overrules the system."""

import getpass
import socket
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yure.cli import options
from yure.cli.terminal import say
from yure.errors import YureError

if TYPE_CHECKING:
    from yure.model.controls import Control

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept, with who and when.")]
Until = Annotated[
    str,
    typer.Option("--until", "--for", metavar="WHEN", help="Such as 90m, 2h, 3d or a time in UTC."),
]


def cancel(
    event: Annotated[str, typer.Argument(metavar="EVENT", help="An alert's event_id.")],
    reason: Reason,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Cancel an earthquake's alerts. Consumers are told the reason."""
    control = _give(config, mode, action="cancel", reason=reason, event_id=event)
    say(f"{control.event_id} is cancelled.")


def mute(
    until: Until,
    reason: Reason,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME...]", help="Stations' ids, or sensors like CI.ABC.10.HN?."),
    ] = None,
    area: Annotated[
        str | None, typer.Option(metavar="LAT,LON,KM", help="Every station in this circle.")
    ] = None,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Leave stations or sensors out until a set time."""
    sensors = [name for name in names or () if name.count(".") == 3]
    stations = [name for name in names or () if name not in sensors]
    what = {"stations": stations, "sensors": sensors, "area": area and area.split(",")}
    _show(_give(config, mode, action="mute", reason=reason, until=until, **what))


def hold(
    until: Until, reason: Reason, config: options.Config = None, mode: options.Mode = None
) -> None:
    """Issue no alerts until a set time. Consumers are told that Yure is not watching."""
    _show(_give(config, mode, action="hold", reason=reason, until=until))


def lift(
    control: Annotated[str, typer.Argument(metavar="ID", help="As `yure controls` lists it.")],
    reason: Reason,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """End a mute or a hold early, or go back on an adoption."""
    _give(config, mode, action="lift", reason=reason, lifts=control)
    say(f"{control} is lifted.")


def send_test(
    receivers: Annotated[
        list[str],
        typer.Argument(metavar="RECEIVER...", help="Webhooks' and other receivers' names."),
    ],
    reason: Reason,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Send a test message, which is no alert, to the named receivers."""
    control = _give(config, mode, action="test", reason=reason, receivers=receivers)
    say(f"Test {control.id} is on its way to {control.subject}. Ask them whether it came.")


def inspected(
    places: Annotated[
        list[str],
        typer.Argument(
            metavar="PLACE...", help="Ids, lines, stretches like Valley:15-40, or '*' for all."
        ),
    ],
    reason: Reason,
    began: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it began, in UTC. By default now.")
    ] = None,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Record that places have been inspected since their earthquake, and may run again."""
    control = _give(config, mode, action="inspection", reason=reason, places=places, began=began)
    say(f"The inspection is recorded as {control.id}, and {control.cost}.")


def adopt(
    reason: Reason,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="By default the latest that is proposed.")
    ] = None,
    config: options.Config = None,
    mode: options.Mode = None,
) -> None:
    """Put a calibration into use in a running cluster, with no gap in the watch."""
    from yure.desk import Desk
    from yure.network.calibration import files_in
    from yure.store.calibrations import latest
    from yure.store.database import Database

    settings, files = options.settings(config, mode=mode), files_in(folder) if folder else None
    if not files:
        with closing(Database(settings)) as archive, archive.reading() as connection:
            if not (files := latest(connection, "CASE WHEN is_better THEN files END")):
                raise YureError("no better calibration is proposed; see `yure calibrate --propose`")
    with Desk(settings) as desk:
        own = desk.adopt(files, reason, _who())
    say(f"Calibration {own.calibration} is adopted. To go back: yure lift {own.id} --reason WHY")


def controls(config: options.Config = None, mode: options.Mode = None) -> None:
    """List the mutes, holds and adoptions in force."""
    from yure.desk import LIFTED, Desk

    with Desk(options.settings(config, mode=mode)) as desk:
        in_force = desk.in_force(*LIFTED)
    for control in in_force:
        _show(control)
    if not in_force:
        say("Nothing is muted or held.")


def _give(config: Path | None, mode: str | None, **asked: Any) -> "Control":
    from yure.desk import Desk, Order

    who = _who()
    with Desk(options.settings(config, mode=mode)) as desk:
        try:
            return desk.give(Order.of(asked), who)
        except YureError as error:
            with suppress(YureError):
                desk.note_refusal(who, asked["action"], str(error))
            raise


def _who() -> str:
    # In a container, a user has only a number.
    with suppress(KeyError, OSError):
        return f"{getpass.getuser()}@{socket.gethostname()}"
    return f"unknown@{socket.gethostname()}"


def _show(own: "Control") -> None:
    until = "it is lifted" if own.calibration else f"{own.until:%Y-%m-%d %H:%M:%S} UTC"
    say(f"{own.id}  {own.action} of {own.subject} until {until}, by {own.who}: {own.reason}")
    if own.cost:
        say(f"  {own.cost[0].upper()}{own.cost[1:]}.", "yellow")
