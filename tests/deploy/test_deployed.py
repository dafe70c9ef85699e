"""The production manifests, run from the image's installation, and watched by Prometheus."""

import json
import re
import time

import httpx
import psutil
import pytest
import yaml

from support.archive import query
from support.cluster import eventually, metric
from support.deployed import Deployment, install
from support.manifests import DEPLOY, objects, pod_of
from support.region import Region
from yure.launcher import roster
from yure.launcher.processes import Child, free_ports, stop_all

pytestmark = pytest.mark.long
QUERIES = [
    target
    for path in sorted(DEPLOY.glob("grafana/dashboards/*.json"))
    for panel in json.loads(path.read_text())["panels"]
    for target in panel["targets"]
]


@pytest.fixture(scope="module")
def installed(shared_folder):
    return install(shared_folder / "yure")


@pytest.fixture(scope="module")
def deployment(installed, ridgecrest, kafka, postgis, shared_folder):
    (folder := shared_folder / "pods").mkdir()
    workloads = objects("production", "Deployment", "StatefulSet").values()
    with Deployment(installed[0], workloads, ridgecrest, kafka, postgis, folder) as running:
        yield running


@pytest.fixture(scope="module")
def prometheus(deployment, tmp_path_factory):
    """Asks it a question, as of a moment in the earthquake."""
    folder, (port,) = tmp_path_factory.mktemp("prometheus"), free_ports(1)
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    (scrape,) = config["scrape_configs"]
    (dns,) = scrape.pop("dns_sd_configs")
    assert dns["names"] == [f"yure-{name}" for name in roster.SERVICES if name != "ingest"]
    targets = [f"{pod.host}:{dns['port']}" for pod in deployment.running.values()]
    scrape |= {"static_configs": [{"targets": targets}], "scrape_interval": "2s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    (folder / "config.yml").write_text(yaml.safe_dump(config))
    options = [f"--config.file={folder}/config.yml", f"--storage.tsdb.path={folder}/data"]
    server = Child(
        "Prometheus",
        ["prometheus", *options, f"--web.listen-address=127.0.0.1:{port}"],
        folder / "log",
    )
    server.start()
    try:
        performance = deployment.perform(20)
        performance.warning_s()
        performance.wait_until(20)
        moment_s = time.time()
        with httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", trust_env=False) as client:

            def ask(promql):
                answer = client.get("/query", params={"query": promql, "time": moment_s})
                return answer.raise_for_status().json()["data"]["result"]

            yield ask
    finally:
        stop_all([server])


@pytest.mark.cluster
def test_the_demo_runs_from_the_wheel(installed):
    assert "WARNING" in installed[1]
    assert 5 < float(re.search(r"Seattle +\S+ +in +([\d.]+) s", installed[1])[1]) < 13


def test_every_service_answers_its_probes_as_a_user_who_is_not_root(deployment, prometheus):
    assert deployment.running.keys() == set(roster.SERVICES)
    for pod in deployment.running.values():
        assert psutil.Process(pod.pid).uids().effective != 0
        eventually(pod.is_ready)
        assert pod.probe("startup") == pod.probe("liveness") == b"ok\n"
    assert b"<html" in deployment.running["console"].get("/", "web")


def test_no_service_waits_for_the_compiler(deployment, prometheus):
    logs = {name: pod.log.read_text() for name, pod in deployment.running.items()}
    assert all("data loaded" in logs[name] for name in ("ingest", "picker", "meter", "hypocenter"))
    assert re.findall(r".*data saved.*", "".join(logs.values())) == []


def test_every_panel_and_rule_has_data(deployment, prometheus):
    for target in QUERIES:
        if "expr" in target:
            found = prometheus(target["expr"].replace("$__rate_interval", "20s"))
            assert any(series["value"][1] != "NaN" for series in found), target["expr"]
        else:
            sql = re.sub(
                r"\$__timeFilter\((\w+)\)", r"\1 > now() - interval '1 h'", target["rawSql"]
            )
            eventually(lambda sql=sql: query(deployment.settings, sql))
    rules = (DEPLOY / "prometheus/rules.yml").read_text()
    selectors = set(re.findall(r"yure_\w+\{[^}]*\}", rules))
    assert {selector for selector in selectors if not prometheus(selector)} == set()


def test_the_cron_jobs_pod_proposes_a_calibration_and_the_archive_tells_of_it(
    deployment, prometheus, shared_folder
):
    job = objects("production", "CronJob")["yure-calibrate"]
    workload = {"metadata": job["metadata"], "spec": job["spec"]["jobTemplate"]["spec"]}
    # One earthquake teaches nothing, so it gets a table too.
    words = pod_of(workload)[1]["args"]
    words[words.index("/tmp/calibration")] = f"{shared_folder}/pods/99/tmp/calibration"
    words += map(str, Region().write(shared_folder / "region"))
    (pod := deployment.pod(99, workload)).start()
    assert pod.wait() == 0, pod.log.read_text()
    eventually(lambda: metric(deployment.running["archive"], "yure_calibration_waiting"))
    assert b"does better" in deployment.running["console"].get("/calibration", "web")


def test_no_label_names_a_station_or_an_earthquake(prometheus):
    labels = {name for series in prometheus('{__name__=~"yure_.*"}') for name in series["metric"]}
    few_values = {
        "__name__",
        "job",
        "instance",
        "le",
        "service",
        "topic",
        "kind",
        "state",
        "server",
        "replica",
        "channel",
        "outcome",
        "action",
    }
    assert labels == few_values
