"""The cluster's faults, one at a time, in the simulation's world."""

from dataclasses import replace
from functools import partial

import pytest

from simulation import faults, run, scenes
from simulation.world import World
from yure.model.clock import to_ms
from yure.model.messages import Alert, DeadLetter, PickFrame, PredictionFrame, Stamp, WaveformFrame
from yure.pipeline.alerts.service import AlertsService
from yure.runtime import codec
from yure.runtime.cluster.outgoing import addressed
from yure.runtime.cluster.topics import topic_name

SCENE = "M6.8"
BEFORE_MS = scenes.ORIGIN_MS + 2000
# After the first forecast, and before the warning.
BETWEEN_MS = scenes.ORIGIN_MS + 3800


def logged(world, kind):
    return [codec.decode(r.value) for r in world.log.records[topic_name(scenes.SETTINGS, kind)]]


def played(fault):
    """Checks the invariants, and returns the world and its one event's last report."""
    worlds = []

    def planned(world, excuses):
        worlds.append(world)
        fault(world, excuses)

    (last,) = run.simulate(0, SCENE, planned).values()
    return worlds[0], last


@pytest.mark.parametrize("kind", [WaveformFrame, PickFrame, PredictionFrame])
@pytest.mark.parametrize("by_ms", [1500, 3_600_000])
def test_a_frame_dated_in_the_future_blinds_nobody(kind, by_ms):
    def fault(world, _):
        def send():
            for frame in {f.lane: f for f in logged(world, kind)}.values():
                future = replace(frame, stamp=replace(frame.stamp, clock_ms=BEFORE_MS + by_ms))
                world.log.append(addressed(scenes.SETTINGS, future, BEFORE_MS + by_ms))

        world.at(BEFORE_MS, send)

    world, _ = played(fault)
    assert "in the future" in logged(world, DeadLetter)[0].error


def test_it_heals_after_every_clock_has_been_an_hour_ahead():
    def fault(world, excuses):
        for member in (*world.ingests, *world.processes):
            world.at(scenes.START_MS + 500, lambda m=member: setattr(m, "skew_ms", 3_600_000))
            world.at(scenes.START_MS + 1000, lambda m=member: setattr(m, "skew_ms", 0))

    assert played(fault)[1].kind == "warning"


@pytest.mark.parametrize("change", ["targets", "order"])
@pytest.mark.parametrize("replicas", [1, 2])
def test_an_event_goes_on_over_a_change_of_setup(change, replicas):
    new = scenes.feed(SCENE, change)

    def fault(world, _):
        for ingest in world.ingests[:replicas]:
            world.at(BETWEEN_MS, lambda ingest=ingest: ingest.start(new))

    (_, plain), (_, changed) = played(lambda *_: None), played(fault)
    assert (changed.event_id, changed.setup) == (plain.event_id, new.setup.version)
    assert changed.serial <= plain.serial + 5
    assert changed.source.magnitude == pytest.approx(plain.source.magnitude, abs=0.05)
    assert ("new" in {t.id for t in changed.targets if t.warned}) == (change == "targets")


@pytest.mark.parametrize("at_ms", [BETWEEN_MS, scenes.ORIGIN_MS + 6000])
def test_an_event_goes_on_when_every_heir_takes_over_at_once(at_ms):
    world, last = played(partial(faults.heirs_take_over, after_ms=at_ms - scenes.START_MS - 500))
    reports = logged(world, Alert)
    assert (reports[0].setup, last.kind) == (scenes.feed(SCENE).setup.version, "warning")
    assert all(own.setup == last.setup for own in reports if to_ms(own.issued_at) > at_ms + 500)
    assert last.setup != reports[0].setup


def test_a_setup_with_values_from_a_later_release_is_refused_and_warnings_go_on():
    def fault(world, _):
        for ingest in world.ingests:
            world.at(BEFORE_MS, partial(ingest.start, scenes.from_a_later_release(SCENE)))

    world, last = played(fault)
    assert (last.kind, last.setup) == ("warning", scenes.feed(SCENE).setup.version)
    letters = logged(world, DeadLetter)
    assert sorted(own.service for own in letters) == sorted(["picker", "meter", "hypocenter"] * 2)
    assert all("does not know alerts.policy = 'bolder'" in own.error for own in letters)


@pytest.mark.parametrize("down_ms", [BETWEEN_MS, scenes.ORIGIN_MS + 17_000])
def test_a_lone_alerts_replica_goes_on_with_its_event_after_rereading_seconds(down_ms):
    def fault(world, excuses):
        lone, twin = world.members("alerts")
        twin.crash()
        world.at(down_ms, lone.crash)
        world.at(down_ms + 500, lone.start)

    (_, plain), (world, last) = played(lambda *_: None), played(fault)
    assert (last.event_id, last.source.id) == (plain.event_id, plain.source.id)
    assert AlertsService.memory_s <= 10
    assert len(logged(world, Alert)) == last.serial


def test_a_frame_dated_in_the_future_does_not_lengthen_a_later_rereading():
    def to_reread(*, is_poisoned):
        with World(0, "noise") as world:
            for now_ms in (ms for ms in scenes.TICKS_MS if ms < scenes.END_MS):
                world.tick(now_ms)
                if is_poisoned and now_ms == scenes.TICKS_MS[0]:
                    later = Stamp(now_ms + 3_600_000, scenes.feed("noise").setup.version, "live")
                    frame = PredictionFrame(later, "plum", ())
                    world.log.append(addressed(scenes.SETTINGS, frame, later.clock_ms))
            (alerts, _) = world.members("alerts")
            alerts.start()
            return sum(len(world.log.records[tp.topic]) - at for tp, at in alerts.positions.items())

    assert 0 <= to_reread(is_poisoned=True) - to_reread(is_poisoned=False) <= 32
