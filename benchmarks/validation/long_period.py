"""The long-period figures of docs/validation.md, each earthquake left out of the fit in turn.

`python -m validation.long_period` fits them all, and replaces the shipped coefficients.
"""

import tempfile
from pathlib import Path

import numpy as np

from support.japan import write_ground
from validation.records import DATA, Pool, experiment, load, path_of
from validation.tables import cell, share_of
from yure.model.clock import to_ms
from yure.model.settings import Settings
from yure.network.coefficients import SHIPPED, read_coefficients
from yure.seismology import long_period
from yure.tools.calibration.files import write_coefficients
from yure.tools.calibration.models import LongPeriodModel
from yure.tools.calibration.observations import Observations
from yure.tools.scoring import pooled

# Emilia's filters cut too near to this band, and Meinong and Mexico have low-cost sensors.
EVENTS = [
    "2021-fukushima-oki",
    "2024-iwate",
    "2024-noto",
    "2025-tokachi-oki",
    "2019-ridgecrest",
    "2023-pazarcik",
    "2022-chihshang",
    "2016-christchurch",
]
CREDIT = """\
# Yure's own fit of NIED's direct Sva form. These are not NIED's or JMA's coefficients.
# From records of JMA; NIED; SCSN; AFAD; CWA; NCREE; Academia Sinica and GeoNet.
# Written by benchmarks/validation/long_period.py which names the eight earthquakes.
"""
# The peak has come once Sva is within this much of it.
NEARLY = 0.9
QUAKES = []


def observations(scratch):
    with Pool() as loading:
        QUAKES[:] = loading.map(load, map(path_of, EVENTS), 1)
    ground, columns = write_ground(DATA, scratch / "ground.csv"), []
    for number, quake in enumerate(QUAKES):
        sva_cm_s = quake.sva_cm_s
        at = np.flatnonzero(sva_cm_s.all(axis=1) & ~np.isnan(quake.intensity))
        avs30_m_s = quake.setup(Settings(network={"site_terms": ground}), at).sites.avs30_m_s
        truth, each = quake.truth, np.ones(len(at), int)
        source = number * each, 0 * each, truth.magnitude * each, truth.depth_km * each
        unused = np.nan * each, np.nan * each
        columns.append(
            (*source, quake.epicentral_km[at], *unused, avs30_m_s, np.log10(sva_cm_s[at]))
        )
    return Observations(*map(np.concatenate, zip(*columns, strict=True)))


def forecasts(task):
    """By withheld station: its peak Sva, that forecast as it came, and how long the class stood."""
    quake, settings = QUAKES[task[0]], Settings(network={"long_period_coefficients": task[1]})
    shaking, rows = quake.metered.shaking, []
    for given, targets in pooled.halves(quake):
        told = {}
        for report in quake.reports(settings, experiment().telemetry, given, targets):
            for target in report.targets:
                said = to_ms(report.issued_at), max(target.sva_cm_s, default=0)
                told.setdefault(target.id, []).append(said)
        for k in (
            k for k in targets if not np.isnan(quake.intensity[k]) and k in shaking["station"]
        ):
            own = {
                name: shaking[name][shaking["station"] == k] for name in ("sva_cm_s", "through_ms")
            }
            peak = own["sva_cm_s"].max(initial=0)
            peak_ms = own["through_ms"][np.argmax(own["sva_cm_s"] >= NEARLY * peak)]
            before = [(ms, sva) for ms, sva in told.get(quake.stations[k].id, ()) if ms <= peak_ms]
            enough = max(long_period.class_of(peak) - 1, 1)
            first_ms = next(
                (ms for ms, sva in before if long_period.class_of(sva) >= enough), np.nan
            )
            rows.append((peak, before[-1][1] if before else 0, (peak_ms - first_ms) / 1000))
    return np.array(rows)


def summary(rows, log_errors):
    observed, forecast = long_period.class_of(rows[:, :2].T)
    largest, lead_s = np.maximum(observed, forecast), rows[observed >= 1, 2]
    early_s = lead_s[~np.isnan(lead_s)]
    return (
        share_of((abs(observed - forecast) <= 1)[largest >= 2]),
        share_of((observed == forecast)[largest >= 1]),
        share_of(~np.isnan(lead_s)),
        cell(np.median(early_s), ".0f") if len(early_s) else "",
        np.sqrt(np.mean(log_errors**2)),
    )


def fitted(seen):
    no_terms = np.full((1, long_period.BANDS), np.nan)
    return LongPeriodModel(read_coefficients("morikawa_fujiwara"), no_terms).fitted(seen).table


def tables():
    with tempfile.TemporaryDirectory() as scratch:
        seen, errors = observations(Path(scratch)), []
        paths = [Path(scratch, f"{event}.csv") for event in EVENTS]
        for number, path in enumerate(paths):
            write_coefficients(table := fitted(seen.where(seen.event != number)), path)
            model = LongPeriodModel(table, np.full((1, long_period.BANDS), np.nan))
            errors.append(model.errors(seen.where(seen.event == number))["log Sva"])
        with Pool() as pool:
            scored = pool.map(forecasts, list(enumerate(paths)), 1)
    classes = "Within one class, from class 2", "Exact, from class 1"
    return {
        "long-periods": [
            ("Earthquake", *classes, "Forecast before the peak", "By a median, s", "Log error"),
            *((name, *summary(*own)) for name, *own in zip(EVENTS, scored, errors, strict=True)),
            ("**Pooled**", *summary(np.concatenate(scored), np.concatenate(errors))),
        ]
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_coefficients(fitted(observations(Path(folder))), path := SHIPPED / "yure_sva.csv")
    path.write_text(CREDIT + path.read_text())
