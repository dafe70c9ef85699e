"""Fits the constants of `seismology/fitted.py` to the test data: `make fit`.

It prints them, and then scores each earthquake with the constants that were fitted without it.
"""

from unittest import mock

import numpy as np

from support import simulated
from validation import growth, picks, relations, skill
from validation.records import CACHE, PATHS, Pool, experiment, load
from validation.tables import share_of
from yure.model.settings import Settings
from yure.seismology import fitted
from yure.tools.scoring import flaws, pooled

QUAKES = []


def prepared(case):
    quake = simulated.past(case, folder=CACHE) if case in simulated.CASES else load(case)
    return quake, growth.moments(quake)


def scored(task):
    number, constants = task
    with mock.patch.dict(vars(fitted), constants):
        if (quake := QUAKES[number]).name not in simulated.CASES:
            return pooled.score(quake, experiment())
        reports = quake.reports(Settings(), experiment().telemetry, range(len(quake.stations)))
    return flaws.outcome(reports, quake.truth, quake.intensity, None)


def magnitudes(name, replays):
    located = [own for own in replays if own.magnitude_error is not None]
    error, sigma = np.array([(abs(own.magnitude_error), own.magnitude_sigma) for own in located]).T
    too_high = sum("overshoot" in own.flaws for own in replays)
    return name, np.median(error), error.max(), share_of(error <= 2 * sigma), too_high


def tables():
    with Pool() as loading:
        QUAKES[:], moments = zip(*loading.map(prepared, [*simulated.CASES, *PATHS], 1), strict=True)
    real = QUAKES[(count := len(simulated.CASES)) :]
    # Mexico's sensors are too slow for PGA.
    relations.fit([quake for quake in real if "mexico" not in quake.name])
    picks.fit(real)
    constants, without = growth.fit(moments)
    for name, value in constants.items():
        print(name, np.round(value, 2).tolist(), flush=True)
    with Pool() as pool:
        found = pool.map(scored, enumerate(without), 1)
    made, real = found[:count], found[count:]
    return skill.of(pooled.summary(real, experiment())) | {
        "simulated": [
            ("Earthquake", "Warning, s", "Magnitude off", "Its sigma", "Flaws"),
            *(
                (
                    name,
                    skill.seconds(own.warning_s),
                    own.magnitude_error,
                    own.magnitude_sigma,
                    ", ".join(own.flaws),
                )
                for name, own in zip(simulated.CASES, made, strict=True)
            ),
        ],
        "magnitudes": [
            ("Replays", "Median error", "Worst", "Within two sigmas", "A warning's 0.7 too high"),
            magnitudes("Real", [replay for own in real for replay in own.replays]),
            magnitudes("Simulated", made),
        ],
    }
