"""JMA's telegrams, from their XML to the alerts."""

import pytest
import shapely

from support.alerts import AlertsHarness
from support.command import read_alerts, yure_command
from support.streams import START_S, position, site, stamp
from support.telegrams import telegram
from yure.formats.telegram import read
from yure.model.messages import Alert, BulletinFrame
from yure.model.settings import Settings
from yure.network.description import build_setup
from yure.network.regions import Area
from yure.pipeline.alerts.service import AlertsService
from yure.pipeline.hypocenter.service import HypocenterService
from yure.pipeline.longperiod.service import LongperiodService
from yure.runtime.inprocess import InProcessHost

PLACES = {"here": 0, "350": 200, "351": 400}
either_policy = pytest.mark.parametrize("policy", ["weighted", "jma"])


def reports(*telegrams, policy="weighted", at_s=5):
    """A tick for each telegram."""
    areas = [Area(k, k, shapely.Point(position(km)[::-1]).buffer(0.05)) for k, km in PLACES.items()]
    targets = [site(f"in {name}", km) for name, km in PLACES.items()]
    setup = build_setup([], targets, areas, settings=Settings(alerts={"policy": policy}))
    host, sent = InProcessHost(setup, (HypocenterService, LongperiodService, AlertsService)), []
    for k, content in enumerate(telegrams):
        sent += host.publish([BulletinFrame(stamp(at_s + k / 10), "a", (read(content),))])
    return [message for message in sent if isinstance(message, Alert)]


def warned(alert):
    return {place.id for place in alert.places if place.warned}


@either_policy
@pytest.mark.parametrize("source", [{"magnitude": 4.5}, {"depth_km": 400}])
@pytest.mark.parametrize(("stated", "least"), [("4", 3.5), ("6-", 5.5)])
def test_what_jma_warns_is_warned_at_once_whatever_its_source_gives(policy, source, stated, least):
    areas = [("350", stated, stated), ("351", "4", "4")]
    (alert,) = reports(telegram(areas=areas, warned=["350"], **source), policy=policy)
    assert (alert.kind, warned(alert)) == ("warning", {"350", "in 350"})
    assert next(r for r in alert.regions if r.warned).intensity == pytest.approx(least, abs=0.001)


def test_a_warning_that_a_later_forecast_overtook_is_still_obeyed():
    forecast = telegram(serial=5, magnitude=4.5, at_s=START_S + 6)
    warning = telegram(magnitude=4.4, areas=[("350", "5-", "5-")], warned=["350"])
    _, second = reports(forecast, warning, at_s=7)
    assert (warned(second), second.source.magnitude) == ({"350", "in 350"}, 4.5)


@either_policy
@pytest.mark.parametrize("magnitude", [8.0, "NaN"])
def test_a_forecast_from_one_station_stays_a_forecast_until_there_are_two(policy, magnitude):
    lone, borne_out = reports(
        telegram(magnitude=magnitude, rank=1), telegram(2, 8.0, rank=2), policy=policy
    )
    assert (lone.kind, warned(lone)) == ("forecast", set())
    assert lone.targets[0].intensity >= 5
    assert borne_out.kind == "warning"


def test_each_of_jmas_own_warnings_is_matched_when_it_is_issued(data, tmp_path):
    paths = sorted(data.glob("telegrams/*VXSE45.xml"))
    regions = next(data.glob("japan/AreaForecastLocalE_*.geojson"))
    yure_command("replay", *paths, "--regions", regions, "--out", tmp_path)
    alerts = read_alerts(tmp_path)
    bulletins = [b for b in (read(path.read_bytes()) for path in paths) if b.kind == "warning"]
    assert len(bulletins) == 29
    for bulletin in bulletins:
        due = f"{bulletin.issued_at:%Y-%m-%dT%H:%M:%S}.000Z"
        in_force = [alert for alert in alerts if alert["issued_at"] <= due][-1]
        assert {r["id"] for r in in_force["regions"] if r["warned"]} >= {*bulletin.warned_regions}


@either_policy
@pytest.mark.parametrize("ours_first", [True, False])
@pytest.mark.parametrize(
    ("gone", "status", "stays"),
    [("q", "false", "jma-1"), ("q", "merged", "jma-1"), ("jma-1", "false", "q")],
)
def test_only_its_own_goes_with_a_source(by_hand, policy, ours_first, gone, status, stays):
    harness = AlertsHarness(policy=policy)
    magnitudes = {gone: 7.0, stays: 6.0}
    first, second = ("q", "jma-1")[:: 1 if ours_first else -1]
    harness.predict(5.0, id=first, magnitude=magnitudes[first])
    harness.predict(5.0, id=second, magnitude=magnitudes[second], part_of=first)
    told = harness.predict(5.0, id=gone, status=status) + harness.wait(5)
    assert [(a.kind, a.final, a.source.id) for a in told] == [("warning", False, stays)]
    assert warned(harness.predict(5.0, 5.0, id=stays)[0]) == {"A", "B"}


def test_a_small_source_from_jma_does_not_narrow_plums_warning(by_hand):
    harness = AlertsHarness()
    harness.predict(2.0, 2.0, id="jma-1", magnitude=4)
    assert warned(harness.shake("plum_p", {0: 5.0, 1: 4.6})[-1]) == {"A", "B"}


def test_a_source_counts_though_jma_has_cancelled_the_event_that_it_is_named_after(by_hand):
    harness = AlertsHarness()
    name = harness.shake("onsite", {0: 5.0})[0].event_id
    harness.predict(5.0, id="jma-1", magnitude=5)
    (last,) = harness.predict(5.0, id="jma-1", status="false")
    assert (last.event_id, last.kind) == (name, "cancel")
    (report,) = harness.predict(5.0, 5.0, id=name, magnitude=7)
    assert (report.source.id, warned(report)) == (name, {"A", "B"})
