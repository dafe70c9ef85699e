"""The operator's file of webhooks. No address comes from anywhere else."""

import base64
import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, model_validator

from yure.model.messages import Mode
from yure.model.settings import File, read_toml, validated
from yure.model.tuning import Section

# Standard Webhooks.
_SECRET_PREFIX, _SECRET_BYTES = "whsec_", range(24, 65)


def key_of(secret: SecretStr) -> bytes:
    try:
        text = secret.get_secret_value().removeprefix(_SECRET_PREFIX)
        key = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        key = b""
    if len(key) not in _SECRET_BYTES:
        raise ValueError(f"it must be {_SECRET_PREFIX} and then 24 to 64 random bytes in base64")
    return key


def _secret(secret: SecretStr) -> SecretStr:
    key_of(secret)
    return secret


def _address(url: str) -> str:
    if not re.fullmatch(r"https?://[!-~]+", url) or not (parts := urlsplit(url)).hostname:
        raise ValueError("it must be an http:// or https:// address, in ASCII and with no spaces")
    if parts.username is not None or parts.port == 0:
        raise ValueError("it must have no user, password or port 0; the signature is the proof")
    return url


_Secret = Annotated[SecretStr, AfterValidator(_secret)]


class Subscriber(Section):
    name: str = Field(min_length=1, max_length=100)
    # It may hold a token, so it is never logged.
    url: Annotated[str, AfterValidator(_address)] = Field(repr=False)
    secret: _Secret
    # While a secret is being changed, messages are signed with both.
    old_secret: _Secret | None = None
    targets: frozenset[str] = Field(min_length=1)
    mode: Mode = "live"
    # Only on request, since a receiver may take any message for a warning.
    restart: bool = False
    # Only on request, since an idle connection blocks a receiver that serves one at a time.
    keep_open: bool = False
    heartbeat_s: float | None = Field(default=None, ge=1, le=3600)
    ca_file: File | None = None


class _Subscribers(Section):
    webhook: tuple[Subscriber, ...]

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        for name, count in Counter((own.name, own.mode) for own in self.webhook).most_common(1):
            if count > 1:
                raise ValueError(f"{count} webhooks are named {name[0]!r}")
        return self


def read_subscribers(path: Path, mode: Mode) -> list[Subscriber]:
    """Those of this mode alone, so that a drill has no live address to go to."""
    listed = validated(_Subscribers, read_toml(path), path).webhook
    return [own for own in listed if own.mode == mode]
