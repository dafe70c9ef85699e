import json
import os
import tarfile
import tempfile
from pathlib import Path

import obspy
import pytest
from hypothesis import settings

from support.command import yure_command
from support.stage import ORIGIN
from yure.launcher.kafka import LocalKafka
from yure.launcher.postgis import LocalPostgis

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"kafka", "postgis"} & set(item.fixturenames) or item.path.parent.name == "faults":
            item.add_marker("cluster")
        if "row" in item.fixturenames:
            item.add_marker("figures")


@pytest.fixture
def row(record_property):
    """Hands a row of one of the tables of docs/validation.md to `make figures`."""
    return lambda table, *cells: record_property(table, json.dumps(cells, default=float))


@pytest.fixture(scope="session")
def data():
    """Real records and tables, which may not be redistributed."""
    folder = Path(os.environ.get("YURE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        why = f"there is no test data in {folder}; set YURE_TEST_DATA"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(why)
    return folder.resolve()


@pytest.fixture(scope="session")
def ridgecrest(data, tmp_path_factory):
    """Its traces and metadata. The warning comes two seconds after the first forecast."""
    folder = tmp_path_factory.mktemp("ridgecrest")
    with tarfile.open(data / "events/2019-ridgecrest.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    inventory = obspy.read_inventory(folder / "*/*.xml").select(time=ORIGIN)
    return obspy.read(folder / "*/*.mseed"), inventory


@pytest.fixture(scope="session")
def italy(data, tmp_path_factory):
    """A folder of ten continuous minutes from every kind of sensor."""
    folder = tmp_path_factory.mktemp("italy")
    with tarfile.open(data / "continuous/2016-central-italy.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="session")
def history(data, tmp_path_factory):
    """What `yure calibrate` learns from JMA's past intensities."""
    folder = tmp_path_factory.mktemp("history")
    yure_command("calibrate", "--intensities", data / "intensity/history.csv.gz", "--out", folder)
    return folder


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    with LocalKafka(tmp_path_factory.mktemp("kafka")) as running:
        yield running


@pytest.fixture(scope="session")
def shared_folder():
    """Under root PostgreSQL runs as another user, who cannot enter pytest's folders."""
    with tempfile.TemporaryDirectory(prefix="yure-test-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture(scope="session")
def postgis(shared_folder):
    with LocalPostgis(shared_folder) as running:
        yield running
