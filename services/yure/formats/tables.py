"""CSV tables as spreadsheets save them, read with errors that name the file, line and cause."""

import csv
import difflib
import io
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from yure.errors import YureError, remarks
from yure.formats import cells as typed
from yure.text import read_text

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 30
_MOST_LINES, _MOST_CELLS = 2_000_000, 30_000_000
_EAST_OR_WEST = tuple(f"{name}_{side}" for name in ("longitude", "long", "lon") for side in "ew")
_OTHER_NAMES = {
    "id": ("code", "station", "station_code", "観測点コード", "コード", "name", "名称", "地点名"),
    "latitude": ("lat", "緯度", "北緯", "南緯", "latitude_n", "latitude_s", "lat_n", "lat_s"),
    "longitude": ("lon", "long", "lng", "経度", "東経", "西経", *_EAST_OR_WEST),
    "arv400": ("arv",),
    "avs30": ("avs30_m_s", "vs30", "vs30_m_s"),
    "origin_time": ("time",),
    "depth_km": ("depth",),
    "magnitude": ("mag", "mw"),
    "rrup_km": ("rrup", "distance_km"),
    "mmi": ("cdi",),
    "catalogue_id": ("id",),
    "section": ("section_id", "section_name", "区間"),
    "line": ("line_name", "route", "路線", "線名"),
    "from_km": ("start_km", "km_from", "km_start"),
    "to_km": ("end_km", "km_to", "km_end"),
    "period_s": ("period", "natural_period", "natural_period_s", "固有周期"),
    "damping": ("damping_percent", "damping_pct", "damping_ratio", "減衰定数"),
    "threshold_gal": ("threshold_cm_s2",),
    "threshold_cm_s": ("threshold_kine", "threshold_si"),
    "intensity": ("計測震度", "震度"),
}
# A unit in a title's brackets must be one of its column's.
_UNITS = {
    "depth_km": ("km",),
    "d1400_m": ("m",),
    "from_km": ("km",),
    "to_km": ("km",),
    "section_km": ("km",),
    "period_s": ("s", "sec"),
    "threshold_sa_gal": ("gal", "cms2"),
    "threshold_sv_cm_s": ("cms", "kine"),
    "threshold_sd_cm": ("cm",),
    "avs30": ("ms", "msec"),
    "threshold_gal": ("gal", "cms2"),
    "threshold_cm_s": ("cms", "kine"),
    "threshold_pga_gal": ("gal", "cms2"),
    "threshold_pgv_cm_s": ("cms", "kine"),
}
_KNOWN_UNITS = {"g", "mg", "ms2", "ft", "fts", "kms", "mms", "mi", "mm", "hz"}.union(
    *_UNITS.values()
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SOUTH_OR_WEST = re.compile(
    r"(?<![a-z/])(deg)?(s|w|south|west)(?![a-z/]| ?(is )?(neg|-|<))|南緯|西経"
)
_THRESHOLD = re.compile("thres|しきい|閾値")
_MOTION = re.compile(r"pg[av]|p?sa\d")
_RULE = re.compile("period|damping|restart|frequency|section|post|km(from|to)|limit|alarm")
_TOTAL = re.compile(r"(grand|sub)?(totals?|totale|sum|summe)|average|mean|[合小総]?計|平均")
_YES, _NO = {"true", "yes", "y", "1", "1.0"}, {"false", "no", "n", "0", "0.0"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, str]
    # The table's, where its cells show it.
    decimal_mark: str | None = None
    # The columns whose titles say south or west.
    reversed_columns: frozenset[str] = frozenset()

    def fault(self, cause: str) -> YureError:
        return YureError(f"{self.place}: {cause}")

    def text(self, column: str) -> str:
        if not (value := self.cells.get(column, "")):
            raise self.fault(f"{column} is empty")
        # Undoes `format_table`.
        return value[1:] if value[0] == "'" and value[1:].startswith(_FORMULA_STARTS) else value

    def number(self, column: str, low: float = -math.inf, high: float = math.inf) -> float:
        value = self.optional(column, low, high)
        if value is None:
            raise self.fault(f"{column} is empty")
        return value

    def optional(self, column: str, low: float = -math.inf, high: float = math.inf) -> float | None:
        written = self.cells.get(column, "")
        if (text := typed.plain(written)) is None:
            return None
        if not (readings := typed.readings(text)):
            raise self.fault(f"{column} {written!r} is not a number")
        fitting = {k: v for k, v in readings.items() if low <= v <= high and math.isfinite(v)}
        if not fitting:
            raise self.fault(f"{column} {written} is outside {low:g} to {high:g}")
        if len(fitting) > 1 and not self.decimal_mark and "," in text:
            either = " or ".join(f"{value:g}" for value in fitting.values())
            raise self.fault(f"{column} {written} may be {either}; write it with no comma")
        return fitting.get(self.decimal_mark or ".", next(iter(fitting.values())))

    def flag(self, column: str) -> bool:
        written = (typed.plain(self.cells.get(column, "")) or "no").lower()
        if written not in _YES | _NO:
            raise self.fault(f"{column} {written!r} is neither true nor false")
        return written in _YES

    def intensity(self) -> float:
        """A number, or a class such as 5弱 or 5-, which counts as its middle."""
        written = unicodedata.normalize("NFKC", self.text("intensity"))
        if half := re.fullmatch(r"([56])([-+弱強])", written):
            return int(half[1]) + (0.25 if half[2] in "+強" else -0.25)
        return self.number("intensity", -6, 8)

    def position(self, prefix: str = "") -> tuple[float, float]:
        latitude = self._degrees(f"{prefix}latitude", "NS", -360)
        longitude = self._degrees(f"{prefix}longitude", "EW", -180)
        if abs(latitude) > 90:
            hint = "; are latitude and longitude swapped?" if abs(longitude) <= 90 else ""
            raise self.fault(f"latitude {latitude:g} is outside -90 to 90{hint}")
        return latitude, longitude - 360 if longitude > 180 else longitude

    def _degrees(self, column: str, hemispheres: str, least: float) -> float:
        text = typed.plain(self.cells.get(column, "")) or ""
        value = None if typed.readings(text) else typed.degrees(text, hemispheres)
        if value is None or not least <= value <= 360:
            value = self.number(column, least, 360)
        # A cell's own sign or letter goes before its title's.
        is_bare = not re.search("(?i)^[+-]|[NSEW北南東西]", text)
        return -value if is_bare and column in self.reversed_columns else value


def read_table(
    path: Path,
    required: Collection[str],
    optional: Collection[str] = (),
    most_rows: int = _MOST_LINES,
    *,
    may_be_empty: bool = False,
) -> list[Row]:
    """The rows under the first line that names every required column."""
    text, wanted = read_text(path), [*required, *optional]
    if text.count("\n") > _MOST_LINES or sum(map(text.count, _DELIMITERS)) > _MOST_CELLS:
        raise YureError(f"{path}: it has over {_MOST_LINES:,} lines or {_MOST_CELLS:,} cells")
    fewest_missing = list(required)
    for delimiter in _DELIMITERS:
        lines = _split(path, text, delimiter)
        for _, titles in islice(lines, _MOST_TITLE_ROWS):
            columns = _columns(titles, wanted)
            if missing := [name for name in required if name not in columns]:
                fewest_missing = min(fewest_missing, missing, key=len)
                continue
            _check_titles(path, titles, columns, wanted)
            if len(below := list(islice(lines, most_rows + 1))) > most_rows:
                raise YureError(
                    f"{path}: it has more than the {most_rows:,} rows that one system takes"
                )
            if may_be_empty and not below:
                return []
            return _rows(path, titles, columns, below, delimiter)
    raise YureError(f"{path}: no column named {' or '.join(fewest_missing)}")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.write_text(format_table(columns, rows), encoding="utf-8")


def format_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
            for cell in row
        )
    return out.getvalue()


def _split(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the line on which it begins."""
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            if any(cells := [cell.strip(" \t\xa0\u3000\x1a") for cell in row]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise YureError(f"{path}, line {line}: {error}; is a quote not closed?") from error


def named_columns(path: Path, titles: list[str], wanted: list[str]) -> dict[str, int]:
    """Where the wanted ones are. A title that looks meant, and is not used, is named."""
    _check_titles(path, titles, columns := _columns(titles, wanted), wanted)
    return columns


def _columns(titles: list[str], wanted: list[str]) -> dict[str, int]:
    whole, bare = list(map(_plain, titles)), [_plain(_BRACKETS.sub("", _normal(t))) for t in titles]
    columns = {}
    for name in wanted:
        spellings = list(map(_plain, (name, *_OTHER_NAMES.get(name, ()))))
        if found := [own.index(s) for s in spellings for own in (whole, bare) if s in own]:
            columns[name] = found[0]
    return columns


def _check_titles(
    path: Path, titles: list[str], columns: dict[str, int], wanted: list[str]
) -> None:
    for name, k in columns.items():
        stated = set(map(_plain, _BRACKETS.findall(_normal(titles[k])))) & _KNOWN_UNITS
        if name in _UNITS and not stated <= set(_UNITS[name]):
            raise YureError(f"{path}: the column {titles[k]!r} is not in the unit of {name}")
    lacking = {
        _plain(s): n for n in wanted if n not in columns for s in (n, *_OTHER_NAMES.get(n, ()))
    }
    for title in (title for k, title in enumerate(titles) if k not in columns.values()):
        if "threshold_gal" in wanted and _THRESHOLD.search(_plain(title)):
            names = " or ".join(n for n in wanted if _THRESHOLD.match(n) and "probab" not in n)
            remarks.error("%s: the column %r is not used; a threshold is %s", path, title, names)
        elif "pga_gal" in wanted and _MOTION.match(_plain(title)):
            like = ["pga_gal, pgv_cm_s or sa0.3_gal, with its unit"]
            remarks.warning(
                "%s: the column %r is not used; a measure is like %s", path, title, *like
            )
        elif "threshold_gal" in wanted and _RULE.match(_plain(title)):
            remarks.warning("%s: the column %r is not used here", path, title)
        elif like := difflib.get_close_matches(_plain(title)[:50], lacking, 1, 0.8):
            remarks.warning(
                "%s: the column %r is not used; is it %s?", path, title, lacking[like[0]]
            )


def _normal(title: str) -> str:
    return unicodedata.normalize("NFKC", title).lower()


def _plain(title: str) -> str:
    """Letters and digits, and the point of a period: sa1.0 is sa1, and is not sa10."""
    text = re.sub(
        r"(?<=sa)[ _(]*(\d+)(?:[._,]0+|[._,](\d+))?s?(?!\d)", r"\1point\2", _normal(title)
    )
    return re.sub(r"[\W_]", "", text)


def _rows(
    path: Path,
    titles: list[str],
    columns: dict[str, int],
    lines: list[tuple[int, list[str]]],
    delimiter: str,
) -> list[Row]:
    found, marks = [], set[str | None]()
    for line, cells in _without_totals(path, lines):
        place = f"{path}, line {line}"
        for run_on in "".join(cell[cell.index("\n") :] for cell in cells if "\n" in cell).split(
            "\n"
        ):
            if (
                run_on
                and run_on.count(delimiter) >= min(len(titles) - 1, 2)
                and re.search(r"\d", run_on)
            ):
                raise YureError(f"{place}: a quote is not closed, and takes in the rows below")
        if any(cells[len(titles) :]):
            raise YureError(f"{place}: {len(cells)} values under {len(titles)} column names")
        if cells != titles and not (cells[0].startswith("#") and not any(cells[1:])):
            found.append(
                (place, own := {n: cells[k] for n, k in columns.items() if k < len(cells)})
            )
            if len(found) <= _MOST_TITLE_ROWS:
                marks.update(typed.decimal_mark(cell) for name, cell in own.items() if name != "id")
    if not found:
        raise YureError(f"{path}: no rows under the column names")
    marks.discard(None)
    mark = marks.pop() if len(marks) == 1 else None
    turned = frozenset(n for n, k in columns.items() if _SOUTH_OR_WEST.search(_normal(titles[k])))
    return [Row(place, cells, mark, turned) for place, cells in found]


def _without_totals(path: Path, lines: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """A place may be called Total, so only the last rows, and subtotals, are taken for sums."""
    kept: list[tuple[int, list[str]]] = []
    for line, cells in reversed(lines):
        label = next(filter(None, cells))
        is_total = (not kept or label.lower().startswith(("sub", "小"))) and _TOTAL.fullmatch(
            _plain(label)
        )
        if is_total and len(lines) > 1:
            remarks.warning(
                "%s, line %d: the row %r is taken for a sum, and left out", path, line, label
            )
        else:
            kept.append((line, cells))
    return kept[::-1]
