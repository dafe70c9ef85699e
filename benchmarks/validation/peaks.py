"""Predicted and mapped peak motions against the USGS's station lists and felt reports.

Each figure is the RMS of ln(stated / observed) over an earthquake's stations. *Predicted* has only
the hypocentre, the magnitude and Vs30. *Mapped* has every second station too, and is judged at the
others. Beside each stands ShakeMap's own prediction, which knows the true rupture, and that
prediction conditioned on the same stations (Worden et al. 2018).
"""

import csv
import gzip
from collections import defaultdict

import numpy as np
from scipy.spatial.distance import cdist

from validation.records import DATA
from yure.pipeline.shakemap.layers import LayeredMap
from yure.pipeline.shakemap.prior import Knowledge
from yure.seismology import attenuation, geo, scales
from yure.seismology.field.points import Points, Readings
from yure.seismology.field.prior import Prior
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.measures import MMI, PGA, PGV, SPECTRAL
from yure.seismology.source import PointSource

FOLDER = DATA / "peaks"
MEASURES = PGA, PGV, *SPECTRAL
# Jayaram & Baker (2009).
RANGES_KM = dict(zip(MEASURES, (40.7, 25.7, 36.2, 25.7, 33.1), strict=True))
FEWEST_TO_MAP = 20


def by_event(path):
    events = defaultdict(lambda: defaultdict(list))
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        for row in csv.DictReader(file):
            own = events[row.pop("event")]
            for name, cell in row.items():
                own[name].append(float(cell or "nan"))
    return {name: {k: np.array(v) for k, v in own.items()} for name, own in events.items()}


def points(columns):
    return Points(columns["latitude"], columns["longitude"], attenuation.arv400(columns["vs30"]))


def conditioned(columns, measure, given):
    prior, tau, phi = (columns[f"{name}_{measure}"] for name in ("usgs", "tau", "phi"))
    at_km = points(columns).vectors * geo.EARTH_RADIUS_KM
    near = np.exp(-3 * cdist(at_km, at_km) / RANGES_KM[measure]) + 1e-3 * np.eye(len(prior))
    covariance = np.outer(tau, tau) + np.outer(phi, phi) * near
    residual = np.log(columns[measure] / prior)
    given = given & np.isfinite(residual)
    weights = np.linalg.solve(covariance[np.ix_(given, given)], residual[given])
    return prior * np.exp(covariance[:, given] @ weights)


def mapped(source, columns, models, given):
    given = given & np.isfinite([columns[name] for name in MEASURES]).any(axis=0)
    values = {name: columns[name][given] for name in MEASURES}
    readings = Readings(points(columns)[given], values, np.zeros(given.sum(), bool))
    return LayeredMap(readings, Knowledge(models, source))


def rms(errors):
    known = errors[np.isfinite(errors)]
    return np.sqrt(np.mean(known**2)) if len(known) else np.nan


def scores(models):
    """By earthquake and way, for each measure; and by earthquake, MMI's errors."""
    stations, felt = by_event(FOLDER / "stations.csv.gz"), by_event(FOLDER / "felt.csv.gz")
    peaks, reports = {}, {}
    for event, row in by_event(FOLDER / "catalogue.csv").items():
        source, columns = PointSource(*(own[0] for own in row.values()), "Mw"), stations[event]
        observed = np.log([columns[name] for name in MEASURES])
        prior = Prior(models, source)
        errors = prior.ln(points(columns).vectors, columns["vs30"], MEASURES).T - observed
        peaks[event] = {
            "bias": [
                np.mean(own[np.isfinite(own)]) if np.isfinite(own).any() else np.nan
                for own in errors
            ],
            "predicted": list(map(rms, errors)),
            "ShakeMap": list(map(rms, np.log([columns[f"usgs_{n}"] for n in MEASURES]) - observed)),
        }
        if len(given := np.arange(observed.shape[1]) % 2 == 0) >= FEWEST_TO_MAP:
            layers = mapped(source, columns, models, given).at(points(columns))
            ways = {
                "mapped": [layers[name].value for name in MEASURES],
                "yardstick": [conditioned(columns, name, given) for name in MEASURES],
            }
            for way, values in ways.items():
                peaks[event][way] = list(map(rms, (np.log(values) - observed)[:, ~given]))
        if own := felt.get(event):
            ln = prior.ln(points(own).vectors, own["vs30"], (PGV,))[:, 0]
            whole = mapped(source, columns, models, given | True).at(points(own))[MMI].value
            reports[event] = scales.mmi_at_pgv(np.exp(ln)) - own[MMI], whole - own[MMI]
    return peaks, reports


def mean_over_earthquakes(peaks, way):
    return np.nanmean([own[way] for own in peaks.values() if way in own], axis=0)


def tables():
    peaks, reports = scores(Ensemble())
    bias, predicted = ([own[way] for own in peaks.values()] for way in ("bias", "predicted"))
    felt = np.array([list(map(rms, own)) for own in reports.values()])
    return {
        "peaks": [
            ("", "PGA", "PGV", "Sa 0.3 s", "Sa 1 s", "Sa 3 s"),
            ("Predicted", *mean_over_earthquakes(peaks, "predicted")),
            ("ShakeMap's prediction", *mean_over_earthquakes(peaks, "ShakeMap")),
            ("Predicted, in the worst earthquake", *np.nanmax(predicted, axis=0)),
            ("Mapped", *mean_over_earthquakes(peaks, "mapped")),
            ("ShakeMap's, conditioned on the same", *mean_over_earthquakes(peaks, "yardstick")),
            ("Predicted over observed, in the lowest earthquake", *np.exp(np.nanmin(bias, axis=0))),
            ("The same, in the highest", *np.exp(np.nanmax(bias, axis=0))),
        ],
        "felt": [
            (f"RMS error of MMI, in {len(felt)} earthquakes", "Predicted", "Mapped"),
            ("Mean", *felt.mean(axis=0)),
            ("Worst", *felt.max(axis=0)),
        ],
    }
