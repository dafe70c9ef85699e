"""The manual's steps for Strimzi and CloudNativePG, against the Secrets that they make."""

import os
import re
import shlex
import shutil

import pytest
import yaml

from support.command import yure_command
from support.manifests import ROOT, objects, pod_of

MANUAL = (ROOT / "docs/deploying.md").read_text()
_, KAFKA = yaml.safe_load_all((ROOT / "k8s/examples/strimzi.yaml").read_text())
POSTGIS = yaml.safe_load((ROOT / "k8s/examples/cloudnative-pg.yaml").read_text())
# As each operator names the Secret of its authority, after the cluster.
KAFKA_CA, DATABASE_CA = (
    f"{KAFKA['metadata']['name']}-cluster-ca-cert",
    f"{POSTGIS['metadata']['name']}-ca",
)


def test_the_manuals_secrets_are_of_the_type_and_user_that_cloudnative_pg_demands():
    commands = re.findall(r"create secret generic (.*)", MANUAL.replace("\\\n", ""))
    made = {name: options for name, *options in map(shlex.split, commands)}
    initdb, (role,) = POSTGIS["spec"]["bootstrap"]["initdb"], POSTGIS["spec"]["managed"]["roles"]
    for user, secret in (initdb["owner"], initdb["secret"]), (role["name"], role["passwordSecret"]):
        wanted = {"--type=kubernetes.io/basic-auth", f"--from-literal=username={user}"}
        assert wanted <= {*made[secret["name"]]}


def pods(folder, namespace="yure", more=""):
    """Of the production overlay with both components: each one's variables and mounted Secrets."""
    shutil.copytree(ROOT / "k8s/overlays/production", folder, dirs_exist_ok=True)
    text = (folder / "kustomization.yaml").read_text()
    text = re.sub(r"# (- \S+/(strimzi|cloudnative-pg))", r"\1", text)
    text = text.replace("../..", os.path.relpath(ROOT / "k8s", folder))
    (folder / "kustomization.yaml").write_text(
        text.replace("namespace: yure", f"namespace: {namespace}") + more
    )
    for spec, container in map(pod_of, objects(folder, "StatefulSet", "Deployment").values()):
        secrets = {own["name"]: own.get("secret") for own in spec["volumes"]}
        # The kubelet never updates a file that is mounted by itself.
        assert not any("subPath" in own for own in container["volumeMounts"])
        yield (
            {own["name"]: own.get("value") or own["valueFrom"] for own in container["env"]},
            {own["mountPath"]: secrets[own["name"]] for own in container["volumeMounts"]},
        )


@pytest.mark.long
@pytest.mark.parametrize("mode", ["live", "drill"])
def test_each_pod_logs_in_as_a_user_that_strimzi_makes(mode, tmp_path):
    printed = yure_command("acls", "--strimzi", "--mode", mode).stdout
    users = {own["metadata"]["name"] for own in yaml.safe_load_all(printed)}
    drill = "yure-drill", re.search(r"(?s)```yaml\n(replacements:.*?)```", MANUAL)[1]
    for variables, _ in pods(tmp_path, *drill * (mode == "drill")):
        users.remove(user := variables["YURE_KAFKA__USERNAME"])
        secret = variables["YURE_KAFKA__PASSWORD"]["secretKeyRef"]
        assert (secret["name"], secret["key"]) == (user, "password")
    assert {user.rpartition("-")[2] for user in users} == {"consumer", "operator"}


@pytest.mark.long
def test_each_pod_trusts_the_operators_own_secrets_and_gets_no_private_key(tmp_path):
    clients = 0
    for variables, secrets in pods(tmp_path):
        assert secrets[variables["YURE_KAFKA__CA_FILE"]] == {"secretName": KAFKA_CA}
        if "YURE_DATABASE__PASSWORD" in variables:
            folder, _, name = variables["YURE_DATABASE__CA_FILE"].rpartition("/")
            assert secrets[folder]["secretName"] == DATABASE_CA
            assert secrets[folder]["items"] == [{"key": "ca.crt", "path": name}]
            clients += 1
    assert clients == 4
