import tarfile

import obspy
import pytest

from support.stage import ORIGIN


@pytest.fixture(scope="session")
def ridgecrest(data, tmp_path_factory):
    """Its traces and metadata. The warning comes two seconds after the first forecast."""
    folder = tmp_path_factory.mktemp("ridgecrest")
    with tarfile.open(data / "events/2019-ridgecrest.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return obspy.read(folder / "*/*.mseed"), obspy.read_inventory(folder / "*/*.xml").select(
        time=ORIGIN
    )
