"""Lines cut into sections, structures, and regions with thresholds."""

import json

import pytest

from support.streams import position
from yure.errors import YureError
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.network.targets import read_targets
from yure.seismology.source import PointSource
from yure.tools.predict import Receiver


def feature(kind, *east_km, **properties):
    at = [position(km)[::-1] for km in east_km]
    coordinates = {"Point": at[0], "LineString": at}.get(kind, [[*at, position(0, 9)[::-1], at[0]]])
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.fixture
def saved(tmp_path):
    def own(*features):
        (path := tmp_path / "a.geojson").write_text(json.dumps({"type": "", "features": features}))
        return path

    return own


def predicted(**network):
    setup, _ = NetworkDescription(Settings(network=network)).setup([], print)
    source = PointSource(*position(0), 10, 6.5)
    return {row["id"]: row for row in Receiver(setup).stated(source, None)}


@pytest.mark.parametrize(
    ("properties", "ids"),
    [
        ({"name": "A"}, ["A:0-1", "A:1-2", "A:2-3"]),
        ({"name": "A", "from_km": 11.5, "section_km": 2}, ["A:11.5-12", "A:12-14", "A:14-14.5"]),
        ({"line": "A", "Start km": 9, "End km": 5, "posts_km": [7.2]}, ["A:9-7.2", "A:7.2-5"]),
        ({"line": "A", "section": "bridge"}, ["bridge"]),
        ({"line": "A", "id": "A1"}, ["A1"]),
    ],
)
def test_a_line_is_cut_at_its_kilometre_posts(saved, properties, ids):
    assert [own.id for own in read_targets(saved(feature("LineString", 0, 3, **properties)))] == ids


def test_posts_run_on_from_one_feature_to_the_next_and_each_has_its_own_ground(saved):
    parts = [
        feature("LineString", *km, line="A", vs30=v) for km, v in (((0, 2), 200), ((2, 3), 700))
    ]
    found = [(own.section.to_km, own.avs30_m_s) for own in read_targets(saved(*parts))]
    assert found == [(1, 200), (2, 200), (3, 700)]


def test_a_long_section_is_judged_at_its_worst_point(saved):
    line = feature("LineString", 20, 120, section="long", threshold_gal=100)
    rows = predicted(
        targets=saved(line, feature("Point", 21, id="end"), feature("Point", 70, id="mid"))
    )
    assert rows["mid"]["pga_jr_gal"] < 100 < rows["long"]["pga_jr_gal"]
    assert rows["long"]["threshold_reached"]
    for column in ("pga_gal", "seconds_to_s"):
        assert rows["long"][column] == pytest.approx(rows["end"][column], rel=0.01)


@pytest.mark.parametrize("kind", ["Polygon", "LineString"])
def test_a_region_has_its_own_threshold(saved, kind):
    regions = [feature(kind, 20, 30, id=f"{gal}", threshold_gal=gal) for gal in (40, 4000)]
    rows = predicted(regions=saved(*regions))
    assert [row["threshold_reached"] for row in rows.values()] == [True, False]


def test_a_response_follows_its_period_and_damping(tmp_path):
    lines = ["id,lat,lon,period_s,damping,threshold_sd_cm", "a,36,138.3,1,,1", "b,36,138.3,1,0.01,"]
    (path := tmp_path / "a.csv").write_text("\n".join([*lines, "c,36,138.3,1,20%,50"]))
    a, b, c = predicted(targets=path).values()
    assert a["sa_gal"] == pytest.approx(a["sa1.0_gal"])
    # Rezaeian et al. (2014), at M6.5 and 29 km.
    assert [own["sa_gal"] / a["sa_gal"] for own in (b, c)] == pytest.approx([1.5, 0.57], abs=0.04)
    assert a["sd_cm"] == pytest.approx(a["sv_cm_s"] / 6.2832, rel=1e-4)
    assert [own["threshold_reached"] for own in (a, b, c)] == [True, None, False]


@pytest.mark.parametrize(
    ("own", "said"),
    [
        (feature("LineString", 0, 3), "no id, name, line or section"),
        (feature("LineString", 0, 0, id="a"), "no length"),
        (feature("Polygon", 0, 3, id="a"), "give areas as regions"),
        (feature("LineString", 0, 3, id="a", posts_km=[7]), "posts_km 7 is outside"),
        (feature("Point", 0, id="a", threshold_sa_gal=9), "needs period_s"),
        (feature("Point", 0, id="a", period_s=30), "period_s 30 is outside 0.1 to 10"),
        (feature("Point", 0, id="a", period_s=1, damping=0.3), "outside 0.5 to 20%"),
        (feature("Point", 0, id="a", restart_levels=[9, 3]), "must rise"),
        (feature("Point", 0, id="a", restart_levels=[9]), "one for each of go slow, inspect"),
    ],
)
def test_what_is_wrong_is_named(saved, own, said):
    with pytest.raises(YureError, match=said):
        predicted(targets=saved(own))


def test_a_property_that_looks_meant_and_is_not_used_is_named(saved, caplog):
    predicted(targets=saved(feature("Point", 0, id="a", alarm=40, dampng=2, owner="x")))
    predicted(regions=saved(feature("Polygon", 0, 3, id="a", period_s=2)))
    named = [
        f"{name!r} is not used" in caplog.text for name in ("alarm", "dampng", "period_s", "owner")
    ]
    assert named == [True, True, True, False]
