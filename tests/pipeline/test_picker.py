import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from support.streams import START_MS, frame, in_a_row, stamp, through
from yure.pipeline.picker.service import PickerService
from yure.seismology import filters

SETUP = in_a_row(1)
P, S = (0.3, 0.3, 1), (1, 1, 0.2)


def record(seconds, *waves):
    """Noise, and for each (onset in seconds, gal, direction) a wave that dies away."""
    rng, time_s = np.random.default_rng(0), np.arange(seconds * 100) / 100
    samples = rng.normal(0, 0.01, (len(time_s), 3))
    for onset_s, gal, direction in waves:
        envelope = gal * (time_s >= onset_s) * np.exp(-np.abs(time_s - onset_s) / 4)
        samples += rng.normal(size=samples.shape) * envelope[:, None] * direction
    return samples.astype(np.float32)


def last_of_each(frames):
    return list({pick.onset_ms: pick for frame in frames for pick in frame.picks}.values())


def picks_in(samples, cuts=None):
    cuts = range(0, len(samples), 10) if cuts is None else cuts
    return last_of_each(through(PickerService(SETUP), samples, cuts))


def onsets_s(picks):
    return [(pick.onset_ms - START_MS) / 1000 for pick in picks]


def test_trigger_onset_and_peaks_equal_a_plain_reference():
    samples = record(30, (12.34, 2, P))
    energy = signal.sosfilt(filters.band_pass(1.5, 15), samples[:, 2].astype(float)) ** 2
    short = signal.lfilter([1 / 20], [1, 1 / 20 - 1], energy)
    warming = np.cumsum(energy[:500]) / np.arange(1, 501)
    warm, _ = signal.lfilter(
        [1 / 500], [1, 1 / 500 - 1], energy[500:], zi=[warming[-1] * 499 / 500]
    )
    long = np.concatenate([np.full(80, np.inf), warming, warm])[: len(short)]
    trigger = 149 + np.argmax((short > np.maximum(3.5**2 * long, 0.015**2))[149:])
    past = energy[trigger - 199 : trigger + 1]
    akaike = [
        k * np.log(past[:k].mean()) + (200 - k) * np.log(past[k:].mean()) for k in range(20, 200)
    ]
    moved_cm = signal.sosfilt(filters.displacement_seismograph(), samples.astype(float), axis=0)

    (pick,) = picks_in(samples)
    assert pick.onset_ms == START_MS + 10 * (trigger - 199 + 20 + np.argmin(akaike))
    assert pick.background_gal == pytest.approx(np.sqrt(long[trigger]))
    steady_gal = signal.sosfilt(filters.without_drift(), samples[:, 2])
    assert pick.pmax_gal == pytest.approx(np.abs(steady_gal[trigger:]).max())
    assert pick.displacement_um == pytest.approx(
        1e4 * np.linalg.norm(moved_cm[trigger:], axis=1).max()
    )
    assert onsets_s([pick]) == pytest.approx([12.34], abs=0.03)


def test_noise_is_not_picked():
    assert picks_in(record(600), []) == []


def test_two_seconds_before_p_are_enough():
    assert onsets_s(picks_in(record(10, (2, 1, P)))) == pytest.approx([2], abs=0.05)


def test_it_rearms_for_a_larger_earthquake_and_again_for_one_in_the_coda():
    picks = picks_in(record(60, (10, 1, P), (14, 50, P), (40, 10, P)))
    assert onsets_s(picks) == pytest.approx([10, 14, 40], abs=0.05)
    assert all(pick.looks_like_p for pick in picks)


def test_an_s_wave_that_triggers_does_not_look_like_p():
    first, second = picks_in(record(30, (10, 1, P), (16, 40, S)))
    assert first.looks_like_p
    assert not second.looks_like_p


def test_a_pick_is_sent_within_three_frames_and_then_only_as_it_grows():
    frames = through(PickerService(SETUP), record(30, (10, 5, P)), range(0, 3000, 10))
    sent = [(k, pick) for k, frame in enumerate(frames) for pick in frame.picks]
    assert sent[0][0] <= 102
    peaks = [(pick.pmax_gal, pick.displacement_um) for _, pick in sent]
    assert peaks == sorted(set(peaks))


@given(st.lists(st.integers(1, 5999), max_size=80))
def test_picks_do_not_depend_on_where_frames_are_cut(cuts):
    samples = record(60, (10, 1, P), (14, 50, S), (40, 10, P))
    assert picks_in(samples, cuts) == picks_in(samples)


def test_the_end_of_a_gap_is_no_onset():
    quiet, loud = record(10), 100 * record(10)
    (picked,) = PickerService(SETUP).step(stamp(), [frame([(0, 0, quiet), (0, 1500, loud)])])
    assert picked.picks == ()
    assert picked.since_ms[-1] == START_MS + 16_500


def with_gaps(samples, *gaps_s):
    """A second is missing from each of those times."""
    edges = [0, *(round(100 * s) + k for s in gaps_s for k in (0, 100)), len(samples)]
    runs = [(0, a, samples[a:b]) for a, b in zip(edges[::2], edges[1::2], strict=True)]
    return last_of_each(PickerService(SETUP).step(stamp(), [frame(runs)]))


def test_a_pick_goes_on_growing_after_a_short_gap():
    samples = record(30, (10, 1, P), (16, 40, S))
    whole, broken = picks_in(samples)[0], with_gaps(samples, 13)[0]
    assert broken.pmax_gal == pytest.approx(whole.pmax_gal, rel=0.01)
    assert broken.displacement_um == pytest.approx(whole.displacement_um, rel=0.1)


def test_an_onset_in_a_short_gap_is_put_at_its_middle():
    assert onsets_s(with_gaps(record(20, (10.2, 1, P)), 6, 10)) == [10.5]


def test_a_p_wave_no_stronger_than_the_coda_is_picked_by_its_high_frequencies():
    coda = signal.sosfilt(filters.band_pass(1.5, 4), record(30, (10, 60, S)), axis=0)
    coda_gal = coda[1700:1800, 2].std()
    samples = (coda + record(30, (18, coda_gal, P))).astype(np.float32)
    first, second = picks_in(samples)
    assert onsets_s([first, second]) == pytest.approx([10, 18], abs=0.2)
    assert second.looks_like_p
    assert len(picks_in((coda + record(30)).astype(np.float32))) == 1
