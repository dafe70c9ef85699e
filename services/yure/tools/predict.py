"""A receiver: from a hypocentre or a telegram to each site's shaking (ANET 2010)."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from yure.model.clock import to_datetime, to_iso, to_ms
from yure.model.messages import Bulletin
from yure.model.setup import Setup
from yure.pipeline.hypocenter.prediction import from_placeholder, from_source
from yure.pipeline.hypocenter.telegrams import source_of
from yure.pipeline.longperiod.forecast import SvaPrior
from yure.seismology import attenuation, long_period, railway, scales
from yure.seismology.arrays import Ints32
from yure.seismology.intensity import LEAST_SHOWN, class_name
from yure.seismology.traveltime import TravelTimes

COLUMNS = (
    *(
        "event_id",
        "serial",
        "issued_at",
        "kind",
        "drill",
        "place",
        "id",
        "method",
        "intensity",
        "class",
    ),
    *("seconds_to_s", "s_arrival", "pga_jr_gal", "si_cm_s", "sva_cm_s", "long_period_class"),
    *("threshold_reached", "jma_class", "jma_long_period_class"),
    *scales.MEASURES,
)


class Receiver:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._prior = SvaPrior(setup)
        self._times = TravelTimes(setup.velocity_model)

    def rows(self, bulletin: Bulletin) -> Iterator[dict[str, Any]]:
        """One for each target and region, or a single one for a cancellation."""
        heading = dict.fromkeys(COLUMNS) | {
            "event_id": bulletin.event_id,
            "serial": bulletin.serial,
            "issued_at": to_iso(bulletin.issued_at),
            "kind": bulletin.kind,
            "drill": bulletin.is_drill,
        }
        if bulletin.kind == "cancel":
            yield heading
            return
        setup, at = self._setup, self._shaking(bulletin)
        for site in setup.targets:
            row = at(np.array([site]))
            if not np.isnan(threshold := setup.sites.threshold_intensity[site]) and row.get(
                "method"
            ):
                row["threshold_reached"] = bool(row["intensity"] >= threshold)
            yield heading | {"place": "target", "id": setup.sites.id[site]} | row
        stated = {region.id: region for region in bulletin.regions}
        for region in setup.regions:
            row = heading | {"place": "region", "id": region.id} | at(region.sites)
            if jma := stated.get(region.id):
                row["jma_class"] = None if jma.intensity is None else class_name(jma.intensity)
                row["jma_long_period_class"] = jma.long_period_class
            yield row

    def _shaking(self, bulletin: Bulletin) -> Callable[[Ints32], dict[str, Any]]:
        """What is predicted for the worst of a group of sites."""
        setup = self._setup
        source = source_of(bulletin)
        if source.status == "placeholder":
            prediction, sva_cm_s = from_placeholder(setup, source, bulletin), None
        else:
            prediction = from_source(setup.sites, self._times, source)
            shallow = source.depth_km <= attenuation.DEEPEST_KM
            sva_cm_s = 10 ** self._prior.log_sva(source).max(axis=1) if shallow else None
        intensities = np.full(len(setup.sites), np.nan)
        intensities[prediction.site] = prediction.intensity

        def at(sites: Ints32) -> dict[str, Any]:
            row: dict[str, Any] = {}
            if not np.isnan(intensity := float(np.fmax.reduce(intensities[sites]))):
                row |= {
                    "method": prediction.method,
                    "intensity": max(intensity, LEAST_SHOWN),
                    "class": class_name(intensity),
                    "pga_jr_gal": railway.pga_jr_gal(intensity),
                    "si_cm_s": railway.si_cm_s(intensity),
                    **scales.measures_at(intensity),
                }
            if len(prediction.s_travel_s):
                due_ms = to_ms(source.origin_time) + 1000 * float(
                    prediction.s_travel_s[sites].min()
                )
                row["seconds_to_s"] = (due_ms - to_ms(bulletin.issued_at)) / 1000
                row["s_arrival"] = to_iso(to_datetime(due_ms))
            if sva_cm_s is not None:
                row["sva_cm_s"] = float(sva_cm_s[sites].max())
                row["long_period_class"] = int(long_period.class_of(row["sva_cm_s"]))
            return row

        return at
