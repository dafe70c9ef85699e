"""Scores of predicted against observed classes. A share is None when nothing counts towards it."""

from typing import Any

import numpy as np

from yure.seismology import intensity, long_period
from yure.seismology.arrays import Flags, Floats, Ints

_INTENSITY_CLASS_4 = 4


def matrix(observed: Ints, predicted: Ints, classes: int) -> Ints:
    """Counts, with observed classes down and predicted across."""
    counts = np.bincount(observed * classes + predicted, minlength=classes**2)
    return counts.reshape(classes, classes)


def agreement(counts: Ints, *, from_class: int, within: int) -> dict[str, Any]:
    """The share within so many classes, where at least `from_class` was observed or predicted."""
    observed, predicted = np.indices(counts.shape)
    counted = np.maximum(observed, predicted) >= from_class
    is_near = np.abs(observed - predicted) <= within
    return share(counts[counted & is_near].sum(), counts[counted].sum())


def of_intensity(observed: Floats, predicted: Floats) -> dict[str, Any]:
    """JMA's score. No prediction counts as class 0."""
    classes = (intensity.class_index(np.maximum(values, 0)) for values in (observed, predicted))
    counts = matrix(next(classes), next(classes), len(intensity.CLASS_NAMES))
    return {
        "within_one": agreement(counts, from_class=_INTENSITY_CLASS_4, within=1),
        "matrix": counts.tolist(),
    }


def of_long_period_matrix(counts: Ints) -> dict[str, Any]:
    """The two scores of JMA's working group (2014)."""
    return {
        "within_one": agreement(counts, from_class=2, within=1),
        "exact": agreement(counts, from_class=1, within=0),
        "matrix": counts.tolist(),
    }


def of_long_period(observed: Ints, predicted: Ints) -> dict[str, Any]:
    return of_long_period_matrix(matrix(observed, predicted, long_period.CLASSES))


def detection(happened: Flags, foretold: Flags) -> dict[str, Any]:
    hits = (happened & foretold).sum()
    return {"precision": share(hits, foretold.sum()), "recall": share(hits, happened.sum())}


def coverage(observed: Floats, low: Floats, high: Floats) -> dict[str, Any]:
    """The share of the stated intervals that hold the observation."""
    return share(((low <= observed) & (observed <= high)).sum(), np.isfinite(low).sum())


def share(part: Any, whole: Any) -> dict[str, Any]:
    return {"share": float(part / whole) if whole else None, "of": int(whole)}
