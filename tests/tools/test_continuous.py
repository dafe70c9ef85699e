"""Long replays: an SDS archive over midnight, and a dataselect service after its specification."""

import io
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import obspy
import pytest

from support import quakes, sds
from support.command import read_alerts, read_csv, yure_command
from support.streams import position
from yure.model.settings import Settings
from yure.runtime import codec
from yure.tools import replay

SPAN_S = -1900, 1900
# The second is under way at midnight.
QUAKES = quakes.Quake(4.6, -1500, 5, 5), quakes.Quake(6.2, -8), quakes.Quake(4.8, 1400, -8, 3)
LAST_MINUTES = "--start", "2024-03-01T00:21", "--end", "2024-03-01T00:25"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return sds.write(tmp_path_factory.mktemp("sds"), quakes.grid(3, 2), SPAN_S, QUAKES).parent


@pytest.fixture(scope="module")
def replayed(archive, tmp_path_factory):
    yure_command("replay", archive, "--jobs", 2, "--out", out := tmp_path_factory.mktemp("out"))
    return out


def story(alerts):
    """What a consumer acts on."""
    return [
        (a["event_id"], a["serial"], a["kind"], a["issued_at"], [t["warned"] for t in a["targets"]])
        for a in alerts
    ]


def outcomes(alerts):
    """By series: its last magnitude, when it began and first warned, and whom it warned."""
    found = {}
    for alert in alerts:
        own = found.setdefault(alert["event_id"], [None, alert["issued_at"], None, None])
        own[0] = alert["source"] and alert["source"]["magnitude"]
        own[2] = own[2] or (alert["issued_at"] if alert["kind"] == "warning" else None)
        own[3] = {target["id"] for target in alert["targets"] if target["warned"]}
    return found


def test_each_earthquake_has_one_whole_series(replayed):
    alerts = read_alerts(replayed)
    series = [[a for a in alerts if a["event_id"] == own["event_id"]] for own in alerts]
    assert len({own[0]["event_id"] for own in series}) == len(QUAKES)
    for own in series:
        assert ([a["serial"] for a in own], own[-1]["final"]) == ([*range(1, len(own) + 1)], True)
    assert sorted(day.name for day in (replayed / "days").iterdir()) == ["2024-02-29", "2024-03-01"]
    assert all(float(row["intensity"]) > 3 for row in read_csv(replayed / "stations.csv").values())


@pytest.mark.long
def test_the_alerts_are_those_of_the_same_data_in_one_piece(archive, replayed):
    whole = quakes.run(replay.load([archive], Settings(), pytest.fail)[1]).alerts
    # The filters start later, and the tracker's sampling magnifies their last digits.
    found, expected = outcomes(read_alerts(replayed)), outcomes(map(codec.to_plain, whole))
    assert list(found) == list(expected)
    for name, (magnitude, *told) in expected.items():
        assert found[name] == [pytest.approx(magnitude, abs=0.1), *told]


def test_it_resumes_at_the_day_that_was_cut_short(archive, replayed, tmp_path):
    shutil.copytree(replayed, out := tmp_path / "out")
    (out / "days/2024-03-01/done.txt").unlink()
    (out / "days/2024-03-01/alerts.jsonl").write_text('{"cut')
    said = yure_command("replay", archive, "--resume", "--out", out).stderr
    assert "1 of 2 days are done already" in said
    assert read_alerts(out) == read_alerts(replayed)


def test_a_time_with_no_records_is_refused(archive, tmp_path):
    said = yure_command("replay", archive, "--start", "2025-01-01", "--out", tmp_path, status=1)
    assert "no usable records from 2025-01-01" in said.stderr


class DataCentre(BaseHTTPRequestHandler):
    def do_GET(self):
        url, folder = urlsplit(self.path), self.server.folder
        query, body = dict(parse_qsl(url.query)), io.BytesIO()
        if url.path == "/fdsnws/station/1/query":
            body.write((folder / "stations.xml").read_bytes())
        elif self.server.busy:
            self.server.busy -= 1
            self.send_error(503)
            return
        else:
            assert (url.path, query["location"]) == ("/fdsnws/dataselect/1/query", "--")
            times = {name: obspy.UTCDateTime(query[name]) for name in ("starttime", "endtime")}
            files = folder / f"2024/{query['network']}/{query['station']}/*/*.061"
            obspy.read(files, **times).write(body, "MSEED")
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body.getvalue())

    def log_message(self, *_):
        pass


def test_a_dataselect_service_gives_what_its_archive_does(archive, replayed, tmp_path, monkeypatch):
    monkeypatch.setenv("YURE_NETWORK__CACHE", str(tmp_path))
    with ThreadingHTTPServer(("127.0.0.1", 0), DataCentre) as server:
        server.folder, server.busy = archive, 1
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yure_command("replay", address, *LAST_MINUTES, "--out", tmp_path)
        server.shutdown()
    last = [alert for alert in read_alerts(replayed) if alert["issued_at"] > LAST_MINUTES[1]]
    assert story(read_alerts(tmp_path)) == story(last) != []


def test_a_replay_is_scored_against_a_catalogue(replayed, tmp_path):
    # The first is not in it, and one more is that never happened.
    listed = [*QUAKES[1:], quakes.Quake(5.0, 600), quakes.Quake(2.0, 700)]
    lines = ["#EventID|Time|Latitude|Longitude|Depth/km|MagType|Magnitude|EventLocationName"]
    for number, own in enumerate(listed):
        time = obspy.UTCDateTime(sds.MIDNIGHT_S + own.at_s).isoformat()
        at = "|".join(map(str, position(own.east_km, own.north_km)))
        lines.append(f"q{number}|{time}|{at}|{own.depth_km}|Mw|{own.magnitude}|Here, or near")
    (catalogue := tmp_path / "events.txt").write_text("\n".join(lines))
    said = yure_command("score", replayed, "--catalogue", catalogue, "--out", tmp_path).stdout
    rows = list(read_csv(tmp_path / "matches.csv", "time").values())
    assert [(row["verdict"], row["catalogue_id"]) for row in rows] == [
        ("false", ""),
        ("true", "q0"),
        ("missed", "q2"),
        ("true", "q1"),
    ]
    assert 0 < float(rows[1]["alert_delay_s"]) <= float(rows[1]["warning_delay_s"]) < 10
    assert "2 true, 1 false, 1 missed" in said
    assert "1 missed" in (tmp_path / "matches.html").read_text()
