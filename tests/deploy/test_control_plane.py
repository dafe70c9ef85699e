"""The manifests before a real API server, controllers and scheduler: `make kubernetes`."""

import subprocess
from collections import Counter
from importlib.metadata import version

import pytest

from compat.releases import COMMITS
from support.cluster import eventually
from support.control_plane import WORKERS, ControlPlane, is_ready
from support.deployed import Deployment, install
from support.manifests import ROOT, objects, rendered
from yure.launcher import roster

pytestmark = [pytest.mark.long, pytest.mark.cluster]
COMPONENT = "app.kubernetes.io/component"


@pytest.fixture(scope="module")
def plane(tmp_path_factory):
    with ControlPlane(tmp_path_factory.mktemp("plane")) as running:
        yield running


def apply(plane, text):
    assert "PodSecurity" not in plane.kubectl("apply", "-f", "-", given=text).stderr


def settle(plane, namespace):
    """Until every workload has all its pods, ready and up to date."""

    def is_rolled_out(own):
        status, wanted = own["status"], own["spec"]["replicas"]
        counts = (status.get(name) for name in ("replicas", "readyReplicas", "updatedReplicas"))
        return status.get("observedGeneration") == own["metadata"]["generation"] and {*counts} == {
            wanted
        }

    kinds = "statefulsets", "deployments"
    eventually(lambda: all(is_rolled_out(o) for k in kinds for o in plane.items(namespace, k)), 240)
    return [
        own for own in plane.items(namespace) if own["metadata"]["labels"].get(COMPONENT) != "init"
    ]


def require_apart(pods):
    places = Counter((p["metadata"]["labels"][COMPONENT], p["spec"].get("nodeName")) for p in pods)
    assert {count for (_, node), count in places.items() if node} == {1}
    assert {node for _, node in places} <= {*WORKERS, None}


def ready_services(pods):
    own = (pod for pod in pods if pod["metadata"]["namespace"] == "yure" and is_ready(pod))
    return {pod["metadata"]["labels"][COMPONENT] for pod in own} - {"init"}


@pytest.mark.parametrize("commit", COMMITS.values(), ids=COMMITS)
def test_an_upgrade_replaces_every_pod_and_never_both_of_a_service(plane, tmp_path, commit):
    tar = subprocess.check_output(["git", "archive", commit, "k8s", "deploy"], cwd=ROOT)
    subprocess.run(["tar", "x"], input=tar, cwd=tmp_path, check=True)
    if plane.items("yure", "statefulsets"):
        plane.kubectl("delete", "-n", "yure", "statefulsets,deployments,jobs,pods", "--all")
    apply(plane, rendered(tmp_path / "k8s/overlays/production"))
    old = {
        name.removeprefix("yure-")
        for name in objects(tmp_path / "k8s/overlays/production", "StatefulSet")
    }
    settle(plane, "yure")
    lacking = set()
    plane.watchers = [lambda pods: lacking.update(old - ready_services(pods))]
    apply(plane, rendered("production"))
    pods, plane.watchers = settle(plane, "yure"), []
    assert lacking == set()
    assert [pod["spec"]["containers"][0]["image"] for pod in pods] == [
        f"yure:{version('yure')}"
    ] * (2 * len(roster.SERVICES))
    require_apart(pods)


def test_every_pod_of_the_trial_is_placed(plane):
    apply(plane, rendered("trial"))
    assert (
        len(settle(plane, "yure-trial")) == len(objects("trial", "StatefulSet", "Deployment")) - 1
    )
    plane.kubectl("delete", "namespace", "yure-trial", "--wait=false")


def test_a_drain_never_evicts_both_replicas(plane):
    apply(plane, rendered("production"))
    require_apart(settle(plane, "yure"))
    lacking, drain = set(), ("drain", "--delete-emptydir-data", "--timeout=40s")
    plane.watchers = [lambda pods: lacking.update({*roster.SERVICES} - ready_services(pods))]
    # As if no new pod ever became ready.
    plane.starts_pods = False
    plane.kubectl(*drain, WORKERS[0])
    assert "disruption budget" in plane.kubectl(*drain, WORKERS[1], status=1).stderr
    plane.starts_pods = True
    plane.kubectl(*drain[:2], "--timeout=180s", WORKERS[1])
    eventually(lambda: sum(map(is_ready, plane.items("yure"))) > len(roster.SERVICES))
    require_apart([p for p in plane.items("yure") if p["metadata"]["labels"][COMPONENT] != "init"])
    plane.kubectl("uncordon", *WORKERS)
    require_apart(settle(plane, "yure"))
    plane.watchers = []
    assert lacking == set()


def test_the_pods_own_commands_warn_of_an_earthquake(
    plane, ridgecrest, kafka, postgis, shared_folder
):
    apply(plane, rendered("production"))
    settle(plane, "yure")
    pods = {f"yure-{own['metadata']['labels'][COMPONENT]}": own for own in plane.items("yure")}
    workloads = [
        {"metadata": {"name": name}, "spec": {"template": own}} for name, own in pods.items()
    ]
    (folder := shared_folder / "scheduled").mkdir()
    prefix, _ = install(shared_folder / "scheduled-yure")
    with Deployment(prefix, workloads, ridgecrest, kafka, postgis, folder) as running:
        assert running.perform().warning_s()[0] < 12
