"""HTTP POSTs, if wanted on a connection that is kept open, so that none waits for a handshake.

With aiohttp, 1,000 subscribers wait 2 to 20 times as long for a warning (benchmarks/libraries.py).
"""

import asyncio
import ssl
import time
from collections.abc import Awaitable
from contextlib import suppress
from typing import cast
from urllib.parse import urlsplit

import httptools

# Standard Webhooks' advice. A newer message never waits for an older one's answer.
_ANSWER_S = 15.0
_CONNECT_S = 3.0
# Under the minute after which many servers and firewalls forget an idle connection.
_RENEW_S = 45.0
_REOPEN_S = 5.0
_MOST_ANSWER_BYTES = 1 << 16


class _HttpConnection(asyncio.Protocol):
    def __init__(self, endpoint: "Endpoint") -> None:
        self._endpoint = endpoint
        self._parser = httptools.HttpResponseParser(self)
        self._answer: asyncio.Future[int] | None = None
        self._deadline: asyncio.TimerHandle | None = None
        self._heard_bytes = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def send(self, request: bytes) -> asyncio.Future[int]:
        self.transport.write(request)
        loop, self._heard_bytes = asyncio.get_running_loop(), 0
        self._deadline = loop.call_later(_ANSWER_S, self._fail, f"no answer in {_ANSWER_S:g} s")
        self._answer = loop.create_future()
        return self._answer

    def data_received(self, data: bytes) -> None:
        self._heard_bytes += len(data)
        try:
            self._parser.feed_data(data)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade):
            self._fail("its answer is not HTTP")
        if self._heard_bytes > _MOST_ANSWER_BYTES:
            self._fail("its answer is too long")

    def on_headers_complete(self) -> None:
        status = self._parser.get_status_code()
        if status >= 200 and self._answer and not self._answer.done():
            self._answer.set_result(status)

    def on_message_complete(self) -> None:
        if self._parser.get_status_code() < 200:
            return
        if self._deadline and self._parser.should_keep_alive():
            self._deadline.cancel()
            self._deadline = None
            self._endpoint.keep(self)
        else:
            self.transport.abort()

    def connection_lost(self, error: Exception | None) -> None:
        self._fail(str(error or "it closed the connection"))

    def _fail(self, cause: str) -> None:
        if self._deadline:
            self._deadline.cancel()
        self.transport.abort()
        if self._answer and not self._answer.done():
            self._answer.set_exception(ConnectionError(cause))


class Endpoint:
    """One address. A redirect is an answer like any other, and is not followed."""

    def __init__(self, url: str, tls: ssl.SSLContext, *, keeps_open: bool) -> None:
        parts, self._keeps_open = urlsplit(url), keeps_open
        self._tls = tls if parts.scheme == "https" else None
        self._address = cast(str, parts.hostname), parts.port or (443 if self._tls else 80)
        path = (parts.path or "/") + f"?{parts.query}" * bool(parts.query)
        self._head = (
            f"POST {path} HTTP/1.1\r\nHost: {parts.netloc}\r\nUser-Agent: yure\r\n"
            "Content-Type: application/json\r\n"
        ) + "Connection: close\r\n" * (not keeps_open)
        self._spare: _HttpConnection | None = None
        self._kept_s = -_RENEW_S
        # Why it could not be reached, the last time that was tried.
        self.fault: str | None = None

    def post(self, headers: dict[str, str], body: bytes, until_s: float) -> Awaitable[int]:
        """The status, or an OSError. With a connection at hand, it is sent before this returns."""
        lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        request = f"{self._head}{lines}Content-Length: {len(body)}\r\n\r\n".encode() + body
        spare, self._spare = self._spare, None
        if spare and not spare.transport.is_closing():
            return spare.send(request)
        return self._post_afresh(request, until_s)

    async def stay_connected(self) -> None:
        """Or if no connection is to be kept, see now and then that one can be made."""
        try:
            while True:
                is_old = asyncio.get_running_loop().time() > self._kept_s + _RENEW_S
                is_lost = not self._spare or self._spare.transport.is_closing()
                if is_old or self.fault or (is_lost and self._keeps_open):
                    with suppress(OSError):
                        self.keep(await self._connect())
                await asyncio.sleep(_REOPEN_S)
        finally:
            self.keep(None)

    def keep(self, connection: _HttpConnection | None) -> None:
        if self._spare:
            self._spare.transport.abort()
        if connection and not self._keeps_open:
            connection.transport.close()
            connection = None
        self._spare, self._kept_s = connection, asyncio.get_running_loop().time()

    async def _post_afresh(self, request: bytes, until_s: float) -> int:
        connection = await self._connect()
        if time.time() > until_s:
            self.keep(connection)
            raise ConnectionError("it took too long to connect")
        return await connection.send(request)

    async def _connect(self) -> _HttpConnection:
        try:
            async with asyncio.timeout(_CONNECT_S):
                _, connection = await asyncio.get_running_loop().create_connection(
                    lambda: _HttpConnection(self), *self._address, ssl=self._tls
                )
        except (OSError, UnicodeError) as error:
            self.fault = str(error) or f"no connection in {_CONNECT_S:g} s"
            raise ConnectionError(self.fault) from error
        self.fault = None
        return connection
