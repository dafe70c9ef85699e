"""A receiver: from a hypocentre or a telegram to each site's shaking (ANET 2010)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from yure.model.clock import to_datetime, to_iso, to_ms
from yure.model.messages import Bulletin, Source
from yure.model.setup import Setup
from yure.pipeline.hypocenter.prediction import from_placeholder, from_source
from yure.pipeline.hypocenter.telegrams import source_of
from yure.pipeline.longperiod.forecast import SvaPrior
from yure.seismology import attenuation, long_period, relations, scales
from yure.seismology.arrays import Floats, Ints32
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.intensity import LEAST_SHOWN, class_name
from yure.seismology.measures import INTENSITY, METERED, MMI, PGA, PGV, SPECTRAL
from yure.seismology.source import MagnitudeType, PointSource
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
    *(MMI, PGV, PGA, *SPECTRAL),
)


class Receiver:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._prior = SvaPrior(setup)
        self._times = TravelTimes(setup.velocity_model)

    def stated(
        self, source: PointSource, rupture: RuptureSurface | None
    ) -> Iterator[dict[str, Any]]:
        """As if it began now."""
        now = datetime.now(UTC).replace(microsecond=0)
        numbers: Any = source.numbers
        bulletin = Bulletin("", 1, now, "forecast", False, True, now, **numbers)
        return self.rows(bulletin, source.magnitude_type, rupture)

    def rows(
        self, bulletin: Bulletin, kind: MagnitudeType = "Mj", rupture: RuptureSurface | None = None
    ) -> Iterator[dict[str, Any]]:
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
        source = replace(source_of(bulletin), magnitude_type=kind)
        setup, at = self._setup, self._shaking(bulletin, source, rupture)
        for site in setup.targets:
            yield heading | {"place": "target", "id": setup.sites.id[site]} | at(np.array([site]))
        stated = {region.id: region for region in bulletin.regions}
        for region in setup.regions:
            row = heading | {"place": "region", "id": region.id} | at(region.sites)
            if jma := stated.get(region.id):
                row["jma_class"] = None if jma.intensity is None else class_name(jma.intensity)
                row["jma_long_period_class"] = jma.long_period_class
            yield row

    def _shaking(
        self, bulletin: Bulletin, source: Source, rupture: RuptureSurface | None
    ) -> Callable[[Ints32], dict[str, Any]]:
        """What is predicted for the worst of a group of sites."""
        setup = self._setup
        if source.status == "placeholder":
            prediction, sva_cm_s = from_placeholder(setup, source, bulletin), None
        else:
            prediction = from_source(setup, self._times, source)
            shallow = source.depth_km <= attenuation.DEEPEST_KM
            sva_cm_s = 10 ** self._prior.log_sva(source).max(axis=1) if shallow else None
        intensities = np.full(len(setup.sites), np.nan)
        intensities[prediction.site] = prediction.intensity
        if rupture:
            rrup_km = rupture.distances_km(setup.sites.vectors)[1].clip(attenuation.NEAREST_KM)
            increment = attenuation.site_increment(setup.sites.arv400)
            intensities = source.point.intensity_beside(rrup_km) + increment
        values = {INTENSITY: intensities, **self._measures(source, rupture, intensities)}
        has_threshold, is_reached = np.zeros((2, len(setup.sites)), bool)
        for measure, (site, threshold) in setup.own_thresholds.items():
            has_threshold[site] = True
            is_reached[site] |= values[measure][site] >= threshold

        def at(sites: Ints32) -> dict[str, Any]:
            row: dict[str, Any] = {}
            if not np.isnan(intensity := float(np.fmax.reduce(intensities[sites]))):
                row |= {
                    name: float(np.fmax.reduce(values[name][sites])) for name in (MMI, *METERED)
                }
                row |= {
                    "method": prediction.method,
                    "intensity": max(intensity, LEAST_SHOWN),
                    "class": class_name(intensity),
                }
                if has_threshold[sites].all():
                    row["threshold_reached"] = bool(is_reached[sites].any())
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

    def _measures(
        self, source: Source, rupture: RuptureSurface | None, intensity: Floats
    ) -> dict[str, Floats]:
        """By measure and site."""
        setup, lines = self._setup, relations.given_intensity(self._setup.measures)
        if source.status == "placeholder" or setup.tuning.alerts.policy == "jma":
            ln = relations.converted(intensity, lines.measures)
        else:
            sites = setup.sites.vectors, attenuation.avs30_m_s(setup.sites.arv400)
            modelled = setup.models.predict(source.point, rupture, *sites, lines.modelled).mean
            ln = lines.intercepts(modelled, intensity) + intensity[:, None] * lines.slope
        values = dict(zip(lines.measures, np.exp(ln).T, strict=True))
        return values | {MMI: scales.mmi_at_pgv(values[PGV])}
