"""What a service is: a plain class that knows no broker, database or wall clock."""

from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

from yure.runtime.messages import Frame, Message, Stamp
from yure.runtime.setup import Setup


class Service(Protocol):
    reads: ClassVar[tuple[type[Frame], ...]]

    def __init__(self, setup: Setup) -> None: ...

    def step(self, stamp: Stamp, frames: Sequence[Any]) -> Sequence[Message]:
        """Take the frames of one tick, and any that came too late for their own."""
