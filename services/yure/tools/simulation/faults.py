"""A user's TOML file of earthquakes."""

import itertools
from collections.abc import Collection, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import AwareDatetime, Field, model_validator

from yure.errors import YureError
from yure.model.settings import read_toml, validated
from yure.model.tuning import Section
from yure.seismology import geo
from yure.seismology.fault import Asperity, Fault, area_km2, magnitude_mw, moment_of
from yure.seismology.source import PointSource

_Share = Annotated[float, Field(ge=0, le=1)]
_STRESS_DROP_MPA = 4.0
_SEISMOGENIC_KM = 20.0


class AsperityPlan(Section):
    along: tuple[_Share, _Share]
    down: tuple[_Share, _Share] = (0.25, 0.75)
    slip_ratio: float = Field(default=3.0, gt=0, le=20)


class SimulatedEarthquake(Section):
    name: str = Field(pattern=r"^\w[\w.-]{0,59}$")
    latitude: float = Field(ge=-85, le=85)
    longitude: float = Field(ge=-180, le=180)
    mw: float | None = Field(default=None, ge=3, le=9.5)
    moment_nm: float | None = Field(default=None, ge=3e13, le=3e23)
    top_km: float = Field(default=3.0, ge=0, le=600)
    length_km: float | None = Field(default=None, gt=0, le=1500)
    width_km: float | None = Field(default=None, gt=0, le=300)
    strike_deg: float = 0.0
    dip_deg: float = Field(default=90.0, gt=0, le=90)
    start: tuple[_Share, _Share] = (0.5, 0.7)
    asperities: tuple[AsperityPlan, ...] = ()
    rupture_km_s: float = Field(default=2.5, ge=1, le=3.4)
    after_s: float = Field(default=0.0, ge=0, le=3000)

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.mw is None) == (self.moment_nm is None):
            raise ValueError("give either mw or moment_nm")
        return self

    @property
    def plane(self) -> geo.LocalPlane:
        return geo.LocalPlane(geo.unit_vectors(self.latitude, self.longitude))

    @property
    def fault(self) -> Fault:
        """A size that is not given follows from the moment."""
        moment_nm = self.moment_nm or moment_of(self.mw or 0)
        area = area_km2(moment_nm, _STRESS_DROP_MPA)
        usual_km = np.sqrt(area / 2)
        widest_km = min(usual_km, max(_SEISMOGENIC_KM, usual_km * np.cos(np.radians(self.dip_deg))))
        width_km = self.width_km or (area / self.length_km if self.length_km else float(widest_km))
        return Fault(
            self.top_km,
            self.length_km or area / width_km,
            width_km,
            self.strike_deg,
            self.dip_deg,
            moment_nm,
            self.start,
            tuple(Asperity(**dict(asperity)) for asperity in self.asperities),
            self.rupture_km_s,
        )

    @property
    def hypocentre(self) -> PointSource:
        at_km, mw = self.fault.hypocentre_km, magnitude_mw(self.fault.moment_nm)
        return PointSource(*self.plane.position(at_km[:2]), float(at_km[2]), mw, "Mw")


class Variations(Section):
    starts: tuple[tuple[_Share, _Share], ...] = ((0.15, 0.7), (0.5, 0.7), (0.85, 0.7))
    asperities: tuple[tuple[AsperityPlan, ...], ...] = (
        (),
        *((AsperityPlan(along=(first, first + 0.35)),) for first in (0.05, 0.325, 0.6)),
    )


class Plan(Section):
    origin_time: AwareDatetime = datetime(2000, 1, 1, tzinfo=UTC)
    earthquakes: tuple[SimulatedEarthquake, ...] = Field(min_length=1)
    variations: Variations = Variations()

    @model_validator(mode="after")
    def _has_distinct_names(self) -> Self:
        if len({quake.name for quake in self.earthquakes}) < len(self.earthquakes):
            raise ValueError("two earthquakes have the same name")
        return self

    def only(self, names: Collection[str]) -> Self:
        if unknown := set(names) - {quake.name for quake in self.earthquakes}:
            raise YureError(f"the file has no earthquake named {min(unknown)!r}")
        kept = tuple(quake for quake in self.earthquakes if quake.name in names)
        return self.model_copy(update={"earthquakes": kept})

    def varied(self) -> Iterator[SimulatedEarthquake]:
        """Each earthquake, with each start and each set of asperities."""
        choices = enumerate(self.variations.starts, 1), enumerate(self.variations.asperities, 1)
        for quake, (i, start), (j, asperities) in itertools.product(self.earthquakes, *choices):
            changes = {"name": f"{quake.name}-s{i}-a{j}", "start": start, "asperities": asperities}
            yield quake.model_copy(update=changes)


def read_plan(path: Path) -> Plan:
    return validated(Plan, read_toml(path), path)
