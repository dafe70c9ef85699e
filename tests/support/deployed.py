"""Yure as the image's script installs it, and the production workloads run from that."""

import gzip
import os
import re
import subprocess
import sys
import time

from support.cluster import eventually
from support.manifests import ROOT, Pod, objects
from support.stage import Stage
from yure.launcher.processes import stop_all
from yure.runtime import owner


def install(prefix):
    """The prefix, and what its `yure demo` printed outside the checkout."""
    environment = {
        **os.environ,
        "PATH": f"{ROOT / '.tools/bin'}{os.pathsep}{os.environ['PATH']}",
        "PYTHON": "/usr/bin/python3" if os.geteuid() == 0 else sys.executable,
        "PYTHONPATH": "",
    }
    command = [ROOT / "docker/install.sh", prefix]
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    return prefix, done.stdout


class Deployment(Stage):
    def __init__(self, prefix, workloads, *parts):
        super().__init__(*parts, performances=1)
        self._prefix, self._workloads = prefix, workloads

    def _start(self, stack, folder):
        ((name, config),) = objects("production", "ConfigMap").items()
        _, postgis, _ = self._parts
        # As an operator would edit it, for servers on loopback. Only the database asks for a login.
        text = re.sub(
            r"(?m)^(tls|sasl_mechanism|username|sslmode) .*", "", config["data"]["yure.toml"]
        )
        for pattern, own in (
            (r"seedlink\.example\.org:\d+", self.server.address),
            (r"kafka\.example\.org:\d+", self.settings.kafka.bootstrap_servers),
            (r"postgresql://.*/yure", postgis.url.replace("yure@", f"{owner.USER}@")),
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
            "YURE_DATABASE__PASSWORD": owner.find_login(owner.LOOPBACK, postgis.port).password,
            "YURE_INGEST__TELEGRAMS": str(folder / "telegrams"),
            "YURE_KAFKA__TOPIC_PREFIX": self.settings.kafka.topic_prefix,
            "YURE_INGEST__STALL_S": "600",
            "NUMBA_DEBUG_CACHE": "1",
            "PYTHONUNBUFFERED": "1",
        }
        self.pod = lambda n, workload: Pod(
            workload, self._prefix, folder / str(n), f"127.0.7.{n}", config_maps, overrides
        )
        pods = [self.pod(*own) for own in enumerate(self._workloads, 1)]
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
