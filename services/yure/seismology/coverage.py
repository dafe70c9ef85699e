"""What a layout of stations can do: whom it covers, and how soon it can warn."""

import numpy as np
from scipy.spatial import KDTree

from yure.seismology import geo
from yure.seismology.arrays import Flags, Floats, Ints, Values
from yure.seismology.traveltime import TravelTimes

# No warning rests on one station, and one from beyond the nearest few comes too late.
_FEWEST, _NEAREST = 2, 8
# From P at the last station needed, until a strong earthquake's amplitudes have grown enough.
GROWTH_S = 1.0


class Neighbourhoods:
    """Each target's nearest stations. Both are given as unit vectors."""

    def __init__(self, stations: Floats, targets: Floats) -> None:
        _, self._near = KDTree(stations).query(targets, range(1, _NEAREST + 1))

    def uncovered(self, works: Flags) -> Flags:
        working = np.append(works, False)[self._near].sum(axis=1)
        return np.asarray(working < min(_FEWEST, len(works)))


def first_arrivals(
    stations: Floats,
    late_s: Floats,
    epicentres: Floats,
    depth_km: Values,
    times: TravelTimes,
    n: int,
) -> tuple[Floats, Ints]:
    """By epicentre, when P is known at the first `n` stations, and which they are.

    `late_s` is what telemetry adds at each. Where there are too few stations, the time is infinite.
    """
    chords, nearest = KDTree(stations).query(epicentres, range(1, n + _NEAREST + 1))
    is_there = nearest < len(stations)
    away_km = 2 * np.arcsin(np.where(is_there, chords, 0).clip(max=2) / 2) * geo.EARTH_RADIUS_KM
    known_s = times.p_s(depth_km, away_km) + np.append(late_s, np.inf)[nearest]
    order = known_s.argsort(axis=1, kind="stable")[:, :n]
    return np.take_along_axis(known_s, order, 1), np.take_along_axis(nearest, order, 1)
