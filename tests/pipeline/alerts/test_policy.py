"""The weighted policy: the field of a source and its stations' peaks, and the decision."""

import numpy as np
import pytest

from support import quakes
from support.alerts import AlertsHarness
from support.streams import site, stamp
from yure.model.messages import ObservedIntensity, StationPeaks
from yure.seismology.measures import METERED

STATIONS = [site(f"S{k}", *at) for k, at in enumerate(quakes.grid(5, 4, 15))]
EVERY = np.arange(len(STATIONS), dtype=np.int32)


def harness_with(*targets, **rules):
    harness = AlertsHarness(targets or [site("T", 3)], stations=STATIONS, **rules)
    harness.owners = {"q": EVERY}
    return harness


def feel(harness, intensity, after_s_s=20.0):
    """The tracker's word, so long after S came to each station."""
    felt = np.full((3, len(EVERY)), [[0], [after_s_s + 5], [after_s_s]], np.float32)
    felt[0], peaks = intensity, np.zeros((len(EVERY), len(METERED)), np.float32)
    own = StationPeaks("q", stamp(harness.now_s).clock_ms, EVERY, EVERY < 0, *felt, peaks)
    return harness.tick(peaks=(own,))


def after(harness, *felt, **source):
    """The targets, once an M6 has been located at 30 km and the stations have felt so much."""
    reports = harness.predict(**source) + (feel(harness, *felt) if felt else [])
    return reports[-1].targets


def test_with_nothing_felt_the_models_stand_with_a_wide_interval():
    (target,) = after(harness_with())
    assert (target.intensity, target.method) == (pytest.approx(3.8, abs=0.1), "hypocenter")
    ends = target.intensity_high - target.intensity, target.intensity - target.intensity_low
    assert ends == pytest.approx([1.645 * target.intensity_sigma] * 2, abs=0.002)
    under_jma = harness_with(policy="jma").predict(*[4.0] * (len(STATIONS) + 1))
    assert under_jma[0].targets[0].intensity_sigma is None


def test_what_stations_felt_corrects_the_models_and_narrows_the_interval():
    (before,), (target,) = after(harness_with()), after(harness_with(), 2.8)
    assert (target.intensity, target.method) == (pytest.approx(2.8, abs=0.15), "plum")
    assert target.intensity_sigma < 0.75 * before.intensity_sigma


def test_a_station_whose_data_end_before_s_stands_for_more_than_it_felt():
    (target,) = after(harness_with(), 2.7, -1.0)
    assert target.intensity == pytest.approx(4.4, abs=0.3)


def test_one_wild_station_moves_little():
    felt = np.append(6.5, np.full(len(STATIONS) - 1, 3.0))
    assert after(harness_with(), felt)[0].intensity == pytest.approx(3.0, abs=0.2)


def test_a_targets_ground_is_put_back():
    soft, plain = after(harness_with(site("soft", 3, arv400=2.0), site("plain", 3)), 3.6)
    assert soft.intensity - plain.intensity == pytest.approx(0.518, abs=0.01)


def test_plum_warns_by_itself_only_of_shaking_that_the_field_has_not_read():
    def kind_after(observed):
        harness = harness_with()
        reports = harness.predict(*[3.8] * len(STATIONS)) + feel(harness, 3.0)
        felt = np.full((2, len(EVERY)), [[observed], [0]], np.float32)
        reports += harness.tick(ObservedIntensity(EVERY, *felt), service="plum")
        return (reports + harness.shake("plum_p", {len(STATIONS): 4.8}))[-1].kind

    assert (kind_after(3.8), kind_after(4.8)) == ("forecast", "warning")


@pytest.mark.parametrize(
    ("rules", "expected"),
    [({"warning_probability": 0.5}, "A"), ({}, "AB"), ({"warning_probability": 0.03}, "ABC")],
)
def test_who_is_warned_goes_by_the_chance_of_strong_shaking(rules, expected):
    above = dict(zip("ABCD", (0.9, 0.3, -0.4, -1.2), strict=True))
    harness = harness_with(
        *(site(k, 3, arv400=10 ** (by / 1.72)) for k, by in above.items()), **rules
    )
    assert "".join(target.id for target in after(harness) if target.warned) == expected


def test_an_on_site_prediction_counts_beside_a_source_until_s_has_come():
    harness = harness_with(site("T", 3, thresholds=(("intensity", 5.2),)))
    after(harness, 1.5, -1.0)
    (report,) = harness.shake("onsite", {len(STATIONS): 5.5}, station=12)
    (target,) = report.targets
    assert (report.kind, target.method, target.threshold_reached) == ("forecast", "onsite", True)
    assert feel(harness, 3.0)[0].targets[0].intensity == pytest.approx(3, abs=0.2)


def test_with_no_source_shaking_is_damped_on_its_way_but_plums_area_is_warned():
    harness = harness_with(site("T", *(quakes.grid(5, 4, 15)[0] - (30, 0))))
    (target,) = harness.shake("plum", {0: 4.6, len(STATIONS): 4.6})[0].targets
    assert (target.intensity, target.warned) == (pytest.approx(3.3, abs=0.01), True)


def test_a_threshold_may_be_a_probability():
    targets = [
        site(f"{chance}", 3, thresholds=(("intensity", 4.3),), threshold_probability=chance)
        for chance in (0.1, 0.4, np.nan)
    ]
    reached = {t.id for t in after(harness_with(*targets)) if t.threshold_reached}
    assert reached == {"0.1"}
    sure = site("sure", 3, thresholds=(("intensity", 3.5),), threshold_probability=0.9)
    assert not after(harness_with(sure))[0].threshold_reached
