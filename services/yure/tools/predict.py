"""A receiver: from a hypocentre or a telegram to each site's shaking (ANET 2010)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from yure.model.clock import to_datetime, to_iso, to_ms
from yure.model.messages import Bulletin, Source
from yure.model.places import PlaceIndex
from yure.model.setup import Setup
from yure.pipeline.hypocenter.prediction import from_placeholder, from_source
from yure.pipeline.hypocenter.telegrams import source_of
from yure.pipeline.longperiod.forecast import SvaPrior
from yure.seismology import attenuation, long_period, scales
from yure.seismology.arrays import Floats, Ints32
from yure.seismology.field.estimate import Field
from yure.seismology.field.points import NO_READINGS
from yure.seismology.field.prior import Prior
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.intensity import LEAST_SHOWN, class_name
from yure.seismology.measures import BY_JMA, INTENSITY, METERED, MMI, PGA, PGV, RESPONSE, SPECTRAL
from yure.seismology.source import MagnitudeType, PointSource
from yure.seismology.traveltime import TravelTimes

_WITH_SIGMA = INTENSITY, PGA, PGV, *SPECTRAL
COLUMNS = (
    *("event_id", "serial", "issued_at", "kind", "drill"),
    *("place", "id", "method", "intensity", "class"),
    *("seconds_to_s", "s_arrival", "pga_jr_gal", "si_cm_s", "sva_cm_s", "long_period_class"),
    *("threshold_reached", "jma_class", "jma_long_period_class"),
    *(MMI, PGV, PGA, *SPECTRAL),
    *("line", "section", "from_km", "to_km"),
    *("period_s", "damping_percent", "sa_gal", "sv_cm_s", "sd_cm"),
    *(f"{name}_sigma" for name in _WITH_SIGMA),
)


class Receiver:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._places = setup, PlaceIndex(setup)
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
        at, stated = self._shaking(bulletin, source, rupture), {r.id: r for r in bulletin.regions}
        places = self._places
        for place, (name, section) in enumerate(zip(places.ids, places.sections, strict=True)):
            role = "region" if places.is_region[place] else "target"
            row = heading | {"place": role, "id": name} | at(place)
            if section:
                row |= {"line": section.line, "section": section.name}
                row |= {"from_km": section.from_km, "to_km": section.to_km}
            if role == "region" and (jma := stated.get(name)):
                row["jma_class"] = None if jma.intensity is None else class_name(jma.intensity)
                row["jma_long_period_class"] = jma.long_period_class
            yield row

    def _shaking(
        self, bulletin: Bulletin, source: Source, rupture: RuptureSurface | None
    ) -> Callable[[int], dict[str, Any]]:
        """What is predicted for the worst of a place's sites."""
        setup = self._setup
        if source.status == "placeholder":
            prediction, sva_cm_s = from_placeholder(setup, source, bulletin), None
        else:
            prediction = from_source(setup, self._times, source)
            shallow = source.depth_km <= attenuation.DEEPEST_KM
            sva_cm_s = 10 ** self._prior.log_sva(source.point).max(axis=1) if shallow else None
        intensities = np.full(len(setup.sites), np.nan)
        intensities[prediction.site] = prediction.intensity
        has_prior = source.status != "placeholder" and setup.tuning.alerts.policy != "jma"
        prior = Prior(setup.models, source.point, rupture) if has_prior else None
        field = Field(NO_READINGS, prior, setup.measures)
        sigmas: dict[str, Floats] = {}
        if has_prior:
            intensities, sigma, _ = field.at(setup.points)
            of_peaks = np.hypot(np.outer(field.slope, sigma), field.scatter[:, None])
            sigmas = {INTENSITY: sigma, **dict(zip(field.measures, of_peaks, strict=True))}
        elif rupture:
            rrup_km = rupture.distances_km(setup.sites.vectors)[1].clip(attenuation.NEAREST_KM)
            intensities = source.point.intensity_beside(rrup_km) + setup.points.increment(0)
            intensities += Prior(setup.models, source.point, rupture).regional(
                (BY_JMA,), setup.sites.vectors
            )[..., 0]
        values = {INTENSITY: intensities, **self._measures(field, intensities)}
        has_threshold, is_reached = np.zeros((2, self._places.count), bool)
        for own in self._places.thresholds():
            has_threshold[own.place] = True
            is_reached[own.place[values[own.measure][own.site] >= own.value]] = True

        def at(place: int) -> dict[str, Any]:
            row: dict[str, Any] = {}
            sites = self._places.members(np.array([place])).site
            if not np.isnan(intensity := float(np.fmax.reduce(intensities[sites]))):
                for name in (MMI, *METERED):
                    row[name] = float(np.fmax.reduce(values[name][sites]))
                if sigmas:
                    row |= {f"{n}_sigma": float(sigmas[n][sites].max()) for n in _WITH_SIGMA}
                row["method"] = prediction.method
                row["intensity"] = max(intensity, LEAST_SHOWN)
                row["class"] = class_name(intensity)
                row["threshold_reached"] = bool(is_reached[place]) if has_threshold[place] else None
                if not self._places.is_region[place]:
                    row |= self._response(sites, values[RESPONSE])
            if len(prediction.s_travel_s):
                travel_s = float(prediction.s_travel_s[sites].min())
                due_ms = to_ms(source.origin_time) + 1000 * travel_s
                row["seconds_to_s"] = (due_ms - to_ms(bulletin.issued_at)) / 1000
                row["s_arrival"] = to_iso(to_datetime(due_ms))
            if sva_cm_s is not None:
                row["sva_cm_s"] = float(sva_cm_s[sites].max())
                row["long_period_class"] = int(long_period.class_of(row["sva_cm_s"]))
            return row

        return at

    def _response(self, sites: Ints32, sa_gal: Floats) -> dict[str, float]:
        structures = self._setup.own_structures
        if (row := structures.rows_of(sites[:1])[0]) < 0:
            return {}
        period_s, gal = float(structures.period_s[row]), float(np.fmax.reduce(sa_gal[sites]))
        return {
            "period_s": period_s,
            "damping_percent": float(structures.damping_percent[row]),
            "sa_gal": gal,
            "sv_cm_s": gal * period_s / (2 * np.pi),
            "sd_cm": gal * (period_s / (2 * np.pi)) ** 2,
        }

    def _measures(self, field: Field, intensity: Floats) -> dict[str, Floats]:
        """By measure and site."""
        setup, ln = self._setup, field.ln_at(self._setup.points, intensity)[0]
        values = dict(zip(field.measures, np.exp(ln).T, strict=True))
        own, sa_gal = setup.own_structures, np.full(len(ln), np.nan)
        rows = np.arange(len(own.site))
        sa_gal[own.site] = np.exp(own.ln_sa(rows, ln[own.site], field.source, setup.sites.vectors))
        return values | {MMI: scales.mmi_at_pgv(values[PGV]), RESPONSE: sa_gal}
