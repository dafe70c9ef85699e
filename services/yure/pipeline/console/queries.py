"""The API's questions to PostGIS. Values are always bound, never written into the SQL."""

from dataclasses import fields
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import text

from yure.model.clock import to_ms
from yure.model.messages import Assessment, LineSection, PlaceAssessment, Stamp
from yure.store.database import Database

_PAGED = " LIMIT :limit OFFSET :offset"
_POINT = "ST_SetSRID(ST_MakePoint(:longitude, :latitude), 4326)"
_FORECAST = "f.id, f.intensity, f.method, f.warned, f.s_arrival, f.long_period_class"
_FORECAST += ", f.must_stop, f.mmi, f.pgv_cm_s, f.pga_gal"

_EVENTS = """
SELECT a.event_id, first.issued_at AS first_issued_at, a.issued_at, a.serial, a.kind, a.final,
    (SELECT min(issued_at) FROM alerts w WHERE w.event_id = a.event_id AND w.kind = 'warning')
        AS warned_at,
    a.mode, a.max_intensity, a.magnitude, ST_Y(a.geom) AS latitude, ST_X(a.geom) AS longitude,
    a.depth_km, a.place, a.place_ja,
    CAST(a.record ->> 'max_mmi' AS float8) AS max_mmi,
    (SELECT id FROM shakemaps m WHERE m.source_id = a.source_id OR m.id = a.event_id
     ORDER BY m.issued_at DESC LIMIT 1) AS shakemap_id
FROM alerts first, LATERAL (
    SELECT * FROM alerts WHERE event_id = first.event_id ORDER BY serial DESC LIMIT 1) a
WHERE first.serial = 1"""
EVENTS = _EVENTS + " ORDER BY first.issued_at DESC, first.event_id" + _PAGED
EVENT = _EVENTS + " AND first.event_id = :event_id"

ALERTS = "SELECT record FROM alerts WHERE event_id = :event_id ORDER BY serial" + _PAGED
ALERT = "SELECT record FROM alerts WHERE event_id = :event_id AND serial = :serial"
EARLIER = """
SELECT serial, issued_at FROM alerts
WHERE event_id = :event_id AND serial < :serial ORDER BY serial"""
NEWEST = f"""
SELECT event_id, serial, issued_at, mode, kind, max_intensity,
    CAST(record ->> 'max_mmi' AS float8) AS max_mmi FROM alerts
ORDER BY issued_at DESC, event_id, serial DESC {_PAGED}"""

STATIONS = f"""
WITH latest AS (SELECT version, logged_at FROM setups ORDER BY logged_at DESC LIMIT 1),
health AS (
    SELECT DISTINCT ON (id) * FROM station_health
    WHERE checked_at > (SELECT max(checked_at) FROM station_health) - interval '1 minute'
    ORDER BY id, state <> 'ok', checked_at DESC),
placed AS (
    SELECT id, geom, id = ANY(CAST(:silent AS text[])) AS is_silent
    FROM stations WHERE setup = (SELECT version FROM latest) AND NOT EXISTS (SELECT FROM health))
SELECT * FROM (
    SELECT id, ST_Y(coalesce(h.geom, p.geom)) AS latitude,
        ST_X(coalesce(h.geom, p.geom)) AS longitude,
        coalesce(state, CASE WHEN is_silent THEN 'silent' ELSE 'ok' END) AS state,
        coalesce(reason, CASE WHEN is_silent THEN 'no data are fed for it' ELSE '' END) AS reason,
        delay_s, gaps, checked_at
    FROM health h FULL JOIN placed p USING (id)) known
WHERE (CAST(:state AS text) IS NULL OR state = :state) AND NOT (:faulty AND state = 'ok')
ORDER BY id {_PAGED}"""

AUDIT = f"""
SELECT issued_at AT TIME ZONE 'UTC' AS issued_at, who, action, subject,
    CASE WHEN action IN ('mute', 'hold') THEN until AT TIME ZONE 'UTC' END AS until,
    reason || coalesce(' (' || nullif(cost, '') || ')', '') AS why
FROM controls
UNION ALL SELECT issued_at AT TIME ZONE 'UTC', who, 'REFUSED', attempt, NULL, cause FROM refusals
ORDER BY issued_at DESC {_PAGED}"""

MAPS = f"""
SELECT * FROM (
    SELECT DISTINCT ON (id) id, version, issued_at, final, prior, scenario, method, note, stations,
        outliers, source_id
    FROM shakemaps ORDER BY id, version DESC) latest
ORDER BY issued_at DESC, id {_PAGED}"""
CONTOURS = """
SELECT class, from_intensity, CAST(ST_AsGeoJSON(ST_ForcePolygonCCW(geom), 4) AS json) AS geometry
FROM shakemap_contours
WHERE id = :id AND version = (SELECT max(version) FROM shakemaps WHERE id = :id)
ORDER BY from_intensity"""

NEAREST_TARGET = f"""
SELECT {_FORECAST}, ST_Distance(geography(geom), geography({_POINT})) / 1000 AS distance_km
FROM alert_targets f
WHERE event_id = :event_id AND serial = :serial
    AND ST_DWithin(geography(geom), geography({_POINT}), 30000)
ORDER BY distance_km, id LIMIT 1"""
REGIONS_AT = f"""
SELECT {_FORECAST}, 0 AS distance_km
FROM alert_regions f JOIN alerts a USING (event_id, serial)
JOIN regions r ON r.setup = a.setup AND r.id = f.id
WHERE event_id = :event_id AND serial = :serial AND ST_Intersects(r.geom, {_POINT})
ORDER BY f.id LIMIT 100"""
MAP_GRID = """
SELECT south, west, latitude_step, longitude_step, rows, columns, intensity, mmi
FROM shakemaps WHERE id = :id ORDER BY version DESC LIMIT 1"""
CELL_AT = """
SELECT intensity[k] AS intensity, sigma[k] AS sigma,
    mmi[k] AS mmi, pgv_cm_s[k] AS pgv_cm_s, pga_gal[k] AS pga_gal
FROM (SELECT * FROM shakemaps WHERE id = :id ORDER BY version DESC LIMIT 1) m,
    LATERAL (SELECT :longitude - west + longitude_step / 2 AS east) d,
    LATERAL (SELECT round((:latitude - south) / latitude_step) AS y,
        floor((east - 360 * floor(east / 360)) / longitude_step) AS x) cell,
    LATERAL (SELECT CAST(y * columns + x + 1 AS integer) AS k) place
WHERE y BETWEEN 0 AND rows - 1 AND x < columns"""


def ask(database: Database, query: str, **values: Any) -> list[dict[str, Any]]:
    with database.reading() as connection:
        connection.exec_driver_sql("SET TRANSACTION READ ONLY; SET LOCAL statement_timeout = '5s'")
        return [dict(row) for row in connection.execute(text(query), values).mappings()]


def latest_assessment(database: Database) -> Assessment | None:
    if not (found := ask(database, "SELECT * FROM assessments ORDER BY issued_at DESC LIMIT 1")):
        return None
    own, query = found[0], "SELECT * FROM assessment_places WHERE issued_at = :at ORDER BY rank"
    places = []
    for row in ask(database, query, at=own["issued_at"]):
        posts = row["line"], row["from_km"], row["to_km"]
        row["section"] = LineSection(row["section"], *posts) if row["section"] else None
        row |= {k: own.astimezone(UTC) for k, own in row.items() if isinstance(own, datetime)}
        row["levels"] = tuple(row["levels"])
        places.append(PlaceAssessment(*(row[field.name] for field in fields(PlaceAssessment))))
    stamp = Stamp(to_ms(own["issued_at"]), own["setup"], own["mode"])
    return Assessment(stamp, own["final"], own["chance"], tuple(own["actions"]), places)
