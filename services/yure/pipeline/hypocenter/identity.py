"""When two tracks are one earthquake: part of its rupture, one of its phases, or its foreshock."""

import math

import numpy as np
from scipy.special import ndtr

from yure.pipeline.hypocenter.evidence import EARLY_MS, as_picks
from yure.pipeline.hypocenter.magnitude import STILL_TO_GROW, rupture_ms
from yure.pipeline.hypocenter.track import Track
from yure.seismology import geo
from yure.seismology.field.rupture import LENGTH_SIGMA, usual_length_km
from yure.seismology.p_wave import UEDA
from yure.seismology.tracking import densities
from yure.seismology.tracking.posterior import independence

# Two first locations of one earthquake may differ by this much.
SAME_PLACE_KM = 30.0
# No rupture runs faster than S for long.
_S_KM_S = 3.5
# A burst lies about this far from the rupture's line, and this share of its length more.
_BLUR_KM, _WIDTH = 15.0, 0.15
# The least rupture lasts this long, and a longer one runs at this speed or more.
_RISE_S, _RUPTURE_KM_S = 4.0, 2.0
# While it runs, the RMS of its waves stays within about so many decades of their peak.
_FADING, _FADING_SIGMA = 1.4, 0.25
# Where and while a rupture may run, its bursts are so much commoner than other earthquakes.
_BURSTS = 80
# A phase travels this far along from P's speed to S's, and its picks scatter by this much, and by
# this share of the time that P takes to cross their stations.
_SLOWNESSES, _PHASE_SIGMA_S, _PHASE_SHARE = np.linspace(-0.25, 1.25, 13), 0.4, 0.04
# The log chance of such a phase at any one speed and time; and of a burst's P, in a rupture. Each
# has 3 added, since a new earthquake needs strong odds against these too.
_LOG_PHASE, _LOG_BURST = -4.0, 2.0
# A start that is this much stronger in log amplitude, by a unit of Mp, is a main shock's.
_MAIN_SHOCK = UEDA.a
# After a larger start it is only the rupture growing.
_FORESHOCK = 5.5


def may_overlap(new: Track, old: Track) -> bool:
    """A quick test, which passes every pair that may be one earthquake."""
    first, growth_ms = new.founders[0], rupture_ms(old.size.magnitude + STILL_TO_GROW)
    until_ms = max(old.waves.until_ms[first.station] + growth_ms, old.settled_ms)
    return bool(old.waves.from_ms[first.station] - growth_ms < first.time_ms < until_ms)


def log_odds_of_part(new: Track, old: Track) -> float:
    return float(np.logaddexp(math.log(rupture_odds(new, old) + 1e-9), phase_log_odds(new, old)))


def is_main_shock_of(new: Track, old: Track) -> bool:
    """It is far stronger, and yet so close that its first waves passed for the old one's."""
    first, picks = as_picks(old.founders), as_picks(new.founders)
    stronger = np.median(new.origin.log_gal(first["station"]) - first["log_gal"])
    # A small earthquake may be poorly located, but its first station is known.
    away_km = min(_apart_km(new, old), new.origin.hypocentral_km[first["station"][0]])
    if stronger < _MAIN_SHOCK or away_km > SAME_PLACE_KM or old.size.magnitude >= _FORESHOCK:
        return False
    has_passed = np.median(picks["log_gal"] - np.log10(old.most_gal(picks["station"]))) < 0
    return bool(has_passed) or rupture_odds(new, old) > 1


def rupture_odds(new: Track, old: Track) -> float:
    """That it is a burst of the old one's rupture, against its being another earthquake.

    Both explain its picks. But the rupture must be long enough to have lasted until then, and to
    have run to there, and the ground must not have fallen quiet meanwhile.
    """
    picks, apart_km = as_picks(new.founders), _apart_km(new, old)
    station, time_ms = picks["station"], 1000 * picks["time_s"]
    if np.median(time_ms - old.waves.from_ms[station]) <= 0:
        return 0.0
    # Onsets, unlike origins, are not shifted by a poor depth.
    after_s = np.median(time_ms - old.origin.p_ms[station]) / 1000
    usual_km = usual_length_km(old.size.magnitude)
    blur_km = math.hypot(_BLUR_KM, _WIDTH * usual_km, new.origin.posterior.epicenter_sigma_km)
    needed_km = max(apart_km - 2 * blur_km, _RUPTURE_KM_S * (after_s - _RISE_S), 0.01)
    run_km = _S_KM_S * max(new.origin.origin_ms - old.origin.origin_ms, 0) / 1000
    fading = [
        math.log10(p.as_of(o.time_ms - EARLY_MS).pmax_gal / max(o.latest.background_gal, 1e-9))
        for o in new.founders
        if (p := old.arrivals.get(o.station)) and p.time_ms < o.time_ms - 2 * EARLY_MS
    ]
    # Each in standard deviations.
    margins = (
        math.log10(usual_km / needed_km) / math.hypot(LENGTH_SIGMA, 0.59 * old.size.sigma),
        (run_km - apart_km) / blur_km + 1,
        (_FADING - np.median(fading or [0])) / _FADING_SIGMA,
    )
    its_way = blur_km / math.hypot(blur_km, apart_km)
    return float(_BURSTS * its_way * ndtr(margins).prod())


def phase_log_odds(new: Track, old: Track) -> float:
    """That its picks are one of the old one's phases, moving outward, against their being its P."""
    picks, rivals = as_picks(new.located_from), np.array(list(new.located_from.values()))
    station, time_ms, waves = picks["station"], 1000 * picks["time_s"], old.waves
    is_among = (time_ms > waves.from_ms[station]) & (time_ms < waves.until_ms[station])
    p_ms, s_ms = old.origin.p_ms[station], old.origin.s_ms[station]
    delays_s = (time_ms - p_ms - _SLOWNESSES[:, None] * (s_ms - p_ms)) / 1000
    sigma_s = _PHASE_SIGMA_S + _PHASE_SHARE * np.ptp(p_ms) / 1000
    delay_s = np.median(delays_s, axis=1)
    in_time = densities.student(delays_s - delay_s[:, None], sigma_s)
    is_burst = (np.abs(_SLOWNESSES) < 0.2) & (1000 * delay_s < old.size.rupture_ms)
    in_time[is_burst] *= densities.like_p(picks)
    gain = np.log1p(in_time * is_among * old.in_size(picks) / rivals).sum(axis=1)
    log_odds = gain * independence(len(picks)) + np.where(is_burst, _LOG_BURST, _LOG_PHASE)
    return float(log_odds.max() - new.origin.posterior.log_odds)


def _apart_km(a: Track, b: Track) -> float:
    return float(geo.distance_km(a.origin.epicentre, b.origin.epicentre))
