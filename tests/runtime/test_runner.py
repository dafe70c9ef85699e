"""The Kafka host's decisions, with a list for a log."""

import dataclasses
from collections import defaultdict

import pytest

from support.quakes import Quake, grid, recording, run, shake
from support.streams import frame, stamp
from yure.launcher import roster
from yure.model.clock import to_ms
from yure.model.messages import Alert, DeadLetter, PickFrame, PredictionFrame, WaveformFrame
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.runtime import codec
from yure.runtime.cluster.intake import Incoming
from yure.runtime.cluster.outgoing import addressed, key_of
from yure.runtime.cluster.runner import Runner
from yure.runtime.cluster.topics import topic_name

SETTINGS = Settings(mode="replay", network={"shard_size": 6})


@pytest.fixture(scope="module")
def played():
    records = recording(grid(4, 4), shake(grid(4, 4), [Quake(6.5, at_s=4)], 25))
    return NetworkDescription(SETTINGS).setup(records.stations, print)[0], run(records, SETTINGS)


def runner(name, setup, published=None):
    return Runner(name, roster.load(name), SETTINGS, {setup.version: setup}.get, published or {})


def incoming(message, sent_ms=None):
    sent_ms = sent_ms or (message.stamp.clock_ms if hasattr(message, "stamp") else 2**41)
    return Incoming(topic_name(SETTINGS, type(message)), 0, 0, sent_ms, codec.encode(message))


def feed(own, messages, now_ms=None, backlog=False):
    sent = []
    for record in map(incoming, messages):
        at_ms = now_ms or record.timestamp_ms
        for out in own.receive(record, at_ms, backlog=backlog):
            sent.append(codec.decode(out.value))
            if isinstance(sent[-1], Alert):
                own.receive(incoming(sent[-1], at_ms), at_ms, backlog=backlog)
    return sent


def of(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def test_replicas_and_repeats_give_the_alerts_of_one_process(played):
    setup, outcome = played
    log = defaultdict(list, {WaveformFrame: of(WaveformFrame, outcome.messages)})
    for name in roster.PIPELINE:
        inbox = [m for kind in roster.load(name).reads for m in log[kind]]
        inbox.sort(key=lambda m: m.stamp.clock_ms if hasattr(m, "stamp") else to_ms(m.issued_at))
        for message in feed(
            runner(name, setup), [m for m in inbox for _ in range(1 + (name != "picker"))]
        ):
            log[type(message)].append(message)
    assert outcome.warnings
    assert log[Alert] == outcome.alerts


def test_what_is_already_in_the_log_is_not_sent_again(played):
    setup, outcome = played
    picks = [m for m in of(PickFrame, outcome.messages) if m.shard == 0]
    published = {(topic_name(SETTINGS, PickFrame), key_of(picks[0])): picks[99].stamp.clock_ms}
    waveforms = [m for m in of(WaveformFrame, outcome.messages) if m.shard == 0]
    again = feed(runner("picker", setup, published), waveforms)
    assert list(map(codec.encode, again)) == list(map(codec.encode, picks[100:]))


@pytest.mark.parametrize("late_s", [100, 600])
def test_a_backlog_gives_no_alert(played, late_s):
    setup, outcome = played
    predictions, own = of(PredictionFrame, outcome.messages), runner("alerts", setup)
    now = stamp(late_s, setup.version)
    predictions = [frame for frame in predictions if frame.stamp.clock_ms < now.clock_ms - 2000]
    assert feed(own, predictions, now.clock_ms, backlog=True) == []
    assert not of(Alert, feed(own, [PredictionFrame(now, name, ()) for name in roster.PREDICTORS]))


def test_a_short_backlog_gives_one_warning_as_of_now(played):
    setup, outcome = played
    now, own = stamp(14, setup.version), runner("alerts", setup)
    predictions = [
        m for m in of(PredictionFrame, outcome.messages) if m.stamp.clock_ms <= now.clock_ms
    ]
    first = of(Alert, feed(own, predictions, now.clock_ms, backlog=True))[0]
    assert (first.event_id, first.serial, first.kind) == (outcome.alerts[0].event_id, 1, "warning")
    assert first.issued_at.timestamp() * 1000 >= now.clock_ms - 2000


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda r, _: dataclasses.replace(r, value=b"junk"), "not a message of any known schema"),
        (lambda r, _: dataclasses.replace(r, topic="yure.replay.picks"), "does not belong"),
        (lambda r, _: dataclasses.replace(r, timestamp_ms=1), "in the future"),
        (
            lambda _, v: incoming(frame([], stamp(1, v, "drill"))),
            "a drill message on a replay topic",
        ),
        (lambda _, v: incoming(frame([], stamp(1, "unknown"))), "no setup 'unknown'"),
        (lambda _, v: incoming(frame([(99, 0, [[0, 0, 0]])], stamp(1, v))), "names a station"),
    ],
)
def test_a_poison_record_is_set_aside_whole_and_the_service_goes_on(played, spoil, cause):
    setup, _ = played
    own = runner("picker", setup)
    poison = spoil(incoming(frame([], stamp(1, setup.version))), setup.version)
    (out,) = own.receive(poison, poison.timestamp_ms, backlog=False)
    letter = codec.decode(out.value)
    assert (type(letter), out.topic, letter.payload) == (
        DeadLetter,
        "yure.replay.dead-letters",
        poison.value,
    )
    assert cause in letter.error
    assert of(PickFrame, feed(own, [frame([], stamp(2, setup.version))]))


def test_a_replayed_alert_cannot_be_addressed_to_the_live_topic(played):
    alert = played[1].alerts[0]
    assert addressed(SETTINGS, alert, 0).topic == "yure.replay.alerts"
    with pytest.raises(ValueError, match="a replay message may not go to the live topics"):
        addressed(Settings(), alert, 0)
