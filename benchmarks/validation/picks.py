"""The statistics of picks, for `seismology/fitted.py`."""

import numpy as np

from yure.seismology import attenuation, p_wave
from yure.seismology.traveltime import TravelTimes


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


def fit(quakes):
    """These are read off all the earthquakes together."""

    def spread(values):
        return np.subtract(*np.percentile(values, (84, 16))) / 2

    firsts, laters, seconds = zip(*map(picks_by_phase, quakes), strict=True)
    scatter = [p_wave.UEDA.a * spread([mp for _, mp in own]) for own in firsts if len(own) > 3]
    steepness = 1 / np.mean([1 - pick.verticality for own in firsts for pick, _ in own])
    log_snr = [np.log10(pick.pmax_gal / pick.background_gal) for own in laters for pick in own]
    print(f"P_LOG_SIGMA {np.mean(scatter):.2f}, P_STEEPNESS {steepness:.1f}")
    print(f"LATER_LOG_SNR {np.median(log_snr):.2f}, LATER_LOG_SNR_SIGMA {spread(log_snr):.2f}")
    print(f"Later picks, with those of S and of growth: {len(log_snr) / sum(seconds):.3f} Hz")
