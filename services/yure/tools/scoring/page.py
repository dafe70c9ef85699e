"""Pooled skill, as text and as one page for people who must decide whether to trust it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from yure.formats import html
from yure.seismology.intensity import CLASS_3, CLASS_4, CLASS_5_LOWER, class_name
from yure.tools.scoring import before_s, matches_page, sites
from yure.tools.scoring.pooled import Scored, all_matches

_MEASURES = (
    "flawless",
    "in_time",
    "in_time_with_blind_zone",
    "warned_rightly",
    "within_one",
    "precision",
    "recall",
    "interval",
)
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
    yield from html.aligned(_by_event(summary))
    for name in ("pgv_cm_s", "pga_gal"):
        if (own := summary["pooled"][name]["predicted"])["of"]:
            yield (
                f"{name}, predicted over observed: a median {own['median']:.2f},"
                f" scattered by a factor of {own['scatter']:.2f}, of {own['of']}"
            )
    if len(early := _before_s(summary)) > 1:
        yield from ("", *html.aligned(early), "")
    yield _worst_earthquakes(summary)
    for name, cause in summary["skipped"].items():
        yield f"skipped {name}: {cause}"
    for name, network, flaws in _flawed(summary):
        yield f"{name}, {network}: {flaws}"


def render(summary: dict[str, Any], scored: Sequence[Scored]) -> str:
    late, needless = _worst_places(scored)
    return html.render(
        "tools/scoring/skill.html",
        summary=summary,
        worst_earthquakes=_worst_earthquakes(summary),
        figure=_figure(scored),
        by_event=_by_event(summary),
        before_s=_before_s(summary),
        flawed=_flawed(summary),
        late=late,
        needless=needless,
        flaws=_FLAWS.values(),
        matches=matches_page.section(all_matches(scored)),
    )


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
        name = f"{own['event']} M{own['magnitude']:.1f}" if "event" in own else "pooled"
        after = "-" if warning_s is None else f"{warning_s:.1f} s"
        shares = (
            f"{s['share']:.0%} of {s['of']}" if s["of"] else "-" for s in map(own.get, _MEASURES)
        )
        rows.append([name, after, "-" if error is None else f"{error:.2f}", *shares])
    return rows


def _before_s(summary: dict[str, Any]) -> list[list[str]]:
    rows = [["3 s before S", "of", *(name.replace("_", " ") for name in before_s.MEASURES)]]
    for own in (*summary["events"], summary["pooled"]):
        if (early := own["before_s"])["rms"] is not None:
            cells = ("-" if early[n] is None else f"{early[n]:.2f}" for n in before_s.MEASURES)
            rows.append([own.get("event", "mean over earthquakes"), str(early["of"]), *cells])
    return rows


def _flawed(summary: dict[str, Any]) -> list[list[str]]:
    rows = []
    for own in summary["events"]:
        for replay in (replay for replay in own["replays"] if replay["flaws"]):
            size, seed = f"{replay['stations']} stations", replay["seed"]
            network = f"all {size}" if seed is None else f"{size} (seed {seed})"
            rows.append([own["event"], network, "; ".join(_FLAWS[f] for f in replay["flaws"])])
    return rows


def _worst_places(scored: Sequence[Scored]) -> tuple[list[list[str]], list[list[str]]]:
    v = sites.joined(own.verdicts for own in scored)
    events = [own.name for own in scored for _ in own.verdicts.id]

    def described(k: int) -> list[str]:
        name = f"{events[k]}, {v.id[k]}"
        return [name, f"{v.epicentral_km[k]:.0f} km", class_name(v.observed[k])]

    late_s = np.nan_to_num(v.warned_s, nan=np.inf) - v.reached_5_lower_s
    late = np.flatnonzero((late_s > 0) & (v.reached_5_lower_s >= v.blind_until_s))
    needless = np.flatnonzero(~np.isnan(v.warned_s) & (v.observed < CLASS_4))
    return (
        [
            [*described(k), "never warned" if np.isinf(late_s[k]) else f"{late_s[k]:.1f} s"]
            for k in late[np.argsort(-late_s[late])][:_WORST]
        ],
        [described(k) for k in needless[np.argsort(v.observed[needless])][:_WORST]],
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
        marker = "os^Dv"[number // 10 % 5]
        style: dict[str, Any] = {"s": 16, "color": f"C{number % 10}", "marker": marker}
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
