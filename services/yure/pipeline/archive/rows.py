"""Messages as rows of the tables that the migrations make.

A row may hold more than its table has columns for. It holds only what the log says, so a rebuilt
archive equals the original.
"""

import json
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from yure.formats import peaks
from yure.formats.geojson import line_of
from yure.model.clock import to_datetime
from yure.model.controls import Control, Refusal
from yure.model.messages import (
    Alert,
    Assessment,
    Frame,
    HealthFrame,
    LineSection,
    ObservedIntensity,
    PeakFrame,
    PickFrame,
    PredictionFrame,
    ShakeMap,
    SourceFrame,
)
from yure.model.setup import Setup
from yure.runtime import codec, prediction_rows
from yure.seismology.intensity import CLASS_BOUNDS
from yure.seismology.measures import field_of

Rows: TypeAlias = Iterator[tuple[str, dict[str, Any]]]

# What is archived, and where it goes.
TABLES: dict[type, tuple[str, ...]] = {
    Setup: ("setups", "stations", "sites", "regions", "sections"),
    HealthFrame: ("station_health",),
    PickFrame: ("picks",),
    SourceFrame: ("sources",),
    PredictionFrame: ("predictions",),
    ShakeMap: ("shakemaps", "shakemap_contours"),
    Assessment: ("assessments", "assessment_places"),
    PeakFrame: ("peaks",),
    Alert: ("alerts", "alert_targets", "alert_regions", "alert_ruptures"),
    Control: ("controls",),
    Refusal: ("refusals",),
}


def rows_of_operators(record: Control | Refusal) -> Rows:
    yield TABLES[type(record)][0], _fields(record) | {"subject": getattr(record, "subject", None)}


def rows_of(message: codec.Record, setup: Setup) -> Rows:
    match message:
        case Setup():
            yield from _setup(message)
        case HealthFrame():
            yield from _health(message, setup)
        case PickFrame():
            yield from _picks(message, setup)
        case SourceFrame():
            yield from _sources(message, setup)
        case PredictionFrame():
            yield from _predictions(message)
        case ShakeMap():
            yield from _shakemap(message)
        case Assessment():
            yield from _assessment(message)
        case PeakFrame():
            for row in peaks.rows_of(message, setup.sites):
                where = {"geom": _point(row["latitude"], row["longitude"])}
                yield "peaks", {field_of(name): value for name, value in row.items()} | where
        case Alert():
            yield from _alert(message)


def _setup(setup: Setup) -> Rows:
    sites, targets, table = setup.sites, set(setup.targets.tolist()), setup.long_period
    models = {
        "tuning": json.loads(setup.tuning_json),
        "velocity_model": _lists(setup.velocity_model),
        "long_period": {name: _known(table[name]) for name in table.columns},
    }
    yield "setups", {"version": setup.version, **models}
    key, columns = {"setup": setup.version}, _lists(sites)
    for site, name in enumerate(sites.id):
        row = {column: values[site] for column, values in columns.items() if values}
        row |= key | {"site": site, "id": name, "geom": _at(setup, site)}
        if site < setup.station_count:
            yield "stations", row
        yield "sites", row | {"is_target": site in targets}
    for own in (own for own in setup.stretches if own.path_wkb):
        row = key | {"id": sites.id[setup.targets[own.target]]} | _section(own.section)
        yield "sections", row | {"geom": _ewkt(shapely.from_wkb(own.path_wkb))}
    for region in setup.regions:
        polygons = shapely.multipolygons(shapely.get_parts(shapely.from_wkb(region.outline_wkb)))
        yield "regions", _fields(region) | _lists(region) | key | {"geom": _ewkt(polygons)}


def _health(frame: HealthFrame, setup: Setup) -> Rows:
    numbers = {name: site for site, name in enumerate(setup.sites.id[: setup.station_count])}
    key = {"replica": frame.replica, "checked_at": to_datetime(frame.stamp.clock_ms)}
    for own in frame.stations:
        yield "station_health", _fields(own) | key | {"geom": _at(setup, numbers.get(own.id))}


def _picks(frame: PickFrame, setup: Setup) -> Rows:
    for pick in frame.picks:
        site = pick.station
        where = {"site": site, "station": setup.sites.id[site], "geom": _at(setup, site)}
        when = {"onset": to_datetime(pick.onset_ms), "peak_time": to_datetime(pick.peak_ms)}
        yield "picks", _fields(pick) | {"setup": setup.version} | where | when


def _sources(frame: SourceFrame, setup: Setup) -> Rows:
    for solution in frame.solutions:
        source = solution.source
        row = {f"arrival_{name}": values for name, values in _lists(solution).items()} | {
            "arrival_station": [setup.sites.id[site] for site in solution.station],
            "arrival_onset": list(map(to_datetime, solution.onset_ms.tolist())),
            "geom": _point(source.latitude, source.longitude),
        }
        yield "sources", _fields(source) | _stamped(frame) | row


def _predictions(frame: PredictionFrame) -> Rows:
    for number, own in enumerate(prediction_rows.rows_of(frame)):
        # These are measurements, sent ten times a second, and are kept no more than waveforms are.
        if own.method == prediction_rows.NAMES[ObservedIntensity] or own.is_repeat:
            continue
        row = {
            "service": frame.service,
            "number": number,
            "method": own.method,
            "site": own.site.tolist(),
            "intensity": _known(own.intensity),
            "station": own.station.tolist(),
            "sva_cm_s": own.sva_cm_s.max(axis=1).tolist(),
        }
        if source := own.source:
            row |= {"source_id": source.id, "source_version": source.version, "mp": source.mp}
        yield "predictions", _stamped(frame) | row


def _alert(alert: Alert) -> Rows:
    row = _fields(alert) | {"record": codec.to_plain(alert)}
    if source := alert.source:
        row |= _fields(source) | {"source_id": source.id, "source_version": source.version}
        row["geom"] = _point(source.latitude, source.longitude)
    yield "alerts", row
    key = {"event_id": alert.event_id, "serial": alert.serial}
    for own in alert.targets:
        row = _fields(own) | _section(own.section) | (_fields(own.response) if own.response else {})
        yield "alert_targets", row | key | {"geom": _point(own.latitude, own.longitude)}
    for region in alert.regions:
        yield "alert_regions", _fields(region) | key
    if rupture := alert.rupture:
        about = {"length_km": rupture.length_km, "is_mapped": rupture.is_mapped}
        yield "alert_ruptures", about | key | {"geom": _ewkt(line_of(rupture))}


def _shakemap(made: ShakeMap) -> Rows:
    layers = {name: values or None for name, values in _lists(made).items()}
    row = {"source_id": made.source and made.source.id, "geom": _ewkt(made.grid.outline)}
    yield "shakemaps", _fields(made) | _fields(made.grid) | layers | _stamped(made) | row
    for name, (low, high) in CLASS_BOUNDS.items():
        if not (area := made.grid.area_between(made.intensity, low, high)).is_empty:
            contour = {"class": name, "from_intensity": low, "geom": _ewkt(area)}
            yield "shakemap_contours", _fields(made) | contour


def _assessment(made: Assessment) -> Rows:
    yield "assessments", _fields(made) | (key := _stamped(made))
    for rank, place in enumerate(made.places, 1):
        yield "assessment_places", _fields(place) | _section(place.section) | key | {"rank": rank}


def _stamped(frame: Frame) -> dict[str, Any]:
    return _fields(frame.stamp) | {"issued_at": to_datetime(frame.stamp.clock_ms)}


def _section(own: LineSection | None) -> dict[str, Any]:
    columns = {"section": "name", "line": "line", "from_km": "from_km", "to_km": "to_km"}
    return {column: getattr(own, name, None) for column, name in columns.items()}


def _at(setup: Setup, site: int | None) -> str | None:
    return None if site is None else _point(setup.sites.latitude[site], setup.sites.longitude[site])


def _point(latitude: float, longitude: float) -> str:
    return f"SRID=4326;POINT({float(longitude)!r} {float(latitude)!r})"


def _ewkt(shape: Any) -> str:
    return f"SRID=4326;{shape.wkt}"


def _fields(holder: Any) -> dict[str, Any]:
    return {own.name: getattr(holder, own.name) for own in fields(holder)}


def _lists(holder: Any) -> dict[str, list[Any]]:
    """Its arrays, with None for NaN."""
    return {k: _known(own) for k, own in _fields(holder).items() if isinstance(own, np.ndarray)}


def _known(values: NDArray[Any]) -> list[Any]:
    return list(np.where(np.isnan(values), np.array(None), values.astype(object)).tolist())
