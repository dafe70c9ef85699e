"""A release stores an earthquake and the checkout opens it. `make compat` runs these."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from compat.releases import COMMITS
from support.archive import query
from support.cluster import eventually, logged
from support.command import read_alerts, read_csv, yure_command
from yure.launcher.processes import Child, free_ports
from yure.model.messages import Alert, DeadLetter
from yure.model.settings import Settings
from yure.runtime import codec
from yure.runtime.cluster.topics import TOPICS

pytestmark = [pytest.mark.long, pytest.mark.cluster]

ROOT = Path(__file__).parents[2]
FAULT = """
[[earthquakes]]
name = "{name}"
latitude = 36.0
longitude = 138.0
mw = {mw}
"""
# As a user of that release would have written it.
CONSUMER = """
import sys
from yure.client import AlertStream
with AlertStream(mode="drill", since_s=3600) as alerts:
    for alert in alerts:
        print(alert.event_id, alert.serial, alert.kind, *(t.id for t in alert.targets if t.warned))
        if [alert.event_id, str(alert.serial)] == sys.argv[1:]:
            break
"""


def run(python, *arguments, **options):
    command = [python, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, check=False, timeout=600, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def yure(python, *arguments, **options):
    return run(python, "-m", "yure", *arguments, **options)


@pytest.fixture(scope="module", params=COMMITS)
def version(request):
    return request.param


@pytest.fixture(scope="module")
def old(version):
    """The Python of a release, installed from git with the libraries that it locked."""
    folder = ROOT / ".tools/released" / version
    folder.mkdir(parents=True, exist_ok=True)
    tar = subprocess.check_output(["git", "archive", COMMITS[version]], cwd=ROOT)
    subprocess.run(["tar", "x"], input=tar, cwd=folder, check=True)
    run(ROOT / ".tools/bin/uv", "sync", "--locked", "--no-dev", "--no-editable", cwd=folder)
    return folder / ".venv/bin/python"


@pytest.fixture(scope="module")
def files(old, tmp_path_factory):
    """Records, scenarios and a calibration, all written by the release."""
    folder = tmp_path_factory.mktemp("files")
    magnitudes = {"small": 5.2, "middling": 5.9, "large": 6.6}
    catalogue = ["origin_time,latitude,longitude,depth_km,magnitude"]
    for day, (name, mw) in enumerate(magnitudes.items(), 1):
        plan = folder / f"{name}.toml"
        plan.write_text(f"origin_time = 2026-01-0{day}T00:00:00Z" + FAULT.format(name=name, mw=mw))
        yure(old, "simulate", plan, "--out", folder / name, "--seconds", 45, "--spacing-km", 25)
        (row,) = read_csv(folder / name / "catalogue.csv", "origin_time").values()
        catalogue.append(",".join(row[column] for column in catalogue[0].split(",")))
    (folder / "catalogue.csv").write_text("\n".join(catalogue))
    records = (folder / name / "records.mseed" for name in magnitudes)
    yure(old, "calibrate", *records, "--catalogue", folder / "catalogue.csv", "--out", folder)
    return folder


def test_scenarios_calibrations_and_alerts_in_files(old, files, tmp_path):
    scenarios = "--scenarios", files / "large/scenarios"
    listed = yure(old, "scenarios", "list", *scenarios)
    assert yure(sys.executable, "scenarios", "list", *scenarios) == listed != ""

    calibrated = "--config", files / "calibration.toml"
    predict = "predict", "--source", "36,138,10,7", "--targets", files / "site_terms.csv"

    def intensities(python, *options):
        rows = map(json.loads, yure(python, *predict, "--json", *options).splitlines())
        return [(row["intensity"], row["sva_cm_s"]) for row in rows]

    as_jma = intensities(sys.executable, *calibrated, "--policy", "jma")
    assert as_jma == intensities(old, *calibrated)
    assert intensities(sys.executable, *calibrated) != intensities(sys.executable)

    replay = "replay", files / "large/records.mseed", *scenarios, *calibrated
    for name, python in (("old", old), ("new", sys.executable)):
        yure(python, *replay, "--out", tmp_path / name)
        assert "warning" in {alert["kind"] for alert in read_alerts(tmp_path / name)}
        assert json.loads(next((tmp_path / name).glob("*/shakemap.json")).read_text())["scenario"]
    for name, python in (("old", sys.executable), ("new", old)):
        export = "export", tmp_path / name / "alerts.jsonl", "--format", "cap"
        yure(python, *export, "--out", tmp_path / name / "cap")
        assert len(list((tmp_path / name / "cap").iterdir())) == len(read_alerts(tmp_path / name))


@contextmanager
def cluster(python, folder, log, environment):
    up = Child("up", [python, "-m", "yure", "up", "--dir", folder], log, environment)
    up.start()
    try:
        eventually(lambda: up.require_running() or "Ready, in" in log.read_text(), 300)
        yield
    finally:
        up.send(signal.SIGINT)
        eventually(lambda: up.pid is None, 180)


def test_the_log_and_the_archive_and_the_old_client(old, files, shared_folder, tmp_path):
    kafka, postgis, console = free_ports(3)
    environment = os.environ | {
        "YURE_MODE": "drill",
        "YURE_KAFKA__BOOTSTRAP_SERVERS": f"127.0.0.1:{kafka}",
        "YURE_DATABASE__URL": f"postgresql://yure@127.0.0.1:{postgis}/yure",
        "YURE_CONSOLE__PORT": str(console),
    }
    settings = Settings(
        mode="drill",
        kafka={"bootstrap_servers": environment["YURE_KAFKA__BOOTSTRAP_SERVERS"]},
        database={"url": environment["YURE_DATABASE__URL"]},
    )
    folder = shared_folder / f"upgrade-{kafka}"

    def drill(python):
        yure(python, "feed", "--demo", env=environment)
        alerts = logged(settings, Alert)
        eventually(lambda: len(query(settings, "SELECT 1 FROM alerts")) == len(alerts))
        return alerts

    def archived(columns):
        return {
            table: sorted(map(repr, query(settings, f"SELECT {names} FROM {table}")))
            for table, names in columns.items()
        }

    with cluster(old, folder, tmp_path / "old.log", environment):
        before = drill(old)
        yure(old, "scenarios", "import", files / "large/scenarios", "--database", env=environment)
        scenarios = yure(old, "scenarios", "list", "--database", env=environment)
        event_id = next(alert.event_id for alert in before if alert.kind == "warning")
        explained = yure(old, "explain", event_id, env=environment)
        columns = dict(
            query(
                settings,
                "SELECT table_name, string_agg(quote_ident(column_name), ',')"
                " FROM information_schema.columns WHERE table_schema = 'yure_drill'"
                " AND table_name IN ('alerts', 'alert_targets', 'sources', 'picks', 'sites',"
                " 'setups', 'predictions', 'shakemaps', 'scenarios') GROUP BY table_name",
            )
        )
        rows = archived(columns)
    assert all(rows.values())

    new = sys.executable
    with cluster(new, folder, tmp_path / "new.log", environment):
        assert {type(record) for record in logged(settings, *TOPICS)} >= {Alert}
        assert logged(settings, Alert) == before
        assert archived(columns) == rows
        assert yure(new, "scenarios", "list", "--database", env=environment) == scenarios
        stranger = environment | {"XDG_STATE_HOME": str(tmp_path)}
        assert yure(new, "explain", event_id, env=stranger) == explained
        hold = yure_command("hold", "--for", "1m", "--reason", "forged", env=stranger, status=1)
        assert "only the user who started it" in hold.stderr
        with (
            psycopg.connect(environment["YURE_DATABASE__URL"]) as anyone,
            pytest.raises(psycopg.errors.InsufficientPrivilege),
        ):
            anyone.execute("DELETE FROM yure_drill.alerts")
        assert yure(new, "explain", event_id, env=environment) == explained
        # A later release adds fields to an alert's record, and nothing else may change.
        columns["alerts"] = ",".join({*columns["alerts"].split(",")} - {"record"})
        rows = archived(columns)
        yure(new, "rebuild", env=environment)
        assert archived(columns) == rows
        assert yure(new, "explain", event_id, env=environment) == explained
        records = query(settings, "SELECT record FROM alerts ORDER BY issued_at, serial")
        assert [codec.from_json(json.dumps(record)) for (record,) in records] == before

        alerts = drill(new)
        assert "warning" in {alert.kind for alert in alerts[len(before) :]}
        last = alerts[-1].event_id, alerts[-1].serial
        assert run(old, "-c", CONSUMER, *last, env=environment).splitlines() == [
            " ".join([a.event_id, str(a.serial), a.kind, *(t.id for t in a.targets if t.warned)])
            for a in alerts
        ]
        assert logged(settings, DeadLetter) == []
