"""An earthquake as a point, and as a line."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from yure.seismology import attenuation, geo
from yure.seismology.arrays import Flags, Floats, Floats32, Ints32, Values

# Moment magnitude, JMA's, or one whose type is not stated.
MagnitudeType: TypeAlias = Literal["Mw", "Mj", "M"]
NUMBERS = "latitude", "longitude", "depth_km", "magnitude"


@dataclass(frozen=True)
class PointSource:
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    # If it is not stated, each model takes the number to be of the type that it needs.
    magnitude_type: MagnitudeType = "M"

    @property
    def numbers(self) -> dict[str, float]:
        """All but the magnitude's type, which scenarios and catalogues do not keep."""
        return {name: getattr(self, name) for name in NUMBERS}

    @property
    def mw(self) -> float:
        return self.magnitude - attenuation.MJ_OVER_MW * (self.magnitude_type == "Mj")

    @property
    def mj(self) -> float:
        return self.magnitude + attenuation.MJ_OVER_MW * (self.magnitude_type == "Mw")

    @property
    def epicentre(self) -> Floats:
        return geo.unit_vectors(self.latitude, self.longitude)

    @property
    def plane(self) -> geo.LocalPlane:
        return geo.LocalPlane(self.epicentre)

    def distance_km(self, latitude: Values, longitude: Values) -> Floats:
        return geo.distance_km(geo.unit_vectors(latitude, longitude), self.epicentre)

    def intensity(self, latitude: Floats, longitude: Floats) -> Floats:
        return self.intensity_at(self.distance_km(latitude, longitude))

    def intensity_at(self, epicentral_km: Values, arv400: Values = 1.0) -> Floats:
        """By JMA's method; by default on ground of Vs 400 m/s."""
        return attenuation.intensity(self.mj, self.depth_km, epicentral_km, arv400)

    def intensity_beside(self, fault_km: Values) -> Floats:
        return attenuation.intensity_beside(self.mj, self.depth_km, fault_km)


@dataclass(frozen=True)
class Rupture:
    """A line along the middle of the fault that broke."""

    latitude: tuple[float, ...]
    longitude: tuple[float, ...]
    length_km: float
    is_mapped: bool


@dataclass(frozen=True)
class RuptureLines:
    """Equally likely ruptures. A corner has its line's number, and its place from the epicentre."""

    line: Ints32
    corner_km: Floats32
    # By line.
    is_mapped: Flags

    @property
    def each_km(self) -> list[Floats]:
        return np.split(self.corner_km.astype(float), np.flatnonzero(np.diff(self.line)) + 1)
