"""What the ground-motion models expect of one source: in the end, and so far."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from yure.seismology import attenuation, fitted, geo
from yure.seismology.arrays import Flags, Floats, Values
from yure.seismology.field import growth, lines, relations
from yure.seismology.gmm.ensemble import NODES_KM, Ensemble
from yure.seismology.gmm.interface import Paths
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.kernels.kriging import interpolated
from yure.seismology.measures import INTENSITY, Measures
from yure.seismology.source import PointSource, RuptureLines

# Intensity is tabled at these, which include the depths where the settings change.
_MAGNITUDES = np.arange(3, 9.6, 0.5)
DEPTHS_KM = np.array([0, 10, 20, 30, 40, 55, 80, 130, 200, 700])
# Real-time intensity is this near to the instrumental one (Kunugi et al. 2013).
_LEAST_SIGMA = 0.1
_AVERAGE_M_S = np.array([400.0])


class SoFar(NamedTuple):
    """The intensity that stations should have reached, and what makes that unsure."""

    intensity: Floats
    # From 0 to 1: it rests on P, and on a rupture that is still growing.
    in_p: Floats
    growing: Floats
    # Of the intensity to come.
    onset: Floats

    @classmethod
    def over(cls, intensity: Floats) -> "SoFar":
        return cls(intensity, *np.zeros((3, len(intensity))))

    def terms(self, above_middle: Floats, magnitude_sigma: float, wider: float = 1) -> Floats:
        """The shared errors: the event's, and of distance, size, growth, and P against S.

        The last two are so many times `wider` than usual.
        """
        terms = (
            np.full(len(above_middle), fitted.EVENT_SIGMA),
            fitted.SLOPE_SIGMA * above_middle,
            fitted.A_MAGNITUDE * magnitude_sigma * (1 - self.growing),
            wider * fitted.A_MAGNITUDE * fitted.GROWTH_SIGMA * self.growing,
            wider * fitted.P_TO_S_SIGMA * self.in_p,
        )
        return np.column_stack(terms)

    @property
    def variance(self) -> Floats:
        """Between the stations of one earthquake."""
        in_waves = fitted.P_VARIANCE * self.in_p + fitted.ONSET_VARIANCE * self.onset
        return _LEAST_SIGMA**2 + in_waves + fitted.GROWING_VARIANCE * self.growing


@dataclass(frozen=True)
class Prior:
    """Intensities are on average ground, of Vs30 400 m/s."""

    models: Ensemble
    source: PointSource
    rupture: RuptureLines | RuptureSurface | None = None
    magnitude_sigma: float = 0.0

    def intensity(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The mean, and how far the likely ruptures differ on it, as a standard deviation."""
        if isinstance(self.rupture, RuptureSurface):
            ln = self.ln(vectors, _AVERAGE_M_S.repeat(len(vectors)), relations.GIVEN)
            mean = relations.implied(INTENSITY, ln) + self.regional((INTENSITY,), vectors)[..., 0]
            return mean, np.zeros(len(vectors))
        away_km, farther_km = self.distances_km(vectors)
        mean = self.at(self.source.mw, away_km)
        return mean, mean - self.at(self.source.mw, farther_km)

    def ln(self, vectors: Floats, vs30_m_s: Floats, measures: Measures) -> Floats:
        """The logarithms of PGA, PGV and Sa, by place and measure."""
        if isinstance(self.rupture, RuptureSurface):
            paths = Paths(
                *(own[:, None] for own in (*self.rupture.distances_km(vectors), vs30_m_s))
            )
            return self.models.beside(self.source, paths, measures)
        away_km = self.distances_km(vectors)[0]
        return self.models.at(self.source, away_km, vs30_m_s, measures, bool(self.rupture))

    def regional(self, measures: Measures, vectors: Floats) -> Floats:
        away_km = self.distances_km(vectors)[0]
        return self.models.regional(measures, self.source.mw, away_km, self.source.depth_km)

    def distances_km(self, vectors: Floats) -> tuple[Floats, Floats]:
        """To the rupture, or else the epicentre; and a standard deviation further."""
        if isinstance(self.rupture, RuptureSurface):
            return (away_km := self.rupture.distances_km(vectors)[0]), away_km
        if isinstance(self.rupture, RuptureLines):
            return lines.distances_km(self.rupture, self.source.plane.project_km(vectors))
        return (away_km := geo.distance_km(vectors, self.source.epicentre)), away_km

    def at(self, mw: Values, away_km: Values) -> Floats:
        """For another magnitude, at such a distance."""
        none = np.zeros(np.broadcast(mw, away_km).shape)
        rows = none + (mw - _MAGNITUDES[0]) / (_MAGNITUDES[1] - _MAGNITUDES[0])
        found = interpolated(self._table, rows.ravel(), (none + away_km).ravel(), NODES_KM)
        return found.reshape(none.shape)

    @property
    def below_crust(self) -> float:
        return float(np.interp(self.source.depth_km, attenuation.CRUST_KM, (0, 1)))

    def seen_mw(
        self, mw: Values, window_s: Floats, is_short: Flags | bool
    ) -> tuple[Floats, Floats]:
        return growth.seen_mw(mw, window_s * fitted.PACE_BELOW_CRUST**self.below_crust, is_short)

    def at_stations(self, vectors: Floats, windows_s: Floats) -> SoFar:
        epicentral_km = geo.distance_km(vectors, self.source.epicentre)
        return self.so_far(self.source.mw, epicentral_km, self.distances_km(vectors)[0], windows_s)

    def so_far(
        self, mw: Values, epicentral_km: Floats, away_km: Floats, windows_s: Floats
    ) -> SoFar:
        """The larger of what P and S have brought. The arguments broadcast, with stations last."""
        step = fitted.P_TO_S + fitted.P_TO_S_BELOW_CRUST * self.below_crust
        slowing = 1 + np.hypot(epicentral_km, self.source.depth_km) / fitted.RISE_DOUBLES_KM
        waves, rises_s = [], (fitted.P_RISE_S, fitted.S_RISE_S)
        for window_s, rise_s, is_p in zip(windows_s, rises_s, (1, 0), strict=True):
            seen, growing = self.seen_mw(mw, window_s, is_short=True)
            # Intensity is twice the logarithm of an amplitude.
            onset = 2 * growth.onset(window_s, rise_s * slowing)
            level = self.at(seen, growth.seen_km(epicentral_km, away_km, window_s))
            waves.append((level - onset - step * is_p, growing, onset))
        (p, *of_p), (s, *of_s) = waves
        in_p = 1 / (1 + 10 ** np.minimum(s - p, 9))
        growing, onset = (b + in_p * (a - b) for a, b in zip(of_p, of_s, strict=True))
        return SoFar(np.maximum(p, s), in_p, growing, onset)

    @cached_property
    def _table(self) -> Floats:
        at = np.interp(self.source.depth_km, DEPTHS_KM, np.arange(len(DEPTHS_KM)))
        row, is_line = min(int(at), len(DEPTHS_KM) - 2), bool(self.rupture)
        above, below = (_tabled(self.models, DEPTHS_KM[k], is_line) for k in (row, row + 1))
        return np.asarray(above + (below - above) * (at - row))


@cache
def _tabled(models: Ensemble, depth_km: float, is_line: bool) -> Floats:
    """Intensity by magnitude and distance."""
    each = (
        models.averaged(mw, depth_km, relations.GIVEN, is_line, _AVERAGE_M_S) for mw in _MAGNITUDES
    )
    added = models.regional((INTENSITY,), _MAGNITUDES[:, None], NODES_KM, depth_km)[..., 0]
    return np.array([relations.implied(INTENSITY, own[:, 0]) for own in each]) + added
