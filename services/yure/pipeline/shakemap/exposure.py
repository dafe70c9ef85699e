"""What each place underwent in one earthquake, in the measure of its own ladder."""

from dataclasses import dataclass, fields
from statistics import NormalDist
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from yure.model.places import PlaceIndex
from yure.model.setup import Setup
from yure.pipeline.shakemap.layers import Layer, LayeredMap, Layers
from yure.seismology import geo, scales
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.field import relations
from yure.seismology.field.points import SAME_PLACE_KM, Readings
from yure.seismology.measures import INTENSITY, MMI, PGV, RESPONSE
from yure.seismology.source import PointSource

_INTERVAL_SIGMAS = NormalDist().inv_cdf(0.95)
# A station says something of the ground this far away, as in PLUM. It grows with their spacing.
_COVERED_KM = 30.0
# Further from any, a source's word is taken only if its cautious value is under this share of the
# first level. That is about a class of intensity.
_NEGLIGIBLE = 1 / 3


@dataclass(frozen=True)
class Exposure:
    """By place. Values are NaN where nothing can be said."""

    value: Floats
    low: Floats
    high: Floats
    cautious: Floats
    # Enough was measured near it for the value to be acted on.
    is_known: Flags
    # The id of the nearest station that measured, or empty.
    station: np.ndarray
    station_km: Floats
    station_value: Floats
    station_clipped: Flags

    @classmethod
    def unknown(cls, count: int) -> Self:
        nothing, no = np.full(count, np.nan), np.zeros(count, bool)
        return cls(
            nothing, nothing, nothing, nothing, no, np.full(count, "", object), nothing, nothing, no
        )

    def unless(self, rows: Flags, other: Self) -> Self:
        """With the other's in those rows."""
        names = (own.name for own in fields(self))
        return type(self)(*(np.where(rows, getattr(other, n), getattr(self, n)) for n in names))


class Ladders:
    """Each place's measure, and the levels at which its actions begin."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self.places, usual = setup, PlaceIndex(setup), setup.tuning.restart
        self.measure = np.full(self.places.count, usual.measure, object)
        self.levels = np.tile(usual.levels, (self.places.count, 1))
        for own in setup.ladders:
            self.measure[own.place], self.levels[own.place] = own.measure, own.levels
        self._sigmas = -NormalDist().inv_cdf(usual.chance)
        self.points = setup.sites.points[self.places.all.site]

    def exposure(
        self, whole: LayeredMap, source: PointSource | None, felt: Readings, ids: list[str]
    ) -> Exposure:
        """`felt` has every station that shook. One that did not see it out gives a bound."""
        members, layers = self.places.all, whole.at(self.points)
        measure = self.measure.repeat(members.sizes)
        chord, nearest = KDTree(felt.stations.vectors).query(self.points.vectors)
        away_km, (value, sigma, measured) = (
            chord * geo.EARTH_RADIUS_KM,
            np.full((3, len(measure)), np.nan),
        )
        for name in set(self.measure):
            rows = np.flatnonzero(measure == name)
            if name == RESPONSE:
                value[rows], sigma[rows] = self._response(layers, rows, source)
            else:
                value[rows], sigma[rows] = (own[rows] for own in layers[name])
                measured[rows] = _measured(felt, name)[nearest[rows]]
        # Even a station that the map set aside, or that was lost, is believed on its own ground.
        value = np.fmax(value, np.where(away_km <= SAME_PLACE_KM, measured, np.nan))
        is_linear = (measure == INTENSITY) | (measure == MMI)
        low, high, cautious = (
            np.where(is_linear, value + sigmas * sigma, value * np.exp(sigmas * sigma))
            for sigmas in (-_INTERVAL_SIGMAS, _INTERVAL_SIGMAS, self._sigmas)
        )
        first = self.levels[:, 0].repeat(members.sizes)
        is_negligible = cautious < np.where(is_linear, first - 1, first * _NEGLIGIBLE)
        is_lost = felt.is_bound[nearest] & (away_km <= SAME_PLACE_KM)
        is_known = (self._is_covered(whole) | (is_negligible & bool(source))) & ~is_lost
        row = members.row_of_largest(cautious)
        return Exposure(
            value[row],
            low[row],
            high[row],
            cautious[row],
            members.largest(is_known, np.minimum),
            np.array(ids, object)[nearest[row]],
            away_km[row],
            measured[row],
            felt.is_bound[nearest[row]],
        )

    def _is_covered(self, whole: LayeredMap) -> Flags:
        if not len(exact := whole.stations[whole.is_exact]):
            return np.zeros(len(self.points), bool)
        chord, _ = KDTree(exact.vectors).query(self.points.vectors)
        reach_km = _COVERED_KM * np.median(self._setup.sparseness)
        return np.asarray(chord <= geo.chord(reach_km))

    def _response(self, layers: Layers, rows: Ints, source: PointSource | None) -> Layer:
        setup, structures = self._setup, self._setup.own_structures
        own = structures.rows_of(self.places.all.site[rows])
        values, sigmas = np.transpose([layers[name] for name in setup.measures], (1, 2, 0))[:, rows]
        ln = structures.ln_sa(own, np.log(values), source, setup.sites.vectors)
        scatter = relations.given_intensity(setup.measures)[1]
        # Even at a station, a period or a damping that the meter lacks is not measured.
        least = structures.at_own_period(own, scatter / 2)
        return Layer(np.exp(ln), np.maximum(structures.at_own_period(own, sigmas), least))


def _measured(felt: Readings, measure: str) -> Floats:
    nothing = np.full(len(felt.stations), np.nan)
    if measure == MMI and MMI not in felt.values:
        return scales.mmi_at_pgv(felt.values.get(PGV, nothing))
    return felt.values.get(measure, nothing)
