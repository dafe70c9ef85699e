"""The web application: the API, and the page with what it alone asks for."""

import logging
from dataclasses import asdict
from http import HTTPStatus
from importlib.metadata import version

import numpy as np
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response
from fastapi.exception_handlers import http_exception_handler, request_validation_exception_handler
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.exceptions import HTTPException as AnyHTTPException

from yure.errors import YureError
from yure.formats import html, restart
from yure.pipeline.console import api, drawing, operating, page, queries
from yure.pipeline.console.live import Live
from yure.seismology.grid import Grid
from yure.seismology.scales import JMA, Scale
from yure.store import calibrations
from yure.store.database import Database

_log = logging.getLogger(__name__)
_private = APIRouter(include_in_schema=False)
_UNCACHED = {"Cache-Control": "no-store"}
# An assessment is final after so long with no news, so what began since is not in it.
_QUIET_MS = 60_000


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
    for kind in (YureError, AnyHTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _failure)
    return app


async def _failure(request: Request, error: Exception) -> Response:
    """A person at a browser gets a page, and a program gets JSON."""
    is_person = "text/html" in request.headers.get("Accept", "")
    if isinstance(error, RequestValidationError):
        if not is_person:
            return await request_validation_exception_handler(request, error)
        error = HTTPException(422, f"the address has no valid {error.errors()[0]['loc'][-1]}")
    elif isinstance(error, YureError):
        _log.warning("%s", error, extra={"service": "console"})
        error = HTTPException(503, "the archive is not answering; the console's log says why")
    elif not isinstance(error, AnyHTTPException):
        error = HTTPException(500, "the console has failed; its log says why")
    if not is_person or (status := error.status_code) < 400:
        return await http_exception_handler(request, error)
    return _notice(request, HTTPStatus(status).phrase, error.detail, status)


def _notice(request: Request, title: str, text: str, status: int = 200) -> Response:
    home = "../" * (request.url.path.count("/") - 1) or "./"
    about = {"title": title, "text": text, "refreshes": request.url.path == "/restart"}
    notice = html.render("pipeline/console/web/notice.html", home=home, **about)
    return HTMLResponse(notice, status, _UNCACHED)


@_private.get("/")
def _page(request: Request) -> Response:
    headers, login = dict(_UNCACHED), None
    if operations := request.app.state.operations:
        visitor = operations.logins.visitor(request)
        login = asdict(visitor) | {"has_provider": operations.logins.has_provider}
        if visitor.role == "operator":
            # Or another site could lay its own buttons over the operator's.
            headers["Content-Security-Policy"] = "frame-ancestors 'none'"
    return HTMLResponse(page.render("console", {"login": login}), headers=headers)


@_private.get("/restart")
def _restart(request: Request, here: api.Here) -> Response:
    if not (latest := queries.latest_assessment(here.database)):
        return _notice(request, "Restart assessment", "no earthquake has been assessed")
    operations, since_ms = request.app.state.operations, latest.stamp.clock_ms
    text = restart.page(
        latest,
        "pipeline/console/web/sheet.html",
        has_newer=here.live.has_earthquake_since(since_ms - _QUIET_MS * latest.final),
        status=here.live.status(),
        may_order=operations and operations.logins.visitor(request).role == "operator",
    )
    return HTMLResponse(text, headers=_UNCACHED)


@_private.get("/calibration")
def _calibration(request: Request, here: api.Here) -> Response:
    with here.database.reading() as connection:
        if text := calibrations.latest(connection, "page"):
            return HTMLResponse(text, headers=_UNCACHED | {"Content-Security-Policy": "sandbox"})
    return _notice(request, "Calibration", "no calibration has been proposed")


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
