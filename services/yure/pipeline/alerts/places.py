"""Targets and regions: a forecast's sites, as alerts list them."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from yure.model.messages import Alert, RegionForecast, TargetForecast
from yure.model.setup import Setup
from yure.pipeline.alerts.event import EventForecast
from yure.pipeline.alerts.policy import INTERVAL_SIGMAS
from yure.pipeline.alerts.thresholds import ThresholdCheck
from yure.runtime.codec import Packed
from yure.seismology import long_period, scales
from yure.seismology.arrays import Flags, Floats, Ints, Ints32, Values
from yure.seismology.intensity import CLASS_3, class_index
from yure.seismology.measures import METERED, PGV, field_of

_Number = TypeVar("_Number", bound=np.generic)
# Room in a message for the other fields and for Kafka's own.
_OTHER_BYTES = 16_384
_SPECTRUM_BYTES = 8 * len(long_period.PERIODS_S)


class Places:
    """A place is a target or a region; arrays hold the targets first."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._targets = targets = setup.targets
        sizes = np.array([len(region.sites) for region in setup.regions], np.int64)
        self._region_sites = np.concatenate([targets[:0], *(r.sites for r in setup.regions)])
        self._region_starts = np.cumsum(sizes) - sizes
        self.count = len(targets) + len(sizes)
        self.is_region = np.arange(self.count) >= len(targets)
        self._thresholds = ThresholdCheck(setup)
        ids = [*(setup.sites.id[site] for site in targets), *(r.id for r in setup.regions)]
        self._ids = np.array(ids, object)
        names = zip(self.is_region.tolist(), ids, strict=True)
        self._numbers = {name: place for place, name in enumerate(names)}

    def largest(self, by_site: NDArray[_Number]) -> NDArray[_Number]:
        in_regions = np.maximum.reduceat(by_site[self._region_sites], self._region_starts)
        return np.concatenate([by_site[self._targets], in_regions])

    def within(self, region_ids: Iterable[str]) -> Flags:
        """Those regions, and the targets in them."""
        places, sites = np.zeros(self.count, bool), np.zeros(len(self._setup.sites), bool)
        for place in (self._numbers[True, k] for k in region_ids if (True, k) in self._numbers):
            places[place] = sites[self._setup.regions[place - len(self._targets)].sites] = True
        places[: len(self._targets)] = sites[self._targets]
        return places

    def sites_of(self, alert: Alert) -> list[int]:
        """Where it says the shaking is strongest, or else the station in its event's name."""
        for target in alert.targets[:1]:
            if (place := self._numbers.get((False, target.id))) is not None:
                return [int(self._targets[place])]
        number = alert.event_id.partition("-")[2].rstrip("b")
        is_station = number.isdecimal() and int(number) < self._setup.station_count
        return [int(number)] if is_station and alert.setup == self._setup.version else []

    def numbers_in(self, other: "Places") -> Ints32:
        """Of each of these places, by its id; -1 where the other lacks it."""
        names = zip(self.is_region.tolist(), self._ids, strict=True)
        return np.array([other._numbers.get(name, -1) for name in names], np.int32)

    def classes(self, forecast: EventForecast) -> Ints:
        """Each place's class of intensity, if that gets it listed, and of long-period shaking."""
        return _classes(self.largest(forecast.intensity), self.largest(forecast.long_period_class))

    def past_threshold(self, forecast: EventForecast, ahead: Flags) -> Flags:
        return self.largest(self._thresholds.past(forecast, ahead)) & ~self.is_region

    def stated_in(self, alert: Alert) -> tuple[Flags, Flags, Ints]:
        """The places that an alert warned, those past their threshold, and their classes."""
        warned, reached = np.zeros((2, self.count), bool)
        intensity, long_period_class = np.zeros(self.count), np.zeros(self.count, np.int64)
        for stated in alert.places:
            place = self._numbers.get((isinstance(stated, RegionForecast), stated.id))
            if place is not None:
                warned[place], intensity[place] = stated.warned, stated.intensity
                long_period_class[place] = stated.long_period_class or 0
                reached[place] = isinstance(stated, TargetForecast) and stated.threshold_reached
        return warned, reached, _classes(intensity, long_period_class)

    def forecasts(
        self, forecast: EventForecast, warned: Flags, reached: Flags
    ) -> tuple[Packed, Packed, float]:
        """The listed targets and regions, and the largest MMI."""
        listed = np.flatnonzero(self.largest(forecast.listed) | warned | reached)
        listed = listed[np.argsort(-self.largest(forecast.intensity)[listed], kind="stable")]
        targets, regions = listed[~self.is_region[listed]], listed[self.is_region[listed]]
        of_regions = Packed("regions", by_region := self._of_regions(forecast, warned, regions))
        columns = self._of_targets(forecast, warned, reached, targets)
        of_targets = Packed("targets", columns)
        size = len(of_targets.encoded) + len(of_regions.encoded) + _OTHER_BYTES
        if (excess := size - self._setup.max_message_bytes) > 0:
            # The weakest places go without their spectra, and keep their classes.
            with_spectrum = np.flatnonzero(~np.isnan(columns["sva_cm_s"][:, 0]))
            columns["sva_cm_s"][with_spectrum[-(excess // _SPECTRUM_BYTES + 1) :]] = np.nan
            of_targets = Packed("targets", columns)
        at_most = _measures(forecast, np.array([forecast.intensity.argmax()]))
        mmi = np.concatenate([own["mmi"] for own in (columns, by_region, at_most)])
        return of_targets, of_regions, float(mmi.max())

    def _of_targets(
        self, forecast: EventForecast, warned: Flags, reached: Flags, places: Ints
    ) -> dict[str, Any]:
        sites, at = self._setup.sites, self._targets[places]
        common = self._common(forecast, warned, places, at)
        intensity = common["intensity"]
        mean, sigma = forecast.mean[at].astype(float), forecast.sigma[at].astype(float)
        sigma[np.isinf(mean)] = np.nan
        return common | {
            "threshold_reached": reached[places],
            "latitude": sites.latitude[at],
            "longitude": sites.longitude[at],
            "intensity_sigma": sigma.round(3),
            "intensity_low": np.minimum(mean - INTERVAL_SIGMAS * sigma, intensity).round(3),
            "intensity_high": np.maximum(mean + INTERVAL_SIGMAS * sigma, intensity).round(3),
        }

    def _of_regions(self, forecast: EventForecast, warned: Flags, places: Ints) -> dict[str, Any]:
        regions = [self._setup.regions[number] for number in places - len(self._targets)]
        strongest = np.array([r.sites[forecast.intensity[r.sites].argmax()] for r in regions], int)
        return self._common(forecast, warned, places, strongest) | {
            "name": [r.name for r in regions]
        }

    def _common(
        self,
        forecast: EventForecast,
        warned: Flags,
        places: Ints,
        strongest: Ints | Ints32,
    ) -> dict[str, Any]:
        """The columns that targets and regions share. NaN is written as nothing."""
        long_period_class = due_ms = np.full(len(places), np.nan)
        bands = spectra = long_period_class[:, None]
        if forecast.sva_cm_s is not None:
            sva_cm_s = self.largest(forecast.sva_cm_s)[places].astype(float)
            by_band = long_period.class_of(long_period.band_peaks(sva_cm_s))
            long_period_class = by_band.max(axis=1).astype(float)
            bands = np.where(long_period_class[:, None], by_band, np.nan)
            spectra = np.where(long_period_class[:, None], sva_cm_s.round(2), np.nan)
        if forecast.s_arrival_ms is not None:
            due_ms = -self.largest(-forecast.s_arrival_ms)[places]
        intensity = forecast.intensity[strongest].astype(float)
        methods = np.array([*self._setup.tuning.alerts.methods, "longperiod"], object)
        long_period_only = (long_period_class > 0) & (intensity == -np.inf)
        # A place stays warned even if no method predicts an intensity there any more.
        intensity = np.maximum(intensity, 0)
        return {
            "id": self._ids[places],
            "intensity": intensity,
            **_measures(forecast, strongest),
            "method": methods[np.where(long_period_only, -1, forecast.method[strongest])],
            "warned": warned[places],
            "s_arrival": due_ms,
            "long_period_class": long_period_class,
            "band_classes": bands,
            "sva_cm_s": spectra,
        }


def _measures(forecast: EventForecast, site: Ints | Ints32) -> dict[str, Floats]:
    intensity = forecast.intensity[site].astype(float).clip(0)
    values = dict(zip(METERED, np.exp(forecast.measuring.ln_at(site, intensity)).T, strict=False))
    values["mmi"] = scales.mmi_at_pgv(values[PGV])
    return {field_of(name): own.round(3) for name, own in values.items()}


def _classes(intensity: Values, long_period_class: Ints) -> Ints:
    return np.array([np.where(intensity >= CLASS_3, class_index(intensity), 0), long_period_class])
