"""The client, against ringserver (the real one, if it is named) and stand-ins for the others."""

import asyncio
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.clients.seedlink.basic_client import Client

from support.records import packed
from support.ringserver import ringserver
from support.seedlink import DIGITISER, LEAST_4, RINGSERVER, SEISCOMP, StandIn
from support.wire import Wire
from yure.errors import YureError
from yure.formats import miniseed
from yure.formats.channels import ChannelId
from yure.launcher.processes import free_ports
from yure.model.settings import IngestSettings
from yure.pipeline.ingest.job import warm_up
from yure.pipeline.ingest.seedlink.connection import Address
from yure.pipeline.ingest.seedlink.framing import Framing
from yure.pipeline.ingest.seedlink.link import Link

pytestmark = pytest.mark.cluster
COUNTS = np.random.default_rng(0).integers(-999, 999, 6000)
VERSION_3 = [(b"SLPROTO:4.0", b"SLPROTO:3.0")]
SERVERS = {
    "ringserver": ringserver,
    "SeisComP": lambda: StandIn(SEISCOMP),
    "digitiser": lambda: StandIn(DIGITISER),
    "least of version 4": lambda: StandIn(LEAST_4),
}


@pytest.fixture(autouse=True, scope="module")
def _compiled():
    warm_up()


def channels(stations=1, codes=("HNN", "HNE", "HNZ")):
    return [ChannelId("XX", f"A{k:04}", "", code) for k in range(stations) for code in codes]


def stream(names, seconds, from_s=0.3, **how):
    start_s = round(time.time() + from_s, 1)
    return [
        r for name in names for r in packed(name, start_s, COUNTS[: round(100 * seconds)], **how)
    ]


def collect(address, names, enough, **settings):
    """By source id and start, when each record first came and its samples; and the link."""
    link, heard = Link(address, names, IngestSettings(**settings)), {}

    def deliver(records, counts):
        for name, own in zip(records["source_id"], records, strict=True):
            samples = counts[own["first"] :][: own["count"]]
            heard.setdefault((name, round(own["start_s"], 2)), (time.time(), samples))

    async def run():
        task = asyncio.create_task(link.run(deliver))
        async with asyncio.timeout(30):
            while not (enough(heard, link) or task.done()):
                await asyncio.sleep(0.02)
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task

    asyncio.run(run())
    return heard, link


def test_the_stand_in_satisfies_obspys_client():
    with StandIn() as server:
        server.write(records := stream(channels(), 10, -20))
        start, (host, port) = obspy.UTCDateTime(records[0].start_s), Address.of(server.address)
        traces = Client(host, port, timeout=2).get_waveforms(
            "XX", "A0000", "", "HNZ", start, start + 9
        )
    np.testing.assert_array_equal(traces.merge()[0].data[:900], COUNTS[:900])


@pytest.mark.parametrize(
    ("kind", "rewrites", "version"),
    [*((kind, (), 2) for kind in SERVERS), ("ringserver", (), 3), ("ringserver", VERSION_3, 2)],
)
def test_a_drop_and_a_stall_within_a_record_lose_nothing(kind, rewrites, version, caplog):
    faults = {3_003: "drop", 7_003: "stall"} if version == 3 else {9_003: "drop", 19_003: "stall"}
    with SERVERS[kind]() as server, Wire(server.address, faults=faults, rewrites=rewrites) as wire:
        server.add(stream(channels(2), 2.5, version=version))
        heard, _ = collect(
            wire.address, channels(2), lambda h, _: len(h) == 60, stall_s=0.9, poll_s=0.1
        )
    for name in map(miniseed.source_id, channels(2)):
        own = [heard[key][1] for key in sorted(heard) if key[0] == name]
        np.testing.assert_array_equal(np.concatenate(own), COUNTS[:250])
    assert "stalled: nothing for 0.9 s" in caplog.text
    assert not wire.faults


def test_ringserver_is_kept_from_sleeping():
    """It sends in bursts a second apart if it is left alone."""

    def bursts(poll_s):
        with ringserver() as server:
            server.add(stream(channels(), 2, samples=10))
            heard, _ = collect(server.address, channels(), lambda h, _: len(h) == 60, poll_s=poll_s)
        return 1 + (np.diff([at_s for at_s, _ in heard.values()]) > 0.03).sum()

    assert bursts(IngestSettings().poll_s) > 3 * bursts(60)


@pytest.mark.parametrize("kind", ["ringserver", "SeisComP"])
def test_a_whole_country_is_asked_for_in_a_few_round_trips(kind):
    """One by one it would take minutes, and this test would run out of time."""
    names = channels(4400)
    with SERVERS[kind]() as server, Wire(server.address, round_trip_s=0.02) as wire:
        server.add(stream(sample := names[2::1500], 20, samples=50))
        collect(wire.address, names, lambda h, _: len({name for name, _ in h}) == len(sample))
    assert wire.connections == 1


def test_a_server_that_refuses_a_long_list_is_given_a_shorter_one():
    with StandIn(replace(RINGSERVER, most_selectors=20)) as server:
        server.add(stream(channels(1), 10))
        _, link = collect(server.address, channels(150), lambda heard, _: heard)
    assert link.fault is None


@pytest.mark.parametrize(
    "habits", [RINGSERVER, SEISCOMP, DIGITISER, LEAST_4], ids=lambda h: h.hello
)
def test_a_refused_station_or_selector_stops_no_other(habits):
    names = [*channels(3), ChannelId("XX", "A0002", "", "EHZ")]
    with StandIn(habits, refuses="STATION.*A0001|SELECT.*E_?H") as server:
        server.add(stream(names, 10))
        heard, _ = collect(server.address, names, lambda h, _: len(h) > 24)
    assert {name[8:13] for name, _ in heard} == {b"A0000", b"A0002"}


def test_a_code_is_never_taken_for_a_command():
    names = [*channels(), ChannelId("XX", "A\r\nBYE", "", "HN Z")]
    with ringserver() as server, Wire(server.address) as wire:
        server.add(stream(channels(), 10))
        collect(wire.address, names, lambda heard, _: heard)
    assert wire.connections == 1


def test_after_an_outage_the_present_comes_first(caplog):
    """Over this link a minute's backlog would take four more to clear."""
    with ringserver() as server, Wire(server.address, bytes_per_s=1.25 * 120 * 540) as wire:
        records = sorted(stream(channels(10), 60, -45))
        server.write([record for record in records if record.due_s < time.time()])
        server.add([record for record in records if record.due_s >= time.time()])
        heard, _ = collect(
            wire.address, channels(10), lambda h, _: any(t < k[1] + 1 for k, (t, _) in h.items())
        )
    assert "going to the present" in caplog.text
    assert len(heard) < 120 * 5


def test_a_server_that_is_down_is_said_to_be():
    address = f"127.0.0.1:{free_ports(1)[0]}"
    _, link = collect(address, channels(), lambda _, link: link.fault != "not connected yet")
    assert "Connect call failed" in link.fault


def test_it_stops_when_it_is_cancelled_at_any_moment():
    async def run(address, after_s):
        task = asyncio.create_task(Link(address, channels(), IngestSettings()).run(lambda *_: None))
        await asyncio.sleep(after_s)
        task.cancel()
        await asyncio.wait([task], timeout=10)
        return task.cancelled()

    with ringserver() as server:
        server.add(stream(channels(), 10, -5, samples=5))
        assert all(asyncio.run(run(server.address, 0.001 * k)) for k in range(40))


@pytest.mark.parametrize(
    ("text", "address"),
    [("a", ("a", 18000)), ("a:1", ("a", 1)), ("[::1]:2", ("::1", 2)), ("::1@3", ("::1", 3))],
)
def test_addresses(text, address):
    assert Address.of(text) == address
    with pytest.raises(YureError, match="not host:port"):
        Address.of(f"{text}:99999")


STREAM = b"".join(b"SL00000A" + own.content for own in packed(channels()[0], 1.7e9, COUNTS[:100]))


@given(cuts=st.lists(st.integers(0, len(STREAM))), at=st.integers(0, len(STREAM)), junk=st.binary())
def test_any_cutting_gives_the_same_records_and_junk_gives_a_named_error(cuts, at, junk):
    edges, framing = [0, *sorted(cuts), len(STREAM)], Framing()
    fed = [framing.feed(STREAM[a:b]) for a, b in pairwise(edges)]
    np.testing.assert_array_equal(np.concatenate([counts for _, counts, _ in fed]), COUNTS[:100])
    assert np.concatenate([numbers for *_, numbers in fed]).tolist() == [10] * 4
    try:
        records, _, _ = Framing().feed(STREAM[:at] + junk + STREAM[at:])
    except ConnectionError:
        records = []
    assert len(records) >= at // 520
