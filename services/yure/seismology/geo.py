"""Distances on a spherical Earth. Everything goes through vectors, so the date line is no edge."""

from typing import TypeVar

import numpy as np

from yure.seismology.arrays import Floats, Values

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_Degrees = TypeVar("_Degrees", float, Floats)


def wrapped(longitude: _Degrees, middle: float = 0.0) -> _Degrees:
    """The same meridian, within 180 degrees of `middle`."""
    return middle + (longitude - middle + 180) % 360 - 180


def unit_vectors(latitude: Values, longitude: Values) -> Floats:
    lat, lon = np.radians(latitude), np.radians(longitude)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def distance_km(a: Floats, b: Floats) -> Floats:
    """Great-circle distance between unit vectors, which broadcast."""
    # Axis by axis, since NumPy is slow over rows of three.
    x, y, z = a[..., 0] - b[..., 0], a[..., 1] - b[..., 1], a[..., 2] - b[..., 2]
    half_chord = np.sqrt(x * x + y * y + z * z) / 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(half_chord, 1.0)))


def chord(arc_km: float) -> float:
    """The straight line between unit vectors this far apart, as a k-d tree measures it."""
    return float(2 * np.sin(arc_km / EARTH_RADIUS_KM / 2))


class LocalPlane:
    """Kilometres east and north of a centre (the azimuthal equidistant projection)."""

    def __init__(self, centre: Floats) -> None:
        self._centre = centre
        longitude = np.arctan2(centre[1], centre[0])
        east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
        self._axes = np.stack([east, np.cross(centre, east)])

    def project_km(self, vectors: Floats) -> Floats:
        x, y, z = np.moveaxis(vectors, -1, 0)
        east, north, up = (x * a + y * b + z * c for a, b, c in (*self._axes, self._centre))
        sine = np.maximum(np.sqrt(east * east + north * north), 1e-15)
        stretch = EARTH_RADIUS_KM * np.arctan2(sine, up) / sine
        return np.stack([east * stretch, north * stretch], axis=-1)

    def position(self, east_north_km: Floats) -> tuple[float, float]:
        """Latitude and longitude of one point."""
        offset = east_north_km / EARTH_RADIUS_KM
        angle = np.linalg.norm(offset)
        x, y, z = np.cos(angle) * self._centre + np.sinc(angle / np.pi) * offset @ self._axes
        return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
