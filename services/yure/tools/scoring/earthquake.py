"""A past earthquake: what is true of it, and replays of it on any part of its network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from yure.errors import YureError
from yure.formats.catalogue import CatalogueEntry
from yure.formats.tables import read_table
from yure.launcher import roster
from yure.model.messages import Alert, Message
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.network.description import NetworkDescription
from yure.network.inventory import Station
from yure.pipeline.ingest.recording import Recording
from yure.runtime.inprocess import InProcessHost
from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.tools import replay
from yure.tools.measured import Measured, measure
from yure.tools.metered import Telemetry, Transmission

_AFTER_METERING = roster.WARNING_PATH[roster.WARNING_PATH.index("meter") + 1 :]
# By event and station: an intensity to use instead of Yure's own, NaN for none, or None.
Truths = dict[tuple[str, str], float | None]


@dataclass(frozen=True)
class PastEarthquake(Measured):
    """Its `intensity` is NaN wherever the record is no truth."""

    name: str
    # None without a catalogue.
    entry: CatalogueEntry | None
    stations: list[Station]
    vectors: Floats

    @property
    def truth(self) -> CatalogueEntry:
        if not self.entry:
            raise YureError("this takes a --catalogue with an earthquake during the records")
        return self.entry

    @cached_property
    def epicentral_km(self) -> Floats:
        epicentre = geo.unit_vectors(self.truth.latitude, self.truth.longitude)
        return geo.distance_km(self.vectors, epicentre)

    def withholding(self, first: int, every: int = 2) -> tuple[list[int], list[int]]:
        """The given stations, and the targets: every so many from the first, in order of id."""
        by_id = sorted(range(len(self.stations)), key=lambda k: self.stations[k].id)
        withheld = by_id[first::every]
        return sorted({*by_id} - {*withheld}), withheld

    def judged(self, stations: Sequence[int]) -> list[int]:
        return [k for k in stations if not np.isnan(self.intensity[k])]

    def setup(self, settings: Settings, given: Sequence[int], targets: Sequence[int] = ()) -> Setup:
        chosen = ([self.stations[k] for k in own] for own in (given, targets))
        return NetworkDescription(settings).setup(next(chosen), lambda _: None, next(chosen))[0]

    def play(
        self,
        setup: Setup,
        given: Sequence[int],
        telemetry: Telemetry,
        services: Sequence[str] = _AFTER_METERING,
    ) -> Iterator[Sequence[Message]]:
        link = Transmission(self.metered, given, telemetry, setup.version)
        return replay.play(link, InProcessHost(setup, map(roster.load, services)))

    def reports(
        self,
        settings: Settings,
        telemetry: Telemetry,
        given: Sequence[int],
        targets: Sequence[int] = (),
    ) -> list[Alert]:
        ticks = self.play(self.setup(settings, given, targets), given, telemetry)
        return [message for tick in ticks for message in tick if isinstance(message, Alert)]


def prepare(
    name: str,
    recording: Recording,
    entry: CatalogueEntry | None,
    settings: Settings,
    truths: Truths | None = None,
    cache: Path | None = None,
) -> PastEarthquake:
    setup, stations = NetworkDescription(settings).setup(recording.stations, lambda _: None)
    measured = measure(setup, replace(recording, stations=stations), cache)
    stated = ((truths or {}).get((name, station.id)) for station in stations)
    intensity = [own if s is None else s for own, s in zip(measured.intensity, stated, strict=True)]
    return PastEarthquake(
        np.array(intensity), measured.metered, name, entry, stations, setup.station_vectors
    )


def read_truths(path: Path) -> Truths:
    return {
        (row.text("event"), row.text("id")): np.nan
        if row.optional("is_truth", 0, 1) == 0
        else row.optional("intensity", -12, 8)
        for row in read_table(path, ("event", "id"), ("intensity", "is_truth"))
    }
