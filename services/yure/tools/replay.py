"""Records through every service."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from yure.errors import YureError
from yure.launcher import roster
from yure.model.messages import Alert, Frame, Heartbeat, Message
from yure.model.scenario import Scenario
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.network.description import NetworkDescription
from yure.pipeline.ingest.recording import ACCEPTED, Recording, RecordReader
from yure.runtime.inprocess import InProcessHost
from yure.text import some


class Host(Protocol):
    def publish(self, frames: Sequence[Frame]) -> Sequence[Message]:
        """Send one tick's frames, and return what the services have sent since last asked."""

    def drain(self) -> Sequence[Message]:
        """What the services have still to send."""


class Ticks(Protocol):
    def advance(self, *, events_open: bool) -> list[Frame] | None:
        """The next tick's frames; None at the end."""


@dataclass(frozen=True)
class Progress:
    share: float
    alerts: Sequence[Alert]


def load(
    paths: Sequence[Path],
    settings: Settings,
    complain: Callable[[str], None],
    reader: RecordReader | None = None,
    if_empty: str | None = None,
) -> tuple[Setup, Recording]:
    """A `reader` may hold records and metadata already."""
    description = NetworkDescription(settings)
    reader = reader or RecordReader(complain, settings.network.sensors)
    for path in (*paths, *filter(None, [description.stationxml])):
        reader.add(path)
    reader.add_metadata_beside(paths)
    if reader.strays:
        names = [Path(name).name for name in reader.strays]
        complain(f"passed over, as not records: {some(names)}")
    recording = reader.recording()
    setup, stations = description.setup(recording.stations, complain)
    if not stations and not recording.bulletins:
        hint = f"; Yure reads {ACCEPTED}" * bool(reader.strays)
        where = ", ".join(map(str, paths)) or "the stream"
        raise YureError(if_empty or f"no usable records in {where}{hint}")
    if not len(setup.sites):
        raise YureError("with telegrams alone, give --targets or --regions to predict for")
    return setup, replace(recording, stations=stations)


def in_process(
    setup: Setup, scenarios: Sequence[Scenario] = (), names: Sequence[str] = roster.PIPELINE
) -> AbstractContextManager[Host]:
    services = (roster.with_scenarios(roster.load(name), lambda: scenarios) for name in names)
    return nullcontext(InProcessHost(setup, services))


def play(playback: Ticks, host: Host) -> Iterator[Sequence[Message]]:
    """Every message, tick by tick, until the records end and every earthquake is closed."""
    events_open = False
    while frames := playback.advance(events_open=events_open):
        messages = [*frames, *host.publish(frames)]
        for message in messages:
            if isinstance(message, Heartbeat):
                events_open = message.open_events > 0
        yield messages
    yield host.drain()
