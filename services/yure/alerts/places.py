"""Targets and regions: an outlook's sites, as alerts list them."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from yure.alerts.event import Outlook
from yure.runtime.clock import to_datetime
from yure.runtime.messages import Alert, RegionForecast, TargetForecast
from yure.runtime.setup import Setup
from yure.seismology import railway
from yure.seismology.arrays import Flags, Floats, Floats32, Ints, Ints32
from yure.seismology.intensity import CLASS_3


class Places:
    """A place is a target or a region; arrays hold the targets first."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._groups = [*setup.targets[:, None], *(region.sites for region in setup.regions)]
        sizes = np.array([len(group) for group in self._groups], np.int64)
        self._sites = np.concatenate([np.empty(0, np.int32), *self._groups])
        self._starts = np.cumsum(sizes) - sizes
        self.count = len(self._groups)
        self.thresholds = np.append(
            setup.sites.threshold_intensity[setup.targets], np.full(len(setup.regions), np.nan)
        )
        names = [(False, setup.sites.id[site]) for site in setup.targets]
        names += [(True, region.id) for region in setup.regions]
        self._numbers = {name: place for place, name in enumerate(names)}
        self.is_region = np.arange(self.count) >= len(setup.targets)

    def flagged(self, alert: Alert) -> tuple[Flags, Flags, Floats]:
        """The places that an alert warned, those past their threshold, and their intensities."""
        warned, reached = np.zeros((2, self.count), bool)
        intensity = np.full(self.count, -np.inf)
        for forecast in alert.places:
            is_region = isinstance(forecast, RegionForecast)
            if (place := self._numbers.get((is_region, forecast.id))) is not None:
                warned[place], intensity[place] = forecast.warned, forecast.intensity
                reached[place] = isinstance(forecast, TargetForecast) and forecast.threshold_reached
        return warned, reached, intensity

    def largest(self, by_site: Floats32) -> Floats32:
        return np.maximum.reduceat(by_site[self._sites], self._starts)

    def forecasts(
        self, outlook: Outlook, warned: Flags, reached: Flags
    ) -> tuple[tuple[TargetForecast, ...], tuple[RegionForecast, ...]]:
        # A place stays warned even if the method that warned it now predicts nothing there.
        outlook = replace(outlook, intensity=np.maximum(outlook.intensity, 0))
        intensity = self.largest(outlook.intensity)
        listed = np.flatnonzero((intensity >= CLASS_3) | warned | reached)
        listed = listed[np.argsort(-intensity[listed], kind="stable")]
        is_target = ~self.is_region[listed]
        return (
            self._targets(listed[is_target], outlook, warned, reached),
            tuple(self._region(k, outlook, bool(warned[k])) for k in listed[~is_target].tolist()),
        )

    def _targets(
        self, listed: Ints, outlook: Outlook, warned: Flags, reached: Flags
    ) -> tuple[TargetForecast, ...]:
        methods, ids = self._setup.tuning.alerts.methods, self._setup.sites.id
        sites = self._setup.targets[listed]
        columns = (
            sites,
            outlook.intensity[sites],
            outlook.method[sites],
            warned[listed],
            reached[listed],
        )
        return tuple(
            TargetForecast(
                id=ids[site],
                intensity=intensity,
                method=methods[method],
                warned=is_warned,
                s_arrival=_s_arrival(outlook, site),
                long_period_class=None,
                pga_jr_gal=railway.pga_jr_gal(intensity),
                si_cm_s=railway.si_cm_s(intensity),
                threshold_reached=is_reached,
            )
            for site, intensity, method, is_warned, is_reached in zip(
                *(column.tolist() for column in columns), strict=True
            )
        )

    def _region(self, place: int, outlook: Outlook, warned: bool) -> RegionForecast:
        region = self._setup.regions[place - len(self._setup.targets)]
        strongest = region.sites[outlook.intensity[region.sites].argmax()]
        return RegionForecast(
            id=region.id,
            name=region.name,
            intensity=float(outlook.intensity[strongest]),
            method=self._setup.tuning.alerts.methods[outlook.method[strongest]],
            warned=warned,
            s_arrival=_s_arrival(outlook, region.sites),
            long_period_class=None,
        )


def _s_arrival(outlook: Outlook, sites: int | Ints32) -> datetime | None:
    if outlook.s_arrival_ms is None:
        return None
    return to_datetime(float(outlook.s_arrival_ms[sites].min()))
