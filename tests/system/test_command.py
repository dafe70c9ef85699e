import json

import obspy
import pytest
import shapely

from support.command import NISQUALLY, read_alerts, read_csv, yure_command
from support.files import jma_text

RECORDS = NISQUALLY / "records.mseed"


def test_alerts_and_stations_follow_the_contract(tmp_path):
    (tmp_path / "t.csv").write_text(
        "id,latitude,longitude,threshold_gal\n[b]=1+1,47.25,-122.44,40\n"
    )
    outline = shapely.geometry.mapping(shapely.box(-123, 47, -122, 48))
    region = {"type": "Feature", "properties": {"code": 7, "name": "Sound"}, "geometry": outline}
    (tmp_path / "r.json").write_text(json.dumps(region))
    done = yure_command(
        "replay",
        RECORDS,
        "--targets",
        "t.csv",
        "--regions",
        "r.json",
        "--policy",
        "jma",
        "--out",
        "o",
        cwd=tmp_path,
    )
    alert = next(alert for alert in read_alerts(tmp_path / "o") if alert["kind"] == "warning")
    assert (alert["mode"], alert["final"], alert["issued_at"][:18]) == (
        "replay",
        False,
        "2001-02-28T18:54:4",
    )
    assert alert["source"].keys() >= {
        "origin_time",
        "latitude",
        "longitude",
        "depth_km",
        "magnitude",
        "mp",
    }
    (target,), (region,) = alert["targets"], alert["regions"]
    assert target.keys() >= {"intensity", "method", "long_period_class", "pga_jr_gal", "si_cm_s"}
    assert (target["id"], target["threshold_reached"]) == ("[b]=1+1", True)
    assert (region["id"], region["name"], region["warned"]) == ("7", "Sound", True)
    assert alert["issued_at"] < region["s_arrival"] <= target["s_arrival"]
    assert len(read_csv(tmp_path / "o/stations.csv")) == 13
    assert "[b]=1+1" in done.stdout
    assert "100%" in done.stderr


def test_alerts_owe_nothing_to_later_samples(tmp_path):
    cut = "2001-02-28T18:54:45.000Z"
    obspy.read(RECORDS).slice(None, obspy.UTCDateTime(cut)).write(tmp_path / "cut.mseed", "MSEED")
    yure_command(
        "replay",
        tmp_path / "cut.mseed",
        "--stations",
        NISQUALLY / "stations.xml",
        "--out",
        tmp_path / "a",
    )
    yure_command("replay", RECORDS, "--out", tmp_path / "b")
    early = [[a for a in read_alerts(tmp_path / out) if a["issued_at"] < cut] for out in "ab"]
    assert len(early[0]) >= 3
    assert early[0] == early[1]


def test_bad_files_are_named_and_the_rest_run(tmp_path):
    (tmp_path / "broken.UD").write_text("Origin Time")
    done = yure_command("replay", "broken.UD", "absent", RECORDS, "--out", "o", cwd=tmp_path)
    assert "broken.UD: the header ends at line 1" in done.stderr
    assert "absent: no such file or folder" in done.stderr
    assert "warning" in {alert["kind"] for alert in read_alerts(tmp_path / "o")}


def test_a_station_without_a_position_takes_it_from_the_stations_file(tmp_path):
    (tmp_path / "a.csv").write_bytes(jma_text([(0, 0, 0)] * 300, "12345", position=(0, 0)))
    refused = yure_command("replay", "a.csv", "--out", "o", cwd=tmp_path, status=1)
    assert "station 12345 is left out: its position is 0, 0" in refused.stderr
    (tmp_path / "s.csv").write_text("id,latitude,longitude\n12345,35,135\n")
    yure_command("replay", "a.csv", "--stations", "s.csv", "--out", "o", cwd=tmp_path)
    assert read_csv(tmp_path / "o/stations.csv")["12345"]["latitude"] == "35.0"
    assert read_alerts(tmp_path / "o") == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["replay", RECORDS, "--out", "o", "--policy", "best"],
            "alerts.policy: Input should be 'weighted' or 'jma'",
        ),
        (["replay", RECORDS, "--out", "o", "--targets", "absent.csv"], "absent.csv: No such file"),
        (["replay", RECORDS, "--out", RECORDS], "File exists"),
        (["run", "oracle"], "there is no service 'oracle'"),
    ],
)
def test_mistakes_get_one_clear_line(tmp_path, arguments, message):
    (line,) = yure_command(*arguments, cwd=tmp_path, status=1).stderr.splitlines()
    assert message in line


def test_a_cluster_without_java_says_what_to_install(tmp_path):
    done = yure_command(
        "replay", RECORDS, "--cluster", "--out", tmp_path, env={"PATH": ""}, status=1
    )
    assert "install Java 17" in done.stderr
