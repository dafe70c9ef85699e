"""A Confluent schema registry, through its REST API."""

import base64
import json
import ssl
import urllib.error
import urllib.request
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from yure.model.settings import RegistrySettings

_TIMEOUT_S = 5


class Registry:
    """Its failures are ConnectionErrors, so that no record is blamed for them and set aside."""

    def __init__(self, settings: RegistrySettings) -> None:
        self._settings = settings

    def register(self, subject: str, schema: Any) -> int:
        path = f"/subjects/{quote(subject, safe='')}/versions"
        if (answer := self._ask(path, {"schema": json.dumps(schema)})) is None:
            raise ConnectionError(f"there is no schema registry at {self._settings.url}")
        return int(answer["id"])

    def schema(self, number: int) -> Any:
        answer = self._ask(f"/schemas/ids/{number}")
        return answer and json.loads(answer["schema"])

    def _ask(self, path: str, body: Any = None) -> Any:
        settings = self._settings
        request = urllib.request.Request(
            f"{settings.url}".rstrip("/") + path,
            body and json.dumps(body).encode(),
            {"Content-Type": "application/vnd.schemaregistry.v1+json"},
        )
        if settings.password:
            login = f"{settings.username}:{settings.password.get_secret_value()}".encode()
            request.add_unredirected_header(
                "Authorization", f"Basic {base64.b64encode(login).decode()}"
            )
        try:
            context = ssl.create_default_context(cafile=settings.ca_file)
            with urllib.request.urlopen(request, timeout=_TIMEOUT_S, context=context) as response:
                return json.load(response)
        except (OSError, ValueError) as error:
            if isinstance(error, urllib.error.HTTPError) and error.code == HTTPStatus.NOT_FOUND:
                return None
            cause = f"{error}{_explanation(error)}"
            raise ConnectionError(f"the schema registry at {settings.url}: {cause}") from error


def _explanation(error: Exception) -> str:
    """Such as which field makes a schema incompatible."""
    if isinstance(error, urllib.error.HTTPError):
        with suppress(OSError, ValueError, LookupError, TypeError):
            return f": {json.loads(error.read(1 << 16))['message'][:1000]}"
    return ""
