"""The weighted policy, on predictions made by hand."""

import numpy as np
import pytest

from support import quakes
from support.alerts import AlertsHarness
from support.streams import site
from yure.model.messages import ObservedIntensity

STATIONS = [site(f"S{k}", *at) for k, at in enumerate(quakes.grid(5, 4, 15))]


def harness_with(*targets, **rules):
    return AlertsHarness(targets or [site("T", 3)], stations=STATIONS, **rules)


def after(harness, said, felt=None, s_travel_s=1.0, age_s=0.0):
    """The targets, once the relation has said one thing and the stations felt another."""
    reports = harness.predict(
        *np.broadcast_to(said, len(harness.setup.sites)), s_travel_s=s_travel_s
    )
    if felt is not None:
        number = np.arange(len(STATIONS))
        intensity, ages_s = (np.full(len(number), v, np.float32) for v in (felt, age_s))
        observed = ObservedIntensity(number, intensity, ages_s)
        reports += harness.tick(observed, service="plum", after_s=15)
    return reports[-1].targets


def test_with_nothing_felt_the_relation_stands_with_a_wide_interval():
    (target,) = after(harness_with(), 4.0)
    assert (target.intensity, target.method) == (4.0, "hypocenter")
    assert target.intensity_high - 4 == pytest.approx(1.645 * target.intensity_sigma, abs=0.002)
    assert 4 - target.intensity_low == pytest.approx(1.645 * target.intensity_sigma, abs=0.002)
    assert after(harness_with(policy="jma"), 4.0)[0].intensity_sigma is None


def test_what_stations_felt_gives_an_event_term_and_narrows_the_interval():
    (before,), (target,) = after(harness_with(), 4.2), after(harness_with(), 4.2, felt=3.0)
    assert (target.intensity, target.method) == (pytest.approx(3.0, abs=0.05), "plum")
    assert target.intensity_sigma < 0.75 * before.intensity_sigma


@pytest.mark.parametrize("timing", [{"s_travel_s": 17}, {"s_travel_s": 12, "age_s": 5}])
def test_a_station_whose_data_end_before_s_stands_for_more_than_it_felt(timing):
    (target,) = after(harness_with(), 3.0, felt=2.7, **timing)
    assert target.intensity == pytest.approx(4.15, abs=0.2)


def test_an_earthquake_that_has_settled_still_learns_from_data_that_come_late():
    harness = harness_with()
    after(harness, 3.0, felt=2.7, s_travel_s=12, age_s=5)
    harness.wait(7)
    number = np.arange(len(STATIONS))
    caught_up = ObservedIntensity(number, *(np.full(len(number), v, np.float32) for v in (2.7, 0)))
    reports = [alert for _ in range(5) for alert in harness.tick(caught_up, service="plum")]
    assert reports[-1].targets[0].intensity == pytest.approx(2.7, abs=0.1)


def test_one_wild_station_moves_little():
    felt = np.append(6.5, np.full(len(STATIONS) - 1, 3.0))
    assert after(harness_with(), 4.0, felt)[0].intensity == pytest.approx(3.0, abs=0.2)


def test_a_targets_ground_is_put_back():
    targets = site("soft", 3, arv400=2.0), site("plain", 3)
    said = np.append(np.full(len(STATIONS), 2.6), [2.6 + 0.518, 2.6])
    soft, plain = after(harness_with(*targets), said, felt=3.6)
    assert soft.intensity - plain.intensity == pytest.approx(0.518, abs=0.01)


def test_it_warns_when_jmas_policy_does_and_leaves_the_estimate_as_it_is():
    (capped,) = after(harness_with(), 3.0, felt=4.0, s_travel_s=17)
    assert (capped.intensity, capped.warned) == (pytest.approx(4.49), False)
    harness = harness_with()
    after(harness, 3.0, felt=3.0)
    (warning,) = harness.shake("plum_p", {len(STATIONS): 4.6})
    (target,) = warning.targets
    assert (warning.kind, target.warned) == ("warning", True)
    assert target.intensity == pytest.approx(3.0, abs=0.05)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [({"warning_probability": 0.5}, "A"), ({}, "AB"), ({"warning_probability": 0.03}, "ABC")],
)
def test_who_is_warned_goes_by_the_chance_of_strong_shaking(rules, expected):
    harness = harness_with(*(site(name, 3) for name in "ABCD"), **rules)
    targets = after(harness, [3.0] * len(STATIONS) + [4.6, 4.0, 3.4, 2.8])
    assert "".join(target.id for target in targets if target.warned) == expected


def test_an_on_site_prediction_counts_beside_a_source_until_s_has_passed():
    harness = harness_with(site("T", 3, thresholds=(("intensity", 4.5),)))
    after(harness, 3.0, s_travel_s=6)
    (report,) = harness.shake("onsite", {len(STATIONS): 5.5}, station=12)
    (target,) = report.targets
    assert (report.kind, target.method, target.threshold_reached) == ("forecast", "onsite", True)
    assert target.intensity == pytest.approx(5.0)
    assert harness.predict(*[3.0] * 21, s_travel_s=6, after_s=10)[0].targets[0].intensity == 3


def test_with_no_source_shaking_is_damped_on_its_way_but_plums_area_is_warned():
    harness = harness_with(site("T", *(quakes.grid(5, 4, 15)[0] - (30, 0))))
    (target,) = harness.shake("plum", {0: 4.6, len(STATIONS): 4.6})[0].targets
    assert (target.intensity, target.warned) == (pytest.approx(3.3, abs=0.01), True)


def test_a_threshold_may_be_a_probability():
    targets = [
        site(f"{chance}", 3, thresholds=(("intensity", 4.0),), threshold_probability=chance)
        for chance in (0.1, 0.4, np.nan)
    ]
    reached = {t.id for t in after(harness_with(*targets), 3.5) if t.threshold_reached}
    assert reached == {"0.1"}
    sure = site("sure", 3, thresholds=(("intensity", 3.5),), threshold_probability=0.9)
    assert not after(harness_with(sure), 3.9)[0].threshold_reached
