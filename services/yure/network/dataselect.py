"""Waveforms from an FDSN dataselect service (fdsnws-dataselect 1.1)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from tempfile import NamedTemporaryFile
from urllib.parse import urlencode

from yure.errors import YureError, remarks
from yure.formats import miniseed
from yure.formats.channels import ChannelId
from yure.model.clock import to_datetime, to_iso
from yure.network import fdsn
from yure.text import read_head

_CODES = ("network", "station", "location", "channel")
# One channel for so long is a few records, which no limit on size would refuse.
_LEAST_SPAN_S = 60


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
        """Files of each sensor that it serves. One request at a time, as centres ask."""
        sensors, left_out, is_served = defaultdict(list), defaultdict(list), False
        for channel in filter(self.selects, channels):
            sensors[channel.network, channel.station, channel.location or "--"].append(channel.code)
        for site, codes in sensors.items():
            query = dict(zip(_CODES, (*site, ",".join(codes)), strict=True)) | self._more
            name, paths, cause = ".".join(site).removesuffix(".--"), [], "it has no data"
            try:
                paths, is_served = self._fetched(query, span_s, folder), True
            except fdsn.RejectedQueryError as error:
                cause = str(error)
            except YureError as error:
                raise YureError(f"{self._shown}: for {name}, {error}") from error
            if not paths:
                left_out[cause].append(name)
            yield from paths
        for cause, names in left_out.items():
            if not is_served:
                raise YureError(f"{self._shown} refuses every station: {cause}")
            remarks.warning(
                "%s left out from %sZ to %sZ: %s", ", ".join(names), *_utc(span_s), cause
            )

    def _fetched(
        self, query: dict[str, str], span_s: tuple[float, float], folder: Path
    ) -> list[Path]:
        start, end = _utc(span_s)
        timed = query | {"starttime": start, "endtime": end}
        try:
            with NamedTemporaryFile(dir=folder, prefix="dataselect-", delete=False) as file:
                fdsn.download_patiently(self._url, timed, file)
        except fdsn.TooLargeError:
            codes, middle_s = query["channel"].split(","), sum(span_s) // 2
            if not codes[1:] and span_s[1] - span_s[0] < _LEAST_SPAN_S:
                raise
            spans_s = [span_s] if codes[1:] else [(span_s[0], middle_s), (middle_s, span_s[1])]
            # The address is known to be right, so a 404 for a part can only mean a gap.
            parts = product([query | {"channel": own, "nodata": "404"} for own in codes], spans_s)
            return [path for part in parts for path in self._fetched(*part, folder)]
        if (head := read_head(Path(file.name))) and not miniseed.matches(head):
            raise fdsn.RejectedQueryError("its answer is not miniSEED")
        return [Path(file.name)] if head else []


def _utc(span_s: tuple[float, float]) -> list[str]:
    return [to_iso(to_datetime(1000 * s)).removesuffix("Z") for s in span_s]
