"""Who is at the console: by OpenID Connect or by a token, remembered in a signed cookie."""

import hashlib
import hmac
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from fastapi import FastAPI, Request, Response
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from starlette.middleware.sessions import SessionMiddleware

from yure.errors import YureError
from yure.model.settings import ConsoleSettings
from yure.pipeline.console.claims import as_rules
from yure.runtime.cluster.broker import wall_ms
from yure.runtime.cluster.controls import ControlFeed

Role: TypeAlias = Literal["operator", "viewer"]

CSRF_HEADER = "X-Yure-CSRF"
_TOKEN_HOLDER = "the holder of the console's token"
_FAILURES = AuthlibBaseError, JoseError, httpx2.HTTPError, KeyError, ValueError
# A token's times are cut to whole seconds.
_ROUNDING_S = 2


@dataclass(frozen=True)
class Visitor:
    name: str
    role: Role | None = None
    # What its own pages must send with an order. A bearer of the token needs none.
    csrf: str | None = None
    # Of the login in its cookie: what the log calls it, and why it is over, if it is.
    login_id: str | None = None
    lapse: str | None = None


class Logins:
    def __init__(self, own: ConsoleSettings, feed: ControlFeed) -> None:
        self._own, self._feed, self._provider = own, feed, None
        # Log-outs at this console hold before the log has them, and if it never does.
        self.ended_here: set[str] = set()
        self._token = own.token.get_secret_value() if own.token else ""
        self._secret = own.client_secret.get_secret_value() if own.client_secret else ""
        self.has_provider = bool(own.issuer)
        if own.issuer:
            self._provider = OAuth().register(
                "provider",
                client_id=own.client_id,
                client_secret=self._secret,
                server_metadata_url=f"{own.issuer.rstrip('/')}/.well-known/openid-configuration",
                client_kwargs={"scope": " ".join(own.scopes), "code_challenge_method": "S256"},
            )

    def install(self, app: FastAPI) -> None:
        # Replicas derive one key, and changing who may do what ends every login.
        terms = self._own.model_dump(include={"issuer", "operators", "viewers", "session_s"})
        basis = repr((self._secret, self._token, terms))
        app.add_middleware(
            SessionMiddleware,
            secret_key=hashlib.sha256(basis.encode()).hexdigest(),
            # Browsers do not keep cookies apart by port.
            session_cookie=f"yure-{self._own.port}",
            # It outlives the login, so that a refusal can say whose has expired.
            max_age=self._own.session_s + 86_400,
            same_site="lax",
            https_only=(self._own.url or "").lower().startswith("https"),
        )

    def visitor(self, request: Request) -> Visitor:
        kind, _, shown = request.headers.get("Authorization", "").partition(" ")
        if kind.lower() == "bearer" and self._is_token(shown):
            return Visitor(_TOKEN_HOLDER, "operator")
        if not (login := request.session.get("login")):
            return Visitor(f"a stranger at {request.client.host if request.client else '?'}")
        login_id = hashlib.sha256(login["csrf"].encode()).hexdigest()[:16]
        if login_id in self.ended_here or self.is_logged_out(login_id):
            return Visitor(login["name"], None, None, login_id, "the login was ended by a log-out")
        if time.time() > login["until_s"]:
            return Visitor(login["name"], None, None, login_id, "the login has expired")
        return Visitor(login["name"], login["role"], login["csrf"], login_id)

    def is_logged_out(self, login_id: str) -> bool:
        return any(c.lifts == login_id for c in self._feed.controls.in_force("logout", wall_ms()))

    def enter_by_token(self, request: Request, shown: str) -> bool:
        if is_right := self._is_token(shown):
            self._remember(request, _TOKEN_HOLDER, "operator")
        return is_right

    async def to_provider(self, request: Request) -> Response:
        back = f"{(self._own.url or '').rstrip('/')}/login/done"
        request.session["asked_s"] = time.time()
        try:
            # Or the provider's own session would undo a log-out.
            redirect: Response = await self._needed().authorize_redirect(
                request, back, prompt="login", max_age="0"
            )
        except (httpx2.HTTPError, ValueError, RuntimeError) as error:
            raise YureError(f"the provider at console.issuer does not answer: {error}") from error
        return redirect

    async def enter_from_provider(self, request: Request) -> tuple[Visitor, set[str]]:
        """Also returns the rules that would match them."""
        try:
            # Authlib checks the state, and the ID token's signature, issuer, audience and nonce.
            tokens = await self._needed().authorize_access_token(request)
            claims, away_s = tokens["userinfo"], time.time() - request.session["asked_s"]
        except _FAILURES as error:
            raise YureError(f"the provider's answer is not accepted: {error}") from error
        # Anyone can take the prompt out of the address. Spans are compared, since clocks differ.
        if claims["iat"] - claims.get("auth_time", claims["iat"]) > away_s + _ROUNDING_S:
            raise YureError("the provider did not ask who you are; log out there, and try again")
        sources = claims, *await self._further_claims(tokens)
        met = {rule for own in sources if own.get("sub") == claims["sub"] for rule in as_rules(own)}
        called, sub = claims.get("email") or claims.get("preferred_username"), claims["sub"]
        name = sub if called in (None, sub) else f"{called} ({sub})"
        role: Role | None = "viewer" if met & {*self._own.viewers} else None
        if role := "operator" if met & {*self._own.operators} else role:
            self._remember(request, name, role)
        return Visitor(name, role), met

    async def _further_claims(self, tokens: dict[str, Any]) -> list[dict[str, Any]]:
        """Keycloak puts roles only in the access token, and some put groups only in userinfo."""
        provider, found = self._needed(), []
        with suppress(*_FAILURES):
            keys = KeySet.import_key_set(await provider.fetch_jwk_set())
            allowed = provider.server_metadata.get("id_token_signing_alg_values_supported")
            found.append(jwt.decode(tokens["access_token"], keys, allowed).claims)
        with suppress(*_FAILURES):
            found.append(await provider.userinfo(token=tokens))
        return found

    def _needed(self) -> Any:
        if self._provider is None:
            raise YureError("this console has no provider; use the link with its token")
        return self._provider

    def _is_token(self, shown: str) -> bool:
        return bool(self._token) and hmac.compare_digest(
            shown.encode(errors="replace"), self._token.encode()
        )

    def _remember(self, request: Request, name: str, role: Role) -> None:
        request.session["login"] = {
            "name": name,
            "role": role,
            "until_s": time.time() + self._own.session_s,
            # A browser that logs in twice has one login, so that one log-out ends both cookies.
            "csrf": self.visitor(request).csrf or secrets.token_urlsafe(24),
        }
