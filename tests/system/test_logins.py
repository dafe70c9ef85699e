"""Logins at consoles on real Kafka, against a stand-in provider. See also tests/keycloak."""

import html
import re
from contextlib import ExitStack, closing, contextmanager

import httpx
import pytest
from fastapi.testclient import TestClient
from joserfc.jwk import RSAKey
from kafka import KafkaAdminClient

from support.cluster import eventually, logged, own_settings
from support.provider import Provider
from yure.desk import Desk
from yure.errors import YureError
from yure.model.controls import Control
from yure.model.settings import ConsoleSettings, load_settings
from yure.pipeline.console.app import create_app
from yure.pipeline.console.live import Live
from yure.pipeline.console.operating import Operations
from yure.runtime.cluster.topics import topic_name
from yure.store.database import Database

TOKEN = "correct-horse-battery-staple"
HOLD = {"action": "hold", "until": "1m", "reason": "works"}
CLIENT = {"url": "http://testserver", "client_id": "yure", "client_secret": "shared"}
OPERATORS = [
    "realm_access.roles:duty",
    "groups:duty-officers",
    "groups:/rail/night",
    "cognito:groups:duty",
    "https://example.org/roles:urn:example:duty",
    "email:ann@example.org",
    "phone_number:+64 3 555 0100",
    "on_duty:true",
]
DUTY = {"groups": ["duty-officers"]}


@pytest.fixture(scope="module")
def provider():
    with Provider() as running:
        yield running


@pytest.fixture(scope="module")
def settings(kafka, provider):
    console = ConsoleSettings(issuer=provider.url, operators=OPERATORS, token=TOKEN, **CLIENT)
    return own_settings(kafka).model_copy(update={"console": console})


@contextmanager
def console_with(settings):
    with closing(Operations(settings)) as operations, closing(Database(settings)) as database:
        live = Live(settings.mode, settings.shown_scale)
        yield create_app(live, database, "yure", operations=operations)


@pytest.fixture(scope="module")
def console(settings):
    with console_with(settings) as app:
        yield app


class Browser(TestClient):
    def log_in(self, edit=str):
        to_provider = self.get("/login", follow_redirects=False).headers["Location"]
        return self.get(httpx.get(edit(to_provider)).headers["Location"])

    def order(self, csrf=None):
        found = re.search(r'"csrf": ?"([^"]+)"', self.get("/").text)
        self.csrf = csrf or (found[1] if found else "")
        return self.post("/api/controls", json=HOLD, headers={"X-Yure-CSRF": self.csrf})

    def copy_for(self, app):
        return Browser(app, cookies=dict(self.cookies))


@pytest.mark.parametrize(
    "sent",
    [
        {"access_token": {"realm_access": {"roles": ["offline_access", "duty"]}}},
        {"id_token": {"groups": ["/duty-officers"]}},
        {"id_token": {"groups": ["/rail/night"]}},
        {"userinfo": DUTY},
        {"id_token": {"cognito:groups": ["duty"]}},
        {"id_token": {"https://example.org/roles": ["urn:example:duty"]}},
        {"id_token": {"email": "ann@example.org", "email_verified": True}},
        {"id_token": {"email": "ann@example.org", "email_verified": "true"}},
        {"id_token": {"email": "ann@example.org", "xms_edov": True}},
        {"id_token": {"on_duty": True}},
    ],
    ids=str,
)
def test_a_rule_matches_a_claim_as_providers_send_it(console, provider, sent):
    provider.sends(**sent)
    assert (browser := Browser(console)).log_in().status_code == 200
    assert browser.order().status_code == 201


@pytest.mark.parametrize(
    "sent",
    [
        {},
        {"id_token": {"groups": ["/contractors/duty-officers", "duty"]}},
        {"id_token": {"email": "ann@example.org"}},
        {"id_token": {"email": "ann@example.org", "email_verified": "false", "xms_edov": False}},
        {"id_token": {"email": "ann@example.org"}, "userinfo": {"email_verified": True}},
        {"id_token": {"phone_number": "+64 3 555 0100", "email_verified": True}},
        {"access_token": DUTY | {"sub": "another"}},
        {"access_token": DUTY, "access_key": RSAKey.generate_key(2048, {"kid": "one"})},
        {"userinfo": DUTY | {"sub": "another"}},
    ],
)
def test_any_other_account_is_refused_even_with_no_viewers_named(console, provider, sent):
    provider.sends(**sent)
    assert (browser := Browser(console)).log_in().status_code == 403
    assert [browser.get(path).status_code for path in ("/audit", "/api/controls")] == [401, 401]
    assert (browser.order().status_code, browser.get("/").status_code) == (401, 200)


def test_whoever_is_refused_sees_their_claims_as_rules(console, provider):
    provider.sends({"email": "ann@example.org", "cognito:groups": ["staff"]}, {"a": {"b": ["c"]}})
    text = html.unescape(Browser(console).log_in().text)
    for line in ("sub:u-1", "cognito:groups:staff", "a.b:c", "unverified email:ann@example.org"):
        assert line in text
    assert "nonce" not in text


@pytest.mark.parametrize("key", ["operators", "viewers"])
@pytest.mark.parametrize(
    "claim",
    [
        "preferred_username",
        "name",
        "nickname",
        "address.country",
        "cognito:username",
        "unverified email",
    ],
)
def test_a_rule_on_what_people_choose_for_themselves_is_refused(key, claim):
    with pytest.raises(YureError, match=f"console.{key}.0: .*people can choose their own"):
        load_settings(console=CLIENT | {"issuer": "https://example.org", key: [f"{claim}:ann"]})


@pytest.mark.parametrize("is_by_token", [False, True])
def test_a_log_out_ends_every_copy_of_the_cookie_at_every_console(
    settings, console, provider, is_by_token
):
    def log_in(browser):
        return browser.get(f"/login?token={TOKEN}") if is_by_token else browser.log_in()

    provider.sends(DUTY)
    log_in(browser := Browser(console))
    log_in(elsewhere := Browser(console))
    with ExitStack() as stack:
        twin = stack.enter_context(console_with(settings))
        copy, at_twin = browser.copy_for(console), browser.copy_for(twin)
        assert at_twin.order().status_code == 201
        log_in(browser)
        assert browser.post("/logout").status_code == 204
        assert not browser.cookies
        refused = copy.order(at_twin.csrf)
        assert (refused.status_code, "log-out" in refused.text) == (401, True)
        eventually(lambda: at_twin.get("/api/controls").status_code == 401)
        restarted = copy.copy_for(stack.enter_context(console_with(settings)))
        assert restarted.order(at_twin.csrf).status_code in {401, 503}
        eventually(lambda: restarted.get("/audit").status_code == 401)
    assert elsewhere.order().status_code == 201
    log_in(copy)
    assert copy.order().status_code == 201


def test_the_providers_session_logs_nobody_back_in(console, provider):
    provider.sends(DUTY)
    (browser := Browser(console)).log_in()
    browser.post("/logout")
    asked = provider.passwords_asked
    provider.time_passes(20)
    unprompted = browser.log_in(lambda address: address.replace("prompt=login", ""))
    assert (unprompted.status_code, "did not ask" in unprompted.text) == (403, True)
    assert browser.log_in().status_code == 200
    assert provider.passwords_asked == asked + 1


def test_a_log_out_that_kafka_did_not_take_says_so_and_can_be_repeated(
    settings, console, provider, monkeypatch
):
    def away(*_):
        raise YureError("the broker is away")

    def count():
        return sum(own.action == "logout" for own in logged(settings, Control))

    provider.sends(DUTY)
    (browser := Browser(console)).log_in()
    before = count()
    with monkeypatch.context() as patch:
        patch.setattr(Desk, "record", away)
        assert browser.post("/logout").status_code == 503
    assert browser.get("/api/controls").status_code == 401
    assert (browser.post("/logout").status_code, count()) == (204, before + 1)


def test_a_console_that_cannot_read_the_log_outs_shows_only_the_map(kafka, settings, provider):
    own = own_settings(kafka).model_copy(update={"console": settings.console})
    with closing(KafkaAdminClient(bootstrap_servers=kafka.servers)) as admin:
        admin.delete_topics([topic_name(own, Control)])
        eventually(lambda: topic_name(own, Control) not in admin.list_topics())
    provider.sends(DUTY)
    with console_with(own) as app:
        browser = Browser(app)
        assert browser.log_in().status_code == 200
        refused = browser.get("/audit")
        assert (refused.status_code, "log-outs" in refused.text) == (503, True)
