"""The alerts that a replay or a cluster has issued, with its stations and the time that it ran."""

import json
import math
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from yure.errors import YureError
from yure.formats.tables import read_table
from yure.model.clock import to_datetime
from yure.model.settings import Settings
from yure.runtime import codec
from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.tools.export import alerts_in
from yure.tools.scoring.matching import SeriesSummary, summarised

_STATIONS = "SELECT DISTINCT ST_Y(geom), ST_X(geom) FROM stations"
_SPAN = "SELECT (SELECT min(logged_at) FROM setups), (SELECT max(logged_at) FROM log_positions)"
_ALERTS = """
SELECT CAST(record AS text) FROM alerts WHERE event_id IN (
    SELECT event_id FROM alerts GROUP BY event_id HAVING min(issued_at) BETWEEN :start AND :end)
ORDER BY event_id, serial"""


@dataclass(frozen=True)
class Issued:
    series: list[SeriesSummary]
    # Unit vectors.
    stations: Floats
    span_s: tuple[float, float]


def replay_folder(path: Path) -> Path | None:
    """If the path is a replay's results, or their alerts."""
    folder = path.parent if path.name == "alerts.jsonl" else path
    return folder if (folder / "alerts.jsonl").is_file() else None


def of_replay(folder: Path, window_s: tuple[float, float]) -> Issued:
    rows = read_table(folder / "stations.csv", ("latitude", "longitude"))
    path = folder / "alerts.jsonl"
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        series = summarised(alerts_in(path, file))
    try:
        summary = json.loads((folder / "replay.json").read_bytes())
        from_s, until_s = (datetime.fromisoformat(summary[k]).timestamp() for k in ("start", "end"))
    except (OSError, ValueError, LookupError, TypeError) as error:
        if not math.isfinite(sum(window_s)):
            raise YureError(
                f"{folder} has no readable replay.json; give --start and --end"
            ) from error
        from_s, until_s = window_s
    series = [own for own in series if window_s[0] <= own.first_ms / 1000 < window_s[1]]
    stations = geo.unit_vectors(*np.array([row.position() for row in rows]).T)
    return Issued(series, stations, (max(from_s, window_s[0]), min(until_s, window_s[1])))


def of_cluster(settings: Settings, window_s: tuple[float, float]) -> Issued:
    from sqlalchemy import inspect, text

    from yure.store.database import Database

    with closing(Database(settings)) as archive, archive.reading() as connection:
        has_tables = inspect(connection).has_table("alerts", archive.schema)
        if not (has_tables and all(span := connection.execute(text(_SPAN)).one())):
            raise YureError(f"the schema {archive.schema} has no archive; is --mode right?")
        from_s, until_s = (
            given if math.isfinite(given) else logged.timestamp()
            for given, logged in zip(window_s, span, strict=True)
        )
        positions = np.array(connection.execute(text(_STATIONS)).all(), float).reshape(-1, 2)
        ends = {"start": to_datetime(1000 * from_s), "end": to_datetime(1000 * until_s)}
        records = connection.execute(text(_ALERTS).execution_options(yield_per=50), ends).scalars()
        series = summarised(map(codec.from_json, records))
    return Issued(series, geo.unit_vectors(*positions.T), (from_s, until_s))
