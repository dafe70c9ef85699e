"""The live page in Chromium, fed through real Kafka."""

import re
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import count

import numpy as np
from playwright.sync_api import expect

from support.browser import PHONE, pixels, visiting
from support.cluster import Services, eventually, kill, own_settings, repeating
from support.toy_log import REGION, SCRIPT, cancellation, of, publish, told
from yure.model.clock import to_ms
from yure.model.messages import Alert, Heartbeat, ShakeMap, ShakingFrame
from yure.pipeline.archive import job
from yure.runtime.cluster.broker import Publisher
from yure.seismology.intensity import CLASS_COLOURS


@contextmanager
def beating(settings, clock_ms):
    """Heartbeats from a stream clock that starts then."""
    beat, clock = of(Heartbeat, told("drill"))[10], count(clock_ms)

    def send():
        publisher.send(replace(beat, stamp=replace(beat.stamp, clock_ms=next(clock))))

    with closing(Publisher(settings)) as publisher, repeating(send, 0.5):
        yield


def test_an_alert_on_kafka_appears_and_a_broken_connection_shows_and_recovers(
    browser, kafka, postgis, tmp_path
):
    settings, messages = own_settings(kafka, postgis, mode="drill"), told("drill")
    warning = next(
        a for a in of(Alert, messages) if any(t.id == SCRIPT and t.warned for t in a.targets)
    )
    shaking = next(
        f for f in of(ShakingFrame, messages) if f.stamp.clock_ms == to_ms(warning.issued_at)
    )
    publish(settings, messages[:1])
    with Services(settings, tmp_path) as services:
        console = services.start("console")["console"]
        with visiting(browser, f"http://127.0.0.1:{settings.console.port}/") as page:
            expect(page.locator("#lost")).to_contain_text("NOT WATCHING: no heartbeat")
            expect(page.locator("#past-note")).to_have_text("The archive is not answering.")
            with beating(settings, to_ms(warning.issued_at)):
                expect(page.locator("#kind")).to_have_text("No earthquake")
                expect(page.locator("#mode")).to_contain_text("DRILL")
                page.select_option("#site", SCRIPT)

                publish(
                    settings,
                    [replace(shaking, intensity=np.full_like(shaking.intensity, 5.2)), warning],
                )
                expect(page.locator("#kind")).to_have_text("Earthquake warning")
                # There is no archive, so the list has it from the stream.
                expect(page.locator("#events")).to_contain_text(warning.source.place)
                expect(page.locator("#mark")).to_have_text("DRILL")
                assert pixels(page, "canvas.towns", "#ffffff") > 100
                expect(page.locator("#warned")).to_contain_text(REGION)
                expect(page.locator("#countdown")).to_have_text(re.compile(r"\d+ s"))
                expect(page.locator(".leaflet-tooltip")).to_have_text(SCRIPT)
                eventually(lambda: pixels(page, "canvas.stations", CLASS_COLOURS["5+"]) > 1000)
                page.screenshot(path=tmp_path / "desktop.png")

                kill(console)
                expect(page.locator("#lost")).to_contain_text("CONNECTION LOST")
                page.screenshot(path=tmp_path / "lost.png")
                publish(settings, [cancellation(warning)])
                console.start()
                expect(page.locator("#lost")).to_be_hidden()
                expect(page.locator("#kind")).to_have_text("Cancelled")


def test_a_past_earthquake_opens_with_its_map_in_japanese_on_a_phone(
    browser, kafka, postgis, tmp_path
):
    settings, messages = own_settings(kafka, postgis, mode="drill"), told("drill")
    publish(settings, [messages[0], *of((Alert, ShakeMap), messages)])
    job.rebuild(settings)
    with Services(settings, tmp_path) as services, beating(settings, 1_750_000_000_000):
        services.start("console")
        with visiting(browser, f"http://127.0.0.1:{settings.console.port}/", PHONE, "ja") as page:
            expect(page.locator("#kind")).to_have_text("地震は検知されていません")
            page.click("#events button")
            expect(page.locator("#mode")).to_contain_text("過去の地震")
            expect(page.locator("#largest")).to_have_text(re.compile("[56][弱強]"))
            assert pixels(page, ".leaflet-shakemap-pane canvas", CLASS_COLOURS["4"]) > 500
            page.screenshot(path=tmp_path / "phone.png", full_page=True)
            page.click("#language")
            expect(page.locator("#faulty")).to_contain_text("S000: no data")
            page.press("#slider", "Home")
            expect(page.locator("#serial")).to_contain_text("Report 1 ")
            page.click("text=Back to the present")
            expect(page.locator("#kind")).to_have_text("No earthquake")
