"""Whatever is done to a file or a message, its reader gives a result or says what is wrong."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import files, streams, telegrams
from support.records import packed
from yure.errors import YureError
from yure.formats.catalogue import read_catalogue
from yure.formats.channels import ChannelId
from yure.formats.faults import read_faults
from yure.model.settings import load_settings
from yure.network.coefficients import SHIPPED, read_coefficients
from yure.network.regions import read_areas
from yure.network.sites import read_velocity_model
from yure.network.targets import read_targets
from yure.pipeline.ingest.recording import RecordReader
from yure.runtime import codec

SQUARE = {"type": "Polygon", "coordinates": [[[135, 35], [136, 35], [136, 36], [135, 35]]]}
LINE = {"type": "LineString", "coordinates": [[135, 35], [136, 35.5]]}
WORDS = [b"", b"nan", b"inf", b"1e999", b"-1", b"0", b"9" * 30, b'"', b",", b"\n", b"null", b"[]"]
damage = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(WORDS) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)


def damaged(sample, changes):
    content = bytearray(sample)
    for share, length, replacement in changes:
        at = int(share * len(content))
        content[at : at + length] = replacement
    return bytes(content)


def read_records(path):
    complaints = []
    reader = RecordReader(complaints.append)
    reader.add(path)
    recording = reader.recording()
    if complaints:
        raise YureError(complaints[0])
    assert all(np.isfinite(packet.start_s) for packet in recording.packets)


READERS = {
    "nied": (read_records, files.nied_text(range(40))),
    "jma": (read_records, files.jma_text([(1.5, -2, 3)] * 9)),
    "miniseed": (read_records, files.miniseed(range(99))),
    "miniseed 3": (
        read_records,
        packed(ChannelId("XX", "A", "", "HNZ"), 1.7e9, range(99), 50, 3)[0].content,
    ),
    "dyna": (read_records, files.dyna_text([1.5, -2, 3])),
    "geonet": (read_records, files.geonet_text([1.5, -2, 3])),
    "faults": (
        read_faults,
        json.dumps({"type": "Feature", "properties": {"dip": "(40,,)"}, "geometry": LINE}).encode(),
    ),
    "angles": (read_targets, 'id;lat;lon;Threshold (gal)\na;35°40′5"N;E139 4,5;1.000,5\n'.encode()),
    "stationxml": (read_records, files.stationxml(AAA=[files.channel()])),
    "telegram": (read_records, telegrams.telegram(areas=[(1, "4", "5-")])),
    "targets": (read_targets, b"id,lat,lon,avs30,threshold_gal\na,35,135,200,40\nb,36,136,,\n"),
    "velocities": (read_velocity_model, b"depth_km,vp_km_s,vs_km_s\n0,6,3.5\n30,8,4.5\n"),
    "catalogue": (
        read_catalogue,
        b"event,origin_time,lat,lon,depth_km,magnitude\na,2021-02-13T14:07:50Z,37,141,55,7.3\n",
    ),
    "coefficients": (
        lambda path: read_coefficients("yure_sva", path),
        (SHIPPED / "yure_sva.csv").read_bytes(),
    ),
    "regions": (
        lambda path: [area.sample_points() for area in read_areas(path)],
        json.dumps({"type": "Feature", "properties": {"code": 1}, "geometry": SQUARE}).encode(),
    ),
    "settings": (
        load_settings,
        b'mode = "drill"\n[plum]\nradius_km = 20\n[network]\ntargets = "t"',
    ),
}


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize("examples", [60, pytest.param(3000, marks=pytest.mark.long)])
def test_files(tmp_path, name, examples):
    (read, sample), path = READERS[name], tmp_path / "file"

    @settings(max_examples=examples)
    @given(damage)
    def check(changes):
        path.write_bytes(damaged(sample, changes))
        assert complaint_of(read, path).startswith(str(path))

    check()


def complaint_of(read, path):
    try:
        read(path)
    except YureError as error:
        return str(error)
    return str(path)


@settings(max_examples=300)
@given(damage)
def test_a_frame_that_decodes_adds_up(changes):
    sample = codec.encode(streams.frame([(0, 0, np.ones((3, 3))), (1, 0, np.ones((1, 3)))]))
    with suppress(YureError):
        frame = codec.decode(damaged(sample, changes))
        assert frame.count.sum() == len(frame.samples_gal)
