"""Residuals at stations, spread to any place: shared terms, a smooth field, and each site's own.

This is universal kriging, as in Worden et al. (2018). The shared terms and the variances come from
a sample of the stations, and the smooth field from each place's nearest.
"""

import math

import numpy as np
from scipy import linalg
from scipy.special import erfcx

from yure.seismology import fitted, geo
from yure.seismology.arrays import Flags, Floats, Ints, Values
from yure.seismology.kernels.kriging import correlations, krige

# For speed. More add little.
_SAMPLE = 100
# The fitted variances are worth so many stations' evidence of this earthquake's own.
_FREEDOM = 20
# The smooth field's variance may be these multiples of the usual one, with these log odds.
_AREA_FACTORS = {1: 0, 0.3: -1, 4: -1, 20: -3}
# A station that the others miss by more than this counts for less and less: while it shakes, and
# once that is over.
_SUSPECT_SIGMAS = 2.0, 3.0
# Past so many, and past so much intensity, it is set aside.
_OUTLIER_SIGMAS, _OUTLIER, _FEWEST_TO_JUDGE = 4.5, 1.8, 8


def sample(strength: Floats) -> Ints:
    """The strongest stations, and ever fewer of the weaker."""
    ranks, order = np.arange(min(_SAMPLE, len(strength))), np.argsort(-strength, kind="stable")
    skipped = (len(order) - len(ranks)) * ranks**3 // max(len(ranks) - 1, 1) ** 3
    return order.take(ranks + skipped)


def smooth_covariance(vectors: Floats) -> Floats:
    return fitted.AREA_SIGMA**2 * correlations(vectors, geo.chord(fitted.AREA_KM))


def log_likelihood(factor: Floats, misfit: Floats) -> Floats:
    """Student's, from the covariance's Cholesky factor and the sums of whitened squares."""
    spread = np.log(factor.diagonal()).sum()
    return np.asarray(-(len(factor) + _FREEDOM) / 2 * np.log(_FREEDOM + misfit) - spread)


class Residuals:
    def __init__(
        self,
        vectors: Floats,
        near: Ints,
        residual: Floats,
        noise: Floats,
        terms: Floats,
        strength: Floats,
        is_bound: Flags,
        *,
        is_over: bool = False,
        site: Values = fitted.SITE_SIGMA**2,
    ) -> None:
        """By station. `residual` has columns, which scatter about as intensity does.

        `near` has each one's nearest, or -1. `noise` is the variance of a reading's own error. Each
        column of `terms` is what a shared error adds at one standard deviation, and the first is
        the same everywhere. `site` is the variance that is each one's own.
        """
        self._site = site + np.zeros(len(noise))
        self._vectors, self._columns = vectors, residual.shape[1]
        self._noise = np.where(is_bound, np.inf, noise)
        self._values = np.column_stack([residual, terms, np.where(noise < np.inf, noise, 0)])
        # How many times its usual variance each station is taken to have.
        self._wild = np.ones(len(noise))
        others = np.where(near == np.arange(len(near))[:, None], -1, near)
        # A finished map of a few stations has nothing better than they are.
        is_judged = len(noise) >= _FEWEST_TO_JUDGE or not is_over
        # One wild station makes its neighbours look wild too, until it counts for less.
        for factors in ({1.0: 0}, _AREA_FACTORS):
            self._fit(strength, factors)
            mean, variance, _ = self.at(vectors, others, terms, np.full(len(near), -1), site)
            # What each differs by from the estimate without it.
            self.left_out = residual - mean
            off = np.abs(self.left_out).mean(axis=1) * ~is_bound * is_judged
            spread = variance.mean(axis=1) + noise
            excess = np.maximum(off**2 / _SUSPECT_SIGMAS[is_over] ** 2 - spread, 0)
            usual = (site + noise) * self._scale.mean()
            self._wild = 1 + _SUSPECT_SIGMAS[is_over] ** 2 * excess / usual
        self.is_outlier = (off > _OUTLIER_SIGMAS * np.sqrt(spread)) & (off > _OUTLIER)
        self._noise[self.is_outlier] = np.inf
        if (is_bound := is_bound & (noise < np.inf)).any():
            shift, own = _as_reading(self.left_out[is_bound], spread[is_bound, None])
            self._values[is_bound, : self._columns] = mean[is_bound] + shift
            self._noise[is_bound] = (own / self._scale).min(axis=1) + noise[is_bound]
            self._fit(strength, factors)

    def at(
        self,
        vectors: Floats,
        near: Ints,
        terms: Floats,
        own: Ints,
        site: Values = fitted.SITE_SIGMA**2,
    ) -> tuple[Floats, Floats, Floats]:
        """Means and variances by place and column, and how far each rests on the stations around.

        `own` is the station on each place's ground, or -1.
        """
        noise, chord = self._own_variance / self._area, geo.chord(fitted.AREA_KM)
        others = np.where(near == own[:, None], -1, near)
        means, variance = krige(vectors, others, self._vectors, self._values, noise, chord)
        variance *= self._area
        rows = np.flatnonzero(np.append(self._noise, np.inf)[own] < np.inf)
        before = variance[rows] + (self._site * self._wild)[own[rows]]
        gain = before / (variance[rows] + self._own_variance[own[rows]])
        means[rows] += gain[:, None] * (self._values[own[rows]] - means[rows])
        variance += site
        variance[rows] = before * (1 - gain)
        # The stations around have measured part of each shared term already.
        left = terms - means[:, self._columns : -1]
        variance += np.einsum("ij,ij->i", left @ self._doubt, left)
        # What is still to come errs alike at stations near each other, so averaging leaves that.
        to_come = np.maximum(means[:, -1:], 0)
        mean = means[:, : self._columns] + left @ self._shared
        return mean, np.outer(variance, self._scale) + to_come, 1 - left[:, 0] / terms[:, 0]

    def shared(self, terms: Floats) -> Floats:
        return np.asarray(terms @ self._shared[:, 0])

    def smooth_part(self) -> tuple[Floats, Floats]:
        """By station: what the shared terms leave, and its noise against the smooth field's."""
        left = self._values[:, 0] - self.shared(self._values[:, self._columns : -1])
        return left, self._own_variance / self._area

    @property
    def _own_variance(self) -> Floats:
        return self._wild * (self._site + self._noise)

    def _fit(self, strength: Floats, factors: dict[float, int]) -> None:
        rows = np.flatnonzero(self._noise < np.inf)
        rows = rows[sample(strength[rows])]
        terms = self._values[rows, self._columns : -1]
        smooth = smooth_covariance(self._vectors[rows])
        rest, best = np.diag(self._own_variance[rows]) + terms @ terms.T, -np.inf
        for times, log_odds in factors.items():
            factor = linalg.cholesky(times * smooth + rest, lower=True, check_finite=False)
            white = linalg.solve_triangular(
                factor, self._values[rows, :-1], lower=True, check_finite=False
            )
            residual, terms = np.hsplit(white, [self._columns])
            misfit = np.square(residual).sum(axis=0)
            if (fit := log_odds + log_likelihood(factor, misfit).mean()) > best:
                best, self._area = fit, times * fitted.AREA_SIGMA**2
                self._shared = terms.T @ residual
                self._doubt = np.eye(terms.shape[1]) - terms.T @ terms
                self._scale = (_FREEDOM + misfit) / (_FREEDOM + len(rows))


def _as_reading(excess: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The residual and variance of a reading that says as much as a lower bound (Minka 2001)."""
    z = np.clip(excess / np.sqrt(variance), -5, 20)
    shift = math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
    learnt = shift * (shift - z)
    return np.sqrt(variance) * shift / learnt, variance * (1 / learnt - 1)
