"""An assessment as a table, and as a page that prints."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from yure.formats import html
from yure.formats.tables import format_table
from yure.model.clock import to_datetime, to_iso
from yure.model.messages import Assessment, LineSection, PlaceAssessment
from yure.model.tuning import NO_DATA, WAIT
from yure.seismology.measures import period_of


def plain(place: PlaceAssessment) -> dict[str, Any]:
    return asdict(place) | {"event_time": to_iso(place.event_time)}


def write(assessment: Assessment, folder: Path) -> None:
    (folder / "restart.csv").write_text(table(assessment), encoding="utf-8")
    (folder / "restart.html").write_text(page(assessment), encoding="utf-8")


def table(assessment: Assessment) -> str:
    rows = []
    for place in assessment.places:
        row, section = plain(place), place.section or LineSection("")
        posts = {"line": section.line, "from_km": section.from_km, "to_km": section.to_km}
        rows.append(row | {"section": section.name} | posts)
    return format_table(list(rows[0]), (list(row.values()) for row in rows))


def page(assessment: Assessment) -> str:
    return html.render(
        "formats/restart.html",
        assessment=assessment,
        as_of=to_datetime(assessment.stamp.clock_ms),
        counts=Counter(place.action for place in assessment.places),
        period_of=period_of,
        WAIT=WAIT,
        NO_DATA=NO_DATA,
    )
