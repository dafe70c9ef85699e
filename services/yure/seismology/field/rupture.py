"""Which way an earthquake has ruptured, and how far, by the shaking so far.

Like FinDer (Böse et al. 2012), it tries ruptures against the pattern of amplitudes: along mapped
faults, and along straight lines. Each counts by its prior chance and by its fit.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely
from scipy import linalg

from yure.seismology import fitted
from yure.seismology.arrays import Floats, Ints, Values
from yure.seismology.fault_map import FaultMap
from yure.seismology.field import residuals
from yure.seismology.field.points import Readings
from yure.seismology.field.prior import Prior, SoFar
from yure.seismology.kernels import traces
from yure.seismology.source import PointSource, RuptureLines

# A rupture goes up to twice its usual length each way from its start, in these many steps.
_STEPS = np.array([0, 1, 2, 4, 6, 8, 11, 15, 19, 24])
_STRIKES, _PATHS = 12, 20
# In log length. Wells & Coppersmith's 0.16, and more for the doubt in the magnitude.
LENGTH_SIGMA = 0.25
# Before any evidence: the chance that a large earthquake broke the mapped fault beside it.
_MAPPED, _MAPPED_MAGNITUDES = 0.85, (5.5, 7.0)
# The pattern counts, and the level hardly does. No station counts for more than so much intensity.
_MAGNITUDE_SIGMA, _WILD = 0.4, 3.0
# A rupture that grows fast must not pass for a near one, so its pace is so many times less sure.
_UNFINISHED = 4
# A window that is longer than any rupture.
_OVER_S = 1e4


@dataclass(frozen=True)
class _Candidates:
    # By path, arm and step: kilometres east and north of the epicentre.
    arms_km: Floats
    # By candidate: its path, and for each arm the index into _STEPS.
    path: Ints
    reach: Ints
    prior: Floats


class RuptureEstimate:
    def __init__(
        self,
        point: Prior,
        faults: FaultMap | None,
        readings: Readings,
        intensity: Floats,
        draws: int,
    ) -> None:
        """`point` is the source's prior, and `intensity` the readings' on average ground."""
        source, used = (
            point.source,
            residuals.sample(np.where(readings.is_bound, -np.inf, intensity)),
        )
        used = used[~readings.is_bound[used]]
        vectors, found = readings.stations.vectors[used], _candidates(source, faults)
        # Any lines select the table by distance from a line.
        prior, at_km = (
            replace(point, rupture=_lines(found, np.zeros(1, int))),
            source.plane.project_km(vectors),
        )
        over = np.full((2, len(readings.stations)), _OVER_S)
        windows_s = (over if readings.windows_s is None else readings.windows_s)[:, used]
        arms_km, epicentral_km = (
            found.arms_km.reshape(-1, *found.arms_km.shape[2:]),
            np.hypot(*at_km.T),
        )
        # The hypocentre has broken too, wherever the line runs.
        away_km = np.minimum(traces.distances_km(arms_km, at_km, _STEPS), epicentral_km)
        so_far = prior.so_far(source.mw, epicentral_km, away_km, windows_s)
        by_arm = so_far.intensity.astype(np.float32)
        one, other = (by_arm[2 * found.path + arm, found.reach[:, arm]] for arm in (0, 1))
        at_start = SoFar(*(own[0, 0] for own in so_far))
        fit = _log_likelihood(vectors, intensity[used], np.maximum(one, other), at_start)
        chance = found.prior * np.exp(fit - fit.max())
        # In order of length, so that the draws are spread over short and long.
        steps = _STEPS[found.reach].sum(axis=1)
        order, marks = np.argsort(steps, kind="stable"), (np.arange(draws) + 0.5) / draws
        self.lines = _lines(found, order[chance[order].cumsum().searchsorted(marks * chance.sum())])
        after, before = np.bincount(steps, chance), np.bincount(steps, found.prior)
        self._length_km = np.flatnonzero(before) * _step_km(source)
        self._fit = after[before > 0] / before[before > 0]

    def log_likelihood(self, mw: Floats) -> Floats:
        """Of those magnitudes, by the lengths that they imply."""
        off = np.log10(self._length_km / usual_length_km(mw[:, None])) / LENGTH_SIGMA
        # Heavy tails, since the shaking shows only the part of a fault that slipped most.
        weights = (1 + off**2 / 5) ** -3 * np.gradient(np.log(self._length_km))
        return np.asarray(np.log(weights @ self._fit / weights.sum(axis=1)))


def warm_up(faults: FaultMap | None) -> None:
    """So that no warning waits for the compiler, or for the map to be cut into points."""
    if faults and len(faults.size):
        _candidates(PointSource(faults.latitude[0], faults.longitude[0], 10, 7), faults)


def usual_length_km(mw: Values) -> Floats:
    """Below the surface, for all kinds of slip (Wells & Coppersmith 1994, table 2A)."""
    return np.asarray(10 ** (0.59 * mw - 2.44))


def usual_magnitude(length_km: float) -> float:
    """From the same table."""
    return float(4.38 + 1.49 * np.log10(length_km))


def _step_km(source: PointSource) -> float:
    return float(2 * usual_length_km(source.mw) / _STEPS[-1])


def _candidates(source: PointSource, faults: FaultMap | None) -> _Candidates:
    length_km, steps, step_km = float(usual_length_km(source.mw)), int(_STEPS[-1]), _step_km(source)
    arms_km, reached = step_km * _straight(), np.full((_STRIKES, 2), steps)
    chance = np.full(_STRIKES, 1 / _STRIKES)
    if faults:
        paths_km, own, fit = faults.paths(source, length_km, max(step_km, 2.0), steps, _PATHS)
        mapped = _MAPPED * fit * np.interp(source.mw, _MAPPED_MAGNITUDES, (0, 1))
        arms_km, reached = np.concatenate([arms_km, paths_km]), np.concatenate([reached, own])
        chance = np.append(chance, np.full(len(own), mapped / _PATHS))
    along_km = np.linalg.norm(np.diff(arms_km, axis=2, prepend=arms_km[:, :, :1]), axis=3).cumsum(2)
    along_km = along_km[..., _STEPS]
    total_km = np.maximum(along_km[:, 0, :, None] + along_km[:, 1, None, :], 1e-3)
    density = np.exp(-((np.log10(total_km / length_km) / LENGTH_SIGMA) ** 2) / 2) / total_km**2
    width_km = np.gradient(along_km, axis=2) * (np.append(-1, _STEPS[:-1]) < reached[..., None])
    weight = density * width_km[:, 0, :, None] * width_km[:, 1, None, :]
    # A trace that is too short for such an earthquake loses what a line has beyond it.
    weight *= (chance / weight[0].sum())[:, None, None]
    mapped = weight[_STRIKES:].sum()
    weight[_STRIKES:] *= min(1, _MAPPED / max(mapped, 1e-12))
    weight[:_STRIKES] *= 1 - min(mapped, _MAPPED)
    path, one, other = np.nonzero(weight > 1e-6)
    return _Candidates(arms_km, path, np.column_stack([one, other]), weight[path, one, other])


@lru_cache(1)
def _straight() -> Floats:
    strike = np.pi * np.arange(_STRIKES) / _STRIKES
    heading = np.column_stack([np.sin(strike), np.cos(strike)])[:, None, None]
    return np.asarray(heading * np.outer([1, -1], np.arange(_STEPS[-1] + 1))[..., None])


def _log_likelihood(vectors: Floats, observed: Floats, expected: Floats, so_far: SoFar) -> Floats:
    """By row of `expected`, with the same errors as in the field."""
    if not len(vectors):
        return np.zeros(len(expected))
    usual = expected.mean(axis=0)
    terms = so_far.terms(usual - usual.mean(), _MAGNITUDE_SIGMA, _UNFINISHED)
    covariance = residuals.smooth_covariance(vectors) + terms @ terms.T
    factor = linalg.cholesky(covariance + np.diag(fitted.SITE_SIGMA**2 + so_far.variance), True)
    whiten = linalg.lapack.dtrtri(factor, lower=True)[0].T.astype(np.float32)
    level = np.float32(np.median(observed - usual))
    white = (observed.astype(np.float32) - expected).clip(level - _WILD, level + _WILD) @ whiten
    return residuals.log_likelihood(factor, np.einsum("ij,ij->i", white, white).astype(float))


def _lines(found: _Candidates, drawn: Ints) -> RuptureLines:
    arms = zip(found.arms_km[found.path[drawn]], _STEPS[found.reach[drawn]], strict=True)
    lines = [shapely.linestrings(np.vstack([a[m::-1], b[: n + 1]])) for (a, b), (m, n) in arms]
    # GEOS sets this flag for some straight lines, though its result is right.
    with np.errstate(invalid="ignore"):
        corner_km, line = shapely.get_coordinates(
            shapely.simplify(np.array(lines), 1.0), return_index=True
        )
    columns = line.astype(np.int32), corner_km.astype(np.float32)
    return RuptureLines(*columns, found.path[drawn] >= _STRIKES)
