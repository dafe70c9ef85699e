"""The `yure` command, run as users run it."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path

import yure

NISQUALLY = Path(yure.__file__).parent / "tools" / "nisqually"
_LIMIT_S = 900
_FORKS = get_context("forkserver")
_FORKS.set_forkserver_preload(["support.preloaded"])
# The server is a new Python, which does not have pytest's path.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
)


def yure_command(*arguments, status=0, cwd=None, **options):
    """It is a process of its own. With options for `subprocess.run`, it is a new Python too."""
    words = list(map(str, arguments))
    if options:
        options |= {"capture_output": True, "text": True, "timeout": _LIMIT_S, "cwd": cwd}
        done = subprocess.run([sys.executable, "-m", "yure", *words], check=False, **options)
    else:
        done = _forked(words, cwd or Path.cwd())
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def _forked(words, cwd):
    """Imports and kernels take seconds, which most commands would spend again."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        child = _FORKS.Process(target=_main, args=(words, cwd, dict(os.environ), outputs))
        child.start()
        try:
            child.join(_LIMIT_S)
        finally:
            child.kill()
        return subprocess.CompletedProcess(words, child.exitcode, *map(Path.read_text, outputs))


def _main(words, cwd, environment, outputs):
    from yure import cli

    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["yure", *words]
    cli.main()


def read_alerts(folder):
    return [json.loads(line) for line in (folder / "alerts.jsonl").read_text().splitlines()]


def read_csv(path, key="id"):
    with path.open(encoding="utf-8") as file:
        return {row[key]: row for row in csv.DictReader(file)}
