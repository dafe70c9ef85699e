"""The response of structures, each at its own period and damping."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yure.seismology import geo
from yure.seismology.arrays import Floats, Ints, Ints32
from yure.seismology.gmm.interface import coefficients
from yure.seismology.measures import METERED, Measures, sa
from yure.seismology.source import PointSource

# Spectra are predicted at these periods, and are linear in log period between them.
_NODES_S = np.array([0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10])
# With no source, damping is taken to act as it does in this earthquake, at this distance.
_USUAL_MW, _USUAL_KM = 6.5, 50.0
# The range of the records behind the damping model.
_MW_RANGE, _FURTHEST_KM = (4.5, 8.0), 200.0


@dataclass(frozen=True)
class Structures:
    """A row for each site that has one, in the order of the sites."""

    site: Ints32
    period_s: Floats
    damping_percent: Floats

    @cached_property
    def measures(self) -> Measures:
        """The meter's, and then the others that these periods lie between."""
        return tuple(dict.fromkeys([*METERED, *map(sa, _NODES_S[self._node_shares.any(axis=0)])]))

    def rows_of(self, site: Ints | Ints32) -> Ints:
        """-1 for a site that has none."""
        row = np.searchsorted(self.site, site)
        return np.where(np.append(self.site, -1)[row] == site, row, -1)

    def at_own_period(self, row: Ints, by_measure: Floats) -> Floats:
        """From anything that is given along a last axis of `measures`."""
        return np.asarray((self._shares[row] * by_measure).sum(axis=1))

    def ln_sa(self, row: Ints, ln: Floats, source: PointSource | None, vectors: Floats) -> Floats:
        """From the logarithms at 5%, by Rezaeian et al. (2014). `vectors` are all the sites'."""
        mw, range_km = _USUAL_MW, np.array(_USUAL_KM)
        if source:
            epicentre = geo.unit_vectors(source.latitude, source.longitude)
            away_km = geo.distance_km(vectors[self.site[row]], epicentre)
            mw, range_km = np.clip(source.mw, *_MW_RANGE), np.hypot(away_km, source.depth_km)
        constant, by_mw, by_range = self._damping[:, row]
        scaling = constant + by_mw * mw + by_range * np.log1p(np.minimum(range_km, _FURTHEST_KM))
        return np.asarray(self.at_own_period(row, ln) + scaling)

    @cached_property
    def _node_shares(self) -> Floats:
        at, nodes = np.log(self.period_s), np.log(_NODES_S)
        return np.column_stack([np.interp(at, nodes, one) for one in np.eye(len(nodes))])

    @cached_property
    def _shares(self) -> Floats:
        is_node = np.equal.outer(list(map(sa, _NODES_S)), self.measures)
        return np.asarray(self._node_shares @ is_node)

    @cached_property
    def _damping(self) -> Floats:
        """The model's three terms by row, less their small values at 5%."""
        by_node = coefficients("rezaeian_2014", tuple(map(sa, _NODES_S)))
        b = np.reshape([self._node_shares @ by_node[f"b{k}"] for k in range(9)], (3, 3, -1))
        ln, usual = np.log(self.damping_percent), np.log(5)
        return np.asarray(b[:, 1] * (ln - usual) + b[:, 2] * (ln**2 - usual**2))


NO_STRUCTURES = Structures(np.empty(0, np.int32), np.empty(0), np.empty(0))
