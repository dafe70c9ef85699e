"""One earthquake at withheld stations, method by method: the content of score.json."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yure.errors import YureError
from yure.formats.catalogue import CatalogueEntry
from yure.model.clock import to_iso, to_ms
from yure.model.messages import Alert, PredictionFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.pipeline.alerts.service import AlertsService
from yure.seismology import long_period
from yure.seismology.arrays import Floats, Ints
from yure.seismology.traveltime import TravelTimes
from yure.tools.metered import Telemetry
from yure.tools.scoring import skill
from yure.tools.scoring.earthquake import PastEarthquake
from yure.tools.scoring.told import Told

ALL, LARGEST = "alerts", "largest"


@dataclass(frozen=True)
class Trial:
    quake: PastEarthquake
    setup: Setup
    # The withheld stations whose records are truth. They are the setup's targets.
    targets: list[int]
    # The reports as issued, under ALL, and as JMA's policy or one method would have had them.
    reports: dict[str, list[Alert]]


def run(quake: PastEarthquake, settings: Settings, every: int) -> Trial:
    """Withholds the last of each `every` stations."""
    given, withheld = quake.withholding(every - 1, every)
    if not (targets := quake.judged(withheld)):
        raise YureError(
            f"withholding one station in {every} leaves none of {len(quake.stations)} to score on"
        )
    setup, methods = quake.setup(settings, given, targets), settings.alerts.methods
    alone = {m: (m,) for m in methods if m != "jma" or quake.metered.bulletins}
    choices = {LARGEST: methods} | alone
    services = {name: AlertsService(_largest_of(setup, chosen)) for name, chosen in choices.items()}
    reports: dict[str, list[Alert]] = {name: [] for name in (ALL, *services)}
    for tick in filter(None, quake.play(setup, given, Telemetry())):
        frames = [message for message in tick if isinstance(message, PredictionFrame)]
        sent = {name: own.step(frames[0].stamp, frames) for name, own in services.items()}
        for name, messages in ({ALL: tick} | sent).items():
            reports[name] += [message for message in messages if isinstance(message, Alert)]
    return Trial(quake, setup, targets, reports)


def _largest_of(setup: Setup, methods: tuple[str, ...]) -> Setup:
    rules = setup.tuning.alerts.model_copy(update={"methods": methods, "policy": "jma"})
    tuning = setup.tuning.model_copy(update={"alerts": rules})
    return replace(setup, tuning_json=tuning.model_dump_json())


def scores(trial: Trial, at: str | float, threshold: float) -> dict[str, Any]:
    """`at` is "last", "s" for when S reaches each target, or seconds after the origin."""
    quake, setup, targets = trial.quake, trial.setup, trial.targets
    ids, moments_ms = [quake.stations[k].id for k in targets], _moments_ms(trial, at)
    groups = [np.flatnonzero(np.isin(setup.targets, region.sites)) for region in setup.regions]
    observed, reached_ms = quake.intensity[targets], quake.metered.reached_ms(threshold)[targets]
    observed_bands = long_period.class_of(long_period.band_peaks(quake.sva_cm_s[targets]))

    def by_unit(score: Callable[[Any, Any], Any], *pair: Any) -> dict[str, Any]:
        regions = [np.array([own[g].max(axis=0) for g in groups if len(g)]) for own in pair]
        return {"stations": score(*pair)} | (
            {"regions": score(*regions)} if len(regions[0]) else {}
        )

    methods, stated = {}, {}
    for method, reports in trial.reports.items():
        told = Told(reports, ids)
        predicted, *interval = told.stated(
            moments_ms, "intensity", "intensity_low", "intensity_high"
        )
        predicted, bands = stated[method] = np.nan_to_num(predicted), told.band_classes(moments_ms)
        own: dict[str, Any] = {}
        if method != "longperiod":
            foretold_ms = told.first_ms(lambda target: target.intensity >= threshold)
            own["intensity"] = by_unit(skill.of_intensity, observed, predicted)
            own |= skill.detection(observed >= threshold, ~np.isnan(foretold_ms))
            own["lead_s"] = _lead_times((reached_ms - foretold_ms) / 1000)
            own["interval"] = skill.coverage(observed, *interval)
            warned = (to_iso(report.issued_at) for report in reports if report.kind == "warning")
            own["first_warning"] = next(warned, None)
        if method in {ALL, "longperiod"}:
            own["long_period"] = by_unit(_long_period, observed_bands, bands)
        methods[method] = own

    predicted, bands = stated[ALL]
    return {
        "at": at,
        "threshold": threshold,
        "given": setup.station_count,
        "methods": methods,
        "source": _source_errors(trial.reports[ALL], quake.entry) if quake.entry else [],
        "withheld": [
            {
                "id": name,
                "observed": float(observed[k]),
                "predicted": float(predicted[k]) if predicted[k] > 0 else None,
                "observed_long_period_class": int(observed_bands[k].max()),
                "predicted_long_period_class": int(bands[k].max()),
            }
            for k, name in enumerate(ids)
        ],
    }


def _moments_ms(trial: Trial, at: str | float) -> Floats | float:
    if at == "last":
        return np.inf
    truth, epicentral_km = trial.quake.truth, trial.quake.epicentral_km[trial.targets]
    s_s = TravelTimes(trial.setup.velocity_model).s_s(truth.depth_km, epicentral_km)
    return truth.origin_ms + 1000 * (at if isinstance(at, float) else s_s)


def _lead_times(lead_s: Floats) -> dict[str, Any]:
    known = np.sort(lead_s[~np.isnan(lead_s)])
    return {
        "median": float(np.median(known)) if len(known) else None,
        "each": known.round(2).tolist(),
    }


def _long_period(observed_bands: Ints, bands: Ints) -> dict[str, Any]:
    pairs = zip(observed_bands.T, bands.T, strict=True)
    return skill.of_long_period(observed_bands.max(axis=1), bands.max(axis=1)) | {
        "bands": {f"{band}s": skill.of_long_period(*pair) for band, pair in enumerate(pairs, 1)}
    }


def _source_errors(reports: Sequence[Alert], truth: CatalogueEntry) -> list[dict[str, Any]]:
    """For each report on the event whose last origin time is nearest to the catalogue's."""
    origins_ms = {r.event_id: to_ms(r.source.origin_time) for r in reports if r.source}
    event_id = min(
        origins_ms, key=lambda name: abs(origins_ms[name] - truth.origin_ms), default=None
    )
    return [
        {
            "serial": report.serial,
            "kind": report.kind,
            "issued_at": to_iso(report.issued_at),
            "after_origin_s": (to_ms(report.issued_at) - truth.origin_ms) / 1000,
            "epicenter_km": float(source.point.distance_km(truth.latitude, truth.longitude)),
            "depth_km": source.depth_km - truth.depth_km,
            "magnitude": source.magnitude - truth.magnitude,
            "origin_s": (to_ms(source.origin_time) - truth.origin_ms) / 1000,
        }
        for report in reports
        if report.event_id == event_id and (source := report.source)
    ]
