"""How often `yure check` finds a wrong gain, and how often it blames a right one.

Each real earthquake is checked as it is, and then with one station in twelve made wrong.
"""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from yure.model.settings import Settings
from yure.tools.check.gains import wrong_gains
from yure.tools.replay import load

EVENTS = "ridgecrest chihshang emilia christchurch pazarcik iwate tokachi chiba miyagi italy"
FACTORS = 3, 1 / 3, 5, 1 / 5

print(f"{'':14} stations  blamed" + "".join(f"{f'found x{f:.2g}':>12}" for f in FACTORS))
totals = np.zeros((2, 1 + len(FACTORS)), int)
for name in EVENTS.split():
    path = next(Path(sys.argv[1]).glob(f"*/*{name}*.tar.gz"))
    setup, recording = load([path], Settings(), lambda _: None)
    packets, count = defaultdict(list), len(recording.stations)
    for packet in recording.packets:
        packets[packet.channel].append(packet)
    blamed = wrong_gains(setup, recording.stations, packets)
    row = [(len(blamed), count)]
    for seed, factor in enumerate(FACTORS):
        sound = np.setdiff1d(range(count), list(blamed))
        wrong = np.random.default_rng(seed).choice(sound, max(count // 12, 1), replace=False)
        stations = list(recording.stations)
        for k in wrong:
            epochs = {
                channel: [replace(e, units_per_count=factor * e.units_per_count) for e in own]
                for channel, own in stations[k].epochs.items()
            }
            stations[k] = replace(stations[k], epochs=epochs)
        row.append((len(wrong_gains(setup, stations, packets).keys() & {*wrong}), len(wrong)))
    totals += np.transpose(row)
    print(
        f"{name:14} {count:8} {len(blamed):7}"
        + "".join(f"{f'{a} of {b}':>12}" for a, b in row[1:]),
        flush=True,
    )
print(
    f"{'all':23}"
    + "".join(f"{share:{12 if k else 8}.0%}" for k, share in enumerate(totals[0] / totals[1]))
)
