import json
import math

import numpy as np
import pytest
import shapely

from support.streams import site
from yure.errors import YureError
from yure.formats.tables import read_table, write_table
from yure.model.settings import Settings, load_settings
from yure.network.description import build_setup
from yure.network.regions import read_areas
from yure.network.sites import read_velocity_model
from yure.network.targets import read_targets
from yure.text import read_text


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="file"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,latitude,longitude,note\n東京,35.5,139.75,x\n", "utf-8-sig"),
        ("ID\tLat\tLon\r\n東京\t35.5\t139.75\r\n", "utf-16"),
        ("地点一覧,,\r\n,,\r\nid,緯度,経度\r\n東京,３５．５,139.75\r\n,,\r\n", "cp932"),
        ("sep=;\nLongitude (deg);Latitude (deg);id\n139,75;35,5;東京\n", "utf-8"),
    ],
)
def test_tables_as_spreadsheets_save_them(saved, text, encoding):
    (target,) = read_targets(saved(text, encoding))
    assert (target.id, target.latitude, target.longitude) == ("東京", 35.5, 139.75)


def test_site_terms_and_the_lowest_threshold(saved):
    header = "id,latitude,longitude,avs30,arv400,threshold_intensity,threshold_gal,threshold_cm_s\n"
    rows = "a,35,135,200,,5,40,\nb,35,135,200,1.1,,,12\nc,35,135,,,,,\n"
    a, b, c = read_targets(saved(header + rows))
    assert (a.arv400, b.arv400) == pytest.approx((2**0.852, 1.1))
    assert (a.threshold_intensity, b.threshold_intensity) == pytest.approx((3.49, 4.46), abs=0.01)
    assert math.isnan(c.threshold_intensity)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "a,139,35",
            "line 2: latitude 139 is outside -90 to 90; are latitude and longitude swapped",
        ),
        ("a,35,135\nb,north,135", "line 3: latitude 'north' is not a number"),
        ("a,35,", "line 2: longitude is empty"),
        ("a,35,5,135,2", "line 2: 5 values under 3 column names"),
        ("a,35,135\na,36,135", "line 3: id 'a' is already used at .*line 2"),
        ("", "no rows"),
    ],
)
def test_a_bad_table_names_its_line_and_cause(saved, rows, message):
    with pytest.raises(YureError, match=f"file.*{message}"):
        read_targets(saved(f"id,latitude,longitude\n{rows}\n"))


@pytest.mark.parametrize("name", ["北京", "東京駅"])
def test_another_code_page_is_not_misread_in_silence(saved, name, caplog):
    (target,) = read_targets(saved(f"id,lat,lon\n{name},40,116\n", "gbk"))
    assert target.id[0] in caplog.text
    assert "if that is wrong, save it as UTF-8" in caplog.text


@pytest.mark.parametrize("name", ["①", "≥", "€", "Бишкек", "Αθήνα", "a+AOk-b"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_is_never_taken_for_a_code_page(saved, name, encoding, caplog):
    assert read_targets(saved(f"id,lat,lon\n{name},40,116\n", encoding))[0].id == name
    assert not caplog.text


def test_the_whole_of_a_long_file_tells_its_encoding(saved):
    text = "plain\n" * 100_000 + "東京\n"
    assert read_text(saved(text)) == text


@pytest.mark.parametrize("text", ["PK\3\4\0\0\1\2", "id,lat,lon\n" + "a,35,139\n" * 99 + "\0"])
def test_what_is_no_text_is_refused(saved, text):
    with pytest.raises(YureError, match="it is no text; save it as UTF-8"):
        read_targets(saved(text))


def test_a_file_that_ends_within_a_character_is_refused(tmp_path):
    (path := tmp_path / "file").write_bytes("id,緯度,経度\n東京".encode()[:-1])
    with pytest.raises(YureError, match="byte 20 is not utf-8; is it cut short"):
        read_text(path)


def test_a_calibration_of_an_earlier_release_names_todays_equation(tmp_path):
    (path := tmp_path / "calibration.toml").write_text('[longperiod]\nequation = "nied_sva"\n')
    assert load_settings(path).longperiod.equation == "yure_sva"


def test_a_missing_column_is_named(saved):
    with pytest.raises(YureError, match="no column named longitude"):
        read_targets(saved("id,latitude,x\na,1,2\n"))


def test_a_formula_is_written_as_text_and_read_back_as_it_was(tmp_path):
    write_table(tmp_path / "t.csv", ["id", "latitude", "longitude"], [["=1+1", -35.0, 135]])
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == "'=1+1,-35.0,135"
    assert read_targets(tmp_path / "t.csv")[0].id == "=1+1"


def test_a_velocity_model_replaces_the_default(saved):
    model = read_velocity_model(saved("depth_km,vp_km_s,vs_km_s\n0,6,3.5\n30,8,4.5\n"))
    assert model.vp_km_s.tolist() == [6, 8]
    with pytest.raises(YureError, match="line 2: vs_km_s must be less"):
        read_velocity_model(saved("depth_km,vp_km_s,vs_km_s\n0,3.5,6\n"))


def test_jmas_188_regions_load_as_they_are(data):
    areas = read_areas(next(data.glob("japan/AreaForecastLocalE_*.geojson")))
    setup = build_setup([site("A", 0)], areas=areas)
    assert len(setup.regions) == 188
    assert all(len(region.sites) for region in setup.regions)
    assert [region.name for region in setup.regions if 0 in region.sites] == ["長野県南部"]


def test_a_region_is_sampled_about_every_10_km(saved):
    square = shapely.geometry.mapping(shapely.box(135, 0, 135.9, 0.9))
    feature = {"type": "Feature", "properties": {"name": "square"}, "geometry": square}
    (area,) = read_areas(saved(json.dumps({"type": "FeatureCollection", "features": [feature]})))
    points = area.sample_points()
    assert 80 <= len(points) <= 121
    assert shapely.contains_xy(area.outline, *np.flip(points, axis=1).T).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "line 1: not valid JSON"),
        ("[]", "not a GeoJSON FeatureCollection"),
        (
            '{"type":"Feature","id":1,"geometry":{"type":"Point","coordinates":[1,2]}}',
            "must be a polygon",
        ),
    ],
)
def test_bad_regions(saved, text, message):
    with pytest.raises(YureError, match=message):
        read_areas(saved(text))


def test_settings_come_from_the_file_then_the_environment_then_the_command(saved, monkeypatch):
    path = saved(
        'mode = "drill"\n[plum]\nradius_km = 20\np_threshold = 0.5\n[network]\ntargets = "t.csv"'
    )
    monkeypatch.setenv("YURE_PLUM__RADIUS_KM", "25")
    monkeypatch.setenv("YURE_MODE", "live")
    settings = load_settings(path, mode="replay", replica=None)
    assert (settings.plum.radius_km, settings.plum.p_threshold) == (25, 0.5)
    assert (settings.mode, settings.replica) == ("replay", "a")
    assert settings.network.targets == path.parent / "t.csv"


def test_a_misspelt_setting_is_refused(saved):
    with pytest.raises(YureError, match=r"file: plum\.radius: Extra inputs"):
        load_settings(saved("[plum]\nradius = 20"))


def test_the_setup_version_follows_stations_site_terms_and_settings():
    wider = Settings(plum={"radius_km": 40})
    setups = [
        build_setup([site("A", 0)]),
        build_setup([site("A", 1)]),
        build_setup([site("A", 0, arv400=2)]),
        build_setup([site("A", 0)], settings=wider),
    ]
    assert len({setup.version for setup in setups}) == 4
    assert build_setup([site("A", 0)], settings=Settings(replica="b")).version == setups[0].version


def test_classes_count_as_their_middles(saved):
    rows = read_table(saved("観測点,震度\na,５弱\nb,5-\nc,6強\nd,4\n", "cp932"), ["intensity"])
    assert [row.intensity() for row in rows] == [4.75, 4.75, 6.25, 4]
