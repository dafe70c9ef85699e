"""`yure export`: a file of alerts to one file for each, in another format."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import platformdirs
import shapely

from yure.errors import YureError
from yure.formats import cap, geojson, quakeml
from yure.formats.markup import token
from yure.model.messages import Alert
from yure.model.settings import Settings
from yure.network.regions import read_areas
from yure.runtime import codec
from yure.text import read_text
from yure.tools.output import Output

_SUFFIXES = {"cap": ".cap.xml", "quakeml": ".quakeml.xml", "geojson": ".geojson"}


def export(path: Path, form: str, settings: Settings, out: Path) -> int:
    """Returns how many it wrote. Of several copies of a report, the first stands."""
    if form not in _SUFFIXES:
        raise YureError(f"there is no format {form!r}; choose from {', '.join(_SUFFIXES)}")
    areas = read_areas(settings.network.regions) if settings.network.regions else []
    outlines = {area.id: area.outline for area in areas}
    events: dict[str, dict[int, Alert]] = defaultdict(dict)
    for alert in alerts_in(path, read_text(path).split("\n")):
        events[alert.event_id].setdefault(alert.serial, alert)

    out.mkdir(parents=True, exist_ok=True)
    output = Output(out, f"export {form}", [path])
    # Programs pass on every file of this folder, so the list is kept elsewhere if it can be.
    lists = platformdirs.user_cache_path("yure") / "exports"
    with suppress(OSError):
        lists /= hashlib.sha256(bytes(out.resolve())).hexdigest()
        (lists / output.owner).mkdir(parents=True, exist_ok=True)
        output = replace(output, lists=lists)
    with output.replacing() as new:
        for event_id, reports in events.items():
            earlier: list[cap.Earlier] = []
            for serial, alert in sorted(reports.items()):
                content = _content(form, alert, earlier, outlines, settings)
                (new / f"{token(event_id)}-{serial:03}{_SUFFIXES[form]}").write_bytes(content)
                earlier.append(cap.Earlier(serial, alert.issued_at))
    return sum(map(len, events.values()))


def _content(
    form: str,
    alert: Alert,
    earlier: list[cap.Earlier],
    outlines: Mapping[str, shapely.Geometry],
    settings: Settings,
) -> bytes:
    if form == "cap":
        return cap.message(alert, earlier, settings.cap.sender, settings.shown_scale, outlines)
    if form == "quakeml":
        return quakeml.message(alert)
    return json.dumps(geojson.of_alert(alert, outlines), ensure_ascii=False).encode()


def alerts_in(path: Path, lines: Iterable[str]) -> Iterator[Alert]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            try:
                yield codec.from_json(line)
            except YureError as error:
                raise YureError(f"{path}, line {number}: {error}") from error
