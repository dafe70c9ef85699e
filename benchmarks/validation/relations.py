"""Fits how the measures of shaking go together, for `seismology/fitted.py`."""

import numpy as np

from yure.seismology import fitted
from yure.seismology.field.relations import GIVEN
from yure.seismology.measures import INTENSITY, METERED

LEAST_INTENSITY, FEWEST = 2.0, 8


def felt(quake):
    """By station: intensity, and the logarithm of each metered measure."""
    ln = np.log([quake.metered.peak(name) for name in METERED]).T
    rows = (quake.intensity >= LEAST_INTENSITY) & np.isfinite(ln).all(axis=1)
    return quake.intensity[rows], ln[rows]


def shares(events, measure):
    """Each earthquake counts alike, however many stations it has."""
    weight = np.concatenate([np.full(len(own), len(own) ** -0.5) for own, _ in events])
    intensity, ln = map(np.concatenate, zip(*events, strict=True))
    design = np.c_[np.ones(len(ln)), ln[:, [METERED.index(name) for name in GIVEN]]]
    wanted = intensity if measure == INTENSITY else ln[:, METERED.index(measure)]
    found = np.linalg.lstsq(design * weight[:, None], wanted * weight)[0]
    return found, np.linalg.norm((design @ found - wanted) * weight) / np.sqrt(len(events))


def fit(quakes):
    events = [own for own in map(felt, quakes) if len(own[0]) >= FEWEST]
    for measure in fitted.IMPLIED:
        found, rms = shares(events, measure)
        print("IMPLIED", measure, found.round(3), f"RMS {rms:.2f}")
    intensity = np.concatenate([own - own.mean() for own, _ in events])
    ln = np.concatenate([own - own.mean(axis=0) for _, own in events])
    slope = intensity @ ln / (intensity @ intensity)
    scatter = (ln - np.outer(intensity, slope)).std(axis=0)
    for row in zip(METERED, slope, scatter, strict=True):
        print("GIVEN_INTENSITY {:11} {:.2f} {:.2f}".format(*row))
