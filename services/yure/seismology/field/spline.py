"""Kagawa's correction: a bicubic B-spline through the residuals."""

from collections.abc import Callable

import numpy as np
import scipy
from scipy.spatial import KDTree

from yure.seismology import geo
from yure.seismology.arrays import Floats

_MOST_KNOTS, _CLOSEST_KM = 40, 5.0


def through(vectors: Floats, residual: Floats, noise: Floats) -> Callable[[Floats], Floats]:
    """`noise` is each one's variance against the surface's.

    Knots are as far apart as the stations, so that it cannot follow any one of them. Coefficients
    are held to their neighbours and to zero, so that it fades away from the stations.
    """
    plane = geo.LocalPlane(vectors[0])
    at_km = plane.project_km(vectors)
    apart_km = np.median(KDTree(at_km).query(at_km, [min(4, len(at_km))])[0])
    step_km = max(apart_km, _CLOSEST_KM, np.ptp(at_km, axis=0).max() / _MOST_KNOTS)
    knots = tuple(np.arange(k.min() - 6 * step_km, k.max() + 7 * step_km, step_km) for k in at_km.T)
    basis = scipy.interpolate.NdBSpline.design_matrix(at_km, knots, 3)
    shape = tuple(len(own) - 4 for own in knots)
    basis.resize(len(at_km), np.prod(shape))
    # The precision of a chain whose neighbours correlate by a half.
    chains = (scipy.sparse.diags([-2 / 3, 5 / 3, -2 / 3], [-1, 0, 1], (n, n)) for n in shape)
    weighted = basis.T.multiply(1 / noise)
    normal = weighted @ basis + scipy.sparse.kron(*chains) / 2
    coefficients = scipy.sparse.linalg.spsolve(normal.tocsc(), weighted @ residual)
    surface = scipy.interpolate.NdBSpline(knots, coefficients.reshape(shape), 3, extrapolate=False)
    return lambda places: np.nan_to_num(surface(plane.project_km(places)))
