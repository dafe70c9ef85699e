"""GeoNet's accelerograms, V1A and V2A: three components a file, each under its own header."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

from yure.errors import YureError
from yure.formats.channels import Channel, ChannelId, Packet, described
from yure.formats.numbers import read_numbers

_START = re.compile(rb"^(?:Unc|C)orrected accelerogram", re.MULTILINE)
# Lines of text, of integers and of reals. Then come samples, ten to a line, eight characters each.
_TEXT, _INTEGERS, _HEADER_LINES, _WIDTH = 16, 20, 26, 8
_BEARING = re.compile(r"([NS])(\d{1,2})([EW])|[NESW]|UP|DOWN")
_CARDINAL = {
    "N": (0, 0),
    "E": (90, 0),
    "S": (180, 0),
    "W": (270, 0),
    "UP": (0, -90),
    "DOWN": (0, 90),
}
_GAL_PER_MM_S2 = 0.1


def matches(head: bytes) -> bool:
    return bool(_START.match(head))


def read(content: bytes) -> Iterator[tuple[Channel, Packet]]:
    starts, horizontals = [found.start() for found in _START.finditer(content)], 0
    for begin, end in zip(starts, [*starts[1:], len(content)], strict=True):
        lines, first = content[begin:end].splitlines(), content.count(b"\n", 0, begin) + 1
        try:
            channel, packet = _component(lines, first, horizontals)
        except (ValueError, LookupError, TypeError, ArithmeticError) as error:
            raise YureError(
                f"the header at line {first} is not that of a V1A or V2A file"
            ) from error
        horizontals += not channel.dip_deg
        yield channel, packet


def _component(lines: list[bytes], first: int, horizontals: int) -> tuple[Channel, Packet]:
    """Of the numbers, it reads only those of the site and the record, and none of the source."""
    text = [line.decode("latin-1") for line in lines[:_TEXT]]
    times, hours, site, sizes = (_fields(line) for line in lines[_TEXT:_INTEGERS])
    year, month, day, hour, minute = map(int, (*times[8:10], *hours[8:10], sizes[8]))
    start_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
    start_s += int(sizes[9]) / 1000
    latitude, longitude = (sum(int(site[at + k]) / 60**k for k in range(3)) for at in (0, 3))
    # Without a letter, the format means south and east.
    latitude *= 1 if re.match(r"\S+ +\S+ +\d+ +\d+ +\d+N", text[1]) else -1
    longitude *= -1 if re.search(r"\d+ +\d+ +\d+W", text[1]) else 1
    orientation = _orientation(text[12].split()[1].upper())
    stated = re.search(r"units of +([\d.]+) mm/s/s", " ".join(text))
    if not (stated or "mm/s/s" in text[13]):
        raise YureError(f"the header at line {first} does not say that its unit is mm/s/s")

    count = int(sizes[3])
    body = lines[_HEADER_LINES:][: -(-count // 10)]
    counts = read_numbers(
        b"\n".join(b" ".join(_fields(line)) for line in body), first + _HEADER_LINES
    )
    if len(counts) != count:
        raise YureError(
            f"from line {first} it has {len(counts):,} samples, and its header says {count:,}"
        )
    code = "HNZ" if orientation[1] else f"HN{horizontals + 1}"
    location = re.search(r"_(\w\w) +GNS", text[0])
    name = ChannelId("NZ", text[1].split()[1], location[1] if location else "", code)
    rate_hz = round(1 / float(_fields(lines[22])[5]), 6)
    # The time is that of the first recorded sample, and processing puts others before it.
    packet = Packet(name, start_s - int(sizes[1]) / rate_hz, rate_hz, counts)
    gain = _GAL_PER_MM_S2 * (float(stated[1]) if stated else 1)
    return described(packet, latitude, longitude, gain, orientation), packet


def _fields(line: bytes) -> list[bytes]:
    """Large numbers touch."""
    return [line[at : at + _WIDTH] for at in range(0, len(line.rstrip()), _WIDTH)]


def _orientation(text: str) -> tuple[float, float]:
    if not (bearing := _BEARING.fullmatch(text)):
        raise ValueError(text)
    if not bearing[1]:
        return _CARDINAL[text]
    east_deg = int(bearing[2]) * (1 if bearing[3] == "E" else -1)
    return (east_deg if bearing[1] == "N" else 180 - east_deg) % 360, 0
