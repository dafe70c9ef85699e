"""Pooled skill, as text and as one page for people who must decide whether to trust it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from yure.seismology.intensity import CLASS_3, CLASS_4, CLASS_5_LOWER, class_name
from yure.tools.scoring import layout, matches_page, sites
from yure.tools.scoring.pooled import Scored, all_matches

_MEASURES = {
    "flawless": "of replays had no flaw",
    "in_time": "of strongly shaken places outside the blind zone were warned before the shaking",
    "in_time_with_blind_zone": "of all strongly shaken places were",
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
_WORST = 8


def lines(summary: dict[str, Any]) -> Iterator[str]:
    yield from layout.aligned(_by_event(summary))
    for name in ("pgv_cm_s", "pga_gal"):
        if (own := summary["pooled"][name]["predicted"])["of"]:
            yield (
                f"{name}, predicted over observed: a median {own['median']:.2f},"
                f" scattered by a factor of {own['scatter']:.2f}, of {own['of']}"
            )
    for name, network, flaws in _flawed(summary)[1:]:
        yield f"{name}, {network}: {flaws}"


def html(summary: dict[str, Any], scored: Sequence[Scored]) -> str:
    pooled, link = summary["pooled"], summary["telemetry"]
    cards = (
        (f"{own['share']:.0%}", f"{meaning} <small>(of&nbsp;{own['of']})</small>")
        for name, meaning in _MEASURES.items()
        if (own := pooled[name])["of"]
    )
    worst = "".join(map(layout.table, (_flawed(summary), *_worst_places(scored))))
    body = f"""<p>Each was replayed with all its stations, and with some taken away. Then half
of the stations predicted the other half, and the other way round.
Telemetry: packets of {max(link["packet_s"], 0.1):g} s,
delayed by {link["delay_s"]:g} s. Policy: {summary["policy"]}.</p>
{layout.cards(cards)}{_figure(scored)}
<h2>Each earthquake</h2>{layout.table(_by_event(summary))}
<h2>The worst cases</h2>{worst}
<h1>Every series against the catalogue</h1>{matches_page.section(all_matches(scored))}"""
    count = f"{len(scored)} earthquake{'s' * (len(scored) != 1)}"
    return layout.page(f"How Yure would have done in {count}", body)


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
        lead.scatter(v.epicentral_km, v.reached_5_lower_s - v.warned_s, label=label, **style)
        seen = v.deadline_s >= v.blind_until_s
        agreement.scatter(
            v.observed[seen], np.maximum(v.predicted[seen], unlisted), alpha=0.7, **style
        )
    lead.set(title="Warning time, where shaking reached class 5-", xlabel="km from the epicentre")
    lead.set(ylabel="seconds from the warning to class 5-", xlim=(0, None))
    agreement.axhline(CLASS_5_LOWER, color="0.7", linewidth=0.5)
    agreement.axvline(CLASS_5_LOWER, color="0.7", linewidth=0.5)
    agreement.set(title="Intensity, as predicted in time", xlabel="observed", xlim=(1.5, 7))
    agreement.set(ylabel=f"predicted ({unlisted:g} if not listed)", ylim=(1.5, 7))
    if felt:
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return layout.svg(figure)
