"""A cluster learns from its own archive, and an operator adopts what it proposes."""

import time
from itertools import pairwise

import httpx
import numpy as np
import pytest

from support.archive import query
from support.cluster import Services, eventually, logged, metric, own_settings
from support.command import read_csv, yure_command
from support.quakes import grid
from support.region import Region
from support.stage import Stage
from support.streams import position
from yure.formats.tables import write_table
from yure.launcher import roster
from yure.model.messages import Alert, Heartbeat
from yure.model.setup import Setup

pytestmark = pytest.mark.long
FAULT = '[[earthquakes]]\nname = "drill"\nlatitude = {}\nlongitude = {}\nmw = {}\n'
OFFSETS_KM = grid(4, 4, 18)
# Yure is not told of these.
ARV400 = np.exp(np.random.default_rng(0).permutation(np.linspace(-0.8, 0.8, len(OFFSETS_KM))))


def command(settings, *words, status=0):
    return yure_command(*words, env=settings.as_environment(), status=status).stdout


def simulated(folder, seed, mw):
    folder.mkdir()
    sites = ((f"S{k}", *position(*at), ARV400[k]) for k, at in enumerate(OFFSETS_KM))
    write_table(folder / "sites.csv", ("id", "latitude", "longitude", "arv400"), sites)
    epicentre = position(*np.random.default_rng(seed).uniform(-25, 25, 2))
    (folder / "fault.toml").write_text(FAULT.format(*epicentre, mw))
    # The meters hold a peak for a minute, and the next drill follows a small one at once.
    options = "--stations", folder / "sites.csv", "--seed", seed, "--seconds", 45 if mw > 5 else 75
    yure_command("simulate", folder / "fault.toml", *options, "--out", folder)
    return folder / "records.mseed"


def test_drills_lead_to_a_proposal_whose_adoption_betters_the_next_forecast(
    kafka, postgis, tmp_path
):
    settings = own_settings(kafka, postgis, mode="drill")
    larger = simulated(tmp_path / "larger", 9, 6.0)
    yure_command("replay", larger, "--out", tmp_path / "truth")
    truth = {
        k: float(own["intensity"]) for k, own in read_csv(tmp_path / "truth/stations.csv").items()
    }

    def error_before_s():
        """Over all forecasts that are issued before their place's S wave."""
        count = len(logged(settings, Alert))
        command(settings, "feed", larger)
        alerts = logged(settings, Alert)[count:]
        early = [t for a in alerts for t in a.targets if (a.seconds_to_s(t) or 0) > 0]
        assert len({own.id for own in early}) >= 8
        return np.sqrt(np.mean([(own.intensity - truth[own.id]) ** 2 for own in early])), alerts[-1]

    with Services(settings, tmp_path) as services:
        archive = services.start(*roster.PIPELINE, "archive", "console")["archive"]
        assert "no earthquake" in command(
            settings, "calibrate", "--propose", "--out", tmp_path / "none"
        )
        for seed, mw in enumerate((4.2, 4.6, 4.0, 4.8)):
            command(settings, "feed", simulated(tmp_path / str(seed), seed, mw))
        eventually(lambda: query(settings, "SELECT count(DISTINCT event) FROM peaks") == [(4,)])
        assert not metric(archive, "yure_calibration_waiting")
        command(settings, "calibrate", "--propose", "--out", tmp_path / "proposed")
        eventually(lambda: metric(archive, "yure_calibration_waiting"))
        page = httpx.get(f"http://127.0.0.1:{settings.console.port}/calibration", trust_env=False)
        assert "does better than the one in use" in page.text
        before, _ = error_before_s()

        name = command(settings, "adopt", "--reason", "it is better").split()[1]
        eventually(lambda: not metric(archive, "yure_calibration_waiting"))
        after, last = error_before_s()
        print(f"RMS error before S: {before:.2f}, and then {after:.2f}")
        assert after < 0.8 * before
        eventually(lambda: query(settings, "SELECT 1 FROM setups WHERE version = :v", v=last.setup))
        assert f"and calibration {name}" in command(settings, "explain", last.event_id)


def test_a_live_cluster_adopts_and_goes_back_with_no_gap_and_keeps_it_through_a_restart(
    ridgecrest, kafka, postgis, tmp_path
):
    Region().calibrate(tmp_path)
    with Stage(ridgecrest, kafka, postgis, tmp_path, 1) as stage:
        settings, began = stage.settings, len(stage.consumer.of(Heartbeat))

        def calibration_of(version):
            return next(
                s for s in logged(settings, Setup) if s.version == version
            ).tuning.calibration.id

        def in_use():
            return calibration_of(stage.consumer.of(Heartbeat)[-1].stamp.setup)

        command(settings, "adopt", "--reason", "none is proposed", status=1)
        words = command(settings, "adopt", tmp_path / "out", "--reason", "a trial").split()
        name, order = words[1], words[-3]
        eventually(lambda: in_use() == name)
        assert order in command(settings, "controls")
        command(settings, "lift", order, "--reason", "going back")
        eventually(lambda: in_use() == "")
        command(settings, "adopt", tmp_path / "out", "--reason", "again")
        eventually(lambda: in_use() == name)
        beats = stage.consumer.of(Heartbeat)[began:]
        assert max(b.stamp.clock_ms - a.stamp.clock_ms for a, b in pairwise(beats)) <= 1500
        assert all(len(own.predictors) == 4 for own in beats)

        performance = stage.perform()
        performance.warning_s()
        assert {calibration_of(own.setup) for own in performance.reports()} == {name}
        count = len(logged(settings, Setup))
        stage.services.start("ingest", replica="b", ready=False)
        eventually(lambda: len(logged(settings, Setup)) > count)
        time.sleep(1)
        assert {own.tuning.calibration.id for own in logged(settings, Setup)[count:]} == {name}
