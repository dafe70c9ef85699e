"""The posterior of an earthquake's final magnitude.

Each reading is compared with what a station should have seen by now of each magnitude, so a window
that is shorter than the rupture gives only a lower bound. Readings of one kind also err together,
so that more stations never make the magnitude certain.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from yure.seismology import fitted
from yure.seismology.arrays import Floats, Values
from yure.seismology.field import growth
from yure.seismology.field.prior import Prior
from yure.seismology.measures import MAGNITUDE

P_ACCELERATION, P_DISPLACEMENT, ALL_PHASES, LONG_PERIODS, INTENSITY = KINDS = np.arange(5)
# What a tenfold distance takes off each kind, by its own relation.
_BY_DISTANCE = np.array([[1.7], [1.7], [1.15], [1.23], [2.0]])
# Magnitudes are tried this far around the middle readings, up to the largest that there has been.
_STEP, _AROUND, _LARGEST = 0.1, np.array([-1.3, 2.1]), 9.65
# Errors are Student's, with so many degrees of freedom for a station and for the kinds. The
# stations' weights settle in so many rounds.
_FREEDOM, _KINDS_FREEDOM, _ROUNDS = 5, 12, 3
# The b-value of Gutenberg & Richter (1944), as in Japan.
_B = 0.9
# How far the real earthquakes' first reports scatter about the growth that is usual, in magnitude.
_START_SIGMA = 0.8


@dataclass(frozen=True)
class Amplitudes:
    """By kind and station."""

    # The station's magnitude at `range_km`; or its intensity on average ground.
    value: Floats
    # 1 for a lower bound, -1 for an upper one, and otherwise 0.
    bound: Floats
    # From 0 to 1: how far it can be trusted to be this earthquake's.
    weight: Floats
    # How long it has recorded since P, and since S.
    windows_s: Floats
    range_km: Floats
    # By station: to the epicentre, and to the rupture's line.
    paths_km: tuple[Floats, Floats]
    # What a calibration has found each station to add to its magnitudes.
    term: Values = 0.0


def own_window_s(windows_s: Floats) -> Floats:
    return np.asarray(np.where((KINDS < ALL_PHASES)[:, None], *windows_s))


def expected(prior: Prior, seen: Amplitudes, mw: Floats) -> tuple[Floats, Floats, Floats]:
    """By magnitude, kind and station: the value, its own variance, and how far it is growing."""
    window_s, kind = own_window_s(seen.windows_s), KINDS[:, None]
    so_far, growing = prior.seen_mw(mw[:, None, None], window_s, kind == P_ACCELERATION)
    nearest_km2 = fitted.SATURATION_KM**2 * 10 ** (so_far - 7)
    onset = growth.onset(window_s, np.take(fitted.AMPLITUDE_RISE_S, kind, mode="clip"))
    value = so_far - onset - _BY_DISTANCE / 2 * np.log10(1 + nearest_km2 / seen.range_km**2)
    for k, (*excess, deep) in enumerate(fitted.EXCESS):
        value[:, k] += (
            np.interp(so_far[:, k], fitted.EXCESS_AT_MW, excess) + prior.below_crust * deep
        )
    felt = prior.so_far(mw[:, None], *seen.paths_km, seen.windows_s[:, INTENSITY])
    variance = np.take(fitted.STATION_SIGMA, kind) ** 2 + onset + 0 * value
    value[:, INTENSITY], growing[:, INTENSITY] = felt.intensity, felt.growing
    variance[:, INTENSITY] = fitted.STATION_SIGMA[INTENSITY] ** 2 + felt.variance
    return value, variance, growing


def log_chance_of_start(prior: Prior, mp: Floats, window_s: Floats) -> float:
    """That any rupture's P is so strong so soon. A blast or an air wave is at once at its peak."""
    usual = prior.seen_mw(_LARGEST, window_s, is_short=True)[0]
    usual += prior.below_crust * fitted.EXCESS[P_ACCELERATION][-1]
    return float(log_ndtr(np.median(usual - mp) / _START_SIGMA))


def averaged(seen: Amplitudes, residual: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean over the stations, and their weights in it. A bound that is kept has none."""
    mean = np.zeros((*residual.shape[:-1], 1))
    for step in range(_ROUNDS):
        off = residual - mean
        spread = (_FREEDOM * variance + off**2 * (step > 0)) / (_FREEDOM + 1)
        weight = seen.weight * (off * seen.bound >= 0) / spread + 1e-9
        # Drawn towards nought, or bounds alone would pass for readings.
        mean = (weight * residual).sum(-1, keepdims=True) / (1 + weight.sum(-1, keepdims=True))
    return np.average(residual, -1, weight), weight


def posterior(
    prior: Prior,
    seen: Amplitudes,
    epicenter_sigma_km: float,
    by_length: Callable[[Floats], Floats] | None,
) -> tuple[float, float, Floats]:
    """The mean, the standard deviation, and each station's own magnitude before its correction.

    `by_length` gives the log likelihood of magnitudes from the rupture's extent.
    """
    is_exact = ((seen.weight > 0) & (seen.bound >= 0))[:INTENSITY]
    low, high = np.quantile(seen.value[:INTENSITY][is_exact], (0.3, 0.7)) + _AROUND
    mw = _STEP * np.arange(min(low, _LARGEST - 2) // _STEP, min(high, _LARGEST) / _STEP)
    value, variance, growing = expected(prior, seen, mw)
    own, path = seen.value - value, (seen.paths_km[1], prior.source.depth_km)
    amplitudes = value[:, :INTENSITY]
    amplitudes += seen.term + prior.models.regional((MAGNITUDE,), amplitudes, *path)[..., 0]
    # A clipped station would have read about a sigma more.
    read = seen.value + (seen.bound > 0) * np.take(fitted.STATION_SIGMA, KINDS[:, None])
    residual, weight = averaged(seen, read - value, variance)
    # The kinds err together by the rupture's pace, and by the epicentre's error.
    blur = _BY_DISTANCE * np.log10(1 + epicenter_sigma_km / seen.range_km)
    each = fitted.GROWTH_SIGMA * growing, blur
    terms = np.stack([(weight * k).sum(axis=2) / weight.sum(axis=2) for k in each], axis=2)
    alike = np.maximum(np.eye(len(KINDS)), fitted.KINDS_ALIKE)
    shared = terms @ terms.mT + np.outer(fitted.KIND_SIGMA, fitted.KIND_SIGMA) * alike
    covariance = shared + np.eye(len(KINDS)) / weight.sum(axis=2)[:, None]
    misfit = np.vecdot(residual, np.linalg.solve(covariance, residual[..., None])[..., 0])
    fit = -(_KINDS_FREEDOM + len(KINDS)) / 2 * np.log(_KINDS_FREEDOM + misfit)
    # The spread counts as if no bound were kept, or else a kept bound would cost something.
    fit -= np.linalg.slogdet(shared + np.diag(1 / weight.sum(axis=2).max(axis=0)))[1] / 2
    fit += (by_length(mw) if by_length else 0) - _B * math.log(10) * mw
    chance, best = np.exp(fit - fit.max()), fit.argmax()
    mean = float(np.average(mw, weights=chance))
    sigma = math.sqrt(np.average((mw - mean) ** 2, weights=chance))
    return mean, sigma, mean + np.average(own[best, :INTENSITY], 0, weight[best, :INTENSITY])
