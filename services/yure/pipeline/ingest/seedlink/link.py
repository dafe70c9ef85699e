"""One SeedLink server: stay connected to it, and keep to the present."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from datetime import UTC, datetime
from typing import TypeAlias

from yure.formats import miniseed
from yure.formats.channels import ChannelId
from yure.model.settings import IngestSettings
from yure.pipeline.ingest.seedlink import request
from yure.pipeline.ingest.seedlink.connection import Address, Connection, RefusedError
from yure.pipeline.ingest.seedlink.framing import Framing
from yure.pipeline.ingest.seedlink.request import Dialect, Subscription
from yure.seismology.arrays import Floats, Ints
from yure.seismology.kernels import Records

Deliver: TypeAlias = Callable[[Records, Floats], None]

_log = logging.LoggerAdapter(logging.getLogger(__name__), {"service": "ingest"})
_RETRY_S = 0.5
# It asks for no more of the past than this, and gives that up unless the present is soon in sight.
LOOK_BACK_S, _CATCH_UP_S = 10.0, 1.5
# Until it is known, the age of a server's freshest records is taken to be this.
_USUAL_AGE_S = 2.0
# After a read of less than so many bytes, it waits so long for more to gather.
_FULL_READ_BYTES, _GATHER_S = 1 << 17, 0.015
# What a server has refused is not asked for again until a connection that begins this much later.
_REFUSAL_S = 600.0


class _BehindError(ConnectionError):
    pass


class Link:
    def __init__(
        self,
        server: str,
        channels: Sequence[ChannelId],
        settings: IngestSettings,
        *,
        looks_back: bool = True,
    ) -> None:
        self.server, self._address = server, Address.of(server)
        self.fault: str | None = "not connected yet"
        self.damaged = 0
        self._channels, self._settings = channels, settings
        self._most_selectors = request.MOST_SELECTORS
        self._wanted: dict[int | None, list[Subscription]] = {}
        # When each was refused: by subscription and command, or for DATA, by the way of resuming.
        self._refused_s: dict[object, float] = {}
        # The last sequence number by source id, or under None where the server has but one series.
        self._sequence: dict[bytes | None, int] = {}
        self._heard_s: float | None = None
        self._age_s = _USUAL_AGE_S
        self._skips_past = not looks_back

    async def run(self, deliver: Deliver) -> None:
        """Until cancelled."""
        while True:
            try:
                with closing(await Connection.open(self._address)) as connection:
                    await self._stream(connection, deliver)
            except (RefusedError, _BehindError) as error:
                _log.warning("%s: %s", self.server, error)
            except (OSError, ValueError) as error:
                was_streaming = self.fault is None
                self._report(str(error) or "it does not answer")
                await asyncio.sleep(_RETRY_S / 10 if was_streaming else _RETRY_S)

    async def _stream(self, connection: Connection, deliver: Deliver) -> None:
        dialect = await connection.greet()
        way = await self._subscribe(connection, dialect)
        self.fault, self._skips_past = "connected, but it has sent nothing", False
        # Ringserver, with nothing to send, sleeps for a second unless its client speaks.
        nudging = asyncio.create_task(self._nudge(connection)) if dialect.is_ringserver else None
        try:
            await self._receive(connection, dialect, deliver, asked_for_past=way != "present")
        except ConnectionError as error:
            if self.fault and "ERROR" in str(error):
                # What it accepted one by one may be too much together.
                self._most_selectors = max(self._most_selectors // 4, 1)
            raise
        finally:
            if nudging:
                nudging.cancel()

    async def _subscribe(self, connection: Connection, dialect: Dialect) -> str:
        now_s = time.time()
        self._refused_s = {k: s for k, s in self._refused_s.items() if now_s < s + _REFUSAL_S}
        most = self._most_selectors if dialect.has_wildcards else None
        if most not in self._wanted:
            self._wanted[most] = request.subscriptions(self._channels, most)
        wanted = [own for own in self._wanted[most] if (own, "STATION") not in self._refused_s]
        if not wanted:
            self._refused_s = {}
            raise ConnectionError("it refuses every station")
        way = self._way(dialect, now_s)
        requests = []
        for own, data in zip(wanted, self._data_commands(way, dialect, wanted), strict=True):
            allowed = [c for c in own.commands(dialect.version) if (own, c) not in self._refused_s]
            requests.append([*allowed, data])
        try:
            if passed_over := await connection.subscribe(dialect, requests):
                _log.warning("%s refused %s", self.server, ", ".join(passed_over[:20]))
        except RefusedError as error:
            verb, own = error.command.partition(" ")[0], wanted[error.index]
            if verb in {"DATA", "TIME"} and way != "present":
                self._refused_s[way] = now_s
            elif error.index < 0:
                raise ConnectionError(str(error)) from None
            else:
                self._refused_s[own, error.command if verb == "SELECT" else "STATION"] = now_s
            raise
        return way

    def _way(self, dialect: Dialect, now_s: float) -> str:
        """SeisComP's server of version 3 may be set to refuse times, and then sends nothing."""
        is_recent = self._heard_s is not None and now_s < self._heard_s + LOOK_BACK_S
        ways = ["sequence"] * is_recent + ["time"] * dialect.has_wildcards
        allowed = (way for way in ways if way not in self._refused_s and not self._skips_past)
        return next(allowed, "present")

    def _data_commands(self, way: str, dialect: Dialect, wanted: list[Subscription]) -> list[str]:
        if way == "time":
            since = datetime.fromtimestamp(time.time() - LOOK_BACK_S, UTC)
            forms = {3: "TIME %Y,%m,%d,%H,%M,%S", 4: "DATA ALL %Y-%m-%dT%H:%M:%SZ"}
            return [since.strftime(forms[dialect.version])] * len(wanted)
        numbers: dict[tuple[str, ...] | None, int] = {}
        for name, number in self._sequence.items() if way == "sequence" else ():
            codes = (name or b"").decode(errors="replace").removeprefix("FDSN:").split("_")
            site = tuple(codes[:2]) if name else None
            numbers[site] = max(numbers.get(site, 0), number + 1)
        commands, latest = [], max(numbers.values(), default=None)
        for own in wanted:
            anyones = latest if None in numbers or "*" in own.station else None
            match numbers.get((own.network, own.station), anyones):
                case None:
                    commands.append("DATA")
                case number if dialect.version == 4:
                    commands.append(f"DATA {number}")
                case number:
                    commands.append(f"DATA {number & 0xFFFFFF:06X}")
        return commands

    async def _receive(
        self, connection: Connection, dialect: Dialect, deliver: Deliver, *, asked_for_past: bool
    ) -> None:
        framing, stall_s, is_behind = Framing(), self._settings.stall_s, asked_for_past
        began_s, stalled_s = math.inf, time.monotonic() + stall_s
        while True:
            try:
                async with asyncio.timeout(stalled_s - time.monotonic()):
                    chunk = await connection.read()
            except TimeoutError:
                raise ConnectionError(f"stalled: nothing for {stall_s:g} s") from None
            records, counts, sequence = framing.feed(chunk)
            self.damaged += framing.damaged
            if len(records):
                self._report(None)
                self._note(records, sequence, dialect)
                deliver(records, counts)
                now_s = self._heard_s = time.time()
                began_s, stalled_s = min(began_s, now_s), time.monotonic() + stall_s
                age_s = now_s - miniseed.ends_s(records).max()
                is_behind &= age_s > self._age_s + 1
                if not is_behind:
                    self._age_s = max(age_s, 0)
                elif now_s > began_s + _CATCH_UP_S:
                    self._skips_past = True
                    raise _BehindError(
                        f"its backlog is still {age_s:.0f} s old; going to the present"
                    )
            await connection.rest(_GATHER_S * (len(chunk) < _FULL_READ_BYTES))

    def _note(self, records: Records, sequence: Ints, dialect: Dialect) -> None:
        if dialect.is_ringserver:
            self._sequence = {None: int(sequence[-1])}
        else:
            self._sequence |= zip(records["source_id"].tolist(), sequence.tolist(), strict=True)

    async def _nudge(self, connection: Connection) -> None:
        while True:
            await asyncio.sleep(self._settings.poll_s)
            connection.nudge()

    def _report(self, fault: str | None) -> None:
        if fault != self.fault:
            level = logging.WARNING if fault else logging.INFO
            _log.log(level, "%s: %s", self.server, fault or "streaming")
        self.fault = fault
