import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, signal

from support.streams import frame, in_a_row, stamp, through
from yure.pipeline.meter.service import MeterService
from yure.seismology import filters, intensity, long_period

SETUP = in_a_row(2)
PEAKS = ("pga_gal", "pgv_cm_s", "pga_jr_gal", "sva_cm_s")


def burst(seconds, seed=0):
    """Quiet, then shaking that dies away, so that the intensity window fills and empties."""
    time_s = np.arange(seconds * 100) / 100
    envelope = 0.05 + 80 * (time_s > 5) * np.exp(-np.abs(time_s - 5) / 9)
    noise = np.random.default_rng(seed).normal(size=(len(time_s), 3))
    return (noise * envelope[:, None] * (1, 0.7, 1.5)).astype(np.float32)


def filtered(sections, samples):
    return signal.sosfilt(sections, samples.astype(float), axis=0)


def test_realtime_intensity_equals_sorting_the_last_minute():
    samples, ends = burst(150), range(70, 15000, 70)
    weighted = filtered(filters.realtime_intensity(), samples)
    for end, shaking in zip(ends, through(MeterService(SETUP), samples, ends), strict=False):
        window = weighted[max(end - 6000, 0) : end]
        for measured, part in (
            (shaking.intensity, window),
            (shaking.vertical_intensity, window[:, 2:]),
        ):
            level_gal = np.sort(np.linalg.norm(part, axis=1))[-30]
            assert measured[0] == pytest.approx(2 * np.log10(level_gal) + 0.94, abs=1e-5)


def test_p_filter_equals_principal_components():
    samples, ends = burst(20), range(130, 2000, 130)
    samples[:, 0] += 0.8 * samples[:, 2]
    passed = filtered(filters.band_pass(0.5, 10), samples)
    for end, shaking in zip(ends, through(MeterService(SETUP), samples, ends), strict=False):
        window = passed[max(end - 400, 0) : end]
        values, vectors = np.linalg.eigh(window.T @ window)
        expected = (1 - (values[0] + values[1]) / (2 * values[2])) * abs(vectors[2, 2])
        assert shaking.p_filter[0] == pytest.approx(expected, abs=1e-4)


def test_displacement_is_the_grounds_at_short_periods_and_unknown_after_a_gap():
    time_s, meter = np.arange(30_000) / 100, MeterService(SETUP)
    moved_cm = 7 * np.sin(2 * np.pi * time_s / 4) * np.sin(np.pi * time_s / 100) ** 2
    gal = np.outer(np.gradient(np.gradient(moved_cm, 0.01), 0.01), (3, 3, 1))
    runs = ((first, gal[first:last]) for first, last in ((0, 9000), (9100, 19_000), (19_000, None)))
    before, during, after = (meter.step(stamp(), [frame([(0, *own)])])[0] for own in runs)
    assert before.displacement_cm[0] == pytest.approx(7, rel=0.01)
    assert np.isnan(during.displacement_cm[0])
    assert after.displacement_cm[0] == pytest.approx(7, rel=0.05)


def test_peaks_and_sva_equal_scipy():
    samples = burst(30)
    samples[0] = 0
    (shaking,) = through(MeterService(SETUP), samples, [])
    ground_gal = filtered(signal.butter(2, 1 / 19.48, "high", fs=100, output="sos"), samples[:, :2])
    ground_cm_s = integrate.cumulative_trapezoid(ground_gal, dx=0.01, axis=0, initial=0)
    time_s, spectrum = np.arange(len(samples)) / 100, []
    for w in 2 * np.pi / long_period.PERIODS_S:
        relative = [signal.lsim(([-1, 0], [1, 0.1 * w, w * w]), a, time_s)[1] for a in ground_gal.T]
        spectrum.append(np.hypot(*(relative + ground_cm_s.T)).max())
    np.testing.assert_allclose(shaking.spectrum_cm_s[0], spectrum, rtol=1e-5)
    railway_gal = filtered(filters.band_pass(0.05, 5), samples[:, :2])
    expected = [
        np.linalg.norm(motion, axis=1).max() for motion in (samples, ground_cm_s, railway_gal)
    ]
    assert [getattr(shaking, peak)[0] for peak in PEAKS] == pytest.approx(
        [*expected, max(spectrum)], 1e-5
    )


def test_the_published_test_vectors(data):
    time_s = np.arange(6000) / 100
    for row in csv.DictReader((data / "tables/test_vectors.csv").read_text().splitlines()):
        phase = 2 * np.pi * float(row["f_hz"]) * time_s
        shape = np.column_stack([np.sin(phase), 0.5 * np.cos(phase), 0.3 * np.sin(phase)])
        samples = float(row["amp_gal"]) * np.sin(np.pi * time_s / 60)[:, None] ** 2 * shape
        (shaking,) = through(MeterService(SETUP), samples, [])
        assert intensity.instrumental(samples) == pytest.approx(
            float(row["intensity_raw"]), abs=1e-3
        )
        assert shaking.intensity[0] == pytest.approx(float(row["realtime_max_2013"]), abs=1e-3)
        assert shaking.sva_cm_s[0] == pytest.approx(float(row["max_sva_cm_s"]), rel=5e-3)


@given(st.lists(st.integers(1, 7999), max_size=60))
def test_results_do_not_depend_on_where_frames_are_cut(cuts):
    samples = burst(80)
    (whole,), pieces = (
        through(MeterService(SETUP), samples, []),
        through(MeterService(SETUP), samples, cuts),
    )
    for name in ("intensity", "vertical_intensity", "p_filter"):
        assert getattr(pieces[-1], name) == getattr(whole, name)
    for name in PEAKS:
        assert max(getattr(piece, name) for piece in pieces) == getattr(whole, name)


def test_stations_in_a_ragged_frame_do_not_affect_each_other_and_repeats_are_skipped():
    samples, other = burst(10), burst(10, seed=1)
    runs = [
        (1, 0, other[:700]),
        (0, 0, samples[:600]),
        (1, 700, other[700:]),
        (0, 550, samples[550:]),
    ]
    (together,) = MeterService(SETUP).step(stamp(), [frame(runs)])
    (alone,) = through(MeterService(SETUP), samples, [])
    assert (together.intensity[3], together.p_filter[3]) == (alone.intensity[0], alone.p_filter[0])


def test_the_window_ages_through_a_gap():
    loud, quiet, meter = burst(10), burst(2), MeterService(SETUP)
    runs = [(0, 0, loud), (0, 3000, quiet), (0, 7100, quiet)]
    before, soon, later = meter.step(stamp(), [frame(runs)])[0].intensity
    assert soon == before > 3
    assert later < 0


def test_a_vertical_alone_is_measured_but_is_no_p_wave():
    samples = burst(10)
    samples[:, :2] = np.nan
    (shaking,) = through(MeterService(SETUP), samples, [])
    assert shaking.intensity == shaking.vertical_intensity > 3
    assert shaking.p_filter == shaking.sva_cm_s == 0


def test_a_station_outside_the_setup_is_refused():
    with pytest.raises(IndexError, match="station"):
        MeterService(SETUP).step(stamp(), [frame([(2, 0, burst(1))])])


def test_the_held_peaks_are_those_of_an_independent_solution_and_lapse_within_a_minute():
    time_s = np.arange(9000) / 100
    band = signal.butter(2, (0.3, 8), "bandpass", fs=100, output="sos")
    gal = signal.sosfilt(band, np.random.default_rng(0).normal(0, 99, (9000, 3)), axis=0)
    gal *= np.exp(-(((time_s - 10) / 4) ** 2))[:, None]

    def response(period_s, damping, numerator):
        w = 2 * np.pi / period_s
        system = numerator(w), [1, 2 * damping * w, w**2]
        return np.array([signal.lsim(system, own[:2500], time_s[:2500])[1] for own in gal.T[:2]])

    sa_gal = [abs(response(s, 0.05, lambda w: [w**2])).max() for s in (0.3, 1, 3)]
    periods_s = np.linspace(0.1, 2.5, 25)
    sv_cm_s = [np.hypot(*response(s, 0.2, lambda _: [1, 0])).max() for s in periods_s]
    first, last = through(MeterService(in_a_row(1)), gal, [2500])
    expected = abs(gal[:, :2]).max(), np.trapezoid(sv_cm_s, periods_s) / 2.4, *sa_gal
    assert first.peaks[0, [0, 3, 4, 5, 6]] == pytest.approx(expected, rel=0.06)
    # The 3 s oscillator is still ringing at the start of the last minute.
    assert (last.peaks < first.peaks / 10).all()
