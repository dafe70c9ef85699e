"""How often a pick like this one comes as a P wave, as a later phase, and as noise.

Each density is per second, per decade of amplitude and per unit of verticality, so that they can
be compared. Time and amplitude count together, as in GaMMA (Zhu et al. 2022).
"""

import math
from typing import cast

import numpy as np
from scipy.special import expit

from yure.seismology import fitted
from yure.seismology.arrays import Flags, Floats, Values
from yure.seismology.kernels import Records

PICK = np.dtype(
    [
        ("station", "i8"),
        *((name, "f8") for name in ("time_s", "log_gal", "log_sigma", "log_snr", "verticality")),
        ("quiet_s", "f8"),  # since its station's last
        ("noise", "f8"),  # its density as noise
    ]
)
_STUDENT_PEAK = 8 / (3 * math.pi * math.sqrt(5))
# Noise that only just triggers peaks at about ten times its RMS. Twice that is a clear pick.
CLEAR_LOG_SNR = math.log10(20)
# A pick's error at the first station, and the share of the travel time beyond that which the
# velocity model misses: for a faint pick, and for a clear one.
_SIGMA_S, _SIGMA_SHARE = (0.4, 0.25), (0.05, 0.03)
_SOUND_KM_S, _SLOWEST_P_KM_S, _SLACK_S = 0.3, 4.5, 1.0
# One stray pick in so many begins a disturbance that reaches other stations. That is set as high
# as leaves real earthquakes undelayed. Its picks come within some 30 s, and are alike in amplitude.
_FRONT_SHARE, _IN_FRONT = 1e-6, 1 / 30
# Three standard deviations.
MOST_EXCESS = 3 * fitted.P_LOG_SIGMA
# Stations see one step of a rupture at delays that differ by about this, with their direction.
_GROWTH_SIGMA_S = 1.0
# The first pick of an earthquake may stand anywhere in the decades above the noise.
_FIRST_LOG_SNR_SIGMA = 1.5


def student(misfit: Values, sigma: Values) -> Floats:
    """With five degrees of freedom."""
    z = misfit / sigma
    spread = 1 + z * z / 5
    return cast(Floats, _STUDENT_PEAK / (sigma * spread * spread * spread))


def sigma_s(picks: Records, first_s: Values) -> Floats:
    is_clear = (picks["log_snr"] > CLEAR_LOG_SNR).astype(int)
    beyond_s = np.maximum(picks["time_s"] - first_s, 0)
    return np.asarray(np.take(_SIGMA_S, is_clear) + np.take(_SIGMA_SHARE, is_clear) * beyond_s)


def as_p(
    picks: Records, late_s: Values, sigma_s: Values, excess: Values = 0.0, log_sigma: Values = 0.0
) -> Floats:
    """`excess` is in log amplitude over the predicted, and `log_sigma` is the prediction's."""
    in_size = student(excess, np.hypot(picks["log_sigma"], log_sigma))
    in_size *= at_most(excess - log_sigma)
    return np.asarray(student(late_s, sigma_s) * in_size * like_p(picks))


def at_most(excess: Values) -> Floats:
    """Near 1 unless a log amplitude is further over the predicted than any site could put it."""
    return np.asarray(expit((MOST_EXCESS - excess) / (fitted.P_LOG_SIGMA / 2)))


def later_phase_hz(picks: Records, p_s: Floats, s_s: Floats, over_s: Floats) -> Floats:
    """From P, through S until the rupture is over, and in a coda that fades for as long again."""
    time_s = picks["time_s"]
    fading = np.exp(-np.maximum(time_s - over_s, 0) / np.maximum(over_s - p_s, 1))
    rate_hz = fitted.LATER_PHASE_HZ * fading * np.where(time_s < s_s, (1 + like_p(picks)) / 2, 1)
    rate_hz += fitted.S_PICKED * student(time_s - s_s - fitted.S_LATE_S, fitted.S_LATE_S)
    return np.asarray(rate_hz)


def growth_hz(delay_s: Floats, seen_s: Floats, stations: int) -> Floats:
    """A rupture that grows in steps triggers each station again as it did so many near ones."""
    rate_hz = np.zeros(len(delay_s))
    near = np.abs(delay_s) < seen_s.max(initial=-np.inf) + 3 * _GROWTH_SIGMA_S
    rate_hz[near] = student(delay_s[near, None] - seen_s, _GROWTH_SIGMA_S).sum(axis=1)
    return rate_hz / max(stations, 1)


def over_background(picks: Records, is_first: Flags) -> Floats:
    """A later phase barely clears the waves before it, unless the station missed those."""
    over = picks["log_snr"] - fitted.LATER_LOG_SNR
    return student(over, np.where(is_first, _FIRST_LOG_SNR_SIGMA, fitted.LATER_LOG_SNR_SIGMA))


def crossing_s(apart_km: Values) -> Values:
    """The most that two picks of one P wave may differ by."""
    return apart_km / _SLOWEST_P_KM_S + _SLACK_S


def front_hz(lag_s: float, apart_km: float) -> float:
    """A front that is no P wave has any slower speed, down to that of sound."""
    is_slow = crossing_s(apart_km) < lag_s < apart_km / _SOUND_KM_S + _SLACK_S
    return 1 / (lag_s * math.log(_SLOWEST_P_KM_S / _SOUND_KM_S)) if is_slow else 0.0


def log_odds_of_front(rivals: Floats, signs: int) -> float:
    """That picks with these densities otherwise all come of one disturbance, in any order.

    `signs` counts the picks around them that a slow front explains best.
    """
    log_share = math.log(_FRONT_SHARE) * max(1 - signs / 2, 0)
    return log_share + float(np.log1p(_IN_FRONT / np.sort(rivals)[1:]).sum())


def as_noise(log_snr: float, rate_hz: float) -> float:
    return rate_hz * float(student(log_snr - fitted.LATER_LOG_SNR, fitted.NOISE_LOG_SNR_SIGMA))


def like_p(picks: Records) -> Floats:
    """The density of a P wave's verticality. That of S and of noise is about even."""
    steepness = fitted.P_STEEPNESS
    return np.asarray(steepness * np.exp(steepness * (picks["verticality"] - 1)))
