"""Stations, the user's files and the settings, gathered into one versioned Setup."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from yure.errors import YureError
from yure.formats import foreign, stationxml
from yure.formats.channels import is_on_earth
from yure.formats.faults import read_faults
from yure.formats.files import is_packed
from yure.model.settings import Settings
from yure.model.setup import Ladder, Region, Setup, Sites, Stretch, Thresholds
from yure.model.tuning import RestartTuning
from yure.network import fdsn, regions
from yure.network.coefficients import read_coefficients
from yure.network.ground_motion import read_motion_table, read_vs30
from yure.network.inventory import Station
from yure.network.sites import (
    MOST_SITES,
    Site,
    amended,
    borrowing,
    on_ground,
    positions,
    read_sites,
    read_station_rows,
    read_velocity_model,
    remark_on_strays,
    with_terms,
)
from yure.network.targets import read_targets
from yure.runtime import codec
from yure.seismology import geo, velocity
from yure.seismology.fault_map import FaultMap
from yure.seismology.gmm.table import MotionTable
from yure.seismology.structures import Structures
from yure.seismology.sva import Coefficients
from yure.text import read_plain_head

# A live shakemap has fewer cells to a side than this.
_VS30_SIDE = 300


class NetworkDescription:
    """Reads the user's files at once, so that a mistake shows before any slow work."""

    def __init__(self, settings: Settings) -> None:
        network = settings.network
        self._settings = settings
        self.stationxml: Path | None = None
        self._table = network.station_table
        if isinstance(network.stations, str):
            self.stationxml = fdsn.fetch(network.stations, network.cache)
        elif network.stations and is_metadata(network.stations):
            self.stationxml = network.stations
        elif network.stations:
            self._table = self._table or network.stations
        self._station_rows = read_station_rows(self._table) if self._table else {}
        self._targets = read_targets(network.targets) if network.targets else []
        self._terms = read_sites(network.site_terms) if network.site_terms else []
        self.long_period = read_coefficients(
            settings.longperiod.equation, network.long_period_coefficients
        )
        self.motion_table = read_motion_table(settings)
        self._areas = regions.read_areas(network.regions) if network.regions else []
        self._faults = read_faults(network.faults) if network.faults else None
        model = network.velocity_model
        self.velocity_model = read_velocity_model(model) if model else velocity.JAPAN

    def setup(
        self,
        stations: Sequence[Station],
        complain: Callable[[str], None],
        targets: Sequence[Station] = (),
    ) -> tuple[Setup, list[Station]]:
        """The setup, and the stations in it: those whose position is known.

        Stations given as `targets` take the place of the targets file, and send no data.
        """
        placed, sites = [], []
        for station in stations:
            site = self.site_of(station)
            if is_on_earth(site.latitude, site.longitude):
                placed.append(station)
                sites.append(site)
            else:
                complain(
                    f"station {site.id} is left out: its position is {site.latitude:g},"
                    f" {site.longitude:g}; give the right one with --stations"
                )
        if self._station_rows and not any(s.id in self._station_rows for s in stations):
            complain(f"{self._table}: none of its ids is a station's")
        own_targets = [self.site_of(station) for station in targets] or self._targets
        remark_on_strays("stations", sites, sites)
        remark_on_strays("targets", self._targets, sites)
        # What was learnt is of a point, so it waits until sections and regions have their points.
        given = [own for own in self._terms if not own.is_learnt]
        setup = build_setup(
            with_terms(sites, given),
            with_terms(own_targets, given),
            self._areas,
            self.velocity_model,
            self._settings,
            self.long_period,
            self._faults,
            self.motion_table,
            [str(channel) for station in placed for channel in station.epochs],
            [own for own in self._terms if own.is_learnt],
        )
        return setup, placed

    def before_and_after_learning(self, sites: Sequence[Site]) -> tuple[list[Site], list[Site]]:
        """The stations with their ground alone, and with the calibration in use too."""
        rows, grid = self._station_rows, read_vs30(self._settings.network.vs30, sites)
        sites = [amended(own, rows[own.id]) if own.id in rows else own for own in sites]
        before, after = (
            on_ground(with_terms(sites, known), grid)
            for known in ([own.unlearnt for own in self._terms], self._terms)
        )
        return before, borrowing(after, self._terms, self.long_period)

    def site_of(self, station: Station) -> Site:
        site = Site(station.id, station.latitude, station.longitude)
        channel = next(iter(station.epochs))
        rows = self._station_rows
        row = rows.get(".".join(channel.site)) or rows.get(station.id)
        return amended(site, row) if row else site


def build_setup(
    stations: Sequence[Site],
    targets: Sequence[Site] = (),
    areas: Sequence[regions.Area] = (),
    velocity_model: velocity.VelocityModel = velocity.JAPAN,
    settings: Settings | None = None,
    long_period: Coefficients | None = None,
    faults: FaultMap | None = None,
    motion_table: MotionTable | None = None,
    channels: Sequence[str] = (),
    learnt: Sequence[Site] = (),
) -> Setup:
    """With no targets, the stations are the targets."""
    settings = settings or Settings()
    sites = [*stations, *targets]
    listed = np.arange(len(stations) if targets else 0, len(sites), dtype=np.int32)
    stretches = []
    for number, site in enumerate(targets or stations):
        if site.section:
            along = np.arange(len(sites), len(sites) + len(site.along), dtype=np.int32)
            stretches.append(Stretch(number, site.section, along, site.path_wkb))
            sites += [replace(site, id="", latitude=y, longitude=x) for y, x in site.along]
    _require_few_enough(len(sites))
    members = regions.sites_within(list(areas), *positions(sites)) if areas else []
    warned_areas = []
    for area, inside in zip(areas, members, strict=True):
        points = [replace(area.rules, latitude=y, longitude=x) for y, x in area.sample_points()]
        own = np.arange(len(sites), len(sites) + len(points))
        within = np.append(inside, own).astype(np.int32)
        warned_areas.append(Region(area.id, area.name, within, area.outline_wkb))
        sites += points
        _require_few_enough(len(sites))

    ground = read_vs30(settings.network.vs30, sites)
    long_period = long_period or read_coefficients(settings.longperiod.equation)
    sites = borrowing(on_ground(with_terms(sites, learnt), ground), learnt, long_period)
    columns = {
        f.name: np.array([getattr(s, f.name) for s in sites], float) for f in fields(Sites)[1:]
    }
    places = [*(targets or stations), *(area.rules for area in areas)]
    for name, neutral in (("arv400", 1), ("pmax_term", 0), ("intensity_term", 0)):
        np.nan_to_num(columns[name], copy=False, nan=neutral)
    if np.isnan(columns["learnt"]).all():
        del columns["learnt"]
    setup = Setup(
        "",
        Sites(tuple(site.id for site in sites), **columns),
        len(stations),
        settings.network.shard_size,
        listed,
        tuple(warned_areas),
        velocity_model,
        long_period,
        settings.tuning.model_dump_json(),
        settings.kafka.max_message_bytes,
        faults.near(geo.unit_vectors(*positions(sites))) if faults and sites else None,
        _thresholds(places),
        motion_table,
        ground and ground.thinned(_VS30_SIDE),
        tuple(stretches),
        _structures(sites),
        tuple(_ladders(places, settings.restart)),
        tuple(sorted(channels)),
    )
    return replace(setup, version=hashlib.sha256(codec.encode(setup)).hexdigest()[:12])


def _thresholds(places: Sequence[Site]) -> Thresholds:
    rows = [
        (number, *own, place.threshold_probability)
        for number, place in enumerate(places)
        for own in place.thresholds
    ]
    numbers, measures, *values = zip(*rows, strict=True) if rows else ((),) * 4
    return Thresholds(np.array(numbers, np.int32), measures, *(np.array(v, float) for v in values))


def _structures(sites: Sequence[Site]) -> Structures | None:
    period_s = np.array([s.period_s for s in sites])
    damping_percent = np.array([s.damping_percent for s in sites])
    site = np.flatnonzero(~np.isnan(period_s)).astype(np.int32)
    return Structures(site, period_s[site], damping_percent[site]) if len(site) else None


def _ladders(places: Sequence[Site], usual: RestartTuning) -> Iterator[Ladder]:
    for number, place in enumerate(places):
        if place.restart_levels:
            if fault := usual.fault_in(place.restart_levels):
                raise YureError(f"the restart_levels of {place.id or 'a region'} {fault}")
            yield Ladder(number, place.restart_measure or usual.measure, place.restart_levels)


def _require_few_enough(sites: int) -> None:
    if sites > MOST_SITES:
        raise YureError(
            f"{sites:,} stations, targets and points in regions are more than the"
            f" {MOST_SITES:,} that one system takes; divide them between systems"
        )


def is_metadata(path: Path) -> bool:
    """Rather than a table."""
    if path.is_dir():
        return True
    head = read_plain_head(path)
    return is_packed(head) or stationxml.matches(head) or bool(foreign.metadata_format(head))
