"""The system's Chromium, headless."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 780}
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]


@contextmanager
def chromium():
    expect.set_options(timeout=60_000)
    path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def visiting(browser, address, viewport=DESKTOP, locale="en"):
    """Fails if a script throws, a name is run as one, or anything is asked of another host."""
    page, faults = browser.new_page(viewport=viewport, locale=locale, timezone_id="UTC"), []
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda r: r.url.startswith((address.partition("?")[0], "data:")) or faults.append(r.url),
    )
    try:
        page.goto(address)
        yield page
        assert page.evaluate(
            "[window.hacked, document.scripts.length, document.images.length]"
        ) == [None, 2, 0]
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        assert faults == []
    finally:
        page.close()


def pixels(page, canvas, colour):
    """How many of a canvas's pixels have this colour."""
    count = """([selector, colour]) => {
        const canvas = document.querySelector(selector);
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((_, k) => k % 4 == 3 && data[k]
            && colour.every((value, c) => Math.abs(data[k - 3 + c] - value) < 4)).length;
    }"""
    return page.evaluate(count, [canvas, list(bytes.fromhex(colour[1:]))])
