"""A folder of scenarios, one GeoTIFF each, and grids that were computed elsewhere."""

import json
import re
from pathlib import Path

import numpy as np
from scipy import ndimage

from yure.errors import YureError
from yure.formats import geotiff
from yure.formats.tables import read_table
from yure.model.scenario import Scenario
from yure.seismology.arrays import Floats, Floats32, Ints
from yure.seismology.geo import wrapped
from yure.seismology.grid import Grid
from yure.seismology.source import NUMBERS, PointSource

_FORMAT = 1
_NAME = re.compile(r"\w[\w.-]{0,99}")


def require_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise YureError(
            f"a scenario's name is letters, digits, '_', '.' and '-', and {name!r} is not"
        )
    return name


def save(scenario: Scenario, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    about = {"yure_scenario": _FORMAT, **scenario.hypocentre.numbers}
    path = folder / f"{require_name(scenario.name)}.tif"
    if path.exists() and "yure_scenario" not in geotiff.read(path)[2]:
        raise YureError(f"{path} is no scenario, and is in the way; choose another folder")
    geotiff.write(path, scenario.grid, [scenario.values], about)


def load(folder: Path) -> list[Scenario]:
    if not folder.is_dir():
        raise YureError(f"{folder}: no such folder of scenarios")
    return [_load_one(path) for path in sorted(folder.glob("*.tif"))]


def imported(path: Path, name: str, hypocentre: PointSource) -> Scenario:
    """Cells with no value, such as the sea's, take that of the nearest which has one."""
    grid, values = (
        geotiff.read(path)[:2] if path.suffix.lower() in {".tif", ".tiff"} else _from_table(path)
    )
    empty = ~np.isfinite(values).reshape(grid.shape)
    if empty.all() or not -6 <= np.nanmin(values) <= np.nanmax(values) <= 8:
        raise YureError(f"{path}: its values must be JMA intensities")
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    filled = values.reshape(grid.shape)[tuple(nearest)].ravel()
    return Scenario(require_name(name), hypocentre, grid, filled)


def _load_one(path: Path) -> Scenario:
    grid, values, description = geotiff.read(path)
    try:
        about = json.loads(description)
        if about["yure_scenario"] > _FORMAT:
            raise YureError(f"{path}: it is from a later version of Yure")
        hypocentre = PointSource(**{name: float(about[name]) for name in NUMBERS})  # type: ignore[arg-type]
    except (ValueError, KeyError, TypeError) as error:
        raise YureError(
            f"{path}: not a scenario; bring it in with `yure scenarios import`"
        ) from error
    return Scenario(path.stem, hypocentre, grid, values)


def _from_table(path: Path) -> tuple[Grid, Floats32]:
    rows = read_table(path, ("latitude", "longitude", "intensity"))
    latitude, longitude = np.array([row.position() for row in rows]).T
    longitude = wrapped(longitude, longitude[0])
    (up, row), (across, column) = _steps(path, latitude), _steps(path, longitude)
    shape = int(row.max()) + 1, int(column.max()) + 1
    grid = Grid(latitude.min(), longitude.min(), up, across, *shape)
    if grid.rows * grid.columns > min(geotiff.MOST_CELLS, 100 * len(rows)):
        raise YureError(
            f"{path}: its points are not on an even grid of at most {geotiff.MOST_CELLS:,} cells"
        )
    values = np.full(grid.shape, np.nan, np.float32)
    values[row, column] = [each.intensity() for each in rows]
    return grid, values.ravel()


def _steps(path: Path, degrees: Floats) -> tuple[float, Ints]:
    """The spacing, and each point's number along it. Coordinates may have been rounded."""
    gaps = np.diff(np.unique(degrees.round(7)))
    if not len(gaps):
        raise YureError(f"{path}: a grid needs two rows and two columns")
    step = np.ptp(degrees) / np.round(gaps / np.median(gaps)).sum()
    number = (degrees - degrees.min()) / step
    if np.abs(number - number.round()).max() > 0.2:
        raise YureError(f"{path}: its points are not on an even grid")
    return float(step), number.round().astype(np.int64)
