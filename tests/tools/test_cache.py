"""Picks and shaking that are kept between runs of `yure score`."""

import os
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import pytest

from support import quakes
from support.command import NISQUALLY
from yure.model.settings import Settings
from yure.tools import cache, measured, replay
from yure.tools.metered import Telemetry
from yure.tools.scoring.earthquake import prepare

NETWORK = quakes.grid(2, 2)
RECORDS = quakes.recording(NETWORK, quakes.shake(NETWORK, [quakes.Quake(5, at_s=4)], 12))


def is_metered(folder, records=RECORDS, **settings):
    with mock.patch.object(measured, "Playback", wraps=measured.Playback) as playback:
        past = prepare("", records, None, Settings(**settings), cache=folder)
    assert past.metered.picks
    return playback.called


def test_from_the_cache_the_alerts_are_those_of_a_whole_replay(tmp_path):
    _, records = replay.load([NISQUALLY], Settings(), print)
    assert [is_metered(tmp_path, records) for _ in range(2)] == [True, False]
    past, whole = prepare("", records, None, Settings(), cache=tmp_path), quakes.run(records)
    assert whole.warnings
    assert past.reports(Settings(), Telemetry(), range(len(past.stations))) == whole.alerts


def test_another_process_finds_what_was_kept(tmp_path):
    def kept_after_a_run(hash_seed):
        command = "score", NISQUALLY, "--out", tmp_path, "--cache", tmp_path / "kept"
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        subprocess.run([sys.executable, "-m", "yure", *command], env=environment, check=True)
        return {path: path.stat().st_mtime_ns for path in (tmp_path / "kept").iterdir()}

    assert kept_after_a_run("1") == kept_after_a_run("2") != {}


def test_only_what_comes_before_the_tracker_makes_it_anew(tmp_path):
    assert is_metered(tmp_path)
    assert not is_metered(tmp_path, alerts={"policy": "jma"}, hypocenter={"min_stations": 4})
    assert is_metered(tmp_path, picker={"trigger_ratio": 3})
    assert is_metered(tmp_path, guards={"screen": False})
    first, *rest = RECORDS.packets
    louder = replace(RECORDS, packets=[replace(first, counts=2 * first.counts), *rest])
    assert is_metered(tmp_path, louder)


def test_other_code_replaces_what_was_kept(tmp_path):
    assert is_metered(tmp_path)
    with mock.patch.object(cache, "_digest", return_value=bytes(32)):
        assert is_metered(tmp_path)
    assert len(list(tmp_path.iterdir())) == 1


def test_the_code_that_counts_is_all_that_meters_and_none_that_predicts():
    names = {f"{path.parent.name}/{path.stem}" for path in cache.sources(measured.__name__)}
    assert names >= {
        *("ingest/noise", "picker/service", "meter/service", "tools/metered", "model/messages"),
        *("kernels/onsets", "kernels/biquad", "seismology/filters", "seismology/instrument"),
    }
    predicting = "hypocenter/", "alerts/", "tracking/", "gmm/", "seismology/fitted"
    assert [name for name in names if name.startswith(predicting)] == []


@pytest.mark.parametrize("kept_bytes", [0, 32, 1000])
def test_a_file_that_is_cut_short_is_made_anew(tmp_path, kept_bytes):
    assert is_metered(tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:kept_bytes])
    assert [is_metered(tmp_path) for _ in range(2)] == [True, False]
