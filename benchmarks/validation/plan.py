"""What five stations that `yure plan` proposes for the Mexican line gain, against its promise.

The targets are the region's largest towns. The sites are chosen for earthquakes anywhere, and then
an M7 is simulated near the new sites and away from them.
"""

import re
import shutil
import tempfile
from datetime import datetime
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path

import obspy

from support.command import read_alerts, read_csv, yure_command
from validation.records import path_of
from validation.tables import cell
from yure.formats.geography import towns
from yure.formats.tables import write_table
from yure.model.settings import Settings
from yure.tools.replay import load

EPICENTRES = (16.0, -96.0), (17.3, -95.2), (15.7, -96.9), (16.4, -98.0), (17.3, -101.0)
FAULT = '[[earthquakes]]\nname = "m7"\nlatitude = {}\nlongitude = {}\nmw = 7.0\nstrike_deg = 290\n'
COLUMNS, TOWNS = ("id", "latitude", "longitude"), 200
TODAY, PLANNED = ("--stations", "line.csv"), ("--planned", "yure-plan/proposed.csv")
TARGETS = "--targets", "towns.csv"


def compared(network, epicentre):
    """The first warning as promised and as replayed, each with and without the new stations."""
    folder = Path(shutil.copytree(network, network.with_name(str(epicentre))))

    def yure(*words):
        return yure_command(*words, cwd=folder).stdout

    (folder / "m7.toml").write_text(FAULT.format(*epicentre))
    small = "--seconds", 75, "--cell-km", 30
    yure("simulate", "m7.toml", *TODAY, *PLANNED, *small, "--out", "with")
    records = obspy.read(folder / "with/records.mseed")
    records.select(station="M*").write(folder / "with/without.mseed")
    (truth,) = read_csv(folder / "with/catalogue.csv", "event").values()
    source = ",".join(truth[name] for name in (*COLUMNS[1:], "depth_km", "magnitude"))
    seconds = []
    for name, more in (("without", ()), ("records", PLANNED)):
        said = yure(
            "plan", *TODAY, *more, *TARGETS, "--add", 0, "--source", source, "--out", "asked"
        )
        yure("replay", f"with/{name}.mseed", *TARGETS, "--out", name)
        issued = [a["issued_at"] for a in read_alerts(folder / name) if a["kind"] == "warning"]
        origin, *times = map(datetime.fromisoformat, (truth["origin_time"], *issued))
        warned_s = (times[0] - origin).total_seconds() if times else float("nan")
        seconds += float(re.search(r"comes after ([\d.]+) s", said)[1]), warned_s
    return "{}, {}".format(*(cell(own, ".1f") for own in epicentre)), *(
        cell(s, ".1f") for s in seconds
    )


def write_network(folder):
    folder.mkdir()
    known, (_, line) = towns.load(), load([path_of("mexico-0216")], Settings(), print)
    stations = ((f"M{k}", own.latitude, own.longitude) for k, own in enumerate(line.stations))
    write_table(folder / "line.csv", COLUMNS, stations)
    largest = known.within(-102, 15, -94, 18.2)[:TOWNS]
    write_table(
        folder / "towns.csv", COLUMNS, ((k, known.latitude[k], known.longitude[k]) for k in largest)
    )
    yure_command("plan", *TODAY, *TARGETS, cwd=folder)


def tables():
    head = "Epicentre", "Today, promised", "Replayed", "With the five, promised", "Replayed"
    with tempfile.TemporaryDirectory() as scratch, ThreadPool() as pool:
        write_network(network := Path(scratch, "network"))
        return {"plan": [head, *pool.map(partial(compared, network), EPICENTRES, 1)]}
