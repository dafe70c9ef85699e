"""`yure check`."""

import csv
import shutil
import time
from dataclasses import replace

import numpy as np
import obspy
import pytest

from support import quakes
from support.command import NISQUALLY, yure_command
from support.files import channel, stationxml
from support.records import packed
from support.ringserver import ringserver
from yure.formats.catalogue import read_catalogue
from yure.formats.channels import ChannelId
from yure.model.settings import Settings
from yure.network.coverage import first_warning_s
from yure.seismology import geo
from yure.tools import replay
from yure.tools.check import network
from yure.tools.check.findings import Findings
from yure.tools.check.stations import survey
from yure.tools.scoring.earthquake import read_truths


def faults_in(setup, recording):
    packets = {}
    for packet in recording.packets:
        packets.setdefault(packet.channel, []).append(packet)
    return dict(zip(setup.sites.id, survey(setup, recording.stations, packets).fault, strict=True))


def test_it_names_pazarciks_dead_stations(data):
    found = faults_in(*replay.load([data / "world/2023-pazarcik.tar.gz"], Settings(), print))
    truths = read_truths(data / "world/stations.csv")
    dead = {name for name in found if np.isnan(truths["2023-pazarcik", name])}
    named = {name for name, fault in found.items() if fault}
    print(len(dead), len(named & dead), {name: found[name] for name in named ^ dead})
    assert len(named & dead) >= 0.9 * len(dead) > 20
    assert len(named - dead) <= 4


@pytest.mark.parametrize("factor", [100, 0.01])
def test_it_finds_a_gain_that_is_wrong_by_100_at_any_station(factor):
    setup, recording = replay.load([NISQUALLY], Settings(), print)
    assert not any(faults_in(setup, recording).values())
    for station in recording.stations:
        packets = [
            replace(p, counts=p.counts * factor) if p.channel in station.epochs else p
            for p in recording.packets
        ]
        found = faults_in(setup, replace(recording, packets=packets))
        assert [name for name, fault in found.items() if "gain" in fault] == [station.id]


@pytest.mark.parametrize("event", ["2012-emilia", "2016-christchurch", "2022-chihshang"])
def test_its_map_agrees_with_a_replay(data, event):
    setup, recording = replay.load([data / f"world/{event}.tar.gz"], Settings(), print)
    truth = next(e for e in read_catalogue(data / "world/catalogue.csv") if e.name == event)
    early = [p for p in recording.packets if p.start_s < truth.origin_ms / 1000 + 6]
    early = [
        p.part(0, round((truth.origin_ms / 1000 + 6 - p.start_s) * p.rate_hz) + 1) for p in early
    ]
    warning = next(
        a for a in quakes.run(replace(recording, packets=early)).alerts if a.kind == "warning"
    )
    works, epicentre = (
        np.ones(setup.station_count, bool),
        geo.unit_vectors(truth.latitude, truth.longitude),
    )
    (mapped_s,) = first_warning_s(setup, works, 0.0 * works, 10, epicentre[None])
    assert mapped_s == pytest.approx(warning.issued_at.timestamp() - truth.origin_ms / 1000, abs=2)


def test_it_exits_1_only_on_what_would_stop_a_warning_and_says_that_first(tmp_path):
    how = "check", NISQUALLY, "--targets", tmp_path / "t.csv", "--out", tmp_path
    (tmp_path / "t.csv").write_text("id,lat,lon\nSeattle,47.6,-122.3\n")
    assert "STOP" not in yure_command(*how).stdout
    assert (tmp_path / "first-warning.png").stat().st_size > 10_000
    (tmp_path / "t.csv").write_text(
        "id,lat,lon,threshold_gal\nSeattle,47.6,-122.3,40\nBoise,43.6,-116.2,\n"
    )
    first, *_ = yure_command(*how, status=1).stdout.splitlines()
    assert (first[:17], first[-5:]) == ("STOP  not covered", "Boise")
    page = (tmp_path / "check.html").read_text()
    assert page.index("would miss or delay") < page.index(first[6:]) < page.index(">Seattle<")
    (tmp_path / "t.csv").write_text("id,lat,lon,Threshold\nSeattle,47.6,-122.3,40\n")
    first, *_ = yure_command(*how, status=1).stdout.splitlines()
    assert (first[:4], "'Threshold'" in first) == ("STOP", True)
    (tmp_path / "t.csv").write_text("no,columns\n")
    yure_command(*how, status=1)
    assert not (tmp_path / "first-warning.png").exists()
    assert "no column named" in (tmp_path / "check.html").read_text()


def test_a_station_with_sound_metadata_and_no_records_is_silent_and_counted(tmp_path):
    traces = obspy.read(NISQUALLY / "records.mseed")
    codes = sorted({trace.stats.station for trace in traces})
    kept = obspy.Stream([trace for trace in traces if trace.stats.station != codes[0]])
    kept.write(tmp_path / "records.mseed")
    shutil.copy(NISQUALLY / "stations.xml", tmp_path)
    said = yure_command("check", tmp_path / "records.mseed", "--out", tmp_path / "o").stdout
    assert f"{codes[0]}: it is silent" in said
    assert f"{len(codes) - 1} of {len(codes)} stations can be used" in said


def test_it_listens_to_the_servers(tmp_path):
    described = {code: [channel(at=(36, 138 + k / 10))] for k, code in enumerate("ABCDE")}
    (tmp_path / "s.xml").write_bytes(stationxml(**described, F=[channel(gain=None)]))
    noise, found, start_s = (
        np.random.default_rng(0).normal(0, 99, 6000),
        Findings(),
        time.time() - 5,
    )
    with ringserver() as server:
        server.add(
            record
            for code, delay_s in zip("ABCD", (0, 0, 0, 3), strict=True)
            for record in packed(
                ChannelId("XX", code, "", "HNZ"), start_s, noise, 50, delay_s=delay_s
            )
        )
        settings = Settings(
            network={"stations": tmp_path / "s.xml"}, ingest={"seedlink": [server.address]}
        )
        network.check(settings, [], 4, 10, tmp_path, found)
    said = "\n".join(finding.text for finding in found.worst_first)
    for part in (
        "E: it is silent",
        "D: packets come over 2 s late",
        "F will not be used",
        "0.50 s long",
    ):
        assert part in said
    with (tmp_path / "stations.csv").open() as file:
        assert next(csv.DictReader(file))["sensor"] == "XX.A..HN?"


@pytest.mark.parametrize("factor", [4, 0.25])
@pytest.mark.parametrize("codes", ["ZNE", "E"])
def test_it_finds_a_gain_that_is_wrong_by_4(data, factor, codes):
    setup, recording = replay.load([data / "world/2022-chihshang.tar.gz"], Settings(), print)
    assert not any(faults_in(setup, recording).values())
    found = []
    for station in recording.stations[::3]:
        wrong = {name for name in station.epochs if name.code[-1] in codes}
        packets = [
            replace(p, counts=p.counts * factor) if p.channel in wrong else p
            for p in recording.packets
        ]
        faults = faults_in(setup, replace(recording, packets=packets))
        found.append([name for name, fault in faults.items() if "gain" in fault] == [station.id])
    assert sum(found) >= 6
