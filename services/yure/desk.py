"""Operators' orders: checked against what the cluster is doing, and then put in its log."""

import json
import re
import secrets
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from yure.errors import YureError
from yure.model.clock import from_iso, to_datetime, to_ms
from yure.model.controls import LONGEST, Action, Control, Controls, Refusal
from yure.model.messages import Alert, Circle
from yure.model.settings import Settings, validated
from yure.model.tuning import Section
from yure.network.coverage import cost_of_losing
from yure.runtime.cluster.broker import Publisher, wall_ms
from yure.runtime.cluster.controls import read_controls
from yure.runtime.cluster.intake import sound
from yure.runtime.cluster.log import LogReader
from yure.text import some

# A restarted alerts service looks as far back for open series.
_OPEN_MS = 600_000
_UNIT_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_MOST_LETTERS = 200
_Line = StringConstraints(strip_whitespace=True, min_length=1, pattern=r"^[^\x00-\x1f\x7f]*$")
_Name = Annotated[str, _Line, Field(max_length=100)]
_Names = Annotated[tuple[_Name, ...], Field(max_length=1000)]
_Area = tuple[
    Annotated[float, Field(ge=-90, le=90)],
    Annotated[float, Field(ge=-180, le=360)],
    Annotated[float, Field(gt=0, le=2000)],
]
# By action, what it is about. It takes at least one of them, and no other.
_SUBJECTS: dict[Action, set[str]] = {
    "cancel": {"event_id"},
    "mute": {"stations", "sensors", "area"},
    "hold": set(),
    "test": {"receivers"},
    "lift": {"lifts"},
}


class Order(Section):
    """What an operator asks for."""

    action: Action
    reason: Annotated[str, _Line, Field(max_length=500)]
    event_id: _Name | None = None
    stations: _Names = ()
    sensors: _Names = ()
    area: _Area | None = Field(default=None, description="Latitude, longitude and radius in km.")
    receivers: _Names = ()
    lifts: _Name | None = Field(default=None, description="The id of a mute or a hold.")
    until: _Name | None = Field(
        default=None, description="Of a mute or a hold: a span such as 90m, 2h or 3d, or a time."
    )

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        try:
            return validated(cls, json.loads(text), "the order")
        except (ValueError, RecursionError):
            raise YureError("an order must be JSON") from None

    @model_validator(mode="after")
    def _fits_its_action(self) -> Self:
        wanted = _SUBJECTS[self.action]
        given = {name for own in _SUBJECTS.values() for name in own if getattr(self, name)}
        if given - wanted:
            raise ValueError(f"a {self.action} takes no {min(given - wanted)}")
        if wanted and not given:
            raise ValueError(f"a {self.action} needs {' or '.join(sorted(wanted))}")
        if bool(self.until) != (self.action in {"mute", "hold"}):
            raise ValueError(f"a {self.action} {'takes no' if self.until else 'needs an'} end")
        return self


class Desk(ExitStack):
    """For one thread at a time."""

    def __init__(self, settings: Settings) -> None:
        if settings.mode == "replay":
            raise YureError("a replay takes no controls; use --mode live or drill")
        super().__init__()
        self._settings = settings
        with ExitStack() as opened:
            self._log = opened.enter_context(closing(LogReader(settings)))
            self._log.require(Control)
            self._publisher = opened.enter_context(closing(Publisher(settings)))
            self.push(opened.pop_all())

    def give(self, order: Order, who: str) -> Control:
        """It returns once Kafka has the control."""
        now = to_datetime(wall_ms())
        control = Control(
            secrets.token_hex(6),
            order.action,
            self._settings.mode,
            now,
            _end(order.until, now) if order.until else now + LONGEST[order.action],
            who,
            order.reason,
            order.event_id and self._open_series(order.event_id),
            order.stations,
            order.sensors,
            Circle(*order.area) if order.area else None,
            order.receivers,
            order.lifts,
        )
        control.require_to_expire()
        if order.action == "mute":
            control = replace(control, cost=self._cost(control))
        if order.lifts and order.lifts not in (known := [own.id for own in self.in_force()]):
            hint = f"those in force are {some(known)}" if known else "none is in force"
            raise YureError(f"there is no mute or hold {order.lifts!r}; {hint}")
        self._publisher.send_and_wait(control)
        return control

    def note_refusal(self, who: str, attempt: str, cause: str) -> None:
        cut = (re.sub(r"[\x00-\x1f]", " ", own[:_MOST_LETTERS]) for own in (who, attempt, cause))
        who, attempt, cause = (own.encode(errors="replace").decode() for own in cut)
        about = secrets.token_hex(8), self._settings.mode, to_datetime(wall_ms())
        self._publisher.send_and_wait(Refusal(*about, who, attempt, cause))

    def in_force(self) -> list[Control]:
        return [own for own in self._controls().standing if own.action in {"mute", "hold"}]

    def latest_report(self, event_id: str) -> Alert | None:
        log, partitions = self._log, self._log.partitions([Alert])
        records = log.read(log.offsets_at(partitions, wall_ms() - _OPEN_MS), log.ends(partitions))
        # Two replicas write side by side, so the highest serial is among the last few.
        last = [own for own in records if own.key == event_id.encode()][-4:]
        return max(sound(self._settings, Alert, last), key=lambda own: own.serial, default=None)

    def _controls(self) -> Controls:
        return read_controls(self._log, self._settings, wall_ms())

    def _open_series(self, event_id: str) -> str:
        """The id that it goes on under."""
        if not (report := self.latest_report(event_id)):
            mode = self._settings.mode
            raise YureError(f"the {mode} topics have no report on {event_id!r} of the last 10 min")
        if report.replaced_by:
            return self._open_series(report.replaced_by)
        if report.final:
            how = "is cancelled already" if report.kind == "cancel" else "has had its final report"
            raise YureError(f"{event_id} {how}")
        return event_id

    def _cost(self, mute: Control) -> str:
        if not (setup := self._log.latest_setup()):
            raise YureError("ingest has published no stations yet")
        ids = {*setup.sites.id[: setup.station_count]}
        if unknown := sorted({*mute.stations} - ids):
            raise YureError(f"there is no station {some(unknown)}")
        if mute.area and not replace(mute, stations=()).muted_stations(setup).any():
            raise YureError("no station is in that area")
        for sensor in mute.sensors:
            # An id has its network only where two stations share a code.
            parts = sensor.split(".")
            if len(parts) != 4 or not (own := ids & {parts[1], ".".join(parts[:2])}):
                raise YureError(f"{sensor!r} must name one station's channels, like CI.ABC.10.HN?")
            mute = replace(mute, stations=(*mute.stations, *own))
        before = self._controls().muted_stations(setup, to_ms(mute.issued_at))
        cost = cost_of_losing(setup, mute.muted_stations(setup), before)
        return f"if no other sensor stands in, {cost}" if mute.sensors else cost


def _end(text: str, now: datetime) -> datetime:
    try:
        if span := re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(s|m|min|h|d)", text):
            end = now + timedelta(seconds=float(span[1]) * _UNIT_S[span[2]])
        else:
            end = from_iso(text)
        end = to_datetime(to_ms(end))
    except (ValueError, OverflowError):
        raise YureError(f"{text!r} must be like 90m, 2h, 3d or 2024-03-01T17:00 (UTC)") from None
    if end <= now:
        raise YureError(f"{text} is not in the future; it is {now:%Y-%m-%dT%H:%M} UTC now")
    return end
