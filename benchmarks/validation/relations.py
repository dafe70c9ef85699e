"""Fits how the measures of shaking go together, for `seismology/fitted.py`."""

import numpy as np

from yure.seismology import fitted
from yure.seismology.measures import METERED

LEAST_INTENSITY, FEWEST = 2.0, 8


def felt(quake):
    """By station: intensity, and the logarithm of each metered measure."""
    ln = np.log([quake.metered.peak(name) for name in METERED]).T
    rows = (quake.intensity >= LEAST_INTENSITY) & np.isfinite(ln).all(axis=1)
    return quake.intensity[rows], ln[rows]


def shares(events):
    """Each earthquake counts alike, however many stations it has."""
    columns = [METERED.index(name) for name in fitted.INTENSITY_SHARES]
    weight = np.concatenate([np.full(len(own), len(own) ** -0.5) for own, _ in events])
    intensity, ln = map(np.concatenate, zip(*events, strict=True))
    design = np.c_[np.ones(len(ln)), ln[:, columns]]
    found = np.linalg.lstsq(design * weight[:, None], intensity * weight)[0]
    return lambda own: found[0] + own[:, columns] @ found[1:], found


def fit(quakes):
    events = [own for own in map(felt, quakes) if len(own[0]) >= FEWEST]
    print("INTENSITY_OFFSET and INTENSITY_SHARES:", shares(events)[1].round(3))
    errors = [
        shares(events[:k] + events[k + 1 :])[0](ln) - own for k, (own, ln) in enumerate(events)
    ]
    rms = [np.sqrt(np.mean(own**2)) for own in errors]
    print(f"  each of {len(events)} left out: RMS {np.mean(rms):.2f}, at worst {max(rms):.2f}")
    intensity = np.concatenate([own - own.mean() for own, _ in events])
    ln = np.concatenate([own - own.mean(axis=0) for _, own in events])
    slope = intensity @ ln / (intensity @ intensity)
    scatter = (ln - np.outer(intensity, slope)).std(axis=0)
    for row in zip(METERED, slope, scatter, strict=True):
        print("GIVEN_INTENSITY {:11} {:.2f} {:.2f}".format(*row))
