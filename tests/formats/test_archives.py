"""The strong-motion archives' own formats, those read through ObsPy, and crowded sites."""

import csv
import io
import pickle
import tarfile
from pathlib import Path

import numpy as np
import obspy
import pytest

from support.files import START, channel, dyna_text, geonet_text, miniseed, stationxml
from yure.formats import foreign
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.network.inventory import epoch_at
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.ingest.recording import RecordReader
from yure.tools import replay
from yure.tools.measured import measure

OBSPY = Path(obspy.__file__).parent
DICE = np.random.default_rng(0)
QUAKE = DICE.normal(0, 1, 3000) * np.where(np.arange(3000) < 1000, 10, 30_000)


@pytest.fixture
def read(tmp_path):
    def own(files, sensors=()):
        complaints = []
        reader = RecordReader(complaints.append, sensors)
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
            reader.add(tmp_path / name)
        return reader.recording(), " ".join(complaints)

    return own


def gal(recording):
    (packet,) = recording.packets
    epoch = epoch_at(recording.stations[0].epochs[packet.channel], packet.start_s)
    return (packet.counts * epoch.units_per_count).tolist()


def test_the_agencies_samples_have_the_intensities_that_another_program_gives(data, tmp_path):
    with tarfile.open(data / "world/formats.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    with (data / "world/stations.csv").open() as file:
        truth = {row["original_code"]: float(row["intensity"]) for row in csv.DictReader(file)}
    for folder in (tmp_path / "formats").iterdir():
        setup, recording = replay.load([folder], Settings(), pytest.fail)
        expected = [truth[station.id] for station in recording.stations]
        assert len(expected) == 3
        assert measure(setup, recording).intensity.tolist() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    "start", ["20231114_221320.500", "2023/11/14 22:13:20.5000000", "14/11/2023 22:13:20.5"]
)
def test_dyna_in_its_stated_unit_and_at_its_time(read, start):
    recording, _ = read(
        {"a": dyna_text([1, -2], UNITS="m/s^2", DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS=start)}
    )
    assert (gal(recording), recording.packets[0].start_s) == ([100, -200], 1_700_000_000.5)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"NDATA": 3}, "header says 3"),
        ({"UNITS": "counts"}, "'UNITS'"),
        ({"DATA_TYPE": "DISPLACEMENT"}, "displacement"),
    ],
)
def test_dyna_that_cannot_be_used(read, changes, cause):
    assert cause in read({"a": dyna_text([1, -2], **changes)})[1]


def test_v2a_with_numbers_that_touch(read):
    recording, _ = read({"a": geonet_text([-12345.6, -20000.0] * 6)})
    ((epoch,),) = recording.stations[0].epochs.values()
    assert gal(recording) == pytest.approx([-1234.56, -2000] * 6)
    assert (epoch.latitude, epoch.longitude, epoch.azimuth_deg) == (-41.5, 174.75, 210)
    assert (recording.packets[0].start_s, epoch.rate_hz) == (1_700_000_000.5, 50)


def sac(values, **header):
    stats = {
        "network": "XX",
        "station": "AAA",
        "channel": "HNZ",
        "sampling_rate": 100,
        "starttime": START,
    }
    obspy.Trace(np.array(values, "f4"), {**stats, "sac": header}).write(out := io.BytesIO(), "SAC")
    return out.getvalue()


def test_sac_has_its_unit_from_its_header_or_from_stationxml_and_is_never_guessed(read):
    place, xml = {"stla": 36.5, "stlo": 138.25}, stationxml(AAA=[channel(gain=200)])
    assert gal(read({"a": sac([1e7, 2e7], idep=8, **place), "b": xml})[0]) == pytest.approx([1, 2])
    assert gal(read({"a": sac([2, 4], **place), "b": xml})[0]) == pytest.approx([1, 2])
    assert "no StationXML describes it" in read({"a": sac([2, 4], **place)})[1]
    assert "too small for that unit" in read({"a": sac([0.2, 0.4], idep=8, **place)})[1]
    assert "no StationXML describes it" in read({"a": sac([2, 4], idep=8, **place)})[1]


@pytest.mark.parametrize("form", ["STATIONTXT", "SC3ML"])
def test_other_metadata(read, form):
    if form == "SC3ML":
        content = next(OBSPY.glob("io/seiscomp/tests/data/EB_response_sc*")).read_bytes()
    else:
        obspy.read_inventory().write(out := io.StringIO(), form, level="channel")
        content = out.getvalue().encode()
    converted = obspy.read_inventory(
        io.BytesIO(foreign.as_stationxml(content, foreign.metadata_format(content)))
    )
    network, code, location, name = converted.get_contents()["channels"][0].split(".")
    own = converted.select(network, code, location, name)[0][0][0]
    header = {"network": network, "station": code, "location": location, "channel": name}
    trace = obspy.Trace(
        np.ones(9, "i4"), header | {"sampling_rate": 100, "starttime": own.start_date + 1}
    )
    trace.write(records := io.BytesIO(), "MSEED")
    expected = 100 / own.response.instrument_sensitivity.value
    assert gal(read({"a": content, "b": records.getvalue()})[0])[0] == pytest.approx(
        expected, rel=1e-3
    )


def test_full_seed_brings_its_own_metadata(read):
    recording, _ = read({"a": (OBSPY / "io/xseed/tests/data/arclink_full.seed").read_bytes()})
    assert [(s.id, round(s.latitude, 1)) for s in recording.stations] == [("FUR", 48.2)]


def test_without_obspy_the_format_is_named_and_an_unknown_one_lists_what_is_read(read, monkeypatch):
    assert "Yure reads miniSEED, K-NET" in read({"a": pickle.dumps(obspy.read())})[1]
    monkeypatch.setattr(foreign, "find_spec", lambda _: None)
    for content, name in (
        (sac([1]), "SAC"),
        (b"000001V 010" + b" " * 245 + b"000002S 050", "dataless SEED"),
        (b"<?xml?><seiscomp>", "SeisComP XML"),
        (b"\x89HDF\r\n", "ASDF"),
    ):
        assert f"{name}, which needs `pip install" in read({"a": content})[1]


def site(*sensors, codes="NEZ"):
    """Each sensor is a location, its counts, when they start, and what else its StationXML says."""
    described = [
        channel(f"HN{c}", location=at, **more) for at, _, _, more in sensors for c in codes
    ]
    records = (
        miniseed(counts, f"HN{c}", location=at, start=START + s)
        for at, counts, s, _ in sensors
        for c in codes
    )
    return {"a.mseed": b"".join(records), "a.xml": stationxml(AAA=described)}


def spoke(recording):
    setup, _ = NetworkDescription(Settings()).setup(recording.stations, print)
    playback = Playback(setup, recording, "replay")
    frames = list(iter(lambda: playback.advance(events_open=False), None))
    return playback.sensors[0], sum(int(frame.count.sum()) for (frame,) in frames), playback.faults


@pytest.mark.parametrize(
    ("counts", "more"),
    [
        (DICE.normal(0, 1, 3000), {}),
        (0 * QUAKE, {}),
        (3 * QUAKE, {}),
        (QUAKE, {"depth": -30}),
        (QUAKE, {"depth": 99}),
    ],
    ids=["dead", "flat", "upstairs by its shaking", "on the roof", "in a borehole"],
)
def test_the_sensor_on_the_ground_that_works_speaks_unless_the_user_says_otherwise(
    read, counts, more
):
    files = site(("00", counts, 0, more), ("10", QUAKE, 0, {}))
    assert spoke(read(files)[0])[0] == "XX.AAA.10.HN?"
    assert spoke(read(files, ["XX.AAA.00.*"])[0])[0] == "XX.AAA.00.HN?"


def test_a_sensor_that_is_replaced_hands_over(read):
    old = "20", QUAKE[:500], 0, {"end_date": START + 5}
    recording, _ = read(site(old, ("21", QUAKE[600:], 6, {"start_date": START + 5})))
    assert spoke(recording)[:2] == ("XX.AAA.20.HN? XX.AAA.21.HN?", 2900)


def test_components_with_location_codes_of_their_own_are_one_sensor(read):
    codes = {"37": "HNZ", "38": "HNN", "39": "HNE"}
    records = b"".join(miniseed(QUAKE, code, location=at) for at, code in codes.items())
    recording, _ = read(
        {"a": records, "b": stationxml(AAA=[channel(c, location=at) for at, c in codes.items()])}
    )
    assert [len(sensor) for sensor in recording.stations[0].sensors] == [3]


def test_clipping_is_called_that(read):
    counts = np.where(
        np.arange(3000) < 1000, QUAKE, np.clip(1e7 * np.sin(np.arange(3000) / 30), -2e5, 2e5)
    )
    assert spoke(read(site(("", counts, 0, {})))[0])[2][0].startswith("clipping at")


def test_a_v2a_begins_before_its_stated_time_by_the_samples_put_before_it(read):
    recording, _ = read({"a": geonet_text([1.0] * 300, prepended=250)})
    assert recording.packets[0].start_s == 1_700_000_000.5 - 5


def test_sac_counts_beside_their_stationxml_are_counts_whatever_the_header_calls_them(read):
    files = {"a": sac([2e4, 4e4], idep=8, stla=36.5, stlo=138.25)}
    assert gal(read(files)[0]) == pytest.approx([2e-3, 4e-3])
    files["b"] = stationxml(AAA=[channel(gain=2e6)])
    assert gal(read(files)[0]) == pytest.approx([1, 2])


def test_sac_velocity_in_metres_is_named(read):
    assert "nm/s, but its samples are too small" in read({"a": sac([0.1, 0.2], idep=7)})[1]


def test_sac_version_7_and_the_depth_of_its_sensor(read):
    content = bytearray(sac([1e7, 2e7], idep=8, stla=36.5, stlo=138.25, stel=40, stdp=100))
    content[304] = 7
    recording, _ = read({"a": bytes(content) + np.zeros(22).tobytes()})
    ((epoch,),) = recording.stations[0].epochs.values()
    assert gal(recording) == pytest.approx([1, 2])
    assert (epoch.in_borehole, epoch.elevation_m) == (True, -60)
