"""Ridgecrest on a live cluster, and `kill -9` between its first pick and its warning."""

import time

import pytest
from playwright.sync_api import expect

from support.archive import drop, everything, query
from support.browser import chromium, visiting
from support.cluster import eventually, kill, logged, metric
from support.command import yure_command
from support.stage import Stage, require_issued_on_time
from support.subscribers import Mosquitto
from yure.launcher import roster
from yure.launcher.processes import stop_all
from yure.model.messages import Alert

# Seconds after the origin: the first pick is at 5, the first forecast at 6, the warning near 8.
KILL_S = 6.7


def each_service(quick=None):
    return [
        pytest.param(name, marks=() if name == quick else pytest.mark.long)
        for name in roster.SERVICES
        if name not in {"console", "relay"}
    ]


@pytest.fixture(scope="module")
def mosquitto(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("mosquitto")) as running:
        yield running


@pytest.fixture(scope="module")
def stage(ridgecrest, kafka, postgis, mosquitto, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stage")
    with Stage(ridgecrest, kafka, postgis, folder, 24, mqtt=mosquitto.settings) as running:
        yield running


@pytest.fixture(scope="module")
def undisturbed_s(stage):
    performance = stage.perform(10)
    issued_s, read_s = performance.warning_s()
    assert issued_s > KILL_S + 0.5
    performance.wait_until(10)
    return issued_s, read_s


def test_a_real_earthquake_reaches_mqtt_the_page_and_the_archive(stage, mosquitto):
    heard, address = mosquitto.listen("yure/#"), f"http://127.0.0.1:{stage.settings.console.port}/"
    with chromium() as browser, visiting(browser, address) as page:
        # No station has sent anything yet.
        expect(page.locator("#kind")).to_have_text("Unknown")
        performance = stage.perform(10)
        expect(page.locator("#kind")).to_have_text("Earthquake warning")
    performance.warning_s()
    warning = next(report for report in performance.reports() if report.kind == "warning")
    warned = {target.id for target in warning.targets if target.warned}
    assert warned
    eventually(lambda: warned <= {m["target"] for _, m in heard if m.get("state") == "warning"})
    archived = "SELECT event_id, serial FROM alerts WHERE kind = 'warning'"
    eventually(lambda: (warning.event_id, warning.serial) in query(stage.settings, archived))
    performance.wait_until(10)
    performance.require_one_orderly_series()


@pytest.mark.parametrize("name", each_service(quick="picker"))
def test_with_two_replicas_the_warning_is_on_time(row, stage, undisturbed_s, name):
    victim, spare = stage.running[name], stage.services.start(name, replica="b", ready=False)[name]
    stage.settle(spare)
    performance = stage.perform(10)
    performance.wait_until(KILL_S)
    kill(victim)
    times_s = performance.warning_s()
    victim.start()
    stage.settle(spare)
    stop_all([spare])
    require_issued_on_time(row, f"One of two {name} replicas is killed", times_s, undisturbed_s)
    performance.require_one_orderly_series()


@pytest.mark.parametrize("name", each_service())
def test_alone_a_service_rebuilds_its_state_and_goes_on_with_the_same_event(
    row, stage, undisturbed_s, name
):
    performance = stage.perform(24)
    performance.wait_until(KILL_S)
    kill(stage.running[name])
    before = performance.reports()
    stage.running[name].start()
    issued_s, read_s = performance.warning_s()
    row("failures", f"The only {name} is killed and restarted", read_s, undisturbed_s[1])
    stage.settle()
    performance.wait_until(25)

    assert [report.kind for report in before] == ["forecast"] * len(before) != []
    performance.require_one_orderly_series()
    reports = performance.reports()
    assert len(performance.arrivals()) == len(reports), "a serial was sent twice"
    assert read_s - issued_s < 3, "the warning was stale"
    # After a gap in the picks, the tracker may take Ridgecrest's weak start for a foreshock.
    sources = list(dict.fromkeys(report.source.id for report in reports))
    assert len(sources) <= (2 if name in {"ingest", "picker"} else 1)
    assert reports[-1].source.magnitude == pytest.approx(7.1, abs=0.7)
    assert reports[-1].source.mp is not None
    assert reports[-1].max_intensity > 5


@pytest.mark.long
def test_with_postgis_down_warnings_are_on_time_and_the_archive_catches_up(
    row, stage, postgis, undisturbed_s
):
    postgis.stop()
    try:
        performance = stage.perform(10)
        times_s = performance.warning_s()
        assert not stage.running["archive"].is_ready()
        assert stage.running["archive"].get("/livez") == b"ok\n"
    finally:
        postgis.start()
    require_issued_on_time(row, "PostGIS is down", times_s, undisturbed_s)

    stop_all(service for name, service in stage.running.items() if name != "archive")
    reports = {(alert.event_id, alert.serial) for alert in logged(stage.settings, Alert)}
    eventually(lambda: set(query(stage.settings, "SELECT event_id, serial FROM alerts")) == reports)
    stopped_s = time.time()
    eventually(
        lambda: (
            time.time() > stopped_s + 2
            and metric(stage.running["archive"], "yure_consumer_lag_records") == 0
        )
    )
    stop_all([stage.running["archive"]])
    original = everything(stage.settings)
    assert all(
        original[name] for name in ("stations", "station_health", "picks", "sources", "predictions")
    )
    drop(stage.settings)
    yure_command("rebuild", env=stage.settings.as_environment())
    assert everything(stage.settings) == original
