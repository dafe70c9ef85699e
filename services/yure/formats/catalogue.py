"""Earthquakes as they really were: QuakeML, FDSN event text, or a CSV such as the USGS's."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from yure.errors import YureError, remarks
from yure.formats.tables import Row, read_table
from yure.model.clock import from_iso, to_ms
from yure.seismology import geo
from yure.text import read_text

# Triggered records begin this long after an origin, at the latest.
_BEFORE_RECORDS_S = 120
# What agencies give where the depth is not resolved.
_USUAL_DEPTH_KM = 10.0
_COLUMNS = ("origin_time", "latitude", "longitude", "depth_km", "magnitude")
_OPTIONAL = "event", "catalogue_id", "event_type", "evaluation_status", "author"
_FDSN_TEXT = re.compile(r"^(# ?EventID\b|EventID *\|)", re.MULTILINE | re.IGNORECASE)
# No figure at all, or the nines that stand for none.
_NO_MAGNITUDE = re.compile(r"\D*|(-9|99|9\.99)[9.0]*")
# QuakeML's and SeisComP's types and statuses, then the codes of the SCEDC and of the ISC.
_NO_EARTHQUAKE = re.compile(
    "not existing|not locatable|duplicate|deleted|rejected|blast|explosion|quarry|collapse|crash"
    "|slide|avalanche|meteor|sonic|thunder|acoustic|atmospheric|ice ?quake|eruption|road cut"
    r"|\b(qb|ex|nt|sn|sh|th|ls|[ks][hmnx])\b"
)
# Two agencies' entries of one earthquake are within these.
_SAME_MS, _SAME_KM, _SAME_MAGNITUDE = 16_000, 100.0, 1.0
_ORIGIN = attrgetter("origin_ms")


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
    # Its file, and its author if the file says.
    agency: str = ""


def read_catalogue(path: Path) -> list[CatalogueEntry]:
    text = read_text(path).lstrip()
    if is_xml := text.startswith("<"):
        rows = list(_quakeml(path, text))
    else:
        rows = read_table(path, _COLUMNS, _OPTIONAL, may_be_empty=True)
    reasons = list(map(_why_left_out, rows))
    for why, count in Counter(filter(None, reasons)).items():
        remarks.warning("%s: %d %s are left out", path, count, why)
    # These two formats are in UTC by definition.
    zone = "Z" if is_xml or _FDSN_TEXT.search(text) else ""
    return [_entry(path, row, zone) for row, why in zip(rows, reasons, strict=True) if not why]


def distinct(catalogue: Sequence[CatalogueEntry]) -> list[CatalogueEntry]:
    """In order of time. Where several agencies list one earthquake, the first of them stands."""
    kept: list[CatalogueEntry] = []
    for agency in dict.fromkeys(entry.agency for entry in catalogue):
        entries = sorted(dict.fromkeys(e for e in catalogue if e.agency == agency), key=_ORIGIN)
        repeats = {same_earthquake(entry, entries) for entry in kept}
        kept += [entry for entry in entries if entry not in repeats]
    return sorted(kept, key=_ORIGIN)


def same_earthquake(entry: CatalogueEntry, others: list[CatalogueEntry]) -> CatalogueEntry | None:
    first, end = (bisect_left(others, entry.origin_ms + k * _SAME_MS, key=_ORIGIN) for k in (-1, 1))
    for own in sorted(others[first:end], key=lambda own: abs(own.origin_ms - entry.origin_ms)):
        km = geo.distance_km(*(geo.unit_vectors(e.latitude, e.longitude) for e in (own, entry)))
        if km <= _SAME_KM and abs(own.magnitude - entry.magnitude) <= _SAME_MAGNITUDE:
            return own
    return None


def largest_during(
    catalogue: Iterable[CatalogueEntry], span_s: tuple[float, float]
) -> CatalogueEntry | None:
    from_s, until_s = span_s[0] - _BEFORE_RECORDS_S, span_s[1]
    during = (entry for entry in catalogue if from_s <= entry.origin_ms / 1000 <= until_s)
    return max(during, key=lambda entry: entry.magnitude, default=None)


def _why_left_out(row: Row) -> str | None:
    said = f"{row.cells.get('event_type')} {row.cells.get('evaluation_status')}"
    if _NO_EARTHQUAKE.search(said.lower().replace("_", " ")):
        return "that are withdrawn or are not earthquakes"
    if _NO_MAGNITUDE.fullmatch(row.cells.get("magnitude", "")):
        return "with no magnitude"
    return None if re.search(r"\d", row.cells.get("latitude", "")) else "with no position"


def _entry(path: Path, row: Row, zone: str) -> CatalogueEntry:
    depth_km = row.optional("depth_km", -10, 800)
    return CatalogueEntry(
        origin_ms(row, zone),
        *row.position(),
        _USUAL_DEPTH_KM if depth_km is None else max(depth_km, 0),
        row.number("magnitude", -5, 10),
        row.cells.get("event", ""),
        row.cells.get("catalogue_id", ""),
        f"{path} {row.cells.get('author', '')}",
    )


def _quakeml(path: Path, text: str) -> Iterator[Row]:
    try:
        root = ElementTree.fromstring(text)
    except (ParseError, DefusedXmlException, ValueError) as error:
        raise YureError(f"{path}: not well-formed QuakeML: {error}") from error
    if root.find("{*}eventParameters") is None:
        raise YureError(f"{path}: it is XML, but not QuakeML")
    for event in root.iterfind("{*}eventParameters/{*}event"):
        preferred = _text(event, "preferredMagnitudeID")
        origin = _best(event, "origin", preferred and _text(_best(event, "magnitude"), "originID"))
        name = event.get("publicID", "")
        cells = {n: _text(origin, f"{n}/value") for n in ("latitude", "longitude", "depth", "time")}
        depth_m = Row(place := f"{path}, {name}", cells, ".").optional("depth")
        cells |= {
            "origin_time": cells["time"],
            "depth_km": "" if depth_m is None else str(depth_m / 1000),
            "magnitude": _text(_best(event, "magnitude", origin.get("publicID")), "mag/value"),
            "catalogue_id": name,
            "event_type": _text(event, "type"),
            "evaluation_status": _text(origin, "evaluationStatus"),
        }
        yield Row(place, cells, ".")


def _best(event: Element, kind: str, origin: str | None = None) -> Element:
    """An event need not say which of its origins or magnitudes it prefers."""
    preferred = _text(event, f"preferred{kind.capitalize()}ID")

    def merit(own: Element) -> tuple[bool | str, ...]:
        return (
            own.get("publicID") == preferred,
            _text(own, "evaluationStatus") != "rejected",
            origin in {own.get("publicID"), _text(own, "originID")},
            _text(own, "type").lower().startswith("mw"),
            _text(own, "evaluationMode") == "manual",
            _text(own, "creationInfo/creationTime"),
        )

    return max(event.iterfind(f"{{*}}{kind}"), key=merit, default=Element(kind))


def _text(element: Element, path: str) -> str:
    return element.findtext("{*}" + path.replace("/", "/{*}"), "").strip()


def origin_ms(row: Row, zone: str = "") -> int:
    written = row.text("origin_time")
    with suppress(ValueError):
        if (time := from_iso(re.sub(" ?UTC$", "Z", written.replace("/", "-")), zone)).tzinfo:
            return to_ms(time)
    raise row.fault(f"origin_time {written!r} must be like 2021-02-13T14:07:50.5Z, with its zone")
