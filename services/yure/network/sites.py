"""The user's tables of stations and targets, and of velocities."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
from scipy.spatial import KDTree

from yure.errors import remarks
from yure.formats import cells
from yure.formats.channels import is_on_earth
from yure.formats.tables import Row, read_table
from yure.model.messages import LineSection
from yure.model.tuning import LadderMeasure
from yure.seismology import attenuation, geo, scales, sva
from yure.seismology.arrays import Floats
from yure.seismology.field import relations
from yure.seismology.field.points import LEARNT_COLUMNS, SAME_PLACE_KM, SITE_SIGMA, Points, borrowed
from yure.seismology.grid import Vs30Grid
from yure.seismology.long_period import BANDS
from yure.seismology.measures import INTENSITY, MMI, PGA, PGA_JR, PGV, RESPONSE, SI, SPECTRAL, sa
from yure.seismology.velocity import VelocityModel
from yure.text import some

# So many fit in one message, with room for long ids and regions' outlines.
MOST_SITES = 200_000
SVA_TERM_COLUMNS = tuple(f"sva_term_{band}s" for band in range(1, BANDS + 1))
# Intensity tables give positions to a minute of arc.
NEAR_KM = 1.5
# A station that is further than this from where it was calibrated only has the same code.
SAME_CODE_KM = 5.0
_FAR_KM = 500
# By column: the measure, and the values that it may have.
THRESHOLDS = {
    "threshold_intensity": (INTENSITY, 0.5, 8),
    "threshold_gal": (PGA_JR, 1, 5000),
    "threshold_cm_s": (SI, 0.1, 1000),
    "threshold_mmi": (MMI, 2, 10),
    "threshold_pgv_cm_s": (PGV, 0.1, 1000),
    "threshold_pga_gal": (PGA, 2, 5000),
    **{f"threshold_{measure}": (measure, 0.1, 20_000) for measure in SPECTRAL},
}
# By column, the power of the angular frequency that makes it a pseudo-acceleration.
_RESPONSE_THRESHOLDS = {"threshold_sa_gal": 0, "threshold_sv_cm_s": 1, "threshold_sd_cm": 2}
_LADDER_COLUMNS = "restart_measure", "restart_levels"
# What a region may have.
RULE_COLUMNS = (*THRESHOLDS, "threshold_probability", *_LADDER_COLUMNS)
SITE_COLUMNS = (
    "latitude",
    "longitude",
    "arv400",
    "avs30",
    "pmax_term",
    "intensity_term",
    *RULE_COLUMNS,
    "section",
    "period_s",
    "damping",
    *_RESPONSE_THRESHOLDS,
    "d1400_m",
    "deep_period_s",
    *SVA_TERM_COLUMNS,
    *LEARNT_COLUMNS,
    # A calibration writes these for people.
    *(
        f"{n}_sigma"
        for n in (*LEARNT_COLUMNS[1:], *SVA_TERM_COLUMNS, "pmax_term", "intensity_term")
    ),
)


@dataclass(frozen=True)
class Site:
    id: str
    latitude: float
    longitude: float
    # NaN is not known, and counts as average ground.
    arv400: float = math.nan
    pmax_term: float = math.nan
    intensity_term: float = math.nan
    avs30_m_s: float = math.nan
    d1400_m: float = math.nan
    deep_period_s: float = math.nan
    sva_term: tuple[float, ...] = (math.nan,) * BANDS
    learnt: tuple[float, ...] = (math.nan,) * len(LEARNT_COLUMNS)
    threshold_probability: float = math.nan
    # Each is a measure and its value.
    thresholds: tuple[tuple[str, float], ...] = ()
    period_s: float = math.nan
    damping_percent: float = 5.0
    # Its own levels for restarting, and their measure if that is its own too.
    restart_levels: tuple[float, ...] = ()
    restart_measure: str = ""
    section: LineSection | None = None
    # Of a section of a line: its other points, as latitude and longitude, and its path.
    along: tuple[tuple[float, float], ...] = ()
    path_wkb: bytes = b""

    @property
    def is_learnt(self) -> bool:
        return not all(map(math.isnan, self.learnt))

    @property
    def unlearnt(self) -> "Site":
        added = attenuation.arv400_adding(np.nan_to_num(self.learnt[0]))
        return replace(self, arv400=float(self.arv400 / added), learnt=Site.learnt)

    @property
    def threshold_intensity(self) -> float:
        """The lowest, as it is in a typical earthquake."""
        named = (
            (sa(round(self.period_s, 1)) if m == RESPONSE else m, v) for m, v in self.thresholds
        )
        return min((float(relations.intensity_at(*own)) for own in named), default=math.nan)


_TERMS = (
    "arv400",
    "pmax_term",
    "intensity_term",
    "avs30_m_s",
    "d1400_m",
    "deep_period_s",
    "sva_term",
)


def read_sites(path: Path) -> list[Site]:
    rows = _by_id(read_table(path, ("id", "latitude", "longitude"), SITE_COLUMNS, MOST_SITES))
    sites = [amended(Site(name, *row.position()), row) for name, row in rows.items()]
    for site in (site for site in sites if not is_on_earth(site.latitude, site.longitude)):
        remarks.error("%s: %r is at 0, 0; is its position missing?", rows[site.id].place, site.id)
    return sites


def read_station_rows(path: Path) -> dict[str, Row]:
    return _by_id(read_table(path, ("id",), SITE_COLUMNS, MOST_SITES))


def amended(site: Site, row: Row) -> Site:
    """The site, with whatever the row says of it."""
    if any(cells.plain(row.cells.get(name, "")) for name in ("latitude", "longitude")):
        latitude, longitude = row.position()
        site = replace(site, latitude=latitude, longitude=longitude)

    def known(column: str, low: float, high: float) -> float:
        value = row.optional(column, low, high) if column in row.cells else None
        return math.nan if value is None else value

    avs30_m_s = known("avs30", 30, 4000)
    period_s, damping_percent = _structure(row)
    thresholds = _thresholds(row, period_s)
    name = row.text("section") if row.cells.get("section") else ""
    probability = known("threshold_probability", 0.001, 0.999)
    if not thresholds and not math.isnan(probability):
        raise row.fault("threshold_probability needs a threshold beside it")
    return replace(
        site,
        arv400=row.optional("arv400", 0.05, 20) or attenuation.arv400(avs30_m_s),
        pmax_term=known("pmax_term", -2, 2),
        intensity_term=known("intensity_term", -3, 3),
        thresholds=thresholds,
        period_s=period_s,
        damping_percent=damping_percent,
        restart_levels=_levels(row),
        restart_measure=_restart_measure(row, period_s),
        section=LineSection(name) if name else None,
        threshold_probability=probability,
        avs30_m_s=avs30_m_s,
        d1400_m=known("d1400_m", 0, 20_000),
        deep_period_s=known("deep_period_s", 0, 30),
        sva_term=tuple(known(column, -3, 3) for column in SVA_TERM_COLUMNS),
        learnt=tuple(known(column, -3, 3) for column in LEARNT_COLUMNS),
    )


def _structure(row: Row) -> tuple[float, float]:
    """Its period, and its damping in percent. Under 0.5, that was written as a fraction."""
    period_s, written = row.optional("period_s", 0.1, 10), row.cells.get("damping", "")
    damping = replace(row, cells={"damping": written.rstrip(" %％")}).optional("damping", 0.005, 20)
    if damping and not period_s:
        remarks.error("%s: damping is not used without period_s", row.place)
    if damping and damping < 0.5 and (damping > 0.2 or written.endswith(("%", "％"))):
        raise row.fault(f"damping {written} is outside 0.5 to 20%")
    return period_s or math.nan, 100 * damping if damping and damping < 0.5 else damping or 5.0


def _thresholds(row: Row, period_s: float) -> tuple[tuple[str, float], ...]:
    """One in MMI becomes the PGV that MMI follows, and one in Sv or displacement becomes Sa."""
    found = [
        (PGV, float(scales.pgv_at_mmi(value))) if measure == MMI else (measure, value)
        for column, (measure, *limits) in THRESHOLDS.items()
        if column in row.cells and (value := row.optional(column, *limits))
    ]
    for column, power in _RESPONSE_THRESHOLDS.items():
        if value := row.optional(column, 1e-4, 20_000):
            if math.isnan(period_s):
                raise row.fault(f"{column} needs period_s beside it")
            found.append((RESPONSE, value * (2 * math.pi / period_s) ** power))
    return tuple(found)


def _levels(row: Row) -> tuple[float, ...]:
    parts = re.split(r"\s*[;/]\s*|,?\s+", cells.plain(row.cells.get("restart_levels", "")) or "")
    rows = (replace(row, cells={"restart_levels": part}) for part in parts if part)
    return tuple(own.number("restart_levels", 1e-4, 20_000) for own in rows)


def _restart_measure(row: Row, period_s: float) -> str:
    measures = (*get_args(LadderMeasure), *[RESPONSE] * (period_s > 0))
    if (measure := row.cells.get("restart_measure", "").lower()) and measure not in measures:
        raise row.fault(f"restart_measure {measure!r} must be one of {', '.join(measures)}")
    if measure and not _levels(row):
        raise row.fault("restart_measure needs restart_levels beside it")
    return measure


def on_ground(sites: Sequence[Site], ground: Vs30Grid | None) -> list[Site]:
    """Each site whose Vs30 is not known takes the grid's."""
    if not (ground and sites):
        return list(sites)
    return [
        replace(site, avs30_m_s=vs30, arv400=np.nan_to_num(site.arv400) or attenuation.arv400(vs30))
        if math.isnan(site.avs30_m_s)
        else site
        for site, vs30 in zip(sites, ground.at(*positions(sites)).tolist(), strict=True)
    ]


def with_terms(sites: Sequence[Site], known: Sequence[Site]) -> list[Site]:
    """Each site, with what it lacks taken from the known one of its id, or else of its place.

    A learnt ARV400 was fitted on top of its station's ground, and so takes the place of that.
    """
    if not sites or not known:
        return list(sites)
    numbers = {site.id: k for k, site in enumerate(known) if site.id}
    at, there = points_of(sites).vectors, points_of(known).vectors
    named = np.array([numbers.get(site.id, -1) for site in sites])
    is_near = geo.distance_km(at, there[named]) <= SAME_CODE_KM
    is_named = (named >= 0) & (is_near | [not known[k].is_learnt for k in named])
    row = np.where(is_named, named, KDTree(there).query(at)[1])
    filled = list(sites)
    for k, km in enumerate((geo.distance_km(at, there[row]) * ~is_named).tolist()):
        if km <= NEAR_KM:
            site, match = sites[k], known[row[k]]
            names = [name for name in _TERMS if np.isnan(getattr(site, name)).all()]
            taken = {name: getattr(match, name) for name in names}
            if match.is_learnt and (km <= SAME_PLACE_KM or "arv400" in names):
                # A place beside a station is like it, but is not known as the station is.
                kept = len(LEARNT_COLUMNS) if km <= SAME_PLACE_KM else SITE_SIGMA
                taken["learnt"] = match.learnt[:kept] + site.learnt[kept:]
                taken["arv400"] = site.arv400 if math.isnan(match.arv400) else match.arv400
            filled[k] = replace(site, **taken)
    return filled


def borrowing(sites: Sequence[Site], known: Sequence[Site], table: sva.Coefficients) -> list[Site]:
    """A site that was not calibrated adds the terms of the stations near it to its own ground's."""
    filled, lenders = list(sites), [site for site in known if site.is_learnt]
    if not (lenders and (rows := [k for k, site in enumerate(sites) if not site.is_learnt])):
        return filled
    places, stations = [sites[k] for k in rows], points_of(lenders)
    here, there = (sva.bands_of_ground(table, ground_of(own)) for own in (places, lenders))
    of_sva = np.array([site.sva_term for site in lenders]) - there
    lent = borrowed(points_of(places).vectors, stations.vectors, np.c_[stations.terms, of_sva])
    sva_term = np.where(np.isnan(of_sva).all(), np.nan, here + lent[:, SITE_SIGMA:])
    for k, site, own, bands in zip(rows, places, lent.tolist(), sva_term.tolist(), strict=True):
        filled[k] = replace(
            site,
            arv400=np.nan_to_num(site.arv400, nan=1) * attenuation.arv400_adding(own[0]),
            learnt=(*own[:SITE_SIGMA], *site.learnt[SITE_SIGMA:]),
            sva_term=tuple(bands) if np.isnan(site.sva_term).all() else site.sva_term,
        )
    return filled


def ground_of(sites: Sequence[Site]) -> sva.Ground:
    return sva.Ground(*np.array([(s.avs30_m_s, s.d1400_m, s.deep_period_s) for s in sites]).T)


def term_columns(sites: Sequence[Site]) -> dict[str, Floats]:
    """By their names in a table."""
    names = *(name.removesuffix("_m_s") for name in _TERMS[:-1]), *SVA_TERM_COLUMNS, *LEARNT_COLUMNS
    table = [
        (*(getattr(own, name) for name in _TERMS[:-1]), *own.sva_term, *own.learnt) for own in sites
    ]
    return dict(zip(names, np.transpose(table), strict=True))


def points_of(sites: Sequence[Site]) -> Points:
    learnt = np.array([s.learnt for s in sites]) if any(s.is_learnt for s in sites) else None
    return Points(*positions(sites), np.array([site.arv400 for site in sites]), learnt=learnt)


def remark_on_strays(what: str, sites: Sequence[Site], stations: Sequence[Site]) -> None:
    """A sign or a digit that is wrong puts a place far from all the stations, or the others."""
    skip = int(sites is stations)
    if len(stations) > 2 * skip and sites:
        tree = KDTree(geo.unit_vectors(*positions(stations)))
        chords = tree.query(geo.unit_vectors(*positions(sites)), [1 + skip])[0][:, 0]
        far = [
            sites[k].id or f"{sites[k].latitude:g}, {sites[k].longitude:g}"
            for k in np.flatnonzero(chords > geo.chord(_FAR_KM)).tolist()
        ]
        if far:
            where = f"over {_FAR_KM} km from any{' other' * skip} station"
            remarks.warning("%s %s: %s; is the position right?", what, where, some(far))


def positions(sites: Sequence[Site]) -> tuple[Floats, Floats]:
    return np.array([s.latitude for s in sites]), np.array([s.longitude for s in sites])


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
