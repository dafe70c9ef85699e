from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import shapely

from support.alerts import STATIONS, AlertsHarness
from support.streams import START_S, site, stamp
from yure.model.messages import Alert, Prediction
from yure.network.regions import Area
from yure.seismology import railway

pytestmark = pytest.mark.usefixtures("by_hand")


@pytest.fixture(params=["weighted", "jma"])
def make(request):
    """The rules for issuing hold under either policy."""
    return partial(AlertsHarness, policy=request.param)


def warned(places):
    return {place.id for place in places if place.warned}


@pytest.mark.parametrize(
    ("magnitude", "largest", "kinds"),
    [
        (3.4, 2.4, []),
        (3.5, 1, ["forecast"]),
        (3, 2.5, ["forecast"]),
        (6, 4.49, ["forecast"]),
        (6, 4.5, ["warning"]),
    ],
)
def test_thresholds_for_a_forecast_and_a_warning(make, magnitude, largest, kinds):
    assert [alert.kind for alert in make().predict(largest, magnitude=magnitude)] == kinds


def test_under_jma_a_report_lists_class_3_and_warns_class_4_strongest_first():
    (alert,) = AlertsHarness(policy="jma").predict(3.5, 5.0, 2.5, 2.4)
    assert [(t.id, t.warned) for t in alert.targets] == [("B", True), ("A", True), ("C", False)]
    target = alert.targets[0]
    assert (target.pga_jr_gal, target.si_cm_s) == pytest.approx(
        (railway.pga_jr_gal(5.0), railway.si_cm_s(5.0))
    )
    assert target.s_arrival.timestamp() == START_S + 10


def test_a_lower_forecast_never_withdraws_a_warning(make):
    harness = make()
    harness.predict(5.0, 4.0)
    (lower,) = harness.predict(3.0, 1.0)
    assert (lower.kind, lower.serial, warned(lower.targets)) == ("warning", 2, {"A", "B"})


@pytest.mark.parametrize(
    ("largest", "changes", "reason"),
    [
        (1.9, {"east_km": 20, "magnitude": 6.4}, None),
        (1.5, {"east_km": 23}, "epicentre moved"),
        (1.5, {"east_km": -40}, None),
        (1.5, {"east_km": -46}, "epicentre moved"),
        (2.0, {}, "largest intensity changed"),
        (0.6, {}, None),
        (0.5, {}, "largest intensity changed"),
        (1.5, {"magnitude": 6.5}, "magnitude changed"),
    ],
)
def test_what_makes_an_update(make, largest, changes, reason):
    harness = make()
    harness.predict(1.5)
    assert [alert.reason for alert in harness.predict(largest, **changes)] == [reason] * bool(
        reason
    )


def test_a_change_of_class_waits_a_second_but_a_warning_does_not(make):
    harness = make()
    harness.predict(4.2, 3.4)
    assert harness.predict(4.2, 3.6, after_s=0.1) == []
    assert [alert.reason for alert in harness.tick(after_s=0.9)] == ["a class changed"]
    assert [alert.kind for alert in harness.predict(4.5, 3.6, after_s=0.1)] == ["warning"]


def test_the_warned_regions_widen_only_when_an_unwarned_one_reaches_5_lower(make):
    areas = [
        Area(s.id, s.id, shapely.Point(s.longitude, s.latitude).buffer(0.02)) for s in STATIONS
    ]
    harness = make(areas=areas)
    assert warned(harness.predict(5, 3, 3)[0].regions) == {"A"}
    assert warned(harness.predict(5, 4, 3)[0].regions) == {"A"}
    assert warned(harness.predict(5, 4, 4.5)[0].regions) == {"A", "B", "C"}


def test_a_targets_own_threshold_raises_a_report_and_stays_reached(make):
    harness = make([site("lab", 5, thresholds=(("intensity", 1.5),))])
    assert harness.predict(0, 0, 0, 0, 1.4, magnitude=3) == []
    (alert,) = harness.predict(0, 0, 0, 0, 1.5, magnitude=3)
    assert [(t.id, t.threshold_reached) for t in alert.targets] == [("lab", True)]
    assert harness.predict(0, 0, 0, 0, 0.2, magnitude=3)[0].targets[0].threshold_reached


def test_under_jma_the_largest_method_stands_unless_it_is_switched_off():
    for methods, expected in ((("hypocenter", "plum"), "plum"), (("hypocenter",), "hypocenter")):
        harness = AlertsHarness(policy="jma", methods=methods)
        reports = harness.predict(3.0) + harness.shake("plum", {0: 4.0})
        assert reports[-1].targets[0].method == expected


def test_plum_alone_warns_with_no_source_and_a_later_source_joins_the_same_event(make):
    harness = make()
    (first,) = harness.shake("plum", {0: 5.0, 1: 5.0})
    assert (first.kind, first.source, first.targets[0].s_arrival) == ("warning", None, None)
    (second,) = harness.predict(4.0)
    assert (second.event_id, second.serial, second.source.id) == (first.event_id, 2, "q")


def test_shaking_far_from_a_small_source_is_another_event(make):
    harness = make()
    (near,) = harness.predict(3.0, magnitude=4)
    (far,) = harness.shake("plum", {3: 5.0}, station=3)
    assert (near.kind, far.kind, far.serial) == ("forecast", "warning", 1)


@pytest.mark.parametrize("method", ["level", "onsite"])
def test_one_station_makes_a_forecast_that_is_cancelled_if_no_other_feels_it(make, method):
    harness = make()
    reports = harness.shake(method, {0: 6.0}) + harness.wait(60)
    assert [(a.kind, a.serial, a.final) for a in reports] == [
        ("forecast", 1, False),
        ("cancel", 2, True),
    ]
    assert reports[-1].targets == ()


def test_a_station_with_no_neighbours_is_not_contradicted(make):
    harness = make()
    reports = harness.shake("onsite", {3: 6.0}, station=3) + harness.wait(60)
    assert [(alert.kind, alert.final) for alert in reports] == [
        ("forecast", False),
        ("forecast", True),
    ]


def test_one_station_cannot_turn_a_small_earthquake_into_a_warning(make):
    harness = make()
    reports = harness.predict(3.0, magnitude=4) + harness.shake("onsite", {0: 6.5})
    assert [alert.kind for alert in reports] == ["forecast", "forecast"]


def test_a_false_source_is_cancelled_unless_the_ground_shook(make):
    for shaken, last_kind in ((False, "cancel"), (True, "warning")):
        harness = make()
        harness.predict(5.0)
        if shaken:
            harness.shake("plum", {0: 3.0})
        reports = harness.predict(5.0, status="false") + harness.wait(60)
        assert (reports[-1].kind, reports[-1].final) == (last_kind, True)


def test_the_final_report_waits_for_s_and_nothing_follows_it(make):
    harness = make()
    harness.predict(5.0, s_travel_s=50)
    harness.predict(5.0, s_travel_s=50, status="final")
    (final,) = harness.wait(100)
    assert (final.final, final.issued_at.timestamp()) == (True, START_S + 50)
    assert harness.shake("plum", {0: 3.0}) + harness.wait(400) == []


def test_nobody_is_newly_warned_of_shaking_that_is_over(make):
    harness = make()
    old = harness.frames(harness.located(6.0))[1]
    assert [m for m in harness.service.step(stamp(100), old) if isinstance(m, Alert)] == []


def test_after_a_restart_it_goes_on_from_the_log_with_the_present_state(make):
    before, after = make(), make()
    logged = before.predict(3.0) + before.predict(4.0)
    for alert in logged:
        after.service.follow(alert)
    for largest in (3.0, 4.0, 4.6, 5.2):
        after.service.recall(*after.frames(after.located(largest)))
    (alert,) = after.tick()
    assert (alert.event_id, alert.serial, alert.kind) == (logged[0].event_id, 3, "warning")
    assert alert.max_intensity == pytest.approx(5.2)


def test_a_warning_that_lost_its_serial_to_a_replica_is_issued_again(make):
    harness = make()
    (warning,) = harness.predict(5.0)
    harness.service.follow(replace(warning, kind="forecast", targets=()))
    harness.service.follow(warning)
    assert [(alert.serial, alert.kind) for alert in harness.tick()] == [(2, "warning")]


def test_a_replica_that_is_behind_does_not_repeat_or_contradict_the_log(make):
    ahead, behind = make(), make()
    for alert in ahead.predict(3.0) + ahead.predict(5.0):
        behind.service.follow(alert)
    assert behind.predict(3.0) + behind.predict(5.0) + behind.tick() == []


def test_long_period_class_1_makes_a_forecast_and_class_3_a_warning(make):
    harness = make()
    assert harness.predict(1, 1, magnitude=3.0) + harness.forecast_sva(4.9) == []
    (forecast,) = harness.forecast_sva(20, 4)
    (target,) = forecast.targets
    assert (forecast.kind, target.id, target.long_period_class) == ("forecast", "A", 2)
    assert (target.band_classes, len(target.sva_cm_s), target.sva_cm_s[0]) == (
        (2, 2, 2, 1, 1, 1, 0),
        32,
        20,
    )
    (warning,) = harness.forecast_sva(50, 49)
    assert (warning.kind, warned(warning.targets), len(warning.targets)) == ("warning", {"A"}, 2)


def test_sva_that_rings_on_after_the_last_report_is_no_new_earthquake(make):
    harness, here = make(), np.array([0])
    ringing = Prediction(
        "longperiod", here, np.full(1, np.nan), here, sva_cm_s=np.full((1, 32), 60)
    )
    reports = [alert for _ in range(80) for alert in harness.tick(ringing, service="longperiod")]
    assert [(alert.serial, alert.final) for alert in reports] == [(1, False), (2, True)]


def test_a_telegram_and_the_networks_own_source_are_one_event_and_the_larger_stands(make):
    harness = make()
    reports = harness.predict(3.0, magnitude=5) + harness.predict(
        4.0, id="jma-1", east_km=15, magnitude=6, part_of="q"
    )
    assert harness.predict(3.1, magnitude=5.1) == []
    assert [(a.event_id, a.serial, a.source.id) for a in reports] == [
        ("q", 1, "q"),
        ("q", 2, "jma-1"),
    ]
