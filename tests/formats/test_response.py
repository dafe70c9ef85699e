"""Responses and the mistakes in them, held against ObsPy's evalresp."""

import io
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Response as ObspyResponse
from scipy import signal

from support import sensors
from support.files import channel, miniseed, stationxml
from yure.formats import stationxml as reading
from yure.formats.response import Response, interpreted
from yure.pipeline.ingest.recording import RecordReader

FELT_HZ = np.geomspace(0.3, 10, 12)
GEOPHONE = Response(4e8, "M/S", 20, "M/S", 4e8, (0j, 0j), sensors.poles(1), 4e8)
ACCELEROMETER = Response(2e5, "M/S**2", 1, "M/S**2", 2e5, stage_constant=2e5)


def gal_per_count(epoch, hz):
    gain = np.full(len(hz), epoch.units_per_count) * (2 * np.pi * hz) ** epoch.measures_velocity
    for section in epoch.correction:
        gain *= abs(signal.freqs(section[:3], section[3:], 2 * np.pi * hz)[1])
    return gain


def assert_inverts(epoch, response, hz=FELT_HZ):
    counts_per_gal = abs(response.get_evalresp_response_for_frequencies(hz, "ACC")) / 100
    assert gal_per_count(epoch, hz) * counts_per_gal == pytest.approx(1, rel=0.08)


@pytest.mark.parametrize("corner_hz", [1 / 120, 0.2, 1, 2, 4.5])
@pytest.mark.parametrize("kind", ["LAPLACE (RADIANS/SECOND)", "LAPLACE (HERTZ)"])
def test_the_correction_makes_a_seismometer_flat(corner_hz, kind):
    poles = np.array(sensors.poles(corner_hz)) / (2 * np.pi if "HERTZ" in kind else 1)
    own = channel("EHZ")
    own.response = ObspyResponse.from_paz(
        [0j, 0j], list(poles), 4e8, 20, output_units="COUNTS", pz_transfer_function_type=kind
    )
    own.response.recalculate_overall_sensitivity(20)
    (epoch,), _ = reading.read(stationxml(AAA=[own]))
    assert_inverts(epoch, own.response, FELT_HZ[corner_hz / 8 < FELT_HZ])


def test_every_instrument_of_a_real_network_is_made_flat(italy):
    paths = list(italy.rglob("*.xml"))
    epochs = {str(own.id): own for path in paths for own in reading.read(path.read_bytes())[0]}
    responses = {}
    for path in paths:
        inventory = obspy.read_inventory(io.BytesIO(path.read_bytes()))
        for name in inventory.get_contents()["channels"]:
            responses[name] = inventory.get_response(name, obspy.UTCDateTime(2016, 10, 18))
    assert len(responses) > 100
    assert sum(bool(own.correction) for own in epochs.values()) > 10
    # It states its passband's gain at its corner frequency. evalresp believes that; Yure does not.
    for name in (name for name in responses if ".SMA1." not in name):
        assert_inverts(epochs[name], responses[name])


@pytest.mark.parametrize(
    ("sound", "code", "mistake", "said"),
    [
        (ACCELEROMETER, "HNZ", {"unit": "M/S"}, "the stage is believed"),
        (ACCELEROMETER, "HNZ", {"unit": "M/S", "stage_unit": "M/S"}, "read as acceleration"),
        (GEOPHONE, "EHZ", {"unit": "M/S**2", "stage_unit": "M/S**2"}, "read as velocity"),
        (ACCELEROMETER, "HNZ", {"stage_gain": 8e5, "stage_constant": 8e5}, "0.25 times its stages"),
        (ACCELEROMETER, "HNZ", {"sensitivity": np.nan}, ""),
        (GEOPHONE, "EHZ", {"at_hz": 0.0}, ""),
        (GEOPHONE, "EHZ", {"at_hz": 0.2}, ""),
    ],
)
def test_a_response_that_contradicts_itself_is_read_rightly(sound, code, mistake, said):
    right, no_doubts = interpreted(sound, code)
    found, doubts = interpreted(replace(sound, **mistake), code)
    assert (no_doubts, said in " ".join(doubts)) == ((), True)
    assert (found.measures_velocity, found.sections) == (right.measures_velocity, right.sections)
    assert found.units_per_count == pytest.approx(right.units_per_count, rel=0.01)


@pytest.mark.parametrize("angles", [{}, {"azimuth": 0, "dip": 0}])
def test_unsurveyed_components_are_taken_to_be_at_right_angles(angles):
    channels = [channel(code, **angles) for code in ("HN1", "HN2", "HNZ")]
    epochs, _ = reading.read(stationxml(AAA=channels))
    directions = np.array([own.direction for own in epochs])
    assert directions @ directions.T == pytest.approx(np.eye(3), abs=1e-9)
    assert directions[2, 2] == pytest.approx(1)
    assert all("not at right angles" in own.doubts[0] for own in epochs)


def test_components_that_the_records_number_and_the_metadata_letter_are_joined(tmp_path):
    (tmp_path / "a.xml").write_bytes(stationxml(AAA=[channel(f"HN{c}") for c in "NEZ"]))
    (tmp_path / "a.mseed").write_bytes(b"".join(miniseed([1, 2], f"HN{c}") for c in "12Z"))
    reader = RecordReader((said := []).append)
    reader.add(tmp_path)
    assert len(reader.recording().packets) == 3
    assert "name the components differently" in " ".join(said)
