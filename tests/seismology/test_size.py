"""The posterior of magnitude, from readings that are just what a known earthquake should give."""

from dataclasses import replace

import numpy as np
import pytest

from support.lost import MODELS
from yure.seismology.field.prior import Prior
from yure.seismology.source import PointSource
from yure.seismology.tracking import size

PRIOR = Prior(MODELS, PointSource(0, 0, 10, 0))


def readings(mw, after_p_s, stations=12):
    away_km, ones = np.linspace(30, 90, stations), np.ones((len(size.KINDS), stations))
    windows_s = np.array([after_p_s * ones, (after_p_s - away_km / 8) * ones])
    weight = np.where(size.own_window_s(windows_s) > 0, ones, 0)
    seen = size.Amplitudes(ones, 0 * ones, weight, windows_s, away_km * ones, (away_km, away_km))
    return replace(seen, value=size.expected(PRIOR, seen, np.array([mw]))[0][0])


def estimate(seen):
    return size.posterior(PRIOR, seen, 3.0, None)[:2]


@pytest.mark.parametrize("mw", [4.0, 5.5, 7.0, 8.0])
def test_a_whole_record_gives_the_magnitude(mw):
    assert estimate(readings(mw, 200))[0] == pytest.approx(mw, abs=0.25)


def test_great_earthquakes_begin_alike_and_are_then_unsure():
    (large, sigma), (great, _) = (estimate(readings(mw, 2)) for mw in (7.5, 8.5))
    assert large == pytest.approx(great, abs=0.05)
    assert sigma > 1.5 * estimate(readings(5.0, 200))[1]


def test_the_magnitude_of_a_growing_rupture_only_rises():
    means = [estimate(readings(7.5, after_p_s))[0] for after_p_s in np.arange(1, 40, 0.5)]
    assert np.diff(means).min() > -0.05


def test_more_stations_never_make_it_certain():
    assert estimate(readings(6.0, 200, stations=1000))[1] > 0.15


def test_bounds_that_are_kept_say_nothing():
    seen = readings(4.0, 200)
    value, bound, weight = seen.value.copy(), seen.bound.copy(), seen.weight.copy()
    value[1:4], bound[1:4], weight[1:4] = 8.0, -1, 0
    bounded, without = replace(seen, value=value, bound=bound), replace(seen, weight=weight)
    assert estimate(bounded)[0] == pytest.approx(estimate(without)[0], abs=0.02)


def test_one_wild_station_of_three_makes_no_large_earthquake():
    seen = readings(4.0, 2, stations=3)
    assert estimate(replace(seen, value=seen.value + 4 * (np.arange(3) == 0)))[0] < 4.5


def test_one_wild_station_moves_it_little():
    seen = readings(5.0, 200)
    wild = replace(seen, value=seen.value + 3 * (np.arange(12) == 0))
    assert estimate(wild)[0] == pytest.approx(estimate(seen)[0], abs=0.1)
