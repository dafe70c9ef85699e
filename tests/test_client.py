import json
import os
import signal
import sys
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest
from kafka import KafkaProducer

from support.cluster import eventually, own_settings
from support.registry import registry
from support.toy_log import cancellation, of, publish, told
from yure.client import AlertStream, Status, YureError
from yure.launcher.processes import Child, stop_all
from yure.model.messages import Alert, Heartbeat
from yure.runtime.cluster import wire
from yure.runtime.cluster.topics import topic_name
from yure.runtime.consuming import HeartbeatMonitor
from yure.shipped import EXAMPLES


def test_reports_come_once_and_in_order(kafka, monkeypatch):
    settings, (a, b, c, *_) = own_settings(kafka, mode="replay"), of(Alert, told())
    other = replace(a, event_id="other")
    publish(settings, [a, replace(a, reason="a replica's"), c, other, b, c, cancellation(c)])
    monkeypatch.setenv("YURE_KAFKA__TOPIC_PREFIX", settings.kafka.topic_prefix)
    with AlertStream(kafka.servers, mode="replay") as alerts:
        assert [next(alerts) for _ in range(4)] == [a, c, other, cancellation(c)]
    with pytest.raises(YureError, match="there is no topic"):
        AlertStream(kafka.servers)


def test_silence_means_safety_only_with_heartbeats_and_stations():
    now_s, beats = [0.0], of(Heartbeat, told())
    assert (beats[10].stations, beats[10].live_stations) == (9, 9)
    assert beats[10].predictors == ("hypocenter", "longperiod", "mp", "plum")
    assert beats[-1].live_stations == 0
    heartbeats = HeartbeatMonitor(5, lambda: now_s[0])

    def after(seconds, *heard):
        now_s[0] += seconds
        for beat in heard:
            heartbeats.take(beat)
        return heartbeats.status()

    assert after(1) is None
    assert after(1, beats[10], beats[-1]) == Status(True, "watching")
    assert after(6, beats[-1]) == Status(False, "no station is sending")
    assert after(6) == Status(False, "no heartbeat")
    assert after(1, replace(beats[-1], stations=0)).up


def test_the_system_is_blind_when_most_stations_are_lost_unless_the_readers_own_are_covered():
    now_s = [0.0]
    beat = replace(of(Heartbeat, told())[10], stations=4400, live_stations=4400, targets=8)

    def status(own=None, **changes):
        monitor = HeartbeatMonitor(5, lambda: now_s[0])
        now_s[0] += 2
        monitor.take(replace(beat, **changes), own)
        return monitor.status()

    assert status(working_stations=4400).up
    assert not status(working_stations=None, live_stations=1).up
    few = {"working_stations": 440, "uncovered": bytes([0b01111111])}
    assert (status(**few).up, status(**few).coverage) == (False, 0.1)
    assert status({"depot": [0]}, **few).up
    lacking = status({"depot": [0], "yard": [1], "misspelt": []}, **few)
    assert (lacking.up, lacking.uncovered) == (False, ("yard", "misspelt"))


@contextmanager
def running(script, settings, tmp_path):
    child = Child(
        "consumer", [sys.executable, *script], tmp_path / "log", settings.as_environment()
    )
    child.start()
    try:
        yield lambda: child.require_running() or child.log.read_text()
    finally:
        stop_all([child])


def test_the_example_stops_a_train_when_it_must_and_heeds_a_cancellation(kafka, tmp_path):
    settings, alerts = own_settings(kafka, mode="replay"), of(Alert, told())[:-1]
    first = next(k for k, alert in enumerate(alerts) if "depot" in {t.id for t in alert.targets})
    alerts[first + 1 :] = [
        replace(alert, targets=tuple(replace(own, must_stop=True) for own in alert.targets))
        for alert in alerts[first + 1 :]
    ]
    at_depot = [t for alert in alerts for t in alert.targets if t.id == "depot"]
    gal = next(own.pga_jr_gal for own in at_depot if own.must_stop)
    assert not at_depot[0].must_stop
    publish(settings, [told()[0], *alerts])
    with running([EXAMPLES / "stop_train.py"], settings, tmp_path) as printed:
        eventually(lambda: f"STOP: {gal:.0f} gal" in printed())
        beat = replace(of(Heartbeat, told())[10], uncovered=bytes([0b01000000]))
        eventually(lambda: publish(settings, [beat]) or "not covered: depot" in printed())
        assert "GO" not in printed()
        publish(settings, [cancellation(alerts[-1])])
        eventually(lambda: "GO" in printed())


def test_an_outage_of_the_registry_stops_no_alert(kafka, tmp_path):
    first, second, third, *_ = of(Alert, told())
    with registry(None) as (url, _):
        settings = own_settings(kafka, mode="replay", registry={"url": url})
        publish(settings, [first])
        # As 0.1.0 sent it, with no header to tell its schema by.
        bare = wire.of(settings).encode(replace(second, event_id="bare"))
    with closing(KafkaProducer(bootstrap_servers=kafka.servers)) as producer:
        producer.send(topic_name(settings, Alert), bare).get()
    publish(settings, [third])
    with running(["-m", "yure", "tail"], settings, tmp_path) as printed:
        eventually(lambda: "#3" in printed() and "schema cannot be looked up" in printed())
        assert "#1" in printed()


def test_tail_prints_alerts_and_says_when_the_system_is_blind(kafka, tmp_path):
    settings, alerts = own_settings(kafka, mode="replay"), of(Alert, told())
    publish(settings, alerts)
    command = [sys.executable, "-m", "yure", "tail", "--json"]
    tail = Child("tail", command, tmp_path / "log", os.environ | settings.as_environment())
    tail.start()
    try:
        eventually(lambda: "BLIND: no heartbeat" in tail.log.read_text())
        publish(settings, of(Heartbeat, told())[10:11])
        eventually(lambda: "watching" in tail.log.read_text())
    finally:
        stop_all([tail], signal.SIGINT)
    lines = [json.loads(line) for line in tail.log.read_text().splitlines() if line.startswith("{")]
    assert [line["serial"] for line in lines] == [alert.serial for alert in alerts]
    assert tail.wait() == 0


def test_tail_finds_a_cluster_that_is_in_drill_mode_and_the_client_names_it(kafka, tmp_path):
    settings = own_settings(kafka, mode="drill")
    publish(settings, of(Alert, told("drill"))[:1])
    environment = os.environ | settings.as_environment()
    del environment["YURE_MODE"]
    tail = Child("tail", [sys.executable, "-m", "yure", "tail"], tmp_path / "log", environment)
    tail.start()
    try:
        eventually(lambda: tail.require_running() or " #1 " in tail.log.read_text())
    finally:
        stop_all([tail], signal.SIGINT)
    assert "reading drill topics" in tail.log.read_text()
    with pytest.raises(YureError, match="the mode that this cluster has, drill"):
        AlertStream(config=settings.model_copy(update={"mode": "live"}))
