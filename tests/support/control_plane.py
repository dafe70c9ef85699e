"""A real Kubernetes control plane on loopback, with a stand-in for its nodes' kubelets."""

import json
import os
import secrets
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

from support.cluster import certificate, eventually
from support.manifests import ROOT
from yure.launcher.processes import Child, free_ports, stop_all

BIN = Path(os.environ.get("YURE_TEST_KUBERNETES", ROOT / ".tools/kubernetes")) / "bin"
WORKERS = "worker-a", "worker-b", "worker-c"
_KUBECONFIG = """
clusters: [{{name: own, cluster: {{server: "{url}", certificate-authority: "{ca}"}}}}]
users: [{{name: own, user: {{token: "{token}"}}}}]
contexts: [{{name: own, context: {{cluster: own, user: own}}}}]
current-context: own
"""


def is_ready(pod):
    conditions = {own["type"]: own["status"] for own in pod["status"].get("conditions", ())}
    return conditions.get("Ready") == "True" and "deletionTimestamp" not in pod["metadata"]


class ControlPlane(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder = folder
        # Each is called with all pods, at each look that the stand-in takes.
        self.watchers = []
        self.starts_pods = True

    def __enter__(self):
        with ExitStack() as stack:
            self._start(stack, self._folder)
            self.push(stack.pop_all())
        return self

    def _start(self, stack, folder):
        (store, peer, port), token = free_ports(3), secrets.token_hex(16)
        ca, url, children = certificate(folder, "api"), f"https://127.0.0.1:{port}", []
        (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
        self._config = folder / "kubeconfig"
        self._config.write_text(_KUBECONFIG.format(url=url, ca=ca, token=token))
        stack.callback(stop_all, children)

        def start(name, options):
            children.append(Child(name, [BIN / name, *options.split()], folder / f"{name}.log"))
            children[-1].start()

        etcd, peers, key = (
            f"http://127.0.0.1:{store}",
            f"http://127.0.0.1:{peer}",
            folder / "api.key",
        )
        start(
            "etcd",
            f"--data-dir {folder}/etcd --unsafe-no-fsync --listen-client-urls {etcd}"
            f" --advertise-client-urls {etcd} --listen-peer-urls {peers}"
            f" --initial-advertise-peer-urls {peers} --initial-cluster default={peers}",
        )
        # It will not advertise loopback, so it is given an address kept for documentation.
        start(
            "kube-apiserver",
            f"--etcd-servers {etcd} --bind-address 127.0.0.1 --secure-port {port}"
            f" --tls-cert-file {ca} --tls-private-key-file {key} --authorization-mode RBAC"
            f" --token-auth-file {folder}/tokens.csv --service-account-issuer {url}"
            f" --service-account-key-file {ca} --service-account-signing-key-file {key}"
            " --advertise-address 192.0.2.1 --endpoint-reconciler-type none"
            " --service-cluster-ip-range 10.96.0.0/16"
            " --disable-admission-plugins TaintNodesByCondition",
        )
        trust, login = ssl.create_default_context(cafile=ca), {"Authorization": f"Bearer {token}"}
        self.api = stack.enter_context(
            httpx.Client(base_url=url, verify=trust, headers=login, trust_env=False, timeout=60)
        )
        eventually(lambda: all(c.pid for c in children) and self._answers(), 180)
        common = f"--kubeconfig {self._config} --secure-port 0 --leader-elect=false"
        start("kube-controller-manager", f"{common} --controllers *,-node-lifecycle-controller")
        start("kube-scheduler", common)
        self._add_node("control", "a", {"key": "node-role.kubernetes.io/control-plane"})
        for name in WORKERS:
            self._add_node(name, name[-1])
        stop = threading.Event()
        kubelets = threading.Thread(target=self._act_as_kubelets, args=[stop])
        kubelets.start()
        stack.callback(kubelets.join)
        stack.callback(stop.set)

    def kubectl(self, *words, given=None, status=0):
        command = [
            BIN / "kubectl",
            "--kubeconfig",
            self._config,
            "--cache-dir",
            self._folder,
            *words,
        ]
        done = subprocess.run(command, input=given, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done

    def items(self, namespace, kind="pods"):
        group = "api/v1" if kind in {"pods", "configmaps"} else "apis/apps/v1"
        return self.api.get(f"/{group}/namespaces/{namespace}/{kind}").json()["items"]

    def _answers(self):
        with suppress(httpx.TransportError):
            return self.api.get("/readyz").is_success

    def _add_node(self, name, zone, *taints):
        room = {"cpu": "8", "memory": "32Gi", "pods": "110"}
        labels = {"kubernetes.io/hostname": name, "topology.kubernetes.io/zone": zone}
        node = {
            "metadata": {"name": name, "labels": labels},
            "spec": {"taints": [own | {"effect": "NoSchedule"} for own in taints]},
            "status": {
                "capacity": room,
                "allocatable": room,
                "conditions": [{"type": "Ready", "status": "True"}],
            },
        }
        self.api.post("/api/v1/nodes", json=node).raise_for_status()

    def _act_as_kubelets(self, stop):
        """A pod that has a node becomes ready, and one that is told to stop is gone."""
        ready = {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}
        patching = {"Content-Type": "application/strategic-merge-patch+json"}
        while not stop.wait(1):
            pods = self.api.get("/api/v1/pods").json()["items"]
            for watcher in self.watchers:
                watcher(pods)
            for pod in (pod for pod in pods if "nodeName" in pod["spec"]):
                about = pod["metadata"]
                path = f"/api/v1/namespaces/{about['namespace']}/pods/{about['name']}"
                if "deletionTimestamp" in about:
                    gone = {"gracePeriodSeconds": 0, "preconditions": {"uid": about["uid"]}}
                    self.api.request("DELETE", path, json=gone)
                elif self.starts_pods and not is_ready(pod):
                    patch = json.dumps({"status": ready})
                    self.api.patch(f"{path}/status", content=patch, headers=patching)
