"""Operators' orders, planned into a world as faults are."""

from dataclasses import replace

from simulation import scenes
from support.controls import control
from yure.runtime.cluster.outgoing import addressed


def _give(world, action, for_s, **about):
    given = control(action, world.now_ms, for_s, **about)
    world.log.append(addressed(scenes.SETTINGS, given, world.now_ms))
    return given


def cancel(world, excuses):
    """Of each series that is open then."""

    def give():
        for event_id, alert in world.open_series.items():
            # With no source, nothing says that other stations feel the same earthquake.
            excuses.may_come_back |= not alert.source
            _give(world, "cancel", 3600, event_id=event_id)
            excuses.cancelled_ms[event_id] = world.now_ms
            excuses.evidence_until_ms = 0

    world.at(scenes.ORIGIN_MS + world.dice.randrange(3000, 8000, 100), give)


def hold(world, excuses):
    at_ms, for_s = (
        scenes.ORIGIN_MS + world.dice.randrange(-1000, 5000, 500),
        world.dice.choice([1, 6]),
    )
    until_ms = at_ms + 1000 * for_s
    if world.dice.random() < 0.5:
        world.at(at_ms, lambda: _give(world, "hold", for_s))
    else:
        given = []
        world.at(at_ms, lambda: given.append(_give(world, "hold", 3600)))
        world.at(until_ms, lambda: _give(world, "lift", 0, lifts=given[0].id))
    excuses.held_ms, excuses.blind_ms = (at_ms, until_ms), (at_ms + 3000, until_ms)
    excuses.away_until_ms = max(excuses.away_until_ms, until_ms + 500)


def mute(world, excuses):
    """One station, until the shaking is over."""
    station = f"S{world.dice.randrange(len(scenes.NETWORK)):03}"
    world.at(scenes.ORIGIN_MS, lambda: _give(world, "mute", 12, stations=(station,)))
    excuses.evidence_until_ms = 0


def unsound_orders(world, excuses):
    """None of these may keep a warning back."""

    def give():
        endless, early = control("hold", world.now_ms, 10**8), control("hold", world.now_ms + 10**8)
        for own in (endless, early, control("test", world.now_ms, receivers=("a",))):
            out = addressed(scenes.SETTINGS, own, int(1000 * own.issued_at.timestamp()))
            world.log.append(out)
            world.log.append(replace(out, value=out.value[:20]))

    world.at(scenes.ORIGIN_MS, give)


ALL = cancel, cancel, hold, hold, mute, unsound_orders
