"""How far a map reaches."""

import numpy as np

from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.seismology.field.points import Points
from yure.seismology.grid import Grid
from yure.seismology.intensity import CLASS_3
from yure.seismology.source import PointSource

_MARGIN_KM = 30.0
_FEWEST_STATIONS = 10
_RANGES_KM = np.arange(0.0, 801, 10)
_WAYS = np.array([(0.0, 1), (1, 0), (0, -1), (-1, 0)])


def grid_for(
    stations: Points, intensity: Floats, source: PointSource | None, step_km: float, most: int
) -> Grid:
    """Around all the ground of class 3 or more, and at least the ten strongest stations."""
    strongest = np.argsort(-intensity, kind="stable")
    shown = strongest[: max((intensity >= CLASS_3).sum(), _FEWEST_STATIONS)]
    latitude, longitude = stations.latitude[shown], stations.longitude[shown]
    if source:
        plane = geo.LocalPlane(geo.unit_vectors(source.latitude, source.longitude))
        reach = np.array(
            [plane.position(_reach_km(source, stations, intensity) * d) for d in _WAYS]
        )
        latitude, longitude = np.append(latitude, reach[:, 0]), np.append(longitude, reach[:, 1])
    return Grid.around(latitude, longitude, _MARGIN_KM, step_km, most)


def _reach_km(source: PointSource, stations: Points, intensity: Floats) -> float:
    """Of class 3, by the relation, moved up or down to fit the stations."""
    excess = np.median(intensity - source.intensity(stations.latitude, stations.longitude))
    expected = source.intensity_at(_RANGES_KM) + excess
    return float(_RANGES_KM[expected >= CLASS_3].max(initial=0))
