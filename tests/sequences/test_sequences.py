"""A quick few of what `make sequences` runs, and checks that the scorecard can fail."""

from dataclasses import replace

import pytest

from sequences import kinds, scorecard

QUICK = "2012-emilia", "2016-christchurch"


# Seeds that are right today, so that they stay so. docs/validation.md has how many are not.
@pytest.mark.parametrize("seed", [700, 701, 702, 738, 704, 705, 713], ids=kinds.KINDS)
def test_one_of_each_kind_is_right(data, seed):
    assert scorecard.faults(kinds.drawn(data, seed, QUICK)) == []


def test_a_warning_with_no_earthquake_behind_it_is_false(data):
    real = kinds.drawn(data, kinds.KINDS.index("telemetry"), QUICK)
    disguised = replace(real, kind="no earthquake", shocks=(), added_gal=real.gal())
    assert scorecard.faults(disguised) == ["false"]


def test_an_aftershock_that_is_not_heard_is_missed(data):
    sequence = kinds.drawn(data, 701, QUICK)
    cut_short = replace(sequence, seconds=sequence.shocks[-1].at_s)
    assert {"no source", "no warning"} <= set(scorecard.faults(cut_short))
