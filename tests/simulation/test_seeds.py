"""A minute of the simulation. `make simulate` runs 2,000 seeds."""

import pytest

from simulation import faults, orders, run, scenes

RARE = {
    402: "a telegram with a wrong depth",
    811: "a picker's clock steps back",
    872: "a restart before location",
    1424: "one ingest's clock is 1.9 s ahead",
    1466: "JMA cancels the event that Yure's source will be named after",
}


@pytest.mark.parametrize("seed", [*range(25), *RARE])
def test_the_invariants_hold(seed):
    assert run.failure(seed) is None


@pytest.mark.parametrize("seed", range(2))
def test_a_cancellation_outlives_a_restart_of_the_only_alerts_service(seed):
    def both(world, excuses):
        orders.cancel(world, excuses)
        for member in world.members("alerts"):
            world.at(scenes.ORIGIN_MS + 9000, member.start)

    (last,) = run.simulate(seed, "M6.8", both).values()
    assert last.control


def test_a_seed_gives_the_same_run_again():
    first, again = (run.simulate(5, "M6.8", faults.stall) for _ in range(2))
    assert [alert.kind for alert in first.values()] == ["warning"]
    assert first == again


def test_losing_both_replicas_is_seen_to_break_an_invariant():
    def both_die(world, _):
        for member in world.members("alerts"):
            world.at(scenes.ORIGIN_MS, member.crash)

    with pytest.raises(AssertionError, match=r"1: T\d is not warned"):
        run.simulate(0, "M6", both_die)
