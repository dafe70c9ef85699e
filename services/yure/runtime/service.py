"""What a service is: a plain class that knows no broker, database or wall clock."""

from collections.abc import Sequence
from typing import Any, ClassVar, Protocol, Self

from yure.model.controls import Controls
from yure.model.messages import Alert, Assessment, Message, Stamp
from yure.model.renumbering import Renumbering
from yure.model.setup import Setup


class Service(Protocol):
    # Tuples of message classes.
    reads: ClassVar[Any]
    writes: ClassVar[Any]
    # How much of the log it must read again to be as it was.
    memory_s: ClassVar[int]

    def __init__(self, setup: Setup) -> None: ...

    def inherit(self, old: Self, renumbering: Renumbering) -> None:
        """Go on from where the same service was under another setup. That one is not used again."""

    def step(self, stamp: Stamp, frames: Sequence[Any]) -> Sequence[Message]:
        """Take the frames of one tick, and any that came too late for their own."""


class Remembering(Protocol):
    """The service whose last word depends on more of the past than it rereads."""

    def resume_from(self, logged: Assessment) -> None: ...


class Reporter(Protocol):
    """The service that speaks to people, and so must neither repeat itself nor tell old news."""

    # Whether its own reports come back to it through `follow`.
    reads_log: bool
    controls: Controls

    def recall(self, stamp: Stamp, frames: Sequence[Any]) -> None:
        """Take a tick that is too old to report on."""

    def follow(self, logged: Alert) -> None:
        """Learn of a report in the log: its own, a replica's, or one from before a restart."""
