"""The user's targets: a table of points, or GeoJSON points and lines cut into sections."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from yure.errors import YureError, remarks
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
# Posts and length that differ by the first factor are in doubt, and by the second in other units.
_DOUBTFUL, _IMPOSSIBLE = 1.25, 5.0
# OpenStreetMap's ids, and the values of its tag route, which are kinds and not names.
_OSM_ID = re.compile(r"(way|relation)/\d+")
_OSM_ROUTE = re.compile(
    "railway|train|tracks|subway|light_rail|tram|monorail|funicular|pipeline|power|road|bus|ferry"
)


def read_targets(path: Path) -> list[Site]:
    if not read_text(path).lstrip().startswith("{"):
        return read_sites(path)
    places = [(own.row, _place(own)) for own in read_features(path, _COLUMNS)]
    lines = defaultdict(list)
    for row, place in places:
        if isinstance(place, _Course):
            lines[place.line or row.place].append(place)
    for pieces in lines.values():
        _give_posts(pieces)
    targets: dict[str, Site] = {}
    for row, place in places:
        for site in place.sections() if isinstance(place, _Course) else [place]:
            if targets.setdefault(site.id, site) is not site:
                raise row.fault(f"id {site.id!r} is already used")
            if len(targets) > MOST_SITES:
                raise YureError(f"{path}: it has over the {MOST_SITES:,} that one system takes")
    if not targets:
        raise YureError(f"{path}: it has no features")
    return list(targets.values())


def _place(feature: Feature) -> "Site | _Course":
    row, outline = feature.row, feature.outline()
    own = amended(Site(row.cells.get("id") or feature.id, 0, 0), row)
    line = row.cells.get("line", "")
    if own.id and "line" not in feature.properties and _OSM_ROUTE.fullmatch(line):
        line = ""
    if isinstance(outline, shapely.Point):
        if not own.id:
            raise row.fault("it has no id or name")
        section = own.section and replace(own.section, line=line or None)
        return replace(own, latitude=outline.y, longitude=geo.wrapped(outline.x), section=section)
    if not line and _OSM_ID.fullmatch(own.id):
        own = replace(own, id=feature.properties.get("name") or own.id)
    return _Course(row, outline, own, line)


def _give_posts(pieces: list["_Course"]) -> None:
    """Those of one line that lack posts take them from the piece before, along the line."""
    if any(lacking := [own.from_km is None for own in pieces]):
        order = _in_order([own.degrees for own in pieces], int(np.argmin(lacking)))
        pieces = [pieces[k].facing(way) for k, way in order]
    post_km, way = 0.0, 1.0
    for before, own in zip([None, *pieces], pieces, strict=False):
        if own.from_km is None and before and not _follows(before.degrees, own.degrees):
            cause = "it lies past a gap, on a branch or on a second track; give it from_km"
            remarks.warning("%s: it does not follow on from %s: %s", own.row.place, own.line, cause)
        from_km = post_km if own.from_km is None else own.from_km
        post_km = round(from_km + way * own.length_km, 3) if own.to_km is None else own.to_km
        own.posts_km, way = (from_km, post_km), math.copysign(1, post_km - from_km)


def _in_order(parts: list[Floats], first: int = 0) -> list[tuple[int, int]]:
    """Their numbers along the line, each with 1, or with -1 if it runs against the first."""
    if _are_joined(parts):
        return [(k, 1) for k in range(len(parts))]
    ends = np.array([_vectors(own[[0, -1]]) for own in parts])
    # The line grows at whichever of its two tips has another part's end nearest.
    order, tips, ends[first] = [(first, 1)], ends[first, ::-1].copy(), np.nan
    for _ in parts[1:]:
        nearness = tips @ ends.reshape(-1, 3).T
        at_start, k, end = map(int, np.unravel_index(np.nanargmax(nearness), (2, len(parts), 2)))
        order.insert(0 if at_start else len(order), (k, 1 if end == at_start else -1))
        tips[at_start], ends[k] = ends[k, 1 - end], np.nan
    return order


def _are_joined(parts: list[Floats]) -> bool:
    return all(_steps_km(np.array([a[-1], b[0]]))[0] <= _JOINED_KM for a, b in pairwise(parts))


def _follows(before: Floats, after: Floats) -> bool:
    """It begins where the other ends, and does not run straight back."""
    a, b = (np.subtract(*_vectors(own[[0, -1]])) for own in (before, after))
    return _are_joined([before, after]) and bool(a @ b > -0.95 * math.hypot(*a) * math.hypot(*b))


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
    """A feature that is a line, or a piece of one. Places on it are shares of its length."""

    def __init__(self, row: Row, outline: BaseGeometry, site: Site, line: str) -> None:
        if outline.geom_type not in {"LineString", "MultiLineString"}:
            hint = "; give areas as regions" * outline.geom_type.endswith("Polygon")
            raise row.fault(f"a target is a point or a line, not a {outline.geom_type}{hint}")
        parts = list(map(shapely.get_coordinates, shapely.get_parts(outline)))
        parts = [parts[k][::way] for k, way in _in_order(parts)]
        if not _are_joined(parts):
            raise row.fault("its parts do not follow one another; make each a feature of its own")
        self.degrees = np.concatenate(parts)
        self.degrees[:, 0] = np.unwrap(self.degrees[:, 0], period=360)
        along_km = np.append(0, _steps_km(self.degrees).cumsum())
        if not along_km[-1]:
            raise row.fault("its line has no length")
        self.length_km, self._shares = float(along_km[-1]), along_km / along_km[-1]
        is_cut = any(map(row.cells.get, ("section_km", "posts_km")))
        self._is_one = bool(site.section or (line and site.id)) and not is_cut
        self._name = site.section.name if site.section else site.id or line
        if not self._name:
            raise row.fault("it has no id, name, line or section")
        self.row, self.line = row, line or ("" if self._is_one else self._name)
        self._site, self.posts_km = site, (0.0, 0.0)
        self.from_km, self.to_km = (row.optional(n, -1e5, 1e5) for n in ("from_km", "to_km"))

    def facing(self, way: int) -> "_Course":
        if way < 0:
            self.degrees, self._shares = self.degrees[::-1], 1 - self._shares[::-1]
            self.from_km, self.to_km = self.to_km, self.from_km
        return self

    def sections(self) -> Iterator[Site]:
        (from_km, to_km), row, own, line = self.posts_km, self.row, self._site, self.line
        if from_km == to_km:
            raise row.fault("from_km and to_km must differ")
        less_km, more_km = sorted((span_km := abs(to_km - from_km), self.length_km))
        misfit = f"its posts span {span_km:g} km, and its length is {self.length_km:.1f} km"
        if more_km > _IMPOSSIBLE * (less_km + _JOINED_KM):
            raise row.fault(f"{misfit}; are from_km and to_km in kilometres?")
        if more_km > _DOUBTFUL * (less_km + _JOINED_KM):
            remarks.warning("%s: %s; are they in kilometres?", row.place, misfit)
        cuts_km = [] if self._is_one else _cuts_km(row, from_km, to_km)
        for posts_km in pairwise([from_km, *cuts_km, to_km]):
            first, last = ((post_km - from_km) / (to_km - from_km) for post_km in posts_km)
            title = self._name + f":{posts_km[0]:.10g}-{posts_km[1]:.10g}" * (not self._is_one)
            middle, *others = self.points(first, last)
            yield replace(
                own,
                id=own.id if self._is_one and own.id and line and own.id != line else title,
                latitude=middle[0],
                longitude=middle[1],
                section=LineSection(title, line or None, *posts_km),
                along=tuple(others),
                path_wkb=shapely.to_wkb(self.path(first, last), byte_order=1),
            )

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
        return np.column_stack([np.interp(shares, self._shares, own) for own in self.degrees.T])


def _vectors(degrees: Floats) -> Floats:
    return geo.unit_vectors(degrees[:, 1], degrees[:, 0])


def _steps_km(degrees: Floats) -> Floats:
    return geo.distance_km(_vectors(degrees[1:]), _vectors(degrees[:-1]))
