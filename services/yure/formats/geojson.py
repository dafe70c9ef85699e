"""GeoJSON: an alert's epicentre, targets and regions, and a map's classes, as features."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from yure.model.messages import Alert
from yure.runtime import codec
from yure.seismology.arrays import Floats, Floats32
from yure.seismology.grid import Grid
from yure.seismology.scales import Scale, measures_at
from yure.seismology.source import Rupture

_PRECISION_DEGREES = 1e-4


def of_alert(alert: Alert, outlines: Mapping[str, shapely.Geometry]) -> dict[str, Any]:
    """A region with no outline is a feature with no geometry."""
    record = codec.to_plain(alert)
    source, targets, regions = (record.pop(name) for name in ("source", "targets", "regions"))
    points = [("epicenter", source)] * bool(source) + [("target", target) for target in targets]
    features = [
        feature(shapely.Point(p["longitude"], p["latitude"]), role=role, **p) for role, p in points
    ]
    features += [feature(outlines.get(region["id"]), role="region", **region) for region in regions]
    if rupture := alert.rupture:
        about = {"length_km": rupture.length_km, "is_mapped": rupture.is_mapped}
        features.append(feature(line_of(rupture), role="rupture", **about))
    return {"type": "FeatureCollection", **record, "features": features}


def line_of(rupture: Rupture) -> shapely.LineString:
    """In one piece across the date line."""
    return shapely.LineString(
        np.column_stack([np.unwrap(rupture.longitude, period=360), rupture.latitude])
    )


def of_map(
    grid: Grid, intensity: Floats | Floats32, scale: Scale, tolerance_degrees: float = 0
) -> dict[str, Any]:
    features = []
    for name, (low, high) in scale.bounds.items():
        area = grid.area_between(intensity, low, high).simplify(tolerance_degrees)
        if not area.is_empty:
            features.append(feature(area, **class_properties(scale, name)))
    return {"type": "FeatureCollection", "features": features}


def class_properties(scale: Scale, name: str) -> dict[str, Any]:
    low = scale.bounds[name][0]
    starts = {f"from_{measure}": value for measure, value in measures_at(low).items()}
    return {"class": name, "from_intensity": low, **starts, "fill": scale.colours[name]}


def feature(shape: shapely.Geometry | None, /, **properties: Any) -> dict[str, Any]:
    geometry = None
    if shape is not None:
        rounded = shapely.set_precision(shapely.make_valid(shape), _PRECISION_DEGREES)
        geometry = shapely.geometry.mapping(shapely.orient_polygons(rounded))
    return {"type": "Feature", "properties": properties, "geometry": geometry}
