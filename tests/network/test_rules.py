"""A threshold or a level is used or refused, and users' text stays in its cell."""

import csv
import io
import json

import pytest

from yure.errors import YureError
from yure.formats.tables import format_table
from yure.model.settings import load_settings
from yure.network.regions import read_areas
from yure.network.sites import read_station_rows
from yure.network.targets import read_targets

LINE = {"type": "LineString", "coordinates": [[139, 35], [139, 35.01]]}


@pytest.fixture(params=["targets", "stations", "line", "region"])
def load(request, tmp_path):
    def own(title):
        table = request.param in {"targets", "stations"}
        feature = {"type": "Feature", "properties": {"id": "a", title: 40}, "geometry": LINE}
        text = f"id,lat,lon,{title}\na,35,139,40" if table else json.dumps(feature)
        (path := tmp_path / "places").write_text(text, "utf-8")
        reader = {"stations": read_station_rows, "region": read_areas}
        return reader.get(request.param, read_targets)(path)

    return own


def test_a_title_that_is_meant_for_a_threshold_or_a_level_and_is_none_refuses_the_file(load):
    meant = """Threshold threshold_gals treshold_gal thershold_gal TRESHOLDGAL threshhold_pga
        threshold_ threshol_1 thresholds pga_threshold PgaThreshold stop_threshold threshold_g
        threshold_sa2.0_gal threshold_shindo threshold_prob threshold(%g) しきい値 閾値 limit_gal
        alarm_pga stopIntensity restart_level restart_le restart_me restrat_levels restart_gal
        thr_gal train_threshold water_tank_threshold_gal"""
    for title in meant.split():
        with pytest.raises(YureError, match=r"is not one that Yure reads.*threshold_gal") as error:
            load(title)
        assert repr(title) in str(error.value)


def test_the_users_own_columns_load(load):
    own = """owner households freehold thresher wind_threshold_m_s threshold_rain_mm flood_threshold
        threshold_notes threshold_reached speed_limit alarm_phone postcode level start_level
        restart_contact restart_time capacity_gal design_pga stop_id intensity three_phase
        rain_intensity_threshold threshold_gal_note"""
    assert all(load(title) for title in own.split())


@pytest.mark.parametrize("title", ["threshold_sa1.0_gal (g)", "threshold_intensity (MMI)"])
def test_a_threshold_in_another_unit_is_refused(load, title):
    with pytest.raises(YureError, match="not in the unit of"):
        load(title)


@pytest.mark.parametrize("text", ["[restart]\nlevles = [1, 2]", "[restrat]\nlevels = [1, 2]"])
def test_a_misspelt_level_in_the_settings_is_refused(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(YureError, match=r"levles|restrat"):
        load_settings(tmp_path / "a.toml")


def test_no_control_character_splits_a_row_or_hides_a_formula():
    marks = [chr(code) for code in (*range(33), *range(127, 160), 0x2028, 0x2029, 0xD800)]
    names = [name for mark in marks for name in (f"a{mark}=1+1", f"{mark}=1+1")] + ["＝1+1"]
    text = format_table(["id", "n"], [(name, -1) for name in names])
    rows = list(csv.reader(io.StringIO(text.encode().decode(), newline="")))
    assert len(rows) == len(text.splitlines()) == len(names) + 1
    assert {tuple(row) for row in rows[1:]} == {("a =1+1", "-1"), ("'=1+1", "-1"), ("'＝1+1", "-1")}


def test_a_name_is_the_same_in_alerts_and_in_tables(tmp_path):
    properties = {"id": "a\r\n\0b", "name": "c\x1bd"}
    feature = {"type": "Feature", "properties": properties, "geometry": LINE}
    (path := tmp_path / "places").write_text(json.dumps(feature))
    (area,) = read_areas(path)
    assert (area.id, area.name, read_targets(path)[0].section.line) == ("a b", "c d", "a b")
    path.write_text('id,lat,lon\n"a\nb",35,139')
    assert read_targets(path)[0].id == "a b"
