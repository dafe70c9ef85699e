"""How far a station's shaking is borne out by its neighbours'."""

import numpy as np

from yure.seismology.arrays import Flags, Floats, Ints32
from yure.seismology.intensity import CLASS_3, CLASS_4
from yure.seismology.kernels.cells import two_largest
from yure.seismology.neighbours import median_of, nearest_others

# A station counts in full once a neighbour feels class 4, and until then for no more than a
# margin over what its neighbours feel.
_MARGIN = 1.0
# It is wider while the waves have reached only one of them, and the rest feel this much less.
_EARLY_MARGIN, _UNREACHED = 1.5, 2.0
_NEIGHBOURS, _NEIGHBOUR_KM = 12, 150.0
# In this time a P wave crosses to every station this near. It leaves none of them so far below.
_CROSSING_MS, _CROSSING_KM, _FEWEST_NEAR = 10_000, 50.0, 3
_MOST_CONTRAST, _STILL = 3.0, 1.0


class Corroboration:
    def __init__(self, stations: Floats, is_enabled: bool) -> None:
        self._enabled = is_enabled
        self._neighbours = nearest_others(stations, _NEIGHBOURS, _NEIGHBOUR_KM)
        self._near = nearest_others(stations, _NEIGHBOURS, _CROSSING_KM)
        self._strong_since_ms = np.full(len(stations), np.inf)
        # The first earthquake must not wait for the compiler.
        self.credited(self._strong_since_ms, np.zeros(len(stations), bool))

    def credited(self, intensity: Floats, is_clipped: Flags) -> Floats:
        if not self._enabled:
            return intensity
        # A neighbour that has clipped may be feeling anything.
        at_most = np.where(is_clipped & (intensity > _STILL), np.inf, intensity)
        best, second = two_largest(np.append(at_most, -np.inf), self._neighbours)
        margin = np.where(second < best - _UNREACHED, _EARLY_MARGIN, _MARGIN)
        return np.where(best >= CLASS_4, intensity, np.minimum(intensity, best + margin))

    def contradicted(self, intensity: Floats, live: Floats, clock_ms: int) -> Ints32:
        """Stations that have long been shaking while most of the `live` ones around lie still."""
        strong = intensity >= CLASS_3
        self._strong_since_ms = np.where(
            strong, np.minimum(self._strong_since_ms, clock_ms), np.inf
        )
        due = np.flatnonzero(self._enabled & (clock_ms > self._strong_since_ms + _CROSSING_MS))
        if len(due) and (live < _STILL).any():
            around = median_of(live, self._near[due], _FEWEST_NEAR)
            return due[around < (intensity[due] - _MOST_CONTRAST).clip(max=_STILL)].astype(np.int32)
        return np.empty(0, np.int32)
