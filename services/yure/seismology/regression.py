"""Regressions for attenuation relations. Groups count from 0; `y` may have several columns."""

import numpy as np

from yure.seismology.arrays import Floats, Ints


def group_means(values: Floats, group: Ints, count: int = 0, shrinkage: float = 0.0) -> Floats:
    """`shrinkage` counts as that many further values of 0 in each group. An empty group has 0."""
    sizes = np.bincount(group, minlength=count)
    sums = np.zeros((len(sizes), *values.shape[1:]))
    np.add.at(sums, group, values)
    return np.asarray((sums.T / np.maximum(sizes + shrinkage, 1e-9)).T)


def common_slopes(x: Floats, y: Floats, group: Ints) -> Floats:
    """Least squares on the columns of `x`, with an intercept of its own for each group.

    It is a step of the two-step method (Joyner & Boore 1981). A slope that nothing varies for is 0.
    """
    within_x, within_y = (v - group_means(v, group)[group] for v in (x, y))
    within_x[:, np.abs(within_x).max(axis=0, initial=0) < 1e-9] = 0
    return np.asarray(np.linalg.lstsq(within_x, within_y)[0])


def mean_regression(x: Floats, y: Floats) -> tuple[float, float]:
    """Slope and intercept of the geometric mean of y on x and x on y (Utsu 1984)."""
    slope = np.sign(np.cov(x, y)[0, 1]) * y.std() / x.std()
    return float(slope), float(y.mean() - slope * x.mean())


def station_terms(
    residual: Floats, event: Ints, station: Ints, count: int, range_km: Floats
) -> Floats:
    """What each station adds, once each event's own level and fall-off are taken out.

    A station with few records is drawn towards 0: a record scatters about as much as sites do.
    """
    log_range = np.log10(range_km + 20)
    centred = log_range - group_means(log_range, event)[event]
    variance = group_means(centred**2, event) + 0.01
    terms = np.zeros((count, *residual.shape[1:]))
    for _ in range(20):
        left = residual - terms[station]
        slope = (group_means((left.T * centred).T, event).T / variance).T
        by_event = group_means(left, event)[event] + (slope[event].T * centred).T
        terms = group_means(residual - by_event, station, count, shrinkage=1.0)
    return terms
