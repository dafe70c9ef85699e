"""Where and when an earthquake is, and the odds that it is one, from picks and silent stations.

The likelihood follows JMA's integrated particle filter (Tamaribuchi et al. 2014; Yamada et al.
2021). Here it is explored by adaptive importance sampling from fixed points, so the
same evidence always gives the same answer.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import multivariate_t, qmc

from yure.seismology.arrays import Floats
from yure.seismology.kernels import Records
from yure.seismology.kernels.arrivals import (
    ARRIVAL,
    DEPTH_NODES_KM,
    SILENCE,
    log_likelihood,
    predict,
)
from yure.seismology.tracking import prior
from yure.seismology.traveltime import TravelTimes

# Picks share the velocity model's errors, so a hundred say no more than this many independent ones.
_INDEPENDENT_PICKS = 20
# The rest is the sampler's effort. Its first trials lie about the first station.
_TYPICAL_RANGE_KM, _FARTHEST_KM = 40.0, 600.0
_TRIALS, _ROUNDS, _ELITE, _ENOUGH_EFFECTIVE, _CLOUD = 1024, 8, 32, 100, 64
_FREEDOM = 4


@dataclass(frozen=True)
class Posterior:
    """Kilometres and seconds are counted from the same zero as the arrivals'."""

    # That there is such an earthquake, against its picks being whatever else they may be.
    log_odds: float
    east_north_km: Floats
    depth_km: float
    origin_s: float
    # Log of the first P's acceleration, brought back to the source.
    strength: float
    epicenter_sigma_km: float
    depth_sigma_km: float
    origin_sigma_s: float
    # Equally likely rows of east_km, north_km, depth_km, origin_s and strength.
    cloud: Floats

    def around(self, east_north_km: Floats) -> Floats:
        """The cloud as trials, in a plane where the epicentre is there."""
        moved_km = self.cloud[:, :2] - self.east_north_km + east_north_km
        return np.column_stack([moved_km, np.sqrt(self.cloud[:, 2])])


def locate(
    times: TravelTimes, arrivals: Records, silences: Records, zones: Floats, was: Floats | None
) -> Posterior:
    """The better of a search from afar, and one from the places where it `was` thought to be."""
    starts = [] if was is None else [_propose(was, None)]
    if was is None or len(arrivals) <= 2 * _INDEPENDENT_PICKS:
        starts.append((_WIDE_TRIALS, _WIDE_LOG_DENSITY))
    found = (_search(times, arrivals, silences, zones, *start) for start in starts)
    return max(found, key=lambda posterior: posterior.log_odds)


def independence(picks: int) -> float:
    return min(1.0, _INDEPENDENT_PICKS / picks)


def warm_up(times: TravelTimes) -> None:
    """So that the first earthquake does not wait for the compiler."""
    found = locate(times, np.ones(1, ARRIVAL), np.ones(1, SILENCE), np.empty((0, 4)), None)
    predict(times.p_table_s, found.cloud, np.zeros((1, 2)))
    times.p_s(0.0, 0.0)


def _search(
    times: TravelTimes,
    arrivals: Records,
    silences: Records,
    zones: Floats,
    trials: Floats,
    log_proposal: Floats,
) -> Posterior:
    for _ in range(_ROUNDS):
        places = np.column_stack([trials[:, :2], trials[:, 2] ** 2])
        fit, quiet, *fitting = log_likelihood(times.p_table_s, places, arrivals, silences)
        log_prior = prior.log_rate(places[:, :2], fitting[1], zones) + prior.log_depth(trials[:, 2])
        log_posterior = fit * independence(len(arrivals)) + quiet + log_prior
        log_weights = log_posterior - log_proposal - math.log(_TRIALS)
        weights = np.exp(log_weights - (log_sum := np.logaddexp.reduce(log_weights)))
        effective = 1 / (weights @ weights)
        if effective >= _ENOUGH_EFFECTIVE:
            break
        if effective >= _ELITE / 2:
            trials, log_proposal = _propose(trials, weights)
        else:
            # Too few trials share the weight to give a shape, so close in on the best.
            trials, log_proposal = _propose(trials[np.argsort(log_posterior)[-_ELITE:]], None)

    rows = np.column_stack([places, *fitting])
    drawn = np.searchsorted(np.cumsum(weights), (np.arange(_CLOUD) + 0.5) / _CLOUD)
    cloud, likely = rows[drawn], rows[log_posterior >= np.median(log_posterior[drawn])]
    # An actual trial, because a mean can lie off a curved ridge.
    away = (likely - np.median(cloud, axis=0)) / (_spread(cloud) + 1e-3)
    best = likely[np.square(away).sum(axis=1).argmin()]
    _, axes = np.linalg.eigh(np.cov(cloud[:, :2].T))
    return Posterior(
        float(log_sum) + _log_width(arrivals["sigma_s"]) + _log_width(arrivals["log_sigma"]),
        best[:2],
        float(best[2]),
        float(best[3]),
        float(best[4]),
        float(_spread(cloud[:, :2] @ axes).max()),
        float(_spread(cloud)[2]),
        float(_spread(cloud)[3]),
        cloud,
    )


def _log_width(sigmas: Floats) -> float:
    """Origin time and strength are not sampled, but integrated by Laplace's method."""
    return 0.5 * math.log(math.tau / float((sigmas**-2.0).sum()))


def _spread(rows: Floats) -> Floats:
    """A standard deviation that ignores far tails: half the range of the central 68%."""
    ordered, tail = np.sort(rows, axis=0), round(0.16 * len(rows))
    return np.asarray((ordered[-tail - 1] - ordered[tail]) / 2)


def _propose(trials: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """New trials around the given ones, and the log of the density that each was drawn with.

    Trials hold the root of depth, in which the posterior is nearer to an ellipsoid.
    """
    shape = np.cov(trials.T, aweights=weights, ddof=0) + np.diag([0.1, 0.1, 0.001])
    scale = np.linalg.cholesky(shape)
    proposed = np.average(trials, 0, weights) + _T_POINTS @ scale.T
    range_km, root = np.hypot(proposed[:, 0], proposed[:, 1]), proposed[:, 2]
    possible = (range_km < _FARTHEST_KM) & (root > 0) & (root**2 < DEPTH_NODES_KM[-1])
    return proposed[possible], _T_LOG_DENSITY[possible] - np.log(scale.diagonal()).sum()


def _even_points(count: int) -> Floats:
    return np.asarray(qmc.Sobol(4, scramble=False).random(count) + 0.5 / count)


def _draw_widely() -> tuple[Floats, Floats]:
    outward, around, downward, kind = _even_points(_TRIALS).T
    within = 1 - 1 / np.hypot(1, _FARTHEST_KM / _TYPICAL_RANGE_KM)
    ranges = np.sqrt((1 - outward * within) ** -2 - 1)
    scale_km = np.where(kind < prior.DEPTH_SHARES[0], *prior.DEPTH_SCALES_KM)
    root = np.sqrt(np.minimum(-scale_km * np.log1p(-downward), DEPTH_NODES_KM[-1]))
    range_km, angle = _TYPICAL_RANGE_KM * ranges, math.tau * around
    by_area = (1 + ranges**2) ** -1.5 / (math.tau * _TYPICAL_RANGE_KM**2 * within)
    trials = np.column_stack([range_km * np.sin(angle), range_km * np.cos(angle), root])
    return trials, np.log(by_area) + prior.log_depth(root)


def _draw_student_t() -> tuple[Floats, Floats]:
    points = _even_points(_TRIALS)
    drawn = special.ndtri(points[:, :3]) / np.sqrt(
        special.chdtri(_FREEDOM, points[:, 3:]) / _FREEDOM
    )
    return drawn, multivariate_t(np.zeros(3), df=_FREEDOM).logpdf(drawn)


_WIDE_TRIALS, _WIDE_LOG_DENSITY = _draw_widely()
_T_POINTS, _T_LOG_DENSITY = _draw_student_t()
