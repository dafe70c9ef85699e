"""Targets and regions: a forecast's sites, as alerts list them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely

from yure.model.messages import Alert, RegionForecast
from yure.model.places import Members, PlaceIndex
from yure.model.setup import Setup
from yure.pipeline.alerts.event import EventForecast
from yure.pipeline.alerts.policy import INTERVAL_SIGMAS
from yure.pipeline.alerts.thresholds import ThresholdCheck
from yure.runtime.codec import Packed, encoded_sections
from yure.runtime.columns import Encoded, warm_up
from yure.seismology import geo, long_period, scales
from yure.seismology.arrays import Flags, Floats, Ints, Ints32, Values
from yure.seismology.intensity import CLASS_3, class_index
from yure.seismology.measures import METERED, MMI, PGA_JR, PGV, RESPONSE, SI, field_of

# Room in a message for the other fields and for Kafka's own.
_OTHER_BYTES = 16_384
_SPECTRUM_BYTES = 8 * len(long_period.PERIODS_S)
_FLAGS = "warned", "threshold_reached", "must_stop"


class Places(PlaceIndex):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        warm_up()
        self._targets = setup.targets
        self._thresholds = ThresholdCheck(setup, self)
        self._has_threshold = np.isin(np.arange(self.count), setup.own_thresholds.place)
        self._ids, self._sections = Encoded.strings(self.ids), encoded_sections(self.sections)
        self._methods = Encoded.strings([*setup.tuning.alerts.methods, "longperiod"])
        self._circles = np.array([_circle_around(own.outline_wkb) for own in setup.regions])

    def within(self, region_ids: Iterable[str]) -> Flags:
        """Those regions, and the targets in them."""
        places, sites = np.zeros(self.count, bool), np.zeros(len(self._setup.sites), bool)
        for place in (self.numbers[True, k] for k in region_ids if (True, k) in self.numbers):
            places[place] = sites[self._setup.regions[place - len(self._targets)].sites] = True
        return np.where(self.is_region, places, self.largest(sites))

    def sites_of(self, alert: Alert, station_numbers: Mapping[str, Ints32]) -> list[int]:
        """Where it says the shaking is strongest, or else the station in its event's name."""
        for target in alert.targets[:1]:
            if (place := self.numbers.get((False, target.id))) is not None:
                return [int(self._targets[place])]
        number = alert.event_id.partition("-")[2].rstrip("b")
        now = station_numbers.get(alert.setup, ())
        station = int(now[int(number)]) if number.isdecimal() and int(number) < len(now) else -1
        return [station] if station >= 0 else []

    def classes(self, forecast: EventForecast) -> Ints:
        """Each place's class of intensity, if that gets it listed, and of long-period shaking."""
        return _classes(self.largest(forecast.intensity), self.largest(forecast.long_period_class))

    def past_threshold(self, forecast: EventForecast, ahead: Flags, among: Flags) -> Flags:
        return self._thresholds.past(forecast, ahead, among)

    def must_stop(self, warned: Flags, reached: Flags) -> Flags:
        """A place's own threshold takes the place of the network's rule."""
        return np.where(self._has_threshold, reached, warned)

    def stated_in(self, alert: Alert) -> tuple[Flags, Ints]:
        """What an alert says of each place: a row for each of `_FLAGS`, and its classes."""
        flags = np.zeros((len(_FLAGS), self.count), bool)
        intensity, long_period_class = np.zeros(self.count), np.zeros(self.count, np.int64)
        for stated in alert.places:
            place = self.numbers.get((isinstance(stated, RegionForecast), stated.id))
            if place is not None:
                flags[:, place] = [getattr(stated, name) for name in _FLAGS]
                intensity[place] = stated.intensity
                long_period_class[place] = stated.long_period_class or 0
        return flags, _classes(intensity, long_period_class)

    def forecasts(self, forecast: EventForecast, flags: Flags) -> tuple[Packed, Packed, float]:
        """The listed targets and regions, and the largest MMI."""
        listed = np.flatnonzero(self.largest(forecast.listed) | flags.any(axis=0))
        listed = listed[np.argsort(-self.largest(forecast.intensity)[listed], kind="stable")]
        targets, regions = (
            self._columns(forecast, own) | dict(zip(_FLAGS, flags[:, own], strict=True))
            for own in (listed[~self.is_region[listed]], listed[self.is_region[listed]])
        )
        of_targets, of_regions = (
            Packed(Alert, "targets", targets),
            Packed(Alert, "regions", regions),
        )
        size = len(of_targets.encoded) + len(of_regions.encoded) + _OTHER_BYTES
        if (excess := size - self._setup.max_message_bytes) > 0:
            # The weakest places go without their spectra, and keep their classes.
            with_spectrum = np.flatnonzero(~np.isnan(targets["sva_cm_s"][:, 0]))
            targets["sva_cm_s"][with_spectrum[-(excess // _SPECTRUM_BYTES + 1) :]] = np.nan
            of_targets = Packed(Alert, "targets", targets)
        strongest = self._ln_at(forecast, np.array([forecast.intensity.argmax()]))
        mmi = _measures(strongest)[MMI], targets.get(MMI, ()), regions.get(MMI, ())
        return of_targets, of_regions, float(np.concatenate(mmi).max())

    def _columns(self, forecast: EventForecast, places: Ints) -> dict[str, Any]:
        """Of targets alone or of regions alone. NaN is written as nothing."""
        if not len(places):
            return {"id": ()}
        own = self.members(places)
        strongest = own.site[own.row_of_largest(forecast.intensity[own.site])]
        intensity, ln = forecast.intensity[strongest].astype(float), self._ln_at(forecast, own.site)
        columns = _long_periods(forecast, own)
        long_period_only = (columns["long_period_class"] > 0) & (intensity == -np.inf)
        # A place stays warned even if no method predicts an intensity there any more.
        intensity, due_ms = np.maximum(intensity, 0), forecast.s_arrival_ms
        columns |= {
            "id": self._ids[places],
            "intensity": intensity,
            **_measures(own.largest(ln)),
            "method": self._methods[np.where(long_period_only, -1, forecast.method[strongest])],
            "s_arrival": intensity * np.nan
            if due_ms is None
            else own.largest(due_ms[own.site], np.minimum),
        }
        if self.is_region[places[0]]:
            numbers = places - len(self._targets)
            circle = zip(
                ("latitude", "longitude", "radius_km"), self._circles[numbers].T, strict=True
            )
            names = [self._setup.regions[k].name for k in numbers]
            return columns | {"name": names, "circle": dict(circle)}
        sites, at = self._setup.sites, self._targets[places]
        sigma = np.where(forecast.intensity[strongest] > -np.inf, forecast.sigma[strongest], np.nan)
        mean = forecast.intensity[strongest].astype(float)
        return columns | {
            "latitude": sites.latitude[at],
            "longitude": sites.longitude[at],
            "intensity_sigma": sigma.round(3),
            "intensity_low": (mean - INTERVAL_SIGMAS * sigma).round(3),
            "intensity_high": np.maximum(mean + INTERVAL_SIGMAS * sigma, intensity).round(3),
            "section": self._sections[places],
            "response": self._responses(forecast, own, ln),
        }

    def _ln_at(self, forecast: EventForecast, site: Ints | Ints32) -> Floats:
        intensity = forecast.intensity[site].astype(float).clip(0)
        return forecast.field.ln_at(self._setup.points[site], intensity)[0]

    def _responses(self, forecast: EventForecast, own: Members, ln: Floats) -> dict[str, Floats]:
        structures = self._setup.own_structures
        row = structures.rows_of(own.site)
        by_member = np.full((4, len(row)), np.nan)
        if len(has := np.flatnonzero(row >= 0)):
            ln_sa, sigma = self._thresholds.in_measure(RESPONSE, forecast, own.site[has], ln[has])
            kind = structures.period_s[row[has]], structures.damping_percent[row[has]]
            by_member[:, has] = *kind, np.exp(ln_sa), np.exp(INTERVAL_SIGMAS * sigma)
        period_s, damping_percent, sa_gal, factor = by_member[:, own.row_of_largest(by_member[2])]
        return {
            "period_s": period_s,
            "damping_percent": damping_percent,
            "sa_gal": sa_gal.round(3),
            "sv_cm_s": (sa_gal * period_s / (2 * np.pi)).round(3),
            "sd_cm": (sa_gal * (period_s / (2 * np.pi)) ** 2).round(4),
            "sa_low_gal": (sa_gal / factor).round(3),
            "sa_high_gal": (sa_gal * factor).round(3),
        }


def _circle_around(outline_wkb: bytes) -> tuple[float, float, float]:
    longitude, latitude = shapely.get_coordinates(shapely.from_wkb(outline_wkb)).T
    east = geo.wrapped(longitude, longitude[0])
    y, x = (round(float(own.min() + own.max()) / 2, 3) for own in (latitude, east))
    away_km = geo.distance_km(geo.unit_vectors(latitude, longitude), geo.unit_vectors(y, x))
    return y, round(geo.wrapped(x), 3), float(np.ceil(away_km.max()))


def _measures(ln: Floats) -> dict[str, Floats]:
    values = dict(zip(METERED, np.exp(ln[:, : len(METERED)].T), strict=True))
    values[MMI] = scales.mmi_at_pgv(values[PGV])
    return {field_of(n): own if n in {PGA_JR, SI} else own.round(3) for n, own in values.items()}


def _long_periods(forecast: EventForecast, own: Members) -> dict[str, Any]:
    long_period_class = np.full(len(own.starts), np.nan)
    bands = spectra = long_period_class[:, None]
    if forecast.sva_cm_s is not None:
        sva_cm_s = own.largest(forecast.sva_cm_s[own.site]).astype(float)
        by_band = long_period.class_of(long_period.band_peaks(sva_cm_s))
        long_period_class = by_band.max(axis=1).astype(float)
        bands = np.where(long_period_class[:, None], by_band, np.nan)
        spectra = np.where(long_period_class[:, None], sva_cm_s.round(2), np.nan)
    return {"long_period_class": long_period_class, "band_classes": bands, "sva_cm_s": spectra}


def _classes(intensity: Values, long_period_class: Ints) -> Ints:
    return np.array([np.where(intensity >= CLASS_3, class_index(intensity), 0), long_period_class])
