"""The second demo: a simulated rupture of the Rokko-Awaji fault, under a dense network."""

from pathlib import Path

import numpy as np
import shapely

from yure.formats import scenarios
from yure.formats.geography import land
from yure.network.sites import Site
from yure.shipped import EXAMPLES
from yure.tools.simulation import files, motion
from yure.tools.simulation.faults import read_plan

TARGETS = EXAMPLES / "kansai.csv"
_REACH_KM, _APART_KM, _SECONDS = 100, 14, 80


def prepare(folder: Path) -> None:
    """Writes the records. The shakemap's scenario is the even rupture, not the actual one."""
    plan, times = read_plan(EXAMPLES / "rokko-awaji.toml"), motion.travel_times(None)
    lattice = motion.extent(plan.earthquakes, _REACH_KM, _APART_KM, 1000)
    jitter = np.random.default_rng(0).uniform(-0.35, 0.35, (2, lattice.rows * lattice.columns))
    steps = [[lattice.latitude_step], [lattice.longitude_step]]
    latitude, longitude = lattice.points() + jitter * steps
    ashore = shapely.contains_xy(land.within(*lattice.outline.bounds), longitude, latitude)
    stations = [
        Site(f"S{k:03}", *at)
        for k, at in enumerate(zip(latitude[ashore], longitude[ashore], strict=True))
    ]

    folder.mkdir(parents=True, exist_ok=True)
    actual, (uniform,) = plan.only(["actual"]), plan.only(["uniform"]).earthquakes
    records = motion.records(actual.earthquakes, stations, times, 0, _SECONDS)
    files.write(actual, stations, records, folder)
    scenarios.save(motion.scenario(uniform, times, 0, _REACH_KM, 6), folder / "scenarios")
