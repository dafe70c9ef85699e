"""A region's own scaling with magnitude, distance and depth, beyond that of the models.

Each whole magnitude has a level and three slopes. Those of a magnitude that no earthquake has shown
stay near nought, and all are nought from M9, so small earthquakes do not spoil large ones.
"""

import numpy as np

from yure.seismology.arrays import Floats, Values

MAGNITUDES, TERMS = np.arange(3.0, 9), 4
# Beyond these, records are too few to trust a slope with.
_RANGE_KM, _DEEPEST_KM = (10, 250), 150
# Before any records, against the scatter of event terms: each term's doubt, and the share of it at
# each magnitude, since the models were fitted to larger earthquakes. Terms so far apart in
# magnitude are still alike.
_SIGMAS, _SHARES, _ALIKE_MW = (1.5, 0.7, 0.7, 0.7), (1, 1, 0.8, 0.6, 0.4, 0.25), 2.0


def design(mw: Values, away_km: Values, depth_km: Values) -> Floats:
    """What each coefficient multiplies, along a last axis. The arguments broadcast."""
    range_km, deep_km = (
        np.hypot(away_km, depth_km).clip(*_RANGE_KM),
        np.minimum(depth_km, _DEEPEST_KM),
    )
    terms = 1.0, np.log(range_km / 50), (range_km - 50) / 100, np.log((deep_km + 10) / 20)
    shares = np.maximum(1 - abs(np.maximum(mw, MAGNITUDES[0])[..., None] - MAGNITUDES), 0)
    each = shares[..., None] * np.stack(np.broadcast_arrays(*terms), axis=-1)[..., None, :]
    return np.asarray(each.reshape(*each.shape[:-2], len(MAGNITUDES) * TERMS))


def precision() -> Floats:
    """Of the coefficients, before any records."""
    apart = np.subtract.outer(MAGNITUDES, MAGNITUDES) / _ALIKE_MW
    alike = np.outer(_SHARES, _SHARES) * (np.exp(-(apart**2) / 2) + 0.02 * (apart == 0))
    return np.asarray(np.linalg.inv(np.kron(alike, np.diag(np.square(_SIGMAS)))))
