"""A trial's scores, as the content of score.json."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from yure.errors import YureError
from yure.formats.catalogue import CatalogueEntry
from yure.model.clock import to_iso, to_ms
from yure.model.messages import Alert, TargetForecast
from yure.seismology import geo, long_period
from yure.seismology.arrays import Floats, Ints
from yure.seismology.traveltime import TravelTimes
from yure.tools.scoring import skill
from yure.tools.scoring.trial import ALL, Trial


def scores(
    trial: Trial, truth: CatalogueEntry | None, at: str | float, threshold: float
) -> dict[str, Any]:
    """`at` is "last", "s" for when S reaches each target, or seconds after the origin."""
    setup = trial.setup
    ids = [setup.sites.id[site] for site in setup.targets]
    moments_ms = _moments_ms(trial, truth, at)
    groups = [np.flatnonzero(np.isin(setup.targets, region.sites)) for region in setup.regions]
    groups = [group for group in groups if len(group)]
    observed = np.nan_to_num(trial.observed.intensity)
    observed_bands = long_period.class_of(long_period.band_peaks(trial.observed.sva_cm_s))

    def by_region(values: Any) -> Any:
        return np.array([values[group].max(axis=0) for group in groups])

    methods, stated_by = {}, {}
    for method, reports in trial.reports.items():
        predicted, interval, bands = stated_by[method] = in_force(reports, ids, moments_ms)
        own: dict[str, Any] = {}
        if method != "longperiod":
            foretold_ms = first_ms(reports, ids, lambda target: target.intensity >= threshold)
            own["intensity"] = {"stations": skill.of_intensity(observed, predicted)}
            if groups:
                own["intensity"]["regions"] = skill.of_intensity(
                    by_region(observed), by_region(predicted)
                )
            own |= skill.detection(observed >= threshold, ~np.isnan(foretold_ms))
            own["lead_s"] = _lead_times(
                (trial.observed.metered.reached_ms(threshold) - foretold_ms) / 1000
            )
            own["interval"] = skill.coverage(observed, *interval)
            warned = (to_iso(report.issued_at) for report in reports if report.kind == "warning")
            own["first_warning"] = next(warned, None)
        if method in {ALL, "longperiod"}:
            own["long_period"] = {"stations": _long_period(observed_bands, bands)}
            if groups:
                own["long_period"]["regions"] = _long_period(
                    by_region(observed_bands), by_region(bands)
                )
        methods[method] = own

    predicted, _, bands = stated_by[ALL]
    return {
        "at": at,
        "threshold": threshold,
        "given": setup.station_count,
        "methods": methods,
        "source": _source_errors(trial.reports[ALL], truth) if truth else [],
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


def _moments_ms(trial: Trial, truth: CatalogueEntry | None, at: str | float) -> Floats:
    setup = trial.setup
    if at == "last":
        return np.full(len(setup.targets), np.inf)
    if truth is None:
        raise YureError(f"--at {at} needs a --catalogue with an earthquake during the records")
    if isinstance(at, float):
        return np.full(len(setup.targets), truth.origin_ms + 1000 * at)
    epicentral_km = setup.sites.distance_km(truth.latitude, truth.longitude)[setup.targets]
    return truth.origin_ms + 1000 * TravelTimes(setup.velocity_model).s_s(
        truth.depth_km, epicentral_km
    )


def in_force(
    reports: Sequence[Alert], ids: list[str], moments_ms: Floats
) -> tuple[Floats, Floats, Ints]:
    """Intensity, its interval's ends, and band classes, by the strongest of the latest reports."""
    numbers = {name: k for k, name in enumerate(ids)}
    # The columns are intensity, the two ends, and then the bands.
    unlisted = np.tile([0, np.nan, np.nan, *[0] * long_period.BANDS], (len(ids), 1))
    latest: dict[str, Floats] = {"": unlisted}
    for report in reports:
        told = unlisted.copy()
        for t in (t for t in report.targets if t.id in numbers):
            row = t.intensity, t.intensity_low, t.intensity_high, *t.band_classes
            told[numbers[t.id], : len(row)] = np.array(row, float)
        in_time = to_ms(report.issued_at) <= moments_ms
        before = latest.get(report.event_id, unlisted)
        latest[report.event_id] = np.where(in_time[:, None], told, before)
    events = np.array(list(latest.values()))
    strongest = events[events[:, :, 0].argmax(axis=0), np.arange(len(ids))]
    return strongest[:, 0], strongest[:, 1:3].T, events[:, :, 3:].max(axis=0).astype(np.int64)


def stated(reports: Sequence[Alert], ids: list[str], moments_ms: Floats, field: str) -> Floats:
    """The largest value of that field in the latest reports; NaN for a target that none lists."""
    latest: dict[str, Floats] = {"": np.full(len(ids), np.nan)}
    for report in reports:
        if (in_time := to_ms(report.issued_at) <= moments_ms).any():
            values = {target.id: getattr(target, field) for target in report.targets}
            own = np.array([values.get(name) for name in ids], float)
            latest[report.event_id] = np.where(in_time, own, latest.get(report.event_id, np.nan))
    return np.asarray(np.fmax.reduce(list(latest.values())))


def first_ms(
    reports: Sequence[Alert], ids: list[str], holds: Callable[[TargetForecast], bool]
) -> Floats:
    """When a report first said this of each target; NaN if none did."""
    first: dict[str, float] = {}
    for report in reports:
        for target in filter(holds, report.targets):
            first.setdefault(target.id, to_ms(report.issued_at))
    return np.array([first.get(name, np.nan) for name in ids])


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
    epicentre = geo.unit_vectors(truth.latitude, truth.longitude)
    return [
        {
            "serial": report.serial,
            "kind": report.kind,
            "issued_at": to_iso(report.issued_at),
            "after_origin_s": (to_ms(report.issued_at) - truth.origin_ms) / 1000,
            "epicenter_km": float(
                geo.distance_km(geo.unit_vectors(source.latitude, source.longitude), epicentre)
            ),
            "depth_km": source.depth_km - truth.depth_km,
            "magnitude": source.magnitude - truth.magnitude,
            "origin_s": (to_ms(source.origin_time) - truth.origin_ms) / 1000,
        }
        for report in reports
        if report.event_id == event_id and (source := report.source)
    ]
