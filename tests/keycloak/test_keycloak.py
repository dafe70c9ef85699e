"""The settings of docs/logins.md, against a real Keycloak and Chromium. `make keycloak` runs it."""

import json
import re
import subprocess
import tarfile
import tomllib
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from support.browser import chromium
from support.cluster import Services, eventually, kill, own_settings, until_ready
from yure.launcher.processes import Child, free_ports, stop_all, wait_until
from yure.model.settings import ConsoleSettings

pytestmark = pytest.mark.long
ROOT = Path(__file__).parents[2]
VERSION, SECRET, PASSWORD = "26.7.3", "shared-with-keycloak", "correct-horse"
HOLD = {"action": "hold", "until": "1m", "reason": "works"}
USERS = {
    "rolf": {"realmRoles": ["duty"]},
    "greta": {"groups": ["/duty-officers"]},
    "ann": {"emailVerified": True},
    "vic": {"realmRoles": ["staff"]},
    "sam": {"groups": ["/contractors/duty-officers"]},
}


def realm(url):
    """Keycloak's defaults, and what the manual says to set up."""
    # As Keycloak's own form fills it in.
    ticked = ("full.path", "id.token.claim", "access.token.claim", "userinfo.token.claim")
    mapper = {
        "name": "groups",
        "protocol": "openid-connect",
        "protocolMapper": "oidc-group-membership-mapper",
        "config": {"claim.name": "groups"} | dict.fromkeys(ticked, "true"),
    }
    client = {"clientId": "yure", "secret": SECRET, "redirectUris": [f"{url}/login/done"]}
    person = {"enabled": True, "credentials": [{"type": "password", "value": PASSWORD}]}
    return {
        "realm": "main",
        "enabled": True,
        "roles": {"realm": [{"name": "duty"}, {"name": "staff"}]},
        "groups": [
            {"name": "duty-officers"},
            {"name": "contractors", "subGroups": [{"name": "duty-officers"}]},
        ],
        "clients": [client | {"protocolMappers": [mapper]}],
        "users": [
            {"username": name, "email": f"{name}@example.org", "firstName": name, "lastName": "X"}
            | person
            | own
            for name, own in USERS.items()
        ],
    }


@contextmanager
def keycloak(folder, url):
    """Yields its issuer."""
    packed = ROOT / f".tools/keycloak-quarkus-dist-{VERSION}.tar.gz"
    if not packed.exists():
        artifact = f"-Dartifact=org.keycloak:keycloak-quarkus-dist:{VERSION}:tar.gz"
        goal = ["dependency:copy", artifact, f"-DoutputDirectory={packed.parent}"]
        subprocess.run(["mvn", "-q", "-B", *goal], cwd=folder, check=True)
    with tarfile.open(packed) as archive:
        archive.extractall(folder, filter="data")
    home, (port,) = folder / f"keycloak-{VERSION}", free_ports(1)
    (home / "data/import").mkdir(parents=True)
    (home / "data/import/main-realm.json").write_text(json.dumps(realm(url)))
    options = ["--import-realm", "--http-host=127.0.0.1", f"--http-port={port}"]
    child = Child("Keycloak", [home / "bin/kc.sh", "start-dev", *options], folder / "keycloak.log")
    child.start()
    try:
        wait_until(lambda: "Listening on" in child.log.read_text(), [child], "Keycloak", 600)
        issuer = f"http://127.0.0.1:{port}/realms/main"
        eventually(lambda: httpx.get(issuer, timeout=60).is_success, 300)
        yield issuer
    finally:
        stop_all([child])


@pytest.fixture(scope="module")
def site(kafka, postgis, tmp_path_factory):
    folder, settings = tmp_path_factory.mktemp("keycloak"), own_settings(kafka, postgis)
    url = f"http://127.0.0.1:{settings.console.port}"
    example = re.search(r"```toml\n(.*?)```", (ROOT / "docs/logins.md").read_text(), re.DOTALL)[1]
    with ExitStack() as stack:
        issuer = stack.enter_context(keycloak(folder, url))
        here = {"url": url, "issuer": issuer, "port": settings.console.port}
        console = ConsoleSettings(**tomllib.loads(example)["console"] | here, client_secret=SECRET)
        services = Services(settings.model_copy(update={"console": console}), folder)
        running = stack.enter_context(services).start("archive", "console")
        browser = stack.enter_context(chromium())
        yield SimpleNamespace(url=url, console=running["console"], browser=browser)


def log_in(page, user):
    page.fill("#username", user)
    page.fill("#password", PASSWORD)
    page.click("#kc-login")


@contextmanager
def logged_in(site, user):
    with closing(site.browser.new_context(locale="en")) as context:
        (page := context.new_page()).goto(site.url)
        log_in(page, user)
        yield page


def credentials(page):
    """What a thief would copy from the browser."""
    cookies = "; ".join(f"{own['name']}={own['value']}" for own in page.context.cookies(page.url))
    return {"Cookie": cookies, "X-Yure-CSRF": page.evaluate("login.csrf")}


def order(site, headers):
    return httpx.post(
        f"{site.url}/api/controls", json=HOLD, headers=headers, timeout=30
    ).status_code


@pytest.mark.parametrize(
    ("user", "status"), [("rolf", 201), ("greta", 201), ("ann", 201), ("vic", 403)]
)
def test_each_rule_of_the_manual_works(site, user, status):
    with logged_in(site, user) as page:
        expect(page.locator("#who")).to_contain_text(f"{user}@example.org")
        assert order(site, credentials(page)) == status


def test_whoever_is_refused_sees_their_claims(site, tmp_path):
    with logged_in(site, "sam") as page:
        for line in ("groups:contractors/duty-officers", "unverified email:sam@example.org"):
            expect(page.locator("body")).to_contain_text(line)
        page.screenshot(path=tmp_path / "refused.png")
        assert page.request.get(f"{site.url}/audit").status == 401


def test_a_log_out_holds_and_the_next_shift_can_log_in(site, tmp_path):
    with logged_in(site, "rolf") as page:
        expect(page.locator("#who")).to_contain_text("rolf")
        stolen = credentials(page)
        page.click("#logout")
        expect(page.locator("#password")).to_be_visible()
        page.screenshot(path=tmp_path / "again.png")
        assert order(site, stolen) == 401
        kill(site.console)
        site.console.start()
        until_ready(site.console)
        assert order(site, stolen) == 401

        page.goto(site.url)
        page.goto(re.sub(r"&(prompt|max_age)=\w+", "", page.url))
        expect(page.locator("body")).to_contain_text("did not ask who you are")

        page.goto(site.url)
        page.click("#reset-login")
        log_in(page, "greta")
        expect(page.locator("#who")).to_contain_text("greta")
        eventually(lambda: page.goto(f"{site.url}/audit") and "logout" in page.content())
        page.screenshot(path=tmp_path / "audit.png")
