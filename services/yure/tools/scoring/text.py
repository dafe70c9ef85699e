"""Scores, for people to read."""

from collections.abc import Iterator
from typing import Any

from yure.tools.scoring.methods import ALL

_MOMENTS = {"last": "in the last report", "s": "in force when S arrives"}


def lines(scores: dict[str, Any]) -> Iterator[str]:
    moment = _MOMENTS.get(scores["at"]) or f"in force {scores['at']:g} s after the origin"
    yield f"{scores['given']} stations given, {len(scores['withheld'])} withheld."
    yield f"Predictions {moment}."
    yield ""
    yield f"Intensity, with precision, recall and median lead time at {scores['threshold']:g}"
    yield _row("", "within one", "by region", "precision", "recall", "lead")
    for method, own in scores["methods"].items():
        if "intensity" in own:
            shares = [
                own["intensity"].get(unit, {}).get("within_one") for unit in ("stations", "regions")
            ]
            lead_s = own["lead_s"]["median"]
            cells = map(_percent, (*shares, own["precision"], own["recall"]))
            yield _row(method, *cells, "" if lead_s is None else f"{lead_s:.1f} s")
    if (held := scores["methods"][ALL]["interval"])["of"]:
        yield f"  The alerts' 90% intervals held {_percent(held)} observations."

    for unit, own in scores["methods"][ALL]["long_period"].items():
        yield ""
        yield f"Long-period class, by {unit.removesuffix('s')}"
        yield _row("", "within one", "exact")
        for band, pair in {"all periods": own, **own["bands"]}.items():
            yield _row(band, _percent(pair["within_one"]), _percent(pair["exact"]))
        yield "  observed class down, predicted across:"
        yield from ("  " + "".join(f"{count:6}" for count in row) for row in own["matrix"])

    if errors := scores["source"]:
        yield ""
        yield "Source, less the catalogue's"
        yield _row("", "issued", "epicentre", "depth", "magnitude", "origin")
        warnings = [error for error in errors if error["kind"] == "warning"]
        reports = {"first": errors[:1], "warning": warnings[:1], "last": errors[-1:]}
        for name, chosen in reports.items():
            for e in chosen:
                yield _row(
                    name,
                    f"{e['after_origin_s']:.1f} s",
                    f"{e['epicenter_km']:.0f} km",
                    f"{e['depth_km']:+.0f} km",
                    f"{e['magnitude']:+.2f}",
                    f"{e['origin_s']:+.1f} s",
                )


def _percent(score: dict[str, Any] | None) -> str:
    return f"{score['share']:.1%} of {score['of']}" if score and score["of"] else "-"


def _row(name: str, *cells: str) -> str:
    return (f"  {name:12}" + "".join(f"{cell:>15}" for cell in cells)).rstrip()
