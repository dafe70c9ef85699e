"""The mixed model that every part of a calibration is fitted with (Abrahamson & Youngs 1992).

A record is some slopes, plus its earthquake's term, plus its station's, plus an error with heavy
tails. Stations near each other have like terms.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.spatial import KDTree

from yure.seismology import fitted, geo
from yure.seismology.arrays import Floats, Ints

# Errors and event terms are Student's, since a record or a magnitude may be wrong. The weights
# and the variances take up to so many rounds, until no variance changes by that share.
_FREEDOM, _ROUNDS, _SETTLED = 5, 12, 0.03
# The variances that a fit starts from are worth so many terms of its own.
_TRUST = 5
_NEIGHBOURS = 12


class Fit(NamedTuple):
    slopes: Floats
    # By station: its term, the doubt in that, and what the stations around would make it.
    term: Floats
    sigma: Floats
    around: Floats
    # By record.
    error: Floats


@dataclass(frozen=True)
class MixedModel:
    """Its arrays are by record. Earthquakes and stations count from 0."""

    event: Ints
    station: Ints
    weight: Floats
    design: Floats
    # The inverses of the slopes' covariance and of the stations', where `scatter` is 1.
    slope_precision: Floats
    station_precision: sparse.csr_array

    def fit(self, values: Floats, scatter: float) -> Fit:
        """NaN is for a record that is left out. `scatter` is about that of each kind of term."""
        is_used, x, prior = ~np.isnan(values), self.design, self.station_precision
        y, counts = np.nan_to_num(values) / scatter, (self.event.max() + 1, prior.shape[0])
        groups = list(zip((self.event, self.station), counts, strict=True))
        cuts = np.cumsum([x.shape[1], counts[0]])
        variance, found = np.ones(3), None
        trust, of_event = np.ones(len(y)), np.ones(counts[0])
        for _ in range(_ROUNDS):
            before, w = variance.copy(), self.weight * is_used * trust / variance[2]
            sums = [sparse.csc_array((w, k, np.arange(len(k) + 1)), (n, len(k))) for k, n in groups]
            by_event, by_station = (own @ x for own in sums)
            both = sparse.coo_array((w, (self.event, self.station)), counts).tocsr()
            priors = sparse.diags_array(of_event / variance[0]), prior / variance[1]
            own = [sparse.diags_array(s.sum(axis=1)) + p for s, p in zip(sums, priors, strict=True)]
            blocks = [
                [(x.T * w) @ x + self.slope_precision, by_event.T, by_station.T],
                [by_event, own[0], both],
                [by_station, both.T, own[1]],
            ]
            normal = sparse.block_array(blocks, format="csr")
            doubt, right = 1 / normal.diagonal(), np.r_[(w * y) @ x, sums[0] @ y, sums[1] @ y]
            found = cg(normal, right, found, rtol=1e-5, M=sparse.diags_array(doubt))[0]
            (slopes, *terms), (_, *doubts) = np.split(found, cuts), np.split(doubt, cuts)
            error = y - x @ slopes - terms[0][self.event] - terms[1][self.station]
            # MacKay's (1992) update: each sum of squares over the terms that the records settle.
            for k, (p, term) in enumerate(zip(priors, terms, strict=True)):
                settled = (1 - doubts[k] * p.diagonal()).sum()
                variance[k] = (_TRUST + variance[k] * term @ (p @ term)) / (_TRUST + settled)
            squares = error**2 + doubts[0][self.event] + doubts[1][self.station]
            variance[2] = (_TRUST + (trust * is_used) @ squares) / (_TRUST + trust @ is_used)
            trust, of_event = (
                (_FREEDOM + 1) / (_FREEDOM + own)
                for own in (squares / variance[2], (terms[0] ** 2 + doubts[0]) / variance[0])
            )
            if np.allclose(variance, before, _SETTLED):
                break
        around = terms[1] - prior @ terms[1] / prior.diagonal()
        parts = slopes, terms[1], np.sqrt(doubts[1]), around, np.where(is_used, error, np.nan)
        return Fit(*(scatter * own for own in parts))


def station_precision(vectors: Floats) -> sparse.csr_array:
    """It is sparse, since each station rests on its nearest of those before it (Vecchia 1988)."""
    count, order = len(vectors), np.random.default_rng(0).permutation(len(vectors))
    shuffled, near, start = vectors[order], np.full((count, _NEIGHBOURS + 1), -1), 1
    near[:, -1] = np.arange(count)
    while start < count:
        end, k = start + 1 + start // 32, min(_NEIGHBOURS, start)
        near[start:end, :k] = KDTree(shuffled[:start]).query(shuffled[start:end], range(1, k + 1))[
            1
        ]
        start = end
    apart = np.sqrt(np.maximum(2 - 2 * shuffled[near] @ shuffled[near].mT, 0))
    alike = fitted.TERMS_ALIKE / (1 + apart / geo.chord(fitted.TERMS_KM)) ** 2
    alike *= (near >= 0)[:, None] * (near >= 0)[..., None]
    last = np.linalg.inv(np.maximum(alike, np.eye(_NEIGHBOURS + 1)))[:, -1]
    places = np.arange(count).repeat(_NEIGHBOURS + 1), order[near].ravel()
    factor = sparse.csr_array(((last / np.sqrt(last[:, -1:])).ravel(), places), (count, count))
    return sparse.csr_array(factor.T @ factor)


def mean_regression(x: Floats, y: Floats) -> tuple[float, float]:
    """Slope and intercept of the geometric mean of y on x and x on y (Utsu 1984)."""
    slope = np.sign(np.cov(x, y)[0, 1]) * y.std() / x.std()
    return float(slope), float(y.mean() - slope * x.mean())
