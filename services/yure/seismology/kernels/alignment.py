"""Each station's channels, joined into north, east and up, from the best sensor that works."""

import numpy as np

from yure.seismology.arrays import RATE_HZ, Floats, Floats32, Ints
from yure.seismology.kernels import Record, Records, inlined, kernel

# How long the others wait for a silent component, beyond the time that its packets take to fill.
COMPONENT_WAIT_S = 3.0
# Bounds a frame's size. A station with a backlog still catches up at 40 times real speed.
_MOST_SAMPLES = 4 * RATE_HZ
# A channel is dead once it has repeated one count for so long.
_FLAT_S = 2.0
# A sensor that clipped is passed over until the shaking should have eased.
_CLIPPED_S = 60.0
# A better sensor takes over only if it is no further behind than this, as a triggered one is.
_TIMELY_S = 1.0
# A component that is this near to square with an axis does not see it.
_BLIND = 0.1
# In variance. A sensor is unmoved while it is within the first of these times its usual level,
# and further below the other than any two sensors on one site differ.
_AS_USUAL, _UNLIKE = 4.0, 50.0
# To deny anything, its data must reach to within this of the other's.
_ABREAST_S = 0.1

SENSOR = np.dtype(
    [*((name, "i8") for name in ("station", "first_channel", "end_channel")), ("wait_s", "f8")]
)
STATION = np.dtype(
    [
        *((name, "i8") for name in ("number", "first_sensor", "end_sensor", "sensor", "next_tick")),
        *((name, "i8") for name in ("is_untimed", "clock_faults", "refusal", "refused_channel")),
        # When a packet last came, when one last brought anything new, and where that one ended.
        *((name, "f8") for name in ("heard_s", "advanced_s", "end_s")),
        *((name, "f8") for name in ("refused_value", "shift_s")),
        # When the sensor that speaks for it last clipped.
        ("clipped_s", "f8"),
        ("is_unshared", "i8"),
    ]
)


@kernel
def join(
    runs: Records,
    gal: Floats,
    epochs: Records,
    channels: Records,
    sensors: Records,
    stations: Records,
    clock_tick: int,
    stale_s: float,
    most: int,
) -> tuple[Ints, Floats32]:
    """Rows of station, start and count, and their samples. A spent run gets a count of 0.

    `runs` are in order of channel. Nothing waits for what is `stale_s` old. `most` is in samples.
    """
    room = 0
    for run in runs:
        room += min(run.count, _MOST_SAMPLES)
    rows, out = np.empty((len(runs), 3), np.int64), np.empty((room, 3), np.float32)
    made = total = begin = end = 0
    while begin < len(runs):
        number = sensors[channels[runs[begin].channel].sensor].station
        while end < len(runs) and sensors[channels[runs[end].channel].sensor].station == number:
            end += 1
        station, own = stations[number], runs[begin:end]
        if station.end_sensor > station.first_sensor + 1:
            _choose(station, sensors, channels, clock_tick / RATE_HZ)
            station.is_unshared = _is_unshared(station, sensors, channels)
        sensor = sensors[station.sensor]
        limit = min(
            _horizon(station, sensor, channels, clock_tick / RATE_HZ, stale_s), clock_tick + 1
        )
        tick, full = station.next_tick, min(total + _MOST_SAMPLES, most)
        while tick < limit and total < full:
            until, is_covered = _next_edge(own, sensor, tick, limit)
            if is_covered:
                until = min(until, tick + full - total)
                _rotate(own, gal, epochs, sensor, tick, out[total : total + until - tick])
                last = rows[made - 1]
                if not (made and last[0] == station.number and last[1] + last[2] == tick):
                    rows[made, 0], rows[made, 1], rows[made, 2] = station.number, tick, 0
                    made += 1
                rows[made - 1, 2] += until - tick
                total += until - tick
            tick = until
        station.next_tick, spare_tick = tick, max(tick, clock_tick - RATE_HZ * stale_s / 2)
        for run in own:
            if run.start_tick + run.count <= (tick if _is_of(run, sensor) else spare_tick):
                run.count = 0
        begin = end
    return rows[:made], out[:total]


@kernel
def _choose(station: Record, sensors: Records, channels: Records, clock_s: float) -> None:
    newest_s = -np.inf
    for k in range(
        sensors[station.first_sensor].first_channel, sensors[station.end_sensor - 1].end_channel
    ):
        newest_s = max(newest_s, channels[k].end_s)
    chosen, best = station.sensor, -1
    for number in range(station.first_sensor, station.end_sensor):
        sensor = sensors[number]
        is_better = number < station.sensor
        since_s = newest_s - sensor.wait_s
        fresh = moving = clipped = timely = 0
        for channel in channels[sensor.first_channel : sensor.end_channel]:
            if channel.end_s >= since_s:
                fresh += 1
                moving += channel.alike < _FLAT_S * channel.rate_hz
                clipped += channel.clipped_s > clock_s - _CLIPPED_S
                timely += channel.end_s >= station.next_tick / RATE_HZ - _TIMELY_S
        works = not clipped and moving >= min(sensor.end_channel - sensor.first_channel, 2)
        merit = 3 if works and (timely or not is_better) else 2 * works or int(fresh > 0)
        if merit > best or (merit == best == 1 and number == station.sensor):
            chosen, best = number, merit
    station.sensor = chosen


@kernel
def _is_unshared(station: Record, sensors: Records, channels: Records) -> bool:
    """Does every other sensor that works lie still, while the one that speaks is moving?"""
    speaking, variance, end_s = sensors[station.sensor], 0.0, -np.inf
    for channel in channels[speaking.first_channel : speaking.end_channel]:
        variance, end_s = max(variance, channel.variance), max(end_s, channel.end_s)
    denials = 0
    for k in range(
        sensors[station.first_sensor].first_channel, sensors[station.end_sensor - 1].end_channel
    ):
        other = channels[k]
        works = other.end_s > end_s - _ABREAST_S and other.alike < _FLAT_S * other.rate_hz
        if works and other.sensor != station.sensor:
            if other.variance > min(_AS_USUAL * other.usual_variance, variance / _UNLIKE):
                return False
            denials += 1
    return denials > 1


@inlined
def _horizon(
    station: Record, sensor: Record, channels: Records, clock_s: float, stale_s: float
) -> int:
    """How far every component that is waited for has come."""
    heard_s, furthest, station.is_untimed, station.clipped_s = -np.inf, 0, False, -np.inf
    for k in range(sensor.first_channel, sensor.end_channel):
        station.clipped_s = max(station.clipped_s, channels[k].clipped_s)
        heard_s, furthest = max(heard_s, channels[k].heard_s), max(furthest, channels[k].end_tick)
    # A component is missing only if the others go on. When all stop, the link may come back.
    since_s = max(min(heard_s, clock_s) - sensor.wait_s, clock_s - stale_s)
    for k in range(sensor.first_channel, sensor.end_channel):
        if channels[k].heard_s >= since_s:
            furthest = min(furthest, channels[k].end_tick)
            station.is_untimed |= channels[k].is_untimed
    return furthest


@inlined
def _next_edge(runs: Records, sensor: Record, tick: int, limit: int) -> tuple[int, bool]:
    """Until when the same runs have samples, and whether any does."""
    until, is_covered = limit, False
    for run in runs:
        if _is_of(run, sensor) and tick < run.start_tick + run.count:
            has_begun = run.start_tick <= tick
            until = min(until, run.start_tick + run.count * has_begun)
            is_covered |= has_begun
    return until, is_covered


@kernel
def _rotate(
    runs: Records, gal: Floats, epochs: Records, sensor: Record, tick: int, out: Floats32
) -> None:
    for axis in range(3):
        is_seen, last_channel = False, -1
        for k in range(len(out)):
            out[k, axis] = 0
        for run in runs:
            share = epochs[run.epoch].direction[axis]
            covers = run.start_tick <= tick < run.start_tick + run.count
            if share and covers and _is_of(run, sensor) and run.channel != last_channel:
                is_seen, last_channel = is_seen or abs(share) >= _BLIND, run.channel
                own = gal[run.first + tick - run.start_tick :]
                for k in range(len(out)):
                    out[k, axis] += share * own[k]
        if not is_seen:
            for k in range(len(out)):
                out[k, axis] = np.nan


@inlined
def _is_of(run: Record, sensor: Record) -> bool:
    return bool(sensor.first_channel <= run.channel < sensor.end_channel)
