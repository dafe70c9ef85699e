"""The files of the USGS's ShakeMap 4: stationlist.json, rupture.json and grid.xml."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from yure.errors import YureError, remarks
from yure.formats.markup import add, document, token
from yure.formats.orientation import is_named_vertical
from yure.formats.tables import Row
from yure.model.clock import from_iso
from yure.seismology.arrays import Floats
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.grid import Grid
from yure.seismology.measures import GAL_PER_G, MMI, PGA, PGV, SPECTRAL, TABLED, sa
from yure.seismology.source import PointSource
from yure.text import read_json

_GAL_PER_PERCENT = GAL_PER_G / 100
_UNITS = {"%g": _GAL_PER_PERCENT, "pctg": _GAL_PER_PERCENT, "g": GAL_PER_G, "cm/s": 1.0}
# ShakeMap itself leaves out reports from fewer people.
_FEWEST_RESPONSES = 3
_MOST_PATCHES = 500
_MALFORMED = KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError
# By measure: its field in a grid, its unit there, and so many of ours in that unit.
_FIELDS = {
    MMI: ("MMI", "intensity", 1.0),
    PGA: ("PGA", "%g", _GAL_PER_PERCENT),
    PGV: ("PGV", "cm/s", 1.0),
    SPECTRAL[0]: ("PSA03", "%g", _GAL_PER_PERCENT),
    SPECTRAL[1]: ("PSA10", "%g", _GAL_PER_PERCENT),
    SPECTRAL[2]: ("PSA30", "%g", _GAL_PER_PERCENT),
}


@dataclass(frozen=True)
class EventHeading:
    """What a grid says of its earthquake."""

    id: str
    version: int = 1
    source: PointSource | None = None
    origin_time: datetime | None = None
    place: str = ""
    is_real: bool = True


def read_stations(path: Path) -> list[Row]:
    """As the rows of a table of observations. What is flagged is left out."""
    rows, flagged = [], 0
    try:
        features = list(read_json(path)["features"])
    except _MALFORMED as error:
        raise YureError(f"{path}: not a ShakeMap station list") from error
    for number, feature in enumerate(features, 1):
        place = f"{path}, feature {number}"
        try:
            longitude, latitude, *_ = feature["geometry"]["coordinates"]
            own = feature["properties"]
            is_felt_report = own.get("station_type") == "macroseismic"
            values = dict(_reported(own) if is_felt_report else _measured(own["channels"]))
            cells = {
                "id": feature.get("id") or own.get("code") or "",
                "avs30": _number(own.get("vs30")),
            }
        except _MALFORMED as error:
            raise YureError(f"{place}: not a station of ShakeMap's: {error!r}") from error
        cells |= {"latitude": latitude, "longitude": longitude}
        cells |= {name: value for name, value in values.items() if value}
        flagged += not all(values.values())
        if any(values.values()):
            rows.append(Row(place, {k: str(v) for k, v in cells.items() if v is not None}, "."))
    if flagged:
        remarks.warning("%s: the flagged values of %d stations are left out", path, flagged)
    if not rows:
        raise YureError(f"{path}: no station has a value that is not flagged")
    return rows


def _reported(station: Any) -> Iterator[tuple[str, float | None]]:
    is_few = 0 < (_number(station.get("nresp")) or 0) < _FEWEST_RESPONSES
    is_flagged = _is_flag(station.get("intensity_flag")) or is_few
    yield MMI, None if is_flagged else _number(station["intensity"])


def _measured(channels: Any) -> Iterator[tuple[str, float | None]]:
    """The larger horizontal component. A flag on any channel voids that measure."""
    peaks: dict[str, float] = {}
    flagged, names = set(), [channel["name"] for channel in channels]
    vertical = set(filter(is_named_vertical, names))
    # A 3 is the vertical of a sensor that has no other, but some are numbered 2, 3 and Z.
    thirds = (name for name in names if re.search(r"(?<!\d)3$", name))
    vertical |= {name for name in thirds if f"{name[:-1]}Z" not in vertical}
    for channel in channels:
        for own in channel["amplitudes"]:
            period = re.fullmatch(r"sa\(([\d.]+)\)", name := own["name"].lower())
            measure = sa(float(period[1])) if period else {"pga": PGA, "pgv": PGV}.get(name, "")
            if measure not in {PGA, PGV, *TABLED}:
                continue
            if _is_flag(own.get("flag")):
                flagged.add(measure)
            elif (value := _number(own["value"])) and channel["name"] not in vertical:
                if logged := re.fullmatch(r"ln\((.+)\)", own["units"]):
                    value = math.exp(value)
                value *= _UNITS[logged[1] if logged else own["units"]]
                peaks[measure] = max(peaks.get(measure, 0), value)
    yield from peaks.items()
    yield from dict.fromkeys(flagged).items()


def _is_flag(flag: object) -> bool:
    return str(flag or "").strip() not in {"", "0", "null"}


def _number(value: Any) -> float | None:
    return None if value in (None, "null", "", "nan") or math.isnan(float(value)) else float(value)


def read_rupture(path: Path) -> tuple[EventHeading, RuptureSurface | None]:
    """The surface is None if the file has only a point. The hypocentre need not be given."""
    try:
        whole = read_json(path)
        about = whole.get("metadata") or {}
        geometries = [own["geometry"] for own in whole["features"]]
        row = Row(str(path), {name: str(value) for name, value in about.items()}, ".")
        time = about.get("time") and from_iso(about["time"]).astimezone(UTC)
        patches = [own for geometry in geometries for own in _patches(geometry)]
    except _MALFORMED as error:
        raise YureError(f"{path}: not a ShakeMap rupture: {error}") from error
    if len(patches) > _MOST_PATCHES:
        raise YureError(f"{path}: it has over {_MOST_PATCHES} quadrilaterals")
    source = None
    # With a surface, it is of use to someone who gives the hypocentre apart.
    with suppress(YureError) if patches else nullcontext():
        numbers = (("lat", -90, 90), ("lon", -180, 360), ("depth", -10, 800), ("mag", 1, 10))
        latitude, longitude, depth_km, mw = (row.number(*own) for own in numbers)
        source = PointSource(latitude, longitude, max(depth_km, 0), mw, "Mw")
    surface = RuptureSurface(np.array(patches)[..., [1, 0, 2]]) if patches else None
    name, place = (str(about.get(key, "")) for key in ("id", "locstring"))
    return EventHeading(name, 1, source, time or None, place), surface


def _patches(geometry: Any) -> Iterator[Floats]:
    """A ring runs along the top edge, back along the bottom one, and closes."""
    polygons = {"Point": [], "Polygon": [geometry["coordinates"]]}.get(geometry["type"])
    for polygon in geometry["coordinates"] if polygons is None else polygons:
        for ring in (np.array(own, float) for own in polygon):
            if ring.ndim != 2 or ring.shape[1] != 3 or len(ring) < 5 or len(ring) % 2 == 0:
                raise ValueError(
                    "each edge needs as many corners, of longitude, latitude and depth"
                )
            if not (abs(ring) <= (360, 90, 800)).all():
                raise ValueError("a corner is not a longitude, a latitude and a depth in km")
            yield from (ring[[k, k + 1, -3 - k, -2 - k]] for k in range(len(ring) // 2 - 1))


def grid_xml(
    event: EventHeading, grid: Grid, values: Mapping[str, Floats], vs30_m_s: Floats | None
) -> bytes:
    fields = [(name, unit, values[own] / size) for own, (name, unit, size) in _FIELDS.items()]
    if vs30_m_s is not None:
        fields.append(("SVEL", "m/s", vs30_m_s))
    return _document(event, grid, fields)


def uncertainty_xml(event: EventHeading, grid: Grid, sigmas: Mapping[str, Floats]) -> bytes:
    fields = [
        (f"STD{name}", unit if own == MMI else f"ln({unit.lstrip('%')})", sigmas[own])
        for own, (name, unit, _) in _FIELDS.items()
    ]
    return _document(event, grid, fields)


def _document(event: EventHeading, grid: Grid, fields: list[tuple[str, str, Floats]]) -> bytes:
    source, now = event.source, datetime.now(UTC)
    root = Element("shakemap_grid", xmlns="http://earthquake.usgs.gov/eqcenter/shakemap")
    root.attrib |= {
        "event_id": token(event.id),
        "shakemap_id": token(event.id),
        "shakemap_version": str(event.version),
        "code_version": f"yure {version('yure')}",
        "process_timestamp": _time(now),
        "shakemap_originator": "yure",
        "map_status": "automatic",
        "shakemap_event_type": "ACTUAL" if event.is_real else "TEST",
    }
    # The format has no way to say that there is no source.
    at = source or PointSource(float(grid.latitudes.mean()), float(grid.longitudes.mean()), 0, 0)
    add(
        root,
        "event",
        event_id=token(event.id),
        magnitude=f"{at.magnitude:.1f}",
        depth=f"{at.depth_km:.1f}",
        lat=f"{at.latitude:.4f}",
        lon=f"{at.longitude:.4f}",
        event_timestamp=_time(event.origin_time or now),
        event_network="yure",
        event_description=event.place,
    )
    extent = {
        "lon_min": grid.west,
        "lat_min": grid.south,
        "lon_max": grid.longitudes[-1],
        "lat_max": grid.latitudes[-1],
        "nominal_lon_spacing": grid.longitude_step,
        "nominal_lat_spacing": grid.latitude_step,
    }
    sides = {"nlon": str(grid.columns), "nlat": str(grid.rows)}
    add(root, "grid_specification", None, **{k: f"{v:.6f}" for k, v in extent.items()}, **sides)
    latitude, longitude = grid.points()
    fields = [("LON", "dd", longitude), ("LAT", "dd", latitude), *fields]
    for index, (name, unit, _) in enumerate(fields, 1):
        add(root, "grid_field", index=str(index), name=name, units=unit)
    from_north = np.column_stack([own.reshape(grid.shape)[::-1].ravel() for *_, own in fields])
    np.savetxt(rows := io.StringIO(), from_north, ["%.4f"] * 2 + ["%.4g"] * (len(fields) - 2))
    add(root, "grid_data", f"\n{rows.getvalue()}")
    return document(root)


def _time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}"
