"""A replay's report.html in Chromium."""

import json
import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from support.browser import PHONE, pixels, visiting
from support.command import NISQUALLY, read_alerts, read_csv, yure_command
from support.files import jma_text
from support.toy_log import FORMULA, SCRIPT, SQL
from yure.formats.tables import write_table
from yure.seismology.intensity import CLASS_COLOURS


@pytest.mark.long
def test_the_simulated_demo_shows_every_method_under_its_label(browser, tmp_path):
    printed = yure_command("demo", "--scenario", "kobe", "--out", tmp_path).stdout.splitlines()
    assert printed[0].startswith("SIMULATED")
    assert printed[-1].endswith(str(tmp_path / "report.html"))
    with visiting(browser, (tmp_path / "report.html").as_uri()) as page:
        expect(page.locator("#mode")).to_contain_text("SIMULATED")
        expect(page.locator("#kind")).to_have_text("Earthquake warning")
        expect(page.locator("#figures svg")).to_have_count(4)
        methods = [
            "P picker",
            "On site",
            "P-wave magnitude",
            "Hypocentre",
            "PLUM with P waves",
            "PLUM",
            "Long period",
            "Shakemap",
        ]
        expect(page.locator("td:first-child")).to_have_text(methods)
        assert pixels(page, ".leaflet-fronts-pane canvas", "#5cc8ff") > 100

        page.press("#slider", "Home")
        expect(page.locator("#kind")).to_have_text("No earthquake")
        assert not pixels(page, "canvas.stations", CLASS_COLOURS["4"])
        page.press("#slider", "End")
        expect(page.locator("#countdown")).to_have_text("arrived")
        assert pixels(page, ".leaflet-shakemap-pane canvas", CLASS_COLOURS["5+"]) > 500
        displaced = page.evaluate("""() => {
            const [alert, map] = [{ ...report.alerts.at(-1), final: false }, report.shakemaps[0]];
            const after = (s) => ({ ...alert, source: { origin_time: new Date(map.origin_ms + 1000 * s).toISOString() } });
            return [[0, 20], [100, 110], [100, 170]].map(([s, now]) => displaces(after(s), map, map.origin_ms + 1000 * now));
        }""")  # noqa: E501
        assert displaced == [False, True, False]
        page.click("#events button")
        page.click("#play")
        expect(page.locator("#serial")).to_have_text(re.compile("Report [2-9]"))


def test_the_report_names_its_earthquake_and_agrees_with_the_alerts(browser, tmp_path):
    yure_command("demo", "--scale", "mmi", "--out", tmp_path)
    alerts, address = read_alerts(tmp_path), (tmp_path / "report.html").as_uri()
    warning = next(
        a for a in alerts if any(t["id"] == "Seattle" and t["warned"] for t in a["targets"])
    )
    last = [a for a in alerts if a["event_id"] == warning["event_id"]][-1]
    (due,) = (t["s_arrival"] for t in last["targets"] if t["id"] == "Seattle")
    lead_s = (datetime.fromisoformat(due) - datetime.fromisoformat(warning["issued_at"])).seconds
    with visiting(browser, f"{address}?site=seattle", PHONE) as page:
        assert f"M{last['source']['magnitude']:.1f}, {last['source']['place']}" in page.title()
        said = f"Seattle: warned at {warning['issued_at'][11:21]}, {lead_s}."
        expect(page.locator("#lead")).to_contain_text(said)
        expect(page.locator("#slider")).to_be_in_viewport()
        page.click("#map")
        expect(page.locator("#site")).to_have_value("Seattle")
        page.click("#language")
        assert "震度" not in page.locator("#figures svg").all_text_contents()[2]
    with visiting(browser, f"{address}?site=Seatle") as page:
        expect(page.locator("#site-note")).to_have_text("There is no site named Seatle.")
        expect(page.locator("#outlook")).to_be_hidden()
    mapped = json.loads((tmp_path / "shakemap-1/shakemap.json").read_text())
    assert mapped["event_id"] == warning["event_id"]


def test_names_stay_text_in_the_report(browser, tmp_path):
    names = [SCRIPT, FORMULA, SQL, "$\\frac$ 東京"]
    write_table(
        tmp_path / "t.csv",
        ("id", "lat", "lon"),
        [(n, 47.3 + k / 10, -122.4) for k, n in enumerate(names)],
    )
    yure_command(
        "replay", NISQUALLY / "records.mseed", "--targets", "t.csv", "--out", ".", cwd=tmp_path
    )
    with visiting(browser, (tmp_path / "report.html").as_uri(), PHONE, "ja") as page:
        expect(page.locator("#mode")).to_contain_text("再現")
        expect(page.locator("#site option")).to_have_text(names)
        expect(page.locator("#warned")).to_contain_text(SCRIPT)
        assert {*(name[:20] for name in names), "震央距離 (km)"} <= set(
            page.locator("svg text").all_text_contents()
        )


def test_a_quiet_replay_has_a_report_and_its_station_stays_text_in_the_csv(browser, tmp_path):
    (tmp_path / "a.csv").write_bytes(jma_text([(0, 0, 0)] * 300, FORMULA))
    yure_command("replay", "a.csv", "--out", "o", cwd=tmp_path)
    assert list(read_csv(tmp_path / "o/stations.csv")) == [f"'{FORMULA}"]
    with visiting(browser, (tmp_path / "o/report.html").as_uri()) as page:
        expect(page.locator("#kind")).to_have_text("No earthquake")
        expect(page.locator("#site option")).to_have_text([FORMULA])
