"""The example's line through Chihshang, from stop to restart: in a replay, and on a cluster."""

import httpx
import pytest

from support.archive import query
from support.cluster import Services, eventually, own_settings
from support.command import read_alerts, read_csv, yure_command
from support.subscribers import Mosquitto, Receiver, write_webhooks
from yure.client import AlertStream, AssessmentStream
from yure.launcher import roster
from yure.shipped import EXAMPLES
from yure.tools import feed, replay

LINE = EXAMPLES / "line.geojson"
EPICENTRAL, FAR = "Valley:35-40", "Valley:140-150"


@pytest.mark.long
def test_in_a_replay(data, tmp_path):
    yure_command(
        "replay", data / "world/2022-chihshang.tar.gz", "--targets", LINE, "--out", tmp_path
    )
    reached = [
        t["id"] for a in read_alerts(tmp_path) for t in a["targets"] if t["threshold_reached"]
    ]
    assert {EPICENTRAL, "Viaduct", "Tank"} <= set(reached)
    rows = read_csv(tmp_path / "restart.csv")
    assert (rows[EPICENTRAL]["action"], rows[EPICENTRAL]["from_km"]) == ("inspect", "35.0")
    assert (rows[FAR]["action"], float(rows[FAR]["station_km"]) > 30) == ("inspect", True)
    assert rows["Tank"]["measure"] == "sa_gal"
    assert EPICENTRAL in (tmp_path / "restart.html").read_text()


@pytest.mark.long
def test_live(data, kafka, postgis, tmp_path):
    with Mosquitto(tmp_path) as broker, Receiver() as web:
        own = {"targets": ["Valley"], "mode": "drill"}
        webhooks = (
            own | {"name": "dispatch", "url": f"{web.url}/dispatch", "restart": True},
            own | {"name": "siren", "url": f"{web.url}/siren"},
        )
        settings = own_settings(
            kafka,
            postgis,
            mode="drill",
            network={"targets": LINE},
            mqtt=broker.settings,
            relay={"webhooks": write_webhooks(tmp_path / "w.toml", *webhooks)},
        )
        port = settings.console.port
        heard = broker.listen(f"yure-drill/+/{EPICENTRAL}")
        setup, records = replay.load([data / "world/2022-chihshang.tar.gz"], settings, print)
        with Services(settings, tmp_path) as services:
            services.start(*roster.PIPELINE, "archive", "console", "relay")
            for _ in feed.feed(setup, records, settings):
                if any(message.get("action") == "inspect" for _, message in heard):
                    break
            with AlertStream(config=settings, since_s=600) as alerts:
                alert = next(own for own in alerts if own.kind == "warning")
                assert EPICENTRAL in {own.id for own in alert.targets if own.must_stop}
            with AssessmentStream(config=settings) as assessments:
                assert next(assessments).places[0].action == "inspect"
            assert {"warning", "restart"} <= {message["state"] for _, message in heard}
            eventually(lambda: "earthquake.restart" in {own["type"] for own in web.at("/dispatch")})
            assert "earthquake.restart" not in {own["type"] for own in web.at("/siren")}
            eventually(lambda: EPICENTRAL in httpx.get(f"http://127.0.0.1:{port}/restart").text)
            served = httpx.get(f"http://127.0.0.1:{port}/api/restart").json()
            assert served["places"][0]["action"] == "inspect"
        stopped = (
            "SELECT count(*) FROM alert_targets JOIN sections USING (id) WHERE threshold_reached"
        )
        assert query(settings, stopped)[0][0] > 10
