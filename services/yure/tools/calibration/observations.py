"""What there is to learn from: one row for each station in each earthquake."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np

from yure.errors import YureError
from yure.formats.catalogue import CatalogueEntry, largest_during
from yure.formats.tables import read_table
from yure.model.messages import Pick
from yure.model.settings import Settings
from yure.network.sites import Site
from yure.seismology import geo
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.long_period import PERIODS_S
from yure.seismology.traveltime import TravelTimes
from yure.tools import replay
from yure.tools.measured import measure

_P_TOLERANCE_MS = 2000
_P_SHARE = 0.7


@dataclass(frozen=True)
class Observations:
    """NaN marks what was not measured."""

    event: Ints
    station: Ints
    magnitude: Floats
    depth_km: Floats
    epicentral_km: Floats
    intensity: Floats
    pmax_gal: Floats
    avs30_m_s: Floats
    log_sva: Floats  # by period too

    def __len__(self) -> int:
        return len(self.event)

    def where(self, rows: Flags) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    @property
    def hypocentral_km(self) -> Floats:
        return np.asarray(np.hypot(self.epicentral_km, self.depth_km))

    @property
    def events(self) -> int:
        return len(np.unique(self.event))


class Collector:
    def __init__(self) -> None:
        self.sites: dict[str, Site] = {}
        self._stations: dict[str, int] = {}
        self._events: dict[object, int] = {}
        self._rows: list[tuple[float, ...]] = []
        self._spectra: dict[int, Floats] = {}

    def add_table(self, path: Path) -> None:
        """Stations with no id are known by their position."""
        source = ("event", "source_latitude", "source_longitude", "depth_km", "magnitude")
        for row in read_table(path, (*source, "latitude", "longitude", "intensity"), ["id"]):
            latitude, longitude = row.position()
            name = row.text("id") if row.cells.get("id") else f"{latitude:.4f} {longitude:.4f}"
            depth_km, magnitude = row.number("depth_km", 0, 800), row.number("magnitude", -2, 10)
            quake = CatalogueEntry(0, *row.position("source_"), depth_km, magnitude)
            site = Site(name, latitude, longitude)
            self._add((path, row.text("event")), quake, site, row.intensity())

    def add_records(
        self,
        path: Path,
        catalogue: Sequence[CatalogueEntry],
        settings: Settings,
        complain: Callable[[str], None],
    ) -> None:
        """The records at one path are of one earthquake: the catalogue's largest at that time."""
        setup, recording = replay.load([path], settings, complain)
        quake = largest_during(catalogue, recording.span_s)
        if quake is None:
            raise YureError(f"{path}: the catalogue has no earthquake during these records")
        measured, sites = measure(setup, recording), setup.sites
        times = TravelTimes(setup.velocity_model)
        path_km = quake.depth_km, sites.distance_km(quake.latitude, quake.longitude)
        p_ms, s_ms = (quake.origin_ms + 1000 * time(*path_km) for time in (times.p_s, times.s_s))
        for k in range(setup.station_count):
            site = Site(
                sites.id[k], sites.latitude[k], sites.longitude[k], avs30_m_s=sites.avs30_m_s[k]
            )
            pmax_gal = max(_p_peaks(measured.picks.get(k, []), p_ms[k], s_ms[k]), default=np.nan)
            if measured.sva_cm_s[k].all():
                self._spectra[len(self._rows)] = np.log10(measured.sva_cm_s[k])
            self._add(quake, quake, site, measured.intensity[k], pmax_gal)

    def observations(self) -> Observations:
        if not self._rows:
            raise YureError("there is nothing to learn from; give records or --intensities")
        columns = np.array(self._rows).T
        event, station, magnitude, depth_km, *place, intensity, pmax_gal, avs30_m_s = columns
        epicentral_km = geo.distance_km(geo.unit_vectors(*place[:2]), geo.unit_vectors(*place[2:]))
        log_sva = np.full((len(event), len(PERIODS_S)), np.nan)
        for row, spectrum in self._spectra.items():
            log_sva[row] = spectrum
        numbers = event.astype(np.int64), station.astype(np.int64)
        return Observations(
            *numbers, magnitude, depth_km, epicentral_km, intensity, pmax_gal, avs30_m_s, log_sva
        )

    def _add(
        self,
        key: object,
        quake: CatalogueEntry,
        site: Site,
        intensity: float,
        pmax_gal: float = np.nan,
    ) -> None:
        self.sites.setdefault(site.id, site)
        event = self._events.setdefault(key, len(self._events))
        station = self._stations.setdefault(site.id, len(self._stations))
        source = quake.magnitude, quake.depth_km, quake.latitude, quake.longitude
        at_site = site.latitude, site.longitude, intensity, pmax_gal, site.avs30_m_s
        self._rows.append((event, station, *source, *at_site))


def _p_peaks(picks: list[Pick], p_ms: float, s_ms: float) -> Iterator[float]:
    for pick in picks:
        is_p = abs(pick.onset_ms - p_ms) < _P_TOLERANCE_MS
        if is_p and pick.peak_ms <= pick.onset_ms + _P_SHARE * (s_ms - p_ms):
            yield pick.pmax_gal
