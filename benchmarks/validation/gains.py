"""How often `yure check` finds a wrong gain, and how often it blames a right one.

Each real earthquake is checked as it is, and then with one station in twelve made wrong.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from validation.records import DATA, Pool
from yure.model.settings import Settings
from yure.tools.check.gains import wrong_gains
from yure.tools.replay import load

EVENTS = "2019-ridgecrest chihshang emilia christchurch pazarcik iwate tokachi chiba miyagi italy"
FACTORS = {"×3": 3, "÷3": 1 / 3, "×5": 5, "÷5": 1 / 5}


def counts(name):
    """Of stations that are named, and that could be: as they are, and then for each factor."""
    setup, recording = load([next(DATA.glob(f"*/*{name}*.tar.gz"))], Settings(), lambda _: None)
    packets, count = defaultdict(list), len(recording.stations)
    for packet in recording.packets:
        packets[packet.channel].append(packet)
    blamed = wrong_gains(setup, recording.stations, packets)
    row = [(len(blamed), count)]
    for seed, factor in enumerate(FACTORS.values()):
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
    return row


def tables():
    with Pool() as pool:
        found = pool.map(counts, names := EVENTS.split(), 1)
    return {
        "gains": [
            ("Records", "Named as they are", *(f"Found at {factor}" for factor in FACTORS)),
            *((n, *(f"{a} of {b}" for a, b in row)) for n, row in zip(names, found, strict=True)),
            ("**Pooled**", *(f"{a / b:.0%} of {b}" for a, b in np.sum(found, axis=0))),
        ]
    }
