"""An assessment as a table, and as a page that prints."""

from collections import Counter
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from yure.formats import html
from yure.formats.tables import format_table
from yure.model.clock import to_datetime, to_iso
from yure.model.messages import Assessment, LineSection, PlaceAssessment
from yure.model.tuning import NO_DATA, WAIT
from yure.seismology.measures import period_of


def plain(place: PlaceAssessment) -> dict[str, Any]:
    return {
        k: to_iso(own) if isinstance(own, datetime) else own for k, own in asdict(place).items()
    }


def write(assessment: Assessment, folder: Path) -> None:
    (folder / "restart.csv").write_text(table(assessment), encoding="utf-8")
    (folder / "restart.html").write_text(page(assessment), encoding="utf-8")


def table(assessment: Assessment) -> str:
    rows = []
    for place in assessment.places:
        row, section = plain(place), place.section or LineSection("")
        posts = {"line": section.line, "from_km": section.from_km, "to_km": section.to_km}
        row |= {"section": section.name, "levels": " ".join(f"{own:g}" for own in place.levels)}
        rows.append(row | posts)
    return format_table(list(rows[0]), (list(row.values()) for row in rows))


class AssessedStretch(NamedTuple):
    """Sections of a line that follow one another, and have one action."""

    line: str
    from_km: float
    to_km: float
    action: str


def stretches(assessment: Assessment) -> list[AssessedStretch]:
    found: list[AssessedStretch] = []
    for own in sorted(
        AssessedStretch(s.line, min(s.from_km, s.to_km), max(s.from_km, s.to_km), place.action)
        for place in assessment.places
        if (s := place.section) and s.line and s.from_km is not None and s.to_km is not None
    ):
        goes_on = found and found[-1] == (own.line, found[-1].from_km, own.from_km, own.action)
        found.append(found.pop()._replace(to_km=own.to_km) if goes_on else own)
    return found


def page(assessment: Assessment, template: str = "formats/restart.html", **more: object) -> str:
    """Another `template` extends that one, and is given `more`."""
    earthquakes = {place.event_id: place for place in assessment.places}
    return html.render(
        template,
        **more,
        assessment=assessment,
        earthquakes=sorted(earthquakes.values(), key=lambda own: own.event_time),
        stretches=stretches(assessment),
        as_of=to_datetime(assessment.stamp.clock_ms),
        counts=Counter(place.action for place in assessment.places),
        period_of=period_of,
        WAIT=WAIT,
        NO_DATA=NO_DATA,
    )
