"""A dataselect service on loopback, with the statuses of the FDSN's web service specification."""

import io
import threading
import time
from datetime import UTC, datetime
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import obspy
import pytest

from support import quakes, sds
from support.command import read_alerts, yure_command
from support.sds import CODES, MIDNIGHT_S
from yure.errors import YureError
from yure.formats import dayfiles
from yure.formats.channels import ChannelId
from yure.network import dataselect, fdsn

STATIONS, SPAN_S = "ABC", (MIDNIGHT_S, MIDNIGHT_S + 600)
CHANNELS = [ChannelId("XX", station, "", code) for station in STATIONS for code in CODES]
WHOLE = dict.fromkeys(STATIONS, 3 * 600)


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        query, body = dict(parse_qsl(urlsplit(self.path).query)), io.BytesIO()
        start, end = (obspy.UTCDateTime(query[name]) for name in ("starttime", "endtime"))
        station, codes = query["station"], query["channel"].split(",")
        self.server.requests += 1
        status, *more = self.server.answer(
            station, codes, start.timestamp - MIDNIGHT_S, end - start
        ) or [0]
        self.send_response(status or 200)
        for retry_after in more:
            self.send_header("Retry-After", retry_after)
        self.end_headers()
        if status:
            self.wfile.write(f"Error {status}".encode() * (status != 204))
            return
        for code in codes:
            self.server.waveform(station, code, start, end).write(body, "MSEED")
        self.wfile.write(body.getvalue())

    def log_message(self, *_):
        pass


def ramp(station, code, start, end):
    stats = {"network": "XX", "station": station, "channel": code, "sampling_rate": 100}
    return obspy.Trace(
        np.arange(round(100 * (end - start)), dtype="i4"), stats | {"starttime": start}
    )


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as own:
        own.address, own.requests, own.waveform = f"http://127.0.0.1:{own.server_port}", 0, ramp
        threading.Thread(target=own.serve_forever, args=(0.02,), daemon=True).start()
        yield own
        own.shutdown()


@pytest.fixture
def waits_s(monkeypatch):
    monkeypatch.setattr(fdsn, "time", SimpleNamespace(time=time.time, sleep=(waited := []).append))
    return waited


@pytest.fixture
def download(server, tmp_path, waits_s):
    """Gives the seconds of samples that came from each station. `answer` gives None for data."""

    def run(answer):
        server.answer, seconds = answer, {}
        service = dataselect.Dataselect(server.address)
        for path in service.download(CHANNELS, SPAN_S, tmp_path):
            assert dayfiles.survey(path)
            for trace in obspy.read(path):
                seconds[trace.stats.station] = (
                    seconds.get(trace.stats.station, 0) + len(trace) / 100
                )
        assert server.requests < 100
        return seconds

    return run


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        (200, "not miniSEED"),
        (204, "no data"),
        *((n, f"answers {n}") for n in (400, 401, 403, 404, 413, 500)),
    ],
)
def test_a_station_that_is_not_served_is_left_out_and_named(download, caplog, status, cause):
    found = download(lambda station, *_: [status] if station == "A" else None)
    assert found == {"B": 1800, "C": 1800}
    said = caplog.messages[-1]
    assert said.startswith("XX.A left out from 2024-03-01T00:00")
    assert cause in said


@pytest.mark.parametrize("status", [200, 401, 403, 404])
def test_a_service_that_refuses_every_station_is_an_error(download, status):
    with pytest.raises(YureError, match="refuses every station"):
        download(lambda *_: [status])


def test_a_day_with_no_data_at_all_is_no_error(download, caplog):
    assert download(lambda *_: [204]) == {}
    assert "XX.A, XX.B, XX.C left out" in caplog.text


@pytest.mark.parametrize("most_s", [1000, 300])
def test_a_request_that_is_too_large_is_made_in_parts(download, caplog, most_s):
    assert download(lambda _, codes, __, s: [413] if len(codes) * s > most_s else None) == WHOLE
    assert not caplog.text


@pytest.mark.parametrize("status", [204, 404])
def test_a_gap_in_one_part_loses_no_other(download, status):
    found = download(lambda _, __, from_s, s: [413] if s > 300 else None if from_s else [status])
    assert found == dict.fromkeys(STATIONS, 900)


@pytest.mark.parametrize("status", [429, 503])
@pytest.mark.parametrize("form", ["seconds", "date", "asctime"])
def test_it_waits_as_often_and_as_long_as_it_is_asked_to(download, waits_s, caplog, status, form):
    then = datetime.fromtimestamp(time.time() + 90, UTC)
    forms = {"seconds": "90", "date": format_datetime(then, True), "asctime": then.ctime()}
    answers = iter([[status, forms[form]]] * 5)
    assert download(lambda *_: next(answers, None)) == WHOLE
    assert waits_s == pytest.approx([90] * 5, abs=20)
    assert "trying again in" in caplog.text


@pytest.mark.parametrize(
    "retry_after", [[], ["0"], ["-5"], ["soon"], ["Fri, 01 Mar 2024 00:00:00 GMT"]]
)
def test_it_pauses_though_it_is_not_told_for_how_long(download, waits_s, retry_after):
    answers = iter([[429, *retry_after]] * 5)
    assert download(lambda *_: next(answers, None)) == WHOLE
    assert min(waits_s) >= 1


@pytest.mark.parametrize(
    "answer", [[429, "3600"], [429, "9" * 400], [429, "100"], [429], [503], [502]]
)
def test_a_service_that_stays_busy_ends_the_replay_and_loses_no_station(download, waits_s, answer):
    with pytest.raises(YureError, match=rf"for XX\.B, it answers {answer[0]}"):
        download(lambda station, *_: answer if station == "B" else None)
    assert sum(waits_s) <= 600


@pytest.mark.long
def test_a_replay_in_parts_that_overlap_tells_the_same_story(server, tmp_path):
    stations = sds.write(tmp_path / "sds", quakes.grid(3, 2), (0, 240), [quakes.Quake(6.2, 112)])
    whole = obspy.read(tmp_path / "sds/2024/*/*/*/*")
    # A service sends whole records, which reach past both ends.
    server.waveform = lambda station, code, start, end: whole.select(
        station=station, channel=code
    ).slice(start - 3, end + 3)
    span, told = ("--start", "2024-03-01T00:00", "--end", "2024-03-01T00:04"), []
    for most_s in (240, 70):
        server.answer = lambda station, _, __, s, most_s=most_s: (
            [403] if station == "S000" else [413] if s > most_s else None
        )
        out = tmp_path / str(most_s)
        done = yure_command("replay", server.address, "--stations", stations, *span, "--out", out)
        assert "XX.S000 left out" in done.stderr
        told.append([(own["kind"], own["issued_at"], own["source"]) for own in read_alerts(out)])
    assert told[0] == told[1]
    assert "warning" in {own[0] for own in told[0]}
