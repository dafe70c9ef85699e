"""Muted stations and sensors send nothing on."""

import numpy as np
import pytest

from support import quakes
from support.controls import control
from support.streams import START_MS
from yure.model.messages import Circle
from yure.network.coverage import cost_of_losing
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.pipeline.ingest.monitor import Monitor
from yure.pipeline.ingest.service import IngestService

NETWORK = quakes.grid(3, 3)
RECORDS = quakes.recording(NETWORK, quakes.shake(NETWORK, [], 20))
SETUP = build_setup([Site(own.id, own.latitude, own.longitude) for own in RECORDS.stations])
SECOND = RECORDS.stations[1]


def heard(ingest, from_s):
    frames = [ingest.frames(START_MS + 1000 * from_s + 100 * k)[0] for k in range(1, 31)]
    return set(np.concatenate([frame.station for frame in frames]).tolist())


def ingesting(*mutes):
    ingest = IngestService(SETUP, RECORDS.stations, "live")
    ingest.mute(list(mutes))
    for packet in RECORDS.packets:
        ingest.accept(packet, START_MS)
    return ingest


@pytest.mark.parametrize(
    "about", [{"stations": (SECOND.id,)}, {"area": Circle(SECOND.latitude, SECOND.longitude, 3)}]
)
def test_a_muted_station_is_left_out_and_comes_back_at_once(about):
    ingest = ingesting(control("mute", START_MS, **about))
    assert heard(ingest, 0) == set(range(9)) - {1}
    row = Monitor(ingest, {}).report(START_MS + 3000, {})[1]
    assert (row.state, row.reason.endswith("UTC: works")) == ("quarantined", True)
    ingest.mute([])
    assert heard(ingest, 3) == set(range(9))


def test_a_muted_sensor_is_not_heard():
    pattern = str(next(iter(SECOND.epochs)))[:-1] + "?"
    ingest = ingesting(control("mute", START_MS, sensors=(pattern,)))
    assert heard(ingest, 0) == set(range(9)) - {1}


def test_the_cost_of_a_mute_grows_with_it():
    one, most, none = (np.arange(9) < count for count in (1, 8, 0))
    assert "8 of 9 stations are left" in cost_of_losing(SETUP, one, none)
    assert "no target loses cover" in cost_of_losing(SETUP, one, none)
    assert "up to 0.0 s" not in cost_of_losing(SETUP, one, none)
    assert "no longer covered" in cost_of_losing(SETUP, np.arange(9) < 7, none)
    assert "no warning is possible" in cost_of_losing(SETUP, most, none)
