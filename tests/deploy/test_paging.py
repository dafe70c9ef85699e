"""A real Prometheus and Alertmanager, on the shipped rules and routes."""

import shutil
import time
from contextlib import ExitStack

import pytest
import yaml

from support.cluster import Services, eventually, kill, own_settings
from support.manifests import DEPLOY, ROOT
from support.subscribers import Receiver
from yure.launcher.processes import Child, free_ports, stop_all


def alerts_at(receiver, path):
    return [alert for message in receiver.at(path) for alert in message["alerts"]]


@pytest.mark.long
def test_a_blind_yure_pages_and_a_dead_prometheus_is_noticed(kafka, tmp_path):
    with ExitStack() as stack:
        web, (port, manager_port) = stack.enter_context(Receiver()), free_ports(2)
        # With no ingest, it has no frames.
        blind = stack.enter_context(Services(own_settings(kafka), tmp_path)).start("alerts")
        routes = (DEPLOY / "prometheus/alertmanager.yml").read_text()
        (tmp_path / "routes.yml").write_text(routes.replace("https://pager.example.org", web.url))
        config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
        scraped, managers = (
            [{"targets": [f"127.0.0.1:{p}"]}] for p in (blind["alerts"].port, manager_port)
        )
        config |= {
            "rule_files": [str(DEPLOY / "prometheus/rules.yml")],
            "scrape_configs": [{"job_name": "yure", "static_configs": scraped}],
            "alerting": {"alertmanagers": [{"static_configs": managers}]},
        }
        (tmp_path / "config.yml").write_text(yaml.safe_dump(config))
        manager = [shutil.which("prometheus-alertmanager") or "alertmanager"]
        manager += [f"--config.file={tmp_path}/routes.yml", f"--storage.path={tmp_path}/manager"]
        manager += [f"--web.listen-address=127.0.0.1:{manager_port}", "--cluster.listen-address="]
        server = ["prometheus", f"--config.file={tmp_path}/config.yml"]
        server += [f"--storage.tsdb.path={tmp_path}/data", f"--web.listen-address=127.0.0.1:{port}"]
        server += ["--rules.alert.resend-delay=5s"]
        children = [
            Child(str(k), own, tmp_path / f"{k}.log") for k, own in enumerate([manager, server])
        ]
        stack.callback(stop_all, children)
        for child in children:
            child.start()

        page = eventually(lambda: alerts_at(web, "/pager"), 120)[0]
        path, _, anchor = page["annotations"]["runbook_url"].partition("#")
        assert (page["labels"]["alertname"], anchor) == ("YureNoFrames", "yurenoframes")
        assert "## YureNoFrames" in (ROOT / path).read_text()
        assert {own["status"] for own in alerts_at(web, "/dead-mans-switch")} == {"firing"}
        kill(children[1])
        began_s = time.monotonic()
        eventually(lambda: alerts_at(web, "/dead-mans-switch")[-1]["status"] == "resolved", 120)
        print(f"Prometheus was missed after {time.monotonic() - began_s:.0f} s")
