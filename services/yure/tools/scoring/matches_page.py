"""The comparison with a catalogue, as text, a table and a page."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from datetime import datetime
from pathlib import Path

from matplotlib.figure import Figure

from yure.formats import html
from yure.formats.tables import write_table
from yure.tools.scoring.matching import Match, totals

# Each one's colour and marker.
_VERDICTS = {
    "true": ("C0", "o"),
    "false": ("C3", "X"),
    "missed": ("C1", "v"),
    "duplicate": ("C4", "s"),
    "merged": ("0.6", "."),
}
_SPREADS = {
    "alert_delay_s": "time to the first alert: {median:.1f} s, and at worst {worst:.1f} s",
    "warning_delay_s": "time to the warning: {median:.1f} s, and at worst {worst:.1f} s",
    "magnitude_error": "last magnitude off by {median:.2f}, and at worst {worst:.2f}",
    "epicenter_error_km": "last epicentre off by {median:.0f} km, and at worst {worst:.0f} km",
}
_CELLS = {
    "verdict": ("verdict", "{}"),
    "time": ("time", "{}"),
    "catalogue_magnitude": ("catalogue", "M{:.1f}"),
    "event_id": ("series", "{}"),
    "kind": ("kind", "{}"),
    "magnitude": ("Yure", "M{:.1f}"),
    "alert_delay_s": ("alert after", "{:.1f} s"),
    "warning_delay_s": ("warning after", "{:.1f} s"),
    "epicenter_error_km": ("off by", "{:.0f} km"),
}
_TITLES = [title for title, _ in _CELLS.values()]
_MOST_PRINTED = 40


def write(matches: Sequence[Match], out: Path) -> None:
    write_table(out / "matches.csv", [own.name for own in fields(Match)], map(astuple, matches))
    (out / "matches.json").write_text(json.dumps(totals(matches)) + "\n")
    page = html.render("tools/scoring/matches.html", matches=section(matches))
    (out / "matches.html").write_text(page, encoding="utf-8")


def lines(matches: Sequence[Match]) -> Iterator[str]:
    """If there are many, the false and the missed come first."""
    shown = sorted(matches, key=lambda own: own.verdict not in {"false", "missed"})[:_MOST_PRINTED]
    if shown:
        yield from html.aligned([_TITLES, *_rows(sorted(shown, key=lambda own: own.time))])
    if len(shown) < len(matches):
        yield f"and {len(matches) - len(shown):,} more"
    counts = totals(matches)
    yield ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in _VERDICTS) + "."
    yield from _medians(matches)


def section(matches: Sequence[Match]) -> dict[str, object]:
    """What matches_section.html shows."""
    return {
        "counts": totals(matches),
        "medians": _medians(matches),
        "figure": _figure(matches),
        "titles": _TITLES,
        "wrong": _rows([own for own in matches if own.verdict != "true"]),
        "right": _rows([own for own in matches if own.verdict == "true"]),
    }


def _medians(matches: Sequence[Match]) -> Iterator[str]:
    counts = totals(matches)
    for name, sentence in _SPREADS.items():
        if counts[name]["median"] is not None:
            yield f"Median {sentence.format(**counts[name])}."


def _rows(matches: Sequence[Match]) -> list[list[str]]:
    def cell(own: Match, name: str) -> str:
        text = "-" if (value := getattr(own, name)) is None else _CELLS[name][1].format(value)
        return text + ", cancelled" * (name == "kind" and bool(own.cancelled))

    return [[cell(own, name) for name in _CELLS] for own in matches]


def _figure(matches: Sequence[Match]) -> str:
    if not matches:
        return ""
    figure = Figure(figsize=(11, 4), layout="constrained")
    history, sizes = figure.subplots(1, 2, width_ratios=(2, 1))
    for verdict, (colour, marker) in _VERDICTS.items():
        if own := [match for match in matches if match.verdict == verdict]:
            times = [datetime.fromisoformat(match.time) for match in own]
            magnitudes = [match.catalogue_magnitude or match.magnitude or 0 for match in own]
            history.plot(times, magnitudes, marker, color=colour, label=verdict)
    history.tick_params(axis="x", labelrotation=20)
    history.set(ylabel="magnitude (0 for a series with no source)", xlabel="UTC")
    history.legend()
    true = [own for own in matches if own.verdict == "true" and own.magnitude is not None]
    sizes.axline((4, 4), slope=1, color="0.6", linewidth=1)
    sizes.plot([own.catalogue_magnitude for own in true], [own.magnitude for own in true], "o")
    sizes.set(xlabel="the catalogue's magnitude", ylabel="Yure's last magnitude")
    return html.svg(figure)
