"""Folders of results that are used again, shared, or hold the user's own files."""

import hashlib
import json
import shutil

import pytest

from support import files
from support.command import NISQUALLY, yure_command
from yure.errors import YureError
from yure.tools.output import Output


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".yure" not in path.parts)
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def run(output, *names, text="new"):
    with output.replacing() as new:
        for name in names:
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).write_text(text)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    yure_command("demo", "--out", out := tmp_path_factory.mktemp("demo"))
    return out


@pytest.fixture
def used(demo, tmp_path):
    """With a quiet record beside it."""
    (tmp_path / "quiet.mseed").write_bytes(files.miniseed([0, 1, -1] * 300))
    (tmp_path / "quiet.xml").write_bytes(files.stationxml(AAA=[files.channel()]))
    assert {"restart.html", "shakemap-1/grid.xml"} < contents(demo).keys()
    return shutil.copytree(demo, tmp_path / "out")


QUIET = {"alerts.jsonl", "peaks.csv", "replay.json", "report.html", "stations.csv"}


def test_a_quiet_replay_removes_the_last_ones_sheet_and_maps_and_nothing_else(used):
    (used / "shakemap-1/notes.txt").write_text("mine")
    said = yure_command("replay", used.parent / "quiet.mseed", "--out", used).stdout
    assert contents(used).keys() == QUIET | {"shakemap-1/notes.txt"}
    assert ("restart" in said, "shakemap" in said) == (False, False)


def test_results_that_have_no_list_are_set_aside_whole(used):
    shutil.rmtree(used / ".yure")
    before = contents(used)
    (used / "shakemap-1/notes.txt").write_text("mine")
    said = yure_command("replay", used.parent / "quiet.mseed", "--out", used).stderr
    assert contents(used / "kept-1") == before
    assert {n for n in contents(used) if "kept" not in n} == QUIET | {"shakemap-1/notes.txt"}
    assert "kept-1" in said


def test_a_check_leaves_a_replays_files_and_the_next_replay_a_checks(used):
    before = contents(used)
    said = yure_command("check", NISQUALLY, "--out", used).stderr
    checked = dict(contents(used).items() - before.items())
    assert before.items() < contents(used).items()
    assert ("check-stations.csv" in said, b"packet_s" in checked["check-stations.csv"]) == (1, 1)
    yure_command("replay", used.parent / "quiet.mseed", "--out", used)
    assert contents(used).keys() == QUIET | checked.keys()


def test_a_run_that_fails_loses_nothing(used):
    before = contents(used)
    yure_command("replay", used.parent / "absent", "--out", used, status=1)
    with pytest.raises(ZeroDivisionError), Output(used, "replay").replacing() as new:
        (new / "alerts.jsonl").write_text(str(1 / 0))
    assert contents(used) == before


def test_an_input_is_not_overwritten(tmp_path):
    (tmp_path / "targets.csv").write_text("id,lat,lon\ndepot,35.1,139.1\n")
    rows = (f"{35 + k / 20},{139 + k % 3 / 10},{4 + k / 10}\n" for k in range(8))
    (tmp_path / "o.csv").write_text("".join(["lat,lon,intensity\n", *rows]))
    before, how = contents(tmp_path), ("o.csv", "--targets", "targets.csv", "--out", ".")
    said = yure_command("shakemap", *how, cwd=tmp_path, status=1)
    assert "targets.csv: it is an input" in said.stderr
    assert (contents(tmp_path), "Wrote" in said.stdout) == (before, False)


def test_an_export_holds_only_its_own_alerts_and_those_of_other_formats(
    demo, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (one := tmp_path / "one.jsonl").write_text((demo / "alerts.jsonl").read_text().split("\n")[0])
    for alerts, form in (demo / "alerts.jsonl", "cap"), (one, "geojson"), (one, "cap"):
        yure_command("export", alerts, "--format", form, "--out", tmp_path / "o")
    assert sorted(path.suffix for path in (tmp_path / "o").iterdir()) == [".geojson", ".xml"]


def test_an_imported_grid_is_not_overwritten_by_its_scenario(demo, tmp_path):
    grid = shutil.copy(demo / "shakemap-1/shakemap.tif", tmp_path / "grid.tif")
    before, how = contents(tmp_path), ("--source", "47,-122,50,6.8", "--scenarios", tmp_path)
    assert "in the way" in yure_command("scenarios", "import", grid, *how, status=1).stderr
    assert contents(tmp_path) == before


def test_each_edit_of_a_result_is_kept(tmp_path):
    for edit in ("first", "second"):
        run(Output(tmp_path, "plan"), "a/b.csv")
        (tmp_path / "a/b.csv").write_text(edit)
    run(Output(tmp_path, "plan"), "c.csv")
    kept = {"kept-1/a/b.csv": b"first", "kept-2/a/b.csv": b"second"}
    assert (contents(tmp_path), (tmp_path / "a").exists()) == ({"c.csv": b"new", **kept}, False)


@pytest.mark.parametrize("name", ["mine.csv", "mine.csv/inside", "link.csv", "linked/new", "input"])
def test_what_is_in_the_way_stops_the_run_before_anything_changes(tmp_path, name):
    run(Output(out := tmp_path / "out", "plan"), "old.csv", "input", text="old")
    (out / "mine.csv").write_text("mine")
    (out / "link.csv").symlink_to(tmp_path / "nowhere")
    (tmp_path / "disk").mkdir()
    (out / "linked").symlink_to(tmp_path / "disk")
    before = contents(tmp_path)
    with pytest.raises(YureError, match=f"cannot write .*{name}"):
        run(Output(out, "plan", [out / "../out/input"]), "old.csv", name)
    assert contents(tmp_path) == before


def test_neither_links_nor_a_false_list_reach_outside(tmp_path):
    run(output := Output(tmp_path / "out", "plan"), "map/a")
    (output.folder / "map").rename(disk := tmp_path / "disk")
    (output.folder / "map").symlink_to(disk)
    (output.folder / ".yure/plan/new").mkdir()
    names = "map/a", "../disk/a", str(disk / "a"), "", "map", "\0"
    listed = dict.fromkeys(names, hashlib.sha256(b"new").hexdigest())
    (output.folder / ".yure/plan.json").write_text(json.dumps(listed))
    (output.folder / ".yure/other.json").write_text("[1]")
    run(output, "b")
    assert contents(tmp_path) == {"disk/a": b"new", "out/b": b"new"}


@pytest.mark.parametrize("link", [".yure", ".yure/plan", ".yure/plan/new"])
def test_its_own_folder_may_not_be_a_link(tmp_path, link):
    run(Output(tmp_path / "disk", "other"), "a", "new/a", "plan/new/a")
    (tmp_path / "out" / link).parent.mkdir(parents=True)
    (tmp_path / "out" / link).symlink_to(tmp_path / "disk")
    with pytest.raises((YureError, OSError)):
        run(Output(tmp_path / "out", "plan"), "b")
    assert len(contents(tmp_path / "disk")) == 3
