import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def data():
    """Real records and tables, which may not be redistributed."""
    folder = Path(os.environ.get("YURE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        why = f"there is no test data in {folder}; set YURE_TEST_DATA"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(why)
    return folder.resolve()
