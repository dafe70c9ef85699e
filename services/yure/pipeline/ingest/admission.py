"""Which packets may go on, and what their arrival says of each station."""

import numpy as np

from yure.formats.channels import COARSEST_GAL, HIGHEST_RATE_HZ, LOWEST_RATE_HZ
from yure.model.clock import LIVE_MS
from yure.seismology.arrays import Floats
from yure.seismology.kernels import Record, Records, inlined, kernel
from yure.seismology.kernels.alignment import COMPONENT_WAIT_S

ACCEPTED, AHEAD, NO_EPOCH, WRONG_RATE, NO_GAIN = range(5)
# A clock this far ahead of ours is wrong, and its packets would bar the true ones that follow.
_AHEAD_S = 2.0
_LONGEST_PACKET_S = 10.0
# Digitisers count down from 60% or more while they have no fix, and stop at about 10%.
_LEAST_CLOCK_QUALITY = 20


@kernel
def admit(
    packets: Records,
    counts: Floats,
    epochs: Records,
    channels: Records,
    sensors: Records,
    stations: Records,
    is_live: bool,
) -> None:
    """Gives each packet its epoch, or else a count of 0. A recording's come before their time."""
    for packet in packets:
        if packet.channel < 0 or not packet.count:
            packet.count = 0
            continue
        channel = channels[packet.channel]
        sensor = sensors[channel.sensor]
        station, now_s = stations[sensor.station], packet.heard_s
        # Many programs write 0 for a quality that they do not know.
        quality, is_stated = packet.clock_quality, channel.best_clock_quality > 0
        packet.is_untimed = 0 < quality < _LEAST_CLOCK_QUALITY or (quality == 0 and is_stated)
        channel.best_clock_quality = max(channel.best_clock_quality, quality)
        refusal, value = WRONG_RATE, packet.rate_hz
        if LOWEST_RATE_HZ <= packet.rate_hz <= HIGHEST_RATE_HZ:
            if is_live and packet.is_untimed:
                _date_by_arrival(packet, station)
            value = packet.start_s + packet.count / packet.rate_hz - now_s
            packet.epoch = _epoch_at(epochs, channel, packet.start_s)
            refusal = AHEAD if is_live and value > _AHEAD_S else NO_EPOCH * (packet.epoch < 0)
            if not refusal and abs(epochs[packet.epoch].units_per_count) > COARSEST_GAL:
                own = counts[packet.first : packet.first + packet.count]
                refusal = NO_GAIN if own.any() and not (own % 1).any() else ACCEPTED
        station.heard_s = now_s
        if channel.sensor == station.sensor or now_s > station.advanced_s + sensor.wait_s:
            station.refusal, station.refused_channel = refusal, packet.channel
            station.refused_value = value
        if refusal:
            station.clock_faults += refusal == AHEAD
            packet.count = 0
            continue
        if now_s + value > station.end_s:
            station.advanced_s, station.end_s = now_s, now_s + value
        _hear(packet, sensor, channels, now_s + value)


@inlined
def _date_by_arrival(packet: Record, station: Record) -> None:
    """PLUM needs only that the shaking is recent, so a lost clock that is far off is replaced."""
    age_s = packet.heard_s - packet.start_s - packet.count / packet.rate_hz
    if not -_AHEAD_S / 2 < age_s - station.shift_s < LIVE_MS / 1000:
        station.shift_s = age_s
    packet.start_s += station.shift_s


@inlined
def _epoch_at(epochs: Records, channel: Record, time_s: float) -> int:
    """Where epochs overlap, the one that began last."""
    found = -1
    for k in range(channel.first_epoch, channel.end_epoch):
        is_later = found < 0 or epochs[k].start_s > epochs[found].start_s
        if is_later and epochs[k].start_s <= time_s < epochs[k].end_s:
            found = k
    return found


@inlined
def _hear(packet: Record, sensor: Record, channels: Records, end_s: float) -> None:
    now_s, heard_s = packet.heard_s, -np.inf
    for k in range(sensor.first_channel, sensor.end_channel):
        heard_s = max(heard_s, channels[k].heard_s)
    if heard_s < now_s - sensor.wait_s:
        # The first word after a silence: the other components may be just behind it.
        for k in range(sensor.first_channel, sensor.end_channel):
            channels[k].heard_s = now_s
    channel = channels[packet.channel]
    channel.heard_s = max(channel.heard_s, now_s, end_s)
    # A live packet is sent once it is full, so the next is due as much later as this took.
    filling_s = min(min(end_s, now_s) - packet.start_s, _LONGEST_PACKET_S)
    sensor.wait_s = max(sensor.wait_s, COMPONENT_WAIT_S + filling_s)
