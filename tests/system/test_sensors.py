"""Real earthquakes on sensors that are not accelerometers, that clip, or that are noisy."""

from dataclasses import replace

import numpy as np
import pytest

from support import quakes, sensors
from support.command import NISQUALLY, read_alerts, read_csv, yure_command
from yure.launcher import roster
from yure.model.messages import ShakeMap
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.tools import replay
from yure.tools.measured import measure
from yure.tools.observed import StationObservations
from yure.tools.scoring.earthquake import read_truths


def load(path):
    return replay.load([path], Settings(), print)[1]


def setup_of(records):
    return NetworkDescription(Settings()).setup(records.stations, print)[0]


def intensities(records):
    return measure(setup_of(records), records).intensity


def rows(records, outcome):
    observed = StationObservations(setup_of(records))
    for message in outcome.messages:
        observed.take(message)
    return observed.rows({}, [""] * len(records.stations))


@pytest.fixture(scope="module")
def nisqually():
    return load(NISQUALLY / "records.mseed")


@pytest.mark.parametrize("corner_hz", [1 / 120, 1, 4.5])
def test_a_seismometer_measures_what_an_accelerometer_does(nisqually, corner_hz):
    found = intensities(sensors.on_seismometers(nisqually, corner_hz, clips_at_cm_s=100))
    assert found == pytest.approx(intensities(nisqually), abs=0.1)


@pytest.mark.parametrize("fill", [0, -(2**31), 2**31 - 1])
def test_fill_values_in_the_shaking_are_a_gap(nisqually, fill):
    def filled(value):
        def holed(packet):
            at_s = packet.start_s + np.arange(len(packet.counts)) / packet.rate_hz
            is_lost = abs(at_s - nisqually.span_s[0] - 35) < 0.5
            return replace(packet, counts=np.where(is_lost, value, packet.counts))

        return intensities(replace(nisqually, packets=list(map(holed, nisqually.packets))))

    assert filled(fill) == pytest.approx(filled(np.nan), abs=0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    "name",
    ["events/2019-ridgecrest", "world/2022-chihshang"],
)
def test_clipping_sensors_give_the_magnitude_and_are_marked(data, name):
    strong = load(data / f"{name}.tar.gz")
    weak = sensors.on_seismometers(strong)
    true, clipped = quakes.run(strong), quakes.run(weak, names=roster.PIPELINE)
    magnitudes = [own.events[0][-1].source.magnitude for own in (true, clipped)]
    print(f"M{magnitudes[0]:.2f} on accelerometers, M{magnitudes[1]:.2f} on seismometers")
    assert magnitudes[1] == pytest.approx(magnitudes[0], abs=0.4)
    assert clipped.warnings
    low = {
        found["id"]: found["clipped"]
        for right, found in zip(rows(strong, true), rows(weak, clipped), strict=True)
        if found["intensity"] < right["intensity"] - 0.2
    }
    assert (len(low) > 5, set(low.values())) == (True, {True})
    maps = [message for message in clipped.messages if isinstance(message, ShakeMap)]
    assert set(max(maps, key=lambda own: len(own.clipped)).clipped) >= low.keys()


def test_ten_real_minutes_with_a_glitch_on_one_component_give_no_alert(italy, tmp_path):
    yure_command("replay", italy, "--out", tmp_path)
    stations = read_csv(tmp_path / "stations.csv")
    assert (read_alerts(tmp_path), len(stations)) == ([], 45)
    assert "a spike" in stations["T1299"]["fault"]


@pytest.mark.long
def test_no_christchurch_station_is_lost_to_its_noise(data, tmp_path):
    yure_command("replay", data / "world/2016-christchurch.tar.gz", "--out", tmp_path)
    found = read_csv(tmp_path / "stations.csv")
    truths = read_truths(data / "world/stations.csv").items()
    felt = {k: own for (event, k), own in truths if event == "2016-christchurch" and own >= 2.5}
    assert {k: float(found[k]["intensity"]) for k in felt} == pytest.approx(felt, abs=0.1)


@pytest.mark.long
def test_noise_at_a_third_of_the_stations_delays_the_warning_by_under_3_s(data):
    records = load(data / "world/2022-chihshang.tar.gz")
    codes = [station.id for station in records.stations]
    quiet, *noisy = (
        quakes.run(sensors.with_noise(records, 1.0, own)).warnings[0].issued_at
        for own in ([], codes[0::3], codes[1::3], codes[2::3])
    )
    print(later_s := [(own - quiet).total_seconds() for own in noisy])
    # Noise hides P from the P-filter, and this slow rupture's size then takes longer to show.
    assert sorted(later_s)[1] < 1
    assert max(later_s) < 3
