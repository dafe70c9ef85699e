"""DYNA 1.2, one component a file, as ESM, ITACA and AFAD write it."""

import re
from dataclasses import replace
from datetime import UTC, datetime

from yure.errors import YureError
from yure.formats import response
from yure.formats.channels import BOREHOLE_M, Channel, ChannelId, Packet, described
from yure.formats.header import Header
from yure.formats.numbers import read_numbers
from yure.formats.orientation import is_named_vertical
from yure.seismology.instrument import ACCELERATION

_BODY = re.compile(rb"^[ \t]*[-+]?\.?\d", re.MULTILINE)
_TIME = re.compile(r"(\d{4})\D?(\d\d)\D?(\d\d)[ _T]?(\d\d):?(\d\d):?(\d\d(?:\.\d*)?)Z?")
_DAY_FIRST = re.compile(r"(\d\d)/(\d\d)/(\d{4})")
_AXES = {"N": "N", "NS": "N", "E": "E", "EW": "E", "WE": "E"}
# ESM numbers the horizontals of a sensor that does not point north as 2 and 3.
_AXES |= {"1": "1", "2": "2", "3": "N"}


def matches(head: bytes) -> bool:
    return b"STATION_CODE:" in head and b"SAMPLING_INTERVAL_S:" in head


def read(content: bytes) -> tuple[Channel, Packet]:
    at = found.start() if (found := _BODY.search(content)) else len(content)
    lines = content[:at].decode("latin-1").split("\n")
    pairs = (line.partition(":")[::2] for line in lines)
    header = Header(
        pair for pair in pairs if not pair[0].startswith(("EVENT", "MAGN", "EPIC", "EARTHQ"))
    )
    kind = header.get("DATA_TYPE", str).upper()
    if not kind.startswith("ACC") or "SPECTR" in kind:
        raise YureError(f"it holds {kind[:40].lower()}; give the record of acceleration")
    gal, quantity = header.get("UNITS", response.unit)
    if quantity != ACCELERATION:
        raise YureError("it says that it holds acceleration, in a unit of velocity or displacement")
    counts = read_numbers(content[at:], len(lines))
    if len(counts) != (stated := header.number("NDATA")):
        raise YureError(f"it has {len(counts):,} samples, and its header says {stated:,.0f}")
    # AFAD puts the earthquake's name where the location code belongs.
    location = own if re.fullmatch(r"\w{1,2}", own := header.optional("LOCATION")) else ""
    name = ChannelId(
        header.optional("NETWORK"),
        header.get("STATION_CODE", str),
        location,
        header.get("STREAM", _code),
    )
    start_s = header.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", _time_s)
    packet = Packet(name, start_s, header.get("SAMPLING_INTERVAL_S", _rate_hz), counts)
    position = header.number("STATION_LATITUDE_DEGREE"), header.number("STATION_LONGITUDE_DEGREE")
    has_depth = header.optional("SENSOR_DEPTH_M")[:1].isdigit()
    depth_m = header.number("SENSOR_DEPTH_M") if has_depth else 0
    return replace(described(packet, *position, gal), in_borehole=depth_m > BOREHOLE_M), packet


def _code(stream: str) -> str:
    """Horizontals that are only numbered have no stated azimuth, which intensity does not need."""
    stream = stream.upper().replace("-", "")
    sensor, axis = (stream[:2], stream[2]) if len(stream) == 3 else ("HN", stream)
    if is_named_vertical(axis):
        return f"{sensor}Z"
    if axis not in _AXES:
        raise ValueError(stream)
    return sensor + _AXES[axis]


def _rate_hz(interval_s: str) -> float:
    if not 1e-9 < float(interval_s) < 1e9:
        raise ValueError(interval_s)
    return round(1 / float(interval_s), 6)


def _time_s(text: str) -> float:
    if not (parts := _TIME.fullmatch(_DAY_FIRST.sub(r"\3\2\1", text))):
        raise ValueError(text)
    year, month, day, hour, minute = map(int, parts.groups()[:5])
    return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + float(parts[6])
