"""A calibration's files as text, which is how an operator's order carries them to ingest."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from yure.errors import YureError
from yure.model.settings import Settings, load_settings
from yure.text import read_text

SETTINGS = "calibration.toml"
# By the setting that names each.
TABLES = {"site_terms": "site_terms.csv", "long_period_coefficients": "long_period.csv"}
_NAMES = SETTINGS, *TABLES.values()


def files_in(folder: Path) -> dict[str, str]:
    if not (folder / SETTINGS).is_file():
        raise YureError(f"{folder} has no {SETTINGS}; give a folder that `yure calibrate` wrote")
    return {name: read_text(folder / name) for name in _NAMES if (folder / name).exists()}


@contextmanager
def adopting(settings: Settings, files: Mapping[str, str]) -> Iterator[Settings]:
    """The settings, with what those files have learnt in place of their own, and no more."""
    with tempfile.TemporaryDirectory() as folder:
        for name in _NAMES:
            Path(folder, name).write_text(files.get(name, ""), encoding="utf-8")
        own = load_settings(Path(folder, SETTINGS))
        tables = {key: Path(folder, name) for key, name in TABLES.items() if name in files}
        learnt = {name: getattr(own, name) for name in ("calibration", "mp")}
        learnt["mp"] = own.mp.model_copy(update={"onsite_radius_km": settings.mp.onsite_radius_km})
        if files and (own.ground_motion, own.longperiod) != (
            settings.ground_motion,
            settings.longperiod,
        ):
            raise YureError(
                "the calibration was fitted with other ground_motion or longperiod settings"
            )
        network = settings.network.model_copy(update=tables)
        yield settings.model_copy(update={**learnt, "network": network}) if files else settings
