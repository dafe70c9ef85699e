"""GeoJSON regions, turned into the points that stand for them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from yure.errors import YureError
from yure.formats.features import Feature, read_features
from yure.formats.tables import Row
from yure.network.sites import RULE_COLUMNS, Site, amended
from yure.seismology.arrays import Floats, Ints
from yure.seismology.geo import KM_PER_DEGREE, wrapped
from yure.seismology.grid import within_180

_SPACING_KM = 10.0
_MOST_POINTS = 200_000
# A station on the shore often falls just outside a simplified coastline.
_SHORE_DEGREES = 0.03
# A region that is a line is about 200 m wide, and has a point every 2 km.
_LINE_DEGREES, _LINE_STEP_DEGREES = 0.001, 0.02
_NO_RULES = Site("", 0, 0)


@dataclass(frozen=True)
class Area:
    id: str
    name: str
    outline: shapely.Geometry
    # Its thresholds and its levels for restarting.
    rules: Site = _NO_RULES
    # If it is a line, which its outline then follows closely.
    line: Any = None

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
        if self.line:
            shares = np.linspace(0, 1, int(self.line.length / _LINE_STEP_DEGREES) + 2)
            along_line = shapely.line_interpolate_point(self.line, shares, normalized=True)
            longitude, latitude = shapely.get_coordinates(along_line).T
            return np.column_stack([latitude, wrapped(longitude)])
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
    features = list(read_features(path, RULE_COLUMNS))
    codes = [own.properties.get("code") or own.properties.get("id") or own.id for own in features]
    # Names serve as ids only in a file that has no codes at all.
    coded = any(codes)
    areas: dict[str, Area] = {}
    for feature, code in zip(features, codes, strict=True):
        name = feature.properties.get("name", "")
        if (key := code if coded else name) and feature.geometry:
            row = replace(feature.row, place=f"{feature.row.place} ({key})")
            area = _area(feature._replace(row=row), key, name or key)
            areas[key] = _joined(row, areas[key], area) if key in areas else area
    if not areas:
        raise YureError(f"{path}: no feature has both a polygon and a code, id or name")
    if sum(area.size_km2 for area in areas.values()) > _MOST_POINTS * _SPACING_KM**2:
        raise YureError(f"{path}: the regions cover more than 20 million km²")
    return list(areas.values())


def sites_within(areas: list[Area], latitude: Floats, longitude: Floats) -> list[Ints]:
    """For each area, the sites inside it, and those just offshore that are nearest to it."""
    points = np.asarray(shapely.points(wrapped(longitude), latitude))
    outlines = shapely.STRtree([area.outline for area in areas])
    site, area = outlines.query_nearest(points, max_distance=_SHORE_DEGREES, all_matches=True)
    return [np.sort(site[area == k]) for k in range(len(areas))]


def _area(feature: Feature, key: str, name: str) -> Area:
    drawn = feature.outline()
    if isinstance(drawn, shapely.Point | shapely.MultiPoint):
        raise feature.row.fault(f"a region must be a polygon or a line, not a {drawn.geom_type}")
    line = drawn if drawn.geom_type.endswith("LineString") else None
    outline = (
        line.buffer(_LINE_DEGREES, 2) if line else shapely.make_valid(drawn, method="structure")
    )
    if max(map(abs, outline.bounds)) > 180:
        outline = within_180(list(shapely.get_parts(outline)))
    return Area(key, name, outline, amended(_NO_RULES, feature.row), line)


def _joined(row: Row, first: Area, other: Area) -> Area:
    stated = [own for own in (first.rules, other.rules) if own.thresholds or own.restart_levels]
    if len({(own.thresholds, own.restart_levels) for own in stated}) > 1:
        raise row.fault("its thresholds differ from those of the same region's other feature")
    line = shapely.union(first.line, other.line) if first.line and other.line else None
    outline = shapely.union(first.outline, other.outline)
    return Area(other.id, other.name, outline, stated[0] if stated else _NO_RULES, line)
