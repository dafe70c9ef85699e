"""Which way an earthquake has ruptured, and how far, by the shaking so far.

Like FinDer (Böse et al. 2012), it tries ruptures against the pattern of amplitudes: along mapped
faults, along straight lines, and JMA's sphere. Each counts by its prior chance and by its fit.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from scipy import linalg
from scipy.spatial.distance import cdist

from yure.seismology import attenuation, geo
from yure.seismology.arrays import Floats, Ints
from yure.seismology.fault_map import FaultMap
from yure.seismology.kernels import traces
from yure.seismology.source import PointSource, Rupture

# More stations than a line has unknowns, and no more than is quick.
FEWEST_STATIONS, _MOST_STATIONS = 5, 100
# A rupture goes up to twice its usual length each way from its start, in these many steps.
_STEPS = np.array([0, 1, 2, 4, 6, 8, 11, 15, 19, 24])
_STRIKES, _PATHS = 12, 20
# In log length. Wells & Coppersmith's 0.16, and more for the doubt in the magnitude.
_LENGTH_SIGMA = 0.25
# Before any evidence: the chance that a large earthquake broke the mapped fault beside it, and
# that any other is more like a line than a sphere.
_MAPPED, _LINE = 0.85, 0.5
_MAPPED_MAGNITUDES = 5.5, 7.0
# A long fault is about a fifth as wide as it is long.
_HALF_WIDTH = 0.1
# How the relation misses, in intensity: an earthquake, its fall with distance, an area, a site.
_EVENT_SIGMA, _SLOPE_SIGMA, _AREA_SIGMA, _SITE_SIGMA, _AREA_KM = 0.5, 0.15, 0.4, 0.4, 60.0
_OUTLIER = 1.5
# Those sigmas are worth so many stations' evidence of this earthquake's own.
_FREEDOM = 8


@dataclass(frozen=True)
class _Candidates:
    # By path, arm and step: kilometres east and north of the epicentre.
    arms_km: Floats
    # By candidate: its path, and for each arm the index into _STEPS.
    path: Ints
    reach: Ints
    prior: Floats


class RuptureEstimate:
    """Ruptures drawn by their chances. What chance is left is the sphere's."""

    def __init__(
        self,
        source: PointSource,
        faults: FaultMap | None,
        vectors: Floats,
        observed: Floats,
        variance: Floats,
        draws: int,
    ) -> None:
        """`observed` is on average ground, and `variance` is what is unsure of it."""
        self._source = source
        self._plane = geo.LocalPlane(geo.unit_vectors(source.latitude, source.longitude))
        at_km = self._plane.project_km(vectors)
        epicentral_km = np.hypot(*at_km.T)
        used = _informative(epicentral_km, observed)
        at_km, epicentral_km = at_km[used], epicentral_km[used]
        observed, variance = observed[used], variance[used]
        found = _candidates(source, faults)
        arms_km = found.arms_km.reshape(-1, *found.arms_km.shape[2:])
        from_arms_km = traces.distances_km(arms_km, at_km, _STEPS)
        by_arm = self._beside(from_arms_km, epicentral_km)
        one, other = (by_arm[2 * found.path + arm, found.reach[:, arm]] for arm in (0, 1))
        expected = np.vstack(
            [np.maximum(one, other), self._sphere(epicentral_km).astype(np.float32)]
        )
        prior = np.append(found.prior, 1 - found.prior.sum())
        fit = np.log(prior) + _log_likelihood(at_km, observed, variance, expected)
        chance = np.exp(fit - fit.max())
        chance /= chance.sum()

        self.share = float(1 - chance[-1])
        self.mapped_share = float(chance[:-1][found.path >= _STRIKES].sum())
        # In order of length, so that the draws are spread over short and long.
        order = np.argsort(_STEPS[found.reach].sum(axis=1), kind="stable")
        marks = (np.arange(draws) + 0.5) / draws * self.share
        drawn = order[np.minimum(chance[order].cumsum().searchsorted(marks), len(order) - 1)]
        drawn, counts = np.unique(drawn, return_counts=True)
        self._weights = np.append(counts / draws * self.share, 1 - self.share)
        self._lines_km = [_line_km(found, k) for k in drawn]
        self._is_mapped = found.path[drawn] >= _STRIKES
        self._levels = expected[[*drawn, -1]].mean(axis=1)

    def intensity(self, vectors: Floats) -> tuple[Floats, Floats]:
        """On average ground, and how far the ruptures differ on it, as a standard deviation."""
        at_km = self._plane.project_km(vectors)
        epicentral_km = np.sqrt(at_km[:, 0] ** 2 + at_km[:, 1] ** 2)
        total, squares = np.zeros((2, len(at_km)))
        for weight, level, line_km in zip(
            self._weights, self._levels, [*self._lines_km, None], strict=True
        ):
            own = (
                self._sphere(epicentral_km)
                if line_km is None
                else self._beside(_from_km(line_km, at_km), epicentral_km)
            )
            # What is common to the stations is corrected later, and is no doubt.
            own = own - level
            total += weight * own
            squares += weight * own**2
        return total + self._weights @ self._levels, np.sqrt(np.maximum(squares - total**2, 0))

    def likeliest(self) -> Rupture | None:
        """The one that lies nearest to all the others, unless the sphere is likelier."""
        if self.share < 0.5:
            return None
        lines = [shapely.LineString(line_km) for line_km in self._lines_km]
        apart_km = shapely.hausdorff_distance(np.array(lines)[:, None], np.array(lines))
        best = int((apart_km @ self._weights[:-1]).argmin())
        latitude, longitude = zip(*map(self._plane.position, self._lines_km[best]), strict=True)
        return Rupture(latitude, longitude, lines[best].length, bool(self._is_mapped[best]))

    def _sphere(self, epicentral_km: Floats) -> Floats:
        return self._source.intensity_at(epicentral_km)

    def _beside(self, from_line_km: Floats, epicentral_km: Floats) -> Floats:
        """The hypocentre has broken too, wherever the line runs."""
        source, level_km = self._source, np.minimum(from_line_km, epicentral_km, dtype=np.float32)
        away_km = np.sqrt(level_km**2 + np.float32(source.depth_km**2))
        away_km -= _HALF_WIDTH * attenuation.fault_length_km(source.mj)
        return source.intensity_beside(np.maximum(away_km, attenuation.NEAREST_KM))


def warm_up(faults: FaultMap | None) -> None:
    """So that no warning waits for the compiler, or for the map to be cut into points."""
    _from_km(np.zeros((2, 2)), np.zeros((2, 2)))
    if faults and len(faults.size):
        _candidates(PointSource(faults.latitude[0], faults.longitude[0], 10, 7), faults)


def usual_length_km(magnitude: float) -> float:
    """Below the surface, for all kinds of slip (Wells & Coppersmith 1994, table 2A)."""
    return float(10 ** (0.59 * magnitude - 2.44))


def usual_magnitude(length_km: float) -> float:
    """From the same table."""
    return float(4.38 + 1.49 * np.log10(length_km))


def _informative(epicentral_km: Floats, observed: Floats) -> Ints:
    """The strongest half, and the rest spread evenly over distance."""
    if len(observed) <= _MOST_STATIONS:
        return np.arange(len(observed))
    strong, others = np.split(np.argsort(-observed, kind="stable"), [_MOST_STATIONS // 2])
    ranks = np.linspace(0, 1, _MOST_STATIONS // 2) ** 2 * (len(others) - 1)
    return np.append(
        strong, others[np.argsort(epicentral_km[others])][np.unique(ranks.astype(int))]
    )


def _candidates(source: PointSource, faults: FaultMap | None) -> _Candidates:
    length_km, steps = usual_length_km(source.magnitude), int(_STEPS[-1])
    step_km = 2 * length_km / steps
    arms_km, reached = step_km * _straight(), np.full((_STRIKES, 2), steps)
    chance = np.full(_STRIKES, _LINE / _STRIKES)
    if faults:
        paths_km, own, fit = faults.paths(source, length_km, max(step_km, 2.0), steps, _PATHS)
        mapped = _MAPPED * fit * np.interp(source.magnitude, _MAPPED_MAGNITUDES, (0, 1))
        arms_km, reached = np.concatenate([arms_km, paths_km]), np.concatenate([reached, own])
        chance = np.append(chance, np.full(len(own), mapped / _PATHS))
    along_km = np.linalg.norm(np.diff(arms_km, axis=2, prepend=arms_km[:, :, :1]), axis=3).cumsum(2)
    along_km = along_km[..., _STEPS]
    total_km = np.maximum(along_km[:, 0, :, None] + along_km[:, 1, None, :], 1e-3)
    density = np.exp(-((np.log10(total_km / length_km) / _LENGTH_SIGMA) ** 2) / 2) / total_km**2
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


def _log_likelihood(at_km: Floats, observed: Floats, variance: Floats, expected: Floats) -> Floats:
    """By row of `expected`. Neighbours err alike, and the scatter is not known exactly."""
    usual = expected.mean(axis=0)
    slope = _SLOPE_SIGMA * (usual - usual.mean())
    covariance = _AREA_SIGMA**2 * np.exp(-cdist(at_km, at_km) / _AREA_KM) + np.outer(slope, slope)
    covariance += _EVENT_SIGMA**2 + np.diag(_SITE_SIGMA**2 + variance)
    whiten, _ = linalg.lapack.dtrtri(linalg.cholesky(covariance, lower=True), lower=True)
    level = np.float32(np.median(observed - usual))
    residual = np.clip(
        observed.astype(np.float32) - expected, level - 2 * _OUTLIER, level + 2 * _OUTLIER
    )
    white = residual @ whiten.T.astype(np.float32)
    misfit = np.einsum("ij,ij->i", white, white).astype(float)
    return np.asarray(-(len(observed) + _FREEDOM) / 2 * np.log(_FREEDOM + misfit))


def _line_km(found: _Candidates, k: int) -> Floats:
    (one, other), ends = found.arms_km[found.path[k]], _STEPS[found.reach[k]]
    line = shapely.linestrings(np.vstack([one[ends[0] :: -1], other[: ends[1] + 1]]))
    # GEOS sets this flag for some straight lines, though its result is right.
    with np.errstate(invalid="ignore"):
        return shapely.get_coordinates(shapely.simplify(line, 1.0))


def _from_km(line_km: Floats, at_km: Floats) -> Floats:
    return np.asarray(traces.distances_km(line_km[None], at_km, np.array([len(line_km) - 1]))[0, 0])
