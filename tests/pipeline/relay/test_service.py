"""`yure run relay`, between a real Kafka and a real Mosquitto."""

import socketserver
import threading
from contextlib import suppress
from dataclasses import replace

from pydantic import SecretStr

from support.cluster import Services, eventually, kill, metric, own_settings
from support.subscribers import PASSWORD, Mosquitto, Receiver, report, write_webhooks
from support.toy_log import of, publish, told
from yure.model.messages import Heartbeat

ODD = "東京/1+#"


def last(heard, topic):
    return next((message for own, message in reversed(heard) if own == topic), {})


def test_each_subscriber_hears_of_its_own_targets_whatever_else_fails(kafka, tmp_path):
    with Mosquitto(tmp_path) as broker, Receiver(lambda p: None if p == "/slow" else 204) as web:
        webhooks = (
            {"name": name, "url": f"{web.url}/{name}", "targets": [target]}
            for name, target in (("slow", "depot"), ("depot", "depot"), ("far", "far"))
        )
        relay = {"webhooks": write_webhooks(tmp_path / "w.toml", *webhooks), "grace_s": 120}
        settings = own_settings(kafka, relay=relay, mqtt=broker.settings, log_level="debug")
        publish(settings, [told()[0], report(1, {"depot": 6.0}, event_id="old", age_s=200)])
        heard = broker.listen("yure/#")
        with Services(settings, tmp_path) as services:
            a, b = (services.start("relay", replica=name)["relay"] for name in "ab")
            eventually(lambda: last(heard, "yure/status/a").get("reason") == "no heartbeat")
            beat = of(Heartbeat, told())[10]
            beat = replace(beat, stamp=replace(beat.stamp, mode="live"))
            eventually(lambda: publish(settings, [beat]) or last(heard, "yure/status/a")["up"])

            kill(b)
            eventually(lambda: last(heard, "yure/status/b").get("reason") == "the relay is gone")
            publish(settings, [report(1, {"depot": 5.0, ODD: 3.0})])
            notice = eventually(lambda: last(heard, "yure/targets/depot"))
            assert (notice["state"], notice["mode"]) == ("warning", "live")
            assert eventually(lambda: last(heard, "yure/targets/東京%2F1%2B%23"))["target"] == ODD
            assert eventually(lambda: web.at("/depot"))[0]["data"]["targets"] == [notice]

            kill(broker.child)
            eventually(lambda: metric(a, "yure_relay_failing", channel="mqtt"))
            publish(settings, [report(2, {}, kind="cancel", final=True)])
            broker.start()
            eventually(lambda: last(heard, "yure/targets/depot")["state"] == "cancelled")
        eventually(lambda: last(heard, "yure/status/a")["reason"] == "the relay is gone")
    assert not web.at("/far")
    assert "old" not in {message.get("event_id") for _, message in heard}
    assert PASSWORD not in a.log.read_text()


def test_a_drill_reaches_no_live_subscriber_and_a_wrong_password_is_named(kafka, tmp_path):
    with Mosquitto(tmp_path) as broker, Receiver() as web:
        own = {"name": "plant", "targets": ["depot"]}
        webhooks = own | {"url": f"{web.url}/live"}, own | {"url": web.url, "mode": "drill"}
        relay = {"webhooks": write_webhooks(tmp_path / "w.toml", *webhooks), "grace_s": 120}
        drill = own_settings(kafka, mode="drill", relay=relay, mqtt=broker.settings)
        live, drilled = broker.listen("yure/#"), broker.listen("yure-drill/targets/depot")
        wrong = drill.mqtt.model_copy(update={"password": SecretStr("wrong")})
        with Services(drill, tmp_path) as services:
            refused = services.start("relay", replica="b", mqtt=wrong, ready=False)["relay"]
            services.start("relay")
            publish(drill, [report(1, {"depot": 5.0}, mode="drill")])
            eventually(lambda: drilled and web.at("/"))
            eventually(lambda: "refuses the relay: Not authorized" in refused.log.read_text())
    assert (live, web.at("/live"), drilled[0][1]["mode"]) == ([], [], "drill")


def test_a_warning_that_the_brokers_acl_drops_takes_the_heartbeat_down(kafka, tmp_path):
    acl = "user plant\ntopic read #\nuser relay\ntopic yure/status/#\ntopic yure/targets/yard"
    with Mosquitto(tmp_path, acl) as broker:
        settings = own_settings(kafka, relay={"grace_s": 120}, mqtt=broker.settings)
        heard = broker.listen("yure/#")
        with Services(settings, tmp_path) as services:
            relay = services.start("relay")["relay"]
            publish(settings, [report(1, {"depot": 5.0, "yard": 5.0})])
            eventually(lambda: "drops" in last(heard, "yure/status/a").get("reason", ""))
            assert last(heard, "yure/status/a")["reason"] == "the broker drops yure/targets/depot"
            assert last(heard, "yure/targets/yard")["state"] == "warning"
            eventually(lambda: metric(relay, "yure_relay_failing", channel="mqtt"))


def test_a_broker_that_knows_only_mqtt_3_gets_the_warnings(kafka, tmp_path):
    """Mosquitto always speaks both. This refuses version 5 as section 3.1.2.2 of 3.1.1 says."""

    class OldBroker(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                if self.request.recv(4096).partition(b"MQTT")[2][0] != 4:
                    self.request.sendall(b"\x20\x02\x00\x01")
                    return
                self.request.sendall(b"\x20\x02\x00\x00")
                while data := self.request.recv(1 << 16):
                    heard.append(data)

    heard = []
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), OldBroker) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        mqtt = {"host": "127.0.0.1", "port": server.server_address[1], "tls": False}
        settings = own_settings(kafka, relay={"grace_s": 120}, mqtt=mqtt)
        with Services(settings, tmp_path) as services:
            relay = services.start("relay")["relay"]
            publish(settings, [report(1, {"depot": 5.0})])
            eventually(lambda: any(b'targets/depot{"state": "warning"' in d for d in heard))
            assert "it speaks MQTT 3.1.1" in relay.log.read_text()
        server.shutdown()
