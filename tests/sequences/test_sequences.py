"""A quick few of what `make sequences` runs, and checks that the scorecard can fail."""

from dataclasses import replace

import pytest

from sequences import kinds, ridgecrest, scorecard

QUICK = "2012-emilia", "2016-christchurch"


# The kinds take turns. Each floor is today's count, and is to be raised as more come right.
@pytest.mark.parametrize(("count", "floor"), [(7, 6), pytest.param(35, 29, marks=pytest.mark.long)])
def test_enough_of_consecutive_seeds_are_right(data, count, floor):
    found = {seed: scorecard.faults(kinds.drawn(data, seed, QUICK)) for seed in range(count)}
    wrong = {seed: faults for seed, faults in found.items() if faults}
    print(wrong)
    assert count - len(wrong) >= floor


def test_twins_under_two_tight_clusters_are_not_one_far_earthquake(data):
    sequence = kinds.drawn(data, 1024)
    assert "christchurch, 76 km" in sequence.about
    assert scorecard.Replay(sequence, None).warnings == []


@pytest.mark.parametrize("seed", [629, 762])
def test_a_slow_front_is_too_sudden_to_be_the_earthquake_that_its_first_picks_fit(data, seed):
    sequence = kinds.drawn(data, seed)
    assert "a front at 1.1 km/s" in sequence.about
    assert not any(report.source for report in scorecard.Replay(sequence, None).reports)


def test_a_warning_with_no_earthquake_behind_it_is_false(data):
    real = kinds.drawn(data, kinds.KINDS.index("telemetry"), QUICK)
    disguised = replace(real, kind="no earthquake", shocks=(), added_gal=real.gal())
    assert scorecard.faults(disguised) == ["false"]


@pytest.mark.long
def test_an_aftershock_that_is_not_heard_is_missed(data):
    sequence = kinds.drawn(data, 701, QUICK)
    cut_short = replace(sequence, seconds=sequence.shocks[-1].at_s)
    assert {"no source", "no warning"} <= set(scorecard.faults(cut_short))


@pytest.mark.long
def test_the_real_sequence_has_one_warning_and_series_for_its_larger_aftershocks(data):
    found = ridgecrest.scored(data)
    assert (found.warnings, found.main_shock.catalogue_magnitude) == (1, 6.4)
    assert found.of(3.8)[0] >= 6
