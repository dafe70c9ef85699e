"""`yure calibrate` on made-up tables of 100,000 and 1,000,000 records: its time and its memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

STATIONS, A_QUAKE = 4000, 50
MEASURES = {"pga_gal": 1, "pgv_cm_s": 0.05, "sa0.3_gal": 2, "sa1.0_gal": 0.5, "sa3.0_gal": 0.1}


def write(folder, records):
    """Each earthquake is near a station, and is recorded by some of those around that."""
    rng = np.random.default_rng(0)
    at, term = rng.uniform((35, 10), (47, 28), (STATIONS, 2)), rng.normal(0, 0.5, STATIONS)
    with (folder / "peaks.csv").open("w") as peaks, (folder / "catalogue.csv").open("w") as quakes:
        print("event,origin_time,latitude,longitude,depth_km,magnitude", file=quakes)
        print("event,id,latitude,longitude", *MEASURES, sep=",", file=peaks)
        for event in range(records // A_QUAKE):
            epicentre, depth_km = rng.choice(at) + rng.normal(0, 0.1, 2), rng.uniform(2, 60)
            mw, when = (
                min(3.5 + rng.exponential(0.5), 7.5),
                np.datetime64("2000") + np.timedelta64(9 * event, "h"),
            )
            print(
                f"e{event}",
                f"{when}:00Z",
                *epicentre.round(3),
                f"{depth_km:.1f},{mw:.1f}",
                sep=",",
                file=quakes,
            )
            km = np.hypot(np.hypot(*((at - epicentre) * (111, 85)).T), depth_km)
            for k in rng.choice(np.argsort(km)[: 2 * A_QUAKE], A_QUAKE, replace=False):
                ln = 1.6 * mw - 1.5 * np.log(km[k]) - 1 + term[k] + rng.normal(0, 0.4)
                values = (
                    f"{own * np.exp(ln + rng.normal(0, 0.2)):.4g}" for own in MEASURES.values()
                )
                print(f"e{event},S{k}", *at[k].round(4), *values, sep=",", file=peaks)


def cost(records):
    """Seconds, and the most memory in MB."""
    with tempfile.TemporaryDirectory() as name:
        write(Path(name), records)
        command = "calibrate --peaks peaks.csv --catalogue catalogue.csv --out out"
        began_s = time.monotonic()
        child = subprocess.Popen(
            [sys.executable, "-m", "yure", *command.split()], cwd=name, stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        return np.array([time.monotonic() - began_s, usage.ru_maxrss / 1024])


if __name__ == "__main__":
    small, large = cost(100_000), cost(1_000_000)
    print(f"100,000 records: {small[0]:.0f} s and {small[1]:.0f} MB")
    print(f"1,000,000 records: {large[0]:.0f} s and {large[1]:.0f} MB")
    print(
        "Ten times the records: {:.1f} times the time and {:.1f} times the memory".format(
            *large / small
        )
    )
