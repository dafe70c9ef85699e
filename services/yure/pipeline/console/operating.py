"""The routes that exist only with logins: logging in, giving orders, and the audit page."""

import hmac
import logging
import secrets
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from yure.desk import Desk, Order
from yure.errors import YureError
from yure.formats import html
from yure.model.controls import Control
from yure.model.settings import Settings
from yure.pipeline.console import api, queries
from yure.pipeline.console.login import CSRF_HEADER, Logins, Visitor
from yure.runtime.cluster.controls import ControlFeed

_log = logging.getLogger(__name__)
router = APIRouter()
# Strangers can be refused without end. Past so many a minute, only the console's log has them.
_MOST_REFUSALS = 60
_MOST_ORDER_BYTES = 1 << 17


class Operations:
    """Connections to Kafka are kept open, so that a cancellation waits for none."""

    def __init__(self, settings: Settings) -> None:
        self.feed = ControlFeed(settings).__enter__()
        self.logins = Logins(settings.console, self.feed)
        self.is_private = bool(settings.console.viewers)
        self._settings, self._lock = settings, threading.Lock()
        self._desk: Desk | None = None
        self._behind = ThreadPoolExecutor(1)
        self._refused_s: dict[bool, list[float]] = {True: [], False: []}
        self._behind.submit(self._warm_up)
        self.feed.wait()

    def close(self) -> None:
        self.feed.__exit__()
        self._behind.shutdown(cancel_futures=True)
        if self._desk is not None:
            self._desk.close()

    @contextmanager
    def desk(self) -> Iterator[Desk]:
        with self._lock:
            if self._desk is None:
                self._desk = Desk(self._settings)
            try:
                yield self._desk
            except YureError as error:
                # A publisher that has failed once sends no more.
                if error.__cause__ or "Kafka" in str(error):
                    self._desk.close()
                    self._desk = None
                raise

    def log_out(self, who: str, login_id: str) -> None:
        """The log tells the other replicas, and this one after a restart."""
        self.logins.ended_here.add(login_id)
        mode, now = self._settings.mode, datetime.now(UTC)
        if mode != "replay" and not self.logins.is_logged_out(login_id):
            span = now, now + timedelta(seconds=self._settings.console.session_s)
            ended = Control(secrets.token_hex(6), "logout", mode, *span, who, "", lifts=login_id)
            with self.desk() as desk:
                desk.record(ended)

    def refusal(self, visitor: Visitor, attempt: str, cause: str, status: int) -> HTTPException:
        _log.warning("refused %r to %r: %s", attempt, visitor.name, cause)
        # Counted apart, so that strangers cannot crowd out those who are known.
        is_known, now_s = bool(visitor.role or visitor.lapse), time.monotonic()
        recent = [s for s in self._refused_s[is_known] if now_s < s + 60]
        self._refused_s[is_known] = recent
        if len(recent) < _MOST_REFUSALS:
            recent.append(now_s)
            self._behind.submit(self._note, visitor.name, attempt, cause)
        return HTTPException(status, cause)

    def _note(self, who: str, attempt: str, cause: str) -> None:
        with suppress(YureError), self.desk() as desk:
            desk.note_refusal(who, attempt, cause)

    def _warm_up(self) -> None:
        with suppress(YureError), self.desk() as desk:
            desk.in_force("mute", "hold")


async def _operations(request: Request) -> Operations:
    own: Operations = request.app.state.operations
    return own


Ops = Annotated[Operations, Depends(_operations)]


def _known(request: Request, ops: Operations, attempt: str | None) -> Visitor:
    """A look that fails is no attempt at anything: the page asks again every few seconds."""
    visitor = ops.logins.visitor(request)
    if visitor.role and visitor.login_id and not ops.feed.controls.are_readable:
        raise HTTPException(503, "the console cannot read the log-outs from Kafka; try again")
    if visitor.role:
        return visitor
    cause = visitor.lapse or "nobody is logged in"
    raise ops.refusal(visitor, attempt, cause, 401) if attempt else HTTPException(401, cause)


async def may_look(request: Request, ops: Ops) -> None:
    """The map is shown even while log-outs cannot be read, since it carries the warnings."""
    if ops.is_private and not ops.logins.visitor(request).role:
        if request.url.path in {"/", "/restart"}:
            raise HTTPException(303, headers={"Location": "login"})
        _known(request, ops, None)


async def _order(request: Request, ops: Ops) -> tuple[Order, Visitor]:
    """Read by hand, so that who may is asked before what is meant, and both refusals are kept."""
    length = request.headers.get("Content-Length", "")
    if not length.isdigit() or int(length) > _MOST_ORDER_BYTES:
        cause = f"an order needs a Content-Length of at most {_MOST_ORDER_BYTES}"
        raise ops.refusal(ops.logins.visitor(request), "an order", cause, 413)
    body = await request.body()
    attempt = body[:200].decode(errors="replace") or "an order"
    visitor = _known(request, ops, attempt)
    if visitor.role != "operator":
        raise ops.refusal(visitor, attempt, "a viewer may not give orders", 403)
    sent = request.headers.get(CSRF_HEADER, "").encode(errors="replace")
    if visitor.csrf and not hmac.compare_digest(sent, visitor.csrf.encode()):
        raise ops.refusal(visitor, attempt, "it did not come from the console's own page", 403)
    try:
        return Order.from_json(body), visitor
    except YureError as error:
        raise ops.refusal(visitor, "an order", str(error), 422) from error


@router.post(
    "/api/controls",
    status_code=201,
    openapi_extra={
        "requestBody": {"content": {"application/json": {"schema": Order.model_json_schema()}}}
    },
)
def give(ops: Ops, asked: Annotated[tuple[Order, Visitor], Depends(_order)]) -> Control:
    """Give an order, as an operator. It answers once Kafka has it."""
    order, visitor = asked
    try:
        with ops.desk() as desk:
            return desk.give(order, visitor.name)
    except YureError as error:
        raise ops.refusal(visitor, order.action, str(error), 409) from error


@router.get("/api/controls")
def in_force(request: Request, ops: Ops) -> list[Control]:
    """The mutes and holds in force."""
    _known(request, ops, None)
    try:
        with ops.desk() as desk:
            return desk.in_force("mute", "hold")
    except YureError as error:
        raise HTTPException(503, str(error)) from error


@router.get("/login", include_in_schema=False)
async def _login(request: Request, ops: Ops, token: str | None = None) -> Response:
    visitor = ops.logins.visitor(request)
    if token is None:
        try:
            return await ops.logins.to_provider(request)
        except YureError as error:
            raise ops.refusal(visitor, "a login", str(error), 503) from error
    if not ops.logins.enter_by_token(request, token):
        raise ops.refusal(visitor, "a login", "the token is wrong", 403)
    return RedirectResponse("./", 303)


@router.get("/login/done", include_in_schema=False)
async def _login_done(request: Request, ops: Ops) -> Response:
    try:
        visitor, met = await ops.logins.enter_from_provider(request)
    except YureError as error:
        raise ops.refusal(ops.logins.visitor(request), "a login", str(error), 403) from error
    if not visitor.role:
        request.session.clear()
        refusal = ops.refusal(visitor, "a login", "neither an operator nor a viewer", 403)
        # The claims are for their eyes, and not for the audit.
        refusal.detail = "\n".join([f"you are {refusal.detail}. Your claims are:", *sorted(met)])
        raise refusal
    return RedirectResponse("../", 303)


@router.post("/logout", include_in_schema=False, status_code=204)
def _logout(request: Request, ops: Ops) -> None:
    if (visitor := ops.logins.visitor(request)).login_id:
        try:
            ops.log_out(visitor.name, visitor.login_id)
        except YureError as error:
            raise HTTPException(503, f"the log-out is not stored; try again: {error}") from error
    request.session.clear()


@router.get("/audit", include_in_schema=False)
def _audit(request: Request, ops: Ops, here: api.Here, span: api.Paging) -> Response:
    _known(request, ops, "the audit page")
    text = html.render("pipeline/console/web/audit.html", **here.page(queries.AUDIT, span))
    return HTMLResponse(text, headers={"Cache-Control": "no-store"})
