"""Each fault plans itself into a world, and says what it excuses."""

import math
from dataclasses import dataclass, field, replace
from unittest import mock

import numpy as np

from simulation import scenes
from support.sources import source
from support.streams import position
from yure.errors import YureError
from yure.launcher import roster
from yure.model.clock import to_datetime
from yure.model.messages import (
    Alert,
    Bulletin,
    Pick,
    PickFrame,
    Prediction,
    PredictionFrame,
    RegionalForecast,
    ShakingFrame,
    SourceFrame,
    Stamp,
    WaveformFrame,
)
from yure.runtime import codec
from yure.runtime.cluster import succession
from yure.runtime.cluster.outgoing import addressed
from yure.runtime.cluster.topics import topic_name

_EVERYONE = ("ingest", *roster.WARNING_PATH)
_INNER = (WaveformFrame, PickFrame, ShakingFrame, SourceFrame, PredictionFrame)


@dataclass
class Excuses:
    # No warning is due before the first, or owed at all if it would have come after the second.
    away_until_ms: float = 0
    evidence_until_ms: float = math.inf
    # From when until when the consumer must have been told that the system is blind.
    blind_ms: tuple[float, float] = (0, 0)
    # The targets that JMA warns, and when.
    jma_warns: dict = field(default_factory=dict)
    jma_cancels: bool = False
    # By event, when an operator cancelled it; and from when until when one held all alerts.
    cancelled_ms: dict = field(default_factory=dict)
    may_come_back: bool = False
    held_ms: tuple[float, float] = (0, 0)


def _when(world):
    return scenes.ORIGIN_MS + world.dice.randrange(1500, 7000, 100)


def _someone(world):
    return world.dice.choice(world.members(world.dice.choice(_EVERYONE)))


def none(world, excuses):
    pass


def crash(world, excuses):
    victim, at_ms = _someone(world), _when(world)
    world.at(at_ms, victim.crash)
    world.at(at_ms + world.dice.choice([100, 500, 2000, 9000]), victim.start)


def lone_alerts_restarts(world, excuses):
    (lone, twin), at_ms = world.members("alerts"), _when(world)
    back_ms = at_ms + world.dice.choice([100, 1000, 4000, 9000])
    twin.crash()
    world.at(at_ms, lone.crash)
    world.at(back_ms, lone.start)
    excuses.away_until_ms, excuses.blind_ms = back_ms + 500, (at_ms + 5500, back_ms)


def stall(world, excuses):
    """A process stops reading all its topics or one, or its records are held up on their way."""
    victim, at_ms = _someone(world), _when(world)
    until_ms = at_ms + world.dice.choice([100, 200, 400, 1500, 8000])
    topics = [tp.topic for tp in getattr(victim, "positions", ())]
    if topics and world.dice.random() < 0.6:
        topic = world.dice.choice([None, *topics])
        world.at(at_ms, lambda: victim.deaf_until_ms.update({topic: until_ms}))
    else:
        world.at(at_ms, lambda: setattr(victim, "mute_until_ms", until_ms))


def repeats(world, excuses):
    def again():
        records = world.log.records[topic_name(scenes.SETTINGS, kind)]
        for record in records[-count:]:
            records.append(type(record)(**vars(record) | {"offset": len(records)}))

    kind, count = world.dice.choice([*_INNER, Alert]), world.dice.choice([1, 10, 200])
    world.at(_when(world), again)


def clock_step(world, excuses):
    victim, at_ms = _someone(world), _when(world)
    by_ms = world.dice.choice([200, 900, 1900, 30_000, 3_600_000]) * world.dice.choice([1, -1])
    world.at(at_ms, lambda: setattr(victim, "skew_ms", by_ms))
    world.at(at_ms + world.dice.choice([100, 3000, 9000]), lambda: setattr(victim, "skew_ms", 0))


def future_frame(world, excuses):
    """A copy of a real record, dated anew."""

    def send():
        records = world.log.records[topic_name(scenes.SETTINGS, kind)]
        clock_ms = world.now_ms + by_ms
        try:
            message = codec.decode(records[-1].value)
        except YureError:
            return
        message = replace(message, stamp=replace(message.stamp, clock_ms=clock_ms))
        if isinstance(message, WaveformFrame):
            message = replace(message, start_tick=message.start_tick + by_ms // 10)
        world.log.append(addressed(scenes.SETTINGS, message, world.now_ms + by_ms * is_stamped_so))

    kind, is_stamped_so = world.dice.choice(_INNER), world.dice.random() < 0.5
    by_ms = world.dice.choice([500, 1500, 5000, 50_000, 10**9])
    world.at(_when(world), send)


def poison(world, excuses):
    def send():
        stamp, far = (
            Stamp(world.now_ms, scenes.feed(world.scene).setup.version, "live"),
            np.array([999], np.int32),
        )
        one, ticks = np.ones(1, np.int32), np.array([world.now_ms // 10 - 1])
        strong, nowhere = np.array([7], np.float32), source(latitude=math.nan)
        message = world.dice.choice(
            [
                WaveformFrame(stamp, 0, far, ticks, one, np.ones((1, 3), np.float32)),
                WaveformFrame(stamp, 0, one, ticks, one, np.full((1, 3), np.inf, np.float32)),
                PickFrame(
                    stamp,
                    0,
                    (Pick(1, world.now_ms, world.now_ms, 1, 0, 0, -1, 0),),
                    one,
                    ticks,
                    ticks,
                    strong,
                ),
                PickFrame(stamp, 0, (), far, ticks, ticks, strong),
                PredictionFrame(stamp, "plum", (Prediction("plum", far, strong, one),)),
                PredictionFrame(
                    stamp, "hypocenter", (Prediction("hypocenter", one, strong, source=nowhere),)
                ),
                PredictionFrame(replace(stamp, setup="unknown"), "plum", ()),
            ]
        )
        out = addressed(scenes.SETTINGS, message, world.now_ms)
        cut = world.dice.choice([None, None, 0, 5, len(out.value) - 3])
        world.log.append(replace(out, value=out.value[:cut]))

    world.at(_when(world), send)


def new_setup(world, excuses):
    """One replica of ingest is restarted with it, and perhaps later the other."""
    change = world.dice.choice(["targets", "targets", "order", "fewer", "moved", "later"])
    later = change == "later"
    feed = scenes.from_a_later_release(world.scene) if later else scenes.feed(world.scene, change)
    at_ms = scenes.START_MS + world.dice.randrange(600, 7000, 100)
    for ingest in world.dice.sample(world.ingests, world.dice.choice([1, 2])):
        world.at(at_ms, ingest.crash)
        at_ms += world.dice.choice([0, 500])
        world.at(at_ms, lambda ingest=ingest: ingest.start(feed))
        at_ms += world.dice.choice([500, 3000])
    if change in {"fewer", "moved"}:
        excuses.evidence_until_ms = 0


def heirs_take_over(world, excuses, after_ms=None):
    """As when the setup was changed minutes ago, and their time comes while a warning is due."""
    feed = scenes.feed(world.scene, world.dice.choice(["targets", "order"]))
    after_ms = after_ms or world.dice.randrange(4500, 9000, 100)
    hurried = {"_PREPARE_MS": 0, "_QUIET_MEMORY_MS": after_ms}
    world.enter_context(
        mock.patch.multiple(succession, _tells_of_an_earthquake=lambda _: False, **hurried)
    )
    for ingest in world.ingests:
        world.at(scenes.START_MS + 1000, lambda ingest=ingest: ingest.start(feed))


def stations_die(world, excuses):
    """All but a few, as the shaking begins. They fall silent, or go on sending a constant."""
    at_ms, is_flat = _when(world), world.dice.random() < 0.4
    count = len(scenes.NETWORK)
    dead = [
        f"S{k:03}" for k in world.dice.sample(range(count), count - world.dice.choice([0, 1, 2, 4]))
    ]

    def spoil(frame, setup):
        if frame.stamp.clock_ms <= at_ms:
            return frame
        is_dead = np.isin(np.array(setup.sites.id)[frame.station], dead)
        if not is_flat:
            return frame.only(~is_dead)
        return replace(frame, samples_gal=frame.samples_gal * ~is_dead.repeat(frame.count)[:, None])

    world.spoil = spoil
    excuses.evidence_until_ms, excuses.blind_ms = at_ms, (at_ms + 5000, math.inf)


def telegrams(world, excuses):
    """Of the same earthquake: early or late, in any order, and perhaps cancelled."""
    dice, quakes = world.dice, scenes.QUAKES[world.scene]
    at = position(*((quakes[0].east_km + 8, quakes[0].north_km) if quakes else (0, 0)))
    style = dice.choice(["one station", "small", "warning", "deep warning", "placeholder warning"])
    is_warning, at_ms = style.endswith("warning"), _when(world)
    magnitude = {"one station": 7.6, "small": 4.0, "placeholder warning": None}.get(style, 5.0)
    first = Bulletin(
        "42",
        1,
        to_datetime(at_ms),
        "warning" if is_warning else "forecast",
        is_drill=False,
        origin_time=to_datetime(scenes.ORIGIN_MS),
        latitude=at[0],
        longitude=at[1],
        depth_km=magnitude and (400.0 if "deep" in style else 10.0),
        magnitude=magnitude,
        max_intensity=4.5,
        regions=(RegionalForecast("far", 4.5, None),) * is_warning,
        warned_regions=("far",) * is_warning,
        one_station=style == "one station",
    )
    later = replace(first, serial=2, issued_at=to_datetime(at_ms + 1000))
    ending = dice.choice(["open", "final", "cancel", "overtaken"])
    if ending == "overtaken" and is_warning:
        plain = replace(later, kind="forecast", regions=(), warned_regions=())
        world.telegrams[at_ms - 100] = [plain]
    elif ending in {"final", "cancel"}:
        last = (
            replace(later, final=True)
            if ending == "final"
            else Bulletin("42", 1, later.issued_at, "cancel", False)
        )
        after_ms = at_ms + dice.choice([500, 3000, 9000])
        world.telegrams[next(tick for tick in scenes.TICKS_MS if tick >= after_ms)] = [last]
    at_ms = next(tick for tick in scenes.TICKS_MS if tick >= at_ms)
    world.telegrams[at_ms] = [first]
    excuses.jma_warns = {"T4": at_ms} if is_warning else {}
    excuses.jma_cancels = ending == "cancel"


ALL = (
    none,
    crash,
    crash,
    lone_alerts_restarts,
    stall,
    stall,
    repeats,
    clock_step,
    future_frame,
    poison,
    new_setup,
    heirs_take_over,
    stations_die,
    telegrams,
    telegrams,
)
