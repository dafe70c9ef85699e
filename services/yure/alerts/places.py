"""Targets and regions: an outlook's sites, as alerts list them."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from yure.alerts.event import Outlook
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
        self._groups = [*setup.targets[:, None], *(region.sites for region in setup.regions)]
        sizes = np.array([len(group) for group in self._groups], np.int64)
        self._sites = np.concatenate([np.empty(0, np.int32), *self._groups])
        self._starts = np.cumsum(sizes) - sizes
        self.count = len(self._groups)
        self.is_region = np.arange(self.count) >= len(setup.targets)
        self.thresholds = np.append(
            setup.sites.threshold_intensity[setup.targets], np.full(len(setup.regions), np.nan)
        )
        self._ids = [
            *(setup.sites.id[site] for site in setup.targets),
            *(r.id for r in setup.regions),
        ]
        names = zip(self.is_region.tolist(), self._ids, strict=True)
        self._numbers = {name: place for place, name in enumerate(names)}

    def largest(self, by_site: NDArray[_Number]) -> NDArray[_Number]:
        return np.maximum.reduceat(by_site[self._sites], self._starts)

    def classes(self, outlook: Outlook) -> Ints:
        """Each place's class of intensity, if that gets it listed, and of long-period shaking."""
        return _classes(self.largest(outlook.intensity), self.largest(outlook.long_period_class))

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
        targets, regions = [], []
        for place, common in zip(
            listed.tolist(), self._common(outlook, warned, listed), strict=True
        ):
            if self.is_region[place]:
                name = self._setup.regions[place - len(self._setup.targets)].name
                regions.append(RegionForecast(**common, name=name))
            else:
                sites, site = self._setup.sites, self._setup.targets[place]
                targets.append(
                    TargetForecast(
                        **common,
                        pga_jr_gal=railway.pga_jr_gal(common["intensity"]),
                        si_cm_s=railway.si_cm_s(common["intensity"]),
                        threshold_reached=bool(reached[place]),
                        latitude=float(sites.latitude[site]),
                        longitude=float(sites.longitude[site]),
                    )
                )
        return tuple(targets), tuple(regions)

    def _common(self, outlook: Outlook, warned: Flags, listed: Ints) -> Iterator[dict[str, Any]]:
        """The fields that targets and regions share."""
        methods = self._setup.tuning.alerts.methods
        due_ms = None if outlook.s_arrival_ms is None else -self.largest(-outlook.s_arrival_ms)
        sva_cm_s = None if outlook.sva_cm_s is None else self.largest(outlook.sva_cm_s)
        bands = None if sva_cm_s is None else long_period.class_of(long_period.band_peaks(sva_cm_s))
        for place in listed.tolist():
            sites = self._groups[place]
            strongest = sites[outlook.intensity[sites].argmax()]
            intensity = float(outlook.intensity[strongest])
            swaying = None if bands is None else int(bands[place].max())
            spectrum = (
                sva_cm_s[place].astype(float).round(2) if swaying and sva_cm_s is not None else ()
            )
            yield {
                "id": self._ids[place],
                # A place stays warned even if no method predicts an intensity there any more.
                "intensity": max(intensity, 0.0),
                "method": "longperiod"
                if swaying and intensity == -np.inf
                else methods[outlook.method[strongest]],
                "warned": bool(warned[place]),
                "s_arrival": None if due_ms is None else to_datetime(float(due_ms[place])),
                "long_period_class": swaying,
                "band_classes": tuple(bands[place].tolist())
                if swaying and bands is not None
                else (),
                "sva_cm_s": tuple(map(float, spectrum)),
            }


def _classes(intensity: Values, long_period_class: Ints) -> Ints:
    return np.array([np.where(intensity >= CLASS_3, class_index(intensity), 0), long_period_class])
