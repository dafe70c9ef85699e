"""Reading miniSEED: what ObsPy and libmseed write, and damage."""

import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import obspy
import pymseed
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.records import packed
from yure.formats import miniseed
from yure.formats.channels import CLOCK_LOST, CLOCK_UNSTATED, ChannelId

NAME = ChannelId("XX", "A", "00", "HNZ")
COUNTS = np.random.default_rng(0).integers(-9999, 9999, 500)
SAMPLES = sorted((Path(obspy.__file__).parent / "io/mseed/tests/data").glob("*"))


def read(content):
    complaints = []
    return list(miniseed.read(bytes(content), complaints.append)), " ".join(complaints)


def joined(packets):
    return np.concatenate([np.empty(0), *(packet.counts for packet in packets)])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("encoding", "dtype"),
    {
        "STEIM1": "i4",
        "STEIM2": "i4",
        "INT32": "i4",
        "INT16": "i2",
        "FLOAT32": "f4",
        "FLOAT64": "f8",
    }.items(),
)
@given(seed=st.integers(0, 999), rate_hz=st.sampled_from([31.25, 100, 200, 99.9871]))
def test_what_obspy_writes(encoding, dtype, order, seed, rate_hz):
    dice = np.random.default_rng(seed)
    sizes = 2 ** dice.integers(1, 15 if dtype == "i2" else 28, 40).repeat(20)
    counts, start = (
        dice.integers(-sizes, sizes).astype(dtype),
        1.7e9 + round(dice.uniform(0, 1e8), 6),
    )
    header = {"station": "A", "channel": "HNZ", "sampling_rate": rate_hz, "starttime": start}
    obspy.Trace(counts, header).write(
        out := io.BytesIO(), "MSEED", encoding=encoding, byteorder=order, reclen=256
    )
    packets, complaints = read(out.getvalue())
    np.testing.assert_array_equal(joined(packets), counts)
    assert (packets[0].start_s, complaints) == (pytest.approx(start, abs=1e-6), "")
    assert packets[0].rate_hz == pytest.approx(rate_hz)


def test_other_peoples_files_read_as_libmseed_reads_them():
    compared = 0
    for path in (path for path in SAMPLES if path.is_file()):
        try:
            theirs = [
                (r.starttime_seconds, r.samprate, r.np_datasamples.copy())
                for r in pymseed.MS3Record.from_buffer(path.read_bytes(), unpack_data=True)
                if r.numsamples and r.sampletype != "t" and 10 <= r.samprate <= 2000
            ]
        except (pymseed.PymseedError, ValueError):
            continue
        ours, complaints = read(path.read_bytes())
        if theirs and "integrity" not in complaints:
            compared += 1
            assert len(ours) == len(theirs), path.name
            for packet, (start_s, rate_hz, counts) in zip(ours, theirs, strict=True):
                assert (packet.start_s, packet.rate_hz) == pytest.approx(
                    (start_s, rate_hz), abs=1e-6
                )
                np.testing.assert_array_equal(packet.counts, counts)
    assert compared > 20


def records(version=2):
    return [record.content for record in packed(NAME, 1.7e9, COUNTS, 100, version)]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    ("spoil", "is_lost", "cause"),
    [
        (lambda own: b"000003".ljust(512) + own, False, ""),
        (lambda own: bytes(100) + own, False, ""),
        (lambda own: b"<html>503</html>" + own, False, "16 damaged bytes"),
        (lambda own: own[:200], True, "cut short"),
        (lambda own: own[:190] + b"\1\2\3" + own[193:], True, "integrity check|wrong CRC"),
        (lambda own: b"???" + own[3:], True, "no miniSEED header"),
    ],
)
def test_damage_costs_only_its_own_record_and_is_named(version, spoil, is_lost, cause):
    own = records(version)
    packets, complaints = read(b"".join([*own[:2], spoil(own[2]), *own[3:]]))
    np.testing.assert_array_equal(
        joined(packets), np.delete(COUNTS, np.s_[200 : 200 + 100 * is_lost])
    )
    assert any(part in complaints for part in cause.split("|"))
    assert bool(complaints) == bool(cause)


def test_steims_check_holds_in_any_thread_and_prints_nothing(capfd):
    own = records()[0]
    # The frame's third word states the last sample.
    with ThreadPoolExecutor(1) as pool:
        packets, complaints = pool.submit(read, own[:72] + b"\1\2\3\4" + own[76:]).result()
    assert (packets, capfd.readouterr().err) == ([], "")
    assert "integrity check" in complaints


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    ("header", "quality"),
    [
        ({}, CLOCK_UNSTATED),
        ({"extra": '{"FDSN": {"Time": {"Quality": 0}}}'}, 0),
        ({"extra": '{"FDSN": {"Time": {"Quality": 85}}}'}, 85),
        ({"extra": '{"FDSN": {"Time": {"Quality": 85}}}', "flags": 2}, CLOCK_LOST),
    ],
)
def test_the_clocks_quality(version, header, quality):
    (stated,) = packed(NAME, 1.7e9, COUNTS[:25], version=version, **header)
    packets, _ = read(stated.content + records(version)[0])
    assert [packet.clock_quality for packet in packets] == [quality, CLOCK_UNSTATED]


def test_a_start_that_is_rounded_up_to_a_whole_second_is_read():
    own = records()[0]
    (packet,), complaints = read(own[:28] + (10_000).to_bytes(2) + own[30:])
    assert (packet.start_s, complaints) == (1.7e9 + 1, "")
    np.testing.assert_array_equal(packet.counts, COUNTS[:100])


def test_a_file_that_begins_with_a_blank_record_is_known():
    assert miniseed.matches(b"000001".ljust(512) + records()[0])


def test_a_rate_that_is_too_low_is_named():
    packets, complaints = read(packed(NAME, 1.7e9, COUNTS[:20], rate_hz=1.0)[0].content)
    assert not packets
    assert "XX.A.00.HNZ left out: a sampling rate of 1 Hz" in complaints
