"""A page that stays open while the setup, the mode and the heartbeat change under it."""

import re
import threading
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta

import httpx
from playwright.sync_api import expect

from support.browser import DESKTOP, pixels, visiting
from support.cluster import Services, eventually, kill, own_settings, repeating
from support.toy_log import SCRIPT, cancellation, of, publish, told
from yure.model.clock import to_datetime
from yure.model.messages import Alert, Heartbeat, ShakeMap, Stamp
from yure.model.settings import Settings
from yure.pipeline.console import drawing, job
from yure.pipeline.console.live import Live
from yure.pipeline.console.page import render
from yure.runtime.cluster.admin import create_topics
from yure.runtime.cluster.broker import Publisher, wall_ms
from yure.seismology.intensity import CLASS_COLOURS

SHAKEMAP = ".leaflet-shakemap-pane canvas"


@contextmanager
def beating(settings, setup):
    def send():
        publisher.send(replace(beat, stamp=Stamp(wall_ms(), setup.version, settings.mode)))

    beat = of(Heartbeat, told())[10]
    with closing(Publisher(settings)) as publisher, repeating(send, 0.3):
        yield


def warning(mode, event_id, s_in_s=20, **changes):
    """Issued now."""
    now, base = to_datetime(wall_ms()), [a for a in of(Alert, told()) if a.kind == "warning"][-2]
    targets = [replace(own, s_arrival=now + timedelta(seconds=s_in_s)) for own in base.targets]
    about = {"source": replace(base.source, origin_time=now), "targets": targets}
    return replace(base, mode=mode, event_id=event_id, issued_at=now, **about | changes)


def shows_a_shakemap(page):
    return page.locator(SHAKEMAP).count() and pixels(page, SHAKEMAP, CLASS_COLOURS["4"]) > 500


def shows_the_map(page):
    return page.locator("canvas.towns").count() and pixels(page, "canvas.towns", "#ffffff") > 100


def test_the_page_follows_a_drill_a_new_setup_and_going_live(browser, kafka, tmp_path):
    drill, first = own_settings(kafka, mode="drill"), told()[0]
    create_topics(live := drill.model_copy(update={"mode": "live"}))
    fewer = replace(first, version="fewer", targets=first.targets[1:3])
    address = f"http://127.0.0.1:{drill.console.port}/"
    publish(drill, [first, fewer, first])
    publish(live, [fewer])
    with Services(drill, tmp_path) as services:
        console = services.start("console")["console"]
        with visiting(browser, address) as page:
            with beating(drill, first):
                expect(page.locator("#site option")).to_have_count(4)
                eventually(lambda: shows_the_map(page))
            with beating(drill, fewer):
                expect(page.locator("#site option")).to_have_text(["depot", SCRIPT])
                eventually(lambda: shows_the_map(page))
                made = replace(of(ShakeMap, told())[-1], source=None)
                publish(drill, [warning("drill", "drilled")])
                publish(drill, [replace(made, stamp=Stamp(wall_ms(), "fewer", "drill"))])
                expect(page.locator("#kind")).to_have_text("Earthquake warning")
                eventually(lambda: shows_a_shakemap(page))
                page.click("#language")
                page.click("#language")
            kill(console)
            services.start("console", mode="live")
            with beating(live, fewer):
                expect(page.locator("#mode")).to_be_hidden()
                expect(page.locator("#kind")).to_have_text("No earthquake")
                assert not shows_a_shakemap(page)

                ended, false = warning("live", "ended", final=True), warning("live", "false")
                publish(live, [ended, false])
                publish(live, [replace(cancellation(false), issued_at=to_datetime(wall_ms()))])
                expect(page.locator("#kind")).to_have_text("Cancelled")
                expect(page.locator("#warned")).to_be_hidden()
                publish(live, [warning("live", "passing", s_in_s=3)])
                expect(page.locator("#kind")).to_have_text("Earthquake warning")
            expect(page.locator("#lost")).to_contain_text("no heartbeat")
            page.reload()
            expect(page.locator("#countdown")).not_to_be_empty()
            assert page.inner_text("#countdown") == "arrived"
            expect(page.locator("#failed")).to_be_hidden()

        with closing(browser.new_page(viewport=DESKTOP)) as page, beating(live, fewer):
            page.goto(address)
            eventually(lambda: shows_the_map(page))
            page.evaluate("() => { view.map.draw = () => { throw new Error('broken') } }")
            expect(page.locator("#failed")).to_have_text(re.compile("HAS FAILED.*broken"))
            page.screenshot(path=tmp_path / "failed.png")
            expect(page.locator("#failed")).to_be_hidden()
            assert shows_the_map(page)
            expect(page.locator("#kind")).to_have_text("Earthquake warning")

            for path, words in (
                ("nowhere", "Not Found"),
                ("restart", "The archive is not answering"),
                ("api/events?limit=many", "The address has no valid limit."),
            ):
                page.goto(address + path)
                expect(page.locator("body")).to_contain_text(words)
                assert "detail" not in page.content()
                assert "detail" in httpx.get(address + path).json()


def test_a_warning_shows_while_the_land_is_still_being_drawn(browser, monkeypatch):
    live, drawn, setup = Live("live"), threading.Event(), told()[0]
    backdrop = drawing.backdrop
    monkeypatch.setattr(drawing, "backdrop", lambda *own: drawn.wait(60) and backdrop(*own))
    job._Reader(Settings(), live, None, lambda call, *values: call(*values))._use(setup)
    bare = live.network
    drawn.set()
    eventually(lambda: live.network != bare)
    assert (b'"land"' in bare, b'"land"' in live.network) == (False, True)

    live.take(warning("live", "early"))
    live.network = bare
    events = b"".join(event for (to, *_), (_, event) in live._recent.items() if to == "page")
    status = b'event: status\ndata: {"up":true,"mode":"live","network":"bare"}\n\n'
    with closing(browser.new_page(viewport=DESKTOP)) as tab:
        for path, answer in (
            ("**", {"status": 503}),
            ("", {"body": render("console", {}), "content_type": "text/html"}),
            ("page/network", {"body": bare}),
            ("page/stream", {"body": events + status, "content_type": "text/event-stream"}),
        ):
            tab.route(f"http://127.0.0.1/{path}", lambda route, _, own=answer: route.fulfill(**own))
        tab.goto("http://127.0.0.1/")
        expect(tab.locator("#kind")).to_have_text("Earthquake warning")
        expect(tab.locator("#countdown")).to_have_text(re.compile(r"\d+ s"))
        expect(tab.locator("#failed")).to_be_hidden()
