"""Estimates from values of which some are only lower bounds (Tobin 1958)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import erfcx

from yure.seismology.arrays import Floats

_STEP, _REACH = 0.02, 3.0


def mean_above(bound: Floats, mean: Floats, sigma: Floats) -> Floats:
    """Of a normal variable that is known to exceed the bound."""
    return np.asarray(
        mean + sigma * math.sqrt(2 / math.pi) / erfcx((bound - mean) / sigma / 2**0.5)
    )


def centre(
    exact: Sequence[float], bounds: Sequence[float], sigma: float, rarity: float
) -> tuple[float, float]:
    """Its posterior median and standard deviation, under a prior of exp(-rarity * centre).

    The scatter is Laplace's, whose likeliest centre is the median, so one wild value moves little.
    """
    trials = np.arange(min(*exact, *bounds, math.inf) - 1, max([*exact, *bounds]) + _REACH, _STEP)
    off, short = (np.subtract.outer(own, trials) * 2**0.5 / sigma for own in (exact, bounds))
    # The chance that a value exceeds its bound.
    exceeds = np.where(short > 0, -short - math.log(2), np.log1p(-np.exp(-abs(short)) / 2))
    log_chance = exceeds.sum(axis=0) - abs(off).sum(axis=0) - rarity * trials
    chance = np.exp(log_chance - log_chance.max())
    chance /= chance.sum()
    median = float(np.interp(0.5, chance.cumsum() - chance / 2, trials))
    return median, float(np.sqrt(chance @ (trials - median) ** 2))
