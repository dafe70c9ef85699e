"""A network the size of Japan, at any density, with an M7 in the middle of it."""

import numpy as np
from scipy import signal

from yure.model.messages import LineSection, Stamp, WaveformFrame
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.seismology import attenuation, geo, intensity
from yure.seismology.traveltime import TravelTimes

MAGNITUDE, DEPTH_KM, EPICENTRE = 7.0, 15.0, (37.0, 139.0)
ORIGIN_S, SECONDS = 10, 70
_HALF_KM = np.array([125, 750])
_NOISE_GAL = 0.02


def network(count, line_km=0):
    """So many stations, and as many targets; and lines past the epicentre, in 1 km sections."""
    plane = geo.LocalPlane(geo.unit_vectors(*EPICENTRE))
    offsets_km = np.random.default_rng(0).uniform(-_HALF_KM, _HALF_KM, (2 * count, 2))
    sites = [Site(f"S{k:06}", *plane.position(at)) for k, at in enumerate(offsets_km)]
    for km in range(line_km):
        line, post = divmod(km, 1000)
        section = LineSection(f"L{line}:{post}-{post + 1}", f"L{line}", post, post + 1)
        at = plane.position(np.array([20 + 40 * line, post - 499.5]))
        sites.append(Site(section.name, *at, thresholds=(("pga_jr_gal", 40),), section=section))
    return build_setup(sites[:count], sites[count:])


def motion(setup, north_km=0):
    """Each tick's ten samples at every station. It is coloured noise, in envelopes of P and S."""
    rng, count = np.random.default_rng(1), setup.station_count
    carrier = signal.sosfilt(
        signal.butter(1, (0.4, 8), "bandpass", fs=100, output="sos"),
        rng.normal(size=(100_000, 3)),
        axis=0,
    )
    carrier = (carrier / carrier.std()).astype(np.float32)
    epicentre = EPICENTRE[0] + north_km / geo.KM_PER_DEGREE, EPICENTRE[1]
    away_km = setup.sites.distance_km(*epicentre)[:count]
    felt = attenuation.intensity(MAGNITUDE, DEPTH_KM, away_km) + rng.normal(0, 0.3, count)
    peak_gal = 10 ** ((felt - intensity.instrumental(carrier[:500])) / 2)
    arrivals_s = [time(DEPTH_KM, away_km) for time in (TravelTimes().p_s, TravelTimes().s_s)]
    phase = rng.integers(0, len(carrier) - 100 * SECONDS, count)

    for tick in range(10 * SECONDS):
        size_gal = np.full((count, 3), _NOISE_GAL)
        for arrival_s, by_axis in zip(arrivals_s, ((0.1, 0.1, 0.3), (1, 1, 0.4)), strict=True):
            age_s = np.maximum(tick / 10 - ORIGIN_S - arrival_s, 0)
            size_gal += np.outer(peak_gal * np.minimum(age_s, 1) * np.exp(-age_s / 12), by_axis)
        gal = carrier[phase[:, None] + 10 * tick + np.arange(10)]
        yield gal * size_gal[:, None].astype(np.float32)


def ticks(setup, start_ms):
    """Each tick's frames."""
    for tick, gal in enumerate(motion(setup)):
        stamp = Stamp(start_ms + 100 * tick, setup.version, "replay")
        yield [frame(stamp, shard, setup.shard_size, gal) for shard in range(setup.shards)]


def frame(stamp, shard, size, gal):
    station = np.arange(len(gal), dtype=np.int32)[shard * size : (shard + 1) * size]
    start_tick = np.full(len(station), stamp.clock_ms // 10 - 9)
    count = np.full(len(station), 10, np.int32)
    return WaveformFrame(stamp, shard, station, start_tick, count, gal[station].reshape(-1, 3))
