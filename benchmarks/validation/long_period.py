"""The long-period figures of docs/validation.md, each earthquake left out of the fit in turn.

`python -m validation.long_period` fits them all, and replaces the shipped coefficients.
"""

import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from support.japan import write_ground
from validation.records import DATA, Pool, experiment, load, path_of
from validation.tables import cell, share_of
from yure.formats.peaks import SVA
from yure.model.clock import to_ms
from yure.model.settings import Settings
from yure.model.tuning import LongperiodTuning
from yure.network.coefficients import SHIPPED, read_coefficients
from yure.network.sites import SVA_TERM_COLUMNS, Site
from yure.seismology import long_period, sva
from yure.seismology.attenuation import MJ_OVER_MW
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.long_period import PERIODS_S
from yure.seismology.p_wave import UEDA
from yure.tools.calibration.files import write_coefficients
from yure.tools.calibration.long_periods import LongPeriods
from yure.tools.calibration.observations import Observations
from yure.tools.calibration.parts import Lessons, Terms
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
IN_JAPAN = EVENTS[:4]
FITTED = {
    "yure_sva": "NIED's direct equation",
    "bri": "the Building Research Institute's equation",
    "cabinet_office": "the Cabinet Office's equation",
}
CREDIT = """\
# Yure's own fit of the form of {}. These are not its published coefficients.
# From records of JMA; NIED; SCSN; AFAD; CWA; NCREE; Academia Sinica and GeoNet.
# Written by benchmarks/validation/long_period.py which names the eight earthquakes.
"""
# The peak has come once Sva is within this much of it.
NEARLY = 0.9
QUAKES = []


def observations(scratch):
    with Pool() as loading:
        QUAKES[:] = loading.map(load, map(path_of, EVENTS), 1)
    ground, sites, event, sva_cm_s = write_ground(DATA, scratch / "ground.csv"), [], [], []
    for number, quake in enumerate(QUAKES):
        at = np.flatnonzero(quake.sva_cm_s.all(axis=1) & ~np.isnan(quake.intensity))
        own = quake.setup(Settings(network={"site_terms": ground}), at).sites
        places = zip(own.latitude, own.longitude, own.avs30_m_s, strict=True)
        sites += [Site("", y, x, avs30_m_s=vs30) for y, x, vs30 in places]
        event += [number] * len(at)
        sva_cm_s += list(long_period.band_peaks(quake.sva_cm_s[at]))
    values = dict(zip(SVA, np.transpose(sva_cm_s), strict=True))
    # The fit takes Mw, and Japan's catalogue has Mj.
    truths = [
        replace(own.truth, magnitude=own.truth.magnitude - MJ_OVER_MW * (own.name in IN_JAPAN))
        for own in QUAKES
    ]
    return Observations(truths, sites, np.array(event), np.arange(len(sites)), values)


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
            before = [
                (ms, cm_s) for ms, cm_s in told.get(quake.stations[k].id, ()) if ms <= peak_ms
            ]
            enough = max(long_period.class_of(peak) - 1, 1)
            first_ms = next(
                (ms for ms, cm_s in before if long_period.class_of(cm_s) >= enough), np.nan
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


def like_the_published(name):
    """Where a fit starts: the equation, as near as it can come to Morikawa & Fujiwara's."""
    published, equation = read_coefficients("morikawa_fujiwara"), sva.EQUATIONS[name]
    near = np.interp(PERIODS_S, published["period_s"], published["d"])
    given = {
        "period_s": PERIODS_S,
        **dict.fromkeys(equation.required.split(), 0),
        **equation.optional,
    }
    # Surface waves spread as the root of the distance.
    given |= {"p": 0.5, "inland_p": 0.5, "d": near, "inland_d": near} if name == "bri" else {}
    start = sva.Coefficients(
        name, tuple(given), np.column_stack(np.broadcast_arrays(*given.values())).ravel()
    )
    ground, away_km = (
        sva.Ground(np.repeat([200.0, 600], 8), *np.full((2, 16), np.nan)),
        np.tile(np.geomspace(10, 400, 8), 2),
    )
    quakes = [
        sva.Quake(*own)
        for own in product((5.5, 6, 7, 8), (10, 40, 80), ["by_depth"], ("east", "west"))
    ]

    def everywhere(table):
        each = (sva.on_neutral_ground(table, quake, away_km) for quake in quakes)
        return np.vstack([own + sva.added_by_ground(table, ground) for own in each])

    names = equation.learnt.split()
    design = np.transpose(
        [(everywhere(start.plus({n: 1})) - everywhere(start))[:, 0] for n in names]
    )
    changes = np.linalg.lstsq(design, everywhere(published) - everywhere(start))[0]
    return start.plus(dict(zip(names, changes, strict=True)))


def fitted(seen, name, rows):
    """To those rows; and by record, its error at a site that has no term of its own."""
    start, none = like_the_published(name), np.full(len(seen.sites), np.nan)
    lessons = Lessons(seen, Ensemble(), none)
    bare = Terms(dict.fromkeys(SVA_TERM_COLUMNS, none), {}, UEDA, start)
    table = LongPeriods(lessons, LongperiodTuning(), start).fitted(bare, rows).long_period
    # The records here are of both plates, and too few to tell them apart.
    table = table.plus({"b_west": table["b_east"] - table["b_west"]} if name == "bri" else {})
    return table, LongPeriods(lessons, LongperiodTuning(), start).errors(
        replace(bare, long_period=table)
    )


def tables():
    with tempfile.TemporaryDirectory() as scratch:
        seen, errors = observations(Path(scratch)), {name: [] for name in FITTED}
        paths = [Path(scratch, f"{event}.csv") for event in EVENTS]
        for (number, path), name in product(enumerate(paths), FITTED):
            table, own = fitted(seen, name, seen.event != number)
            errors[name].append(own[(seen.event == number) & ~np.isnan(own)])
            if name == "yure_sva":
                write_coefficients(table, path)
        with Pool() as pool:
            scored = pool.map(forecasts, list(enumerate(paths)), 1)
    classes, of_default = (
        ("Within one class, from class 2", "Exact, from class 1"),
        errors["yure_sva"],
    )
    rms = {name: [np.sqrt(np.mean(own**2)) for own in each] for name, each in errors.items()}
    return {
        "long-periods": [
            ("Earthquake", *classes, "Forecast before the peak", "By a median, s", "Log error"),
            *(
                (name, *summary(*own))
                for name, *own in zip(EVENTS, scored, of_default, strict=True)
            ),
            ("**Pooled**", *summary(np.concatenate(scored), np.concatenate(of_default))),
        ],
        "long-period-equations": [
            ("Equation", "Log error, mean over earthquakes", "In the worst"),
            *((f"`{name}`", np.mean(own), max(own)) for name, own in rms.items()),
        ],
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        records = observations(Path(folder))
    for equation, form in FITTED.items():
        write_coefficients(
            fitted(records, equation, records.event >= 0)[0], path := SHIPPED / f"{equation}.csv"
        )
        path.write_text(CREDIT.format(form) + path.read_text())
