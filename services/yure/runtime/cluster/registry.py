"""A Confluent schema registry, through its REST API."""

import json
import ssl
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
        # It is slow to import, and most clusters have no registry.
        import httpx2

        own = self._settings
        login = (own.username or "", own.password.get_secret_value()) if own.password else None
        try:
            response = httpx2.request(
                "POST" if body else "GET",
                f"{own.url}".rstrip("/") + path,
                json=body,
                headers={"Content-Type": "application/vnd.schemaregistry.v1+json"},
                auth=login,
                verify=ssl.create_default_context(cafile=own.ca_file),
                timeout=_TIMEOUT_S,
                follow_redirects=True,
            )
            if response.is_success:
                return response.json()
        except (httpx2.HTTPError, httpx2.InvalidURL, OSError, ValueError) as error:
            raise ConnectionError(f"the schema registry at {own.url}: {error}") from error
        if response.status_code == HTTPStatus.NOT_FOUND:
            return None
        # Its text says such things as which field makes a schema incompatible.
        said = f"{response.status_code} {response.reason_phrase}: {response.text[:1000]}"
        raise ConnectionError(f"the schema registry at {own.url} answers {said}")
