"""Pooled skill, as text and as one page for people who must decide whether to trust it."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from yure.formats import html
from yure.seismology.intensity import CLASS_3, CLASS_4, CLASS_5_LOWER, class_name
from yure.tools.scoring import matches_page, sites
from yure.tools.scoring.pooled import Scored, all_matches

_MEASURES = {
    "flawless": "of replays had no flaw",
    "in_time": "of strongly shaken places outside the blind zone were warned before the shaking",
    "in_time_with_blind_zone": "of all strongly shaken places were, counting the blind zone",
    "warned_rightly": "of warned places reached class 4",
    "within_one": "of predictions were within one class",
    "precision": "of places put at class 5- reached it",
    "recall": "of places that reached class 5- were put at it",
    "interval": "of observations lay in their 90% interval",
}
_FLAWS = {
    "split": "warned of as two earthquakes",
    "missed": "no warning",
    "false": "a false warning",
    "cancelled": "a warning cancelled",
    "overshoot": "magnitude over 0.7 too high",
    "astray": "epicentre over 50 km off",
}
_TERMS = {
    "Class": "A step of JMA's scale of intensity: 0 to 4, 5-, 5+, 6-, 6+ and 7. Class 4 is about"
    " MMI V to VI, and class 5- about MMI VI to VII.",
    "Place": "A station whose record was withheld, so that it stood for a target.",
    "Strongly shaken": "It reached class 5- or more.",
    "In time": "It was warned before its shaking reached class 5-.",
    "Blind zone": "The places that reached class 5- within 3 s of the P wave's arrival at the"
    " second station. Hardly any network can warn them.",
    "Warned rightly": "It was warned, and reached class 4 or more.",
    "Precision and recall": "Of the places predicted at class 5- or more, the share that reached"
    " it; and of those that reached it, the share so predicted.",
    "Flaw": f"Any of these: {'; '.join(_FLAWS.values())}.",
    "Series": "The reports on one earthquake, under one event_id.",
}
_WORST = 8


def lines(summary: dict[str, Any]) -> Iterator[str]:
    yield from html.aligned(_by_event(summary))
    for name in ("pgv_cm_s", "pga_gal"):
        if (own := summary["pooled"][name]["predicted"])["of"]:
            yield (
                f"{name}, predicted over observed: a median {own['median']:.2f},"
                f" scattered by a factor of {own['scatter']:.2f}, of {own['of']}"
            )
    yield _worst_earthquakes(summary)
    for name, cause in summary["skipped"].items():
        yield f"skipped {name}: {cause}"
    for name, network, flaws in _flawed(summary)[1:]:
        yield f"{name}, {network}: {flaws}"


def render(summary: dict[str, Any], scored: Sequence[Scored]) -> str:
    pooled, link = summary["pooled"], summary["telemetry"]
    cards = (
        (f"{own['share']:.0%}", f"{meaning} <small>(of&nbsp;{own['of']})</small>")
        for name, meaning in _MEASURES.items()
        if (own := pooled[name])["of"]
    )
    worst = "".join(map(html.table, (_flawed(summary), *_worst_places(scored))))
    terms = "".join(f"<dt>{term}<dd>{meaning}" for term, meaning in _TERMS.items())
    skipped = [["skipped", "because"], *map(list, summary["skipped"].items())]
    body = f"""<p>{escape(_worst_earthquakes(summary))}</p>{html.cards(cards)}{_figure(scored)}
{html.table(skipped, wraps=True) if summary["skipped"] else ""}
<p>Each was replayed with all its stations, and with some taken away. Then half
of the stations predicted the other half, and the other way round.
Telemetry: packets of {max(link["packet_s"], 0.1):g} s,
delayed by {link["delay_s"]:g} s. Policy: {summary["policy"]}.</p>
<h2>Each earthquake</h2>{html.table(_by_event(summary))}
<h2>The worst cases</h2>{worst}<h2>Terms</h2><dl>{terms}</dl>
<h1>Every series against the catalogue</h1>{matches_page.section(all_matches(scored))}"""
    count = f"{len(scored)} earthquake{'s' * (len(scored) != 1)}"
    left_out = f" ({len(skipped) - 1} more skipped)" * bool(summary["skipped"])
    return html.page(f"How Yure would have done in {count}{left_out}", body)


def _worst_earthquakes(summary: dict[str, Any]) -> str:
    words = []
    for name in ("in_time_with_blind_zone", "warned_rightly", "within_one"):
        if rated := [own for own in summary["events"] if own[name]["of"]]:
            worst = min(rated, key=lambda own: own[name]["share"])
            share = f"{worst[name]['share']:.0%} of {worst[name]['of']}"
            words.append(f"{name.replace('_', ' ')}, {worst['event']} with {share}")
    return f"The worst earthquake: {'; '.join(words)}." if words else "No place shook hard."


def _by_event(summary: dict[str, Any]) -> list[list[str]]:
    rows = [
        ["earthquake", "warned after", "magnitude error", *(m.replace("_", " ") for m in _MEASURES)]
    ]
    for own in (*summary["events"], summary["pooled"]):
        warning_s = own["replays"][0]["warning_s"] if "replays" in own else None
        error = own["median_magnitude_error"]
        rows.append(
            [
                f"{own['event']} M{own['magnitude']:.1f}" if "event" in own else "pooled",
                "-" if warning_s is None else f"{warning_s:.1f} s",
                "-" if error is None else f"{error:.2f}",
                *(
                    f"{s['share']:.0%} of {s['of']}" if s["of"] else "-"
                    for s in map(own.get, _MEASURES)
                ),
            ]
        )
    return rows


def _flawed(summary: dict[str, Any]) -> list[list[str]]:
    return [["flawed replay", "network", "flaws"]] + [
        [
            own["event"],
            f"all {r['stations']} stations"
            if r["seed"] is None
            else f"{r['stations']} stations (seed {r['seed']})",
            "; ".join(_FLAWS[flaw] for flaw in r["flaws"]),
        ]
        for own in summary["events"]
        for r in own["replays"]
        if r["flaws"]
    ]


def _worst_places(scored: Sequence[Scored]) -> tuple[list[list[str]], list[list[str]]]:
    v = sites.joined(own.verdicts for own in scored)
    events = [own.name for own in scored for _ in own.verdicts.id]

    def described(k: int) -> list[str]:
        return [
            f"{events[k]}, {v.id[k]}",
            f"{v.epicentral_km[k]:.0f} km",
            class_name(v.observed[k]),
        ]

    late_s = np.nan_to_num(v.warned_s, nan=np.inf) - v.reached_5_lower_s
    late = np.flatnonzero((late_s > 0) & (v.reached_5_lower_s >= v.blind_until_s))
    needless = np.flatnonzero(~np.isnan(v.warned_s) & (v.observed < CLASS_4))
    return (
        [["warned too late", "distance", "class felt", "late by"]]
        + [
            [*described(k), "never warned" if np.isinf(late_s[k]) else f"{late_s[k]:.1f} s"]
            for k in late[np.argsort(-late_s[late])][:_WORST]
        ],
        [["warned needlessly", "distance", "class felt"]]
        + [described(k) for k in needless[np.argsort(v.observed[needless])][:_WORST]],
    )


def _figure(scored: Sequence[Scored]) -> str:
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    lead, agreement = figure.subplots(1, 2)
    lead.axhline(0, color="0.4", linewidth=1)
    agreement.fill_between([0, 8], [-1, 7], [1, 9], color="0.94")
    agreement.plot([0, 8], [0, 8], color="0.4", linewidth=1)
    unlisted = CLASS_3 - 0.5
    felt = [own for own in scored if (own.verdicts.observed >= CLASS_4).any()]
    for number, own in enumerate(felt):
        v = own.verdicts
        style: dict[str, Any] = {
            "s": 16,
            "color": f"C{number % 10}",
            "marker": "os^Dv"[number // 10 % 5],
        }
        # A dollar sign would begin a formula.
        label = f" {own.name}".replace("$", r"\$")
        lead_s, is_blind = v.reached_5_lower_s - v.warned_s, v.reached_5_lower_s < v.blind_until_s
        lead.scatter(v.epicentral_km[~is_blind], lead_s[~is_blind], label=label, **style)
        hollow = style | {"facecolors": "none", "linewidths": 0.7}
        lead.scatter(v.epicentral_km[is_blind], lead_s[is_blind], **hollow)
        seen = v.deadline_s >= v.blind_until_s
        agreement.scatter(
            v.observed[seen], np.maximum(v.predicted[seen], unlisted), alpha=0.7, **style
        )
    every = sites.joined(own.verdicts for own in scored)
    strong = ~np.isnan(every.reached_5_lower_s)
    blind = int((every.reached_5_lower_s < every.blind_until_s).sum())
    unwarned = int((strong & np.isnan(every.warned_s)).sum())
    title = f"Warning time at the {strong.sum()} strongly shaken places"
    title += f"\n{blind} in the blind zone are hollow; {unwarned} never warned are not drawn"
    lead.set(title=title, xlabel="km from the epicentre")
    lead.set(ylabel="seconds from the warning to class 5-", xlim=(0, None))
    agreement.axhline(CLASS_5_LOWER, color="0.7", linewidth=0.5)
    agreement.axvline(CLASS_5_LOWER, color="0.7", linewidth=0.5)
    agreement.set(title="JMA intensity, as predicted in time", xlabel="observed", xlim=(1.5, 7))
    agreement.set(ylabel=f"predicted ({unlisted:g} if not listed)", ylim=(1.5, 7))
    if felt:
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return html.svg(figure)
