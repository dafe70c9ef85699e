"""The production manifests, run from the image's installation, and watched by Prometheus."""

import gzip
import json
import os
import re
import subprocess
import sys
import time

import httpx
import psutil
import pytest
import yaml

from support.archive import query
from support.cluster import eventually
from support.manifests import DEPLOY, ROOT, Pod, objects
from support.stage import Stage
from yure.launcher import roster
from yure.launcher.processes import Child, free_ports, stop_all

QUERIES = [
    target
    for path in sorted(DEPLOY.glob("grafana/dashboards/*.json"))
    for panel in json.loads(path.read_text())["panels"]
    for target in panel["targets"]
]


@pytest.fixture(scope="module")
def installed(shared_folder):
    """The prefix, and what its `yure demo` printed outside the checkout."""
    environment = {
        **os.environ,
        "PATH": f"{ROOT / '.tools/bin'}{os.pathsep}{os.environ['PATH']}",
        "PYTHON": "/usr/bin/python3" if os.geteuid() == 0 else sys.executable,
    }
    command = [ROOT / "docker/install.sh", shared_folder / "yure"]
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    return shared_folder / "yure", done.stdout


class Deployment(Stage):
    def __init__(self, prefix, *parts):
        super().__init__(*parts, performances=1)
        self._prefix = prefix

    def _start(self, stack, folder):
        ((name, config),) = objects("production", "ConfigMap").items()
        # As an operator would edit it, for servers on loopback that ask for no login.
        text = re.sub(
            r"(?m)^(tls|sasl_mechanism|username|sslmode) .*", "", config["data"]["yure.toml"]
        )
        for pattern, own in (
            (r"seedlink\.example\.org:\d+", self.server.address),
            (r"kafka\.example\.org:\d+", self.settings.kafka.bootstrap_servers),
            (r"postgresql://.*/yure", self.settings.database.url.get_secret_value()),
        ):
            text = re.sub(pattern, own, text)
        assert "example.org" not in text
        config_maps = {
            name: {"yure.toml": text.encode()},
            "yure-network": {
                "stations.xml.gz": gzip.compress((folder / "stations.xml").read_bytes())
            },
        }
        (folder / "telegrams").mkdir()
        overrides = {
            "YURE_INGEST__TELEGRAMS": str(folder / "telegrams"),
            "YURE_KAFKA__TOPIC_PREFIX": self.settings.kafka.topic_prefix,
            "YURE_INGEST__STALL_S": "600",
            "NUMBA_DEBUG_CACHE": "1",
            "PYTHONUNBUFFERED": "1",
        }
        workloads = objects("production", "Deployment", "StatefulSet").values()
        pods = [
            Pod(workload, self._prefix, folder / str(n), f"127.0.7.{n}", config_maps, overrides)
            for n, workload in enumerate(workloads, 1)
        ]
        stack.callback(stop_all, pods)
        running = {pod.name: pod for pod in pods}
        init = running.pop("init")
        init.start()
        eventually(lambda: "tables are in" in init.log.read_text() or init.pid is None)
        time.sleep(0.2)
        init.require_running()
        stop_all([init])
        assert init.wait() == 0, init.log.read_text()
        for pod in running.values():
            pod.start()
        return running


@pytest.fixture(scope="module")
def deployment(installed, ridgecrest, kafka, postgis, shared_folder):
    (folder := shared_folder / "pods").mkdir()
    with Deployment(installed[0], ridgecrest, kafka, postgis, folder) as running:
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
    }
    assert labels == few_values
