"""Lines and regions as a GIS or OpenStreetMap exports them."""

import json
from itertools import permutations, product

import numpy as np
import pytest
import shapely

from yure.errors import YureError
from yure.network.regions import read_areas, sites_within
from yure.network.targets import read_targets
from yure.seismology.geo import KM_PER_DEGREE


def north(*km):
    return [[139, 35 + own / KM_PER_DEGREE] for own in km]


def feature(coordinates, kind="LineString", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.fixture
def saved(tmp_path):
    def own(*features):
        document = {"type": "FeatureCollection", "features": features}
        (path := tmp_path / "a.geojson").write_text(json.dumps(document))
        return path

    return own


def posts_northward(path):
    targets = sorted(read_targets(path), key=lambda own: own.latitude)
    return [own.section.from_km for own in targets]


@pytest.mark.parametrize("as_parts", [False, True])
def test_posts_run_along_a_line_whatever_the_order_and_direction_of_its_pieces(
    saved, as_parts, caplog
):
    for pieces, ways in product(permutations([(0, 2), (2, 3), (3, 6)]), product([1, -1], repeat=3)):
        lines = [north(*own[::way]) for own, way in zip(pieces, ways, strict=True)]
        features = [feature(own, name="A") for own in lines]
        path = saved(*[feature(lines, "MultiLineString", name="A")] if as_parts else features)
        assert posts_northward(path) == [0, 1, 2, 3, 4, 5][:: ways[0]]
    assert not caplog.text


def test_posts_run_on_from_the_piece_that_states_them_even_if_they_fall(saved):
    last, first = feature(north(4, 2), line="A"), feature(north(0, 2), line="A", from_km=9, to_km=7)
    assert posts_northward(saved(last, first)) == [9, 8, 7, 6]


@pytest.mark.parametrize("second", [north(5, 7), north(2, 0)], ids=["a gap", "a second track"])
def test_a_piece_that_does_not_carry_the_line_on_is_named(saved, second, caplog):
    assert len(read_targets(saved(feature(north(0, 2), line="A"), feature(second, line="A")))) == 4
    assert "feature 2: it does not follow on" in caplog.text


@pytest.mark.parametrize("posts", [(12_000, 15_000), (120, 150), (0, 0.003)])
def test_posts_in_another_unit_are_refused(saved, posts):
    with pytest.raises(YureError, match=r"its posts span .* its length is 3.0 km"):
        read_targets(saved(feature(north(0, 3), line="A", from_km=posts[0], to_km=posts[1])))


def test_posts_in_miles_are_named(saved, caplog):
    read_targets(saved(feature(north(0, 16), line="A", from_km=0, to_km=10)))
    assert "its posts span 10 km" in caplog.text


@pytest.mark.parametrize("more", [[12.5], [12.5, 900], [None, 900]])
def test_heights_and_measures_are_passed_over(saved, more):
    line = [[*own, *more] for own in north(0, 2)]
    targets = feature([line], "MultiLineString", id="A"), feature([line[0]], "MultiPoint", id="B")
    assert [own.id for own in read_targets(saved(*targets))] == ["A:0-1", "A:1-2", "B"]
    ring = [*line, [139.1, 35, *more], line[0]]
    assert read_areas(saved(feature([ring], "Polygon", id="C")))[0].size_km2 > 9


@pytest.mark.parametrize(
    "tags",
    [
        {"@id": "relation/7", "route": "train", "type": "route"},
        {"id": "way/7", "railway": "rail"},
        {"full_id": "r7", "osm_id": "7", "route": "light_rail"},
        {"route": "pipeline"},
    ],
)
def test_a_line_from_openstreetmap_goes_by_its_name(saved, tags):
    targets = read_targets(saved(feature(north(0, 2), name="Bay", **tags)))
    assert [own.id for own in targets] == ["Bay:0-1", "Bay:1-2"]


def test_a_route_that_is_a_name_is_the_line(saved):
    (own,) = read_targets(saved(feature(north(0, 2), name="bridge", route="Bay")))
    assert (own.id, own.section.line) == ("bridge", "Bay")


def box(west, east, half=0.5):
    corners = (west, -half), (east, -half), (east, half), (west, half), (west, -half)
    return [[x, y - 17] for x, y in corners]


@pytest.mark.parametrize(
    ("kind", "coordinates", "square_degrees"),
    [
        ("Polygon", [box(179, -179)], 2),
        ("Polygon", [box(-179, 179)], 2),
        ("Polygon", [box(179, 181)], 2),
        ("Polygon", [box(-181, -179)], 2),
        ("Polygon", [box(179, -179), box(-179.4, -179.2, 0.25)], 1.9),
        ("MultiPolygon", [[box(179, 180)], [box(-180, -179)]], 2),
        ("MultiPolygon", [[box(179, -179)], [box(-170, -169)]], 3),
        ("LineString", [[179, -17], [-179, -17]], 0.004),
    ],
)
def test_a_region_across_180_degrees_takes_the_short_way(saved, kind, coordinates, square_degrees):
    (area,) = read_areas(saved(feature(coordinates, kind, id="Fiji")))
    assert area.outline.area == pytest.approx(square_degrees, rel=0.01)
    assert shapely.box(-180, -90, 180, 90).covers(area.outline)
    away = abs(area.sample_points()[:, 1])
    assert 168 < away.min() <= away.max() <= 180
    longitude = np.array([179.5, -179.7, 180.3, 0, 178])
    assert sites_within([area], np.full(5, -17.0), longitude)[0].tolist() == [0, 1, 2]


def test_a_cap_round_the_pole_stays_whole(saved):
    ring = [*([x, -85] for x in range(-180, 181, 30)), [180, -90], [-180, -90], [-180, -85]]
    assert read_areas(saved(feature([ring], "Polygon", id="Pole")))[0].outline.area == 360 * 5
