"""How the methods' predictions for one earthquake become an estimate, and then a decision."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from yure.model.tuning import AlertsTuning
from yure.seismology.arrays import Flags, Floats, Floats32, Ints
from yure.seismology.fusion import IntensityEstimate
from yure.seismology.intensity import CLASS_4, CLASS_5_LOWER
from yure.seismology.measure_fusion import Measuring
from yure.seismology.measures import INTENSITY
from yure.seismology.peaks import SCATTER

RESTS_ON_ONE_STATION = {"onsite"}
# Nine observations in ten lie within this many sigmas.
INTERVAL_SIGMAS = NormalDist().inv_cdf(0.95)
# The error of a prediction from shaking alone: about a class.
_SHAKING_SIGMA = 0.8
_JUST_UNDER = 0.01
# A chance of one in a hundred.
_RULED_OUT_SIGMAS = NormalDist().inv_cdf(0.99)


@dataclass(frozen=True)
class CombinedIntensity:
    """By site. Where no method predicts, intensity is minus infinity."""

    intensity: Floats32
    method: Ints  # indexes the configured methods
    # Of a normal distribution. Under JMA's policy there is none, and sigma is NaN.
    mean: Floats32
    sigma: Floats32
    # The sites that make the earthquake a warning, and those that are then warned.
    strong: Flags
    at_risk: Flags
    measuring: Measuring


def largest(rules: AlertsTuning, by_method: Floats32, measuring: Measuring) -> CombinedIntensity:
    """JMA's policy."""
    intensity, confirmed = by_method.max(axis=0), _confirmed(rules.methods, by_method).max(axis=0)
    level = _level(rules, measuring)
    return CombinedIntensity(
        intensity,
        by_method.argmax(axis=0),
        intensity,
        np.full_like(intensity, np.nan),
        confirmed >= level,
        confirmed >= level - (CLASS_5_LOWER - CLASS_4),
        measuring,
    )


def from_shaking(
    rules: AlertsTuning, by_method: Floats32, damped: Floats32, measuring: Measuring
) -> CombinedIntensity:
    """The weighted policy with no relation to correct. `damped` stands in for PLUM."""
    confirmed = _confirmed(rules.methods, by_method)
    others = confirmed[[not method.startswith("plum") for method in rules.methods]]
    mean = np.maximum(damped, others.max(axis=0, initial=-np.inf))
    sigma = np.full_like(mean, _SHAKING_SIGMA)
    decided = _decided(rules, by_method, mean, sigma, confirmed.argmax(axis=0), 0, measuring)
    # With no source, nothing speaks against a method that reaches the warning level.
    said = confirmed.max(axis=0) >= _level(rules, measuring)
    return replace(decided, strong=decided.strong | said, at_risk=decided.at_risk | said)


def weighted(
    rules: AlertsTuning, by_method: Floats32, estimate: IntensityEstimate
) -> CombinedIntensity:
    methods = rules.methods
    mean, sigma = estimate.intensity.astype(np.float32), estimate.sigma.astype(np.float32)
    method = np.full(len(mean), methods.index("hypocenter"))
    if "plum" in methods:
        floor = by_method[methods.index("plum")] - estimate.below_plum.astype(np.float32)
        method[estimate.is_local | (floor > mean)] = methods.index("plum")
        mean = np.maximum(mean, floor)
    if "jma" in methods:
        floor = by_method[methods.index("jma")]
        method[floor > mean], mean = methods.index("jma"), np.maximum(mean, floor)
    return _decided(rules, by_method, mean, sigma, method, SCATTER, estimate.measures)


def _decided(
    rules: AlertsTuning,
    by_method: Floats32,
    mean: Floats32,
    sigma: Floats32,
    method: Ints,
    onsite_discount: float,
    measuring: Measuring,
) -> CombinedIntensity:
    """It is a warning when JMA's rule says so. Who is warned goes by the chance of the level."""
    level, highest = _level(rules, measuring), _confirmed(rules.methods, by_method).max(axis=0)
    # The rupture may not be over, so even a site with its own station keeps some doubt.
    sigmas_short = (level - mean) / np.maximum(sigma, SCATTER)
    at_risk = sigmas_short <= -NormalDist().inv_cdf(rules.warning_probability)
    if (said := highest >= level).any():
        # So that a warning is for somewhere. But measurements can rule out what only a source says.
        others = [name not in {"hypocenter", "mp", *RESTS_ON_ONE_STATION} for name in rules.methods]
        most = np.inf if (by_method[others] >= level).any() else _RULED_OUT_SIGMAS
        at_risk |= said & (sigmas_short <= min(sigmas_short[said].min(), most))
    # Growth that is only foreseen at a few stations must not make a small earthquake look strong.
    intensity = mean
    for cap in (level, CLASS_5_LOWER):
        if not (highest >= cap).any():
            intensity = np.minimum(intensity, cap - _JUST_UNDER, dtype=np.float32)
    strong = at_risk & (said | (intensity >= level))

    decided = CombinedIntensity(intensity, method, mean, sigma, strong, at_risk, measuring)
    onsite = np.array([[method in RESTS_ON_ONE_STATION] for method in rules.methods])
    return raised(decided, np.where(onsite, by_method - onsite_discount, -np.inf))


def raised(combined: CombinedIntensity, by_method: Floats32) -> CombinedIntensity:
    """By predictions that rest on one station: they show and reach thresholds, but never warn."""
    lone = by_method.max(axis=0).astype(np.float32)
    if not (higher := lone > combined.intensity).any():
        return combined
    return replace(
        combined,
        intensity=np.maximum(combined.intensity, lone),
        method=np.where(higher, by_method.argmax(axis=0), combined.method),
        mean=np.maximum(combined.mean, lone),
        sigma=np.where(higher, np.maximum(combined.sigma, _SHAKING_SIGMA), combined.sigma),
    )


def _level(rules: AlertsTuning, measuring: Measuring) -> Floats | float:
    """The warning level as an intensity. In another measure, that differs from site to site."""
    measure, value = rules.warning_level
    return value if measure == INTENSITY else measuring.intensity_at(measure, value)


def _confirmed(methods: tuple[str, ...], by_method: Floats32) -> Floats32:
    """With nothing for the methods that rest on one station."""
    lone = np.array([method in RESTS_ON_ONE_STATION for method in methods])
    return np.where(lone[:, None], np.float32(-np.inf), by_method)
