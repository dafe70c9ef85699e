"""Each channel's packets, made orderly: no repeats, no offset, in gal, on the 100 Hz grid."""

import math

import numpy as np

from yure.seismology.arrays import RATE_HZ, Floats
from yure.seismology.instrument import MOST_SECTIONS
from yure.seismology.kernels import Record, Records, inlined, kernel
from yure.seismology.kernels.biquad import bilinear, cascade

# A packet that follows a hole waits this long for the one it may have overtaken.
REORDER_S = 0.5
# After a longer gap, or a jump of more standard deviations, the offset is learnt anew.
_SAME_OFFSET_S, _SAME_OFFSET_SIGMAS = 10.0, 5.0
# But a sensor that comes back this far off may still be settling, so the quality check must see it.
_UPSET_GAL, _UPSET_S = 10.0, 60.0
# A digitiser that has slipped this far from its nominal rate begins a new stretch.
_MOST_SLIP_S = 0.03
_MEMORY_S = 60.0
# About one count of a quiet accelerometer, so that a flat stretch has a finite weight.
_QUIETEST_GAL2 = 0.01**2
# A level that lies still this far from the offset is the new offset.
_STEP_GAL2, _STEP_SIGMAS = 3.5**2, 30.0
# Far past any sensor's range. It keeps a damaged sample from overflowing the filters.
_MOST_GAL = 1e5
# Motion as strong as this, that stops dead from as steep as this for 3 samples, is clipped.
_STRONG_GAL, _STRONG_CM_S, _STEEP_GAL, _FLAT_TOP = 20.0, 0.1, 1.0, 3
# A limit is the furthest that a channel goes, but for its offset and a filter's ringing.
_AT_LIMIT = 0.8
# A seismometer stops being linear short of its 24-bit digitiser's limit.
LINEAR_COUNTS = _AT_LIMIT * 2**23
# What clipping takes away, a corrected response rings with for about this long.
_RINGING_S = 10.0
# Times are doubles, good to a few millionths of a sample.
_ROUNDING = 1e-3

# The Lanczos kernel: its lobes on each side, in samples of the slower rate, and a table of it.
_LOBES, _STEPS = 4, 4096
_LANCZOS = np.sinc(_X := np.arange(_LOBES * _STEPS + 2) / _STEPS) * np.sinc(_X / _LOBES)
# Samples kept for it from one packet to the next: enough at 2,000 Hz.
KEPT = 192

EPOCH = np.dtype(
    [
        *((name, "f8") for name in ("start_s", "end_s", "units_per_count", "linear_counts")),
        ("direction", "f8", 3),
        *((name, "i8") for name in ("measures_velocity", "sections")),
        ("correction", "f8", (MOST_SECTIONS, 6)),
        # The same number for epochs of a channel that differ in nothing else above.
        ("instrument", "i8"),
    ]
)
CHANNEL = np.dtype(
    [
        *((name, "i8") for name in ("sensor", "first_epoch", "end_epoch", "gaps", "repeats")),
        *((name, "i8") for name in ("end_tick", "best_clock_quality", "is_untimed", "alike")),
        *((name, "f8") for name in ("heard_s", "end_s", "clipped_s", "last_count", "last_step")),
        # The stretch: samples that follow each other evenly, from one instrument.
        *((name, "i8") for name in ("instrument", "taken", "kept", "first_tick")),
        *((name, "f8") for name in ("rate_hz", "start_s", "first_position")),
        # The offset.
        *((name, "f8") for name in ("averaged", "offset", "weight", "mean", "variance", "most")),
        ("usual_variance", "f8"),
        # The correction for the response.
        *((name, "f8") for name in ("rest_count", "last_corrected")),
        ("correction", "f8", (MOST_SECTIONS, 6)),
        ("memory", "f8", (1, MOST_SECTIONS, 2)),
        # For `mark_fills`.
        *((name, "f8") for name in ("last_heard", "zeros")),
    ]
)
_SPAN = [(name, "i8") for name in ("channel", "epoch", "first", "count")]
PACKET = np.dtype(
    [
        *_SPAN,
        *((name, "f8") for name in ("start_s", "rate_hz", "heard_s")),
        *((name, "i8") for name in ("clock_quality", "is_untimed", "was_used")),
    ]
)
RUN = np.dtype([*_SPAN, ("start_tick", "i8")])


@kernel
def condition(
    packets: Records,
    counts: Floats,
    epochs: Records,
    channels: Records,
    kept: Floats,
    clock_s: float,
) -> tuple[Records, Floats]:
    """Runs from as much as the clock has reached. A packet that is done with gets a count of 0.

    `packets` are in order of channel and then of time.
    """
    room = most = 0
    for packet in packets:
        begin, end = _fresh(packet, channels[packet.channel], clock_s)
        room += math.ceil(max(end - begin + _LOBES, 0) * RATE_HZ / packet.rate_hz) + 2
        most = max(most, end - begin)
    runs, gal, scratch = np.empty(len(packets), RUN), np.empty(room), np.empty(KEPT + most)
    rows = total = 0
    waiting = -1
    for packet in packets:
        if packet.channel == waiting:
            continue
        channel, epoch = channels[packet.channel], epochs[packet.epoch]
        begin, end = _fresh(packet, channel, clock_s)
        after_hole = (packet.start_s - channel.end_s) * packet.rate_hz > 0.5 and channel.taken > 0
        if after_hole and clock_s < max(packet.heard_s, packet.start_s) + REORDER_S:
            end = 0
        if begin < end:
            channel.gaps += after_hole
            start_s = packet.start_s + begin / packet.rate_hz
            own = counts[packet.first + begin : packet.first + end]
            if after_hole or not _continues(channel, epoch, start_s, packet.rate_hz):
                _restart(channel, epoch, start_s, packet.rate_hz, own[0])
            run: Record = runs[rows]
            run.channel, run.epoch, run.first = packet.channel, packet.epoch, total
            run.start_tick = channel.end_tick
            if channel.rate_hz == RATE_HZ:
                # Moving samples by under 10 ms does less harm than interpolating.
                _to_gal(channel, epoch, own, gal[total:], start_s)
                run.count = end - begin
            else:
                _to_gal(channel, epoch, own, scratch[channel.kept :], start_s)
                run.count = _resample(
                    channel, kept[packet.channel], scratch, end - begin, gal[total:]
                )
            channel.end_tick += run.count
            channel.end_s = packet.start_s + end / packet.rate_hz
            channel.is_untimed, packet.was_used = packet.is_untimed, True
            rows, total = rows + 1, total + run.count
        if max(begin, end) < packet.count:
            waiting = packet.channel
        else:
            channel.repeats += not packet.was_used
            packet.count = 0
    return runs[:rows], gal[:total]


@inlined
def _fresh(packet: Record, channel: Record, clock_s: float) -> tuple[int, int]:
    """From the first sample that is new, until the first that the clock has not reached."""
    known = (channel.end_s - packet.start_s) * packet.rate_hz + 0.5
    reached = (clock_s - packet.start_s) * packet.rate_hz + _ROUNDING + 1
    return int(min(max(known, 0), packet.count)), int(min(max(reached, 0), packet.count))


@inlined
def _continues(channel: Record, epoch: Record, start_s: float, rate_hz: float) -> bool:
    if not channel.taken or epoch.instrument != channel.instrument:
        return False
    slip_s = start_s - channel.start_s - channel.taken / channel.rate_hz
    is_even = abs(rate_hz - channel.rate_hz) <= 1e-4 * rate_hz
    return bool(is_even and abs(slip_s) < max(_MOST_SLIP_S, 1 / rate_hz))


@kernel
def _restart(channel: Record, epoch: Record, start_s: float, rate_hz: float, count: float) -> None:
    first_gal = 0.0 if epoch.measures_velocity else count * epoch.units_per_count
    gap_s, jump_gal = start_s - channel.end_s, abs(first_gal - channel.offset)
    is_upset = gap_s < _UPSET_S and jump_gal > _UPSET_GAL
    is_same = gap_s < _SAME_OFFSET_S and jump_gal <= _SAME_OFFSET_SIGMAS * channel.variance**0.5
    if not (is_upset or is_same):
        channel.averaged = channel.offset = channel.weight = channel.mean = channel.variance = 0
        channel.most = 0
    # Through a gap its memory is kept: begun anew in mid-swing, it would take that for rest.
    if not channel.taken or epoch.instrument != channel.instrument:
        channel.rest_count, channel.memory[:] = count, 0
    bilinear(epoch.correction[: epoch.sections], rate_hz, channel.correction)
    channel.instrument, channel.rate_hz, channel.start_s = epoch.instrument, rate_hz, start_s
    channel.taken, channel.kept, channel.last_count = 0, 0, count
    step = rate_hz / RATE_HZ
    delay_ticks = 0 if rate_hz == RATE_HZ else math.ceil(_LOBES * max(step, 1) / step)
    channel.first_tick = channel.end_tick = math.ceil(start_s * RATE_HZ + delay_ticks - _ROUNDING)
    channel.first_position = (channel.first_tick - start_s * RATE_HZ) * step


@kernel
def _to_gal(channel: Record, epoch: Record, counts: Floats, gal: Floats, start_s: float) -> None:
    """Subtracts a running mean that weighs each sample by how quiet the last second was.

    It settles within a second and follows drift, but all but stands still during shaking,
    so it takes nothing from the long periods.
    """
    rate_hz, gain, is_velocity = channel.rate_hz, epoch.units_per_count, epoch.measures_velocity
    averaged, offset, total = channel.averaged, channel.offset, channel.weight
    mean, variance, last, alike = channel.mean, channel.variance, channel.last_count, channel.alike
    usual = channel.usual_variance
    step, most, sections = channel.last_step, channel.most, channel.correction[: epoch.sections]
    share, forgotten = 1 / rate_hz, 1 / (_MEMORY_S * rate_hz)
    for k in range(len(counts)):
        count = counts[k]
        change, level = count - last, count
        if epoch.sections:
            level = cascade(sections, channel.memory, 0, count - channel.rest_count)
            if channel.taken + k and start_s + k / rate_hz > channel.clipped_s + _RINGING_S:
                change = level - channel.last_corrected
            channel.last_corrected, level = level, level + channel.rest_count
        sample = (change * rate_hz if is_velocity else level) * gain
        sample = min(max(sample, -_MOST_GAL), _MOST_GAL)
        averaged += 1
        is_new = averaged <= rate_hz
        own_share = 1 / averaged if is_new else share
        mean += (sample - mean) * own_share
        variance += ((sample - mean) ** 2 - variance) * own_share
        usual += (variance - usual) * (own_share if is_new else forgotten)
        weight = 1 / (variance + _QUIETEST_GAL2)
        if is_new or (mean - offset) ** 2 > _STEP_GAL2 + _STEP_SIGMAS**2 * variance:
            offset, total = mean, weight / own_share
        else:
            total += weight - total * forgotten
            offset += weight / total * (sample - offset)
        gal[k] = sample - offset
        step, alike = (step, alike + 1) if count == last else (abs((count - last) * gain), 1)
        last = count
        size = abs(count * gain if is_velocity else gal[k])
        most = max(most, size)
        is_strong = size > _STRONG_CM_S if is_velocity else size > _STRONG_GAL and step > _STEEP_GAL
        is_flat = alike >= _FLAT_TOP and is_strong and size > _AT_LIMIT * most
        if is_flat or abs(count) > epoch.linear_counts:
            channel.clipped_s = start_s + k / rate_hz
    channel.averaged, channel.offset, channel.weight = averaged, offset, total
    channel.mean, channel.variance, channel.last_count, channel.alike = mean, variance, last, alike
    channel.last_step, channel.most, channel.usual_variance = step, most, usual
    channel.taken += len(counts)


@kernel
def _resample(channel: Record, kept: Floats, samples: Floats, new: int, out: Floats) -> int:
    """Lanczos interpolation, from the past alone: a sample keeps its time but is ready later.

    The `new` samples are in place already, after room for those that were kept.
    """
    for k in range(channel.kept):
        samples[k] = kept[k]
    size, step = channel.kept + new, channel.rate_hz / RATE_HZ
    # Widened against aliasing.
    width, dropped = max(step, 1.0), channel.taken - size
    reach, before, made = _LOBES * width, channel.end_tick - channel.first_tick, 0
    position = channel.first_position + before * step - dropped
    while position + reach <= size - 1 + _ROUNDING and made < len(out):
        total = weights = 0.0
        for k in range(max(math.ceil(position - reach), 0), min(int(position + reach) + 1, size)):
            x = abs(k - position) * (_STEPS / width)
            weight = _LANCZOS[int(x)] + (x - int(x)) * (_LANCZOS[int(x) + 1] - _LANCZOS[int(x)])
            total += weight * samples[k]
            weights += weight
        out[made] = total / weights
        made += 1
        position = channel.first_position + (before + made) * step - dropped
    channel.kept = min(size - max(math.floor(position - reach), 0), KEPT)
    for k in range(channel.kept):
        kept[k] = samples[size - channel.kept + k]
    return made
