"""Checks the constants of `seismology/fitted.py` against the test data: `make fit`.

The fusion is run with sets of constants spread evenly over their ranges. The set that best meets
the aims is then chosen without each earthquake in turn, and that earthquake is scored with it.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import chain
from unittest import mock

import numpy as np
from scipy.stats import qmc

from validation import relations
from validation.records import PATHS, Pool, experiment, load
from validation.skill import at_sites
from yure.model.messages import Alert, PredictionFrame
from yure.model.settings import Settings
from yure.pipeline.alerts.service import AlertsService
from yure.seismology import attenuation, fitted, magnitude, p_wave
from yure.seismology.traveltime import TravelTimes
from yure.tools.scoring import pooled, sites

RANGES = {
    "STEP": (1.5, 2.0),
    "TAKEN_SHARE": (0.2, 0.9),
    "RISE_S": (2.0, 4.0),
    "RISE_SHARE": (0.35, 0.65),
    "STILL_RISING": (0.15, 0.5),
    "AREA_SIGMA": (0.7, 1.4),
    "SITE_SIGMA": (0.3, 0.5),
    "UNLIKE_KM": (12.0, 40.0),
    "POINT_LOSS": (1.1, 1.7),
    "RUPTURE_LOSS": (0.3, 0.7),
}
SETS = 16
AIMS = {"within_one": 0.9, "in_time": 0.98, "warned_rightly": 0.9, "precision": 0.75, "recall": 0.9}
UNTIL_MS = 150_000
EVENTS = []


def prepared(path):
    """The earthquake, and if it was strongly felt, what alerts is given by each half."""
    quake, halves = load(path), []
    for given, targets in pooled.halves(quake) if (quake.intensity >= 4).sum() >= 5 else ():
        setup, ticks = quake.setup(Settings(), given, targets), defaultdict(list)
        for message in chain.from_iterable(quake.play(setup, given, experiment().telemetry)):
            if isinstance(message, PredictionFrame):
                if message.stamp.clock_ms > quake.truth.origin_ms + UNTIL_MS:
                    break
                ticks[message.stamp].append(message)
        # A copy, since the models that the replay left in it cannot be pickled.
        halves.append((replace(setup), given, targets, ticks))
    return quake, halves


def verdicts(task):
    number, changes = task
    (quake, halves), parts = EVENTS[number], []
    with mock.patch.dict(vars(fitted), changes):
        for setup, given, targets, ticks in halves:
            service = AlertsService(setup)
            sent = (m for stamp, frames in ticks.items() for m in service.step(stamp, frames))
            reports = [message for message in sent if isinstance(message, Alert)]
            parts.append(sites.judge(quake, TravelTimes(), given, targets, reports))
    return sites.joined(parts)


def margin(parts):
    """Over the aim that is least well met."""
    shares = sites.shares(sites.joined(parts))
    return min(shares[name]["share"] - aim for name, aim in AIMS.items())


def fit_fusion():
    felt = [number for number, (_, halves) in enumerate(EVENTS) if halves]
    points = qmc.scale(
        qmc.Sobol(len(RANGES), rng=0).random(SETS), *zip(*RANGES.values(), strict=True)
    )
    sets = [dict(zip(RANGES, point, strict=True)) for point in points.round(2).tolist()]
    with Pool() as pool:
        tried = pool.map(verdicts, [(number, own) for own in [{}, *sets] for number in felt], 1)
    shipped, *by_set = (tried[k : k + len(felt)] for k in range(0, len(tried), len(felt)))
    left_out = [
        max(by_set, key=lambda own, k=k: margin(own[:k] + own[k + 1 :]))[k]
        for k in range(len(felt))
    ]
    rows = [(EVENTS[n][0].name, v) for n, v in zip(felt, left_out, strict=True)]
    rows += [("**Pooled**", sites.joined(left_out)), ("As shipped", sites.joined(shipped))]
    return list(at_sites((name, sites.shares(v)) for name, v in rows))


def picks_by_phase(quake):
    """At its 40 nearest stations: the P picks, the later ones, and the seconds that those had."""
    truth, times, early = quake.truth, TravelTimes(), {}
    for _, pick in quake.metered.picks:
        key = pick.station, pick.onset_ms
        if key not in early or pick.peak_ms <= pick.onset_ms + 1700:
            early[key] = pick
    first, later, seconds = [], [], 0
    for station in np.argsort(quake.epicentral_km)[:40]:
        path = truth.depth_km, quake.epicentral_km[station]
        p_ms, s_ms = (truth.origin_ms + 1000 * time(*path) for time in (times.p_s, times.s_s))
        over_ms = s_ms + 2000 + 1000 * attenuation.rupture_s(truth.magnitude)
        own = [
            p for p in early.values() if p.station == station and p_ms - 3000 < p.onset_ms < over_ms
        ]
        if own and own[0].onset_ms < p_ms + 3000:
            first.append((own[0], p_wave.UEDA.magnitude(own[0].pmax_gal, np.hypot(*path))))
            later, seconds = later + own[1:], seconds + (over_ms - p_ms) / 1000
    return first, later, seconds


def fit_picks():
    """These are read off all the earthquakes together."""

    def spread(values):
        return np.subtract(*np.percentile(values, (84, 16))) / 2

    firsts, laters, seconds = zip(*(picks_by_phase(quake) for quake, _ in EVENTS), strict=True)
    scatter = [p_wave.UEDA.a * spread([mp for _, mp in own]) for own in firsts if len(own) > 3]
    steepness = 1 / np.mean([1 - pick.verticality for own in firsts for pick, _ in own])
    log_snr = [np.log10(pick.pmax_gal / pick.background_gal) for own in laters for pick in own]
    print(f"P_LOG_SIGMA {np.mean(scatter):.2f}, P_STEEPNESS {steepness:.1f}")
    print(f"LATER_LOG_SNR {np.median(log_snr):.2f}, LATER_LOG_SNR_SIGMA {spread(log_snr):.2f}")
    print(f"Later picks, with those of S and of growth: {len(log_snr) / sum(seconds):.3f} Hz")


def all_phase_magnitude(quake):
    """The median of the 15 nearest sound stations, from the catalogue's source."""
    truth, peak_um = quake.truth, defaultdict(float)
    s_ms = truth.origin_ms + 1000 * TravelTimes().s_s(truth.depth_km, quake.epicentral_km)
    for _, pick in quake.metered.picks:
        sound = not np.isnan(quake.intensity[pick.station])
        if sound and truth.origin_ms < pick.onset_ms < s_ms[pick.station]:
            peak_um[pick.station] = max(peak_um[pick.station], pick.displacement_um)
    range_km = np.hypot(quake.epicentral_km, truth.depth_km)
    nearest = sorted(peak_um, key=range_km.__getitem__)[:15]
    return np.median(
        [magnitude.from_all_phases(peak_um[k], range_km[k], truth.depth_km) for k in nearest]
    )


def fit_magnitude():
    found = [(all_phase_magnitude(quake), quake.truth) for quake, _ in EVENTS]
    excess = np.array([m - truth.magnitude for m, truth in found])
    terms = np.array([(1, magnitude.surface_wave_share(m, truth.depth_km)) for m, truth in found])

    def solved(kept):
        return np.linalg.lstsq(terms[kept], excess[kept])[0]

    others = ~np.eye(len(found), dtype=bool)
    left_out = excess - [row @ solved(kept) for row, kept in zip(terms, others, strict=True)]
    print("ALL_PHASE_EXCESS {:.2f}, SURFACE_WAVE_EXCESS {:.2f}".format(*solved(slice(None))))
    return [
        (f"Each of {len(found)} left out", "Median error", "Worst"),
        ("With the correction", np.median(abs(left_out)), abs(left_out).max()),
        ("Without it", np.median(abs(excess)), abs(excess).max()),
    ]


def tables():
    with Pool() as loading:
        EVENTS[:] = loading.map(prepared, PATHS, 1)
    # Mexico's sensors are too slow for PGA.
    relations.fit([quake for quake, _ in EVENTS if "mexico" not in quake.name])
    fit_picks()
    return {"magnitude-left-out": fit_magnitude(), "fusion-left-out": fit_fusion()}
