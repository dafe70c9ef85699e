"""GeoJSON regions, turned into the points that stand for them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from yure.errors import YureError
from yure.seismology.arrays import Floats, Ints
from yure.seismology.geo import KM_PER_DEGREE
from yure.text import read_json

_SPACING_KM = 10.0
_MOST_POINTS = 200_000
# A station on the shore often falls just outside a simplified coastline.
_SHORE_DEGREES = 0.03


@dataclass(frozen=True)
class Area:
    id: str
    name: str
    outline: shapely.Geometry

    @property
    def outline_wkb(self) -> bytes:
        return shapely.to_wkb(self.outline, byte_order=1)

    @property
    def size_km2(self) -> float:
        """In Lambert's cylindrical projection, which keeps areas."""
        fine = shapely.segmentize(self.outline, 1.0)
        flat = shapely.transform(
            fine, lambda p: np.c_[p[:, 0], np.degrees(np.sin(np.radians(p[:, 1])))]
        )
        return float(shapely.area(flat) * KM_PER_DEGREE**2)

    def sample_points(self) -> Floats:
        """Latitudes and longitudes about 10 km apart, with at least one on each island."""
        points: list[Floats] = []
        for part in shapely.get_parts(self.outline):
            west, south, east, north = part.bounds
            step = _SPACING_KM / KM_PER_DEGREE
            rows = np.arange(south, north, step)
            along = [np.arange(west, east, step / np.cos(np.radians(row))) for row in rows]
            x, y = np.concatenate([rows[:0], *along]), rows.repeat(list(map(len, along)))
            inside = shapely.contains_xy(part, x, y)
            if inside.any():
                points.append(np.column_stack([y[inside], x[inside]]))
            else:
                points.append(shapely.get_coordinates(part.representative_point())[:, ::-1])
        everywhere = np.concatenate(points)
        # An archipelago needs no more points than the same stretch of mainland.
        _, distinct = np.unique(everywhere // (step / 2), axis=0, return_index=True)
        return np.asarray(everywhere[np.sort(distinct)])


def read_areas(path: Path) -> list[Area]:
    """Features that share a code are one region. Those with no code or no outline are no region."""
    try:
        document = read_json(path)
        features = [document] if document["type"] == "Feature" else list(document["features"])
        codes = [_codes(feature) for feature in features]
    except (KeyError, TypeError, AttributeError) as error:
        raise YureError(f"{path}: not a GeoJSON FeatureCollection") from error

    # Names serve as ids only in a file that has no codes at all.
    coded = any(code for code, _ in codes)
    areas: dict[str, Area] = {}
    for number, (feature, (code, name)) in enumerate(zip(features, codes, strict=True), 1):
        key = code if coded else name
        if key and feature.get("geometry"):
            outline = _outline(feature["geometry"], f"{path}, feature {number} ({key})")
            if key in areas:
                outline = shapely.union(areas[key].outline, outline)
            areas[key] = Area(key, name or key, outline)
    if not areas:
        raise YureError(f"{path}: no feature has both a polygon and a code, id or name")
    if sum(area.size_km2 for area in areas.values()) > _MOST_POINTS * _SPACING_KM**2:
        raise YureError(f"{path}: the regions cover more than 20 million km²")
    return list(areas.values())


def sites_within(areas: list[Area], latitude: Floats, longitude: Floats) -> list[Ints]:
    """For each area, the sites inside it, and those just offshore that are nearest to it."""
    points = np.asarray(shapely.points(longitude, latitude))
    outlines = shapely.STRtree([area.outline for area in areas])
    site, area = outlines.query_nearest(points, max_distance=_SHORE_DEGREES, all_matches=True)
    return [np.sort(site[area == k]) for k in range(len(areas))]


def _codes(feature: Any) -> tuple[str, str]:
    properties = {k.lower(): v for k, v in (feature.get("properties") or {}).items()}
    codes = (properties.get("code"), properties.get("id"), feature.get("id"))
    code = next((str(value) for value in codes if value not in (None, "")), "")
    return code, str(properties.get("name") or "")


def _outline(geometry: Any, place: str) -> shapely.Geometry:
    try:
        outline = shape(geometry)
    except (ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
        raise YureError(f"{place}: its geometry is not valid GeoJSON: {error}") from error
    if outline.geom_type not in {"Polygon", "MultiPolygon"} or outline.is_empty:
        raise YureError(f"{place}: a region must be a polygon, and this is a {outline.geom_type}")
    west, south, east, north = outline.bounds
    if not (-90 <= south <= north <= 90 and -360 <= west <= east <= 360):
        raise YureError(f"{place}: coordinates must be longitude then latitude, in degrees")
    return shapely.make_valid(outline, method="structure")
