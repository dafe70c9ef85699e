"""The error of a map where the most strongly shaken stations are lost."""

import csv

import numpy as np
from scipy.spatial import KDTree

from yure.pipeline.shakemap.layers import LayeredMap
from yure.pipeline.shakemap.prior import Knowledge
from yure.seismology import geo
from yure.seismology.field.points import Points, Readings
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.measures import INTENSITY
from yure.seismology.source import PointSource

WORLD = ["2023-pazarcik", "2022-chihshang", "2016-meinong", "2012-emilia", "2016-christchurch"]
JAPAN = ["2000-tottori", "2003-tokachi-oki", "2007-chuetsu-oki", "2008-iwate-miyagi"]
MODELS = Ensemble()


def map_of(stations, intensity, source, scenarios=(), correction="best", faults=None):
    readings = Readings(stations, {INTENSITY: intensity.copy()}, np.zeros(len(stations), bool))
    return LayeredMap(readings, Knowledge(MODELS, source, faults, scenarios), correction)


def observed(data, event):
    """The catalogue's source, and rows of latitude, longitude and intensity."""

    def rows(path):
        with path.open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    if event in WORLD:
        own = [
            r
            for r in rows(data / "world/stations.csv")
            if (r["event"], r["is_truth"]) == (event, "1")
        ]
        truth = next(r for r in rows(data / "world/catalogue.csv") if r["event"] == event)
    else:
        own = rows(data / f"intensity/{event}.csv")
        truth = next(r for r in rows(data / "intensity/sources.csv") if r["event"] == event)
    source = PointSource(
        *(float(truth[k]) for k in ("latitude", "longitude", "depth_km", "magnitude"))
    )
    return source, np.array(
        [[r[k] for k in ("latitude", "longitude", "intensity")] for r in own], float
    )


def at_lost_stations(source, rows, faults=None, scenarios=()):
    """The errors, the stated sigmas, and the map. The top quarter by their neighbours are lost."""
    vectors = geo.unit_vectors(*rows.T[:2])
    around = rows[KDTree(vectors).query(vectors, 4)[1][:, 1:], 2].mean(axis=1)
    lost, kept = np.split(rows[np.argsort(-around, kind="stable")], [max(len(rows) // 4, 4)])

    def points(own):
        return Points(*own.T[:2], np.full(len(own), np.nan))

    made = map_of(points(kept), kept[:, 2], source, scenarios, faults=faults)
    intensity, sigma = made.at(points(lost))[INTENSITY]
    return intensity - lost[:, 2], sigma, made
