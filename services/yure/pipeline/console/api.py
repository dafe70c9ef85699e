"""The public HTTP API, as far as it only reads."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import quote
from xml.etree.ElementTree import Element

import shapely
from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from yure.formats import cap, geojson
from yure.formats.markup import add, document, fill
from yure.model.clock import to_iso
from yure.model.messages import Alert, Assessment, StationState
from yure.pipeline.console import models, queries
from yure.pipeline.console.live import MOST_LISTENERS, Audience, Live
from yure.runtime import codec
from yure.seismology.scales import JMA, Scale, measures_at
from yure.store.database import Database

router = APIRouter()
_NAME: dict[str, Any] = {"pattern": r"^[^\x00]+$", "max_length": 200}
_CAP = "application/cap+xml"
Name = Annotated[str, Path(**_NAME)]
Serial = Annotated[int, Path(ge=1, le=1_000_000)]


@dataclass(frozen=True)
class Context:
    live: Live
    database: Database
    sender: str
    scale: Scale

    def ask(self, query: str, **values: Any) -> list[dict[str, Any]]:
        return queries.ask(self.database, query, **values)

    def one(self, query: str, **values: Any) -> dict[str, Any]:
        if rows := self.ask(query, **values):
            return rows[0]
        raise HTTPException(404, "there is no such earthquake or report")

    def page(self, query: str, span: "Span", **values: Any) -> dict[str, Any]:
        rows = self.ask(query, limit=span.limit + 1, offset=span.offset, **values)
        next_offset = span.offset + span.limit if len(rows) > span.limit else None
        return {"items": rows[: span.limit], "next_offset": next_offset}

    def stream(self, audience: Audience) -> StreamingResponse:
        if self.live.listeners >= MOST_LISTENERS:
            raise HTTPException(503, f"there are {MOST_LISTENERS} streams open already")
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        events = self.live.stream(audience)
        return StreamingResponse(events, headers=headers, media_type="text/event-stream")


@dataclass
class Span:
    limit: Annotated[int, Query(ge=1, le=1000)] = 100
    offset: Annotated[int, Query(ge=0, le=1_000_000)] = 0


@dataclass
class ShortSpan(Span):
    limit: Annotated[int, Query(ge=1, le=20)] = 10


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Here = Annotated[Context, Depends(_context)]
Paging = Annotated[Span, Depends()]


def _only(media_type: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


@router.get("/api/status", response_model=models.SystemStatus)
async def status(here: Here) -> Any:
    """Whether the system is watching."""
    return here.live.status()


@router.get("/api/stream", **_only("text/event-stream"))
async def stream(here: Here) -> Response:
    """Server-sent events: `alert` for each report, and `status` about once a second.

    It begins with the latest report on each earthquake of the last five minutes.
    """
    return here.stream("api")


@router.get("/api/events", response_model=models.Page[models.EventSummary])
def events(here: Here, span: Paging) -> Any:
    """Earthquakes, newest first."""
    return here.page(queries.EVENTS, span)


@router.get("/api/events/{event_id}", response_model=models.EventSummary)
def event(here: Here, event_id: Name) -> Any:
    """One earthquake."""
    return here.one(queries.EVENT, event_id=event_id)


@router.get("/api/events/{event_id}/alerts", response_model=models.Page[Alert])
def alerts(here: Here, event_id: Name, span: Annotated[ShortSpan, Depends()]) -> Response:
    """An earthquake's reports, in order."""
    here.one(queries.EVENT, event_id=event_id)
    page = here.page(queries.ALERTS, span, event_id=event_id)
    return JSONResponse(page | {"items": [row["record"] for row in page["items"]]})


@router.get("/api/events/{event_id}/alerts/{serial}", response_model=Alert)
def alert(here: Here, event_id: Name, serial: Serial) -> Response:
    """One report."""
    return JSONResponse(here.one(queries.ALERT, event_id=event_id, serial=serial)["record"])


@router.get("/api/stations", response_model=models.Page[models.StationStatus])
def stations(
    here: Here, span: Paging, state: StationState | None = None, faulty: bool = False
) -> Any:
    """Stations and their health, by id. With `faulty`, only those that are not ok."""
    silent = here.live.silent_stations()
    return here.page(queries.STATIONS, span, state=state, faulty=faulty, silent=silent)


@router.get("/api/shakemaps", response_model=models.Page[models.Map])
def shakemaps(here: Here, span: Paging) -> Any:
    """Maps, newest first."""
    return here.page(queries.MAPS, span)


@router.get("/api/shakemaps/{map_id}", **_only("application/geo+json"))
def contours(here: Here, map_id: Name) -> Response:
    """The area of each class in a map's latest version."""
    features = [
        {
            "type": "Feature",
            "geometry": row.pop("geometry"),
            "properties": row | geojson.class_properties(JMA, row["class"]),
        }
        for row in here.ask(queries.CONTOURS, id=map_id)
    ]
    if not features:
        raise HTTPException(404, "there is no such map")
    collection = {"type": "FeatureCollection", "features": features}
    return JSONResponse(collection, media_type="application/geo+json")


@router.get("/api/point", response_model=models.AtPoint)
def point(
    here: Here,
    latitude: Annotated[float, Query(ge=-90, le=90)],
    longitude: Annotated[float, Query(ge=-180, le=180)],
    event_id: Annotated[str | None, Query(description="By default the newest.", **_NAME)] = None,
) -> Any:
    """What an earthquake's latest report predicts at a point, and what its map shows there."""
    if event_id:
        quake = here.one(queries.EVENT, event_id=event_id)
    else:
        quake = here.one(queries.EVENTS, limit=1, offset=0)
    at = {"latitude": latitude, "longitude": longitude}
    report = {"event_id": quake["event_id"], "serial": quake["serial"], **at}

    def shaking(query: str, **values: Any) -> list[dict[str, Any]]:
        """What an earlier release archived has only the intensity."""
        rows = here.ask(query, **values)
        return [row | measures_at(row["intensity"]) if row["mmi"] is None else row for row in rows]

    return {
        "event": quake,
        "target": next(iter(shaking(queries.NEAREST_TARGET, **report)), None),
        "regions": shaking(queries.REGIONS_AT, **report),
        "shakemap": next(iter(shaking(queries.CELL_AT, id=quake["shakemap_id"], **at)), None),
    }


@router.get("/api/restart", response_model=Assessment)
def assessment(here: Here) -> Assessment:
    """The latest assessment of which places may run again, worst first."""
    if not (latest := queries.latest_assessment(here.database)):
        raise HTTPException(404, "no earthquake has been assessed")
    return latest


@router.get("/cap/feed.atom", **_only("application/atom+xml"))
def cap_feed(here: Here, span: Paging) -> Response:
    """An Atom feed of CAP messages, newest first."""
    rows = here.page(queries.NEWEST, span)["items"]
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    updated = to_iso(rows[0]["issued_at"] if rows else datetime.now(UTC))
    fill(feed, id=f"urn:yure:{here.sender}", title="Earthquake alerts", updated=updated)
    add(feed, "author", {"name": here.sender})
    for row in rows:
        name = cap.identifier(here.sender, row["mode"], row["event_id"], row["serial"])
        level = row["max_intensity"] and here.scale.level(row["max_intensity"], row["max_mmi"])
        title = cap.headline("en-US", row["mode"], row["kind"], level, here.scale)
        about = {"id": f"urn:yure:{name}", "title": title, "updated": to_iso(row["issued_at"])}
        href = f"{quote(row['event_id'], safe='')}/{row['serial']}.xml"
        add(add(feed, "entry", about), "link", rel="alternate", type=_CAP, href=href)
    return Response(document(feed), media_type="application/atom+xml")


@router.get("/cap/{event_id}/{serial}.xml", **_only(_CAP))
def cap_message(here: Here, event_id: Name, serial: Serial) -> Response:
    """One report as CAP 1.2."""
    record = here.one(queries.ALERT, event_id=event_id, serial=serial)["record"]
    rows = here.ask(queries.EARLIER, event_id=event_id, serial=serial)
    earlier = [cap.Earlier(**row) for row in rows]
    report = codec.from_json(json.dumps(record))
    setup = here.live.setup
    regions = setup.regions if setup and setup.version == report.setup else ()
    listed = {own.id for own in report.regions}
    outlines = {own.id: shapely.from_wkb(own.outline_wkb) for own in regions if own.id in listed}
    message = cap.message(report, earlier, here.sender, here.scale, outlines)
    return Response(message, media_type=_CAP)
