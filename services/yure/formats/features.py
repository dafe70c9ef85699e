"""A user's GeoJSON, with each feature's properties read as a table's row is."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from yure.errors import YureError
from yure.formats.tables import Row, named_columns
from yure.text import read_json


class Feature(NamedTuple):
    row: Row
    # As they were written, with the names in lower case.
    properties: dict[str, Any]
    # The feature's own, or empty.
    id: str
    geometry: Any

    def outline(self) -> BaseGeometry:
        try:
            outline = shapely.force_2d(shape(self.geometry))
        except (ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
            raise self.row.fault(f"its geometry is not valid GeoJSON: {error}") from error
        west, south, east, north = outline.bounds
        if outline.is_empty:
            raise self.row.fault("its geometry is empty")
        if not (-90 <= south <= north <= 90 and -360 <= west <= east <= 360):
            raise self.row.fault("coordinates must be longitude then latitude, in degrees")
        return outline


def read_features(path: Path, wanted: Collection[str]) -> Iterator[Feature]:
    """A property that looks meant, and is not among the wanted, is named."""
    try:
        document = read_json(path)
        features = [document] if document["type"] == "Feature" else list(document["features"])
        properties = [dict(feature.get("properties") or {}) for feature in features]
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise YureError(f"{path}: not a GeoJSON FeatureCollection") from error
    columns: dict[tuple[str, ...], dict[str, int]] = {}
    for number, (feature, own) in enumerate(zip(features, properties, strict=True), 1):
        if (titles := tuple(own)) not in columns:
            columns[titles] = named_columns(path, list(titles), list(wanted))
        cells = {name: _text(own[titles[k]]) for name, k in columns[titles].items()}
        row, lower = Row(f"{path}, feature {number}", cells, "."), {k.lower(): own[k] for k in own}
        yield Feature(row, lower, _text(feature.get("id")), feature.get("geometry"))


def _text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(str, value))
    return "" if value is None else str(value).strip()
