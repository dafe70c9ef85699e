"""What there is to learn from: one row for each station in each earthquake."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from sqlalchemy import Connection, inspect, select

from yure.errors import YureError, remarks
from yure.formats import cells, peaks
from yure.formats.catalogue import CatalogueEntry, distinct, origin_ms, same_earthquake
from yure.formats.channels import is_on_earth
from yure.formats.tables import Row, each_row
from yure.model.clock import to_ms
from yure.model.messages import PeakFrame
from yure.model.settings import Settings
from yure.network.sites import NEAR_KM, SAME_CODE_KM, Site, points_of
from yure.pipeline.hypocenter.service import HypocenterService
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.meter.service import MeterService
from yure.pipeline.picker.service import PickerService
from yure.pipeline.shakemap.recorder import PeakRecorder
from yure.runtime.inprocess import InProcessHost
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Floats, Ints
from yure.seismology.measures import INTENSITY, field_of
from yure.seismology.source import NUMBERS, PointSource
from yure.store.database import table_of
from yure.text import some
from yure.tools import replay

_NOISE, _NUMBERS = "noise_intensity", attrgetter(*NUMBERS)
# The values that each column may have, where that is not any peak's.
_RANGES = {_NOISE: (-20, 8), "p_time_s": (-60, 600), "station_magnitude": (-5, 12)}
_PEAK_RANGE = 0, 5e4
# A table with nothing under the first of these is taken to leave out what nobody felt.
_FELT = 0.3, 0.5
# Two codes so near each other are one station that was renamed.
_SAME_SPOT_KM = 0.03
_MOST_STATIONS = 50_000


@dataclass(frozen=True)
class Observations:
    """Earthquakes are in order of time, after those that have none. So are the records."""

    quakes: Sequence[CatalogueEntry]
    sites: Sequence[Site]
    # By record.
    event: Ints
    station: Ints
    # By the names of `peaks.VALUES`, with NaN for what was not measured.
    values: Mapping[str, Floats]

    @cached_property
    def vectors(self) -> Floats:
        return points_of(self.sites).vectors

    @cached_property
    def by_earthquake(self) -> list[tuple[PointSource, slice]]:
        """Each with its records. Those of like size follow each other, and so can share a table."""
        edges = self.event.searchsorted(np.arange(len(self.quakes) + 1)).tolist()
        sources = (PointSource(*_NUMBERS(own)) for own in self.quakes)
        each = zip(sources, map(slice, edges, edges[1:]), strict=True)
        return sorted(each, key=lambda own: own[0].magnitude)

    @cached_property
    def sources(self) -> Floats:
        """By record, rows of magnitude, epicentral distance in km and depth in km."""
        *at, depth_km, mw = np.transpose(list(map(_NUMBERS, self.quakes)))
        ends = geo.unit_vectors(*at)[self.event], self.vectors[self.station]
        return np.array([mw[self.event], geo.distance_km(*ends), depth_km[self.event]])


class Collector:
    def __init__(self, catalogue: Sequence[CatalogueEntry], window_s: tuple[float, float]) -> None:
        self._named = {name: own for own in catalogue for name in (own.id, own.name) if name}
        self._catalogue, self._window_s = distinct(catalogue), window_s
        self._quakes: dict[CatalogueEntry, int] = {}
        self._sites: dict[tuple[str, float, float, float | None], int] = {}
        self._numbers, self._values = array("q"), array("f")

    def add_table(self, path: Path) -> None:
        """Its earthquakes' sources are in columns of their own, or else in the catalogue."""
        events: dict[str, int | None] = {}
        sites: dict[tuple[str | None, ...], int] = {}
        first, unknown, columns = len(self._values), list[str](), set[str]()
        for row in each_row(
            path, ("event", "latitude", "longitude"), (*peaks.COLUMNS[1:], "avs30")
        ):
            columns |= (own := row.cells.keys() & peaks.VALUES)
            if (name := row.text("event")) not in events:
                is_stated = peaks.SOURCE[0] in row.cells
                quake = _source(row, str(path)) if is_stated else self._named.get(name)
                events[name] = self._event(quake, is_stated) if quake else None
                unknown += [name] * (not quake)
            if (key := tuple(map(row.cells.get, ("id", "latitude", "longitude")))) not in sites:
                place = row.text("id") if key[0] else "", *row.position()
                if not is_on_earth(*place[1:]):
                    raise row.fault("the station is at 0, 0; is its position missing?")
                sites[key] = self._site(*place, row.optional("avs30", 30, 4000))
            is_clipped = "clipped" in row.cells and row.flag("clipped")
            self._add(events[name], sites[key], {n: _value(row, n) for n in own}, is_clipped)
        if events and not columns:
            raise YureError(f"{path}: no column named intensity, pga_gal, or like sa0.3_gal")
        if unknown and len(unknown) == len(events):
            raise YureError(f"{path}: give a --catalogue whose column event has {some(unknown)}")
        if unknown:
            remarks.warning("%s: left out, as not in the catalogue: %s", path, some(unknown))
        table = np.frombuffer(self._values, np.float32)[first:].reshape(-1, len(peaks.VALUES))
        if _NOISE not in columns and np.fmin.reduce(table[:, 0], initial=9) > _FELT[0]:
            table[~np.isnan(table[:, 0]), peaks.VALUES.index(_NOISE)] = _FELT[1]

    def add_path(self, path: Path, settings: Settings, complain: Callable[[str], None]) -> None:
        """A replay's folder; or records, which count for the earthquakes that Yure locates."""
        if (path / "replay.json").exists():
            if not (path / peaks.FILE).exists():
                raise YureError(f"{path} has no {peaks.FILE}; replay its records with this release")
            self.add_table(path / peaks.FILE)
            return
        setup, recording = replay.load([path], settings, complain)
        host = InProcessHost(setup, (PickerService, MeterService, HypocenterService, PeakRecorder))
        playback, before = Playback(setup, recording, "replay"), len(self._numbers)
        for message in chain.from_iterable(replay.play(playback, host)):
            if isinstance(message, PeakFrame):
                self._add_rows(peaks.rows_of(message, setup.sites))
        if len(self._numbers) == before:
            listed = " that the catalogue has" * bool(self._catalogue)
            raise YureError(f"{path}: no earthquake{listed} was located in these records")

    def add_archive(self, connection: Connection) -> None:
        if not inspect(connection).has_table("peaks"):
            raise YureError("the archive has no peaks; is --mode right, and has it been upgraded?")
        table = table_of(connection, "peaks")
        query = select(*(table.c[field_of(name)].label(name) for name in peaks.COLUMNS))
        query = query.order_by(table.c.event, table.c.id).execution_options(yield_per=10_000)
        self._add_rows(map(dict, connection.execute(query).mappings()))

    @property
    def is_empty(self) -> bool:
        return not self._numbers

    def observations(self) -> Observations:
        if self.is_empty:
            listed = ", or none is in the catalogue" * bool(self._catalogue)
            raise YureError(f"there is nothing to learn from: there is no earthquake{listed}")
        event, station = np.frombuffer(self._numbers, np.int64).reshape(-1, 2).T
        quakes = sorted(self._quakes, key=lambda own: (bool(own.origin_ms), own.origin_ms))
        event = np.argsort([self._quakes[own] for own in quakes])[event]
        used, station = np.unique(station, return_inverse=True)
        known = [
            Site(name, y, x, attenuation.arv400(vs30 or math.nan), avs30_m_s=vs30 or math.nan)
            for name, y, x, vs30 in self._sites
        ]
        sites, same = _stations([known[k] for k in used])
        # An earthquake that is given twice counts once, by its first record at each station.
        _, rows = np.unique(event * len(sites) + same[station], return_index=True)
        table = np.frombuffer(self._values, np.float32).reshape(len(event), -1)
        values = {name: table[rows, k].astype(float) for k, name in enumerate(peaks.VALUES)}
        return Observations(quakes, sites, event[rows], same[station[rows]], values)

    def _add_rows(self, rows: Iterable[Mapping[str, Any]]) -> None:
        name, event = None, None
        for row in rows:
            if row["event"] != name:
                name, numbers = row["event"], (row[own] for own in peaks.SOURCE)
                event = self._event(CatalogueEntry(to_ms(row["origin_time"]), *numbers), True)
            site = self._site(row["id"], row["latitude"], row["longitude"], None)
            self._add(event, site, row, row["clipped"])

    def _event(self, quake: CatalogueEntry, is_stated: bool) -> int | None:
        """A catalogue's source takes the place of one that was stated with its time."""
        is_sought = is_stated and quake.origin_ms and self._catalogue
        known = same_earthquake(quake, self._catalogue) if is_sought else quake
        from_s, until_s = self._window_s
        if not known or (known.origin_ms and not from_s <= known.origin_ms / 1000 < until_s):
            return None
        return self._quakes.setdefault(known, len(self._quakes))

    def _site(self, *key: Any) -> int:
        if len(self._sites) > _MOST_STATIONS:
            raise YureError(f"there are over {_MOST_STATIONS:,} stations; give a part at a time")
        return self._sites.setdefault(key, len(self._sites))

    def _add(self, event: int | None, site: int, row: Mapping[str, Any], is_clipped: bool) -> None:
        if event is not None:
            usable = {"p_time_s": row.get("p_time_s")} if is_clipped else row
            values = map(usable.get, peaks.VALUES)
            self._values.extend([math.nan if own is None else own for own in values])
            self._numbers.extend((event, site))


def _source(row: Row, agency: str) -> CatalogueEntry:
    at_ms = origin_ms(row) if row.cells.get("origin_time") else 0
    size = max(row.number("depth_km", -10, 800), 0), row.number("magnitude", -2, 10)
    name = "" if at_ms else f"{agency} {row.text('event')}"
    return CatalogueEntry(at_ms, *row.position("source_"), *size, name)


def _value(row: Row, name: str) -> float | None:
    if name == INTENSITY:
        return row.intensity() if cells.plain(row.cells[name]) else None
    value = row.optional(name, *_RANGES.get(name, _PEAK_RANGE))
    return value if name in _RANGES else value or None


def _stations(sites: list[Site]) -> tuple[list[Site], Ints]:
    """Those that differ, each as it was last given; and the number of each site among them."""
    vectors, code = points_of(sites).vectors, np.array([own.id for own in sites])
    a, b = KDTree(vectors).query_pairs(geo.chord(SAME_CODE_KM), output_type="ndarray").T
    km, has_code = geo.distance_km(vectors[a], vectors[b]), code != ""
    is_same = (km < _SAME_SPOT_KM) | ((code[a] == code[b]) & has_code[a])
    is_same |= (km < NEAR_KM) & (has_code[a] != has_code[b])
    links = sparse.coo_array((np.ones(is_same.sum()), (a[is_same], b[is_same])), (len(sites),) * 2)
    count, same = sparse.csgraph.connected_components(links, directed=False)
    last = {same[k]: sites[k] for k in np.argsort(has_code, kind="stable")}
    uses, found = Counter(own.id for own in last.values()), [last[k] for k in range(count)]
    for k, own in enumerate(found):
        if not own.id or uses[own.id] > 1:
            found[k] = replace(own, id=f"{own.id} {own.latitude:.4f} {own.longitude:.4f}".strip())
    return found, same.astype(np.int64)
