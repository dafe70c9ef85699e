"""Long replays that are run again or cut short, and archives as they lie on real disks."""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import obspy
import pytest

from support import files
from support.command import yure_command
from yure.cli import options
from yure.errors import YureError
from yure.formats import dayfiles
from yure.formats.files import files_under
from yure.model.settings import Settings
from yure.tools.continuous import records

DAYS = "2024-03-01", "2024-03-05"
CODES = "HNZ", "HNN", "HNE"


def record(station, start, code="HNZ", level=0, seconds=20):
    counts = np.tile([0, 1, -1, 0], 25 * seconds) + level
    return files.miniseed(counts, code, station, start=obspy.UTCDateTime(start))


def write(folder, level=0):
    """A file for each station, with all its channels and days. `level` changes the last day."""
    folder.mkdir(exist_ok=True)
    for name in ("AAA", "BBB"):
        parts = (record(name, f"{d}T12", c, level * (d == DAYS[1])) for d in DAYS for c in CODES)
        (folder / f"{name}.mseed").write_bytes(b"".join(parts))
    channels = [files.channel(code) for code in CODES]
    (folder / "stations.xml").write_bytes(files.stationxml(AAA=channels, BBB=channels))
    return folder


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replayed")
    yure_command("replay", write(folder / "in"), "--out", folder / "out")
    return folder


@pytest.fixture
def again(replayed, tmp_path):
    shutil.copytree(replayed, tmp_path, dirs_exist_ok=True)

    def days_played(*more, **how):
        def stamps():
            return {p.parent.name: p.stat().st_mtime_ns for p in tmp_path.glob("out/days/*/done*")}

        before = stamps()
        yure_command("replay", "in", "--resume", *more, "--out", "out", cwd=tmp_path, **how)
        return sorted(day for day, _ in stamps().items() - before.items())

    return days_played


def test_unchanged_days_are_kept_by_another_process(again, tmp_path):
    write(tmp_path / "in")
    assert again(env=os.environ | {"PYTHONHASHSEED": "1"}) == []


def test_only_the_day_whose_samples_changed_is_played_again(again, tmp_path):
    before = (path := tmp_path / "in/AAA.mseed").stat()
    write(tmp_path / "in", level=7)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (path.stat().st_size, again()) == (before.st_size, [DAYS[1]])


def test_a_days_digest_has_each_of_its_records_once_in_a_file_read_in_parts(tmp_path, monkeypatch):
    other, own = (record("AAA", f"{day}T12", seconds=200) for day in DAYS)
    (path := tmp_path / "AAA.mseed").write_bytes(other + own + other)
    monkeypatch.setattr(dayfiles, "_READ_BYTES", len(own) // 2 - 1)
    index = dayfiles.Index(path, pytest.fail, options.window(DAYS[1], None))
    assert index.digest == hashlib.sha256(own).hexdigest()


def test_changed_records_are_noticed_in_a_zip_file_too(tmp_path):
    for level, said in ((0, ""), (7, "1 of 2 days are done")):
        packed = shutil.make_archive(tmp_path / "in", "zip", write(tmp_path / "in", level))
        assert said in yure_command("replay", packed, "--resume", "--out", tmp_path / "out").stderr


@pytest.mark.long
def test_new_scenarios_count_as_settings(again, tmp_path):
    (tmp_path / "g.csv").write_text("lat,lon,intensity\n36,138,4\n36,139,4\n37,138,4\n37,139,5\n")
    how = "--source", "36.5,138.5,10,7", "--scenarios", "known"
    yure_command("scenarios", "import", "g.csv", *how, cwd=tmp_path)
    assert again(*how[2:]) == list(DAYS)


def test_days_are_replaced_and_removed_around_the_users_files(again, tmp_path):
    mine = [tmp_path / "out/days" / day / "restart.txt" for day in DAYS]
    for path in mine:
        path.write_text("mine")
    assert again("--every-tick") == list(DAYS)
    again("--end", "2024-03-01T12:30")
    assert sorted(tmp_path.glob("out/days/*/*")) == mine
    assert not list(tmp_path.glob("out/restart*"))


def loaded(folder, window_s=records.ALWAYS):
    return records.load([folder], Settings(), window_s, lambda _: None)[1]


@pytest.mark.parametrize("date", ["1970-01-01T00:00:05", "2004-07-16", "2043-10-16"])
@pytest.mark.parametrize("is_packed", [False, True])
def test_one_stations_stray_date_is_left_out(tmp_path, date, is_packed, caplog):
    clean = loaded(folder := write(tmp_path / "in"))
    (folder / "AAA.mseed").write_bytes(record("AAA", date) + (folder / "AAA.mseed").read_bytes())
    found = loaded(Path(shutil.make_archive(folder, "zip", folder)) if is_packed else folder)
    assert (found.span_s, found.days) == (clean.span_s, clean.days)
    assert f"XX.AAA on {date[:10]}" in caplog.text


def test_a_station_that_triggers_alone_on_a_quiet_day_is_kept(tmp_path):
    with (write(tmp_path) / "AAA.mseed").open("ab") as file:
        file.write(record("AAA", "2024-05-01T12"))
    assert len(loaded(tmp_path).days) == 3


def test_a_stray_date_leaves_a_large_file_short(tmp_path):
    write(tmp_path)
    (tmp_path / "AAA.mseed").write_bytes(
        record("AAA", 5) + record("AAA", DAYS[0], seconds=20) * 900
    )
    (tmp_path / "BBB.mseed").write_bytes(record("BBB", DAYS[0]))
    assert loaded(tmp_path).is_short
    assert not records.are_continuous([tmp_path])


def test_a_date_that_several_stations_share_costs_one_day(tmp_path):
    write(tmp_path)
    for name in ("AAA", "BBB"):
        with (tmp_path / f"{name}.mseed").open("ab") as file:
            file.write(record(name, 5))
    assert len(loaded(tmp_path).days) == 3
    with pytest.raises(YureError, match="no usable records from 1990"):
        loaded(tmp_path, options.window("1990-01-01", "1991-01-01"))


def test_links_are_followed_and_each_file_is_read_once(tmp_path):
    disk, archive = write(tmp_path / "disk"), tmp_path / "sds"
    archive.mkdir()
    (tmp_path / "beside").touch()
    links = {"a": disk, "b": disk, "c": disk / "AAA.mseed", "gone": "nowhere", "loop": "loop"}
    for name, to in (links | {"here": ".", "up": ".."}).items():
        (archive / name).symlink_to(to)
    (disk / "back").symlink_to(archive)
    names = [str(path.relative_to(archive)) for path in files_under(archive)]
    assert names == ["a/AAA.mseed", "a/BBB.mseed", "a/stations.xml", "gone", "loop"]
    said = []
    found = records.load([archive], Settings(), records.ALWAYS, said.append)[1]
    assert (len(found.files), len(found.held.stations)) == (2, 2)
    assert [text.split(":")[0] for text in said] == [str(archive / "gone"), str(archive / "loop")]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2001-03-01+09:00", "2001-02-28T15:00Z"),
        ("2001-03-01-05:00", "2001-03-01T05:00Z"),
        ("20010301+0900", "2001-02-28T15:00Z"),
        ("2001-03-01Z", "2001-03-01T00:00Z"),
        (" 2001-03-01 12:30:15.5 +09", "2001-03-01T03:30:15.5Z"),
        ("2001-03-01t12", "2001-03-01T12:00Z"),
    ],
)
def test_a_typed_time_keeps_its_zone(typed, meant):
    assert options.window(typed, None)[0] == datetime.fromisoformat(meant).timestamp()


@pytest.mark.parametrize("typed", ["2001-03-01T12.30", "2001-03-01-17:00", "2001-03-01/12"])
def test_a_time_that_could_be_misread_is_refused(typed):
    with pytest.raises(YureError, match="--end"):
        options.window(None, typed)


_BUSY = """
import signal, sys
from yure.tools.workers import workers
signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
signal.signal(signal.SIGINT, signal.default_int_handler)
with workers(2) as pool:
    work = "print('busy', flush=True); import time; time.sleep(600)"
    [own.result() for own in [pool.submit(exec, work) for _ in range(6)]]
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_busy_workers_end_with_their_command(number):
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", _BUSY], **how) as command:
        try:
            assert b"busy" in command.stdout.readline()
            command.send_signal(number)
            # The pipe stays open for as long as any worker lives.
            command.communicate(timeout=60)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)
    assert command.returncode
