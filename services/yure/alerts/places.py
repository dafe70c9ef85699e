"""Targets and regions: an outlook's sites, as alerts list them."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from yure.alerts.event import Outlook
from yure.alerts.policy import INTERVAL_SIGMAS
from yure.runtime.clock import to_datetime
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
        self._ids = [*(setup.sites.id[site] for site in targets), *(r.id for r in setup.regions)]
        names = zip(self.is_region.tolist(), self._ids, strict=True)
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

    def forecasts(
        self, outlook: Outlook, warned: Flags, reached: Flags
    ) -> tuple[tuple[TargetForecast, ...], tuple[RegionForecast, ...]]:
        listed = np.flatnonzero(self.largest(outlook.listed) | warned | reached)
        listed = listed[np.argsort(-self.largest(outlook.intensity)[listed], kind="stable")]
        targets, regions = listed[~self.is_region[listed]], listed[self.is_region[listed]]
        return (
            self._of_targets(outlook, warned, reached, targets),
            self._of_regions(outlook, warned, regions),
        )

    def _of_targets(
        self, outlook: Outlook, warned: Flags, reached: Flags, places: Ints
    ) -> tuple[TargetForecast, ...]:
        sites, at = self._setup.sites, self._targets[places]
        common = self._common(outlook, warned, places, at)
        intensity = np.array(common["intensity"])
        mean, sigma = outlook.mean[at].astype(float), outlook.sigma[at].astype(float)
        low, high = mean - INTERVAL_SIGMAS * sigma, mean + INTERVAL_SIGMAS * sigma
        spread = np.round([sigma, np.minimum(low, intensity), np.maximum(high, intensity)], 3)
        # Thousands are made at once, so the columns go in by position.
        return tuple(
            map(
                TargetForecast,
                *common.values(),
                railway.pga_jr_gal(intensity).tolist(),
                railway.si_cm_s(intensity).tolist(),
                reached[places].tolist(),
                sites.latitude[at].tolist(),
                sites.longitude[at].tolist(),
                *np.where(np.isfinite(low), spread, np.array(None)).tolist(),
            )
        )

    def _of_regions(
        self, outlook: Outlook, warned: Flags, places: Ints
    ) -> tuple[RegionForecast, ...]:
        regions = [self._setup.regions[number] for number in places - len(self._targets)]
        strongest = np.array([r.sites[outlook.intensity[r.sites].argmax()] for r in regions], int)
        ids, *rest = self._common(outlook, warned, places, strongest).values()
        return tuple(map(RegionForecast, ids, (region.name for region in regions), *rest))

    def _common(
        self, outlook: Outlook, warned: Flags, places: Ints, strongest: NDArray[np.integer[Any]]
    ) -> dict[str, list[Any]]:
        """The columns that targets and regions share, in the order of their fields."""
        nothing: list[Any] = [None] * len(places)
        swaying, bands, spectra = nothing, [()] * len(places), [()] * len(places)
        if outlook.sva_cm_s is not None:
            sva_cm_s = self.largest(outlook.sva_cm_s)[places]
            by_band = long_period.class_of(long_period.band_peaks(sva_cm_s))
            swaying = by_band.max(axis=1).tolist()
            rows = np.flatnonzero(swaying)
            own = (
                rows.tolist(),
                by_band[rows].tolist(),
                sva_cm_s[rows].astype(float).round(2).tolist(),
            )
            for k, classes, spectrum in zip(*own, strict=True):
                bands[k], spectra[k] = tuple(classes), tuple(spectrum)
        due = nothing
        if outlook.s_arrival_ms is not None:
            due = list(map(to_datetime, (-self.largest(-outlook.s_arrival_ms)[places]).tolist()))
        intensity = outlook.intensity[strongest]
        methods = np.array(self._setup.tuning.alerts.methods)[outlook.method[strongest]]
        sways_only = np.array(swaying, bool) & (intensity == -np.inf)
        return {
            "id": [self._ids[place] for place in places.tolist()],
            # A place stays warned even if no method predicts an intensity there any more.
            "intensity": np.maximum(intensity, 0).tolist(),
            "method": np.where(sways_only, "longperiod", methods).tolist(),
            "warned": warned[places].tolist(),
            "s_arrival": due,
            "long_period_class": swaying,
            "band_classes": bands,
            "sva_cm_s": spectra,
        }


def _classes(intensity: Values, long_period_class: Ints) -> Ints:
    return np.array([np.where(intensity >= CLASS_3, class_index(intensity), 0), long_period_class])
