"""Tables as people really type them."""

import gzip

import pytest
import shapely

from yure.errors import YureError
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.network.regions import Area
from yure.network.sites import Site, remark_on_strays
from yure.network.targets import read_targets


@pytest.fixture
def read(tmp_path):
    def own(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_targets(tmp_path / "t.csv")

    return own


@pytest.mark.parametrize(
    "rows",
    [
        'a,35,139,"gate\nb,36,139,\nc,37,139,',
        'a,35,139,"gate\nb,36,139,6" pipe\nc,37,139,',
        'a,35,139,"gate\n' + "b,36,139,\n" * 20_000,
    ],
    ids=["to the end", "to another quote", "past the csv module's limit"],
)
def test_an_unclosed_quote_is_named(read, rows):
    with pytest.raises(YureError, match=r"line 2: .*quote"):
        read(f"id,lat,lon,note\n{rows}")


def test_a_note_may_have_several_lines(read):
    assert [s.id for s in read('id,lat,lon,note\na,35,139,"1 High St,\nTokyo"\nb,36,139,')] == [
        "a",
        "b",
    ]


@pytest.mark.parametrize(
    ("row", "gal"),
    [
        ("35.68;139.77;1,000", 1000),
        ("35,68;139,77;1.000", 1000),
        ("35,68;139,77;1,500", 1.5),
        ("35.68;139.77;1.500", 1.5),
        ("35;139;1,200.5", 1200.5),
        ("35;139;1\xa0000", 1000),
        ("35;139;40,5", 40.5),
    ],
)
def test_thousands_and_decimal_marks(read, row, gal):
    (site,) = read(f"id;lat;lon;Threshold (gal)\na;{row}")
    assert site.thresholds == (("pga_jr_gal", gal),)


def test_a_comma_that_could_be_either_is_refused(read):
    with pytest.raises(YureError, match="1,000 may be 1 or 1000"):
        read("id;lat;lon;threshold_gal\na;35;139;1,000")


def test_titles_with_units_are_read_and_near_misses_are_named(read, caplog):
    (site,) = read("id,lat,lon,Vs30 [m/s],Wind threshold,pmax_trem,owner\na,35,139,180,40,0.1,me")
    assert site.avs30_m_s == 180
    assert [(r.levelname, r.args[1]) for r in caplog.records] == [
        ("WARNING", "Wind threshold"),
        ("WARNING", "pmax_trem"),
    ]
    with pytest.raises(YureError, match="not in the unit of threshold_gal"):
        read("id,lat,lon,threshold_gal (g)\na,35,139,2")


@pytest.mark.parametrize("name", ["L’Aquila", "Šibenik", "Côte d’Or", "Gate–North", "“Depot”"])
def test_windows_1252_is_not_taken_for_kanji(read, name, caplog):
    assert read(f"id,lat,lon\n{name},42,13", "cp1252")[0].id == name
    assert "is read as cp1252" in caplog.text


@pytest.mark.parametrize("name", ["堺", "東京", "JR東京", "Aビル"])
def test_cp932_still_is(read, name):
    assert read(f"id,lat,lon\n{name},35,139", "cp932")[0].id == name


def test_a_last_row_of_totals_is_no_target_but_a_place_may_be_called_total(read, caplog):
    sites = read("id,lat,lon\nTotal,10,20\nb,11,21\nSubtotal,21,41\nc,1,2\nTOTAL:,22,43")
    assert [site.id for site in sites] == ["Total", "b", "c"]
    assert caplog.text.count("taken for a sum") == 2


@pytest.mark.parametrize(
    "cells",
    [
        "33°30′S;70°45′W",
        "33° 30' 00\" S;70° 45' 00\" W",
        "33.5S;W70.75",
        "-33 30 0;-70:45",
        "33,5 s;70d45.0'w",
        "南緯33度30分;西経70度45分0秒",
    ],
)
def test_degrees_and_minutes_and_hemispheres(read, cells):
    (site,) = read(f"id;lat;lon\na;{cells}")
    assert (site.latitude, site.longitude) == pytest.approx((-33.5, -70.75))


@pytest.mark.parametrize("latitude", ["139E", "35°61′N", "-35S", "35.5°30′"])
def test_angles_that_cannot_be_are_refused(read, latitude):
    with pytest.raises(YureError, match="line 2: latitude"):
        read(f"id;lat;lon\na;{latitude};35")


def test_a_place_at_0_0_or_far_from_every_station_is_remarked_on(read, caplog):
    targets = read("id,lat,lon\nnone,0,0\nnear,35,139\nsign,35,-139")
    remark_on_strays("targets", targets, [Site("s", 35.5, 139)])
    assert "line 2: 'none' is at 0, 0" in caplog.text
    assert "from any station: none, sign;" in caplog.text


def test_a_gzipped_table_of_stations_is_a_table(tmp_path):
    (tmp_path / "s.csv.gz").write_bytes(gzip.compress(b"id,avs30\nA,200\n"))
    assert (
        NetworkDescription(Settings(network={"stations": tmp_path / "s.csv.gz"})).stationxml is None
    )


def test_a_region_in_the_far_north_has_its_true_area_and_points_to_match():
    area = Area("north", "", shapely.box(0, 60, 10, 80))
    assert area.size_km2 == pytest.approx(841_500, rel=0.01)
    assert len(area.sample_points()) == pytest.approx(8415, rel=0.03)


@pytest.mark.parametrize(
    ("titles", "cells", "position"),
    [
        ("Latitude (N),Longitude (W)", "47.5,122.5", (47.5, -122.5)),
        ("Lat [°S],Lon [deg E]", "41.5,174.5", (-41.5, 174.5)),
        ("lat_s,long_w", "33.5,70.5", (-33.5, -70.5)),
        ("南緯,西経", "33.5,70.5", (-33.5, -70.5)),
        ("Latitude (N),Longitude (W)", "47.5,-122.5", (47.5, -122.5)),
        ("Latitude (N/S),Longitude (E/W)", "47.5,122.5", (47.5, 122.5)),
        ("Latitude (WGS84),Longitude (west negative)", "47.5,122.5", (47.5, 122.5)),
    ],
)
def test_a_title_may_give_the_hemisphere(read, titles, cells, position):
    (site,) = read(f"id,{titles}\na,{cells}")
    assert (site.latitude, site.longitude) == position
