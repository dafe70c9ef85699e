"""Messages as table rows."""

import dataclasses
import json
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import shapely
from sqlalchemy import Table

from yure.formats.geojson import line_of
from yure.model.clock import to_datetime
from yure.model.controls import Control, Refusal
from yure.model.messages import (
    Alert,
    Assessment,
    HealthFrame,
    LineSection,
    ObservedIntensity,
    PickFrame,
    PredictionFrame,
    ShakeMap,
    SourceFrame,
    StructureResponse,
)
from yure.model.setup import Setup
from yure.runtime import codec, prediction_rows
from yure.seismology.intensity import CLASS_BOUNDS
from yure.store import tables

Rows: TypeAlias = Iterator[tuple[Table, dict[str, Any]]]

# What is archived, and where it goes.
TABLES: dict[type, tuple[Table, ...]] = {
    Setup: (tables.setups, tables.stations, tables.sites, tables.regions, tables.sections),
    HealthFrame: (tables.station_health,),
    PickFrame: (tables.picks,),
    SourceFrame: (tables.sources,),
    PredictionFrame: (tables.predictions,),
    ShakeMap: (tables.shakemaps, tables.shakemap_contours),
    Assessment: (tables.assessments, tables.assessment_places),
    Alert: (tables.alerts, tables.alert_targets, tables.alert_regions, tables.alert_ruptures),
    Control: (tables.controls,),
    Refusal: (tables.refusals,),
}
_NO_RESPONSE = dict.fromkeys(own.name for own in dataclasses.fields(StructureResponse))


def rows_of_operators(record: Control | Refusal) -> Rows:
    table = TABLES[type(record)][0]
    yield table, {c.name: getattr(record, c.name) for c in table.columns if c.name != "logged_at"}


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
        case Alert():
            yield from _alert(message)


def _setup(setup: Setup) -> Rows:
    model = {name: values.tolist() for name, values in vars(setup.velocity_model).items()}
    table = setup.long_period
    long_period = {name: list(map(_known, table[name].tolist())) for name in table.columns}
    tuning = json.loads(setup.tuning_json)
    yield (
        tables.setups,
        {
            "version": setup.version,
            "tuning": tuning,
            "velocity_model": model,
            "long_period": long_period,
        },
    )
    sites, targets = setup.sites, set(setup.targets.tolist())
    for site, name in enumerate(sites.id):
        terms = {
            t: float(getattr(sites, t)[site]) for t in ("arv400", "pmax_term", "intensity_term")
        }
        row = {"setup": setup.version, "site": site, "id": name, **terms, "geom": _at(setup, site)}
        if site < setup.station_count:
            yield tables.stations, row
        optional = (
            "threshold_intensity",
            "threshold_probability",
            "avs30_m_s",
            "d1400_m",
            "deep_period_s",
        )
        more = {name: _known(float(getattr(sites, name)[site])) for name in optional}
        sva_term = list(map(_known, sites.sva_term[site].tolist()))
        yield tables.sites, {**row, "is_target": site in targets, **more, "sva_term": sva_term}
    for own in (own for own in setup.stretches if own.path_wkb):
        row = {"setup": setup.version, "id": sites.id[setup.targets[own.target]]}
        path = f"SRID=4326;{shapely.from_wkb(own.path_wkb).wkt}"
        yield tables.sections, {**row, **_section(own.section), "geom": path}
    for region in setup.regions:
        polygons = shapely.multipolygons(shapely.get_parts(shapely.from_wkb(region.outline_wkb)))
        yield (
            tables.regions,
            {
                "setup": setup.version,
                "id": region.id,
                "name": region.name,
                "sites": region.sites.tolist(),
                "geom": f"SRID=4326;{shapely.to_wkt(polygons, rounding_precision=-1)}",
            },
        )


def _health(frame: HealthFrame, setup: Setup) -> Rows:
    numbers = {name: site for site, name in enumerate(setup.sites.id[: setup.station_count])}
    for row in frame.stations:
        yield (
            tables.station_health,
            {
                **dataclasses.asdict(row),
                "replica": frame.replica,
                "checked_at": to_datetime(frame.stamp.clock_ms),
                "geom": _at(setup, numbers.get(row.id)),
            },
        )


def _picks(frame: PickFrame, setup: Setup) -> Rows:
    for pick in frame.picks:
        row = dataclasses.asdict(pick)
        yield (
            tables.picks,
            {
                "setup": setup.version,
                "site": pick.station,
                "onset": to_datetime(row.pop("onset_ms")),
                "peak_time": to_datetime(row.pop("peak_ms")),
                **row,
                "station": setup.sites.id[pick.station],
                "geom": _at(setup, pick.station),
            },
        )


def _sources(frame: SourceFrame, setup: Setup) -> Rows:
    for solution in frame.solutions:
        source = solution.source
        measures = ("residual_s", "hypocentral_km", "pmax_gal", "magnitude")
        yield (
            tables.sources,
            {
                **{
                    k: v
                    for k, v in dataclasses.asdict(source).items()
                    if k in tables.sources.columns
                },
                "setup": setup.version,
                "issued_at": to_datetime(frame.stamp.clock_ms),
                "arrival_station": [setup.sites.id[site] for site in solution.station],
                "arrival_onset": [to_datetime(onset_ms) for onset_ms in solution.onset_ms.tolist()],
                **{
                    f"arrival_{m}": list(map(_known, getattr(solution, m).tolist()))
                    for m in measures
                },
                "geom": _point(source.latitude, source.longitude),
            },
        )


def _predictions(frame: PredictionFrame) -> Rows:
    for number, prediction in enumerate(prediction_rows.rows_of(frame)):
        # These are measurements, sent ten times a second, and are kept no more than waveforms are.
        if prediction.method == prediction_rows.NAMES[ObservedIntensity] or prediction.is_repeat:
            continue
        source = prediction.source
        yield (
            tables.predictions,
            {
                "setup": frame.stamp.setup,
                "service": frame.service,
                "issued_at": to_datetime(frame.stamp.clock_ms),
                "number": number,
                "method": prediction.method,
                "site": prediction.site.tolist(),
                "intensity": list(map(_known, prediction.intensity.tolist())),
                "station": prediction.station.tolist(),
                "sva_cm_s": prediction.sva_cm_s.max(axis=1).tolist(),
                "source_id": source and source.id,
                "source_version": source and source.version,
                "mp": source and source.mp,
            },
        )


def _alert(alert: Alert) -> Rows:
    source, report = alert.source, {"event_id": alert.event_id, "serial": alert.serial}
    plain = ("issued_at", "kind", "mode", "reason", "setup", "final", "max_intensity")
    yield (
        tables.alerts,
        {
            **report,
            **{name: getattr(alert, name) for name in plain},
            "record": codec.to_plain(alert),
            "source_id": source and source.id,
            "source_version": source and source.version,
            "magnitude": source and source.magnitude,
            "magnitude_type": source and source.magnitude_type,
            "depth_km": source and source.depth_km,
            "place": source and source.place,
            "place_ja": source and source.place_ja,
            "geom": source and _point(source.latitude, source.longitude),
        },
    )
    for target in alert.targets:
        place = _point(target.latitude, target.longitude)
        row = dataclasses.asdict(target) | _section(target.section)
        row |= row.pop("response") or _NO_RESPONSE
        yield tables.alert_targets, {**report, **row, "geom": place}
    for region in alert.regions:
        row = dataclasses.asdict(region)
        del row["circle"]
        yield tables.alert_regions, {**report, **row}
    if rupture := alert.rupture:
        about = {"length_km": rupture.length_km, "is_mapped": rupture.is_mapped}
        yield (
            tables.alert_ruptures,
            {**report, **about, "geom": f"SRID=4326;{line_of(rupture).wkt}"},
        )


def _shakemap(made: ShakeMap) -> Rows:
    key, plain = (
        {"id": made.id, "version": made.version},
        ("final", "prior", "method", "note", "stations", "scenario"),
    )
    yield (
        tables.shakemaps,
        {
            **key,
            **{name: getattr(made, name) for name in plain},
            **dataclasses.asdict(made.grid),
            "issued_at": to_datetime(made.stamp.clock_ms),
            "outliers": list(made.outliers),
            "intensity": made.intensity.tolist(),
            "sigma": made.sigma.tolist(),
            **{name: getattr(made, name).tolist() or None for name in tables.MAP_LAYERS},
            "source_id": made.source and made.source.id,
            "geom": f"SRID=4326;{made.grid.outline.wkt}",
        },
    )
    for name, (low, high) in CLASS_BOUNDS.items():
        if not (area := made.grid.area_between(made.intensity, low, high)).is_empty:
            yield (
                tables.shakemap_contours,
                {**key, "class": name, "from_intensity": low, "geom": f"SRID=4326;{area.wkt}"},
            )


def _assessment(made: Assessment) -> Rows:
    key, stamp = {"issued_at": to_datetime(made.stamp.clock_ms)}, made.stamp
    about = {"final": made.final, "chance": made.chance, "actions": list(made.actions)}
    yield tables.assessments, {**key, "setup": stamp.setup, "mode": stamp.mode, **about}
    for rank, place in enumerate(made.places, 1):
        row = dataclasses.asdict(place) | _section(place.section)
        yield tables.assessment_places, {**key, "rank": rank, **row}


def _section(own: LineSection | None) -> dict[str, Any]:
    columns = {"section": "name", "line": "line", "from_km": "from_km", "to_km": "to_km"}
    return {column: getattr(own, name, None) for column, name in columns.items()}


def _at(setup: Setup, site: int | None) -> str | None:
    return None if site is None else _point(setup.sites.latitude[site], setup.sites.longitude[site])


def _point(latitude: float, longitude: float) -> str:
    return f"SRID=4326;POINT({float(longitude)!r} {float(latitude)!r})"


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
