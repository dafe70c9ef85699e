"""The field: intensity is a prior and its residuals, and each other measure is given intensity.

With no readings it is the prediction, and with all of them it is the shakemap.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from yure.seismology import attenuation, fitted
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.field import relations, spline
from yure.seismology.field.points import Points, Readings, around
from yure.seismology.field.prior import DEPTHS_KM, Prior, SoFar
from yure.seismology.field.residuals import Residuals
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.measures import INTENSITY, METERED, Measures
from yure.seismology.source import PointSource, RuptureLines

# Where less is due so far, noise may be all that a station shows, unless it shows the second.
_ABOVE_NOISE = 0.5, 2.5
# Sooner after P than this, a reading says more of when the wave came than of how strong it is.
_SOONEST_S = 0.5
# The error of an intensity that is implied by other measures.
_IMPLIED_SIGMA = 0.25
_A_LINE = RuptureLines(np.zeros(2, np.int32), np.eye(2, dtype=np.float32), np.zeros(1, bool))


class Estimate(NamedTuple):
    """Of intensity, by place."""

    mean: Floats
    sigma: Floats
    # From 0 to 1: how far it rests on the stations around.
    local: Floats


class Field:
    def __init__(
        self,
        readings: Readings,
        prior: Prior | None,
        measures: Measures,
        scenario: Callable[[Floats, Floats], Floats] | None = None,
        *,
        has_spline: bool = False,
    ) -> None:
        """A `scenario` takes the place of the prior's intensity, by latitude and longitude."""
        self.readings, self.prior, self.measures = readings, prior, measures
        self.source = prior.source if prior else None
        self._scenario, stations = scenario, readings.stations
        self.slope, self.scatter = relations.given_intensity(measures)
        self.usual = stations.usual_increment
        # By station.
        self.intensity = intensities(readings, prior)
        on_average_ground = self.intensity - stations.increment(self.usual)
        self._level = float(on_average_ground.mean()) if len(stations) else 0.0
        self._expected = expected = self._base(stations)[0]
        self._middle = float(expected.mean()) if len(stations) else None
        self._so_far = so_far = SoFar.over(expected)
        is_implied = np.isnan(readings.values.get(INTENSITY, np.nan))
        noise = so_far.variance + _IMPLIED_SIGMA**2 * is_implied
        if prior and readings.windows_s is not None:
            self._so_far = so_far = prior.at_stations(stations.vectors, readings.windows_s)
            is_noise = (so_far.intensity < _ABOVE_NOISE[0]) & (self.intensity < _ABOVE_NOISE[1])
            is_noise |= readings.windows_s[0] < _SOONEST_S
            noise = np.where(is_noise, np.inf, so_far.variance)
        self._near = self._around(stations, True)[0]
        residual, terms = on_average_ground - so_far.intensity, self._terms(expected, so_far)
        is_over, site = readings.windows_s is None, stations.site_variance
        self._spread = partial(Residuals, stations.vectors, self._near, is_over=is_over, site=site)
        self.residuals = self._spread(residual[:, None], noise, terms, expected, readings.is_bound)
        self._spline = has_spline and spline.through(
            stations.vectors, *self.residuals.smooth_part()
        )

    def at(self, places: Points, *, on_stations: bool = True) -> Estimate:
        """Unless `on_stations`, it leaves out what is particular to a station's own ground."""
        (near, own), (expected, doubt) = self._around(places, on_stations), self._base(places)
        terms = self._terms(expected)
        site = places.site_variance
        residual, variance, local = self.residuals.at(places.vectors, near, terms, own, site)
        if self._spline:
            smooth = self.residuals.shared(terms) + self._spline(places.vectors)
            residual[own < 0, 0] = smooth[own < 0]
        mean = expected + residual[:, 0] + self._increment(places, own)
        # The stations around have measured what the rupture's shape did to them.
        variance = variance[:, 0] + (doubt * (1 - local.clip(0, 1))) ** 2
        reached = np.append(np.where(self._is_least, self.intensity, -np.inf), -np.inf)[own]
        return Estimate(np.maximum(mean, reached), np.sqrt(variance), local)

    def ln_at(
        self, places: Points, intensity: Floats, *, on_stations: bool = True
    ) -> tuple[Floats, Floats]:
        """By place and measure: the logarithm if the intensity is this, and its deviation.

        That is nought where a station has measured it.
        """
        (near, own), (is_known, ratios) = self._around(places, on_stations), self._ratios
        ln = _given(self.prior, places, self._increment(places, own), intensity, self.measures)
        mean, variance = np.zeros(ln.shape), np.ones(ln.shape)
        terms = np.full((len(places), 1), fitted.EVENT_SIGMA)
        for columns, residuals in ratios:
            found = residuals.at(places.vectors, near, terms, own, places.site_variance)
            mean[:, columns], variance[:, columns] = found[0], found[1] / fitted.SCATTER**2
        known = tuple(compress(self.measures, is_known))
        shares = relations.shares(known, self.measures)
        ln += (mean * self.scatter / fitted.SCATTER)[:, is_known] @ shares
        # A place on a sound station has what that measured, or more.
        rows = np.flatnonzero(np.append(~self.residuals.is_outlier, False)[own])
        measured = self._ln[own[rows]]
        most = np.where(self._is_least[own[rows], None], np.nan, measured)
        ln[rows] = np.fmin(np.fmax(ln[rows], measured), most)
        variance[rows] *= np.isnan(most)
        return ln, np.sqrt(variance) * self.scatter

    @cached_property
    def _is_least(self) -> Flags:
        """Its peaks may yet grow, or were larger than it could tell."""
        return self.readings.is_bound | (self.readings.windows_s is not None)

    @cached_property
    def _ln(self) -> Floats:
        return self.readings.ln(self.measures)

    @cached_property
    def _ratios(self) -> tuple[Flags, list[tuple[Flags, Residuals]]]:
        """Which measures were observed; and their residuals, for each set of stations."""
        stations, so_far, found = self.readings.stations, self._so_far, []
        given = _given(
            self.prior, stations, stations.increment(self.usual), self.intensity, self.measures
        )
        residual = (self._ln - given) / self.scatter * fitted.SCATTER
        # P has another spectrum, and so has the start of a rupture.
        residual[(so_far.in_p > 0.5) | self.readings.is_bound | self.residuals.is_outlier] = np.nan
        terms, is_known = np.full((len(stations), 1), fitted.EVENT_SIGMA), ~np.isnan(residual.T)
        for rows in {own.tobytes(): own for own in is_known if own.any()}.values():
            columns = (is_known == rows).all(axis=1)
            noise = np.where(rows, (so_far.growing + so_far.onset) ** 2, np.inf)
            values = np.nan_to_num(residual[:, columns])
            own = self._spread(values, noise, terms, self._expected, rows & False)
            found.append((columns, own))
        return is_known.any(axis=1), found

    def _base(self, places: Points) -> tuple[Floats, Floats]:
        """The intensity before correction, and its doubt about the rupture."""
        none = np.zeros(len(places))
        if self._scenario:
            return self._scenario(places.latitude, places.longitude), none
        return self.prior.intensity(places.vectors) if self.prior else (none + self._level, none)

    def _terms(self, expected: Floats, so_far: SoFar | None = None) -> Floats:
        above = expected - (expected if self._middle is None else self._middle)
        magnitude_sigma = self.prior.magnitude_sigma if self.prior else 0
        return (so_far or SoFar.over(expected)).terms(above, magnitude_sigma)

    def _increment(self, places: Points, own: Ints) -> Floats:
        of_stations = np.append(self.readings.stations.increment(self.usual), 0)
        return np.where(own < 0, places.increment(self.usual), of_stations[own])

    def _around(self, places: Points, on_stations: bool) -> tuple[Ints, Ints]:
        near, own = around(places, self.readings.stations, self.readings.number)
        return near, np.where(on_stations, own, -1)


def warm_up(models: Ensemble, places: Points, measures: Measures) -> None:
    """So that no warning waits for the compiler, or for a table."""
    for depth_km in DEPTHS_KM:
        for rupture in (None, _A_LINE):
            Prior(models, PointSource(0, 0, depth_km, 7), rupture).intensity(places.vectors[:1])
    ones = np.ones(len(some := places[:2]))
    readings = Readings(some, dict.fromkeys(measures, ones), ones == 0)
    Field(readings, Prior(models, PointSource(0, 0, 25, 7)), measures).ln_at(some, ones)


def intensities(readings: Readings, prior: Prior | None) -> Floats:
    """By station: as measured, or else as its other measures imply."""
    stations = readings.stations
    measured = readings.values.get(INTENSITY, np.full(len(stations), np.nan))
    if not np.isnan(measured).any():
        return measured
    names = tuple(name for name in readings.values if name != INTENSITY)
    ln = readings.ln(names)
    if prior:
        ln -= _given(prior, stations, stations.increment(0), np.zeros(len(ln)), names)
    else:
        each = np.column_stack(list(map(relations.intensity_at, names, np.exp(ln.T))))
        ln = each * relations.given_intensity(names)[0]
    return np.where(np.isnan(measured), relations.intensity_of(ln, names), measured)


def _given(
    prior: Prior | None, places: Points, increment: Floats, intensity: Floats, measures: Measures
) -> Floats:
    """The logarithms that go with these intensities."""
    if not prior:
        return relations.converted(intensity, measures)
    # What was learnt of a site has its own shape of spectrum, and says nothing of its Vs30.
    vs30_m_s = attenuation.avs30_m_s(attenuation.arv400_adding(increment - places.terms[:, 0]))
    modelled = prior.ln(places.vectors, vs30_m_s, relations.to_model(measures))
    ln = relations.from_model(modelled, intensity, measures)
    if prior.models.is_regional or places.learnt is not None:
        learnt = places.terms[:, 1:] + prior.regional(METERED, places.vectors)
        ln += learnt @ relations.shares_of_metered(measures)
    return ln
