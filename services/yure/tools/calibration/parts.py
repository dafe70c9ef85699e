"""What can be learnt. Each part is the one mixed model, fitted to its own residuals."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from yure.seismology import attenuation, p_wave, regression
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.field import relations
from yure.seismology.field.prior import Prior
from yure.seismology.gmm import regional
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.measures import BY_JMA, INTENSITY, MAGNITUDE, METERED
from yure.seismology.regression import Fit, MixedModel
from yure.seismology.source import PointSource
from yure.seismology.sva import Coefficients
from yure.seismology.traveltime import TravelTimes
from yure.tools.calibration.observations import Observations

P_TIME = "P time"
# Where less than this is expected over the noise, only the records that happen to be high remain.
_OVER_NOISE = 1.0
# A station's records of earthquakes in one square of so many degrees share half of their error.
_PATH_DEG = 0.5
# About how far each kind of term scatters, in its own unit. A fit starts from these.
_SCATTER = {INTENSITY: 0.4, MAGNITUDE: 0.25, "shape": 0.15, "log": 0.2, "p_s": 0.3}
# The paper's relation of intensity to Pmax has no smaller earthquakes. It is fitted anew from so
# many records.
_MP_MAGNITUDE, _MP_RECORDS = 4.5, 30
# The doubt in the paper's a, b and c, against the scatter of event terms.
_MP_SIGMAS = np.array([0.7, 0.01, 2])


@dataclass(frozen=True)
class Terms:
    """A calibration, at the stations that were observed."""

    # By the columns of site_terms.csv, with NaN for none. `site_term` is beyond the known ground.
    sites: Mapping[str, Floats]
    regional: Mapping[str, Floats]
    mp: p_wave.Relation
    long_period: Coefficients

    def having(self, sites: Mapping[str, Floats], **scaling: Floats) -> "Terms":
        return replace(self, sites={**self.sites, **sites}, regional={**self.regional, **scaling})


@dataclass(frozen=True)
class Part:
    quantity: str
    unit: str
    # By record: observed less predicted, or NaN where the record says nothing of it.
    errors: Callable[[Terms], Floats]
    # To the records that are flagged.
    fitted: Callable[[Terms, Flags], Terms]
    # What a unit of error in the predicted intensity adds to its own.
    by_intensity: float = 0.0


@dataclass(frozen=True)
class Lessons:
    """The observations, as the fits see them."""

    seen: Observations
    # With no regional scaling.
    models: Ensemble
    # By station: what its known ground adds to intensity.
    ground: Floats

    def model(
        self, design: Floats, precision: Floats, rows: Ints | slice = slice(None)
    ) -> MixedModel:
        columns = self.seen.event[rows], self.seen.station[rows], self.weight[rows]
        return MixedModel(*columns, design, precision, self._station_precision)

    @cached_property
    def scaling(self) -> MixedModel:
        return self.model(regional.design(*self.seen.sources), regional.precision())

    @cached_property
    def weight(self) -> Floats:
        """So that one sequence's path does not pass for a station's own ground."""
        at = np.array([(own.latitude, own.longitude) for own in self.seen.quakes])
        square = np.unique(at // _PATH_DEG, axis=0, return_inverse=True)[1][self.seen.event]
        _, path, count = np.unique(square * len(self.ground) + self.seen.station, False, True, True)
        return np.asarray(2 / (1 + count[path]))

    @cached_property
    def _station_precision(self) -> sparse.csr_array:
        return regression.station_precision(self.seen.vectors)

    @cached_property
    def residuals(self) -> dict[str, Floats]:
        """Intensity, less the models'; and each measure's logarithm, less that at its intensity."""
        seen, asked = self.seen, relations.to_model(METERED)
        ground, away_km = self.ground[seen.station], seen.sources[1]
        expected, by_jma = ground.copy(), ground.copy()
        ln = np.log([seen.values[name] for name in METERED]).T
        vs30_m_s = attenuation.avs30_m_s(attenuation.arv400_adding(ground))
        for source, rows in seen.by_earthquake:
            expected[rows] += Prior(self.models, source).at(source.mw, away_km[rows])
            by_jma[rows] += source.intensity_at(away_km[rows])
            # The shape of the spectrum changes slowly, and a table of it takes time to make.
            like = PointSource(0, 0, 6 * round(source.depth_km / 6), round(source.mw * 4) / 4)
            modelled = self.models.at(like, away_km[rows], vs30_m_s[rows], asked, False)
            ln[rows] -= relations.from_model(modelled, 0, METERED)
        measured = seen.values[INTENSITY]
        intensity = np.where(np.isnan(measured), relations.intensity_of(ln, METERED), measured)
        intensity[expected < seen.values["noise_intensity"] + _OVER_NOISE] = np.nan
        ln -= np.outer(intensity, relations.given_intensity(METERED)[0])
        of_peaks = dict(zip(METERED, ln.T, strict=True))
        return {INTENSITY: intensity - expected, BY_JMA: intensity - by_jma, **of_peaks}

    def parts(self, times: TravelTimes) -> Iterator[Part]:
        """Intensity is first, since the other measures are predicted from it."""
        values, (mw, away_km, depth_km) = self.seen.values, self.seen.sources
        yield self._scaled(INTENSITY, "intensity", self.residuals[INTENSITY], "site_term")
        for name, slope in zip(METERED, relations.given_intensity(METERED)[0], strict=True):
            yield replace(self._scaled(name, "ln", self.residuals[name]), by_intensity=slope)
        yield self._scaled(MAGNITUDE, "magnitude", values["station_magnitude"] - mw)
        late_s = values["p_time_s"].copy()
        for source, rows in self.seen.by_earthquake if np.isfinite(late_s).any() else ():
            late_s[rows] -= times.p_s(source.depth_km, away_km[rows])
        yield self._p_delays(late_s)
        range_km = np.maximum(np.hypot(away_km, depth_km), p_wave.NEAREST_KM)
        # As in Ueda et al. (2009).
        is_usable = (range_km <= p_wave.FARTHEST_KM) & ((mw < 6) | (range_km >= 50))
        yield from self._of_mp(np.where(is_usable, values["pmax_gal"], np.nan), range_km)

    def for_jma(self, terms: Terms, rows: Flags) -> Terms:
        """JMA's method takes the same site terms, and so needs a scaling that goes with them."""
        off, design = (
            self.residuals[BY_JMA] - self._at_stations(terms, "site_term"),
            self.scaling.design,
        )
        rows = rows & (self.seen.sources[2] <= attenuation.DEEPEST_KM)
        # Each earthquake counts once.
        weighted = design.T * (rows / np.bincount(self.seen.event, rows).clip(1)[self.seen.event])
        slopes = np.linalg.solve(
            weighted @ design + regional.precision(), weighted @ np.nan_to_num(off)
        )
        return terms.having({}, **{BY_JMA: slopes})

    def _at_stations(self, terms: Terms, column: str) -> Floats:
        return np.asarray(np.nan_to_num(terms.sites[column])[self.seen.station])

    def _scaled(self, name: str, unit: str, residual: Floats, column: str = "") -> Part:
        """A regional scaling, and a term at each station."""
        column, design = column or f"{name}_term", self.scaling.design

        def errors(terms: Terms) -> Floats:
            added = design @ terms.regional[name] if name in terms.regional else 0
            return residual - added - self._at_stations(terms, column)

        def fitted(terms: Terms, rows: Flags) -> Terms:
            fit = self.scaling.fit(only(residual, rows), _SCATTER.get(name, _SCATTER["shape"]))
            return terms.having(columns_of(fit, column), **{name: fit.slopes})

        return Part(name, unit, errors, fitted)

    def _p_delays(self, late_s: Floats) -> Part:
        """An error of the origin time or of the velocity model is no station's delay."""
        event, is_picked = self.seen.event, ~np.isnan(late_s)

        def errors(terms: Terms) -> Floats:
            left_s = late_s - self._at_stations(terms, "p_delay_s")
            sum_s, count = (np.bincount(event, own) for own in (np.nan_to_num(left_s), is_picked))
            return np.asarray(left_s - (sum_s / count.clip(1))[event])

        def fitted(terms: Terms, rows: Flags) -> Terms:
            fit = self.scaling.fit(only(late_s, rows), _SCATTER["p_s"])
            return terms.having(columns_of(fit, "p_delay_s"))

        return Part(P_TIME, "s", errors, fitted)

    def _of_mp(self, pmax_gal: Floats, range_km: Floats) -> Iterator[Part]:
        """The relations of Ueda et al. (2009), and two terms a station."""
        mw, intensity = self.seen.sources[0], self.seen.values[INTENSITY]
        # About M5 at 50 km, so that the slopes do not move the level.
        design, middle = np.c_[mw - 5, 50 - range_km, np.ones(len(mw))], np.array([-5, 50, 1])

        def off_pmax(relation: p_wave.Relation) -> Floats:
            return np.log10(pmax_gal / relation.pmax_gal(mw, range_km))

        def pmax_errors(terms: Terms) -> Floats:
            return off_pmax(terms.mp) - self._at_stations(terms, "pmax_term")

        def fit_pmax(terms: Terms, rows: Flags) -> Terms:
            model, was = self.model(design, np.diag(_MP_SIGMAS**-2)), terms.mp
            fit = model.fit(only(off_pmax(was), rows), _SCATTER["log"])
            a, b = max(was.a + fit.slopes[0], was.a / 2), was.b + fit.slopes[1]
            relation = replace(was, a=a, b=b, c=was.c + middle @ fit.slopes)
            return replace(terms.having(columns_of(fit, "pmax_term")), mp=relation)

        def intensity_errors(terms: Terms) -> Floats:
            own = self._at_stations(terms, "intensity_term")
            return intensity - terms.mp.intensity(pmax_gal) - own

        def fit_intensity(terms: Terms, rows: Flags) -> Terms:
            if (large := rows & (mw >= _MP_MAGNITUDE)).sum() >= _MP_RECORDS:
                n, m = regression.mean_regression(np.log10(pmax_gal[large]), intensity[large])
                terms = replace(terms, mp=replace(terms.mp, n=n, m=m)) if n > 0 else terms
            off = only(intensity - terms.mp.intensity(pmax_gal), rows)
            fit = self.scaling.fit(off, _SCATTER[INTENSITY])
            return terms.having(columns_of(fit, "intensity_term"))

        yield Part("log Pmax", "log10", pmax_errors, fit_pmax)
        yield Part("intensity from Pmax", "intensity", intensity_errors, fit_intensity)


def only(values: Floats, rows: Flags) -> Floats:
    return np.where(rows, values, np.nan)


def columns_of(fit: Fit, name: str) -> dict[str, Floats]:
    return {name: fit.term, f"{name}_sigma": fit.sigma}
