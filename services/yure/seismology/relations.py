"""How the measures of shaking go together at one place. `make fit` checks the fitted figures."""

import math
from functools import cache

import numpy as np

from yure.seismology import fitted, railway, scales
from yure.seismology.arrays import Floats, Values
from yure.seismology.measures import INTENSITY, PGA_JR, SI, Measures, period_of

# No ground-motion model gives these, so they start from the railways' own conversions.
_RAILWAY = {PGA_JR: railway.pga_jr_gal, SI: railway.si_cm_s}


class GivenIntensity:
    """Some measures' logarithms as lines in intensity, through what a ground-motion model says.

    This is the conditional mean spectrum (Baker 2011), with intensity as the measure that is given.
    """

    def __init__(self, measures: Measures) -> None:
        self.measures = measures
        wanted = (*fitted.INTENSITY_SHARES, *(own for own in measures if own not in _RAILWAY))
        # What the model must be asked for.
        self.modelled = tuple(dict.fromkeys(wanted))
        self._columns = [0 if own in _RAILWAY else self.modelled.index(own) for own in measures]
        self._railway = {k: _RAILWAY[own] for k, own in enumerate(measures) if own in _RAILWAY}
        self.slope, self.scatter = np.array(list(map(_fitted, measures))).T
        for k, convert in self._railway.items():
            self.slope[k] = math.log(convert(1.0) / convert(0.0))

    @staticmethod
    def intensity(modelled: Floats) -> Floats:
        """The one that goes with the model's logarithms."""
        shares = np.array(list(fitted.INTENSITY_SHARES.values()))
        return np.asarray(fitted.INTENSITY_OFFSET + modelled[..., : len(shares)] @ shares)

    def intercepts(self, modelled: Floats, intensity: Floats) -> Floats:
        """By place and measure, of the lines that pass through the model at this intensity."""
        intercepts = modelled[:, self._columns] - intensity[:, None] * self.slope
        for k, convert in self._railway.items():
            intercepts[:, k] = math.log(convert(0.0))
        return np.asarray(intercepts)


given_intensity = cache(GivenIntensity)


def _fitted(measure: str) -> tuple[float, ...]:
    if not (period_s := period_of(measure)):
        return fitted.GIVEN_INTENSITY[measure]
    rows = np.array([(s, *own) for n, own in fitted.GIVEN_INTENSITY.items() if (s := period_of(n))])
    return tuple(np.interp(np.log(period_s), np.log(rows[:, 0]), own) for own in rows.T[1:])


def converted(intensity: Floats, measures: Measures) -> Floats:
    """By place and measure, from intensity alone: the logarithms for a typical earthquake."""
    known = scales.measures(intensity) | {name: own(intensity) for name, own in _RAILWAY.items()}
    with np.errstate(divide="ignore"):
        columns = [
            np.log(scales.sa_gal(intensity, period_s) if (period_s := period_of(n)) else known[n])
            for n in measures
        ]
    return np.stack(columns, axis=-1)


def intensity_at(measure: str, value: Values) -> Floats:
    """The inverse of `converted`, for values that are not logarithms."""
    if measure == INTENSITY:
        return np.asarray(value)
    return np.asarray(np.interp(np.log(value), _along_trials(measure), _TRIALS))


_TRIALS = np.linspace(-8, 12, 2001)


@cache
def _along_trials(measure: str) -> Floats:
    return converted(_TRIALS, (measure,))[:, 0]
