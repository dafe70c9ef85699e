"""How the measures of shaking go together at one place. `make fit` checks the fitted figures."""

from functools import cache

import numpy as np

from yure.seismology import fitted, railway, scales
from yure.seismology.arrays import Floats, Values
from yure.seismology.measures import (
    INTENSITY,
    METERED,
    MMI_AS_PGV,
    PGA,
    PGA_JR,
    PGV,
    SI,
    Measures,
    period_of,
    sa,
)

# No ground-motion model gives intensity or the railways' measures, so they follow from these.
GIVEN: Measures = PGA, PGV, sa(0.3), sa(1)
_RAILWAY = {PGA_JR: railway.pga_jr_gal, SI: railway.si_cm_s}
_TRIALS = np.linspace(-8, 12, 2001)


def implied(measure: str, ln_given: Floats) -> Floats:
    """Intensity, or a railway measure's logarithm. The last axis begins with `GIVEN`."""
    offset, *shares = fitted.IMPLIED[measure]
    return np.asarray(offset + ln_given[..., : len(GIVEN)] @ shares)


def to_model(measures: Measures) -> Measures:
    """What the models must be asked for."""
    return tuple(dict.fromkeys([*GIVEN, *(own for own in _plain(measures) if own not in _RAILWAY)]))


def from_model(modelled: Floats, intensity: Values, measures: Measures) -> Floats:
    """The logarithms that go with these intensities. The models keep the shape of the spectrum."""
    excess = intensity - implied(INTENSITY, modelled)
    asked = to_model(measures)
    columns = (
        modelled[:, asked.index(n)] if n in asked else implied(n, modelled)
        for n in _plain(measures)
    )
    return np.asarray(np.transpose([*columns]) + np.outer(excess, given_intensity(measures)[0]))


def intensity_of(beyond_nought: Floats, measures: Measures) -> Floats:
    """By place, from what each logarithm has beyond that at intensity 0; NaN if not observed."""
    slope, scatter = given_intensity(measures)
    each, weights = np.ma.masked_invalid(beyond_nought / slope), (slope / scatter) ** 2
    # Less each measure's usual offset, so that it matters little which a station has.
    each -= (each - np.ma.average(each, 1, weights, keepdims=True)).mean(axis=0)
    return np.ma.filled(np.ma.average(each, 1, weights), np.nan)


@cache
def given_intensity(measures: Measures) -> Floats:
    """Rows of what a unit of intensity adds to each logarithm, and of its scatter about that.

    This is the conditional mean spectrum (Baker 2011), with intensity as the measure that is given.
    """
    known = np.array(list(fitted.GIVEN_INTENSITY.values()))
    return np.asarray(known.T @ shares_of_metered(measures))


def shares_of_metered(measures: Measures) -> Floats:
    return shares(METERED, _plain(measures))


@cache
def shares(known: Measures, measures: Measures) -> Floats:
    """Of each known measure in each of the others. Sa is linear in log period, and ends in PGA."""
    found = np.equal.outer(np.array(known, str), measures).astype(float)
    spectral = sorted((s, k) for k, name in enumerate(known) if (s := _period_s(name)))
    for column, name in enumerate(measures if spectral else ()):
        if name not in known and (period_s := _period_s(name)):
            nodes_s, rows = zip(*spectral, strict=True)
            for row in rows:
                found[row, column] = np.interp(
                    np.log(period_s), np.log(nodes_s), np.equal(rows, row)
                )
    return np.asarray(found)


def _plain(measures: Measures) -> Measures:
    return tuple(PGV if name == MMI_AS_PGV else name for name in measures)


def _period_s(measure: str) -> float | None:
    return 0.03 if measure == PGA else period_of(measure)


def converted(intensity: Floats, measures: Measures) -> Floats:
    """By place and measure, from intensity alone: the logarithms for a typical earthquake."""
    known = scales.measures(intensity) | {name: own(intensity) for name, own in _RAILWAY.items()}
    with np.errstate(divide="ignore"):
        columns = [
            np.log(scales.sa_gal(intensity, period_s) if (period_s := period_of(n)) else known[n])
            for n in _plain(measures)
        ]
    return np.stack(columns, axis=-1)


def intensity_at(measure: str, value: Values) -> Floats:
    """The inverse of `converted`, for values that are not logarithms."""
    if measure == INTENSITY:
        return np.asarray(value)
    return np.asarray(np.interp(np.log(value), _along_trials(measure), _TRIALS))


@cache
def _along_trials(measure: str) -> Floats:
    return converted(_TRIALS, (measure,))[:, 0]
