"""From what is predicted for one earthquake to a decision: is it a warning, and for whom?"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from yure.model.setup import Setup
from yure.seismology import geo
from yure.seismology.arrays import Flags, Floats, Floats32, Ints
from yure.seismology.field import relations
from yure.seismology.field.estimate import Estimate, Field
from yure.seismology.intensity import CLASS_4, CLASS_5_LOWER
from yure.seismology.measures import INTENSITY

RESTS_ON_ONE_STATION = {"onsite"}
# Nine observations in ten lie within this many sigmas.
INTERVAL_SIGMAS = float(ndtri(0.95))
# The error of a prediction from shaking alone: about a class.
_SHAKING_SIGMA = 0.8
# The rupture may not be over, so even a site with its own station keeps this much doubt.
_LEAST_SIGMA = 0.5
# Areas scatter about the estimate. If the chance of the level is the first at a site, and the
# second over so wide a stretch, then it will likely be passed somewhere.
_LIKELY, _POSSIBLE, _WIDE_KM = 0.35, 0.2, 60.0


@dataclass(frozen=True)
class CombinedIntensity:
    """By site. Where no method predicts, intensity is minus infinity."""

    intensity: Floats
    method: Ints  # indexes the configured methods
    # Under JMA's policy there is none, and it is NaN.
    sigma: Floats
    # The sites that make the earthquake a warning, and those that are then warned.
    strong: Flags
    at_risk: Flags
    # It gives the other measures.
    field: Field


def largest(setup: Setup, by_method: Floats32, field: Field) -> CombinedIntensity:
    """JMA's policy."""
    intensity, method = by_method.max(axis=0), by_method.argmax(axis=0)
    level = _level(setup, field, intensity)
    decision = intensity >= level, intensity >= level - (CLASS_5_LOWER - CLASS_4)
    return CombinedIntensity(intensity, method, intensity + np.nan, *decision, field)


def from_field(setup: Setup, estimate: Estimate, field: Field) -> CombinedIntensity:
    methods = setup.tuning.alerts.methods
    method = np.full(len(estimate.mean), methods.index("hypocenter"))
    if (is_local := estimate.local > 0.5).any():
        method[is_local] = methods.index("plum")
    return _decided(setup, estimate.mean, estimate.sigma, method, field)


def from_shaking(
    setup: Setup, by_method: Floats32, damped: Floats32, field: Field
) -> CombinedIntensity:
    """The weighted policy where there is no source to correct. `damped` stands in for PLUM."""
    others = by_method[[not method.startswith("plum") for method in setup.tuning.alerts.methods]]
    mean = np.maximum(damped, others.max(axis=0, initial=-np.inf))
    own = _decided(setup, mean, np.full(len(mean), _SHAKING_SIGMA), by_method.argmax(axis=0), field)
    # Nothing speaks against a method that reaches the warning level.
    said = by_method.max(axis=0) >= _level(setup, field, mean)
    return replace(own, strong=said, at_risk=own.at_risk | said)


def either(one: CombinedIntensity, other: CombinedIntensity) -> CombinedIntensity:
    """The higher estimate at each site, and the warnings of both."""
    is_higher = other.intensity > one.intensity
    columns = ("intensity", "method", "sigma")
    higher = {k: np.where(is_higher, getattr(other, k), getattr(one, k)) for k in columns}
    either = {k: getattr(one, k) | getattr(other, k) for k in ("strong", "at_risk")}
    return replace(one, **higher, **either)


def _decided(
    setup: Setup, mean: Floats, sigma: Floats, method: Ints, field: Field
) -> CombinedIntensity:
    """It is a warning if the level is likely anywhere. Who is warned goes by chance."""
    over = mean - _level(setup, field, mean)
    chance, strong = ndtr(over / np.maximum(sigma, _LEAST_SIGMA)), over >= 0
    if not strong.any() and chance.max() >= _LIKELY:
        across = np.linalg.norm(np.ptp(setup.sites.vectors[chance >= _POSSIBLE], axis=0))
        strong = (chance >= _LIKELY) & (across > geo.chord(_WIDE_KM))
    at_risk = strong | (chance >= setup.tuning.alerts.warning_probability)
    return CombinedIntensity(mean, method, sigma, strong, at_risk, field)


def raised(combined: CombinedIntensity, by_method: Floats32) -> CombinedIntensity:
    """By predictions that rest on one station: they show and reach thresholds, but never warn."""
    intensity, no = by_method.max(axis=0), np.zeros(by_method.shape[1], bool)
    if not (intensity > combined.intensity).any():
        return combined
    sigma = np.maximum(combined.sigma, _SHAKING_SIGMA)
    own = CombinedIntensity(intensity, by_method.argmax(axis=0), sigma, no, no, combined.field)
    return either(combined, own)


def _level(setup: Setup, field: Field, mean: Floats) -> Floats | float:
    """The warning level as an intensity. In another measure, that differs from site to site."""
    measure, value = setup.tuning.alerts.warning_level
    if measure == INTENSITY or not field.prior:
        return float(relations.intensity_at(measure, value))
    k, ln = field.measures.index(measure), field.ln_at(setup.points, mean)[0]
    return np.asarray(mean + (np.log(value) - ln[:, k]) / field.slope[k])
