"""What some records, or a minute of live data, show of each station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from yure.formats.channels import ChannelId, Packet
from yure.model.setup import Setup
from yure.network.inventory import Station, epoch_at, sensor_name
from yure.network.motion import CLEAR_RISE, Motion
from yure.seismology.arrays import Flags, Floats
from yure.seismology.neighbours import median_of, nearest_others
from yure.tools.check.gains import wrong_gains

_NEIGHBOURS, _NEIGHBOUR_KM, _FEWEST = 6, 150.0, 2
# Ground and distance seldom make neighbours differ by the first, nor their noise by the second.
_PEAK_RATIO, _NOISE_RATIO = 15.0, 30.0
# Shaking peaks at neighbours within about this time of each other.
_SAME_WAVE_S = 3.0
# RMS. Weaker peaks are those of traffic as often as of earthquakes.
_SHAKEN_GAL = 0.2
# A record that ends above this share of its peak was cut off.
_STILL_SHAKING = 0.4


@dataclass(frozen=True)
class Survey:
    """By station. NaN is for what is not known."""

    sensor: list[str]
    fault: list[str]
    works: Flags
    packet_s: Floats


def survey(
    setup: Setup, stations: Sequence[Station], packets: Mapping[ChannelId, Sequence[Packet]]
) -> Survey:
    sensors, rows = zip(*(_best_sensor(station, packets) for station in stations), strict=True)
    peak_gal, noise_gal, last_gal, peak_s, end_s, packet_s = np.array(rows).T
    near = nearest_others(setup.station_vectors, _NEIGHBOURS, _NEIGHBOUR_KM)

    def around(values: Floats, among: Flags) -> Floats:
        return median_of(np.where(among, values, np.nan), near, _FEWEST)

    rise = peak_gal / noise_gal
    felt, is_flat = rise > CLEAR_RISE, rise < 1 + 1e-9
    # Seismometers are far quieter than accelerometers, so each kind is compared with its own.
    is_velocity = np.array([s.epochs[s.sensors[0][0]][0].measures_velocity for s in stations])
    usual_gal = (around(noise_gal, ~is_flat & (is_velocity == kind)) for kind in (True, False))
    noise_ratio = noise_gal / np.where(is_velocity, *usual_gal)
    around_gal = around(peak_gal, felt)
    # A station's greatest motion may be its own, unless an earthquake shook those around it.
    peak_ratio = np.where(around(peak_gal, ~is_flat) > _SHAKEN_GAL, peak_gal / around_gal, np.nan)
    # A wrong gain moves the noise with the signal, and a sensor that is deaf only the signal.
    is_low = peak_ratio < 1 / _PEAK_RATIO
    is_off = is_low | (peak_ratio > _PEAK_RATIO)
    is_noisy = ~felt & (np.abs(np.log(noise_ratio)) > np.log(_NOISE_RATIO))
    ends_early = end_s < around(peak_s, felt) + _SAME_WAVE_S
    ends_first = end_s < np.fmax.reduce(end_s) - _SAME_WAVE_S
    is_cut = felt & (last_gal > _STILL_SHAKING * peak_gal) & ends_first
    # The first that holds is told.
    faults = {
        "it is silent": np.isnan(peak_gal),
        "it is dead: its samples do not change": is_flat,
        "it is dead: its data end before its neighbours' shaking does": ends_early,
        "it is dead: its data end at the height of the shaking": is_cut,
        "it is dead: it does not feel what its neighbours do": is_low & ~felt,
        "its gain looks wrong: it feels {peak:.2g} times what its neighbours do": felt & is_off,
        "its gain looks wrong: its noise is {noise:.2g} times its neighbours'": is_noisy,
    }
    fault = []
    for k in range(len(stations)):
        said = next((said for said, holds in faults.items() if holds[k]), "")
        fault.append(said.format(peak=peak_ratio[k], noise=noise_ratio[k]))
    works = np.array([not own for own in fault])
    sound = {
        name: packets[name]
        for k in np.flatnonzero(works).tolist()
        for name in stations[k].epochs
        if name in packets
    }
    for k, sign in wrong_gains(setup, stations, sound).items():
        fault[k] = f"its gain looks wrong: {sign}"
    return Survey(list(sensors), fault, works, packet_s)


def _best_sensor(
    station: Station, packets: Mapping[ChannelId, Sequence[Packet]]
) -> tuple[str, tuple[float, ...]]:
    found = []
    for sensor in station.sensors:
        motions = [
            Motion.of(own, epoch)
            for name in sensor
            if (own := packets.get(name))
            and (epoch := epoch_at(station.epochs[name], own[0].start_s))
        ]
        if motions:
            best = max(motions, key=lambda motion: motion.peak_gal)
            lengths_s = [p.end_s - p.start_s for name in sensor for p in packets.get(name, ())]
            levels_gal = max(best.peak_gal, best.noise_gal), best.noise_gal, best.last_gal
            row = *levels_gal, best.peak_s, best.end_s, float(np.median(lengths_s))
            found.append((best.is_flat, sensor_name(sensor), row))
    if not found:
        return sensor_name(station.sensors[0]), (np.nan,) * 6
    return min(found, key=lambda own: own[0])[1:]
