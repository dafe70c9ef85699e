"""Records through every service, and the results into a folder."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from yure.ingest.playback import Playback
from yure.ingest.recording import Recording, RecordReader
from yure.ingest.survey import Survey
from yure.runtime import codec
from yure.runtime.errors import YureError
from yure.runtime.inprocess import InProcessHost
from yure.runtime.messages import Alert, Frame, Heartbeat, Message, ShakeMap
from yure.runtime.scenario import Hypocentre, Scenario
from yure.runtime.settings import Settings
from yure.runtime.setup import Setup
from yure.workbench import catalog
from yure.workbench.observed import Observed


class Host(Protocol):
    def publish(self, frames: Sequence[Frame]) -> Sequence[Message]:
        """Send one tick's frames, and return what the services have sent since last asked."""

    def drain(self) -> Sequence[Message]:
        """What the services have still to send."""


@dataclass(frozen=True)
class Progress:
    share: float
    alerts: Sequence[Alert]


def load(
    paths: Sequence[Path], settings: Settings, complain: Callable[[str], None]
) -> tuple[Setup, Recording]:
    survey = Survey(settings)
    reader = RecordReader(complain)
    for path in (*paths, *filter(None, [survey.stationxml])):
        reader.add(path)
    reader.add_metadata_beside(paths)
    if reader.strays:
        names = ", ".join(Path(name).name for name in reader.strays[:3])
        more = f" and {len(reader.strays) - 3} more" if len(reader.strays) > 3 else ""
        complain(f"passed over, as not records: {names}{more}")
    recording = reader.recording()
    setup, stations = survey.setup(recording.stations, complain)
    if not stations and not recording.bulletins:
        raise YureError(f"no usable records in {', '.join(map(str, paths))}")
    if not len(setup.sites):
        raise YureError("with telegrams alone, give --targets or --regions to predict for")
    return setup, replace(recording, stations=stations)


def in_process(
    setup: Setup, scenarios: Sequence[Scenario] = (), names: Sequence[str] = catalog.PIPELINE
) -> AbstractContextManager[Host]:
    services = (catalog.with_scenarios(catalog.load(name), lambda: scenarios) for name in names)
    return nullcontext(InProcessHost(setup, services))


def play(playback: Playback, host: Host) -> Iterator[Sequence[Message]]:
    """Every message, tick by tick, until the records end and every earthquake is closed."""
    events_open = False
    while frames := playback.advance(events_open=events_open):
        messages = [*frames, *host.publish(frames)]
        for message in messages:
            if isinstance(message, Heartbeat):
                events_open = message.open_events > 0
        yield messages
    yield host.drain()


def replay(setup: Setup, recording: Recording, host: Host, out: Path) -> Iterator[Progress]:
    playback = Playback(setup, recording, "replay")
    observed, maps = Observed(setup), dict[str, ShakeMap]()
    with (out / "alerts.jsonl").open("w", encoding="utf-8") as file:
        for messages in play(playback, host):
            alerts = [message for message in messages if isinstance(message, Alert)]
            for message in messages:
                observed.take(message)
                if isinstance(message, ShakeMap):
                    maps[message.id] = message
            for alert in alerts:
                print(codec.to_json(alert), file=file, flush=True)
            yield Progress(playback.share, alerts)
    observed.write(out / "stations.csv")
    for number, last in enumerate(maps.values(), 1):
        _export(last, setup, out / f"shakemap-{number}")


def _export(made: ShakeMap, setup: Setup, folder: Path) -> None:
    from yure.workbench.maps.export import write_map

    told = ("id", "version", "prior", "scenario", "note", "method", "stations", "outliers")
    stations = (
        setup.sites.latitude[: setup.station_count],
        setup.sites.longitude[: setup.station_count],
    )
    about, source = (
        {name: getattr(made, name) for name in told},
        Hypocentre.of(made.source) if made.source else None,
    )
    write_map(folder, made.grid, (made.intensity, made.sigma), about, source, stations)
