"""A station service on loopback, after the FDSN's specification of fdsnws-station 1.1."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from support.files import channel, stationxml
from yure.errors import YureError
from yure.model.settings import load_settings
from yure.network import fdsn
from yure.network.description import NetworkDescription
from yure.pipeline.ingest.recording import RecordReader

CODES = ["A", "B", "C", "D", "E"]


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        url, own = urlsplit(self.path), self.server
        query = dict(parse_qsl(url.query))
        codes = [
            code
            for code in CODES
            if code in query.get("station", CODES) and query.get("network", "XX") == "XX"
        ]
        if own.instead:
            self._answer(*own.instead)
        elif url.path.startswith("/moved"):
            self._answer(301, b"", self.path.removeprefix("/moved"))
        elif url.path != "/fdsnws/station/1/query":
            self._answer(404)
        elif not codes:
            self._answer(int(query.get("nodata", 204)))
        elif query["format"] == "text":
            self._answer(
                200, "\n".join(["#Network|Station", *(f"XX|{c}|1|2" for c in codes)]).encode()
            )
        elif len(codes) > own.most:
            self._answer(413, b"Error 413: Request Entity Too Large")
        else:
            assert query["level"] == "response"
            self._answer(200, stationxml(**{code: [channel()] for code in codes}))

    def _answer(self, status, body=b"", location=None, length=None):
        self.send_response(status)
        if length:
            self.send_header("Content-Length", str(length))
        if location:
            self.send_header("Location", location)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def service(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:

        def stations(path=""):
            address = f"http://127.0.0.1:{server.server_port}{path}"
            settings = load_settings(network={"stations": address, "cache": tmp_path})
            (reader := RecordReader(pytest.fail)).add(NetworkDescription(settings).stationxml)
            return [station.id for station in reader.stations_at(1.7e9)]

        server.most, server.instead, server.stations = 99, None, stations
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    "path", ["", "/fdsnws/station", "/fdsnws/station/1/", "/moved/fdsnws/station/1/query?net=XX"]
)
def test_a_host_a_service_or_a_query_that_has_moved(service, path):
    assert service.stations(path) == CODES


def test_a_request_that_is_too_large_is_made_in_parts(service):
    service.most = 2
    assert service.stations() == CODES


def test_an_answer_past_the_limit_is_refused(service, monkeypatch):
    monkeypatch.setattr(fdsn, "MAX_FILE_BYTES", 200)
    with pytest.raises(YureError, match="its answer is over"):
        service.stations()


@pytest.mark.parametrize("query", ["?net=ZZ", "?net=ZZ&nodata=404"])
def test_no_data_is_said_to_be_that(service, query):
    with pytest.raises(YureError, match="it has no data"):
        service.stations(query)


@pytest.mark.parametrize(
    ("instead", "cause"),
    [
        ((503, b"Error 503: Service Unavailable"), "answers 503"),
        ((200, b"<html>Log in</html>"), "not StationXML"),
        ((200, stationxml(A=[channel()])[:-99]), "not well-formed"),
        ((200, stationxml(A=[channel(gain=0)])), "no usable channel"),
        ((200, stationxml(A=[channel()]), None, 10**6), "without sending complete message body"),
        ((204,), "no data"),
        ((302, b"", "/"), "maximum allowed redirects"),
        ((302, b"", "ftp://127.0.0.1/stations.xml"), "less safe"),
    ],
)
def test_the_last_good_answer_serves_while_the_service_is_down(service, instead, cause, caplog):
    service.instead = instead
    with pytest.raises(YureError, match=cause):
        service.stations()
    service.instead = None
    service.stations()
    service.instead = instead
    assert service.stations() == CODES
    assert cause in caplog.text
