"""Where stations are, for the commands that need no more than that."""

import time
from collections.abc import Callable
from pathlib import Path

from yure.errors import YureError
from yure.model.settings import Settings
from yure.network.description import NetworkDescription, is_metadata
from yure.network.sites import Site, read_positions
from yure.pipeline.ingest.recording import RecordReader


def stations_of(
    settings: Settings, planned: Path | None, complain: Callable[[str], None]
) -> tuple[list[Site], list[Site]]:
    """Today's, from StationXML or a table, and those that are to come."""
    network, today = settings.network, []
    # A table that amends metadata needs ids, and one that stands alone does not.
    has_metadata = network.stations and (
        isinstance(network.stations, str) or is_metadata(network.stations)
    )
    if has_metadata and (description := NetworkDescription(settings)).stationxml:
        reader = RecordReader(complain, network.sensors)
        reader.add(description.stationxml)
        today = list(map(description.site_of, reader.stations_at(time.time())))
        if not today:
            raise YureError(f"{description.stationxml} has no station that is open today")
    elif table := network.station_table or network.stations:
        today = read_positions(Path(table), "S")
    return today, read_positions(planned, "P", {own.id for own in today}) if planned else []
