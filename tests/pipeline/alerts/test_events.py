"""One earthquake is one event, and two are two."""

from dataclasses import replace

import numpy as np
import pytest

from support.alerts import AlertsHarness
from support.streams import START_MS
from yure.model.clock import to_datetime
from yure.model.messages import Prediction

pytestmark = pytest.mark.usefixtures("by_hand")

MERGED = {"status": "merged", "part_of": "q"}


def warned(alert):
    return {target.id for target in alert.targets if target.warned}


def at(seconds):
    return to_datetime(START_MS + 1000 * seconds)


def test_a_merged_series_names_its_successor_which_has_taken_over_its_warnings():
    harness = AlertsHarness()
    harness.predict(5.0, 5.0)
    (ghost,) = harness.predict(0, 0, 0, 5.0, id="r", east_km=580)
    goes_on, ends = harness.predict(0, 0, 0, 5.0, id="r", east_km=580, **MERGED)
    assert (goes_on.event_id, goes_on.final, warned(goes_on)) == ("q", False, {"A", "B", "far"})
    assert (ends.event_id, ends.final, ends.replaced_by) == (ghost.event_id, True, "q")
    assert (warned(ends), ends.source.id) == ({"far"}, "q")
    assert {alert.event_id for alert in harness.wait(300)} == {"q"}


def test_the_series_that_warned_goes_on_even_if_its_source_is_the_one_merged():
    harness = AlertsHarness()
    harness.predict(3.0)
    harness.predict(0, 0, 5.0, id="r", east_km=60)
    goes_on, ends = harness.predict(0, 0, 5.0, id="r", east_km=60, **MERGED)
    assert (goes_on.event_id, goes_on.source.id, warned(goes_on)) == ("r", "q", {"C"})
    assert (ends.event_id, ends.kind, ends.replaced_by) == ("q", "forecast", "r")


def test_a_warning_merged_into_an_unknown_parent_is_not_given_to_another_earthquake():
    harness = AlertsHarness()
    harness.owners = {"small": [3]}
    harness.predict(0, 0, 0, 2.0, id="small", east_km=600, magnitude=3.6)
    reports = harness.predict(5.0, 5.0, magnitude=6.5)
    reports += harness.predict(5.0, 5.0, status="merged", part_of="parent") + harness.wait(3)
    reports += harness.predict(5.0, 5.0, 5.0, id="parent", magnitude=6.6)
    assert {(alert.event_id, alert.kind, alert.final) for alert in reports} == {
        ("q", "warning", False)
    }
    assert (reports[-1].source.id, warned(reports[-1])) == ("parent", {"A", "B", "C"})


def test_shaking_goes_to_the_source_that_the_tracker_names_however_near_another_is():
    harness = AlertsHarness()
    harness.owners = {"q": [0], "r": [1, 2]}
    harness.tick(harness.located(3.0), harness.located(3.0, id="r", east_km=5))
    (warning,) = harness.shake("plum", {1: 5.5}, station=1)
    assert (warning.event_id, warning.kind) == ("r", "warning")


def test_shaking_that_the_tracker_gives_to_nobody_is_an_event_of_its_own_until_it_has_a_source():
    harness = AlertsHarness()
    harness.owners = {"q": [2]}
    harness.predict(2.6, magnitude=3.6)
    (warning,) = harness.shake("plum", {0: 5.0, 1: 5.0})
    assert (warning.event_id != "q", warning.source) == (True, None)
    harness.owners = {"q": [2], "main": [0, 1]}
    (report,) = harness.predict(5.5, 5.0, id="main", magnitude=7)
    assert (report.event_id, report.source.id) == (warning.event_id, "main")


def test_a_foreshock_that_warned_of_the_main_shocks_shaking_takes_its_source_too():
    harness = AlertsHarness()
    reports = harness.predict(2.6, magnitude=4) + harness.wait(9)
    reports += harness.shake("plum", {0: 5.0, 1: 5.0})
    merged = harness.located(2.6, magnitude=4, status="merged", part_of="main")
    main = harness.located(5.5, 5.0, 4.6, id="main", magnitude=7, origin_time=at(6))
    reports += harness.tick(merged, main)
    assert {alert.event_id for alert in reports} == {"q"}
    assert (reports[-1].source.id, warned(reports[-1])) == ("main", {"A", "B", "C"})


@pytest.mark.parametrize(("expected", "kinds"), [(1.5, ["forecast"]), (2.6, [])])
def test_an_ended_earthquake_keeps_only_its_own_coda(expected, kinds):
    harness = AlertsHarness()
    harness.predict(expected)
    harness.predict(expected, status="final")
    assert harness.wait(40)[-1].final
    assert [alert.kind for alert in harness.shake("plum", {0: 3.2, 1: 3.2})] == kinds


def test_long_periods_that_build_a_minute_after_s_are_warned_of():
    harness = AlertsHarness()
    harness.predict(3.0)
    final = harness.located(3.0, status="final")

    def sva(cm_s):
        spectra, site = np.full((1, 32), cm_s, np.float32), np.array([0])
        forecast = Prediction(
            "longperiod", site, np.full(1, np.nan), sva_cm_s=spectra, source=final.source
        )
        return harness.tick(forecast, service="longperiod")

    reports = harness.tick(final) + sva(8) + harness.wait(70) + sva(60)
    assert (reports[-1].kind, reports[-1].final, warned(reports[-1])) == ("warning", False, {"A"})
    assert harness.wait(60)[-1].final


def test_a_report_waits_to_see_whose_stands_and_keeps_both_replicas_warnings():
    ours, theirs = AlertsHarness(), AlertsHarness()
    ours.service.reads_log = True
    ours.predict(5.0)
    assert ours.predict(5.0, 5.0, after_s=0.1) == []
    (standing,) = theirs.predict(0, 0, 5.0)
    ours.service.follow(standing)
    (report,) = ours.tick(after_s=0.1)
    assert (report.serial, warned(report)) == (2, {"A", "B", "C"})


def test_one_source_under_two_replicas_names_is_one_event():
    harness = AlertsHarness()
    reports = harness.predict(5.0) + harness.predict(5.0, 5.0, id="twin", east_km=4)
    assert [(alert.event_id, warned(alert)) for alert in reports] == [
        ("q", {"A"}),
        ("q", {"A", "B"}),
    ]


def test_a_source_that_is_named_after_a_replaced_event_goes_to_its_successor():
    harness = AlertsHarness()
    harness.predict(5.0, magnitude=5)
    (part,) = harness.shake("onsite", {3: 5.0}, station=3)
    name = part.event_id
    harness.service.follow(replace(part, serial=2, final=True, replaced_by="q"))
    harness.wait(1)
    (report,) = harness.predict(5.0, 5.0, id=name, magnitude=7)
    assert (report.event_id, report.source.id, "B" in warned(report)) == ("q", name, True)
