"""How soon a network can warn, and what losing some of its stations costs."""

import numpy as np

from yure.model.setup import Setup
from yure.seismology import coverage
from yure.seismology.arrays import Flags, Floats
from yure.seismology.traveltime import TravelTimes
from yure.text import some

# Of most damaging earthquakes in the crust.
USUAL_DEPTH_KM = 10.0


def first_warning_s(
    setup: Setup, works: Flags, late_s: Floats, depth_km: float, epicentres: Floats
) -> Floats:
    """After the origin of a strong earthquake under each of those unit vectors."""
    needed = min(setup.tuning.hypocenter.min_stations, int(works.sum()))
    stations, times = setup.station_vectors[works], TravelTimes(setup.velocity_model)
    known_s, _ = coverage.first_arrivals(
        stations, late_s[works], epicentres, depth_km, times, needed
    )
    return known_s[:, -1] + coverage.GROWTH_S


def cost_of_losing(setup: Setup, lost: Flags, away: Flags) -> str:
    """In words. `away` has the stations that are dead or muted already."""
    before, after = ~away, ~away & ~lost
    words = f"{after.sum():,} of {len(after):,} stations are left"
    if after.sum() < 2:
        return f"{words}, so no warning is possible"
    under, none_s = setup.station_vectors[lost], np.zeros(len(lost))
    was_s, now_s = (
        first_warning_s(setup, works, none_s, USUAL_DEPTH_KM, under) for works in (before, after)
    )
    later_s = (now_s - was_s).max(initial=0)
    near = coverage.Neighbourhoods(setup.station_vectors, setup.sites.vectors[setup.targets])
    bare = setup.targets[near.uncovered(after) & ~near.uncovered(before)]
    names = [setup.sites.id[site] for site in bare]
    cover = f"no longer covered: {some(names)}" if names else "no target loses cover"
    return f"{words}; an earthquake there is warned of up to {later_s:.1f} s later; {cover}"
