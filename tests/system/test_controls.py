"""An operator, a viewer and strangers, on real Kafka, an OpenID provider and Chromium."""

import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from types import SimpleNamespace

import httpx
import numpy as np
import pytest
from kafka import KafkaAdminClient
from openapi_spec_validator import validate
from playwright.sync_api import expect

from support.browser import DESKTOP, PHONE, chromium
from support.cluster import (
    Services,
    eventually,
    kill,
    logged,
    metric,
    own_settings,
    repeating,
    until_ready,
)
from support.command import yure_command
from support.controls import provider
from support.sources import source
from support.subscribers import Mosquitto, Receiver, write_webhooks
from support.toy_log import SCRIPT, told
from yure.client import AlertStream
from yure.model import bits
from yure.model.clock import to_datetime
from yure.model.controls import Control
from yure.model.messages import Prediction, PredictionFrame, Stamp
from yure.model.settings import ConsoleSettings
from yure.runtime.cluster.broker import Publisher, wall_ms
from yure.runtime.cluster.topics import topic_name

TOKEN = "correct-horse-battery-staple"
DEAD = 8


class Cluster(ExitStack):
    """From alerts on. The test stands in for the services that predict."""

    def __init__(self, kafka, postgis, folder):
        super().__init__()
        self._parts = kafka, postgis, folder
        self._setup = replace(told()[0], channels=("XX.S000..HNZ",))
        self._due, self._count, self.alerts, self.tests = [], 0, [], []

    def __enter__(self):
        with ExitStack() as stack:
            self._start(stack, *self._parts)
            self.push(stack.pop_all())
        return self

    def _start(self, stack, kafka, postgis, folder):
        broker, self.web = (stack.enter_context(own) for own in (Mosquitto(folder), Receiver()))
        hooks = ({"name": n, "url": f"{self.web.url}/{n}", "targets": ["depot"]} for n in "ab")
        relay = {"webhooks": write_webhooks(folder / "w.toml", *hooks)}
        settings = own_settings(kafka, postgis, relay=relay, mqtt=broker.settings)
        self.url = f"http://127.0.0.1:{settings.console.port}"
        console = ConsoleSettings(
            port=settings.console.port,
            url=self.url,
            issuer=stack.enter_context(provider(folder)),
            client_id="yure",
            client_secret="shared-with-the-provider",
            operators=["groups:duty", "email:boss@example.org"],
            viewers=["groups:staff"],
            token=TOKEN,
        )
        self.settings = settings = settings.model_copy(update={"console": console})
        self._publisher = stack.enter_context(closing(Publisher(settings)))
        self._publisher.send_and_wait(self._setup)
        stack.enter_context(repeating(self._predict))
        self.services = stack.enter_context(Services(settings, folder))
        self.running = self.services.start("alerts", "archive", "console", "relay")
        self.mqtt = broker.listen("yure/#")
        self.client = stack.enter_context(
            AlertStream(config=settings, name="plant", on_test=self.tests.append)
        )
        stack.enter_context(repeating(lambda: self.alerts.extend(self.client.poll())))
        eventually(lambda: self.client.status and self.client.status.up)

    def _predict(self):
        time.sleep(0.1)
        stamp, count = Stamp(wall_ms(), self._setup.version, "live"), self._setup.station_count
        due, self._due = tuple(self._due), []
        working = bits.packed(np.arange(count) != DEAD)
        self._publisher.send(PredictionFrame(stamp, "hypocenter", due, count, (), working))

    def quake(self):
        """Returns the event's id."""
        self._count += 1
        sites, name = np.arange(len(self._setup.sites), dtype=np.int32), f"q{self._count}"
        origin = to_datetime(wall_ms() + 20_000 * self._count)
        found = source(id=name, magnitude=7.0, origin_time=origin)
        strong, travel_s = (np.full(len(sites), own, np.float32) for own in (6, 30))
        self._due = [Prediction("hypocenter", sites, strong, s_travel_s=travel_s, source=found)]
        return name

    def kinds(self, event_id):
        return [alert.kind for alert in self.alerts if alert.event_id == event_id]

    def command(self, *words, status=0):
        return yure_command(*words, env=self.settings.as_environment(), status=status)

    def order(self, **order):
        bearer = {"Authorization": f"Bearer {TOKEN}"}
        return httpx.post(f"{self.url}/api/controls", json=order, headers=bearer, timeout=30)


@pytest.fixture(scope="module")
def cluster(kafka, postgis, tmp_path_factory):
    with Cluster(kafka, postgis, tmp_path_factory.mktemp("controls")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@contextmanager
def logged_in(browser, cluster, user, viewport=DESKTOP, locale="en"):
    with closing(browser.new_context(viewport=viewport, locale=locale)) as context:
        # The provider's own page would fetch its styles from the internet.
        context.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda r: r.abort())
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.goto(cluster.url)
        page.click(f"button[value={user}]")
        yield page
        assert faults == []


def post(page, order, csrf="login.csrf"):
    """From within the page, as its own script would."""
    script = f"""(order) => fetch("/api/controls", {{ method: "POST", body: JSON.stringify(order),
        headers: {{ "X-Yure-CSRF": {csrf} }} }}).then((response) => response.status)"""
    return page.evaluate(script, order)


def test_only_an_operator_cancels_and_every_receiver_hears(row, cluster, browser, tmp_path):
    def heard_after_s(began_s, kind, state, notice):
        eventually(
            lambda: (
                kind in cluster.kinds(event_id)
                and any(message.get("state") == state for _, message in cluster.mqtt)
                and notice in [own["type"] for own in cluster.web.at("/a")[-1:]]
            )
        )
        return time.monotonic() - began_s

    event_id = cluster.quake()
    warning_s = heard_after_s(time.monotonic(), "warning", "warning", "earthquake.warning")
    cancel = {"action": "cancel", "event_id": event_id, "reason": "no"}
    eventually(lambda: cluster.kinds(event_id) == ["warning"])
    assert httpx.post(f"{cluster.url}/api/controls", json=cancel).status_code == 401
    assert httpx.get(f"{cluster.url}/api/events").status_code == 401
    assert httpx.get(f"{cluster.url}/login?token=guess").status_code == 403
    assert httpx.get(f"{cluster.url}/login/done?code=1&state=2").status_code == 403
    with logged_in(browser, cluster, "sam") as page:
        expect(page.locator("body")).to_contain_text("neither an operator nor a viewer")
        assert post(page, cancel, "''") == 401
    with logged_in(browser, cluster, "vic", PHONE, "ja") as page:
        expect(page.locator("#kind")).to_have_text("地震警報")
        expect(page.locator("#cancel")).to_be_hidden()
        assert post(page, cancel) == 403
        page.screenshot(path=tmp_path / "viewer.png")
    with logged_in(browser, cluster, "ann") as page:
        expect(page.locator("#kind")).to_have_text("Earthquake warning")
        assert post(page, cancel, "'from another site'") == 403
        assert not logged(cluster.settings, Control)
        page.click("#cancel")
        page.fill("#reason", SCRIPT)
        page.screenshot(path=tmp_path / "operator.png")
        began_s = time.monotonic()
        page.click("#give")
        cancel_s = heard_after_s(began_s, "cancel", "cancelled", "earthquake.cancelled")
        row("cancel", cancel_s, warning_s)
        expect(page.locator("#why")).to_contain_text(SCRIPT)
        eventually(lambda: page.goto(f"{cluster.url}/audit") and "cancel</td>" in page.content())
        for words in (SCRIPT, "ann@example.org", "a viewer may not", "own page", "token is wrong"):
            expect(page.locator("table")).to_contain_text(words)
        assert page.evaluate("window.hacked") is None
        page.screenshot(path=tmp_path / "audit.png")
    assert "ann@example.org (ann) ordered a cancel" in cluster.command("explain", event_id).stdout
    again = cluster.command("cancel", event_id, "--reason", "again", status=1)
    assert "is cancelled already" in again.stderr
    other = cluster.quake()
    eventually(lambda: cluster.kinds(other) == ["warning"])
    assert "is cancelled" in cluster.command("cancel", other, "--reason", "false").stdout


def test_a_test_reaches_only_those_named_and_is_no_alert(cluster):
    before = len(cluster.alerts), len(cluster.web.at("/b"))
    cluster.command("send-test", "a", "plant", "--reason", "weekly")
    eventually(lambda: cluster.tests and "yure/test/plant" in dict(cluster.mqtt))
    eventually(lambda: cluster.web.at("/a") and cluster.web.at("/a")[-1]["type"] == "test")
    assert [own.text for own in cluster.tests] == ["weekly"]
    assert cluster.web.at("/a")[-1]["data"] == dict(cluster.mqtt)["yure/test/plant"]
    assert (len(cluster.alerts), len(cluster.web.at("/b"))) == before


@pytest.mark.parametrize(
    ("order", "status", "cause"),
    [
        ({"action": "mute", "stations": ["S000"]}, 422, "needs an end"),
        ({"action": "mute", "stations": ["S000"], "until": "31d"}, 409, "30 days at most"),
        ({"action": "mute", "stations": ["nowhere"], "until": "1h"}, 409, "no station nowhere"),
        ({"action": "mute", "area": [0, 0, 5], "until": "1h"}, 409, "no station is in"),
        ({"action": "mute", "sensors": ["*.*.*.*"], "until": "1h"}, 409, "one station's"),
        ({"action": "hold", "until": "2001-01-01"}, 409, "not in the future"),
        ({"action": "hold", "until": "soon"}, 409, "must be like"),
        ({"action": "hold", "until": "1h", "stations": ["S000"]}, 422, "takes no stations"),
        ({"action": "cancel", "event_id": "none"}, 409, "no report on"),
        ({"action": "lift", "lifts": "none"}, 409, "no mute, hold or adoption"),
        ({"action": "mute", "sensors": ["XX.S000.77.HN?"], "until": "1h"}, 409, "S000 has XX."),
        ({"action": "mute", "area": ["north", 0], "until": "1h"}, 422, "area must be a latitude"),
        ({"action": "logout", "lifts": "x"}, 422, "action must be one of cancel"),
        ({"action": "inspection", "places": ["depot"]}, 409, "none is due"),
        ({"action": "hold", "until": "1h", "reason": " "}, 422, "reason must be a line"),
        ({"action": "hold", "until": "1h", "reason": "x" * 200_000}, 413, "at most"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_a_wrong_order_is_refused_with_its_cause(cluster, order, status, cause):
    answer = cluster.order(**{"reason": "works"} | order)
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True)


def test_a_mute_and_a_hold_show_and_outlive_a_restart(cluster, browser, tmp_path):
    alerts = cluster.running["alerts"]
    validate(httpx.get(f"{cluster.url}/openapi.json").json())
    muted = cluster.command("mute", "S000", "S001", "--for", "2h", "--reason", "works")
    assert "6 of 9 stations are left" in muted.stdout
    hold = cluster.order(action="hold", until="1h", reason="works").json()
    eventually(lambda: "an operator holds" in cluster.client.status.reason)
    kill(alerts)
    alerts.start()
    until_ready(alerts)
    event_id = cluster.quake()
    eventually(lambda: metric(alerts, "yure_controls", action="hold"))
    assert metric(alerts, "yure_watched_stations", state="muted") == 2
    with logged_in(browser, cluster, "ann", PHONE) as page:
        expect(page.locator("#lost")).to_contain_text("HELD")
        expect(page.locator("#muted")).to_contain_text("S000, S001")
        page.screenshot(path=tmp_path / "held.png")
        assert not cluster.kinds(event_id)
        page.click("#operate")
        page.click("#standing li:has-text('hold') button")
        expect(page.locator("#subject")).to_have_value(hold["id"])
        page.fill("#reason", "done")
        page.screenshot(path=tmp_path / "lift.png")
        page.click("#give")
        eventually(lambda: cluster.kinds(event_id) == ["warning"])


def test_an_expired_login_gives_no_order(cluster, browser):
    kill(cluster.running["console"])
    brief = cluster.settings.console.model_copy(update={"session_s": 5, "viewers": ()})
    cluster.services.start("console", console=brief)
    opened = SimpleNamespace(url=f"{cluster.url}/login")
    with logged_in(browser, opened, "ann") as page:
        page.click("#operate")
        eventually(lambda: page.request.get(f"{cluster.url}/api/controls").status == 401)
        page.select_option("#action", "hold")
        page.fill("#until", "1h")
        page.fill("#reason", "late")
        page.click("#give")
        expect(page.locator("#answer")).to_have_text("NOT DONE: the login has expired")
    assert "late" not in {own.reason for own in logged(cluster.settings, Control)}


def test_warnings_go_on_when_the_controls_are_gone(cluster):
    alerts = cluster.running["alerts"]
    assert cluster.order(action="hold", until="1h", reason="works").status_code == 201
    servers = cluster.settings.kafka.bootstrap_servers
    with closing(KafkaAdminClient(bootstrap_servers=servers)) as admin:
        admin.delete_topics([topic_name(cluster.settings, Control)])
    eventually(lambda: not metric(alerts, "yure_controls_readable"))
    event_id = cluster.quake()
    eventually(lambda: cluster.kinds(event_id) == ["warning"])
