"""Requests to FDSN web services, and StationXML (fdsnws-station 1.1) kept for when one is down."""

import hashlib
import io
import re
import ssl
import time
import zipfile
from collections.abc import Iterator
from datetime import MAXYEAR
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO
from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx2
import platformdirs

from yure.errors import YureError, remarks
from yure.formats import stationxml
from yure.formats.files import MAX_FILE_BYTES

_TIMEOUT_S = 20
# For one request, the longest wait in all: if the service asks for patience, and if it just fails.
_ASKED_WAIT_S, _FAILED_WAIT_S = 600, 7
_MOST_CODES = 100
_SHORT_NAMES = {"net": "network", "sta": "station", "loc": "location", "cha": "channel"}


class RejectedQueryError(YureError):
    """Asking again would not help."""


class TooLargeError(RejectedQueryError):
    pass


class _BusyError(YureError):
    def __init__(self, cause: str, status: int = 0, retry_after: str = "") -> None:
        super().__init__(cause + f" (Retry-After: {retry_after})" * bool(retry_after))
        self.status, self.wait_s = status, float(retry_after) if retry_after.isdecimal() else 0.0
        if (date := parsedate_tz(retry_after)) and date[0] <= MAXYEAR:
            self.wait_s = max(mktime_tz(date) - time.time(), 0)


def fetch(address: str, cache: Path | None) -> Path:
    """An archive of its answers. `address` is a host's, a service's or a whole query's."""
    folder = cache or platformdirs.user_cache_path("yure") / "stations"
    path = folder / f"{hashlib.sha256(address.encode()).hexdigest()[:16]}.zip"
    try:
        url, query = endpoint(address, "station")
        level = "channel" if query.get("level") == "channel" else "response"
        answers = _answers(url, query | {"level": level, "format": "xml"})
    except (YureError, ValueError) as error:
        cause = f"{address.rpartition('@')[2]}: {error}"
        if not path.exists():
            raise YureError(cause) from error
        remarks.warning("%s; its last answer is used, from %s", cause, path)
        return path
    folder.mkdir(parents=True, exist_ok=True)
    # Whole or not at all, since replicas may share the folder.
    with (
        NamedTemporaryFile(dir=folder, delete=False) as file,
        zipfile.ZipFile(file, "w") as archive,
    ):
        for number, answer in enumerate(answers):
            archive.writestr(f"{number}.xml", answer)
    return Path(file.name).replace(path)


def endpoint(address: str, service: str) -> tuple[str, dict[str, str]]:
    parts = urlsplit(address)
    if parts.username:
        raise YureError("a login in the address is not supported")
    path = parts.path.rstrip("/").removesuffix("/query")
    if not re.search(rf"/{service}/\d+$", path):
        root = re.sub(r"/fdsnws(/(station|dataselect)(/[0-9]+)?)?$", "", path)
        path = f"{root}/fdsnws/{service}/1"
    given = {_SHORT_NAMES.get(name, name): value for name, value in parse_qsl(parts.query)}
    return f"{parts.scheme}://{parts.netloc}{path}/query", given


def _answers(url: str, query: dict[str, str]) -> list[bytes]:
    try:
        found = [answer] if (answer := _stationxml(url, query)) else []
    except TooLargeError:
        lines = _get(url, query | {"level": "station", "format": "text"}).decode().splitlines()
        sites = {tuple(line.split("|")[:2]) for line in lines if "|" in line and line[0] != "#"}
        found = []
        for network in sorted({network for network, _ in sites}):
            codes = sorted(code for own, code in sites if own == network)
            found += _by_halves(url, query | {"network": network}, codes)
    if not found:
        raise YureError("it has no data for this request")
    described = list(map(stationxml.read, found))
    if not any(usable for usable, _ in described):
        name, cause = next(iter(described[0][1].items()))
        raise YureError(f"its answer has no usable channel; of {name}, {cause}")
    return found


def _by_halves(url: str, query: dict[str, str], codes: list[str]) -> Iterator[bytes]:
    try:
        if len(codes) <= _MOST_CODES:
            yield from filter(None, [_stationxml(url, query | {"station": ",".join(codes)})])
            return
    except TooLargeError:
        if len(codes) == 1:
            raise
    for half in (codes[: len(codes) // 2], codes[len(codes) // 2 :]):
        yield from _by_halves(url, query, half)


def _stationxml(url: str, query: dict[str, str]) -> bytes:
    """An error page or half a document must not take the place of the last good answer."""
    answer = _get(url, query)
    if answer and not (stationxml.matches(answer[:4096]) and any(stationxml.read(answer))):
        raise YureError("its answer is not StationXML with channels")
    return answer


def _get(url: str, query: dict[str, str]) -> bytes:
    _download(url, query, content := io.BytesIO())
    return content.getvalue()


def download_patiently(url: str, query: dict[str, str], into: IO[bytes]) -> None:
    waited_s = 0.0
    while True:
        into.truncate(into.seek(0))
        try:
            return _download(url, query, into)
        except _BusyError as error:
            is_asked = error.wait_s or error.status == HTTPStatus.TOO_MANY_REQUESTS
            waited_s += (wait_s := error.wait_s or waited_s + 1)
            if waited_s > (_ASKED_WAIT_S if is_asked else _FAILED_WAIT_S):
                # One station's damaged file can cause a 500. The rest are the whole service's.
                if error.status == HTTPStatus.INTERNAL_SERVER_ERROR:
                    raise RejectedQueryError(str(error)) from error
                raise
            remarks.warning("%s: %s; trying again in %.0f s", url, error, wait_s)
            time.sleep(wait_s)


def _download(url: str, query: dict[str, str], into: IO[bytes]) -> None:
    client = httpx2.Client(
        headers={"User-Agent": "yure"},
        verify=ssl.create_default_context(),
        timeout=_TIMEOUT_S,
        follow_redirects=True,
        event_hooks={"response": [_refuse_less_safe]},
    )
    try:
        with client, client.stream("GET", f"{url}?{urlencode(query, safe=',*:')}") as response:
            if response.status_code == HTTPStatus.NOT_FOUND and query.get("nodata") == "404":
                return
            if not response.is_success:
                raise _refusal(response)
            for chunk in response.iter_bytes():
                if into.write(chunk) and into.tell() > MAX_FILE_BYTES:
                    raise TooLargeError(f"its answer is over {MAX_FILE_BYTES >> 30} GiB")
    except (httpx2.HTTPError, httpx2.InvalidURL) as error:
        raise _BusyError(str(error)) from error


def _refuse_less_safe(response: httpx2.Response) -> None:
    if response.has_redirect_location:
        target = response.url.join(response.headers["Location"])
        if target.scheme not in {"https", response.url.scheme}:
            raise YureError(f"it redirects to {str(target)!r}, which is less safe")


def _refusal(response: httpx2.Response) -> YureError:
    said = " ".join(next(response.iter_bytes(300), b"").decode(errors="replace").split())
    cause = f"it answers {response.status_code} {response.reason_phrase}: {said}"
    if response.status_code in {413, 414}:
        return TooLargeError(cause)
    if response.status_code in {408, 429} or response.is_server_error:
        return _BusyError(cause, response.status_code, response.headers.get("Retry-After", ""))
    return RejectedQueryError(cause)
