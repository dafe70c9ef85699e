"""Operators' orders: checked against what the cluster is doing, and then put in its log."""

import json
import re
import secrets
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, ValidationError, model_validator

from yure.errors import YureError
from yure.model import bits, inspections
from yure.model.clock import from_iso, to_datetime, to_ms
from yure.model.controls import LONGEST, Control, Controls, Refusal
from yure.model.messages import Alert, Circle, Heartbeat
from yure.model.settings import Settings
from yure.model.tuning import Section
from yure.network.calibration import adopting
from yure.network.coefficients import read_coefficients
from yure.network.coverage import cost_of_losing
from yure.network.sites import read_sites
from yure.runtime.cluster.broker import Publisher, wall_ms
from yure.runtime.cluster.controls import read_controls
from yure.runtime.cluster.intake import sound
from yure.runtime.cluster.log import LAST_RECORDS, LogReader
from yure.text import some

# A restarted alerts service looks as far back for open series.
_OPEN_MS = 600_000
# As long as a client waits for a heartbeat.
_HEARTBEAT_MS = 5000
_CONFIRMED_S = 10.0
_UNIT_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_MOST_LETTERS = 200
LIFTED = "mute", "hold", "adoption"
_Line = StringConstraints(strip_whitespace=True, min_length=1, pattern=r"^[^\x00-\x1f\x7f]*$")
_Name = Annotated[str, _Line, Field(max_length=100)]
_Names = Annotated[
    tuple[_Name, ...],
    Field(max_length=1000, description="up to 1,000 names, each of up to 100 letters"),
]
_Area = tuple[
    Annotated[float, Field(ge=-90, le=90)],
    Annotated[float, Field(ge=-180, le=360)],
    Annotated[float, Field(gt=0, le=2000)],
]
# By action, what it is about. It takes at least one of them, and no other.
_SUBJECTS = {
    "cancel": {"event_id"},
    "mute": {"stations", "sensors", "area"},
    "hold": set[str](),
    "test": {"receivers"},
    "lift": {"lifts"},
    "inspection": {"places"},
}


class Order(Section):
    """What an operator asks for. Each description ends the sentence "It must be"."""

    action: Literal["cancel", "mute", "hold", "test", "lift", "inspection"] = Field(
        description=f"one of {', '.join(_SUBJECTS)}"
    )
    reason: Annotated[str, _Line] = Field(max_length=500, description="a line of 1 to 500 letters")
    event_id: _Name | None = Field(default=None, description="the event_id of an alert")
    stations: _Names = ()
    sensors: _Names = ()
    area: _Area | None = Field(
        default=None,
        description="a latitude, a longitude and a radius of up to 2,000 km, like 35.7, 139.7, 10",
    )
    receivers: _Names = ()
    lifts: _Name | None = Field(default=None, description="the id of a mute, a hold or an adoption")
    until: _Name | None = Field(default=None, description="a span like 90m, 2h or 3d, or a time")
    places: _Names = ()
    began: _Name | None = Field(default=None, description="the time at which an inspection began")

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        try:
            return cls.of(json.loads(text))
        except (ValueError, RecursionError):
            raise YureError("an order must be JSON") from None

    @classmethod
    def of(cls, values: Any) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
        if not fault["loc"]:
            raise YureError(str(fault.get("ctx", {}).get("error", "an order must be an object")))
        if field := cls.model_fields.get(name := str(fault["loc"][0])):
            raise YureError(f"the {name} must be {field.description}")
        raise YureError(f"an order takes no {name[:_MOST_LETTERS]!r}")

    @model_validator(mode="after")
    def _fits_its_action(self) -> Self:
        wanted, kind = _SUBJECTS[self.action], f"the order {self.action!r}"
        given = {name for own in _SUBJECTS.values() for name in own if getattr(self, name)}
        if given - wanted or (self.began and not self.places):
            raise ValueError(f"{kind} takes no {min(given - wanted, default='began')}")
        if wanted and not given:
            raise ValueError(f"{kind} needs {' or '.join(sorted(wanted))}")
        if bool(self.until) != (self.action in {"mute", "hold"}):
            raise ValueError(f"{kind} {'takes no' if self.until else 'needs an'} end")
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
        """It returns once Kafka has it, and a cancel, a test or an inspection has been acted on."""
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
            places=order.places,
        )
        control.require_to_expire()
        if order.action == "mute":
            control = replace(control, cost=self._cost(control))
        if order.places:
            began = _time(order.began, "like 2024-03-01T17:00") if order.began else now
            covers = inspections.covered(self._log.latest_assessment(), order.places, began)
            control = replace(control, covers=covers, cost=f"it clears {some(list(covers))}")
        known = [own.id for own in self.in_force(*LIFTED)] if order.lifts else []
        if order.lifts and order.lifts not in known:
            hint = f"those in force are {some(known)}" if known else "none is in force"
            raise YureError(f"there is no mute, hold or adoption {order.lifts!r}; {hint}")
        return self._carry_out(control)

    def adopt(self, files: dict[str, str], reason: str, who: str) -> Control:
        """A calibration's files are tried first, so that ingest gets none that it cannot read."""
        with adopting(self._settings, files) as own:
            read_coefficients(own.longperiod.equation, own.network.long_period_coefficients)
            if not (own.calibration.id and own.network.site_terms):
                raise YureError("that calibration has no id; make it anew with `yure calibrate`")
            read_sites(own.network.site_terms)
        # A reason is checked as any order's is.
        reason = Order.of({"action": "lift", "lifts": "-", "reason": reason}).reason
        now = to_datetime(wall_ms())
        about = self._settings.mode, now, now + LONGEST["adoption"], who, reason
        control = Control(secrets.token_hex(6), "adoption", *about)
        return self._carry_out(replace(control, calibration=own.calibration.id, files=files))

    def _carry_out(self, control: Control) -> Control:
        self.record(control)
        deadline_s = time.monotonic() + _CONFIRMED_S
        while not self._is_carried_out(control):
            if time.monotonic() > deadline_s:
                raise YureError("the order is logged, but no service has acted on it yet")
            time.sleep(0.1)
        return control

    def record(self, record: Control | Refusal) -> None:
        self._publisher.send_and_wait(record)

    def note_refusal(self, who: str, attempt: str, cause: str) -> None:
        cut = (re.sub(r"[\x00-\x1f]", " ", own[:_MOST_LETTERS]) for own in (who, attempt, cause))
        who, attempt, cause = (own.encode(errors="replace").decode() for own in cut)
        about = secrets.token_hex(8), self._settings.mode, to_datetime(wall_ms())
        self.record(Refusal(*about, who, attempt, cause))

    def in_force(self, *actions: str) -> list[Control]:
        return [own for own in self._controls().standing if own.action in actions]

    def _is_carried_out(self, control: Control) -> bool:
        # A drill has no ingest that stays, and its next feed takes the calibration up.
        if control.calibration and control.mode == "live":
            setup = self._log.latest_setup()
            return bool(setup and setup.tuning.calibration.id == control.calibration)
        if control.event_id:
            report = self._latest_report(control.event_id)
            if report and report.final and report.kind != "cancel":
                raise YureError(f"{control.event_id} ended before it could be cancelled")
            return bool(report and report.final)
        if control.places:
            made = self._log.latest_assessment()
            return bool(made and any(own.inspected_at == control.issued_at for own in made.places))
        return not control.receivers or any(
            test.id == control.id for beat in self._heartbeats() for test in beat.tests
        )

    def _latest_report(self, event_id: str) -> Alert | None:
        records = self._log.since(Alert, wall_ms() - _OPEN_MS)
        last = [own for own in records if own.key == event_id.encode()][-LAST_RECORDS:]
        return max(sound(self._settings, Alert, last), key=lambda own: own.serial, default=None)

    def _heartbeats(self) -> list[Heartbeat]:
        records = self._log.since(Heartbeat, wall_ms() - _HEARTBEAT_MS)
        return list(sound(self._settings, Heartbeat, records))

    def _controls(self) -> Controls:
        return read_controls(self._log, self._settings, wall_ms())

    def _open_series(self, event_id: str) -> str:
        """The id that it goes on under."""
        if not (report := self._latest_report(event_id)):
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
            there = [name for name in setup.channels if name.split(".")[1] == parts[1]]
            if there and not any(fnmatchcase(name, sensor) for name in there):
                raise YureError(f"there is no channel {sensor}; {parts[1]} has {some(there, 9)}")
            mute = replace(mute, stations=(*mute.stations, *own))
        away = self._controls().muted_stations(setup, to_ms(mute.issued_at))
        beats = (own for own in self._heartbeats() if own.stamp.setup == setup.version)
        counts = [own.working for own in beats if own.working]
        if counts:
            away |= ~bits.unpacked(counts[-1], setup.station_count)
        cost = cost_of_losing(setup, mute.muted_stations(setup), away)
        cost = f"if no other sensor stands in, {cost}" if mute.sensors else cost
        return cost if counts else f"no station is known to work now; once all do, {cost}"


def _time(text: str, example: str) -> datetime:
    try:
        return to_datetime(to_ms(from_iso(text)))
    except (ValueError, OverflowError):
        raise YureError(f"{text!r} must be {example} (UTC)") from None


def _end(text: str, now: datetime) -> datetime:
    if span := re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(s|m|min|h|d)", text):
        end = now + timedelta(milliseconds=round(1000 * float(span[1]) * _UNIT_S[span[2]]))
    else:
        end = _time(text, "like 90m, 2h, 3d or 2024-03-01T17:00")
    if end <= now:
        raise YureError(f"{text} is not in the future; it is {now:%Y-%m-%dT%H:%M} UTC now")
    return end
