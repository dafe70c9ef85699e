"""The web application: the API, and the page with what it alone asks for."""

import logging
from dataclasses import asdict
from importlib.metadata import version

import numpy as np
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import HTMLResponse, JSONResponse

from yure.errors import YureError
from yure.formats import html, restart
from yure.pipeline.console import api, drawing, operating, page, queries
from yure.pipeline.console.live import Live
from yure.seismology.grid import Grid
from yure.seismology.scales import JMA, Scale
from yure.store.database import Database

_log = logging.getLogger(__name__)
_private = APIRouter(include_in_schema=False)


def create_app(
    live: Live,
    database: Database,
    sender: str,
    scale: Scale = JMA,
    operations: operating.Operations | None = None,
) -> FastAPI:
    # FastAPI's own pages for the description would need the internet.
    app = FastAPI(title="Yure", version=version("yure"), docs_url=None, redoc_url=None)
    app.state.context = api.Context(live, database, sender, scale)
    app.state.operations = operations
    guards = [Depends(operating.may_look)] if operations else []
    app.include_router(api.router, dependencies=guards)
    app.include_router(_private, dependencies=guards)
    if operations:
        operations.logins.install(app)
        app.include_router(operating.router)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_exception_handler(YureError, _archive_is_away)
    return app


def _archive_is_away(_: Request, error: Exception) -> Response:
    _log.warning("%s", error, extra={"service": "console"})
    return JSONResponse({"detail": "the archive is not answering; the console's log says why"}, 503)


@_private.get("/")
def _page(request: Request) -> Response:
    headers, login = {"Cache-Control": "no-store"}, None
    if operations := request.app.state.operations:
        visitor = operations.logins.visitor(request)
        login = asdict(visitor) | {"has_provider": operations.logins.has_provider}
        if visitor.role == "operator":
            # Or another site could lay its own buttons over the operator's.
            headers["Content-Security-Policy"] = "frame-ancestors 'none'"
    return HTMLResponse(page.render("console", {"login": login}), headers=headers)


@_private.get("/restart")
def _restart(here: api.Here) -> Response:
    latest = queries.latest_assessment(here.database)
    text = restart.page(latest) if latest else html.render("pipeline/console/web/unassessed.html")
    return HTMLResponse(text, headers={"Cache-Control": "no-store"})


@_private.get("/page/network")
async def _network(here: api.Here) -> Response:
    if here.live.network is None:
        raise HTTPException(503, "ingest has published no setup yet")
    return Response(here.live.network, media_type="application/json")


@_private.get("/page/shakemaps/{map_id}")
def _shakemap(here: api.Here, map_id: api.Name) -> Response:
    row = here.one(queries.MAP_GRID, id=map_id)
    mmi = row.pop("mmi")
    intensity = here.scale.level(np.array(row.pop("intensity")), np.array(mmi) if mmi else None)
    return JSONResponse(drawing.contours(Grid(**row), intensity, here.scale))


@_private.get("/page/stream")
async def _stream(here: api.Here) -> Response:
    return here.stream("page")
