"""When two tracks are one earthquake: part of its rupture, one of its phases, or its foreshock."""

import numpy as np

from yure.pipeline.hypocenter.evidence import as_picks
from yure.pipeline.hypocenter.magnitude import STANDS_OUT, STILL_TO_GROW, rupture_ms
from yure.pipeline.hypocenter.track import Track
from yure.seismology import attenuation, geo
from yure.seismology.p_wave import UEDA

# Two first locations of one earthquake may differ by this much.
SAME_PLACE_KM = 30.0
# No rupture runs faster than S for long.
_S_KM_S = 3.5
# One that is smaller may pause, and then go on to break a longer fault.
_LARGE = 6.5
# A rupture is over when its waves' RMS has fallen this far below their peak.
_FADED = 40.0
# A phase travels this far along from P's speed to S's, and its picks scatter by this much, and by
# this share of P's travel time.
_SLOWNESSES, _PHASE_SIGMA_S, _PHASE_SHARE = np.linspace(-0.25, 1.25, 13), 0.6, 0.02
# A start that is this much stronger in log amplitude, by a unit of Mp, is a main shock's.
_MAIN_SHOCK = UEDA.a
# After a larger start it is only the rupture growing.
_FORESHOCK = 5.5


def may_overlap(new: Track, old: Track) -> bool:
    """A quick test, which passes every pair that may be one earthquake."""
    first, growth_ms = new.founders[0], rupture_ms(old.size.magnitude + STILL_TO_GROW)
    until_ms = max(old.waves.until_ms[first.station] + growth_ms, old.settled_ms)
    return bool(old.waves.from_ms[first.station] - growth_ms < first.time_ms < until_ms)


def is_part_of(new: Track, old: Track) -> bool:
    return _is_rupture_of(new, old) or _is_phase_of(new, old)


def is_main_shock_of(new: Track, old: Track) -> bool:
    """It is far stronger, and yet so close that its first waves passed for the old one's."""
    first, picks = as_picks(old.founders), as_picks(new.founders)
    stronger = np.median(new.origin.log_gal(first["station"]) - first["log_gal"])
    # A small earthquake may be poorly located, but its first station is known.
    away_km = min(_apart_km(new, old), new.origin.hypocentral_km[first["station"][0]])
    if stronger < _MAIN_SHOCK or away_km > SAME_PLACE_KM or old.size.magnitude >= _FORESHOCK:
        return False
    has_passed = np.median(picks["log_gal"] - np.log10(old.most_gal(picks["station"]))) < 0
    return bool(has_passed) or _is_rupture_of(new, old)


def _is_rupture_of(new: Track, old: Track) -> bool:
    """It begins on the old one's fault, while that may still be breaking."""
    picks, magnitude = as_picks(new.founders), old.size.magnitude
    log_peak = np.log10(old.waves.peak_gal[picks["station"]])
    has_faded = np.median(log_peak - picks["log_gal"] + picks["log_snr"]) > np.log10(_FADED)
    magnitude = min(magnitude + STILL_TO_GROW, max(magnitude, _LARGE) if has_faded else np.inf)
    # Onsets, unlike origins, are not shifted by a poor depth.
    time_ms = 1000 * picks["time_s"]
    after_ms = np.median(time_ms - old.origin.p_ms[picks["station"]])
    has_begun = np.median(time_ms - old.waves.from_ms[picks["station"]]) > 0
    run_km = _S_KM_S * max(new.origin.origin_ms - old.origin.origin_ms, 0) / 1000
    reach_km = SAME_PLACE_KM + min(2 * attenuation.fault_length_km(magnitude), run_km)
    is_near = _apart_km(new, old) < reach_km + new.origin.posterior.epicenter_sigma_km
    return bool(is_near and has_begun and after_ms < rupture_ms(magnitude))


def _is_phase_of(new: Track, old: Track) -> bool:
    """Its onsets came among the old one's waves, and moved outward from it as one front."""
    picks = as_picks(new.arrivals.values())
    station, time_ms, waves = picks["station"], 1000 * picks["time_s"], old.waves
    is_among = (time_ms > waves.from_ms[station]) & (time_ms < waves.until_ms[station])
    # With no absorption, since a slab carries waves far.
    peak_gal = old.size.strength_gal_km / old.origin.hypocentral_km[station]
    is_among &= 10 ** picks["log_gal"] < STANDS_OUT * peak_gal
    p_ms, s_ms = old.origin.p_ms[station], old.origin.s_ms[station]
    delays_ms = time_ms - p_ms - _SLOWNESSES[:, None] * (s_ms - p_ms)
    scatter_ms = np.quantile(np.abs(delays_ms.T - np.median(delays_ms, axis=1)), 0.68, axis=0)
    sigma_ms = 1000 * _PHASE_SIGMA_S + _PHASE_SHARE * (p_ms.mean() - old.origin.origin_ms)
    return bool(is_among.mean() > 0.5 and scatter_ms.min() < sigma_ms)


def _apart_km(a: Track, b: Track) -> float:
    return float(geo.distance_km(a.origin.epicentre, b.origin.epicentre))
