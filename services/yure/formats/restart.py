"""An assessment as a table, and as a page that prints."""

from collections import Counter
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

from yure.formats.tables import format_table
from yure.model.clock import to_datetime, to_iso
from yure.model.messages import Assessment, LineSection, PlaceAssessment
from yure.model.tuning import NO_DATA, WAIT
from yure.seismology.measures import period_of

_UNITS = {
    "si_cm_s": "SI, cm/s",
    "pga_jr_gal": "railway gal",
    "pga_gal": "PGA, gal",
    "pgv_cm_s": "PGV, cm/s",
    "intensity": "JMA intensity",
    "mmi": "MMI",
    "sa_gal": "own Sa, gal",
}
_MEANINGS = {
    WAIT: "It may still be shaking there.",
    NO_DATA: "Too little was measured near it. This is no all-clear.",
}
_STYLE = """
body{font:15px/1.4 system-ui,sans-serif;color:#111;max-width:66rem;margin:auto;padding:1rem}
div{overflow-x:auto}table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
td,th{text-align:left;padding:.2rem .5rem;border-bottom:1px solid #bbb}td{white-space:nowrap}
tr{break-inside:avoid}.worst td:first-child{background:#b3261e;color:#fff;font-weight:700}
.between td:first-child{background:#ffd86b}.unknown td:first-child{background:#ddd;font-weight:700}
.mark{border:2px solid;padding:.4rem;font-weight:700}*{print-color-adjust:exact}
@page{margin:12mm}@media print{body{font-size:8pt;padding:0}div{overflow:visible}}
"""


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


def summary(assessment: Assessment) -> str:
    counts = Counter(place.action for place in assessment.places)
    return ", ".join(f"{action} {count:,}" for action, count in counts.items())


def page(assessment: Assessment) -> str:
    stamp, actions = assessment.stamp, assessment.actions
    looks = dict.fromkeys(actions, "between") | {actions[0]: "", actions[-1]: "worst"}
    rows = "".join(
        f'<tr class="{looks.get(place.action, "unknown")}">'
        + "".join(f"<td>{escape(cell)}" for cell in _cells(place))
        for place in assessment.places
    )
    titles = (
        "Action",
        "Place",
        "Measure",
        "Likeliest",
        "90% interval",
        "Cautious",
        "Nearest measurement",
        "Earthquake, UTC",
    )
    told = {place.action for place in assessment.places}
    meanings = " ".join(
        f"<b>{name}</b>: {text}" for name, text in _MEANINGS.items() if name in told
    )
    mark = f'<p class="mark">A {stamp.mode}: this is not live.</p>' * (stamp.mode != "live")
    state = "The shaking has ended" if assessment.final else "The shaking may not have ended"
    return f"""<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>Restart assessment</title><style>{_STYLE}</style>
<h1>Restart assessment</h1>{mark}
<p>As of {to_datetime(stamp.clock_ms):%Y-%m-%d %H:%M:%S} UTC. {state}; late data or an aftershock
would revise this.</p><p><b>{escape(summary(assessment))}</b></p>
<p>The action follows the cautious value, which has a chance of {100 * assessment.chance:g}%
of having been passed. {meanings}</p>
<div><table><thead><tr>{"".join(f"<th>{title}" for title in titles)}<tbody>{rows}</table></div>"""


def _cells(place: PlaceAssessment) -> list[str]:
    def figure(value: float | None) -> str:
        return "-" if value is None else f"{value:.0f}" if value >= 100 else f"{value:.1f}"

    is_measured = place.value is not None and place.low == place.high
    nearest = f"{'≥ ' * place.station_clipped}{figure(place.station_value)} at {place.station}"
    return [
        place.action,
        place.id,
        _UNITS.get(place.measure) or f"Sa at {period_of(place.measure):g} s, gal",
        figure(place.value),
        "measured" if is_measured else f"{figure(place.low)} to {figure(place.high)}",
        figure(place.cautious),
        f"{nearest}, {figure(place.station_km)} km" if place.station else "none",
        f"{place.event_time:%m-%d %H:%M:%S}",
    ]
