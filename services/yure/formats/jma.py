"""JMA's strong-motion CSV, in both its header styles: three components a file."""

import re
import unicodedata
from datetime import datetime
from pathlib import PurePosixPath

import numpy as np

from yure.errors import YureError
from yure.formats.channels import JST, Channel, ChannelId, Packet, described
from yure.formats.header import Header
from yure.formats.numbers import read_numbers

_HEADER_LINES = 7
_CODES = {"NS": "HNN", "EW": "HNE", "UD": "HNZ"}
# 4110120210213230920_acc.csv and acc20240101000147274.csv
_CODE_IN_NAME = re.compile(r"^(\w{5})\d{14}_acc|^acc\d{12}(\w{5})", re.ASCII)


def matches(head: bytes) -> bool:
    """JMA's response spectra have the same header, and then a table by period."""
    return head.lstrip().startswith(b"SITE CODE") and b"\nperiod" not in head.lower()


def read(name: str, content: bytes) -> list[tuple[Channel, Packet]]:
    *lines, body = content.split(b"\n", _HEADER_LINES)
    if len(lines) < _HEADER_LINES:
        raise YureError(f"the header ends at line {len(lines) + 1} of {_HEADER_LINES}")
    *labelled, titles = (line.decode("cp932", errors="replace") for line in lines)
    # What follows a comma is padding or, on the first line, the earthquake's source.
    header = Header(text.split(",")[0].partition("=")[::2] for text in labelled)
    header.get("UNIT", _require_gal)

    columns = titles.replace(",", " ").upper().split()
    if sorted(columns) != sorted(_CODES):
        raise YureError(f"line {_HEADER_LINES}: expected the columns NS, EW and UD")
    numbers = read_numbers(body, _HEADER_LINES + 1)
    _require_whole_rows(body, len(numbers))

    station = _station_code(name, header.get("SITE CODE", str))
    start_s, rate_hz = header.get("INITIAL TIME", _time_s), header.number("SAMPLING RATE")
    components = np.array(numbers.reshape(-1, 3).T, order="C")
    packets = [
        Packet(ChannelId("JMA", station, "", _CODES[column]), start_s, rate_hz, samples)
        for column, samples in zip(columns, components, strict=True)
    ]
    position = header.number("LAT"), header.number("LON")
    return [(described(packet, *position, 1.0), packet) for packet in packets]


def _station_code(name: str, site: str) -> str:
    if in_header := re.match(r"\d[0-9A-Z]{4}", site, re.ASCII):
        return in_header[0]
    if in_name := _CODE_IN_NAME.match(PurePosixPath(name).name):
        return in_name[1] or in_name[2]
    return unicodedata.normalize("NFKC", site)


def _require_gal(unit: str) -> None:
    if not unit.lower().startswith(("gal", "cm/s/s")):
        raise ValueError(unit)


def _require_whole_rows(body: bytes, numbers: int) -> None:
    """A short row would shift every later sample into the wrong component."""
    if numbers == 3 * (body.rstrip(b"\x1a, \t\r\n").count(b"\n") + 1):
        return
    for line, text in enumerate(body.splitlines(), _HEADER_LINES + 1):
        if (count := len(text.replace(b",", b" ").split())) != len(_CODES):
            raise YureError(f"line {line}: expected 3 values and found {count}")


def _time_s(text: str) -> float:
    return datetime.strptime(text, "%Y %m %d %H %M %S").replace(tzinfo=JST).timestamp()
