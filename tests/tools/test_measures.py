"""PGA, PGV and spectra through the commands, in the user's own terms."""

import gzip
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin

from support.command import read_csv, yure_command
from yure.errors import YureError
from yure.formats import usgs
from yure.model.settings import Settings, load_settings
from yure.network.description import NetworkDescription
from yure.seismology.source import PointSource
from yure.tools.maps.observations import make_map
from yure.tools.maps.readings import read_observations
from yure.tools.predict import Receiver

SOURCE = PointSource(36, 138, 10, 6.5, "Mw")
TARGETS = "id,latitude,longitude\nwest,36,137.7\neast,36,138.3\n"
TABLE = "magnitude,rrup_km,pga_gal,sa0.2_gal,sa2_gal\n" + "".join(
    f"{m},{km},{(gal := 10 ** (m - 4) / (km + 1))},{2 * gal},{2 * gal}\n"
    for m in (5, 8)
    for km in (0, 30, 300)
)


def predicted(folder, source=SOURCE, network=None, **settings):
    (folder / "targets.csv").write_text(TARGETS)
    own = Settings(network={"targets": folder / "targets.csv", **(network or {})}, **settings)
    setup, _ = NetworkDescription(own).setup([], print)
    return {row["id"]: row for row in Receiver(setup).stated(source, None)}


def test_in_a_stable_continent_intensity_carries_further(tmp_path):
    far = PointSource(39, 138, 10, 6.5, "Mw")
    active, stable = (
        predicted(tmp_path, far, ground_motion={"tectonics": own})["west"]
        for own in ("by_depth", "stable")
    )
    assert stable["intensity"] > active["intensity"] + 0.5


def mapped(folder, text, source=SOURCE, **settings):
    (folder / "observed.csv").write_text(text)
    event, own = usgs.EventHeading("", source=source), Settings(**settings)
    make_map(folder / "observed.csv", event, None, own, folder)
    return read_csv(folder / "targets.csv")


def test_the_users_table_gives_what_it_has_and_the_defaults_the_rest(tmp_path):
    (table := tmp_path / "mine.csv").write_text(TABLE)
    small, chosen = PointSource(36, 138, 10, 4, "Mw"), {"crustal": {"table": 1}}
    own = predicted(tmp_path, small, {"ground_motion_table": table}, ground_motion=chosen)["east"]
    # On ground of 400 m/s, and as the larger component.
    assert own["pga_gal"] == pytest.approx(1 / (np.hypot(27, 10) + 1) * 1.47 * 1.107, rel=0.05)
    usual = predicted(tmp_path, small)["east"]
    assert [own[k] == pytest.approx(usual[k]) for k in ("sa1.0_gal", "sa3.0_gal")] == [False, True]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TABLE.rsplit("\n", 2)[0], "no row for M8 at 300 km"),
        (TABLE + TABLE.splitlines()[1], "M5 at 0 km is given twice"),
        ("magnitude,rrup_km,pga\n5,1,0.1", "no column named pga_gal"),
    ],
)
def test_what_is_wrong_with_a_table_is_named(tmp_path, text, said):
    (table := tmp_path / "mine.csv").write_text(text)
    with pytest.raises(YureError, match=said):
        predicted(
            tmp_path, SOURCE, {"ground_motion_table": table}, ground_motion={"slab": {"table": 1}}
        )


def test_settings_that_contradict_themselves_are_refused():
    with pytest.raises(YureError, match="only one of warning_mmi and warning_pga_gal"):
        load_settings(alerts={"warning_mmi": 6, "warning_pga_gal": 80})
    with pytest.raises(YureError, match="boore_2014"):
        load_settings(ground_motion={"crustal": {"bore": 1}})


def test_a_deep_earthquake_is_predicted_except_under_jmas_policy(tmp_path):
    deep = PointSource(36, 138, 220, 7.5, "Mw")
    assert 10 < predicted(tmp_path, deep)["east"]["pga_gal"] < 200
    assert predicted(tmp_path, deep, alerts={"policy": "jma"})["east"]["intensity"] is None


@pytest.mark.parametrize(
    "layout",
    [{}, {"compress": "lzw", "predictor": 3, "tiled": True, "blockxsize": 64, "blockysize": 64}],
)
def test_a_vs30_map_of_the_world_gives_each_target_its_ground(tmp_path, layout):
    vs30 = np.full((900, 1800), 760, "f4")
    vs30[:, ((138 + 180) * 5) :] = 200
    frame = {"crs": "EPSG:4326", "transform": from_origin(-180, 90, 0.2, 0.2), "dtype": "float32"}
    with rasterio.open(
        path := tmp_path / "vs30.tif", "w", "GTiff", 1800, 900, 1, **frame, **layout
    ) as file:
        file.write(vs30, 1)
    own = predicted(tmp_path, network={"vs30": path})
    assert own["east"]["intensity"] - own["west"]["intensity"] == pytest.approx(0.85, abs=0.01)
    assert own["east"]["pgv_cm_s"] > 2 * own["west"]["pgv_cm_s"]


@pytest.mark.parametrize("source", [SOURCE, None])
def test_each_measure_follows_its_own_observations(tmp_path, source):
    rows = [
        f"s{k},{36 + k % 3 / 9},{138 + k // 3 / 9},{100 + k},{'' if k == 4 else 90},5"
        for k in range(9)
    ]
    own = mapped(
        tmp_path, "\n".join(["id,lat,lon,PGA (gal),pgv_cm_s,Sa(2.0) [gal]", *rows]), source
    )
    assert [float(own["s3"][k]) for k in ("pga_gal", "pgv_cm_s", "sa2.0_gal")] == [103, 90, 5]
    assert float(own["s4"]["pgv_cm_s"]) == pytest.approx(90, rel=0.3)
    with rasterio.open(tmp_path / "pgv_cm_s.tif") as file:
        assert next(file.sample([(138, 36)]))[0] == pytest.approx(90)


def test_mmi_is_mapped_as_mmi_and_intensity_is_said_to_be_jmas(tmp_path, caplog):
    text = "id,lat,lon,{}\na,36,138.2,VII\nb,36.1,138.2,6.5\nc,36.2,138.3,6"
    own = mapped(tmp_path, text.format("mmi"), None)
    assert (float(own["b"]["mmi"]), float(own["b"]["intensity"]) < 5) == (6.5, True)
    mapped(tmp_path, text.format("intensity").replace("VII", "6"), None, scale="mmi")
    assert "read as JMA intensity" in caplog.text


def test_a_station_list_is_read_without_what_is_flagged(data):
    path = data / "peaks/2011-christchurch-stationlist.json.gz"
    rows, values = read_observations(path)
    found = dict(zip((row.cells["id"] for row in rows), values["pga_gal"], strict=True))
    flagged = 0
    for station in json.loads(gzip.decompress(path.read_bytes()))["features"]:
        own = station["properties"]
        pga = [a for c in own["channels"] for a in c["amplitudes"] if a["name"] == "pga"]
        if any(a["flag"] != "0" for a in pga):
            flagged += 1
            assert np.isnan(found.get(station["id"], np.nan))
        elif pga:
            level = [a for c in own["channels"] if c["name"][-1] != "Z" for a in c["amplitudes"]]
            larger = max(a["value"] for a in level if a["name"] == "pga")
            assert found[station["id"]] == pytest.approx(9.80665 * larger)
    assert flagged == 8


def test_shakemaps_own_files_go_in_and_its_grid_comes_out(data, tmp_path):
    stations, rupture = (
        data / f"peaks/2015-illapel-{k}.json.gz" for k in ("stationlist", "rupture")
    )
    said = yure_command("shakemap", stations, "--rupture", rupture, "--out", tmp_path).stdout
    assert "the rupture that was given" in said
    (tmp_path / "coast.csv").write_text("id,latitude,longitude\nLos Vilos,-31.91,-71.51")
    printed = yure_command(
        "predict", "--rupture", rupture, "--targets", tmp_path / "coast.csv", "--json"
    )
    assert 100 < json.loads(printed.stdout)["pga_gal"] < 1000
    root = ElementTree.parse(tmp_path / "grid.xml").getroot()
    assert root.find("{*}event").attrib.items() >= {
        ("magnitude", "8.3"),
        ("event_id", "us20003k7a"),
    }
    names = [field.get("name") for field in root.iterfind("{*}grid_field")]
    table = np.array(root.findtext("{*}grid_data").split(), float).reshape(-1, len(names))
    assert names == ["LON", "LAT", "MMI", "PGA", "PGV", "PSA03", "PSA10", "PSA30", "SVEL"]
    assert table[0, 1] == pytest.approx(
        float(root.find("{*}grid_specification").get("lat_max")), abs=1e-4
    )
    with rasterio.open(tmp_path / "pga_gal.tif") as file:
        assert table[:, 3] * 9.80665 == pytest.approx(file.read(1).ravel(), rel=1e-3)


@pytest.mark.parametrize("text", ["[]", '{"features": [{}]}', '{"metadata": {}, "features": []}'])
def test_other_json_is_refused(tmp_path, text):
    (path := tmp_path / "a.json").write_text(text)
    for read in (usgs.read_stations, usgs.read_rupture):
        with pytest.raises(YureError, match=r"a\.json"):
            read(path)
