"""A sensitivity of 1 is right for samples in m/s², and a placeholder beside counts."""

import io

import numpy as np
import obspy
import pytest

from support.files import START, channel, stationxml
from support.streams import START_S
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.pipeline.ingest.monitor import Monitor
from yure.pipeline.ingest.recording import RecordReader
from yure.pipeline.ingest.service import IngestService


@pytest.mark.parametrize(("kind", "state"), [("i4", "unusable"), ("f4", "ok")])
def test_a_sensitivity_of_1_is_used_only_if_the_samples_are_not_counts(tmp_path, kind, state):
    (tmp_path / "a.xml").write_bytes(stationxml(AAA=[channel(f"HN{c}", 1) for c in "NEZ"]))
    samples = np.random.default_rng(0).normal(0, 30 if kind == "i4" else 1e-4, 300).astype(kind)
    for code in ("HNN", "HNE", "HNZ"):
        stats = {"network": "XX", "station": "AAA", "channel": code, "starttime": START}
        obspy.Trace(samples, stats | {"sampling_rate": 100}).write(out := io.BytesIO(), "MSEED")
        (tmp_path / code).write_bytes(out.getvalue())
    (reader := RecordReader((said := []).append)).add(tmp_path)
    recording, start_ms = reader.recording(), round(START_S * 1000)
    ingest = IngestService(build_setup([Site("AAA", 36.5, 138.25)]), recording.stations, "drill")
    for packet in recording.packets:
        ingest.accept(packet, start_ms)
    sent = sum(len(frame.samples_gal) for frame in ingest.frames(start_ms + 3000))
    (health,) = Monitor(ingest, {}).report(start_ms + 3000, {})
    assert (health.state, bool(sent)) == (state, state == "ok")
    assert "whole counts are not used" in said[0]
