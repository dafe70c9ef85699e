"""`yure replay` on a continuous archive: its speed on one core, and its memory over many days.

python benchmarks/continuous.py FOLDER [COLUMNS ROWS DAYS EARTHQUAKES_A_DAY]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pymseed

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support import quakes, sds


def replayed(folder, days, *options):
    """Seconds on the core, peak megabytes, and the alerts."""
    out = folder / "out"
    window = "--start", "2024-03-01", "--end", f"2024-03-{1 + days:02}"
    command = [sys.executable, "-m", "yure", "replay", folder / "sds", "--out", out, *window]
    with subprocess.Popen([*command, *options], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the replay failed")
    alerts = list(map(json.loads, (out / "alerts.jsonl").read_text().splitlines()))
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, alerts


def decoding_s(folder):
    began = time.process_time()
    for path in folder.glob("sds/2024/*/*/*/*.2024.061"):
        pymseed.MS3TraceList.from_file(path, unpack_data=True)
    return time.process_time() - began


def main(folder, columns=10, rows=10, days=1, a_day=12):
    offsets_km, rng = quakes.grid(columns, rows), np.random.default_rng(0)
    magnitudes = [6.5, *(3 - np.log10(rng.random(a_day - 1))).clip(max=6)]
    # The same each day, so that no day needs more memory for its own sake.
    day = [
        (m, rng.uniform(0, sds.DAY_S), *rng.uniform(*np.quantile(offsets_km, (0, 1)), 2))
        for m in magnitudes
    ]
    laid = [quakes.Quake(m, at_s + k * sds.DAY_S, *at) for k in range(days) for m, at_s, *at in day]
    if not (folder / "sds/stations.xml").exists():
        sds.write(folder / "sds", offsets_km, (0, days * sds.DAY_S), laid)
    spent_s, megabytes, alerts = replayed(folder, 1)
    series = len({alert["event_id"] for alert in alerts})
    print(f"{len(offsets_km)} stations, one day, {a_day} earthquakes of M3 and up: {series} series")
    print(f"  {sds.DAY_S / spent_s:.0f} times faster than real time, in {megabytes:.0f} MB")
    print(f"  {spent_s / decoding_s(folder):.1f} times as long as decoding alone")
    if days > 1:
        _, most, _ = replayed(folder, days)
        print(f"  {days} days take {most:.0f} MB, {most / megabytes:.2f} times one day's")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
