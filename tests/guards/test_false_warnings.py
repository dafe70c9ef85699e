"""What must not raise a warning."""

import numpy as np
import pytest
from scipy import signal

from support import faults, quakes, scenes
from support.faults import seeds
from support.quakes import Quake
from yure.model.settings import Settings
from yure.network.inventory import epoch_at
from yure.tools.replay import load

UNGUARDED = Settings(guards={"screen": False, "witnesses": False})
REAL_M4 = ["2025-chiba", "2021-noto-small", "2025-miyagi-oki"]
every_fault = pytest.mark.parametrize("fault", faults.ALL, ids=lambda fault: fault.__name__)


def dice(seed, *names):
    return np.random.default_rng([seed, *"".join(names).encode()])


@every_fault
@pytest.mark.parametrize("magnitude", [0, 4.0], ids=["quiet", "M4"])
@seeds(1, 7)
def test_a_fault_in_a_dense_network(fault, magnitude, seed):
    spoilt = fault(scenes.dense(magnitude, seed), dice(seed, fault.__name__, str(magnitude)))
    assert quakes.run(spoilt.until(20).records).warnings == []


@every_fault
@seeds(1, 8)
def test_a_fault_during_a_real_m4(data, fault, seed):
    scene = scenes.real(data, REAL_M4[(seed + faults.ALL.index(fault)) % 3]).until(20)
    assert quakes.run(fault(scene, dice(seed, fault.__name__)).records).warnings == []


@pytest.mark.parametrize(
    ("fault", "seed"), [(faults.boxcars, 2), (faults.distant_burst, 2), (faults.gain, 8)]
)
def test_a_wild_station_among_few_is_not_believed(data, fault, seed):
    scene = scenes.real(data, "2021-noto-small").until(20)
    assert quakes.run(fault(scene, dice(seed, fault.__name__)).records).warnings == []


@pytest.mark.parametrize("shape", [np.ones_like, lambda s: np.sin(2 * np.pi * s)])
def test_such_faults_do_fool_it_without_the_guards(shape):
    scene = scenes.dense(0, 0).until(8)
    spoilt = scene.changed(scene.nearest()[:6], lambda s, gal, _: gal + 300 * (s > 0) * shape(s))
    assert quakes.run(spoilt.records, UNGUARDED).warnings
    assert quakes.run(spoilt.records).alerts == []


@seeds(1, 7)
def test_two_small_earthquakes_far_apart_stay_two(seed):
    rng = dice(seed, "two")
    first_s, second_s = rng.permutation([10, 13])
    both = Quake(rng.uniform(3.8, 4.5), first_s), Quake(rng.uniform(3.8, 4.5), second_s, 350)
    outcome = quakes.simulate(quakes.grid(22, 4, 20, 175), *both, seconds=70, seed=seed)
    assert outcome.warnings == []
    found = sorted((reports[-1].source for reports in outcome.events), key=lambda s: s.longitude)
    for source, quake in zip(found, both, strict=True):
        assert quakes.miss_km(source, quake) < 15
        assert source.magnitude == pytest.approx(quake.magnitude, abs=0.6)


@seeds(2, 10)
def test_an_offshore_earthquake_and_one_large_amplitude_far_away(seed):
    rng = dice(seed, "offshore")
    scene = scenes.dense(rng.uniform(4, 5), seed, east_km=rng.uniform(70, 160))
    assert quakes.run(faults.distant_burst(scene, rng).until(30).records).warnings == []


@pytest.mark.parametrize(
    ("apparent_km_s", "s_minus_p_s"), [(15, 600), (60, 50)], ids=["distant", "deep"]
)
@seeds(1, 5)
def test_a_great_earthquake_that_shakes_nobody(apparent_km_s, s_minus_p_s, seed):
    """Clear onsets all over the network, and centimetres of slow displacement."""
    rng, offsets_km = dice(seed, "great"), quakes.grid(7, 7, 30)
    gal, time_s = quakes.shake(offsets_km, [], 100, seed), np.arange(10_000) / 100
    azimuth, size_gal = rng.uniform(0, 2 * np.pi), rng.uniform(0.2, 0.6)
    for own, offset_km in zip(gal, offsets_km, strict=True):
        since_s = time_s - 15 - offset_km @ (np.sin(azimuth), np.cos(azimuth)) / apparent_km_s
        for age_s, high_hz, by_axis in (
            (since_s, 3, (0.3, 0.3, 1)),
            (since_s - s_minus_p_s, 1, (1.5, 1.5, 0.5)),
        ):
            band = signal.butter(2, (0.05, high_hz), "bandpass", fs=100, output="sos")
            wave = signal.sosfilt(band, rng.normal(size=own.shape), axis=0)
            envelope = np.clip(3 * age_s, 0, 1) * np.exp(-np.abs(age_s) / 30)
            own[:] += size_gal * wave / wave.std() * envelope[:, None] * by_axis
        own[:] += (size_gal * np.sin(2 * np.pi * since_s / 15) * (since_s > 0))[:, None]
    assert quakes.run(quakes.recording(offsets_km, gal)).warnings == []


@seeds(1, 2)
def test_twelve_hours_of_a_citys_noise_spread_over_a_network(data, seed):
    _, records = load([data / "events/urban-noise.tar.gz"], Settings(), print)
    epochs, by_axis = records.stations[0].epochs, {}
    for packet in records.packets:
        gain = epoch_at(epochs[packet.channel], packet.start_s).units_per_count
        by_axis.setdefault(packet.channel.code[-1], []).append(packet.counts * gain)
    whole = [np.concatenate(by_axis[axis]) for axis in "NEZ"]
    length = min(map(len, whole)) // 400
    assert 400 * length / 100 > 11.9 * 3600
    gal = np.stack([axis[: 400 * length].reshape(400, length) for axis in whole], axis=-1)
    network = quakes.recording(quakes.grid(20, 20, 8), dice(seed).permutation(gal))
    assert quakes.run(network).alerts == []


def test_a_lone_stations_forecast_is_cancelled():
    scene = faults.distant_burst(scenes.dense(0, 0), dice(0))
    (reports,) = quakes.run(scene.records).events
    assert {alert.kind for alert in reports[:-1]} == {"forecast"}
    assert (reports[-1].kind, reports[-1].reason) == ("cancel", "other stations did not feel it")


@pytest.mark.parametrize("lasting_s", [4, 40])
def test_a_warning_from_stations_that_nobody_bears_out_is_cancelled(lasting_s):
    rng, scene = dice(0), scenes.dense(0, 0)
    spoilt = scene.changed(
        scene.nearest()[:2],
        lambda s, gal, _: gal + (s > 0) * (s < lasting_s) * rng.normal(0, 900, len(s)),
    )
    (reports,) = quakes.run(spoilt.records).events
    assert [alert.kind for alert in reports[-2:]] == ["warning", "cancel"]
