"""Where stations are, for the commands that need no more than that."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import ElementTree

from yure.errors import YureError, remarks
from yure.formats.cells import plain
from yure.formats.files import FileWalker
from yure.formats.tables import Row, read_table
from yure.model.clock import from_iso
from yure.model.settings import Settings
from yure.network.description import NetworkDescription, is_metadata
from yure.network.sites import MOST_SITES, SITE_COLUMNS, Site, amended
from yure.pipeline.ingest.recording import RecordReader
from yure.text import some

# As in FDSN station text, and in StationXML.
_STARTS, _ENDS = ("start_time", "start_date"), ("end_time", "end_date")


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
        if not reader.epochs:
            today = _sites(filter(_is_open, _without_channels(description.stationxml)), "S")
    elif table := network.station_table or network.stations:
        today = _sites(filter(_is_open, _rows(Path(table))), "S")
    if not today and (given := network.stations or network.station_table):
        raise YureError(f"{given} has no station that is open today")
    return today, read_positions(planned, "P", {own.id for own in today}) if planned else []


def read_positions(path: Path, letter: str, taken: Collection[str] = ()) -> list[Site]:
    """Stations that need not have ids yet. Those without get the letter and a number."""
    return _sites(_rows(path), letter, taken)


def _rows(path: Path) -> list[Row]:
    # The last is in what `yure plan` writes.
    optional = "id", *SITE_COLUMNS[2:], "network", *_STARTS, *_ENDS, "gain_s"
    return read_table(path, ("latitude", "longitude"), optional, MOST_SITES)


def _sites(listed: Iterable[Row], letter: str, taken: Collection[str] = ()) -> list[Site]:
    rows = list(listed)
    codes = [row.text("id") if row.cells.get("id") else "" for row in rows]
    uses = Counter(codes)
    ids = [
        f"{net}.{code}" if code and uses[code] > 1 and (net := row.cells.get("network")) else code
        for code, row in zip(codes, rows, strict=True)
    ]
    given = Counter([*taken, *filter(None, ids)])
    if twice := [name for name, times in given.items() if times > 1]:
        raise rows[ids.index(twice[0])].fault(f"another station has the id {some(twice)}")
    names = (name for k in count(1) if (name := f"{letter}{k}") not in given)
    pairs = zip(ids, rows, strict=True)
    return [amended(Site(name or next(names), *row.position()), row) for name, row in pairs]


def _is_open(row: Row) -> bool:
    for column in (*_STARTS, *_ENDS):
        try:
            text = (plain(row.cells.get(column, "")) or "").replace("/", "-")
            if text and (from_iso(text).timestamp() <= time.time()) == (column in _ENDS):
                return False
        except ValueError as error:
            remarks.warning("%s: %s is not used: %s", row.place, column, error)
    return True


def _without_channels(path: Path) -> Iterator[Row]:
    """StationXML's stations, which are all that a service gives unless it is asked for more."""
    for name, content in FileWalker(lambda _: None).walk(path):
        with suppress(ParseError, ValueError, LookupError):
            for network in ElementTree.fromstring(content).iterfind("{*}Network"):
                for own in network.iterfind("{*}Station"):
                    cells = {"network": network.get("code", ""), "id": own.get("code", "")}
                    cells |= {f"{end}_date": own.get(f"{end}Date", "") for end in ("start", "end")}
                    for axis in ("latitude", "longitude"):
                        cells[axis] = own.findtext(f"{{*}}{axis.title()}", "").strip()
                    yield Row(f"{name}, station {cells['id']}", cells)
