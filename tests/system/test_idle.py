"""Orders on a cluster to which no frames flow, as when a drill's records have ended."""

from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from support.browser import DESKTOP, chromium
from support.cluster import Services, eventually, logged, own_settings
from support.command import yure_command
from support.streams import site
from support.toy_log import of, publish, told
from yure.client import AlertStream, AssessmentStream
from yure.model.clock import to_datetime
from yure.model.controls import Control
from yure.model.messages import Alert, Assessment, LineSection, PlaceAssessment, Stamp
from yure.model.settings import ConsoleSettings
from yure.network.description import build_setup
from yure.runtime.cluster.broker import wall_ms

TOKEN = "correct-horse-battery-staple"
SECTIONS = [LineSection(f"{km}-{km + 5}", "Valley", km, km + 5) for km in (0, 5, 10)]
SETUP = build_setup(
    [site("A", 0), site("B", 20), site("C", 40)],
    [replace(site(f"Valley:{own.name}", own.from_km), section=own) for own in SECTIONS],
)


@pytest.fixture(scope="module")
def settings(kafka, postgis, tmp_path_factory):
    """An earthquake stopped the line ten days ago, and the services have restarted since."""
    own, then_ms = own_settings(kafka, postgis, mode="drill"), wall_ms() - 10 * 86_400_000
    own = own.model_copy(update={"console": ConsoleSettings(port=own.console.port, token=TOKEN)})
    figures = "q", to_datetime(then_ms), "si_cm_s", 30, 20, 45, 40, "A", 1, 30, False
    places = [PlaceAssessment(f"Valley:{s.name}", False, "inspect", *figures, s) for s in SECTIONS]
    stamp = Stamp(then_ms + 90_000, SETUP.version, "drill")
    publish(own, [SETUP, Assessment(stamp, True, 0.1, own.restart.actions, places)])
    with Services(own, tmp_path_factory.mktemp("idle")) as services:
        services.start("alerts", "shakemap", "archive", "console")
        yield own


def command(settings, *words):
    return yure_command(*words, "--reason", "why", env=settings.as_environment()).stdout


def test_a_test_arrives_and_is_no_sign_that_yure_is_watching(settings):
    tests, statuses = [], []
    with AlertStream(config=settings, on_test=tests.append, on_status=statuses.append) as client:
        command(settings, "send-test", "plant")
        eventually(lambda: client.poll() or (tests and statuses))
    assert ([own.text for own in tests], {own.up for own in statuses}) == (["why"], {False})


def test_an_operator_cancels_mutes_and_records_inspections(settings, tmp_path):
    address, now = f"http://127.0.0.1:{settings.console.port}", to_datetime(wall_ms())
    warning = next(own for own in of(Alert, told("drill")) if own.kind == "warning")
    warning = replace(warning, issued_at=now, source=replace(warning.source, origin_time=now))
    with chromium() as browser, closing(browser.new_context(timezone_id="Asia/Tokyo")) as context:
        page, sheet = context.new_page(), context.new_page()
        page.set_viewport_size(DESKTOP)
        page.goto(f"{address}/login?token={TOKEN}")
        sheet.goto(f"{address}/restart")
        expect(sheet.locator("body")).to_contain_text("The shaking has ended")
        publish(settings, [warning])
        expect(sheet.locator("body")).to_contain_text("There is a newer earthquake")
        assert "has ended" not in sheet.inner_text("body")
        sheet.screenshot(path=tmp_path / "sheet.png", full_page=True)

        page.click("#cancel")
        page.fill("#reason", "false")
        page.click("#give")
        expect(page.locator("#kind")).to_have_text("Cancelled")
        cancel = logged(settings, Alert)[-1]
        assert (cancel.kind, cancel.serial) == ("cancel", warning.serial + 1)

        end = datetime.now(ZoneInfo("Asia/Tokyo")).replace(second=0, microsecond=0) + timedelta(
            days=1
        )
        page.click("#operate")
        page.fill("#subject", "A")
        page.fill("#until", f"{end:%Y-%m-%d %H:%M}")
        page.fill("#reason", "works")
        page.click("#give")
        expect(page.locator("#answer")).to_contain_text("Done. No station is known to work")
        expect(page.locator("#muted")).to_contain_text(f"until {end:%Y-%m-%d %H:%M}")
        assert logged(settings, Control)[-1].until == end

        assert "it clears Valley:0-5." in command(settings, "inspected", "Valley:0-7")
        expect(sheet.locator("#stretches .worst")).to_have_text("inspect")
        expect(sheet.locator("#stretches tr").nth(1)).to_contain_text("resume")
        sheet.click("#stretches a")
        expect(sheet.locator("#subject")).to_have_value("Valley:5-15")
        sheet.fill("#reason", "walked, and the track is sound")
        sheet.screenshot(path=tmp_path / "record.png")
        sheet.click("#give")
        expect(sheet.locator("#answer")).to_contain_text("It clears Valley:5-10, Valley:10-15")
        eventually(lambda: page.goto(f"{address}/audit") and "track is sound" in page.content())
    with AssessmentStream(config=settings) as assessments:
        assert {own.action for own in next(assessments).places} == {"resume"}
