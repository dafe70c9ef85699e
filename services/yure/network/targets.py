"""The user's targets: a table of points, or GeoJSON points and lines cut into sections."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from yure.errors import YureError
from yure.formats.features import Feature, read_features
from yure.formats.tables import Row
from yure.model.messages import LineSection
from yure.network.sites import MOST_SITES, SITE_COLUMNS, Site, amended, read_sites
from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.text import read_text

_COLUMNS = ("id", "line", "from_km", "to_km", "section_km", "posts_km", *SITE_COLUMNS[2:])
# Shaking changes little over this distance, but for the ground.
_SPACING_KM, _SECTION_KM = 2.0, 1.0
# Parts of a line that end this near one another are joined.
_JOINED_KM = 0.1
# A last piece that is shorter than this goes with the section before it.
_SHORTEST_KM = 0.05


def read_targets(path: Path) -> list[Site]:
    if not read_text(path).lstrip().startswith("{"):
        return read_sites(path)
    targets: dict[str, Site] = {}
    ends_km: dict[str, float] = {}
    for feature in read_features(path, _COLUMNS):
        for site in _targets_of(feature, ends_km):
            if targets.setdefault(site.id, site) is not site:
                raise feature.row.fault(f"id {site.id!r} is already used")
            if len(targets) > MOST_SITES:
                raise YureError(f"{path}: it has over the {MOST_SITES:,} that one system takes")
    if not targets:
        raise YureError(f"{path}: it has no features")
    return list(targets.values())


def _targets_of(feature: Feature, ends_km: dict[str, float]) -> Iterator[Site]:
    """`ends_km` is where each line's last feature ended."""
    row, outline = feature.row, feature.outline()
    own = amended(Site(row.cells.get("id") or feature.id, 0, 0), row)
    line = row.cells.get("line", "")
    if isinstance(outline, shapely.Point):
        if not own.id:
            raise row.fault("it has no id or name")
        section = own.section and replace(own.section, line=line or None)
        yield replace(own, latitude=outline.y, longitude=geo.wrapped(outline.x), section=section)
        return
    course = _Course(row, outline)
    is_one = bool(own.section or (line and own.id)) and not any(
        map(row.cells.get, ("section_km", "posts_km"))
    )
    name = own.section.name if own.section else own.id or line
    line = line or ("" if is_one else name)
    if not name:
        raise row.fault("it has no id, name, line or section")
    from_km = row.optional("from_km", -1e5, 1e5)
    from_km = ends_km.get(line, 0.0) * bool(line) if from_km is None else from_km
    to_km = row.optional("to_km", -1e5, 1e5)
    ends_km[line] = to_km = round(from_km + course.length_km, 3) if to_km is None else to_km
    if from_km == to_km:
        raise row.fault("from_km and to_km must differ")
    for posts_km in pairwise([from_km, *([] if is_one else _cuts_km(row, from_km, to_km)), to_km]):
        first, last = ((post_km - from_km) / (to_km - from_km) for post_km in posts_km)
        title = name if is_one else f"{name}:{posts_km[0]:.10g}-{posts_km[1]:.10g}"
        middle, *others = course.points(first, last)
        yield replace(
            own,
            id=own.id if is_one and own.id and line and own.id != line else title,
            latitude=middle[0],
            longitude=middle[1],
            section=LineSection(title, line or None, *posts_km),
            along=tuple(others),
            path_wkb=shapely.to_wkb(course.path(first, last), byte_order=1),
        )


def _cuts_km(row: Row, from_km: float, to_km: float) -> list[float]:
    """The posts between those two, in their order."""
    low, high = sorted((from_km, to_km))
    if written := row.cells.get("posts_km"):
        posts = (replace(row, cells={"posts_km": own.strip(",;")}) for own in written.split())
        cuts_km = [own.number("posts_km", low - _SHORTEST_KM, high + _SHORTEST_KM) for own in posts]
    else:
        step_km = row.optional("section_km", 0.1, 1e4) or _SECTION_KM
        if (high - low) / step_km > MOST_SITES:
            raise row.fault(f"it would have over {MOST_SITES:,} sections")
        cuts_km = [k * step_km for k in range(math.floor(low / step_km), math.ceil(high / step_km))]
    inner = {round(own, 3) for own in cuts_km if low + _SHORTEST_KM < own < high - _SHORTEST_KM}
    return sorted(inner, reverse=from_km > to_km)


class _Course:
    """A line. Places on it are shares of its length."""

    def __init__(self, row: Row, outline: BaseGeometry) -> None:
        if outline.geom_type not in {"LineString", "MultiLineString"}:
            hint = "; give areas as regions" * outline.geom_type.endswith("Polygon")
            raise row.fault(
                f"a target is a point or a line, and this is a {outline.geom_type}{hint}"
            )
        parts = list(map(shapely.get_coordinates, shapely.get_parts(outline)))
        if any(_steps_km(np.array([a[-1], b[0]]))[0] > _JOINED_KM for a, b in pairwise(parts)):
            raise row.fault("its parts do not follow one another; make each a feature of its own")
        self._degrees = np.concatenate(parts)
        self._degrees[:, 0] = np.unwrap(self._degrees[:, 0], period=360)
        along_km = np.append(0, _steps_km(self._degrees).cumsum())
        if not along_km[-1]:
            raise row.fault("its line has no length")
        self.length_km, self._shares = float(along_km[-1]), along_km / along_km[-1]

    def points(self, first: float, last: float) -> list[tuple[float, float]]:
        """Latitudes and longitudes, evenly spread, with the middle first."""
        each_side = math.ceil(((last - first) * self.length_km / _SPACING_KM - 1) / 2 - 1e-3)
        offsets = np.array(sorted(range(-each_side, each_side + 1), key=abs)) / (2 * each_side + 1)
        at = self._at((first + last) / 2 + offsets * (last - first))
        return [(latitude, geo.wrapped(longitude)) for longitude, latitude in at.tolist()]

    def path(self, first: float, last: float) -> shapely.LineString:
        inner = self._shares[slice(*self._shares.searchsorted([first, last], "right"))]
        return shapely.LineString(self._at(np.r_[first, inner, last]).round(6))

    def _at(self, shares: Floats) -> Floats:
        return np.column_stack([np.interp(shares, self._shares, own) for own in self._degrees.T])


def _steps_km(degrees: Floats) -> Floats:
    vectors = geo.unit_vectors(degrees[:, 1], degrees[:, 0])
    return geo.distance_km(vectors[1:], vectors[:-1])
