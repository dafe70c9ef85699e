"""What the tracker costs at 4,400 stations, with an earthquake every 5 s."""

import time
from collections import Counter

import load
import numpy as np
from scipy import signal

from yure.launcher import roster
from yure.model.messages import Stamp
from yure.runtime import codec
from yure.seismology import attenuation, geo, p_wave
from yure.seismology.traveltime import TravelTimes

STATIONS, EVERY_S, SECONDS, START_MS = 4400, 5, 400, 1_700_000_000_000
# The last stretch is timed, when the tracker remembers as much as it ever will.
TIMED_S, DEPTH_KM, NOISE_GAL = 100, 10.0, 0.005


def earthquakes(setup, across_km, rng):
    """M3 and up by Gutenberg and Richter. Each has its time, epicentre, and waves by station."""
    plane, times = geo.LocalPlane(geo.unit_vectors(*load.EPICENTRE)), TravelTimes()
    for at_s in range(10, SECONDS, EVERY_S):
        magnitude = min(3 - np.log10(rng.random()), 6)
        epicentre = plane.position(rng.uniform(-0.5, 0.5, 2) * across_km)
        away_km = setup.sites.distance_km(*epicentre)[:STATIONS]
        peak_gal = p_wave.UEDA.pmax_gal(magnitude, np.hypot(away_km, DEPTH_KM))
        peak_gal *= 10 ** rng.normal(0, 0.2, STATIONS)
        lasting_s = 0.5 + attenuation.rupture_s(magnitude) + away_km / 60
        arrivals_s = [at_s + travel(DEPTH_KM, away_km) for travel in (times.p_s, times.s_s)]
        yield at_s, epicentre, peak_gal, lasting_s, arrivals_s


def motion(swarm, rng):
    """Each tick's ten samples at every station: noise in envelopes of P and S."""
    band = signal.butter(2, (2, 14), "bandpass", fs=100, output="sos")
    carrier = signal.sosfilt(band, rng.normal(size=(200_000, 3)), axis=0)
    carrier = (carrier / carrier.std()).astype(np.float32)
    phase = rng.integers(0, len(carrier) - 100 * SECONDS, STATIONS)
    for tick in range(10 * SECONDS):
        power = np.full((STATIONS, 3), NOISE_GAL**2)
        for at_s, _, peak_gal, lasting_s, arrivals_s in swarm:
            waves = zip(arrivals_s, ((0.1, 0.1, 0.4), (1.5, 1.5, 0.6)), strict=True)
            for arrival_s, by_axis in waves if 0 < tick / 10 - at_s < 80 else ():
                age_s = tick / 10 - arrival_s
                size_gal = peak_gal * (age_s > 0) * np.exp(-np.abs(age_s) / lasting_s)
                power += np.outer(size_gal, by_axis) ** 2
        gal = carrier[phase[:, None] + 10 * tick + np.arange(10)]
        yield gal * np.sqrt(power[:, None], dtype=np.float32)


def run(across_km):
    setup, rng = load.network(STATIONS), np.random.default_rng(0)
    swarm = list(earthquakes(setup, across_km, rng))
    picker, tracker = (roster.load(name)(setup) for name in ("picker", "hypocenter"))
    spent_s, sources = Counter(), {}
    for tick, gal in enumerate(motion(swarm, rng)):
        stamp = Stamp(START_MS + 100 * tick, setup.version, "replay")
        waves = [load.frame(stamp, k, setup.shard_size, gal) for k in range(setup.shards)]
        began_s = time.process_time()
        picked = [codec.encode(frame) for frame in picker.step(stamp, waves)]
        between_s = time.process_time()
        sent = tracker.step(stamp, [codec.decode(value) for value in picked])
        list(map(codec.encode, sent))
        if tick >= 10 * (SECONDS - TIMED_S):
            spent_s.update(picker=between_s - began_s, tracker=time.process_time() - between_s)
        sources |= {own.source.id: own.source for own in sent[0].solutions}
    real = [source for source in sources.values() if source.status in {"open", "final"}]
    found = sum(
        any(
            abs(own.origin_time.timestamp() - START_MS / 1000 - at_s) < 2
            and own.point.distance_km(*epicentre) < 20
            for own in real
        )
        for at_s, epicentre, *_ in swarm
    )
    print(
        f"Within {across_km[0]} by {across_km[1]} km: {spent_s['tracker'] / TIMED_S:.2f} cores,",
        f"{spent_s['tracker'] / spent_s['picker']:.1f} times the picker;",
        f"{found} of {len(swarm)} found, and {len(real) - found} other sources",
    )


if __name__ == "__main__":
    for across_km in ((40, 40), (250, 1500)):
        run(np.array(across_km))
