"""Waveforms from an FDSN dataselect service (fdsnws-dataselect 1.1)."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import NamedTemporaryFile
from urllib.parse import urlencode

from yure.errors import YureError
from yure.formats import miniseed
from yure.formats.channels import ChannelId
from yure.model.clock import to_datetime, to_iso
from yure.network import fdsn
from yure.text import read_head

_CODES = ("network", "station", "location", "channel")
_WAITS_S = (1, 5, None)


class Dataselect:
    def __init__(self, address: str) -> None:
        """`address` is a host's, a service's or a query's, whose codes then choose the channels."""
        self._shown = address.rpartition("@")[2]
        try:
            self._url, query = fdsn.endpoint(address, "dataselect")
        except (YureError, ValueError) as error:
            raise YureError(f"{self._shown}: {error}") from error
        self._codes = {name: query[name] for name in _CODES if name in query}
        self._more = {name: query[name] for name in ("quality",) if name in query}

    @property
    def station_address(self) -> str:
        url = self._url.replace("/dataselect/", "/station/")
        return f"{url}?{urlencode(self._codes, safe=',*?')}"

    def selects(self, channel: ChannelId) -> bool:
        return all(
            any(fnmatchcase(code, own.strip("-")) for own in self._codes.get(name, "*").split(","))
            for name, code in zip(_CODES, channel, strict=True)
        )

    def download(
        self, channels: Sequence[ChannelId], span_s: tuple[float, float], folder: Path
    ) -> Iterator[Path]:
        """A file for each sensor that it has data of. One request at a time, as centres ask."""
        sensors = defaultdict(list)
        for channel in filter(self.selects, channels):
            sensors[channel.network, channel.station, channel.location or "--"].append(channel.code)
        start, end = (to_iso(to_datetime(1000 * s)).removesuffix("Z") for s in span_s)
        for site, codes in sensors.items():
            query = dict(zip(_CODES, (*site, ",".join(codes)), strict=True))
            path = self._fetched(query | self._more | {"starttime": start, "endtime": end}, folder)
            if not (head := read_head(path)):
                continue
            if not miniseed.matches(head):
                raise YureError(
                    f"{self._shown}: its answer for {'.'.join(site[:2])} is not miniSEED"
                )
            yield path

    def _fetched(self, query: dict[str, str], folder: Path) -> Path:
        with NamedTemporaryFile(dir=folder, prefix="dataselect-", delete=False) as file:
            for wait_s in _WAITS_S:
                file.seek(0)
                file.truncate()
                try:
                    fdsn.download(self._url, query, file)
                    break
                except (YureError, OSError) as error:
                    if wait_s is None or isinstance(error, fdsn.RejectedQueryError):
                        raise YureError(
                            f"{self._shown}: for {query['station']}, {error}"
                        ) from error
                    time.sleep(wait_s)
        return Path(file.name)
