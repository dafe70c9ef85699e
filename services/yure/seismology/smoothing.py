"""Smooth surfaces through scattered residuals: a bicubic B-spline, or kriging.

A penalised spline is a Gaussian process whose covariance comes from its basis, so one solver
gives both methods their fit, their leave-one-out errors and their uncertainty.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from yure.seismology.arrays import Floats

_MOST_KNOTS = 40
# Against the surface's own variance: how free the mean is, and the prior's slope in each unit.
_MEAN_VARIANCE, _SLOPE_VARIANCE = 4.0, 0.02
# What it adds to sigma for each unit by which a place's prior is above nearly all the stations'.
# Set so that the interval holds at the lost stations of docs/validation.md.
_BEYOND_SIGMA = 0.3


class Covariance(Protocol):
    @property
    def name(self) -> str: ...

    def __call__(self, a_km: Floats, b_km: Floats) -> Floats:
        """At most 1."""


@dataclass(frozen=True)
class Kriging:
    range_km: float
    name = "kriging"

    def __call__(self, a_km: Floats, b_km: Floats) -> Floats:
        scaled = cdist(a_km / self.range_km, b_km / self.range_km)
        return np.asarray(np.exp(np.negative(scaled, out=scaled), out=scaled))


class Spline:
    """Coefficients are held to their neighbours and to zero, so it fades away from the data."""

    name = "spline"

    def __init__(self, points_km: Floats, spacing_km: float) -> None:
        spacing_km = max(spacing_km, np.ptp(points_km, axis=0).max() / (_MOST_KNOTS - 7))
        self.spacing_km = spacing_km
        self._first_km = points_km.min(axis=0) - 3 * spacing_km
        self._counts = np.ceil(np.ptp(points_km, axis=0) / spacing_km).astype(int) + 7
        # The inverse of a penalty on first differences and on size, along each axis.
        self._links = [
            0.5 ** np.abs(np.subtract.outer(np.arange(n), np.arange(n))) for n in self._counts
        ]

    def __call__(self, a_km: Floats, b_km: Floats) -> Floats:
        east, north = (
            self._basis(a_km, k) @ self._links[k] @ self._basis(b_km, k).T for k in (0, 1)
        )
        # Each factor is at most this, at a knot.
        return np.asarray(east * north / 0.7361**2)

    def _basis(self, points_km: Floats, axis: int) -> Floats:
        x = np.abs(
            ((points_km[:, axis] - self._first_km[axis]) / self.spacing_km)[:, None]
            - np.arange(self._counts[axis])
        )
        return np.asarray((np.maximum(2 - x, 0) ** 3 - 4 * np.maximum(1 - x, 0) ** 3) / 6)


class Surface:
    """Residuals as a mean, a slope against the prior, a smooth field, and each site's own noise."""

    def __init__(
        self,
        covariance: Covariance,
        noise: float,
        points_km: Floats,
        prior: Floats,
        residual: Floats,
    ) -> None:
        """`noise` is a site's own variance, against the field's. `residual` may have columns."""
        self.covariance, self.noise = covariance, noise
        self._points_km = points_km
        self._middle, self._top = float(prior.mean()), float(np.quantile(prior, 0.9))
        self._trend = self._trend_of(prior)
        matrix = covariance(points_km, points_km) + self._trend @ self._trend.T
        matrix[np.diag_indices_from(matrix)] += noise
        self._whiten, _ = linalg.lapack.dtrtri(
            linalg.cholesky(matrix, lower=True, check_finite=False), lower=True
        )
        precision = np.einsum("ij,ij->j", self._whiten, self._whiten)
        self._weights = self._whiten.T @ (self._whiten @ residual)
        # What each residual differs by from the surface fitted without it (Dubrule 1983).
        self.left_out = (self._weights.T / precision).T
        self.surprise = (self._weights.T / np.sqrt(precision)).T
        # Few stations say little of the scatter, so three typical ones are counted in.
        typical = 0.45**2 / (1 + noise)
        self._scale = ((self.surprise**2).sum(axis=0) + 3 * typical) / (len(residual) + 3)

    def field(self, points_km: Floats) -> Floats:
        return np.asarray(self.covariance(points_km, self._points_km) @ self._weights)

    def trend(self, prior: Floats) -> Floats:
        return np.asarray(self._trend_of(prior) @ (self._trend.T @ self._weights))

    def sigma(self, points_km: Floats, prior: Floats) -> Floats:
        """Of what a new station there would observe."""
        trend = self._trend_of(prior)
        shared = (
            self.covariance(points_km, self._points_km) + trend @ self._trend.T
        ) @ self._whiten.T
        left = 1 + np.einsum("ij,ij->i", trend, trend) - np.einsum("ij,ij->i", shared, shared)
        beyond = _BEYOND_SIGMA * np.maximum(prior - self._top, 0)
        variance = np.multiply.outer(self._scale, np.maximum(left, 0) + self.noise) + beyond**2
        return np.asarray(np.sqrt(variance).T)

    def _trend_of(self, prior: Floats) -> Floats:
        slope = np.sqrt(_SLOPE_VARIANCE) * (prior - self._middle)
        return np.column_stack([np.full(len(prior), np.sqrt(_MEAN_VARIANCE)), slope])
