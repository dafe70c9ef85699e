"""GeoJSON traces of active faults, as the GEM database and national surveys publish them."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from yure.errors import YureError
from yure.formats.features import read_features
from yure.seismology.arrays import Floats
from yure.seismology.fault_map import FaultMap
from yure.text import read_text

_MOST_VERTICES = 5_000_000
# Each in lower case, with nothing but its letters.
_DIP = ("averagedip", "dip", "dipdeg", "dippref", "dipavg", "avgdip", "dipangle")
_DIP_DIRECTION = ("dipdir", "dipdirection", "dipdirect", "domdipdir")
_BOTTOM = ("lowerseisdepth", "lowerdepth", "lowdepth", "maxdepth", "depthmax", "bottomkm")
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_NUMBER = re.compile(r"(?<![\d.])\d+(?:\.\d+)?")


def read_faults(path: Path) -> FaultMap:
    """Features that are no lines are passed over."""
    return _read(path, read_text(path))


@lru_cache(1)
def _read(path: Path, _text: str) -> FaultMap:
    lines, attributes = [], []
    for feature in read_features(path, ()):
        try:
            lines += (own := list(_lines(feature.geometry or {})))
        except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
            raise feature.row.fault(f"its geometry is not valid GeoJSON: {error!r:.80}") from error
        attributes += [_attributes(feature.properties)] * len(own)
    if not lines:
        raise YureError(f"{path}: no feature is a LineString or a MultiLineString")
    longitude, latitude = np.concatenate(lines).T
    if len(latitude) > _MOST_VERTICES:
        raise YureError(f"{path}: it has over {_MOST_VERTICES:,} vertices; simplify or crop it")
    if not ((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)).all():
        raise YureError(
            f"{path}: coordinates must be longitude then latitude, in degrees (EPSG:4326)"
        )
    sizes = np.array(list(map(len, lines)), np.int32)
    return FaultMap(latitude, longitude, sizes, *np.array(attributes).T)


def _lines(geometry: Mapping[str, Any]) -> Iterator[Floats]:
    match geometry.get("type"):
        case "GeometryCollection":
            for part in geometry["geometries"]:
                yield from _lines(part)
        case "LineString" | "MultiLineString" as kind:
            own = geometry["coordinates"]
            for line in [own] if kind == "LineString" else own:
                if len(line) > 1:
                    yield np.array([(point[0], point[1]) for point in line], float)


def _attributes(properties: Mapping[str, str]) -> tuple[float, float, float]:
    named = {re.sub("[^a-z]", "", key): value for key, value in properties.items()}
    dip, direction, bottom = (
        next((named[key] for key in keys if key in named), "")
        for keys in (_DIP, _DIP_DIRECTION, _BOTTOM)
    )
    for word in ("north", "south", "east", "west"):
        direction = direction.lower().replace(word, word[0])
    point = re.sub("[^A-Z]", "", direction.upper())
    azimuth_deg = 22.5 * _POINTS.index(point) if point in _POINTS else _number(direction, 0, 360)
    return (
        90.0 if dip.lower().startswith("vert") else _number(dip, 5, 90),
        azimuth_deg,
        _number(bottom, 1, 100),
    )


def _number(text: str, least: float, most: float) -> float:
    """GEM writes "(likeliest,least,most)", of which any may be missing, and others "least-most"."""
    numbers = [float(found) for found in _NUMBER.findall(text)[:3]]
    if not numbers or text.startswith("-"):
        return math.nan
    value = numbers[0] if re.match(r"\(\s*\d", text) else sum(numbers) / len(numbers)
    return value if least <= value <= most else math.nan
