"""Finite-fault earthquakes under a dense network, on ground that the pipeline is not told of."""

from functools import cache

import numpy as np

from support import quakes
from support.streams import START_S, position, site
from yure.formats.catalogue import CatalogueEntry
from yure.model.settings import Settings
from yure.seismology.traveltime import TravelTimes
from yure.tools.scoring.earthquake import prepare
from yure.tools.simulation import motion
from yure.tools.simulation.faults import SimulatedEarthquake

ORIGIN_S = motion.BEFORE_S
_PATCHES = [{"along": (first, first + 0.15), "slip_ratio": 5} for first in (0.05, 0.4, 0.8)]
# The network, the seconds of record, and the fault.
CASES = {
    "M6": (quakes.grid(12, 12, 12), 45, (3, 2), {"mw": 6.0, "strike_deg": 30}),
    "M7": (
        quakes.grid(14, 14, 16),
        65,
        (3, 2),
        {"mw": 7.0, "strike_deg": 50, "start": (0.1, 0.7), "asperities": [{"along": (0.5, 0.8)}]},
    ),
    "M9": (
        quakes.grid(6, 32, 30),
        240,
        (200, 0),
        {
            "mw": 9.0,
            "top_km": 8,
            "length_km": 480,
            "width_km": 160,
            "strike_deg": 180,
            "dip_deg": 14,
            "start": (0.12, 0.5),
            "asperities": _PATCHES,
        },
    ),
}
_COAST, _WIDE, _LAND = quakes.grid(5, 24, 30), quakes.grid(7, 20, 28), quakes.grid(11, 11, 25)
_THRUST = {"strike_deg": 180, "dip_deg": 16, "top_km": 10}
CASES |= {
    "M4.5": (quakes.grid(12, 12, 5), 30, (1, 1), {"mw": 4.5, "top_km": 8}),
    "crustal M7.5": (_WIDE, 130, (5, 0), {"mw": 7.5, "top_km": 0, "asperities": _PATCHES}),
    "crustal M7.7": (_WIDE, 150, (5, 0), {"mw": 7.7, "top_km": 0, "dip_deg": 40, "length_km": 140}),
    "crustal M8.1": (_WIDE, 220, (5, 0), {"mw": 8.1, "top_km": 0, "start": (0.15, 0.7)}),
    "interface M8": (_COAST, 170, (130, 0), {"mw": 8.0, **_THRUST, "start": (0.3, 0.5)}),
    "interface M8.5": (_COAST, 200, (130, 0), {"mw": 8.5, **_THRUST, "asperities": _PATCHES}),
    "slab M7": (_LAND, 90, (4, 3), {"mw": 7.0, "top_km": 110, "dip_deg": 50}),
    "slab M7.6": (_LAND, 110, (60, 3), {"mw": 7.6, "top_km": 55, "dip_deg": 60}),
}


def earthquake(east_km=0.0, north_km=0.0, name="main", **fault):
    latitude, longitude = position(east_km, north_km)
    return SimulatedEarthquake(name=name, latitude=latitude, longitude=longitude, **fault)


def shake(offsets_km, earthquakes, seconds, seed=0):
    """Acceleration in gal, shaped (stations, samples, 3)."""
    # That is 0.35 in intensity, about what tells real sites apart.
    arv400 = 10 ** np.random.default_rng(seed).normal(0, 0.2, len(offsets_km))
    sites = [site(f"S{k}", *at, arv400=arv400[k]) for k, at in enumerate(offsets_km)]
    return np.array(list(motion.records(earthquakes, sites, TravelTimes(), seed, seconds)))


def past(name, seed=0, folder=None):
    """As `yure score` holds a real one. `folder` is its cache."""
    offsets_km, gal, quake = case(name, seed)
    truth = CatalogueEntry(1000 * (START_S + ORIGIN_S), **quake.hypocentre.numbers)
    return prepare(name, quakes.recording(offsets_km, gal), truth, Settings(), cache=folder)


@cache
def case(name, seed=0):
    """Station offsets, their records, and the earthquake."""
    offsets_km, seconds, centre_km, fault = CASES[name]
    quake = earthquake(*centre_km, **fault)
    return offsets_km, shake(offsets_km, [quake], seconds, seed), quake
