"""The page's frame rate in an earthquake, with 4,400 stations against 44: `make bench-page`."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from yure.model.clock import to_datetime, to_iso
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.pipeline.console import drawing, page
from yure.seismology.scales import JMA

SECONDS = 10
FRAMES = f"""() => new Promise((done) => {{
    const times = [];
    const note = (now) => times.push(now) && now < times[0] + {SECONDS * 1000}
        ? requestAnimationFrame(note) : done(times);
    requestAnimationFrame(note);
}})"""


def report(count):
    """Every station changes each second, and each is a target that every report lists."""
    rng = np.random.default_rng(0)
    sites = [Site(str(k), *rng.uniform((33, 132), (41, 142))) for k in range(count)]
    source = {
        "latitude": 37,
        "longitude": 137,
        "depth_km": 10,
        "magnitude": 8,
        "origin_time": to_iso(to_datetime(0)),
    }
    alerts = [
        {
            "event_id": "a",
            "serial": second,
            "kind": "warning",
            "final": False,
            "issued_at": to_iso(to_datetime(1000 * second)),
            "max_intensity": 6,
            "source": source,
            "regions": [],
            "targets": [
                {"id": s.id, "intensity": 5, "must_stop": k < second * count / 20}
                for k, s in enumerate(sites)
            ],
        }
        for second in range(20)
    ]
    return {
        "network": drawing.network(build_setup(sites), JMA),
        "shaking": [(1000 * second, rng.integers(0, 65, count).tolist()) for second in range(20)],
        "alerts": alerts,
        **dict.fromkeys(["shakemaps", "events", "figures"], ()),
        **dict.fromkeys(["from_ms", "shown_ms"], 3000),
        "until_ms": 20_000,
    }


def main():
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser, rates = playwright.chromium.launch(executable_path=shutil.which("chromium")), []
        for count in (44, 4400):
            path = Path(folder, "report.html")
            path.write_text(page.render("report", report(count)), encoding="utf-8")
            tab = browser.new_page()
            tab.goto(path.as_uri())
            tab.click("#play")
            times_ms = tab.evaluate(FRAMES)
            tab.close()
            rates.append(len(times_ms) / SECONDS)
            slowest_ms = np.diff(times_ms).max()
            print(
                f"{count:5} stations: {rates[-1]:.0f} frames a second, slowest {slowest_ms:.0f} ms"
            )
        print(f"4,400 against 44: {rates[1] / rates[0]:.2f}")


if __name__ == "__main__":
    main()
