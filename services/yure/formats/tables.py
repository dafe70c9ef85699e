"""CSV tables as spreadsheets save them, read with errors that name the file, line and cause."""

import csv
import difflib
import io
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import TypeAlias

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
    "longitude": ("lon", "long", "lng", "longtitude", "経度", "東経", "西経", *_EAST_OR_WEST),
    "arv400": ("arv",),
    "avs30": ("avs30_m_s", "vs30", "vs30_m_s"),
    "origin_time": ("time",),
    "depth_km": ("depth",),
    "magnitude": ("mag", "mw"),
    "rrup_km": ("rrup", "distance_km"),
    "mmi": ("cdi",),
    "catalogue_id": ("eventid", "publicid", "id"),
    "event_type": ("type", "et"),
    "evaluation_status": ("status",),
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
# By how a column's name ends, the units that its title may have in brackets.
_UNITS = {
    "_km": {"km"},
    "_m": {"m"},
    "_cm": {"cm"},
    "_gal": {"gal", "cms2"},
    "_cm_s": {"cms", "kine"},
    "period_s": {"s", "sec"},
    "avs30": {"ms", "msec"},
    "_intensity": {"jma"},
}
_KNOWN_UNITS = {"g", "mg", "ms2", "ft", "fts", "kms", "mms", "mi", "mm", "hz", "mmi"}.union(
    *_UNITS.values()
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SOUTH_OR_WEST = re.compile(
    r"(?<![a-z/])(deg)?(s|w|south|west)(?![a-z/]| ?(is )?(neg|-|<))|南緯|西経"
)
# Words of a title: for a threshold, for any bound, for shaking, and for other subjects.
_THRESHOLD = re.compile(r"\bthr(esh?)?\b|しきい|閾値")
_BOUND = re.compile(r"\b(limit|alarm|alert|trigger|stop|warn|restart)")
_SHAKING = re.compile(
    r"\b(gal|kine|pg[av]|s[aivd]|mmi|jma|intensity|shindo|accel\w*)\b|震度|加速度"
)
_OTHER = re.compile(
    r"(\b(reached|note|comment|remark|source|date|wind|rain|flood|water|river|tid|snow|temp|heat"
    r"|noise|speed|volt|pressure|cost|budget|runway)|[雨風水])(?!.*\b(gal|pg[av])$)"
)
_MOTION = re.compile(r"pg[av]|p?sa\d")
_RULE = re.compile("period|damping|restart|frequency|section|post|km(from|to)|limit|alarm|.*thres")
_TOTAL = re.compile(r"(grand|sub)?(totals?|totale|sum|summe)|average|mean|[合小総]?計|平均")
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]+)?(e-[0-9]+)?")
_YES, _NO = {"true", "yes", "y", "1", "1.0"}, {"false", "no", "n", "0", "0.0"}
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_Lines: TypeAlias = Iterator[tuple[int, list[str]]]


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
        # The usual cells need none of the care below, and a table may have millions.
        if not written:
            return None
        if self.decimal_mark != "," and _PLAIN.fullmatch(written) and low <= float(written) <= high:
            return float(written)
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
    if not ((rows := list(each_row(path, required, optional, most_rows))) or may_be_empty):
        raise YureError(f"{path}: no rows under the column names")
    return rows


def each_row(
    path: Path, required: Collection[str], optional: Collection[str], most_rows: int = _MOST_LINES
) -> Iterator[Row]:
    """The rows under the first line that names every required column."""
    text, wanted = read_text(path), [*required, *optional]
    if text.count("\n") > _MOST_LINES or sum(map(text.count, _DELIMITERS)) > _MOST_CELLS:
        raise YureError(f"{path}: it has over {_MOST_LINES:,} lines or {_MOST_CELLS:,} cells")
    fewest_missing = list(required)
    for delimiter in _DELIMITERS:
        lines = _split(path, text, delimiter)
        for line, titles in islice(lines, _MOST_TITLE_ROWS):
            columns = _columns(titles, wanted)
            if missing := [name for name in required if name not in columns]:
                fewest_missing = min(fewest_missing, missing, key=len)
                continue
            _check_titles(path, titles, columns, wanted)
            is_long = text.count("\n") > most_rows
            if (
                is_long
                and sum(1 for own, _ in _split(path, text, delimiter) if own > line) > most_rows
            ):
                raise YureError(
                    f"{path}: it has more than the {most_rows:,} rows that one system takes"
                )
            return _rows(path, titles, columns, lines, delimiter)
    raise YureError(f"{path}: no column named {' or '.join(fewest_missing)}")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.write_text(format_table(columns, rows), encoding="utf-8")


def format_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Each row is one line. Text that a spreadsheet would run gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        cells = (typed.one_line(cell) if isinstance(cell, str) else cell for cell in row)
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
            for cell in cells
        )
    return out.getvalue()


def _split(path: Path, text: str, delimiter: str) -> _Lines:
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
    """Where the wanted ones are. A title that looks meant, and is not used, is named or refused."""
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
        if any(name.endswith(end) and stated - units for end, units in _UNITS.items()):
            raise YureError(f"{path}: the column {titles[k]!r} is not in the unit of {name}")
    lacking = {
        _plain(s): n for n in wanted if n not in columns for s in (n, *_OTHER_NAMES.get(n, ()))
    }
    for title in (title for k, title in enumerate(titles) if k not in columns.values()):
        if "threshold_gal" in wanted and _is_threshold_or_level(title):
            names = ", ".join(n for n in wanted if n.startswith(("threshold", "restart")))
            raise YureError(
                f"{path}: the column {title!r} is not one that Yure reads here, which are {names};"
                " if it is no threshold or level for shaking, give it another name"
            )
        hint = None
        if "pga_gal" in wanted and _MOTION.match(_plain(title)):
            hint = "; a measure is like pga_gal, pgv_cm_s or sa0.3_gal, with its unit"
        elif "threshold_gal" in wanted and _RULE.match(_plain(title)):
            hint = " here"
        elif like := difflib.get_close_matches(_plain(title)[:50], lacking, 1, 0.8):
            hint = f"; is it {lacking[like[0]]}?"
        if hint:
            remarks.warning("%s: the column %r is not used%s", path, title, hint)


def _is_threshold_or_level(title: str) -> bool:
    """However it is misspelt, or cut to a shapefile's ten letters."""
    words = re.findall(r"[^\W\d_]+", _normal(re.sub("(?<=[a-z])(?=[A-Z])", " ", title[:100])))
    text, ends = " ".join(words), [end for word in words for end in (word[:9], word[-9:])]
    ladder = difflib.get_close_matches("".join(words), ("restartlevels", "restartmeasure"), 1, 0.78)
    return not _OTHER.search(text) and bool(
        _THRESHOLD.search(text)
        or difflib.get_close_matches("threshold", ends, 1, 0.75)
        or (ladder and text[0] == "r")
        or (_BOUND.search(text) and _SHAKING.search(text))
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
    lines: _Lines,
    delimiter: str,
) -> Iterator[Row]:
    found = _cells(path, titles, columns, lines, delimiter)
    first = list(islice(found, _MOST_TITLE_ROWS))
    numbers = (cell for _, own in first for name, cell in own.items() if name != "id")
    marks = set(map(typed.decimal_mark, numbers)) - {None}
    mark = marks.pop() if len(marks) == 1 else None
    turned = frozenset(n for n, k in columns.items() if _SOUTH_OR_WEST.search(_normal(titles[k])))
    return (Row(place, cells, mark, turned) for place, cells in chain(first, found))


def _cells(
    path: Path, titles: list[str], columns: dict[str, int], lines: _Lines, delimiter: str
) -> Iterator[tuple[str, dict[str, str]]]:
    for line, cells in _without_totals(path, lines):
        place = f"{path}, line {line}"
        run_on = (own for cell in cells if "\n" in cell for own in cell.split("\n")[1:])
        fewest = min(len(titles) - 1, 2)
        if any(own.count(delimiter) >= fewest and re.search(r"\d", own) for own in run_on):
            raise YureError(f"{place}: a quote is not closed, and takes in the rows below")
        if any(cells[len(titles) :]):
            raise YureError(f"{place}: {len(cells)} values under {len(titles)} column names")
        if cells != titles and not (cells[0].startswith("#") and not any(cells[1:])):
            yield place, {n: typed.one_line(cells[k]) for n, k in columns.items() if k < len(cells)}


@lru_cache
def _is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(_plain(label)))


def _without_totals(path: Path, lines: _Lines) -> _Lines:
    """A place may be called Total, so only the last rows, and subtotals, are taken for sums."""
    held, sums = list[tuple[int, list[str]]](), list[tuple[int, list[str]]]()
    for count, (line, cells) in enumerate(lines):
        label = next(filter(None, cells))
        if not (count and _is_total(label)):
            yield from (*held, (line, cells))
            held = []
        else:
            (sums if label.lower().startswith(("sub", "小")) else held).append((line, cells))
    for line, cells in sums + held:
        label = next(filter(None, cells))
        remarks.warning(
            "%s, line %d: the row %r is taken for a sum, and left out", path, line, label
        )
