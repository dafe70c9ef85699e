"""Faults that once silenced a warning, on a live cluster."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from support.cluster import eventually, kill, logged
from support.stage import Stage, require_issued_on_time
from support.streams import frame
from yure.launcher.processes import stop_all
from yure.model.messages import PickFrame, PredictionFrame, Stamp
from yure.model.setup import Setup
from yure.runtime.cluster.broker import Publisher, wall_ms

pytestmark = pytest.mark.long
# Seconds after the origin: between the first forecast and the warning.
FAULT_S = 6.7
BUSY_S = 300


@pytest.fixture(scope="module")
def stage(ridgecrest, kafka, postgis, tmp_path_factory):
    with Stage(ridgecrest, kafka, postgis, tmp_path_factory.mktemp("stage"), 26) as running:
        yield running


@pytest.fixture(scope="module")
def undisturbed_s(stage):
    performance = stage.perform(10)
    times_s = performance.warning_s()
    performance.wait_until(10)
    return times_s


def test_frames_from_the_future(row, stage, undisturbed_s):
    version, none = logged(stage.settings, Setup)[-1].version, frame([])
    with closing(Publisher(stage.settings)) as publisher:
        performance = stage.perform(10)
        performance.wait_until(FAULT_S)
        for ahead_ms in (1500, 50_000, 3_600_000):
            stamp = Stamp(wall_ms() + ahead_ms, version, "live")
            picks = PickFrame(
                stamp, 0, (), none.station, *[none.start_tick] * 2, none.samples_gal[:, 0]
            )
            for own in (
                replace(none, stamp=stamp),
                picks,
                PredictionFrame(stamp, "hypocenter", ()),
            ):
                publisher.send(own, stamp.clock_ms)
        require_issued_on_time(
            row, "Frames come from the future", performance.warning_s(), undisturbed_s
        )
    performance.wait_until(10)
    performance.require_one_orderly_series()


@pytest.mark.parametrize("begins_s", [-3, 0, 3.5])
def test_a_change_of_targets(row, stage, undisturbed_s, tmp_path, begins_s):
    """The second replica of ingest starts with other targets, and then the first follows it."""
    sites = logged(stage.settings, Setup)[-1].sites
    rows = [
        f"new{begins_s}-{k},{sites.latitude[k]},{sites.longitude[k] + 0.02}" for k in range(260)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["id,latitude,longitude", *rows]))
    network = stage.settings.network.model_copy(update={"targets": tmp_path / "t.csv"})
    old = stage.running["ingest"]
    performance = stage.perform(20, lead_s=4)
    performance.wait_until(begins_s)
    replica = "b" if old.name.endswith("a0") else "a"
    stage.running |= stage.services.start("ingest", ready=False, replica=replica, network=network)
    times_s = performance.warning_s()
    performance.wait_until(16)
    stop_all([old])
    performance.wait_until(21)
    eventually(lambda: performance.reports()[-1].setup != performance.reports()[0].setup)
    require_issued_on_time(
        row, f"The targets change, {begins_s:g} s from the origin", times_s, undisturbed_s
    )
    performance.require_one_orderly_series()
    reports = performance.reports()
    assert len(reports) < 35
    warned = {target.id.rpartition("-")[0] for target in reports[-1].targets if target.warned}
    assert warned == {f"new{begins_s}"}


def test_a_lone_alerts_replica_killed_after_five_minutes_of_earthquakes(row, stage, undisturbed_s):
    until_s = time.time() + BUSY_S
    while time.time() < until_s:
        stage.perform(20).wait_until(17)
    performance = stage.perform(24)
    performance.wait_until(FAULT_S)
    kill(stage.running["alerts"])
    stage.running["alerts"].start()
    what = f"The only alerts is killed, after {BUSY_S} s of earthquakes"
    row("failures", what, performance.warning_s()[1], undisturbed_s[1])
    performance.require_one_orderly_series()
