"""What can be learnt. Each model selects its rows, is fitted to some, and is tried on others."""

from dataclasses import dataclass, replace

import numpy as np

from yure.seismology import attenuation, p_wave, regression, sva
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.long_period import BAND_OF_PERIOD, BANDS, PERIODS_S
from yure.tools.calibration.observations import Observations

# Tables leave out what nobody felt, so where little is expected only the high values remain.
_LEAST_EXPECTED = 1.5
# Slopes are fitted only from this many earthquakes, over this range of magnitude.
_FEWEST_EVENTS, _LEAST_MAGNITUDE_RANGE = 3, 1.0
# Below this, the long periods of an accelerometer's record are mostly noise.
_LEAST_SVA_MAGNITUDE = 5.0


@dataclass(frozen=True)
class IntensityModel:
    """JMA's relation, and what each station adds to it."""

    term: Floats

    @staticmethod
    def rows(seen: Observations) -> Observations:
        usable = (seen.depth_km <= attenuation.DEEPEST_KM) & np.isfinite(seen.intensity)
        return seen.where(usable & (_expected(seen) >= _LEAST_EXPECTED))

    def fitted(self, seen: Observations) -> "IntensityModel":
        residual = seen.intensity - _expected(seen)
        own = _terms(residual, seen, len(self.term))
        # The network as a whole may stand on softer ground than the relation's.
        common = np.median(_means(residual - own[seen.station], seen.event))
        return IntensityModel(np.where(_has_rows(seen, len(own)), own + common, 0))

    def errors(self, seen: Observations) -> dict[str, Floats]:
        residual = seen.intensity - _expected(seen)
        return {"intensity from a hypocentre": residual - self.term[seen.station]}


@dataclass(frozen=True)
class PWaveModel:
    """The relations of Ueda et al. (2009), fitted as they fitted them, and two terms a station."""

    relation: p_wave.Relation
    pmax_term: Floats
    intensity_term: Floats

    @staticmethod
    def rows(seen: Observations) -> Observations:
        range_km = seen.hypocentral_km
        near_a_large_one = (seen.magnitude >= 6) & (range_km < 50)
        known = np.isfinite(seen.pmax_gal + seen.intensity)
        return seen.where(known & (range_km <= p_wave.FARTHEST_KM) & ~near_a_large_one)

    def fitted(self, seen: Observations) -> "PWaveModel":
        count, relation = len(self.pmax_term), self.relation
        log_pmax, range_km = np.log10(seen.pmax_gal), _p_range_km(seen)
        if _spans_magnitudes(seen):
            spread_out = log_pmax + np.log10(range_km)
            (slope,) = regression.common_slopes(range_km[:, None], spread_out, seen.event)
            b = max(-float(slope), 0.0)
            at_source = spread_out + b * range_km
            # Each station has its own intercept, if stations have seen enough to tell it from `a`.
            repeats = len(seen) >= 2 * len(np.unique(seen.station))
            (a,) = regression.common_slopes(
                seen.magnitude[:, None], at_source, seen.station * repeats
            )
            c = np.mean(_means(at_source - a * seen.magnitude, seen.station))
            n, m = regression.mean_regression(log_pmax, seen.intensity)
            if a > 0 and n > 0:
                relation = p_wave.Relation(float(a), b, float(c), n, m)
        off = log_pmax - np.log10(relation.pmax_gal(seen.magnitude, range_km))
        beyond = seen.intensity - relation.intensity(seen.pmax_gal)
        return PWaveModel(relation, _terms(off, seen, count), _terms(beyond, seen, count))

    def errors(self, seen: Observations) -> dict[str, Floats]:
        expected_gal = self.relation.pmax_gal(seen.magnitude, _p_range_km(seen))
        from_p = self.relation.intensity(seen.pmax_gal) + self.intensity_term[seen.station]
        return {
            "log Pmax": np.log10(seen.pmax_gal / expected_gal) - self.pmax_term[seen.station],
            "intensity from Pmax": seen.intensity - from_p,
        }


@dataclass(frozen=True)
class LongPeriodModel:
    """NIED's direct equation, and each station's term by band, which takes its AVS30's place."""

    table: sva.Coefficients
    term: Floats

    @staticmethod
    def rows(seen: Observations) -> Observations:
        usable = seen.depth_km <= attenuation.DEEPEST_KM
        usable &= seen.magnitude >= _LEAST_SVA_MAGNITUDE
        return seen.where(usable & np.isfinite(seen.log_sva[:, 0]))

    def fitted(self, seen: Observations) -> "LongPeriodModel":
        count = len(self.term)
        table = _fit_direct(seen) if _spans_magnitudes(seen) else self.table
        plain = LongPeriodModel(table, np.full((count, BANDS), np.nan))
        with_ground = plain.predict(seen)
        on_rock = plain.predict(replace(seen, avs30_m_s=seen.avs30_m_s * np.nan))
        by_period = _terms(seen.log_sva - with_ground, seen, count)
        by_period += regression.group_means(with_ground - on_rock, seen.station, count)
        term = regression.group_means(by_period.T, BAND_OF_PERIOD).T
        return LongPeriodModel(table, np.where(_has_rows(seen, count)[:, None], term, np.nan))

    def errors(self, seen: Observations) -> dict[str, Floats]:
        return {"log Sva": seen.log_sva.max(axis=1) - self.predict(seen).max(axis=1)}

    def predict(self, seen: Observations) -> Floats:
        predicted = np.empty_like(seen.log_sva)
        for event in np.unique(seen.event):
            own = seen.where(rows := seen.event == event)
            unknown = np.full(len(own), np.nan)
            ground = sva.Ground(own.avs30_m_s, unknown, unknown, self.term[own.station])
            quake = sva.Quake(own.magnitude[0], own.depth_km[0])
            predicted[rows] = sva.log_sva(self.table, quake, own.epicentral_km, ground)
        return predicted


def _fit_direct(seen: Observations) -> sva.Coefficients:
    """Two steps: distance and ground within earthquakes, then magnitude between them."""
    range_km, softness = np.maximum(seen.hypocentral_km, 3.0), sva.softness(seen.avs30_m_s)
    spread_out = seen.log_sva + np.log10(range_km)[:, None]
    slope, p = regression.common_slopes(
        np.column_stack([range_km, softness]), spread_out, seen.event
    )
    b = np.maximum(-slope, 0)
    at_source = spread_out + np.outer(range_km, b) - np.outer(softness, p)
    a, c = np.polyfit(_means(seen.magnitude, seen.event), _means(at_source, seen.event), 1)
    fitted = {"period_s": PERIODS_S, "c": c, "a": a, "b": b, "p_avs30": p}
    columns = sva.EQUATIONS["yure_sva"].optional | fitted
    values = np.column_stack(np.broadcast_arrays(*map(np.asarray, columns.values())))
    return sva.Coefficients("yure_sva", tuple(columns), values.ravel())


def _expected(seen: Observations) -> Floats:
    expected = np.empty(len(seen))
    order = np.argsort(seen.event, kind="stable")
    for rows in (
        np.split(order, np.flatnonzero(np.diff(seen.event[order])) + 1) if len(seen) else ()
    ):
        source = seen.magnitude[rows[0]], seen.depth_km[rows[0]]
        expected[rows] = attenuation.intensity(*source, seen.epicentral_km[rows])
    return expected


def _p_range_km(seen: Observations) -> Floats:
    return np.maximum(seen.hypocentral_km, p_wave.NEAREST_KM)


def _terms(residual: Floats, seen: Observations, count: int) -> Floats:
    return regression.station_terms(residual, seen.event, seen.station, count, seen.hypocentral_km)


def _means(values: Floats, group: Ints) -> Floats:
    """The mean of each group that has rows."""
    return regression.group_means(values, np.unique(group, return_inverse=True)[1])


def _has_rows(seen: Observations, count: int) -> Flags:
    return np.bincount(seen.station, minlength=count) > 0


def _spans_magnitudes(seen: Observations) -> bool:
    return seen.events >= _FEWEST_EVENTS and bool(np.ptp(seen.magnitude) >= _LEAST_MAGNITUDE_RANGE)
