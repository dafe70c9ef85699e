"""The archive's tables. A change here needs a migration in migrations/versions.

Scenarios aside, rows hold only what the log says, so a rebuilt archive equals the original.
"""

from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, REAL

metadata = MetaData()
_TIME = DateTime(timezone=True)


def _table(
    name: str,
    key: dict[str, Any],
    required: dict[str, Any],
    optional: dict[str, Any] | None = None,
    *,
    shape: str | None = None,
    by_time: str | None = None,
    from_log: bool = True,
) -> Table:
    """A row from the log notes the timestamp of the record that it came from."""
    columns: list[Any] = [
        *(Column(n, kind, primary_key=True, autoincrement=False) for n, kind in key.items()),
        *(Column(n, kind, nullable=False) for n, kind in required.items()),
        *(Column(n, kind) for n, kind in (optional or {}).items()),
    ]
    if from_log:
        columns.append(Column("logged_at", _TIME, nullable=False))
    if shape:
        columns.append(Column("geom", Geometry(shape, 4326, spatial_index=False)))
        columns.append(Index(f"{name}_geom", "geom", postgresql_using="gist"))
    if by_time:
        columns.append(Index(f"{name}_{by_time}", by_time))
    return Table(name, metadata, *columns)


def _all(kind: Any, names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), kind)


_REPORT = {"event_id": Text, "serial": Integer}
_FORECAST = {"intensity": Double, "method": Text, "warned": Boolean}
_FORECAST_IF_KNOWN = {
    "s_arrival": _TIME,
    "long_period_class": Integer,
    "band_classes": ARRAY(Integer),
    "sva_cm_s": ARRAY(REAL),
    **_all(Double, "mmi pgv_cm_s pga_gal sa0_3_gal sa1_0_gal sa3_0_gal"),
}
_PLACE = _all(Text, "place place_ja magnitude_type")
_SECTION = _all(Text, "section line") | _all(Double, "from_km to_km")
_TERMS = _all(Double, "arv400 pmax_term intensity_term")

setups = _table(
    "setups", {"version": Text}, {"tuning": JSONB, "velocity_model": JSONB, "long_period": JSONB}
)
stations = _table(
    "stations", {"setup": Text, "site": Integer}, {"id": Text, **_TERMS}, shape="POINT"
)
sites = _table(
    "sites",
    {"setup": Text, "site": Integer},
    {"id": Text, "is_target": Boolean, **_TERMS},
    {
        **_all(Double, "threshold_intensity threshold_probability avs30_m_s d1400_m deep_period_s"),
        "sva_term": ARRAY(REAL),
    },
    shape="POINT",
)
regions = _table(
    "regions",
    {"setup": Text, "id": Text},
    {"name": Text, "sites": ARRAY(Integer)},
    shape="MULTIPOLYGON",
)
sections = _table("sections", {"setup": Text, "id": Text}, {}, _SECTION, shape="LINESTRING")
station_health = _table(
    "station_health",
    {"id": Text, "replica": Text},
    {
        "checked_at": _TIME,
        "state": Text,
        "reason": Text,
        **_all(BigInteger, "gaps repeats clock_faults"),
    },
    {"delay_s": Double},
    shape="POINT",
)
picks = _table(
    "picks",
    {"setup": Text, "site": Integer, "onset": _TIME},
    {
        "station": Text,
        "peak_time": _TIME,
        **_all(Double, "verticality background_gal background_um pmax_gal displacement_um"),
    },
    {"is_clipped": Boolean},
    shape="POINT",
    by_time="onset",
)
sources = _table(
    "sources",
    {"setup": Text, "id": Text, "version": Integer},
    {
        "issued_at": _TIME,
        "status": Text,
        "origin_time": _TIME,
        **_all(Double, "latitude longitude depth_km magnitude"),
        **_all(Double, "origin_time_sigma_s epicenter_sigma_km depth_sigma_km magnitude_sigma"),
        "stations": Integer,
        "arrival_station": ARRAY(Text),
        "arrival_onset": ARRAY(_TIME),
        **_all(
            ARRAY(REAL),
            "arrival_residual_s arrival_hypocentral_km arrival_pmax_gal arrival_magnitude",
        ),
    },
    _PLACE,
    shape="POINT",
    by_time="origin_time",
)
predictions = _table(
    "predictions",
    {"setup": Text, "service": Text, "issued_at": _TIME, "number": Integer},
    {
        "method": Text,
        "site": ARRAY(Integer),
        "intensity": ARRAY(REAL),
        "station": ARRAY(Integer),
        "sva_cm_s": ARRAY(REAL),
    },
    {"source_id": Text, "source_version": Integer, "mp": Double},
    by_time="issued_at",
)
alerts = _table(
    "alerts",
    _REPORT,
    {"issued_at": _TIME, **_all(Text, "kind mode reason setup"), "final": Boolean, "record": JSONB},
    {
        "source_id": Text,
        "source_version": Integer,
        **_all(Double, "magnitude depth_km max_intensity"),
        **_PLACE,
    },
    shape="POINT",
    by_time="issued_at",
)
alert_targets = _table(
    "alert_targets",
    {**_REPORT, "id": Text},
    {
        **_FORECAST,
        **_all(Double, "pga_jr_gal si_cm_s latitude longitude"),
        "threshold_reached": Boolean,
    },
    {
        **_FORECAST_IF_KNOWN,
        **_all(Double, "intensity_sigma intensity_low intensity_high"),
        **_SECTION,
        **_all(Double, "period_s damping_percent sa_gal sv_cm_s sd_cm sa_low_gal sa_high_gal"),
    },
    shape="POINT",
)
alert_regions = _table(
    "alert_regions",
    {**_REPORT, "id": Text},
    {"name": Text, **_FORECAST},
    {**_FORECAST_IF_KNOWN, **_all(Double, "pga_jr_gal si_cm_s"), "threshold_reached": Boolean},
)
alert_ruptures = _table(
    "alert_ruptures", _REPORT, {"length_km": Double, "is_mapped": Boolean}, shape="LINESTRING"
)
MAP_LAYERS = "mmi", "pgv_cm_s", "pga_gal", "si_cm_s", "sa0_3_gal", "sa1_0_gal", "sa3_0_gal"
_GRID = {
    **_all(Double, "south west latitude_step longitude_step"),
    "rows": Integer,
    "columns": Integer,
    "intensity": ARRAY(REAL),
}
shakemaps = _table(
    "shakemaps",
    {"id": Text, "version": Integer},
    {
        "issued_at": _TIME,
        "final": Boolean,
        **_all(Text, "prior method note"),
        "stations": Integer,
        "outliers": ARRAY(Text),
        **_GRID,
        "sigma": ARRAY(REAL),
    },
    {"scenario": Text, "source_id": Text, **_all(ARRAY(REAL), " ".join(MAP_LAYERS))},
    shape="POLYGON",
    by_time="issued_at",
)
Index("shakemaps_source_id", shakemaps.c.source_id)
shakemap_contours = _table(
    "shakemap_contours",
    {"id": Text, "version": Integer, "class": Text},
    {"from_intensity": Double},
    shape="MULTIPOLYGON",
)
assessments = _table(
    "assessments",
    {"issued_at": _TIME},
    {"setup": Text, "mode": Text, "final": Boolean, "chance": Double, "actions": ARRAY(Text)},
)
assessment_places = _table(
    "assessment_places",
    {"issued_at": _TIME, "rank": Integer},
    {
        **_all(Text, "id action event_id measure station"),
        **_all(Boolean, "is_region station_clipped"),
        "event_time": _TIME,
    },
    {**_all(Double, "value low high cautious station_km station_value"), **_SECTION},
)
controls = _table(
    "controls",
    {"id": Text},
    {**_all(Text, "action mode who reason subject cost"), **_all(_TIME, "issued_at until")},
    _all(Text, "event_id lifts"),
    by_time="issued_at",
)
refusals = _table(
    "refusals",
    {"id": Text},
    {**_all(Text, "mode who attempt cause"), "issued_at": _TIME},
    by_time="issued_at",
)
scenarios = _table(
    "scenarios",
    {"name": Text},
    {**_all(Double, "latitude longitude depth_km magnitude"), **_GRID},
    shape="POLYGON",
    from_log=False,
)
# Written in the same transaction as the rows, so it is never ahead of them.
log_positions = _table(
    "log_positions", {"topic": Text, "partition": Integer}, {"next_offset": BigInteger}
)
