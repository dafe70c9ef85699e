"""Faults of stations and links, laid over a recording. Dice choose size, time and place."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from yure.network.inventory import epoch_at
from yure.pipeline.ingest.recording import Recording
from yure.seismology import geo


def seeds(quick, more):
    """`make test` runs the first few, and `make long-tests` all."""
    slow = (pytest.param(seed, marks=pytest.mark.long) for seed in range(quick, quick + more))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


@dataclass
class Scene:
    """A recording to spoil. Times count from `zero_s`, when P first reaches the network."""

    records: Recording
    zero_s: float
    epicentre: tuple[float, float]

    def nearest(self):
        """Station numbers, from the epicentre outward."""
        at = np.array([(s.latitude, s.longitude) for s in self.records.stations]).T
        away_km = geo.distance_km(geo.unit_vectors(*at), geo.unit_vectors(*self.epicentre))
        return np.argsort(away_km)

    def changed(self, stations, change):
        """`change(seconds, gal, code)` gives a packet's new samples, with NaN for a gap."""
        epochs = {c: e for k in stations for c, e in self.records.stations[k].epochs.items()}

        def spoilt(packet):
            if packet.channel not in epochs:
                return packet
            gain = epoch_at(epochs[packet.channel], packet.start_s).units_per_count
            seconds = packet.start_s - self.zero_s + np.arange(len(packet.counts)) / packet.rate_hz
            gal = change(seconds, packet.counts * gain, packet.channel.code)
            return replace(packet, counts=gal / gain)

        return self._with(map(spoilt, self.records.packets))

    def retimed(self, stations, from_s, by_s):
        """From that time on, their clocks are off by so much."""
        channels = {c for k in stations for c in self.records.stations[k].epochs}
        packets = []
        for packet in self.records.packets:
            cut = round((self.zero_s + from_s - packet.start_s) * packet.rate_hz)
            cut = np.clip(cut, 0, len(packet.counts)) if packet.channel in channels else None
            packets.append(replace(packet, counts=packet.counts[:cut]))
            if cut is not None:
                start_s = packet.start_s + cut / packet.rate_hz + by_s
                packets.append(replace(packet, start_s=start_s, counts=packet.counts[cut:]))
        return self._with(packet for packet in packets if len(packet.counts))

    def until(self, seconds):
        def cut(packet):
            kept = round((self.zero_s + seconds - packet.start_s) * packet.rate_hz)
            return replace(packet, counts=packet.counts[: max(kept, 0)])

        return self._with(p for p in map(cut, self.records.packets) if len(p.counts))

    def _with(self, packets):
        packets = sorted(packets, key=lambda packet: packet.start_s)
        return replace(self, records=replace(self.records, packets=packets))


def _some(scene, rng, count):
    """Among the stations that the earthquake shakes most, and next to each other."""
    return rng.choice(scene.nearest()[: max(8, 2 * count)], count, replace=False)


def _laid(scene, rng, count, shape, gal=None):
    """Adds `shape(seconds since it began)`, to one component or to all."""
    at_s, codes = rng.uniform(-3, 6), rng.choice(["Z", "NE", "NEZ", "NEZ"])
    gal = (gal or 10 ** rng.uniform(1.5, 3.3)) * rng.choice([-1, 1])

    def change(seconds, own_gal, code):
        since_s = seconds - at_s
        return own_gal + (code[-1] in codes) * gal * (since_s >= 0) * shape(np.abs(since_s))

    return scene.changed(_some(scene, rng, count), change)


def spike(scene, rng):
    wide_s = rng.choice([0.01, 0.02, 0.05, 0.1])
    return _laid(scene, rng, 1, lambda s: s < wide_s, 4000)


def step(scene, rng):
    return _laid(scene, rng, 1, np.ones_like)


def boxcars(scene, rng):
    wide_s = rng.uniform(0.2, 3)
    return _laid(scene, rng, rng.choice([1, 3, 6]), lambda s: (s < 12) * (s // wide_s % 2 == 0))


def sines(scene, rng):
    hz, phase = 10 ** rng.uniform(-0.5, 1.1), rng.choice([0, rng.uniform(0, 6)])
    count = rng.choice([1, 3, 6])
    return _laid(scene, rng, count, lambda s: (s < 10) * np.sin(2 * np.pi * hz * s + phase))


def dropouts(scene, rng):
    """The hole is a gap, or a digitiser's zeros. The offset stays, or dies away."""
    at_s, hole_s, fill = rng.uniform(-3, 3), rng.uniform(0.2, 5), rng.choice([np.nan, np.nan, 0])
    settling_s = rng.choice([np.inf, rng.uniform(1, 10)])

    def change(seconds, gal, _):
        back_s = seconds - at_s - hole_s
        offset_gal = rng.normal(0, 200) * np.exp(-np.abs(back_s) / settling_s)
        return np.select([back_s >= 0, seconds >= at_s], [gal + offset_gal, fill], gal)

    return scene.changed(_some(scene, rng, rng.integers(3, 8)), change)


def gain(scene, rng):
    factor = rng.choice([100, 100, 100, 0.01])
    return scene.changed(_some(scene, rng, 1), lambda _, gal, __: factor * gal)


def clock(scene, rng):
    from_s = rng.choice([-1000, rng.uniform(-3, 5)])
    return scene.retimed(_some(scene, rng, 1), from_s, rng.uniform(1, 8) * rng.choice([-1, -1, 1]))


def drift(scene, rng):
    gal = 10 ** rng.uniform(-0.5, 1.3)
    stations = scene.nearest()[: rng.choice([3, 10_000])]
    return scene.changed(
        stations, lambda s, own, _: own + gal * np.sin(2 * np.pi * 0.02 * s + rng.uniform(0, 6))
    )


def distant_burst(scene, rng):
    """Rough like an earthquake, at one station that the waves have yet to reach."""
    at_s, gal = rng.uniform(0, 6), 10 ** rng.uniform(2, 3.2)

    def change(seconds, own_gal, _):
        burst = np.convolve(rng.normal(0, gal / 2, len(seconds)), np.ones(4), "same")
        return own_gal + burst * (seconds > at_s) * np.exp(-np.abs(seconds - at_s) / 3)

    order = scene.nearest()
    return scene.changed([rng.choice(order[len(order) // 3 :])], change)


ALL = (spike, step, boxcars, sines, dropouts, gain, clock, drift, distant_burst)
