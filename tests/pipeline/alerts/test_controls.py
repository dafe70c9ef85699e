"""What an operator's cancel, hold, mute and test do to alerts and heartbeats."""

from dataclasses import replace

import pytest

from support.alerts import AlertsHarness
from support.controls import control
from support.streams import START_MS, site
from yure.model.clock import to_datetime
from yure.model.controls import Controls
from yure.model.messages import Heartbeat
from yure.runtime.consuming import HeartbeatMonitor

TARGETS = [site("near", 10), site("town", 50)]
STRONG = (6.0,) * 3 + (0, 6.0, 6.0)


def order(harness, action, for_s=600, **about):
    now_ms = START_MS + round(1000 * harness.now_s)
    given = control(action, now_ms, for_s, **about)
    harness.service.controls = harness.service.controls.after(given, now_ms)
    return given


def beat(harness):
    (own,) = (m for m in harness.service.step(*harness.frames()) if isinstance(m, Heartbeat))
    return own


def status(heartbeat):
    now_s = [0.0]
    monitor = HeartbeatMonitor(5, lambda: now_s[0])
    now_s[0] = 2
    monitor.take(heartbeat)
    return monitor.status()


@pytest.fixture
def harness():
    own = AlertsHarness(TARGETS)
    own.owners = {"q": [0, 1, 2]}
    return own


def warned_and_cancelled(harness):
    (warning,) = harness.predict(*STRONG, id="q", magnitude=7.0)
    given = order(harness, "cancel", event_id=warning.event_id)
    (cancel,) = harness.tick()
    assert (warning.kind, cancel.kind, cancel.serial, cancel.final) == (
        "warning",
        "cancel",
        2,
        True,
    )
    assert (cancel.control, cancel.source, cancel.targets) == (given.id, None, ())
    return warning, cancel


def test_a_cancelled_series_stays_so_while_its_source_grows_and_its_stations_shake(harness):
    warned_and_cancelled(harness)
    for second in range(400):
        assert not harness.predict(*STRONG, id="q", magnitude=7.1)
        assert not harness.shake("plum", {0: 5 + second / 400, 1: 5.0}, station=second % 3)


def test_it_stays_so_after_a_restart_and_under_a_twins_name(harness):
    reports, again = warned_and_cancelled(harness), AlertsHarness(TARGETS)
    again.now_s, again.owners = harness.now_s, harness.owners
    for report in reports:
        again.service.follow(report)
    assert not again.predict(*STRONG, id="q", magnitude=7.0)
    again.owners = {"twin": [0, 1, 2]}
    assert not again.predict(*STRONG, id="twin", magnitude=7.0)
    assert not again.shake("plum", {0: 6.0, 1: 6.0})


def test_a_new_earthquake_at_the_same_place_still_warns(harness):
    warned_and_cancelled(harness)
    harness.wait(20)
    harness.owners = {"q": [], "next": [0, 1, 2]}
    origin = to_datetime(START_MS + 1000 * harness.now_s)
    (new,) = harness.predict(*STRONG, id="next", magnitude=7.0, origin_time=origin)
    assert (new.kind, new.serial) == ("warning", 1)


def test_cancelled_shaking_stays_cancelled_but_another_stations_warns():
    harness = AlertsHarness(TARGETS)
    (warning,) = harness.shake("plum", {0: 5.0, 4: 5.0})
    order(harness, "cancel", event_id=warning.event_id)
    assert [own.kind for own in harness.tick()] == ["cancel"]
    assert not harness.shake("plum", {0: 6.0, 4: 6.0})
    assert [own.kind for own in harness.shake("plum", {2: 6.0, 5: 6.0}, station=2)] == ["warning"]


def test_during_a_hold_the_heartbeat_still_counts_the_stations(harness):
    order(harness, "hold")
    now, (frame,) = harness.frames()
    (held,) = harness.service.step(now, [replace(frame, live_stations=3)])
    assert (held.live_stations, held.working_stations, status(held).up) == (3, 4, False)


@pytest.mark.parametrize("end", ["lapses", "is lifted", "cannot be read"])
def test_a_hold_is_loud_and_what_it_held_goes_out_when_it(harness, end):
    hold = order(harness, "hold", 4 if end == "lapses" else 600)
    assert not harness.predict(*STRONG, id="q", magnitude=7.0)
    held = beat(harness)
    assert (held.held_until, status(held).up) == (hold.until, False)
    assert "an operator holds" in status(held).reason
    # For a reader who looks only at whether its targets are covered.
    assert status(replace(held, held_until=None)).reason == "most targets are not covered"
    assert not harness.tick()
    if end == "is lifted":
        order(harness, "lift", 0, lifts=hold.id)
    elif end == "cannot be read":
        harness.service.controls = replace(harness.service.controls, are_readable=False)
    assert [own.kind for own in harness.tick()] == ["warning"]
    assert status(beat(harness)).up


def test_during_a_hold_a_forecast_ends_without_becoming_a_warning(harness):
    (forecast,) = harness.predict(3.0, id="q", magnitude=5.0)
    order(harness, "hold")
    assert not harness.predict(*STRONG, id="q", magnitude=7.0, status="final")
    (last,) = harness.wait(200)
    assert (forecast.kind, last.kind, last.final) == ("forecast", "forecast", True)
    assert not any(target.must_stop for target in last.targets)


def test_the_heartbeat_has_mutes_and_tests_until_they_lapse(harness):
    mute = order(harness, "mute", 3, stations=("A", "B"), cost="much")
    test = order(harness, "test", 2, receivers=("plant",))
    own = beat(harness)
    assert [(m.id, m.subject, m.cost) for m in own.mutes] == [(mute.id, "A, B", "much")]
    assert (own.muted_stations, [t.id for t in own.tests]) == (2, [test.id])
    assert not harness.tick()
    assert ((later := beat(harness)).mutes, later.tests, later.muted_stations) == ((), (), 0)
    harness.service.controls = Controls(are_readable=False)
    assert not beat(harness).reads_controls
