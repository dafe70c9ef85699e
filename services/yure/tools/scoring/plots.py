"""Scores, as one picture."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yure.seismology.intensity import CLASS_3
from yure.tools.scoring.methods import ALL


def draw(scores: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(11, 9), layout="constrained")
    panels = (_intensities, _long_period, _lead_times, _source)
    for panel, axes in zip(panels, figure.subplots(2, 2).flat, strict=True):
        panel(axes, scores)
    figure.savefig(path, dpi=110)


def _intensities(axes: Axes, scores: dict[str, Any]) -> None:
    rows, unlisted = scores["withheld"], CLASS_3 - 0.5
    axes.fill_between([0, 7], [-1, 6], [1, 8], color="0.93")
    axes.plot([0, 7], [0, 7], color="0.6", linewidth=1)
    for listed, label, colour in (
        (True, "predicted", "C0"),
        (False, "under 2.5, so not listed", "0.6"),
    ):
        own = [row for row in rows if (row["predicted"] is not None) == listed]
        predicted = [row["predicted"] or unlisted for row in own]
        axes.scatter([row["observed"] for row in own], predicted, s=12, color=colour, label=label)
    axes.set(title="Intensity at withheld stations", xlabel="observed", ylabel="predicted")
    axes.set(xlim=(0, 7), ylim=(1.5, 7))
    axes.legend(loc="upper left")


def _long_period(axes: Axes, scores: dict[str, Any]) -> None:
    counts = np.array(scores["methods"][ALL]["long_period"]["stations"]["matrix"])
    axes.imshow(np.log1p(counts), cmap="Blues", vmax=1.7 * np.log1p(counts.max()))
    for (observed, predicted), count in np.ndenumerate(counts):
        axes.text(predicted, observed, str(count), ha="center", va="center")
    axes.set(title="Long-period class", xlabel="predicted", ylabel="observed")


def _lead_times(axes: Axes, scores: dict[str, Any]) -> None:
    for method, own in scores["methods"].items():
        if lead_s := own.get("lead_s", {}).get("each"):
            style: dict[str, Any] = {"color": "black", "linewidth": 2.5} if method == ALL else {}
            axes.step(lead_s, range(len(lead_s), 0, -1), marker=".", label=method, **style)
    axes.axvline(0, color="0.6", linewidth=1)
    axes.set(title=f"Lead time before intensity {scores['threshold']:g}", xlabel="seconds")
    axes.set(ylabel="stations with at least this much", ylim=(0, None))
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def _source(axes: Axes, scores: dict[str, Any]) -> None:
    errors = scores["source"]
    axes.set(title="Source, less the catalogue's" if errors else "No source to compare")
    axes.set(xlabel="seconds after the origin")
    after_s = [e["after_origin_s"] for e in errors]
    for own, key, label, colour in (
        (axes, "epicenter_km", "epicentre (km)", "C0"),
        (axes.twinx(), "magnitude", "magnitude", "C3"),
    ):
        own.step(after_s, [e[key] for e in errors], where="post", color=colour)
        own.set_ylabel(label, color=colour)
