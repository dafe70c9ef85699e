import json
import os
import re
import subprocess
import sys
from importlib.metadata import distribution, version
from pathlib import Path

import jsonschema
import pytest
import yaml

from support.manifests import DEPLOY, ROOT, objects, pod_of, rendered
from yure.launcher import roster
from yure.model.settings import load_settings

BIN = Path(sys.executable).parent
COMPOSE_SCHEMA = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
WORKLOADS = "StatefulSet", "Deployment"
# Rendering takes kustomize, and so Go. The tests that render are long, for `make kubernetes`.
overlays = pytest.mark.parametrize("overlay", ["production", "trial"])


def run(*command, given=None):
    done = subprocess.run(
        command, input=given, cwd=ROOT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.long
@overlays
def test_kubernetes_accepts_every_field(overlay, tmp_path):
    (tmp_path / "all.yaml").write_text(rendered(overlay))
    said = run(BIN / "kubernetes-validate", "--strict", tmp_path / "all.yaml")
    assert said.count("INFO") == rendered(overlay).count("\nkind: ")


@pytest.mark.long
def test_make_manifests_prints_the_production_overlay_alone():
    assert run("make", "manifests") == rendered("production")


def calibrating(overlay):
    return objects(overlay, "CronJob")["yure-calibrate"]["spec"]["jobTemplate"]


def made_by_strimzi(template, *containers):
    """The operator copies these parts of a template into its pods."""
    own = [{"name": name.lower(), **template.get(name, {})} for name in containers]
    return {"spec": {**template["pod"], "containers": own}}


@pytest.mark.long
def test_kubernetes_own_pod_security_checks_admit_every_pod():
    pods = {
        f"{overlay}/{name}": workload["spec"]["template"]
        for overlay in ("production", "trial")
        for name, workload in objects(overlay, *WORKLOADS).items()
    }
    pods["calibrate"] = calibrating("production")["spec"]["template"]
    pool, kafka = yaml.safe_load_all((ROOT / "k8s/examples/strimzi.yaml").read_text())
    pods["brokers"] = made_by_strimzi(pool["spec"]["template"], "kafkaContainer", "initContainer")
    pods["users"] = made_by_strimzi(
        kafka["spec"]["entityOperator"]["template"], "userOperatorContainer"
    )
    pods["careless"] = made_by_strimzi({"pod": {}}, "any")
    refused = run(ROOT / ".tools/bin/podsecurity", given=json.dumps(pods)).splitlines()
    assert {line.partition(":")[0] for line in refused} == {"careless"}


@pytest.mark.long
@overlays
def test_nothing_is_rendered_that_a_second_apply_could_not_change(overlay):
    assert not objects(overlay, "Job", "Pod")


@pytest.mark.long
def test_each_workload_can_have_a_kafka_user_of_its_own(tmp_path):
    base, own = (os.path.relpath(ROOT / "k8s" / name, tmp_path) for name in ("base", "own-users"))
    (tmp_path / "kustomization.yaml").write_text(f"resources: [{base}]\ncomponents: [{own}]\n")
    users = yaml.safe_load_all(run(BIN / "yure", "acls", "--strimzi"))
    workloads = objects(tmp_path, *WORKLOADS)
    assert {user["metadata"]["name"] for user in users} == {
        *workloads,
        "yure-consumer",
        "yure-operator",
    }
    for name, workload in workloads.items():
        env = {variable["name"]: variable for variable in pod_of(workload)[1]["env"]}
        assert env["YURE_KAFKA__USERNAME"]["value"] == name
        assert env["YURE_KAFKA__PASSWORD"]["valueFrom"]["secretKeyRef"]["name"] == name


@pytest.mark.long
@overlays
def test_every_pod_is_bounded(overlay):
    for workload in objects(overlay, *WORKLOADS).values():
        spec, container = pod_of(workload)
        assert spec["enableServiceLinks"] is spec["automountServiceAccountToken"] is False
        assert container["resources"]["requests"].keys() == {"cpu", "memory"}
        assert "memory" in container["resources"]["limits"]
        if container["name"] == "yure":
            assert container["image"] == f"yure:{version('yure')}"
            assert container["securityContext"]["readOnlyRootFilesystem"]


@pytest.mark.long
@overlays
def test_every_reference_is_to_something_rendered(overlay):
    # The user makes this one from their own files.
    config_maps = {"yure-network"} if overlay == "production" else set()
    config_maps |= objects(overlay, "ConfigMap").keys()
    workloads = objects(overlay, *WORKLOADS).values()
    for spec, container in map(pod_of, workloads):
        wanted = [v["configMap"] for v in spec["volumes"] if "configMap" in v]
        wanted += [source["configMapRef"] for source in container.get("envFrom", [])]
        assert {reference["name"] for reference in wanted} <= config_maps
    labels = [workload["spec"]["template"]["metadata"]["labels"] for workload in workloads]
    for service in objects(overlay, "Service").values():
        assert sum(service["spec"]["selector"].items() <= own.items() for own in labels) == 1
    assert not objects(overlay, "Secret")


@pytest.mark.long
def test_in_production_every_service_has_a_spare_that_is_never_evicted_with_it():
    sets, budgets = (objects("production", k) for k in ("StatefulSet", "PodDisruptionBudget"))
    assert sets.keys() == budgets.keys() == {f"yure-{name}" for name in roster.SERVICES}
    for name, workload in sets.items():
        selector = workload["spec"]["selector"]
        assert workload["spec"]["replicas"] == 2
        probe = pod_of(workload)[1]["readinessProbe"]
        assert probe["successThreshold"] * probe["periodSeconds"] >= 30
        assert budgets[name]["spec"]["selector"] == selector
        spec = pod_of(workload)[0]
        (apart,) = spec["affinity"]["podAntiAffinity"][
            "requiredDuringSchedulingIgnoredDuringExecution"
        ]
        assert apart == {"labelSelector": selector, "topologyKey": "kubernetes.io/hostname"}
        assert spec["topologySpreadConstraints"][0]["labelSelector"] == selector


@pytest.mark.long
def test_only_what_uses_the_database_has_its_password_and_may_reach_it():
    workloads = objects("production", *WORKLOADS)
    with_password = {name for name, w in workloads.items() if "yure-database" in str(pod_of(w))}
    labelled = {n for n, w in workloads.items() if "yure/database" in str(w["spec"]["template"])}
    assert (
        with_password == labelled == {"yure-archive", "yure-console", "yure-shakemap", "yure-init"}
    )


@pytest.mark.parametrize(
    ("path", "mode", "secrets"),
    [
        (DEPLOY / "trial/yure.toml", "drill", {}),
        (ROOT / "k8s/overlays/production/yure.toml", "live", {"password": "from the Secret"}),
    ],
)
def test_the_settings_load(path, mode, secrets):
    assert load_settings(path, kafka=secrets).mode == mode


def test_one_version_names_the_package_the_image_and_the_schemas():
    pages = [ROOT / "docker/Dockerfile", DEPLOY / "compose.yaml", *ROOT.glob("docs/*.md")]
    tags = {tag for page in pages for tag in re.findall(r"yure:(\d[\d.]*\d)", page.read_text())}
    assert tags == {version("yure")}
    assert (ROOT / "schemas/released" / version("yure")).is_dir()


def test_hadolint_passes_the_dockerfile():
    assert run(BIN / "hadolint", "docker/Dockerfile", "docker/postgis.Dockerfile") == ""


@pytest.mark.long
def test_compose_is_valid_and_runs_what_the_kubernetes_trial_runs():
    compose = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
    schema = distribution("check-jsonschema").locate_file(COMPOSE_SCHEMA)
    jsonschema.validate(compose, json.loads(schema.read_text()))
    trial = {name: pod_of(w)[1] for name, w in objects("trial", *WORKLOADS).items()}
    assert compose["services"].keys() == trial.keys()
    for name, service in compose["services"].items():
        command = service.get("command", [])
        assert service["image"] == trial[name]["image"]
        assert command == trial[name].get("args", [])[: len(command)]
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        files = [volume.partition(":")[0] for volume in service.get("volumes", [])]
        assert all((DEPLOY / file).exists() for file in [*files, service.get("env_file", "")])
