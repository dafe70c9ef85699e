"""The real earthquakes of the test data."""

import os
from functools import cache
from multiprocessing import get_context
from pathlib import Path

from yure.formats.catalogue import read_catalogue
from yure.model.settings import Settings
from yure.tools.scoring import pooled
from yure.tools.scoring.earthquake import read_truths

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("YURE_TEST_DATA", ROOT.parent / "shared/data")).resolve()
# The folder that `make skill` uses.
CACHE = ROOT / "out/metered"
PATHS = sorted(path for own in ("events", "world") for path in DATA.glob(f"{own}/20*.tar.gz"))
# The workers inherit what has been loaded.
Pool = get_context("fork").Pool


@cache
def experiment():
    catalogues = (DATA / folder / "catalogue.csv" for folder in ("world", "truth"))
    entries = [entry for path in catalogues for entry in read_catalogue(path)]
    truths = read_truths(DATA / "world/stations.csv")
    return pooled.Experiment(Settings(), entries, truths, cache=CACHE)


def path_of(name):
    return next(DATA.glob(f"*/*{name}.tar.gz"))


def load(path):
    return pooled.load(path, experiment(), lambda _: None)
