"""Earthquakes as they really were: QuakeML, FDSN event text, or a CSV such as the USGS's."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from yure.errors import YureError, remarks
from yure.formats.tables import Row, read_table
from yure.model.clock import to_ms
from yure.text import read_text

# Triggered records begin this long after an origin, at the latest.
_BEFORE_RECORDS_S = 120
# What agencies give where the depth is not resolved.
_USUAL_DEPTH_KM = 10.0
_COLUMNS = ("origin_time", "latitude", "longitude", "depth_km", "magnitude")


@dataclass(frozen=True)
class CatalogueEntry:
    origin_ms: int
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    # The user's own name for it, and the catalogue's.
    name: str = ""
    id: str = ""


def read_catalogue(path: Path) -> list[CatalogueEntry]:
    text = read_text(path).lstrip()
    is_xml = text.startswith("<")
    rows = (
        list(_quakeml(path, text))
        if is_xml
        else read_table(path, _COLUMNS, ("event", "eventid", "catalogue_id"), may_be_empty=True)
    )
    sized = [row for row in rows if row.optional("magnitude", -5, 10) is not None]
    if len(sized) < len(rows):
        remarks.warning("%s: %d with no magnitude are left out", path, len(rows) - len(sized))
    return list(map(_entry, sized))


def largest_during(
    catalogue: Iterable[CatalogueEntry], span_s: tuple[float, float]
) -> CatalogueEntry | None:
    return max(during(catalogue, span_s), key=lambda entry: entry.magnitude, default=None)


def during(
    catalogue: Iterable[CatalogueEntry], span_s: tuple[float, float]
) -> list[CatalogueEntry]:
    return [
        e for e in catalogue if span_s[0] - _BEFORE_RECORDS_S <= e.origin_ms / 1000 <= span_s[1]
    ]


def _entry(row: Row) -> CatalogueEntry:
    depth_km = row.optional("depth_km", -10, 800)
    return CatalogueEntry(
        _origin_ms(row),
        *row.position(),
        _USUAL_DEPTH_KM if depth_km is None else max(depth_km, 0),
        row.number("magnitude", -5, 10),
        row.cells.get("event", ""),
        row.cells.get("eventid") or row.cells.get("catalogue_id", ""),
    )


def _quakeml(path: Path, text: str) -> Iterator[Row]:
    """Each event's preferred origin and magnitude, or else its first."""
    try:
        root = ElementTree.fromstring(text)
    except (ParseError, DefusedXmlException, ValueError) as error:
        raise YureError(f"{path}: not well-formed QuakeML: {error}") from error
    if root.find("{*}eventParameters") is None:
        raise YureError(f"{path}: it is XML, but not QuakeML")
    for event in root.iterfind("{*}eventParameters/{*}event"):
        origin, magnitude = _preferred(event, "origin"), _preferred(event, "magnitude")
        if len(origin) and event.findtext("{*}type", "").strip() != "not existing":
            name = event.get("publicID", "")
            cells = {n: _value(origin, n) for n in ("latitude", "longitude", "depth")}
            depth_m = Row(place := f"{path}, {name}", cells).optional("depth", -math.inf)
            cells |= {"origin_time": _value(origin, "time"), "magnitude": _value(magnitude, "mag")}
            cells |= {"depth_km": "" if depth_m is None else str(depth_m / 1000), "eventid": name}
            yield Row(place, cells, ".")


def _preferred(event: Element, kind: str) -> Element:
    name = event.findtext(f"{{*}}preferred{kind.capitalize()}ID", "").strip()
    found = event.findall(f"{{*}}{kind}") or [Element(kind)]
    return next((own for own in found if own.get("publicID") == name), found[0])


def _value(element: Element, name: str) -> str:
    return element.findtext(f"{{*}}{name}/{{*}}value", "").strip()


def _origin_ms(row: Row) -> int:
    written = row.text("origin_time")
    try:
        time = datetime.fromisoformat(written)
    except ValueError:
        time = None
    # QuakeML and FDSN text, which alone have this column, are in UTC by definition.
    if time and not time.tzinfo and "eventid" in row.cells:
        time = time.replace(tzinfo=UTC)
    if time is None or time.tzinfo is None:
        raise row.fault(
            f"origin_time {written!r} must be like 2021-02-13T14:07:50.5Z, with its zone"
        )
    return to_ms(time)
