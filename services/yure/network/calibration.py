"""A calibration's files as text, which is how an operator's order carries them to ingest."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from yure.errors import YureError
from yure.model.settings import Settings, read_toml, validated
from yure.text import read_text

SETTINGS = "calibration.toml"
# By the setting that names each.
TABLES = {"site_terms": "site_terms.csv", "long_period_coefficients": "long_period.csv"}
# Its terms count from these models.
FITTED_WITH = {"ground_motion", "longperiod"}
_NAMES = SETTINGS, *TABLES.values()


def files_in(folder: Path) -> dict[str, str]:
    if not (folder / SETTINGS).is_file():
        raise YureError(f"{folder} has no {SETTINGS}; give a folder that `yure calibrate` wrote")
    return {name: read_text(folder / name) for name in _NAMES if (folder / name).exists()}


@contextmanager
def adopting(settings: Settings, files: Mapping[str, str]) -> Iterator[Settings]:
    """The settings, with what those files have learnt in place of their own, and no more."""
    if not files:
        yield settings
        return
    with tempfile.TemporaryDirectory() as folder:
        for name in _NAMES:
            Path(folder, name).write_text(files.get(name, ""), encoding="utf-8")
        own = validated(Settings, read_toml(Path(folder, SETTINGS)), SETTINGS)
        if own.model_dump(include=FITTED_WITH) != settings.model_dump(include=FITTED_WITH):
            raise YureError("the calibration has other ground_motion or longperiod settings")
        tables = {key: Path(folder, n) if n in files else None for key, n in TABLES.items()}
        mp = settings.mp.model_copy(update=vars(own.mp.relation))
        learnt = {"calibration": own.calibration, "mp": mp}
        yield settings.with_network(**tables).model_copy(update=learnt)
