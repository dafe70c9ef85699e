import numpy as np
import pytest

from support import scenes
from support.streams import START_MS
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.ingest.service import IngestService

ROUGH = np.random.default_rng(1).normal(size=4000)


def watch(scene):
    """The quarantines in force at each second."""
    setup, stations = NetworkDescription(Settings()).setup(scene.records.stations, print)
    ingest, seen = IngestService(setup, stations, "replay"), []
    for packet in scene.records.packets:
        ingest.accept(packet, START_MS)
    for clock_ms in range(START_MS, START_MS + 40_000, 1000):
        ingest.frames(clock_ms)
        seen.append(ingest.quarantined())
    return seen


@pytest.mark.parametrize(
    ("added_gal", "reason"),
    [
        (lambda s: 2000 * (np.abs(s) < 0.015), "a spike of 2000 gal at 2023-11-14T22:13:3"),
        (lambda s: 80 * (s > 0), "a step or calibration pulse of 80 gal"),
        (lambda s: 50 * np.sin(20 * s) * (s > 0) * (s < 5), "a calibration tone"),
        (lambda s: ROUGH * (s < 0), "that its neighbours do not feel"),
    ],
)
def test_a_faulty_station_is_quarantined_with_a_reason_and_returns(added_gal, reason):
    seen = watch(scenes.dense(0, 0).changed([5], lambda s, gal, _: gal + added_gal(s)))
    assert {station for second in seen for station in second} == {5}
    assert reason in seen[14][5]
    assert seen[-1] == {}


@pytest.mark.parametrize("event", ["2024-iwate", "2019-ridgecrest", "2024-noto", "2025-chiba"])
def test_real_shaking_quarantines_nobody(data, event):
    records = scenes.real(data, event).until(40).records
    setup, _ = NetworkDescription(Settings()).setup(records.stations, print)
    playback = Playback(setup, records, "replay")
    while playback.advance(events_open=False):
        pass
    assert playback.faults == {}


@pytest.mark.parametrize(
    ("change", "returns"),
    [(lambda gal, noise: gal + noise, True), (lambda gal, _: 100 * gal, False)],
)
def test_a_noisy_station_returns_when_it_shakes_but_a_wrong_gain_does_not(change, returns):
    noise = np.random.default_rng(1).normal(size=4500)
    seen = watch(scenes.dense(6, 0).changed([5], lambda _, gal, __: change(gal, noise)))
    assert "that its neighbours do not feel" in seen[9][5]
    assert (5 not in seen[22]) == returns
