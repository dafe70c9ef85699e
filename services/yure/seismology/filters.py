"""Causal filters for the 100 Hz grid, as second-order sections in SciPy's layout."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from yure.seismology import long_period
from yure.seismology.arrays import RATE_HZ, Floats

_DT_S = 1 / RATE_HZ
_LONG_PERIOD_CUT_HZ = 1 / 19.48


def band_pass(low_hz: float, high_hz: float) -> Floats:
    return np.asarray(signal.butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos"))


def high_pass(hz: float) -> Floats:
    return np.asarray(signal.butter(2, hz, "highpass", fs=RATE_HZ, output="sos"))


def without_drift() -> Floats:
    """Passes every period that makes a peak of acceleration, and a sixtieth of 0.02 Hz."""
    return high_pass(0.15)


def realtime_intensity() -> Floats:
    """The causal stand-in for JMA's intensity weights (Kunugi et al. 2013)."""

    def first_order_pair(*stages: tuple[float, float, float]) -> Floats:
        (b1, a1), (b2, a2) = (
            signal.bilinear([1, a * 2 * np.pi * hz], [b, 2 * np.pi * hz], RATE_HZ)
            for a, b, hz in stages
        )
        return _section(np.convolve(b1, b2), np.convolve(a1, a2))

    def quadratic(hz: float, damping: float) -> Floats:
        w = 2 * np.pi * hz
        stiff, drag = 12 / _DT_S**2, 12 * damping * w / _DT_S
        return np.array([stiff + drag + w**2, 10 * w**2 - 2 * stiff, stiff - drag + w**2])

    def low_pass(hz: float, damping: float) -> Floats:
        return _section((2 * np.pi * hz) ** 2 * np.array([1, 10, 1]), quadratic(hz, damping))

    sections = np.array(
        [
            first_order_pair((0, 1, 0.45), (1, 2, 7)),
            first_order_pair((4, 8, 7), (0.25, 0.5, 7)),
            _section(quadratic(0.5, 1), quadratic(0.5, 0.75)),
            low_pass(12, 0.9),
            low_pass(20, 0.6),
            low_pass(30, 0.6),
        ]
    )
    sections[0, :3] *= 1.262
    return sections


def long_period_high_pass() -> Floats:
    """What JMA applies to each horizontal before it computes Sva."""
    return high_pass(_LONG_PERIOD_CUT_HZ)


def ground_velocity() -> Floats:
    """That high-pass and a trapezoid integral in one section, which cannot drift."""
    (cut,) = long_period_high_pass()
    return _section(cut[0] * _DT_S / 2 * np.array([1, 0, -1]), cut[3:])[None]


def oscillators() -> Floats:
    """Acceleration to relative velocity, one section for each long period."""
    return np.array(
        [relative_velocity(period_s, long_period.DAMPING) for period_s in long_period.PERIODS_S]
    )


def pseudo_acceleration(period_s: float, damping: float) -> Floats:
    return _oscillator([(2 * np.pi / period_s) ** 2], period_s, damping)


def relative_velocity(period_s: float, damping: float) -> Floats:
    return _oscillator([-1, 0], period_s, damping)


def displacement_seismograph() -> Floats:
    """Gal to centimetres on the 6 s, 0.55-damped instrument that JMA magnitudes assume."""
    return _oscillator([1], 6.0, 0.55)[None]


def long_displacement() -> Floats:
    """Gal to centimetres by a third-order Bessel high-pass at 100 s (Katsumata et al. 2013)."""
    zeros, poles, gain = signal.bessel(3, 2 * np.pi / 100, "high", True, "zpk", norm="mag")
    return np.asarray(signal.zpk2sos(*signal.bilinear_zpk(zeros[:1], poles, gain, RATE_HZ)))


def _oscillator(numerator: Sequence[float], period_s: float, damping: float) -> Floats:
    # A first-order hold is exact when acceleration is linear between samples.
    w = 2 * np.pi / period_s
    system = (np.array(numerator, dtype=float), np.array([1, 2 * damping * w, w**2]))
    b, a, _ = signal.cont2discrete(system, _DT_S, method="foh")
    return _section(np.ravel(b), np.ravel(a))


def _section(b: Floats, a: Floats) -> Floats:
    return np.asarray(np.concatenate([b, a]) / a[0])
