"""A change of setup, from ingest to the last service, with a list for a log."""

from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
import pytest

from support import quakes
from support.quakes import Quake
from support.streams import START_MS, site, stamp
from yure.launcher import roster
from yure.model.clock import to_ms
from yure.model.messages import (
    Alert,
    Assessment,
    DeadLetter,
    Heartbeat,
    Ownership,
    PickFrame,
    PredictionFrame,
    ShakingFrame,
    SourceFrame,
)
from yure.model.renumbering import Renumbering
from yure.model.settings import Settings
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.pipeline.ingest.service import IngestService
from yure.pipeline.plum.service import PlumService
from yure.runtime import codec
from yure.runtime.cluster import succession
from yure.runtime.cluster.intake import Incoming
from yure.runtime.cluster.outgoing import addressed
from yure.runtime.cluster.runner import Runner

NETWORK = quakes.grid(4, 3)
TARGETS = (site("plant", 5, 5),)
MORE_TARGETS = (site("new", -10, 0), *TARGETS)
ALL, REVERSED, ALL_BUT_ONE = range(12), range(11, -1, -1), range(1, 12)


@pytest.fixture(autouse=True)
def _no_freezing():
    with mock.patch.object(succession, "gc"):
        yield


class Cluster:
    def __init__(self, setups, names=roster.PIPELINE, mode="live", load=roster.load):
        self.settings, self.log = Settings(mode=mode), []
        find = {setup.version: setup for setup in setups}.get
        self.runners = {n: Runner(n, load(n), self.settings, find, {}) for n in names}

    def send(self, frame):
        """Through every service. Each message waits its turn, as in a log."""
        now_ms, waiting = frame.stamp.clock_ms, [frame]
        while waiting:
            out = addressed(self.settings, message := waiting.pop(0), now_ms)
            record = Incoming(out.topic, 0, 0, now_ms, out.value)
            for name, runner in self.runners.items():
                kinds = roster.load(name).reads + (Alert,) * (name == "alerts")
                if isinstance(message, kinds):
                    sent = runner.receive(record, now_ms, backlog=False)
                    waiting += [codec.decode(own.value) for own in sent]
            self.log += [message] * (message is not frame)

    def of(self, kind):
        return [message for message in self.log if isinstance(message, kind)]

    def versions(self):
        return {name: own._succession.running.setup.version for name, own in self.runners.items()}


@cache
def recording(seconds, *happenings):
    happenings = [Quake(*own) for own in happenings]
    return quakes.recording(NETWORK, quakes.shake(NETWORK, happenings, seconds))


def played(records, changes, until_s, names=roster.PIPELINE, mode="live"):
    """`changes` has the stations and targets of each setup, by the second at which it begins."""
    ingests, setups = {}, {}
    for at_s, (numbers, targets) in changes.items():
        kept = [records.stations[k] for k in numbers]
        setups[at_s] = build_setup([Site(s.id, s.latitude, s.longitude) for s in kept], targets)
        ingests[at_s] = IngestService(setups[at_s], kept, mode)
        for packet in records.packets:
            ingests[at_s].accept(packet, START_MS)
    cluster = Cluster(setups.values(), names, mode)
    for ms in range(500, 1000 * until_s + 1, 500):
        frames = {at_s: own.frames(START_MS + ms)[0] for at_s, own in ingests.items()}
        cluster.send(frames[max(at_s for at_s in frames if 1000 * at_s <= ms)])
    assert cluster.of(DeadLetter) == []
    return cluster, *setups.values()


def test_with_no_earthquake_every_service_has_the_new_setup_within_15_s():
    cluster, _, new = played(recording(20), {0: (ALL, TARGETS), 5: (REVERSED, MORE_TARGETS)}, 20)
    assert set(cluster.versions().values()) == {new.version}
    beats = cluster.of(Heartbeat)[2:]
    assert {(own.working_stations, own.uncovered) for own in beats} == {(12, b"")}


def test_picker_and_meter_say_the_same_of_each_station_under_its_new_number():
    def said(changes):
        cluster, *setups = played(recording(25, (6.5, 3)), changes, 25, ("picker", "meter"))
        ids = {setup.version: setup.sites.id for setup in setups}
        picks = {
            (ids[frame.stamp.setup][pick.station], replace(pick, station=0))
            for frame in cluster.of(PickFrame)
            for pick in frame.picks
        }
        last = cluster.of(ShakingFrame)[-1]
        assert last.stamp.setup == setups[-1].version
        names = (setups[-1].sites.id[k] for k in last.station)
        return picks, dict(zip(names, last.peaks.tolist(), strict=True))

    plain = said({0: (ALL, TARGETS)})
    assert said({0: (ALL, TARGETS), 3: (REVERSED, TARGETS)}) == plain
    assert len({name for name, _ in plain[0]}) == 12


def test_a_station_that_is_added_in_a_sequence_splits_no_earthquake():
    """PLUM hears it from 45 s after the change, and the tracker only minutes later."""
    records = recording(110, (6.0, 3, 20, 10), (6.8, 85, *NETWORK[0]))
    changes = {0: (ALL_BUT_ONE, TARGETS), 6: (ALL, MORE_TARGETS)}
    cluster, old, new = played(records, changes, 110, roster.WARNING_PATH)
    versions = cluster.versions()
    assert (versions["plum"], versions["hypocenter"]) == (new.version, old.version)
    last = {own.event_id: own for own in cluster.of(Alert)}.values()
    assert [own.kind for own in last if not own.replaced_by] == ["warning"] * 2
    assert {own.id for own in cluster.of(Alert)[-1].targets if own.warned} == {"new", "plant"}


def test_a_new_station_belongs_to_the_earthquake_of_its_nearest():
    a, b, new = site("A", 0), site("B", 100), site("new", 90)
    owners = Ownership(("one", "other"), *np.array([[0, 1], [-1, 0]], np.int16))
    renumbering = Renumbering(build_setup([a, b]), build_setup([new, b, a]))
    moved = renumbering.frame(SourceFrame(stamp(), (), owners)).ownership
    assert (moved.shaking.tolist(), moved.long_period.tolist()) == ([1, 1, 0], [0, 0, -1])


def test_what_a_main_shock_stopped_stays_stopped_under_the_new_setup():
    records = recording(200, (6.8, 3), (5.0, 150))
    changes = {0: (ALL, TARGETS), 6: (REVERSED, MORE_TARGETS)}
    names = "picker", "meter", "hypocenter", "shakemap"
    # So that its time comes while the main shock is still being assessed.
    with mock.patch.object(roster.load("shakemap"), "memory_s", 60):
        cluster, old, new = played(records, changes, 200, names)
    made = cluster.of(Assessment)
    main = next(own for own in made if own.final)
    assert (main.stamp.setup, made[-1].stamp.setup) == (old.version, new.version)
    assert made[-1].stamp.clock_ms > START_MS + 150_000
    (plant,) = (own for own in made[-1].places if own.id == "plant")
    assert (plant, plant.action) == (main.places[0], "inspect")
    assert to_ms(plant.event_time) < START_MS + 10_000


def test_a_change_that_is_taken_back_leaves_the_running_services_as_they_were():
    records, names = recording(40, (6.5, 3)), roster.WARNING_PATH
    changes = {0: (ALL, TARGETS), 4: (REVERSED, TARGETS), 11: (ALL, TARGETS)}
    plain, changed = (played(records, own, 40, names)[0] for own in ({0: changes[0]}, changes))
    assert changed.versions() == plain.versions()
    assert not any(own._succession.heir for own in changed.runners.values())
    assert [o.source for o in changed.of(Alert)] == [o.source for o in plain.of(Alert)] != []


ROW = [site(str(k), 8 * k) for k in range(7)]


def from_plum(cluster, setup, at_s):
    """Two noisy stations, and five that lie still."""
    station, zeros = np.arange(7, dtype=np.int32), np.zeros(7, np.float32)
    felt = np.array([5, 5, *[-1] * 5], np.float32)
    now = stamp(at_s, setup.version, cluster.settings.mode)
    columns = felt, felt, zeros, zeros + 0.01 * (1 + at_s % 2), *[zeros] * 3
    spectra = station[:0], np.empty((0, 32), np.float32)
    cluster.send(ShakingFrame(now, 0, station, np.full(7, now.clock_ms), *columns, *spectra))
    return cluster.of(PredictionFrame)[-1]


def test_two_noisy_neighbours_stay_contradicted_when_a_target_is_added():
    old, new = build_setup(ROW), build_setup(ROW, [site("new", 4)])
    cluster = Cluster([old, new], ["plum"])
    said = [bool(from_plum(cluster, new if s >= 15 else old, s).predictions) for s in range(70)]
    assert (said[0], any(said[14:]), cluster.versions()["plum"]) == (True, False, new.version)


@pytest.mark.parametrize(
    ("mode", "stations", "is_at_once"),
    [
        ("live", ROW, False),
        ("drill", ROW, True),
        ("live", [site(f"other {k}", 8 * k) for k in range(7)], True),
    ],
)
def test_only_a_drill_or_another_network_has_its_setup_at_once(mode, stations, is_at_once):
    old, new = build_setup(ROW), build_setup(stations, [site("new", 4)])
    cluster = Cluster([old, new], ["plum"], mode)
    from_plum(cluster, old, 0)
    assert from_plum(cluster, new, 1).stamp.setup == new.version
    assert cluster.versions()["plum"] == (new if is_at_once else old).version


def test_an_heir_that_fails_does_not_silence_the_running_service():
    old, new = build_setup(ROW), build_setup(ROW, [site("new", 4)])

    class Failing(PlumService):
        def step(self, stamp, frames):
            if stamp.setup == new.version:
                raise ValueError("a fault of its own")
            return super().step(stamp, frames)

    cluster = Cluster([old, new], ["plum"], load=lambda _: Failing)
    from_plum(cluster, old, 0)
    last = from_plum(cluster, new, 1)
    assert (last.stamp.setup, bool(last.predictions)) == (new.version, True)
