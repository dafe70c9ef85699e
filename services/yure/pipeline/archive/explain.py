"""Why each report on an earthquake said what it did."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, Row, Subquery, func, inspect, select

from yure.errors import YureError
from yure.model.clock import to_iso
from yure.store.database import table_of

_MOST_ARRIVALS = 12
# Predictions from shaking are kept at their peak, which may have been this long before a report.
_PEAK_HELD = timedelta(minutes=5)


def explain(
    connection: Connection, schema: str, event_id: str, *, every_pick: bool
) -> Iterator[str]:
    if not inspect(connection).has_table("alerts", schema):
        raise YureError(f"the schema {schema} has no archive; is --mode right?")
    alerts = table_of(connection, "alerts")
    query = select(alerts).where(alerts.c.event_id == event_id).order_by(alerts.c.serial)
    reports = connection.execute(query).all()
    if not reports:
        latest = select(alerts.c.event_id).group_by(alerts.c.event_id)
        latest = latest.order_by(func.max(alerts.c.issued_at).desc()).limit(5)
        known = connection.scalars(latest).all()
        hint = f"the latest are {', '.join(known)}" if known else "it has none yet"
        raise YureError(f"the schema {schema} has no event {event_id!r}; {hint}")

    setups, (first, *_) = table_of(connection, "setups").c, reports
    own = select(setups.tuning["calibration"]["id"].astext).where(setups.version == first.setup)
    learnt = f" and calibration {name}" if (name := connection.scalar(own)) else ""
    yield f"Event {event_id} ({first.mode}), computed with setup {first.setup}{learnt}"
    if inspect(connection).has_table("controls", schema):
        yield from _controls(connection, reports[0], reports[-1])
    shown: set[str] = set()
    for report in reports:
        yield ""
        yield f"#{report.serial} {to_iso(report.issued_at)} {report.kind}: {report.reason}"
        yield from _methods(connection, report)
        if report.source_id:
            yield from _source(connection, report, shown, every_pick)


def _controls(connection: Connection, first: Row[Any], last: Row[Any]) -> Iterator[str]:
    """Its cancellation, and the mutes and holds that stood while it was reported on."""
    controls = table_of(connection, "controls")
    lifts, own = controls.alias(), controls.c
    lifted_at = select(func.min(lifts.c.issued_at)).where(lifts.c.lifts == own.id).scalar_subquery()
    ended_at = func.least(own.until, lifted_at)
    # A hold that ended just before may have delayed it.
    stood = (own.issued_at <= last.issued_at) & (ended_at >= first.issued_at - _PEAK_HELD)
    query = select(controls, ended_at.label("ended_at")).order_by(own.issued_at)
    concern = (own.event_id == first.event_id) | (own.action.in_(["mute", "hold"]) & stood)
    for row in connection.execute(query.where(concern)):
        until = "" if row.event_id else f" until {to_iso(row.ended_at)}"
        what = f"{row.action} of {row.subject}{until}"
        yield f"  {to_iso(row.issued_at)} {row.who} ordered a {what}: {row.reason}"


def _methods(connection: Connection, report: Row[Any]) -> Iterator[str]:
    for group in ("targets", "regions"):
        if counts := Counter(place["method"] for place in report.record[group]):
            yield f"  {group} by method: " + ", ".join(f"{m} {n}" for m, n in counts.most_common())
    strongest: dict[str, dict[str, Any]] = {}
    for place in (*report.record["targets"], *report.record["regions"]):
        strongest.setdefault(place["method"], place)
    for method, place in strongest.items():
        line = f"  {method} gives {place['intensity']:.2f} at {place['id']}"
        yield line + _station_behind(connection, report, method, place["intensity"])
    if not strongest and report.kind != "cancel":
        yield from _lone_stations(connection, report)


def _recent(connection: Connection, report: Row[Any], method: str) -> Subquery:
    """What that method predicted from shaking: a row for each station and place."""
    sites, own = table_of(connection, "sites"), table_of(connection, "predictions").c
    unnested = (func.unnest(column).label(column.name) for column in (own.station, own.intensity))
    rows = (
        select(*unnested, own.issued_at)
        .where(own.setup == report.setup, own.method == method, own.source_id.is_(None))
        .where(own.issued_at.between(report.issued_at - _PEAK_HELD, report.issued_at))
        .subquery()
    )
    on = (sites.c.setup == report.setup) & (sites.c.site == rows.c.station)
    return select(sites.c.id, rows).join_from(rows, sites, on).subquery()


def _station_behind(connection: Connection, report: Row[Any], method: str, intensity: float) -> str:
    rows, picks = _recent(connection, report, method), table_of(connection, "picks")
    matching = select(rows).where(func.abs(rows.c.intensity - intensity) < 1e-5)
    station = connection.execute(matching.order_by(rows.c.issued_at).limit(1)).first()
    if station is None:
        return ""
    text = f", from station {station.id} at {to_iso(station.issued_at)}"
    own = (picks.c.setup == report.setup) & (picks.c.site == station.station)
    before = picks.c.onset.between(station.issued_at - _PEAK_HELD, station.issued_at)
    onset = connection.scalar(select(func.max(picks.c.onset)).where(own, before))
    return f"{text} (picked at {to_iso(onset)})" if onset else text


def _lone_stations(connection: Connection, report: Row[Any]) -> Iterator[str]:
    for method, what in (("level", "passed the level"), ("onsite", "gave an on-site warning")):
        rows = _recent(connection, report, method)
        at_once = select(rows.c.id).where(rows.c.issued_at == report.issued_at).distinct()
        yield from (f"  station {station.id} {what}" for station in connection.execute(at_once))


def _source(
    connection: Connection, report: Row[Any], shown: set[str], every_pick: bool
) -> Iterator[str]:
    stated = report.record["source"]
    yield (
        f"  source {report.source_id} version {report.source_version}:"
        f" M{stated['magnitude']:.1f} at {stated['latitude']:.3f}, {stated['longitude']:.3f},"
        f" {stated['depth_km']:.0f} km deep, from {stated['stations']} stations"
        + (f"; Mp {stated['mp']:.1f}" if stated["mp"] is not None else "")
    )
    sources = table_of(connection, "sources")
    key = sources.c.id == report.source_id, sources.c.version == report.source_version
    # Around a change of setup, a report and its source may name different ones.
    query = select(sources).where(*key).order_by(sources.c.setup != report.setup)
    source = connection.execute(query).first()
    if source is None:
        yield "    its picks are not in the archive"
        return
    names = ("station", "onset", "hypocentral_km", "residual_s", "pmax_gal", "magnitude")
    arrivals = list(zip(*(getattr(source, f"arrival_{name}") for name in names), strict=True))
    listed = arrivals if every_pick else [a for a in arrivals if a[0] not in shown][:_MOST_ARRIVALS]
    for station, onset, range_km, residual_s, pmax_gal, magnitude in listed:
        shown.add(station)
        yield (
            f"    {station:8} P at {to_iso(onset)}  {range_km:4.0f} km  {residual_s:+5.2f} s"
            f"  {pmax_gal:7.2f} gal" + (f"  M{magnitude:.1f}" if magnitude is not None else "")
        )
    if len(listed) < len(arrivals):
        yield f"    and {len(arrivals) - len(listed)} other picks; --every-pick lists them"
