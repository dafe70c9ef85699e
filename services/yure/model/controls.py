"""What operators order, and which of their orders are in force. Fields are as in schemas/."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

import numpy as np

from yure.errors import YureError
from yure.model.clock import to_datetime, to_ms
from yure.model.messages import Alert, Circle, Mode, Stamp
from yure.model.setup import Setup
from yure.seismology.arrays import Flags
from yure.text import some

Action: TypeAlias = Literal[
    "cancel", "mute", "hold", "test", "lift", "inspection", "adoption", "logout"
]

# Nothing that silences the system can be forgotten for longer than a day's or a month's works.
LONGEST: dict[Action, timedelta] = {
    "cancel": timedelta(hours=1),
    "mute": timedelta(days=30),
    "hold": timedelta(hours=24),
    "test": timedelta(minutes=1),
    "lift": timedelta(0),
    # The shakemap service has so long to hear of it. After that its assessments remember.
    "inspection": timedelta(days=30),
    # It silences nothing, and stands until it is lifted.
    "adoption": timedelta(days=36_500),
    # The longest console.session_s.
    "logout": timedelta(days=30),
}


@dataclass(frozen=True, slots=True)
class Control:
    id: str
    action: Action
    mode: Mode
    issued_at: datetime
    until: datetime
    who: str
    reason: str
    event_id: str | None = None
    stations: tuple[str, ...] = ()
    sensors: tuple[str, ...] = ()
    area: Circle | None = None
    receivers: tuple[str, ...] = ()
    lifts: str | None = None
    cost: str = ""
    places: tuple[str, ...] = ()
    covers: dict[str, int] = field(default_factory=dict)
    calibration: str | None = None
    files: dict[str, str] = field(default_factory=dict)

    @property
    def subject(self) -> str:
        """What it applies to, in words."""
        names = [*filter(None, [self.event_id, self.lifts, self.calibration])]
        names += [*self.stations, *self.sensors, *self.receivers, *self.places]
        if area := self.area:
            names.append(f"{area.radius_km:g} km around {area.latitude:g}, {area.longitude:g}")
        return some(names) if names else "all alerts"

    def muted_stations(self, setup: Setup) -> Flags:
        """A station of which only a sensor is muted goes on with its others."""
        count, sites = setup.station_count, setup.sites
        named = set(self.stations)
        muted = np.array([name in named for name in sites.id[:count]], bool)
        if area := self.area:
            muted |= sites.distance_km(area.latitude, area.longitude)[:count] <= area.radius_km
        return muted

    def cancellation_after(self, last: Alert, stamp: Stamp) -> Alert:
        return replace(
            last.cancellation(),
            serial=last.serial + 1,
            issued_at=to_datetime(stamp.clock_ms),
            reason=f"an operator cancelled it: {self.reason}",
            setup=stamp.setup,
            source=None,
            control=self.id,
        )

    def require_to_expire(self) -> None:
        if self.until - self.issued_at > (longest := LONGEST.get(self.action, timedelta(0))):
            hours = longest / timedelta(hours=1)
            most = f"{hours / 24:g} days" if hours > 24 else f"{hours:g} hours"
            raise YureError(f"a {self.action} may last {most} at most")


@dataclass(frozen=True, slots=True)
class Refusal:
    id: str
    mode: Mode
    issued_at: datetime
    who: str
    attempt: str
    cause: str


@dataclass(frozen=True, slots=True)
class Controls:
    """Those that have been read, and are neither lifted nor known to have expired."""

    standing: tuple[Control, ...] = ()
    are_readable: bool = True

    def after(self, control: Control, now_ms: int) -> "Controls":
        both = {own.id: own for own in (*self.standing, control) if own.id != control.lifts}
        return replace(self, standing=tuple(c for c in both.values() if now_ms < to_ms(c.until)))

    def in_force(self, action: Action, clock_ms: int) -> list[Control]:
        """A hold is void while its lifting could not be heard of."""
        if action == "hold" and not self.are_readable:
            return []
        return [c for c in self.standing if c.action == action and clock_ms < to_ms(c.until)]

    @property
    def adoption(self) -> Control | None:
        """The latest counts, so lifting it goes back to the one before."""
        return next((own for own in self.standing[::-1] if own.action == "adoption"), None)

    def muted_stations(self, setup: Setup, clock_ms: int) -> Flags:
        muted = np.zeros(setup.station_count, bool)
        for mute in self.in_force("mute", clock_ms):
            muted |= mute.muted_stations(setup)
        return muted
