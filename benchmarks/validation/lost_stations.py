"""The error of a map at lost stations: with no fault map, with one, and from its scenarios."""

from unittest import mock

import numpy as np

from support import lost
from validation.records import DATA, Pool
from validation.tables import share_of
from yure.formats.faults import read_faults
from yure.pipeline.shakemap import prior
from yure.seismology import geo
from yure.seismology.traveltime import TravelTimes
from yure.tools.simulation import mapped, motion
from yure.tools.simulation.faults import Plan, Variations

NEAR_KM, MARGIN_KM, CELL_KM = 25, 80, 10


def simulated(faults, source):
    """Of the faults near the epicentre and of about its size, each from three starts."""
    near = faults.near(geo.unit_vectors(source.latitude, source.longitude)[None], NEAR_KM)
    quakes = [quake for k in range(len(near.size)) for quake in mapped.earthquakes(near, k)]
    if not (quakes := [quake for quake in quakes if abs(quake.mw - source.magnitude) <= 1]):
        return []
    plan = Plan(earthquakes=quakes, variations=Variations(asperities=((),)))
    return [motion.scenario(quake, TravelTimes(), 0, MARGIN_KM, CELL_KM) for quake in plan.varied()]


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def errors(event):
    """Its three RMS errors, and where the interval holds with the fault map."""
    faults = read_faults(DATA / "world/faults.geojson.gz")
    source, rows = lost.observed(DATA, event)
    error, sigma, _ = lost.at_lost_stations(source, rows, faults)
    from_scenario = None
    if scenarios := simulated(faults, source) if event in lost.WORLD else []:
        # The best of them is used however the ground-motion model does.
        with mock.patch.object(prior, "_AGAINST_MODELS", 100):
            own, _, made = lost.at_lost_stations(source, rows, None, scenarios)
        from_scenario = rms(own) if made.choice.scenario else None
    plain = rms(lost.at_lost_stations(source, rows)[0])
    return (plain, rms(error), from_scenario), np.abs(error) < 1.645 * sigma


def tables():
    with Pool() as pool:
        found = dict(
            zip(events := lost.WORLD + lost.JAPAN, pool.map(errors, events, 1), strict=True)
        )
    return {
        "lost-stations": [
            ("Earthquake", "No fault map", "GEM's", "Its best scenario", "Interval, with GEM's"),
            *((event, *own, share_of(held)) for event, (own, held) in found.items()),
            ("**Pooled**", "", "", "", share_of(np.concatenate([h for _, h in found.values()]))),
        ]
    }
