"""A user's GeoJSON, with each feature's properties read as a table's row is."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from yure.errors import YureError
from yure.formats.cells import one_line
from yure.formats.tables import Row, named_columns
from yure.text import read_json


class Feature(NamedTuple):
    row: Row
    # All of them, with the names in lower case.
    properties: dict[str, str]
    # The feature's own, or empty.
    id: str
    geometry: Any

    def outline(self) -> BaseGeometry:
        """Each part is in one piece, so its longitudes may run on past 180."""
        try:
            if "geometries" in self.geometry:
                raise ValueError("give each part of a GeometryCollection a feature of its own")
            outline = shape(self.geometry | {"coordinates": _flat(self.geometry["coordinates"])})
        except (ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
            raise self.row.fault(f"its geometry is not valid GeoJSON: {error}") from error
        if outline.is_empty:
            raise self.row.fault("its geometry is empty")
        if not (abs(shapely.get_coordinates(outline)) <= (360, 90)).all():
            raise self.row.fault("coordinates must be longitude then latitude, in degrees")
        parts = list(map(_unwrapped, shapely.get_parts(outline)))
        return parts[0] if len(parts) == 1 else type(outline)(parts)  # type: ignore[call-arg]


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
        texts = list(map(_text, own.values()))
        cells = {name: texts[k] for name, k in columns[titles].items()}
        row = Row(f"{path}, feature {number}", cells, ".")
        lower = dict(zip(map(str.lower, own), texts, strict=True))
        yield Feature(row, lower, _text(feature.get("id")), feature.get("geometry"))


def _flat(coordinates: Any) -> Any:
    """Without heights and measures."""
    inner = [_flat(own) for own in coordinates if isinstance(own, list)]
    return inner or coordinates[:2]


def _unwrapped(part: BaseGeometry) -> BaseGeometry:
    """Each edge takes the short way, unless the part goes all round the world."""
    east = np.unwrap(shapely.get_coordinates(getattr(part, "exterior", part))[:, 0], period=360)
    middle, turn = (east.min() + east.max()) / 2, np.array([360 * (0 < np.ptp(east) < 360), 0])
    return shapely.transform(part, lambda at: at - turn * np.round((at - middle) / 360))


def _text(value: Any) -> str:
    items = value if isinstance(value, list) else [value]
    return one_line(" ".join(str(own) for own in items if own is not None))
