"""A file of observations: a table of any measures, or ShakeMap's station list."""

import math
from pathlib import Path

import numpy as np

from yure.errors import YureError, remarks
from yure.formats import cells, usgs
from yure.formats.channels import is_on_earth
from yure.formats.tables import Row, read_table
from yure.seismology.arrays import Floats
from yure.seismology.measures import INTENSITY, LARGER_COLUMNS, MMI, PGA, PGA_JR, PGV, SI, TABLED
from yure.text import read_text

# Each with the most that the ground could do, in gal or cm/s.
_PEAKS = {PGA: 1e4, PGV: 1e3, PGA_JR: 1e4, SI: 1e3, **dict.fromkeys(TABLED, 5e4)}
_MEASURES = INTENSITY, MMI, *_PEAKS
_ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


def read_observations(path: Path) -> tuple[list[Row], dict[str, Floats]]:
    """The rows that have a position and a value; and by measure, those values or NaN."""
    if read_text(path).lstrip().startswith("{"):
        rows = usgs.read_stations(path)
    else:
        optional = "id", "arv400", "avs30", "clipped", *_MEASURES, *LARGER_COLUMNS.values()
        rows = read_table(path, ("latitude", "longitude"), optional)
    named = {name for row in rows for name in row.cells}
    if not (measures := [n for n in _MEASURES if {n, LARGER_COLUMNS.get(n)} & named]):
        raise YureError(f"{path}: no column named intensity, mmi, {PGA}, {PGV}, or like sa0.3_gal")
    table = np.array([[_value(row, name) for name in measures] for row in rows])
    is_placed = np.array([is_on_earth(*row.position()) for row in rows])
    for k in np.flatnonzero(~is_placed):
        remarks.warning("%s: it is left out, since its position is 0, 0", rows[k].place)
    for k in np.flatnonzero(is_empty := np.isnan(table).all(axis=1)):
        remarks.warning("%s: it is left out, since it has no value", rows[k].place)
    if not len(kept := np.flatnonzero(is_placed & ~is_empty)):
        raise YureError(f"{path}: no observation has a position and a value")
    values = zip(measures, table[kept].T, strict=True)
    return [rows[k] for k in kept], {name: own for name, own in values if not np.isnan(own).all()}


def _value(row: Row, measure: str) -> float:
    # A replay's stations.csv has these beside its vector peaks.
    column = own if (own := LARGER_COLUMNS.get(measure, "")) in row.cells else measure
    if not (written := cells.plain(row.cells.get(column, ""))):
        return math.nan
    if measure == INTENSITY:
        return row.intensity()
    if measure == MMI:
        numeral = written.upper()
        return _ROMAN.index(numeral) + 1 if numeral in _ROMAN else row.number(MMI, 1, 12)
    return row.number(column, 0, _PEAKS[measure]) or math.nan
