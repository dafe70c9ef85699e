"""A prior, corrected by observations: the intensity and its uncertainty anywhere."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from yure.model.scenario import Scenario
from yure.model.tuning import Correction
from yure.pipeline.shakemap.points import Points
from yure.pipeline.shakemap.prior import choose
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.censored import mean_above
from yure.seismology.fault_map import FaultMap
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.grid import Grid
from yure.seismology.smoothing import Covariance, Kriging, Spline, Surface
from yure.seismology.source import PointSource

# Past this many, the weakest half of the stations is thinned. Methods are compared on fewer still.
_MOST_STATIONS, _TRIAL_STATIONS = 2000, 300
# The first of each list did best on 30 earthquakes of JMA's catalogue.
_RANGES_KM = (120.0, 50.0, 20.0)
_NOISES = (0.25, 0.02, 0.08, 1.0)
# Cross-validation is noisy, so another setting must win by this many standard errors.
_CLEARLY = 2.0
# In units of the distance between stations, so that the spline cannot follow any one of them.
_KNOT_SPACINGS = (1.0, 2.0)
_OUTLIER_SIGMAS, _OUTLIER_INTENSITY, _FEWEST_TO_JUDGE = 4.5, 1.8, 8
# The sides of the lattices on which the correction, and its sigma, are worked out.
_FIELD_LATTICE, _SIGMA_LATTICE = 100, 48
_BATCH = 4000
# With fewer stations that did not clip, a bound is judged by the relation, which errs by this much.
_FEWEST_EXACT, _UNKNOWN_SIGMA = 3, 0.7


class CorrectedMap:
    def __init__(
        self,
        stations: Points,
        intensity: Floats,
        source: PointSource | None = None,
        scenarios: Sequence[Scenario] = (),
        correction: Correction = "best",
        faults: FaultMap | RuptureSurface | None = None,
        is_bound: Flags | None = None,
    ) -> None:
        """Where `is_bound`, the sensor clipped, and the shaking was at least that intensity."""
        if is_bound is not None and is_bound.any():
            mean, sigma = intensity[is_bound], np.array(_UNKNOWN_SIGMA)
            if (~is_bound).sum() >= _FEWEST_EXACT:
                exact = stations[~is_bound], intensity[~is_bound], source, scenarios, correction
                mean, sigma = CorrectedMap(*exact, faults).at(stations[is_bound])
            elif source:
                own = stations[is_bound]
                mean = source.intensity(own.latitude, own.longitude) + own.increment(0)
            intensity = intensity.copy()
            intensity[is_bound] = mean_above(intensity[is_bound], mean, sigma)
        # By station, with the likeliest value in place of each bound.
        self.intensity = intensity
        known = stations.arv400[~np.isnan(stations.arv400)]
        # Unknown ground is taken to be like the stations'.
        self.usual = float(attenuation.site_increment(np.median(known))) if len(known) else 0.0
        bedrock = intensity - stations.increment(self.usual)
        at = stations.latitude, stations.longitude
        self.prior = choose(*at, bedrock, source, scenarios, faults)
        self.plane = geo.LocalPlane(geo.unit_vectors(*at)[np.argmax(bedrock)])
        self._points_km, self._expected = self._project(*at), self.prior.intensity(*at)
        self._residual = bedrock - self._expected

        used = _thinned(np.argsort(-np.maximum(bedrock, self._expected), kind="stable"))
        # Outliers would make every method look alike, so they go first, by the usual one.
        self._surface = self._fit(Kriging(_RANGES_KM[0]), _NOISES[0], used[:_TRIAL_STATIONS])
        trial = np.delete(used[:_TRIAL_STATIONS], self._wild(self._surface))
        best = _best([self._fit(*setting, trial) for setting in self._settings(correction, trial)])
        self.outliers: list[int] = []
        while True:
            self._surface = self._fit(self._spread(best, used), best.noise, used)
            wild = self._wild(self._surface)
            if not len(wild) or len(self.outliers) > len(used) / 10:
                break
            self.outliers += used[wild].tolist()
            used = np.delete(used, wild)
        self.used = used
        self.method = self._surface.covariance.name
        self.left_out_rms = float(np.sqrt(np.mean(self._surface.left_out**2)))

    def at(self, places: Points) -> tuple[Floats, Floats]:
        """Intensity and its standard deviation."""
        prior = self.prior.intensity(places.latitude, places.longitude)
        residual, sigma = spread(self._surface, self.plane, places, prior)
        return self._whole(places, prior + residual, sigma, places)

    def on(self, grid: Grid, cells: Points) -> tuple[Floats, Floats]:
        """The same for the cells of a grid."""
        prior = self.prior.intensity(cells.latitude, cells.longitude)
        residual, sigma = spread(self._surface, self.plane, grid, prior)
        return self._whole(cells, prior + residual, sigma, grid)

    def _whole(
        self, places: Points, bedrock: Floats, sigma: Floats, where: Points | Grid
    ) -> tuple[Floats, Floats]:
        doubt = smoothly(self.prior.doubt, where, _SIGMA_LATTICE)
        return bedrock + places.increment(self.usual), np.hypot(sigma, doubt)

    def _settings(self, correction: Correction, rows: Ints) -> Iterator[tuple[Covariance, float]]:
        points_km, covariances = self._points_km[rows], list[Covariance]()
        if correction != "spline":
            covariances += [Kriging(range_km) for range_km in _RANGES_KM]
        if correction != "kriging":
            apart_km = (
                np.median(KDTree(points_km).query(points_km, 4)[0][:, -1])
                if len(rows) > 3
                else 25.0
            )
            covariances += [
                Spline(points_km, share * max(apart_km, 5.0)) for share in _KNOT_SPACINGS
            ]
        return ((covariance, noise) for covariance in covariances for noise in _NOISES)

    def _spread(self, surface: Surface, rows: Ints) -> Covariance:
        """A spline's knots must reach over all the stations, not only those it was tried on."""
        chosen = surface.covariance
        return (
            Spline(self._points_km[rows], chosen.spacing_km)
            if isinstance(chosen, Spline)
            else chosen
        )

    def _fit(self, covariance: Covariance, noise: float, rows: Ints) -> Surface:
        return Surface(
            covariance, noise, self._points_km[rows], self._expected[rows], self._residual[rows]
        )

    def _wild(self, surface: Surface) -> Ints:
        """Only the worst, since one wild station makes its neighbours look wild too."""
        surprise = np.abs(surface.surprise)
        wild = (surprise > _OUTLIER_SIGMAS * 1.48 * np.median(surprise)) & (
            np.abs(surface.left_out) > _OUTLIER_INTENSITY
        )
        if len(surprise) < _FEWEST_TO_JUDGE or not wild.any():
            return np.empty(0, np.int64)
        return np.flatnonzero(wild & (surprise > 0.75 * surprise[wild].max()))

    def _project(self, latitude: Floats, longitude: Floats) -> Floats:
        return self.plane.project_km(geo.unit_vectors(latitude, longitude))


def spread(
    surface: Surface, plane: geo.LocalPlane, where: Points | Grid, prior: Floats
) -> tuple[Floats, Floats]:
    """The surface's residuals and their standard deviation, at places that have this prior."""

    def field(latitude: Floats, longitude: Floats) -> Floats:
        return surface.field(plane.project_km(geo.unit_vectors(latitude, longitude)))

    def sigma(latitude: Floats, longitude: Floats, own: Floats) -> Floats:
        return surface.sigma(plane.project_km(geo.unit_vectors(latitude, longitude)), own)

    residual = surface.trend(prior) + smoothly(field, where, _FIELD_LATTICE)
    if isinstance(where, Points):
        return residual, _in_batches(sigma, where.latitude, where.longitude, prior)
    return residual, smoothly(
        lambda y, x: sigma(y, x, where.sample(prior, y, x)), where, _SIGMA_LATTICE
    )


def smoothly(at: Callable[..., Floats], where: Points | Grid, lattice: int) -> Floats:
    """A smooth function of position. On a grid, it is worked out on a lattice and interpolated."""
    if isinstance(where, Points):
        return _in_batches(at, where.latitude, where.longitude)
    coarse = where.coarsened(lattice)
    return coarse.resampled(_in_batches(at, *coarse.points()), where)


def _in_batches(at: Callable[..., Floats], *columns: Floats) -> Floats:
    starts = range(0, len(columns[0]), _BATCH)
    return np.concatenate([at(*(own[k : k + _BATCH] for own in columns)) for k in starts])


def _best(trials: list[Surface]) -> Surface:
    """The first, unless another clearly predicts better the stations that it has not seen."""
    best = min(trials, key=lambda surface: float(surface.left_out @ surface.left_out))
    gain = trials[0].left_out ** 2 - best.left_out**2
    return best if gain.mean() > _CLEARLY * gain.std() / np.sqrt(len(gain)) else trials[0]


def _thinned(strongest_first: Ints) -> Ints:
    if len(strongest_first) <= _MOST_STATIONS:
        return strongest_first
    half = _MOST_STATIONS // 2
    rest = np.linspace(half, len(strongest_first) - 1, half).round().astype(int)
    return np.concatenate([strongest_first[:half], strongest_first[rest]])
