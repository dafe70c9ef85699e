"""What a service is: a plain class that knows no broker, database or wall clock."""

from collections.abc import Sequence
from typing import Any, Protocol

from yure.model.controls import Controls
from yure.model.messages import Alert, Assessment, Message, Stamp
from yure.model.setup import Setup
from yure.seismology.arrays import Ints32


class Service(Protocol):
    """It has one setup for life. If it reads waveforms, each of its arrays is by station."""

    # Tuples of message classes.
    reads: Any
    writes: Any
    # How much of the log it must read to be as it was, after a restart or under a new setup.
    memory_s: int

    def __init__(self, setup: Setup) -> None: ...

    def step(self, stamp: Stamp, frames: Sequence[Any]) -> Sequence[Message]:
        """Take the frames of one tick, and any that came too late for their own."""


class Remembering(Protocol):
    """The service whose last word depends on more of the past than it rereads."""

    controls: Controls

    def resume_from(self, logged: Assessment) -> None: ...

    def obey(self, stamp: Stamp) -> list[Assessment]:
        """What the orders change while no frames flow."""


class Reporter(Protocol):
    """The service that speaks to people, and so must neither repeat itself nor tell old news."""

    # Whether its own reports come back to it through `follow`.
    reads_log: bool
    controls: Controls
    # By setup, the numbers that its stations have here, or -1. An event is named after one.
    station_numbers: dict[str, Ints32]

    @staticmethod
    def obey(stamp: Stamp, controls: Controls, stations: int, last: list[Alert]) -> list[Message]:
        """What the orders call for while no frames flow. `last` has each series' last report."""

    def recall(self, stamp: Stamp, frames: Sequence[Any]) -> None:
        """Take a tick that is too old to report on."""

    def follow(self, logged: Alert) -> None:
        """Learn of a report in the log: its own, a replica's, or one from before a restart."""


def takes_orders(service: type[Service]) -> bool:
    return hasattr(service, "obey")
