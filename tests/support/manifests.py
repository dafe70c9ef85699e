"""The Kubernetes manifests as kustomize renders them, and their pods as local processes."""

import os
import re
import subprocess
import urllib.request
from functools import cache
from pathlib import Path

import yaml

from yure.launcher.processes import Child

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


@cache
def rendered(overlay):
    command = [ROOT / ".tools/bin/kustomize", "build", ROOT / "k8s/overlays" / overlay]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def objects(overlay, *kinds):
    documents = yaml.safe_load_all(rendered(overlay))
    return {d["metadata"]["name"]: d for d in documents if d["kind"] in kinds}


def pod_of(workload):
    """The pod's spec, and its one container."""
    spec = workload["spec"]["template"]["spec"]
    (container,) = spec["containers"]
    return spec, container


def image_environment():
    """What the Dockerfile's ENV gives every container."""
    text = (ROOT / "docker/Dockerfile").read_text().replace("\\\n", " ")
    return dict(pair.split("=") for pair in re.search(r"^ENV (.*)", text, re.MULTILINE)[1].split())


class Pod(Child):
    """Does the kubelet's part: mounts below `root`, and an address of its own on loopback."""

    def __init__(self, workload, prefix, root, host, config_maps, overrides):
        spec, self.container = pod_of(workload)
        name, self.host = workload["metadata"]["name"], host
        user = spec["securityContext"]["runAsUser"] if os.geteuid() == 0 else None
        volumes = {volume["name"]: volume for volume in spec["volumes"]}
        for mount in self.container["volumeMounts"]:
            folder, volume = root / mount["mountPath"].lstrip("/"), volumes[mount["name"]]
            folder.mkdir(parents=True)
            if "emptyDir" in volume:
                folder.chmod(0o777)
            elif "secret" in volume:
                assert volume["secret"]["optional"]
            else:
                for file, content in config_maps[volume["configMap"]["name"]].items():
                    (folder / file).write_bytes(content)

        fields = {
            "metadata.name": f"{name}-0",
            "metadata.labels['apps.kubernetes.io/pod-index']": "0",
        }
        variables = image_environment()
        for variable in self.container["env"]:
            source = variable.get("valueFrom", {})
            if "secretKeyRef" in source:
                assert source["secretKeyRef"]["optional"]
            else:
                value = fields[source["fieldRef"]["fieldPath"]] if source else variable["value"]
                variables[variable["name"]] = value
        environment = {k: f"{root}{v}" if v.startswith("/") else v for k, v in variables.items()}
        environment |= {"PATH": os.defpath, "TMPDIR": f"{root}/tmp", "YURE_HTTP__HOST": host}
        arguments = [
            re.sub(r"\$\((\w+)\)", lambda found: variables[found[1]], argument)
            for argument in self.container["args"]
        ]
        command = [prefix / "bin/entrypoint", *arguments]
        super().__init__(
            name.removeprefix("yure-"), command, root / "log", environment | overrides, user
        )

    def get(self, path, port="metrics"):
        (number,) = (p["containerPort"] for p in self.container["ports"] if p["name"] == port)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.host}:{number}{path}", timeout=5) as response:
            return response.read()

    def probe(self, kind):
        asked = self.container[f"{kind}Probe"]["httpGet"]
        return self.get(asked["path"], asked["port"])

    def is_ready(self):
        try:
            return bool(self.probe("readiness"))
        except OSError:
            return False
