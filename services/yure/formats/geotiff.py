"""Grids as GeoTIFF, in latitude and longitude (EPSG:4326)."""

import json
import math
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from yure.errors import YureError
from yure.seismology.arrays import Floats, Floats32, Ints
from yure.seismology.geo import wrapped
from yure.seismology.grid import Grid
from yure.text import read_text

MOST_CELLS = 4_000_000
# Of a part of a larger grid. Past this it is thinned.
_MOST_CELLS_WITHIN, _LONGEST = 64_000_000, 1_000_000
_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GDAL, _NO_DATA = 33550, 33922, 34735, 42112, 42113
_MODEL_KEY, _RASTER_KEY, _DATUM_KEY = 1024, 1025, 2048
_GEOGRAPHIC, _PIXEL_IS_AREA, _RGB = 2, 1, 2


def write(
    path: Path, grid: Grid, bands: Sequence[Floats | Floats32], description: dict[str, Any]
) -> None:
    corner = grid.west - grid.longitude_step / 2, grid.latitudes[-1] + grid.latitude_step / 2
    stated = {_MODEL_KEY: _GEOGRAPHIC, _RASTER_KEY: _PIXEL_IS_AREA, _DATUM_KEY: 4326}
    # A version and a count, and then each key with its one value in place.
    keys = [1, 1, 0, len(stated), *(n for key, value in stated.items() for n in (key, 0, 1, value))]
    north_up = np.array([band.reshape(grid.shape)[::-1] for band in bands], np.float32)
    tifffile.imwrite(
        path,
        north_up if len(bands) > 1 else north_up[0],
        photometric="minisblack",
        planarconfig="separate" if len(bands) > 1 else None,
        compression="zlib",
        description=json.dumps(description),
        metadata=None,
        extratags=[
            (_PIXEL_SCALE, "d", 3, (grid.longitude_step, grid.latitude_step, 0.0), True),
            (_TIE_POINT, "d", 6, (0.0, 0.0, 0.0, *corner, 0.0), True),
            (_GEO_KEYS, "H", len(keys), keys, True),
        ],
    )


def read(path: Path) -> tuple[Grid, Floats32, str]:
    """The first band, with NaN where it has no data, and the description."""
    with _first_page(path) as (page, grid):
        if grid.rows * grid.columns > MOST_CELLS:
            raise YureError(f"{path}: a grid must have from 2 x 2 to {MOST_CELLS:,} cells")
        band = _cells(page, np.arange(grid.rows), np.arange(grid.columns))
        return grid, band, page.description


def read_within(path: Path, wanted: Grid) -> tuple[Grid, Floats32]:
    """The part of the first band that covers another grid, so a map of the world will do."""
    with _first_page(path) as (page, whole):
        if page.photometric == _RGB or (page.bitspersample <= 8 and _coding(page)[:2] == [1, 0]):
            raise YureError(f"{path}: it is a picture, of colours or greys; export the raw values")
        rows = np.flatnonzero(
            abs(whole.latitudes - wanted.latitudes.mean())
            <= np.ptp(wanted.latitudes) / 2 + whole.latitude_step
        )
        east = wrapped(whole.longitudes - wanted.longitudes.mean())
        columns = np.flatnonzero(abs(east) <= np.ptp(wanted.longitudes) / 2 + whole.longitude_step)
        # A map of the world may repeat its first column at its end.
        _, eastward = np.unique(np.rint(east[columns] / whole.longitude_step + 0.25), True)
        if min(len(rows), len(columns)) < 2:
            raise YureError(f"{path}: it covers none of the places")
        step = math.ceil(math.sqrt(len(rows) * len(columns) / _MOST_CELLS_WITHIN))
        rows, columns = rows[::step], columns[eastward][::step]
        corner = float(whole.latitudes[rows[0]]), float(whole.longitudes[columns[0]])
        steps = step * whole.latitude_step, step * whole.longitude_step
        return Grid(*corner, *steps, len(rows), len(columns)), _cells(page, rows, columns)


@contextmanager
def _first_page(path: Path) -> Iterator[tuple[Any, Grid]]:
    try:
        with tifffile.TiffFile(path) as file:
            page = file.pages.first
            tags = {tag.code: tag.value for tag in page.tags}
            directory = tags.get(_GEO_KEYS, ())
            keys = dict(zip(directory[4::4], directory[7::4], strict=True))
            if keys.get(_MODEL_KEY) != _GEOGRAPHIC or not {_PIXEL_SCALE, _TIE_POINT} <= tags.keys():
                raise YureError(f"{path}: it must be a north-up GeoTIFF in latitude and longitude")
            size = page.imagelength, page.imagewidth
            if min(size) < 2 or max(size) > _LONGEST or math.prod(page.chunks) > _MOST_CELLS_WITHIN:
                raise YureError(
                    f"{path}: a grid must have from 2 to {_LONGEST:,} cells a side,"
                    f" and at most {_MOST_CELLS_WITHIN:,} in a strip or tile"
                )
            (across, up, _), (column, row, _, x, y, *_) = tags[_PIXEL_SCALE], tags[_TIE_POINT]
            half = 0.5 * (keys.get(_RASTER_KEY, _PIXEL_IS_AREA) == _PIXEL_IS_AREA)
            south, west = y - (size[0] - 1 + half - row) * up, x + (half - column) * across
            yield page, Grid(south, west, up, across, *size)
    except OSError as error:
        raise YureError(f"{path}: {error.strerror}") from error
    except (ValueError, LookupError, RuntimeError, struct.error, zlib.error) as error:
        raise YureError(f"{path}: not a GeoTIFF that can be read: {error}") from error


def _cells(page: Any, rows: Ints, columns: Ints) -> Floats32:
    """Rows count from the south. Only the strips or tiles that hold these cells are decoded."""
    high = page.tilelength or min(page.rowsperstrip, page.imagelength)
    wide, down = page.tilewidth or page.imagewidth, page.imagelength - 1 - rows
    band, file = np.full((len(rows), len(columns)), np.nan, np.float32), page.parent.filehandle
    scale, offset, no_data = _coding(page)
    for y, x in product(np.unique(down // high).tolist(), np.unique(columns // wide).tolist()):
        index = y * math.ceil(page.imagewidth / wide) + x
        if size := page.databytecounts[index]:
            file.seek(page.dataoffsets[index])
            part = page.decode(file.read(min(size, file.size)), index)[0][0, :, :, 0]
            own = down // high == y, columns // wide == x
            part = part[np.ix_(down[own[0]] % high, columns[own[1]] % wide)]
            with np.errstate(over="ignore"):
                band[np.ix_(*own)] = np.where(part == no_data, np.nan, part) * scale + offset
    return band.ravel()


def _coding(page: Any) -> list[float]:
    """The first band's scale, offset and value for no data. GDAL may keep them beside the file."""
    items = re.findall(r'<Item name="(\w+)" sample="0"[^>]*>([^<]+)', page.tags.valueof(_GDAL, ""))
    if (beside := Path(f"{page.parent.filehandle.path}.aux.xml")).is_file():
        band = read_text(beside).partition('<PAMRasterBand band="1"')[2].partition("</PAMRaster")[0]
        items += re.findall(r"<(\w+)[^<>]*>([^<]+)", band)
    stated = {"scale": 1, "offset": 0, "nodatavalue": page.tags.valueof(_NO_DATA, "nan")}
    found = stated | {name.lower(): value for name, value in items}
    return [float(found[name]) for name in stated]
