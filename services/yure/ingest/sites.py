"""The user's tables of stations and targets, and of velocities."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from yure.runtime.tables import Row, read_table
from yure.seismology import attenuation, railway
from yure.seismology.velocity import VelocityModel

_SITE_COLUMNS = (
    "latitude",
    "longitude",
    "arv400",
    "avs30",
    "pmax_term",
    "intensity_term",
    "threshold_intensity",
    "threshold_gal",
    "threshold_cm_s",
)


@dataclass(frozen=True)
class Site:
    id: str
    latitude: float
    longitude: float
    arv400: float = 1.0
    pmax_term: float = 0.0
    intensity_term: float = 0.0
    threshold_intensity: float = math.nan


def read_targets(path: Path) -> list[Site]:
    rows = _by_id(read_table(path, ("id", "latitude", "longitude"), _SITE_COLUMNS))
    return [amended(Site(name, *row.position()), row) for name, row in rows.items()]


def read_station_rows(path: Path) -> dict[str, Row]:
    return _by_id(read_table(path, ("id",), _SITE_COLUMNS))


def amended(site: Site, row: Row) -> Site:
    """The site, with whatever the row says of it."""
    if row.optional("latitude") is not None or row.optional("longitude") is not None:
        latitude, longitude = row.position()
        site = replace(site, latitude=latitude, longitude=longitude)
    avs30_m_s = row.optional("avs30", 30, 4000)
    gal, cm_s = row.optional("threshold_gal", 1, 5000), row.optional("threshold_cm_s", 0.1, 1000)
    thresholds = (
        row.optional("threshold_intensity", 0.5, 8),
        gal and railway.intensity_at_pga_jr(gal),
        cm_s and railway.intensity_at_si(cm_s),
    )
    return replace(
        site,
        arv400=row.optional("arv400", 0.05, 20) or attenuation.arv400(avs30_m_s or 400),
        pmax_term=row.optional("pmax_term", -2, 2) or 0.0,
        intensity_term=row.optional("intensity_term", -3, 3) or 0.0,
        threshold_intensity=min(filter(None, thresholds), default=math.nan),
    )


def read_velocity_model(path: Path) -> VelocityModel:
    nodes: list[tuple[float, float, float]] = []
    for row in read_table(path, ("depth_km", "vp_km_s", "vs_km_s")):
        depth_km = row.number("depth_km", 0, 6371)
        vp_km_s, vs_km_s = row.number("vp_km_s", 0.3, 15), row.number("vs_km_s", 0.1, 9)
        if nodes and depth_km < nodes[-1][0]:
            raise row.fault("depths must not decrease")
        if vs_km_s >= vp_km_s:
            raise row.fault("vs_km_s must be less than vp_km_s")
        nodes.append((depth_km, vp_km_s, vs_km_s))
    return VelocityModel(*np.array(nodes).T.copy())


def _by_id(rows: list[Row]) -> dict[str, Row]:
    named: dict[str, Row] = {}
    for row in rows:
        first = named.setdefault(row.text("id"), row)
        if first.cells != row.cells:
            raise row.fault(f"id {row.text('id')!r} is already used at {first.place}")
    return named
