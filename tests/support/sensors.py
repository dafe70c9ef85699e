"""Accelerograms as other instruments would have recorded them."""

from dataclasses import replace

import numpy as np
from scipy import signal

from yure.formats.response import Response, interpreted
from yure.network.inventory import choose_stations, epoch_at
from yure.pipeline.ingest.recording import Recording

FULL_SCALE = 2**23


def poles(corner_hz, damping=0.707):
    w = 2 * np.pi * corner_hz
    return tuple(np.roots([1, 2 * damping * w, w**2]))


def altered(records, change):
    """`change(channel, packet in gal)` returns both anew."""
    epochs = {name: own for station in records.stations for name, own in station.epochs.items()}
    by_channel = {}
    for packet in records.packets:
        by_channel.setdefault(packet.channel, []).append(packet)
    channels, packets = [], []
    for name, own in by_channel.items():
        channel, counts = epoch_at(epochs[name], own[0].start_s), [p.counts for p in own]
        gal = np.concatenate(counts) * channel.units_per_count
        whole = replace(own[0], counts=gal - gal[:100].mean())
        channel, whole = change(replace(channel, units_per_count=1.0), whole)
        channels.append(channel)
        packets.append(whole)
    return Recording(choose_stations(channels), sorted(packets, key=lambda own: own.start_s))


def on_seismometers(records, corner_hz=1 / 120, clips_at_cm_s=1.3):
    counts_per_cm_s, roots = FULL_SCALE / clips_at_cm_s, poles(corner_hz)
    response = Response(counts_per_cm_s, "cm/s", 1000, zeros=(0j, 0j), poles=roots)
    correction, _ = interpreted(response, "HHZ")

    def change(channel, packet):
        digital = signal.bilinear([1, 0], np.poly(roots).real, packet.rate_hz)
        counts = np.round(signal.lfilter(*digital, packet.counts) * counts_per_cm_s)
        channel = replace(
            channel,
            units_per_count=correction.units_per_count,
            measures_velocity=True,
            correction=correction.sections,
            is_raw=True,
        )
        return channel, replace(packet, counts=counts.clip(-FULL_SCALE, FULL_SCALE - 1))

    return altered(records, change)


def with_noise(records, noise_gal, codes, lead_s=70, seed=0):
    """Every record begins `lead_s` before the first did. Those stations have that much noise."""
    rng, start_s = np.random.default_rng(seed), records.span_s[0] - lead_s

    def change(channel, packet):
        before = int((packet.start_s - start_s) * packet.rate_hz)
        gal = np.pad(packet.counts, (before, 0))
        least_gal = max(packet.counts[:50].std(), 0.005)
        gal[:before] += rng.normal(0, min(least_gal, 0.02), before)
        gal += rng.normal(0, noise_gal / 3**0.5 * (channel.id.station in codes), len(gal))
        packet = replace(packet, start_s=packet.start_s - before / packet.rate_hz, counts=gal)
        return replace(channel, start_s=-np.inf), packet

    return altered(records, change)
