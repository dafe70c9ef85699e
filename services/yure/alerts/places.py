"""Targets and regions: an outlook's sites, as alerts list them."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from yure.alerts.event import Outlook
from yure.alerts.policy import INTERVAL_SIGMAS
from yure.runtime.codec import Packed
from yure.runtime.messages import Alert, RegionForecast, TargetForecast
from yure.runtime.setup import Setup
from yure.seismology import long_period, railway
from yure.seismology.arrays import Flags, Ints, Values
from yure.seismology.intensity import CLASS_3, class_index

_Number = TypeVar("_Number", bound=np.generic)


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
        self._threshold = setup.sites.threshold_intensity[targets]
        self._threshold_sigmas = ndtri(setup.sites.threshold_probability[targets])
        ids = [*(setup.sites.id[site] for site in targets), *(r.id for r in setup.regions)]
        self._ids = np.array(ids, object)
        names = zip(self.is_region.tolist(), ids, strict=True)
        self._numbers = {name: place for place, name in enumerate(names)}

    def largest(self, by_site: NDArray[_Number]) -> NDArray[_Number]:
        in_regions = np.maximum.reduceat(by_site[self._region_sites], self._region_starts)
        return np.concatenate([by_site[self._targets], in_regions])

    def classes(self, outlook: Outlook) -> Ints:
        """Each place's class of intensity, if that gets it listed, and of long-period shaking."""
        return _classes(self.largest(outlook.intensity), self.largest(outlook.long_period_class))

    def past_threshold(self, outlook: Outlook, ahead: Flags) -> Flags:
        """A target with a probability is judged by the intensity that has that chance."""
        at = self._targets
        by_chance = outlook.mean[at] - self._threshold_sigmas * outlook.sigma[at]
        judged = np.where(np.isnan(by_chance), outlook.intensity[at], by_chance)
        return np.pad(ahead[at] & (judged >= self._threshold), (0, self.count - len(at)))

    def stated_in(self, alert: Alert) -> tuple[Flags, Flags, Ints]:
        """The places that an alert warned, those past their threshold, and their classes."""
        warned, reached = np.zeros((2, self.count), bool)
        intensity, swaying = np.zeros(self.count), np.zeros(self.count, np.int64)
        for forecast in alert.places:
            place = self._numbers.get((isinstance(forecast, RegionForecast), forecast.id))
            if place is not None:
                warned[place], intensity[place] = forecast.warned, forecast.intensity
                swaying[place] = forecast.long_period_class or 0
                reached[place] = isinstance(forecast, TargetForecast) and forecast.threshold_reached
        return warned, reached, _classes(intensity, swaying)

    def forecasts(self, outlook: Outlook, warned: Flags, reached: Flags) -> tuple[Packed, Packed]:
        listed = np.flatnonzero(self.largest(outlook.listed) | warned | reached)
        listed = listed[np.argsort(-self.largest(outlook.intensity)[listed], kind="stable")]
        targets, regions = listed[~self.is_region[listed]], listed[self.is_region[listed]]
        return (
            Packed("targets", self._of_targets(outlook, warned, reached, targets)),
            Packed("regions", self._of_regions(outlook, warned, regions)),
        )

    def _of_targets(
        self, outlook: Outlook, warned: Flags, reached: Flags, places: Ints
    ) -> dict[str, Any]:
        sites, at = self._setup.sites, self._targets[places]
        common = self._common(outlook, warned, places, at)
        intensity = common["intensity"]
        mean, sigma = outlook.mean[at].astype(float), outlook.sigma[at].astype(float)
        sigma[np.isinf(mean)] = np.nan
        return common | {
            "pga_jr_gal": railway.pga_jr_gal(intensity),
            "si_cm_s": railway.si_cm_s(intensity),
            "threshold_reached": reached[places],
            "latitude": sites.latitude[at],
            "longitude": sites.longitude[at],
            "intensity_sigma": sigma.round(3),
            "intensity_low": np.minimum(mean - INTERVAL_SIGMAS * sigma, intensity).round(3),
            "intensity_high": np.maximum(mean + INTERVAL_SIGMAS * sigma, intensity).round(3),
        }

    def _of_regions(self, outlook: Outlook, warned: Flags, places: Ints) -> dict[str, Any]:
        regions = [self._setup.regions[number] for number in places - len(self._targets)]
        strongest = np.array([r.sites[outlook.intensity[r.sites].argmax()] for r in regions], int)
        return self._common(outlook, warned, places, strongest) | {
            "name": [r.name for r in regions]
        }

    def _common(
        self, outlook: Outlook, warned: Flags, places: Ints, strongest: NDArray[np.integer[Any]]
    ) -> dict[str, Any]:
        """The columns that targets and regions share. NaN is written as nothing."""
        swaying = due_ms = np.full(len(places), np.nan)
        bands = spectra = swaying[:, None]
        if outlook.sva_cm_s is not None:
            sva_cm_s = self.largest(outlook.sva_cm_s)[places].astype(float)
            by_band = long_period.class_of(long_period.band_peaks(sva_cm_s))
            swaying = by_band.max(axis=1).astype(float)
            bands = np.where(swaying[:, None], by_band, np.nan)
            spectra = np.where(swaying[:, None], sva_cm_s.round(2), np.nan)
        if outlook.s_arrival_ms is not None:
            due_ms = -self.largest(-outlook.s_arrival_ms)[places]
        intensity = outlook.intensity[strongest].astype(float)
        methods = np.array([*self._setup.tuning.alerts.methods, "longperiod"], object)
        sways_only = (swaying > 0) & (intensity == -np.inf)
        return {
            "id": self._ids[places],
            # A place stays warned even if no method predicts an intensity there any more.
            "intensity": np.maximum(intensity, 0),
            "method": methods[np.where(sways_only, -1, outlook.method[strongest])],
            "warned": warned[places],
            "s_arrival": due_ms,
            "long_period_class": swaying,
            "band_classes": bands,
            "sva_cm_s": spectra,
        }


def _classes(intensity: Values, long_period_class: Ints) -> Ints:
    return np.array([np.where(intensity >= CLASS_3, class_index(intensity), 0), long_period_class])
