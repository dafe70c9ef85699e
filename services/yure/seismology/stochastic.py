"""Strong motion by the stochastic Green's function method (Kamae, Irikura & Fukuchi 1991).

One small earthquake's motion is windowed noise with an omega-squared spectrum (Boore 1983). Delayed
and weighted copies of it are summed over the fault (Irikura 1986), which gives directivity.
Radiation is averaged over direction, attenuation is taken once for the whole fault, and the ground
is linear, with no surface waves or basins.
"""

import numpy as np
from scipy import fft

from yure.seismology import attenuation
from yure.seismology.arrays import RATE_HZ, Complex, Floats
from yure.seismology.fault import Fault, magnitude_mw
from yure.seismology.gmm.interface import setting_shares
from yure.seismology.traveltime import TravelTimes

_DENSITY_KG_M3 = 2700.0
_S_KM_S = 3.4
_P_KM_S = 1.73 * _S_KM_S
# Mean radiation (Boore & Boatwright 1984), and how each wave divides among north, east and up.
_P_SHARES = 0.52 * np.array([0.4, 0.4, 0.82])
_S_SHARES = 0.63 * np.array([0.68, 0.68, 0.28])
_FREE_SURFACE = 2.0
# P's corner frequency against S's (Kaneko & Shearer 2014). With the same loss along the path for
# both, shaking then grows from P to S as it does in real records.
_P_CORNER = 1.2
_KAPPA_S = 0.045
# The short-period level grows as the cube root of moment (Dan et al. 2001). Against theirs, it is
# set to follow the default models: by setting at Mw 7, and in decades for a unit of magnitude.
_LEVEL_NM_S2 = 2.46e10
_LEVELS, _LEVEL_SLOPES = np.log10([0.92, 1.25, 3.3]), np.array([0.11, 0.12, 0.2])
# The path is set so that intensity falls off as Si & Midorikawa (1999) found in Japan.
_Q_AT_1_HZ, _Q_EXPONENT = 160.0, 0.69
_SCATTER_S_PER_KM = 0.04
# Beyond this, waves are trapped in the crust and spread as the root of distance.
_TRAPPED_KM = 35.0
# From the source's rock up to generic rock (Boore & Joyner 1997), then 1.41 on to Vs 400 m/s.
_ROCK_HZ = np.log([0.01, 0.09, 0.16, 0.51, 0.8, 1.25, 2.26, 3.17, 6.05, 16.6, 61.2])
_ROCK_GAIN = np.log([1.0, 1.10, 1.18, 1.42, 1.58, 1.74, 2.06, 2.25, 2.58, 3.13, 4.0])
_TO_VS_400 = 1.41
_NOISE_SAMPLES = 1 << 15


class SimulatedRupture:
    def __init__(self, fault: Fault, times: TravelTimes, rng: np.random.Generator) -> None:
        self._times = times
        self._position_km, self._slip, self._start_s = fault.elements(rng)
        count = len(self._slip)
        # Irikura's N: the ratio of sizes, and so of rise times.
        self._ratio = np.sqrt(count)
        self._element_nm = fault.moment_nm / count / self._ratio
        mw = magnitude_mw(fault.moment_nm)
        excess = setting_shares(mw, fault.hypocentre_km[2]) @ (_LEVELS + _LEVEL_SLOPES * (mw - 7))
        # High frequencies add at random.
        level_nm_s2 = _LEVEL_NM_S2 * (1e7 * fault.moment_nm) ** (1 / 3) * 10**excess
        level_nm_s2 /= np.linalg.norm(self._slip)
        self._corner_hz = np.sqrt(level_nm_s2 / self._element_nm) / (2 * np.pi)
        # The fault's width sets it, but a long one slips for longer (Somerville et al. 1999).
        across_s = min(fault.width_km, fault.length_km) / (4 * fault.rupture_km_s)
        self._rise_s = max(across_s, 2.03e-9 * (1e7 * fault.moment_nm) ** (1 / 3))

    def motion_gal(
        self, east_north_km: Floats, noise: Floats, arv400: float = 1.0
    ) -> tuple[int, Floats]:
        """How many samples after the origin P comes, and from then on north, east and up."""
        away_km = np.linalg.norm(self._position_km[:, :2] - east_north_km, axis=1)
        depth_km = self._position_km[:, 2]
        range_km = np.maximum(np.hypot(away_km, depth_km), 2.0)
        weight = self._slip / range_km * np.sqrt(np.maximum(range_km / _TRAPPED_KM, 1))
        typical_km = float(np.average(range_km, weights=weight**2))
        p_at, s_at = (
            np.round((self._start_s + time(depth_km, away_km)) * RATE_HZ).astype(int)
            for time in (self._times.p_s, self._times.s_s)
        )
        first = int(p_at.min())
        lasting_s = 1 / self._corner_hz + _SCATTER_S_PER_KM * typical_km
        length = fft.next_fast_len(
            s_at.max() - first + int((6 * lasting_s + self._rise_s + 2) * RATE_HZ), real=True
        )
        hz = fft.rfftfreq(length, 1 / RATE_HZ)

        windowed = _windowed(noise, lasting_s, length)
        spectrum = np.zeros_like(windowed)
        for at, speed_km_s, shares, own in (
            (p_at, _P_KM_S, _P_SHARES, np.roll(windowed, 1, axis=0)),
            (s_at, _S_KM_S, _S_SHARES, windowed),
        ):
            summed = fft.rfft(np.bincount(at - first, weight, length))
            spectrum += (
                own * shares[:, None] * summed * self._element(hz, speed_km_s, typical_km, length)
            )
        site = 10 ** (attenuation.site_increment(arv400) / 2)
        return first, site * RATE_HZ * fft.irfft(spectrum * self._slip_filter(hz), length).T

    def _element(self, hz: Floats, speed_km_s: float, range_km: float, length: int) -> Complex:
        """One element's spectrum at 1 km in gal-seconds, with the losses of the whole path."""
        hz = np.maximum(hz, 1e-3)
        corner_hz = self._corner_hz * (_P_CORNER if speed_km_s > _S_KM_S else 1)
        source = self._element_nm * (2 * np.pi * hz) ** 2 / (1 + (hz / corner_hz) ** 2)
        medium = _FREE_SURFACE * 100 / (4 * np.pi * _DENSITY_KG_M3 * (1e3 * speed_km_s) ** 3 * 1e3)
        loss = np.pi * hz * (range_km / (_Q_AT_1_HZ * hz**_Q_EXPONENT * _S_KM_S) + _KAPPA_S)
        ground = np.interp(np.log(hz), _ROCK_HZ, _ROCK_GAIN)
        return _causal(np.log(source * medium * _TO_VS_400) + ground - loss, length)

    def _slip_filter(self, hz: Floats) -> Complex:
        """Makes up the large earthquake's longer rise time (Irikura et al. 1997)."""
        turn = 1 + 2j * np.pi * hz * self._rise_s
        return np.asarray(1 + (self._ratio - 1) * (1 - np.exp(-turn)) / (turn * (1 - np.exp(-1))))


def white_noise(rng: np.random.Generator) -> Floats:
    return rng.standard_normal((3, _NOISE_SAMPLES))


def _windowed(noise: Floats, lasting_s: float, length: int) -> Complex:
    """Spectra with a mean square of 1, of noise that rises quickly and dies away."""
    age = (np.arange(min(length, noise.shape[1])) + 1) / RATE_HZ / lasting_s
    shaped = noise[:, : len(age)] * np.sqrt(age) * np.exp(-2.5 * age)
    return np.asarray(fft.rfft(shaped / np.linalg.norm(shaped, axis=1, keepdims=True), length))


def _causal(log_amplitude: Floats, length: int) -> Complex:
    """The minimum-phase filter of this amplitude. With no phase, motion would come before P."""
    cepstrum = fft.irfft(np.maximum(log_amplitude, log_amplitude.max() - 12), length)
    cepstrum[1 : (length + 1) // 2] *= 2
    cepstrum[length // 2 + 1 :] = 0
    return np.asarray(np.exp(fft.rfft(cepstrum)))
