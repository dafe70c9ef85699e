"""The measure "Before S", on targets whose answers can be worked out on paper."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np
import pytest

from support.streams import position
from yure.model.clock import to_datetime
from yure.seismology import geo
from yure.tools.scoring import before_s
from yure.tools.scoring.sites import Verdicts
from yure.tools.scoring.told import Told


def verdicts(observed, stated, early_s):
    observed, stated = np.array(observed), np.array(stated)
    each = np.ones(len(observed))
    columns = dict.fromkeys((own.name for own in fields(Verdicts)), each)
    columns |= {"observed": observed, "early_s": np.array(early_s), "blind_until_s": 5 * each}
    columns |= {"early_intensity": stated, "early_low": stated - 0.6, "early_high": stated + 0.6}
    return Verdicts(**columns | {"early_sigma": 0.01 + 0 * stated, "early_pgv_cm_s": stated})


def test_it_counts_what_is_listed_or_reaches_class_4_outside_the_blind_zone():
    # The last two are weak and not listed, and in the blind zone.
    v = verdicts(
        observed=[3.0, 4.0, 5.0, 4.0, 5.5, 3.4, 6.0],
        stated=[3.0, 4.0, 5.0, 5.0, np.nan, np.nan, 3.0],
        early_s=[9, 9, 9, 9, 5, 9, 4.9],
    )
    assert before_s.of_earthquake(v, v.observed + 0.5) == pytest.approx(
        {
            "of": 5,
            "bias": (1 - 3) / 5,
            "rms": np.sqrt((1 + 9) / 5),
            "hindsight_rms": 0.5,
            "interval": 3 / 5,
            "brier": 2 / 5,
            "pgv_ratio": 4.5,
        }
    )


def test_biases_do_not_cancel_and_an_earthquake_with_few_targets_is_left_out():
    high, low, few = (
        before_s.of_earthquake(verdicts([4.0] * n, [4 + bias] * n, [9] * n), np.zeros(n))
        for n, bias in ((5, 0.2), (50, -0.4), (4, 2.0))
    )
    mean = before_s.mean([high, low, few])
    assert (mean["of"], mean["bias"]) == (2, pytest.approx(0.3))


def test_hindsight_follows_the_line_and_the_given_neighbours_but_not_the_targets_own():
    east_km = np.arange(10.0, 210, 5)
    line = 9 - np.log(np.hypot(east_km, 10))
    quake = SimpleNamespace(
        judged=list,
        epicentral_km=east_km,
        truth=SimpleNamespace(depth_km=10),
        vectors=geo.unit_vectors(*np.transpose([position(km) for km in east_km])),
        intensity=line + np.arange(40) % 2,
    )
    given, targets = range(0, 40, 2), range(1, 40, 2)
    np.testing.assert_allclose(before_s.in_hindsight(quake, given, targets), line[1::2])
    quake.intensity[[20, 22]] += 1
    above = before_s.in_hindsight(quake, given, targets) - line[1::2]
    assert above[10] > 0.5 > 0.1 > abs(above[0])


def test_a_target_is_told_the_strongest_of_each_earthquakes_latest_report():
    def report(at_ms, event_id, *intensity):
        targets = [SimpleNamespace(id="a", intensity=own) for own in intensity]
        return SimpleNamespace(issued_at=to_datetime(at_ms), event_id=event_id, targets=targets)

    reports = report(1000, "x", 5), report(2000, "y", 4), report(3000, "x", 3), report(4000, "y")
    (stated,) = Told(reports, ["a"] * 5).stated(
        np.array([999, 1000, 2999, 3000, 4000]), "intensity"
    )
    np.testing.assert_array_equal(stated, [np.nan, 5, 5, 4, 3])
