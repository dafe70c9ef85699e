"""What `yure calibrate` gains on earthquakes that it has not seen."""

import math
import tempfile
from collections import defaultdict
from dataclasses import replace
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from validation.records import DATA, Pool, experiment, load, path_of
from validation.tables import cell, share_of
from yure.formats.catalogue import read_catalogue
from yure.model.clock import from_iso
from yure.model.settings import Settings, load_settings
from yure.model.setup import ensemble
from yure.network.description import NetworkDescription
from yure.network.sites import points_of
from yure.pipeline.alerts.policy import INTERVAL_SIGMAS
from yure.pipeline.shakemap.layers import LayeredMap
from yure.pipeline.shakemap.prior import Knowledge
from yure.seismology.field.estimate import Field
from yure.seismology.field.points import NO_READINGS, Readings
from yure.seismology.field.prior import Prior
from yure.seismology.measures import METERED, PGA, PGV, SPECTRAL
from yure.tools.calibration import files
from yure.tools.calibration.calibrate import calibrate
from yure.tools.calibration.gains import wrong_gains
from yure.tools.calibration.observations import Collector, Observations
from yure.tools.scoring import pooled

ALWAYS, END_OF_2021_S = (-math.inf, math.inf), from_iso("2022-01-01").timestamp()
OBSERVED = PGA, PGV, *SPECTRAL
MEXICO = sorted(DATA.glob("world/*mexico*"))
SMALL = "2025-tokachi-oki", "2025-chiba", "2025-miyagi-oki", "2025-ariake", "2021-noto-small"
# A map takes so many stations, and a gain is judged by so many records.
FEWEST_TO_MAP = WELL_RECORDED = 10
# For the workers to inherit.
LESSONS, NAMED = [], []


def europe(window_s=ALWAYS):
    collector = Collector(read_catalogue(DATA / "europe/catalogue.csv.gz"), window_s)
    collector.add_table(DATA / "europe/stations.csv.gz")
    return collector.observations()


def learnt(seen, folder):
    """The settings that a user would get."""
    folder.mkdir(exist_ok=True)
    files.write(calibrate(seen, Settings()), Settings(), folder)
    return load_settings(folder / "calibration.toml")


def errors_of_peaks(seen, settings):
    """By way, columns of the errors of PGA and PGV, and of their sigmas."""
    points = points_of(NetworkDescription(settings).before_and_after_learning(seen.sites)[1])
    models, found = ensemble(settings.tuning, None), defaultdict(list)
    for source, rows in seen.by_earthquake:
        places, values = points[seen.station[rows]], {n: seen.values[n][rows] for n in OBSERVED}
        observed = np.log([values[PGA], values[PGV]]).T
        field = Field(NO_READINGS, Prior(models, source), METERED)
        mean, sigma, _ = field.at(places)
        ln, scatter = field.ln_at(places, mean)
        sigmas = np.hypot(np.outer(sigma, field.slope), scatter)
        found["Predicted"].append(np.c_[ln[:, :2] - observed, sigmas[:, :2]])
        if len(given := np.arange(len(places)) % 2 == 0) >= FEWEST_TO_MAP:
            values = {name: own[given] for name, own in values.items()}
            readings = Readings(places[given], values, np.zeros(given.sum(), bool))
            layers = LayeredMap(readings, Knowledge(models, source)).at(places[~given])
            value, sigmas = np.transpose([layers[PGA], layers[PGV]], (1, 2, 0))
            found["Mapped"].append(np.c_[np.log(value) - observed[~given], sigmas])
    return {way: np.vstack(own) for way, own in found.items()}


def rms(errors):
    return np.sqrt(np.mean(errors**2, axis=0))


def later_in_europe(settings):
    later = europe((END_OF_2021_S, math.inf))
    before, after = (errors_of_peaks(later, own) for own in (Settings(), settings))
    yield "", "Records", "Default", "Calibrated", "Ratio", "Within the 90% interval"
    for way in before:
        for k, name in enumerate(("PGA", "PGV")):
            old, new = (rms(own[way][:, k]) for own in (before, after))
            within = abs(after[way][:, k]) < INTERVAL_SIGMAS * after[way][:, 2 + k]
            yield f"{way} {name}", len(within), old, new, new / old, f"{within.mean():.0%}"


def some(seen, is_kept):
    """`is_kept` is by earthquake. Only the stations that recorded those are left."""
    rows = is_kept[seen.event]
    used, station = np.unique(seen.station[rows], return_inverse=True)
    return Observations(
        list(compress(seen.quakes, is_kept)),
        [seen.sites[k] for k in used],
        (np.cumsum(is_kept) - 1)[seen.event[rows]],
        station,
        {name: own[rows] for name, own in seen.values.items()},
    )


def large_ones(folder):
    """Predicted with what the earthquakes under M5 teach."""
    seen = europe()
    mw = np.array([own.magnitude for own in seen.quakes])
    both = Settings(), learnt(some(seen, mw < 5), folder)
    yield "Earthquakes", "PGA, default", "PGA, calibrated", "PGV, default", "PGV, calibrated"
    for low, high in pairwise((5, 5.5, 6, 8)):
        large = some(seen, (mw >= low) & (mw < high))
        errors = np.array([rms(errors_of_peaks(large, own)["Predicted"][:, :2]) for own in both])
        yield f"{len(large.quakes)} of M{low:g} to {high:g}", *errors.T.ravel()


def found_gains(task):
    """Of a twelfth of the well-recorded stations, made wrong from the start or from halfway."""
    factor, is_step, twelfth = task
    seen = LESSONS[0].seen
    count = np.bincount(seen.station)
    wrong = np.setdiff1d(np.flatnonzero(count >= WELL_RECORDED), NAMED)[twelfth::12]
    gain = np.ones(len(seen.station))
    for station in wrong:
        gain[np.flatnonzero(seen.station == station)[is_step * count[station] // 2 :]] = factor
    values = {n: own * gain if n in METERED else own for n, own in seen.values.items()}
    named = [
        own.station for own in wrong_gains(replace(LESSONS[0], seen=replace(seen, values=values)))
    ]
    return np.isin(wrong, named)


def gains():
    made = calibrate(europe(), Settings())
    LESSONS[:], NAMED[:] = [made.lessons], [own.station for own in made.gains]
    count = np.bincount(made.lessons.seen.station)
    is_named = np.isin(np.arange(len(count)), NAMED)
    yield "Stations", "Named"
    yield "All, as they are", share_of(is_named, ".1%")
    yield "Those with ten records, as they are", share_of(is_named[count >= WELL_RECORDED], ".1%")
    for is_step, when in enumerate(("always", "from halfway")):
        for name, factor in {"×3": 3, "÷3": 1 / 3, "×5": 5, "÷5": 1 / 5}.items():
            with Pool() as pool:
                found = pool.map(found_gains, [(factor, is_step, k) for k in range(12)])
            yield f"The others of those, {name} {when}", share_of(np.concatenate(found))


def records_of(paths, tables=()):
    collector = Collector(experiment().catalogue, ALWAYS)
    for table in tables:
        collector.add_table(table)
    for path in paths:
        collector.add_path(path, Settings(), lambda _: None)
    return collector.observations()


def scored(task):
    path, settings = task
    own = replace(experiment(), settings=settings, seeds=())
    return pooled.summary([pooled.score(load(path), own)], own)["events"][0]


def left_out(task):
    seen, number, folder = task
    rest = some(seen, np.arange(len(MEXICO)) != number)
    both = (scored((MEXICO[number], own)) for own in (Settings(), learnt(rest, folder)))
    return [own["replays"][0]["magnitude_error"] for own in both]


def mexico(scratch):
    seen = records_of(MEXICO)
    assert len(seen.quakes) == len(MEXICO)
    with Pool() as pool:
        errors = pool.map(left_out, [(seen, k, scratch / str(k)) for k in range(len(MEXICO))], 1)
    yield "Earthquake", "Default", "Calibrated"
    for path, quake, own in zip(MEXICO, seen.quakes, errors, strict=True):
        yield f"{path.name.partition('.')[0]}, M{quake.magnitude:.1f}", *own
    yield "**Median, without its sign**", *np.median(np.abs(errors), axis=0)


def japan(scratch):
    settings = learnt(records_of(map(path_of, SMALL), [DATA / "intensity/history.csv.gz"]), scratch)
    tasks = [
        (path_of(n), own) for n in ("iwate", "fukushima-oki") for own in (Settings(), settings)
    ]
    with Pool() as pool:
        scores = pool.map(scored, tasks, 1)
    yield "Earthquake", "Targets", "Bias", "RMS", "Interval", "Magnitude off"
    for own, way in zip(scores, ("default", "calibrated") * 2, strict=True):
        early, off = own["before_s"], own["replays"][0]["magnitude_error"]
        errors = early["bias"], early["rms"], cell(early["interval"], ".0%")
        yield f"{own['event']}, {way}", early["of"], *errors, off


def tables():
    with tempfile.TemporaryDirectory() as name:
        settings = learnt(europe((-math.inf, END_OF_2021_S)), Path(name, "europe"))
        return {
            "calibrated-peaks": list(later_in_europe(settings)),
            "calibrated-large": list(large_ones(Path(name, "small"))),
            "calibrated-gains": list(gains()),
            "calibrated-magnitudes": list(mexico(Path(name))),
            "calibrated-before-s": list(japan(Path(name, "japan"))),
        }
