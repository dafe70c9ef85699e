"""Where compiled kernels are kept, if the installation and the home cannot be written to."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import yure

PROGRAM = """
import numba, numpy
from yure.seismology.kernels import station_state
assert station_state(numpy.arange(3), 2) == 2
numba.njit(lambda: 1)()
"""


@pytest.fixture
def run(tmp_path):
    """Gives what it prints. A file stands where each folder would be, since that stops root too."""
    for name in ("__init__.py", "seismology/__init__.py", "seismology/kernels/__init__.py"):
        (copy := tmp_path / "yure" / name).parent.mkdir(exist_ok=True)
        shutil.copy(Path(yure.__file__).parent / name, copy)
        (copy.parent / "__pycache__").touch()
    (tmp_path / "file").touch()
    (tmp_path / "tmp").mkdir()
    environment = {"HOME": tmp_path / "file/home", "TMPDIR": tmp_path / "tmp"}

    def once(program=PROGRAM):
        command = [sys.executable, "-c", program]
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    return once


def test_the_first_run_says_that_it_compiles_and_the_second_need_not(run):
    assert run().count("compiling") == 1
    assert run() == ""


def test_a_folder_that_others_can_write_in_is_not_used(run, tmp_path):
    (shared := tmp_path / f"tmp/yure-cache-{os.getuid()}").mkdir()
    shared.chmod(0o777)
    assert "compiling" in run()
    assert not any(shared.iterdir())


def test_a_user_whom_the_system_does_not_know_has_folders_all_the_same(run, tmp_path):
    """As in a container that is run with any uid."""
    unknown = "import os, pwd; del os.environ['HOME']; pwd.getpwuid = {}.__getitem__"
    run(f"{unknown}{PROGRAM}import platformdirs; platformdirs.user_state_path()")
    assert not (tmp_path / "~").exists()
