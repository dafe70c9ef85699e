"""Who is at the console: by OpenID Connect or by a token, remembered in a signed cookie."""

import hashlib
import hmac
import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from fastapi import FastAPI, Request, Response
from joserfc.errors import JoseError
from starlette.middleware.sessions import SessionMiddleware

from yure.errors import YureError
from yure.model.settings import ConsoleSettings

Role: TypeAlias = Literal["operator", "viewer"]

CSRF_HEADER = "X-Yure-CSRF"
_TOKEN_HOLDER = "the holder of the console's token"


@dataclass(frozen=True)
class Visitor:
    name: str
    role: Role | None = None
    # What its own pages must send with an order. A bearer of the token needs none.
    csrf: str | None = None
    has_expired: bool = False


class Logins:
    def __init__(self, own: ConsoleSettings) -> None:
        self._own, self._provider = own, None
        self._token = own.token.get_secret_value() if own.token else ""
        self._secret = own.client_secret.get_secret_value() if own.client_secret else ""
        if own.issuer:
            self._provider = OAuth().register(
                "provider",
                client_id=own.client_id,
                client_secret=self._secret,
                server_metadata_url=f"{own.issuer.rstrip('/')}/.well-known/openid-configuration",
                client_kwargs={"scope": " ".join(own.scopes), "code_challenge_method": "S256"},
            )

    @property
    def has_provider(self) -> bool:
        return self._provider is not None

    def install(self, app: FastAPI) -> None:
        # Replicas derive one key, and changing who may do what ends every login.
        basis = repr((self._secret, self._token, self._own.operators, self._own.viewers))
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
        if time.time() > login["until_s"]:
            return Visitor(login["name"], has_expired=True)
        return Visitor(login["name"], login["role"], login["csrf"])

    def enter_by_token(self, request: Request, shown: str) -> bool:
        if is_right := self._is_token(shown):
            self._remember(request, _TOKEN_HOLDER, "operator")
        return is_right

    async def to_provider(self, request: Request) -> Response:
        back = f"{(self._own.url or '').rstrip('/')}/login/done"
        try:
            redirect: Response = await self._needed().authorize_redirect(request, back)
        except (httpx2.HTTPError, ValueError, RuntimeError) as error:
            raise YureError(f"the provider at console.issuer does not answer: {error}") from error
        return redirect

    async def enter_from_provider(self, request: Request) -> Visitor:
        """Authlib checks the state, and the ID token's signature, issuer, audience and nonce."""
        try:
            claims = (await self._needed().authorize_access_token(request))["userinfo"]
        except (AuthlibBaseError, JoseError, httpx2.HTTPError, KeyError, ValueError) as error:
            raise YureError(f"the provider's answer is not accepted: {error}") from error
        called = claims.get("email") or claims.get("preferred_username")
        name = (
            f"{called} ({claims['sub']})" if called not in (None, claims["sub"]) else claims["sub"]
        )
        role: Role | None = "operator" if _matches(claims, self._own.operators) else None
        if not role and (_matches(claims, self._own.viewers) or not self._own.viewers):
            role = "viewer"
        request.session.clear()
        if role:
            self._remember(request, name, role)
        return Visitor(name, role)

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
            "csrf": secrets.token_urlsafe(24),
        }


def _matches(claims: Mapping[str, Any], rules: Sequence[str]) -> bool:
    """Each rule is a claim, with dots to reach into an object, then a colon and a value."""
    for rule in rules:
        path, _, wanted = rule.partition(":")
        found: Any = claims
        for key in path.split("."):
            found = found.get(key) if isinstance(found, Mapping) else None
        # At many providers, people can type any address into their own profile.
        is_sure = path != "email" or claims.get("email_verified") is True
        if is_sure and wanted in (found if isinstance(found, list) else [found]):
            return True
    return False
