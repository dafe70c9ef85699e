"""Which stations there are, and in which order each one's sensors speak for it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations, filterfalse
from typing import TypeAlias

from yure.formats.channels import Channel, ChannelId, rate_fault
from yure.network.motion import CLEAR_RISE, DEAD_RISE, Motion
from yure.seismology.arrays import RATE_HZ
from yure.text import some

_Sensor: TypeAlias = list[Channel]
# Each costs as much to keep ready as the first.
_MOST_SENSORS = 3
# A sensor this far above a site's lowest is on an upper floor, and feels the building.
_UPSTAIRS_M = 5.0
# So is one that shakes this many times as much as another that is described alike.
_UPSTAIRS = 1.5, 10.0


@dataclass(frozen=True)
class Station:
    id: str
    latitude: float
    longitude: float
    epochs: dict[ChannelId, list[Channel]]
    # The channels of each sensor, best first. The next stands in for one that dies or clips.
    sensors: tuple[tuple[ChannelId, ...], ...]


def sensor_name(channels: Sequence[ChannelId]) -> str:
    """As a pattern for `network.sensors`."""
    first = channels[0]
    location = first.location if len({own.location for own in channels}) == 1 else "*"
    code = f"{first.instrument}?" if first.instrument else "*"
    return str(first._replace(location=location, code=code))


def doubts_about(stations: Iterable[Station]) -> list[str]:
    """What their metadata leave in doubt: a sentence for each cause."""
    channels = defaultdict(list)
    for epoch in (e for station in stations for own in station.epochs.values() for e in own):
        for doubt in epoch.doubts:
            channels[doubt].append(str(epoch.id))
    return [f"{some(sorted(set(own)), 6)}: {doubt}" for doubt, own in channels.items()]


def epoch_at(epochs: Iterable[Channel], time_s: float) -> Channel | None:
    """Where epochs overlap, the one that began last."""
    found = None
    for epoch in epochs:
        if epoch.start_s <= time_s < epoch.end_s and not (found and found.start_s >= epoch.start_s):
            found = epoch
    return found


def choose_stations(
    channels: Iterable[Channel],
    wanted: Sequence[str] = (),
    motion: Mapping[ChannelId, Motion] | None = None,
) -> list[Station]:
    """One station a site, named by its code alone unless two networks share the code.

    At a site where some of the `wanted` patterns match, only what they match is used. `motion`
    is what each channel recorded, where that is known.
    """
    sites: dict[tuple[str, str], list[Channel]] = defaultdict(list)
    for channel in channels:
        sites[channel.id.site].append(channel)
    uses = Counter(code for _, code in sites)

    stations = []
    for (network, code), own in sorted(sites.items()):
        sensors = (_as_wanted(own, wanted) or _ranked(own, motion or {}))[:_MOST_SENSORS]
        epochs = defaultdict(list)
        for channel in (channel for sensor in sensors for channel in sensor):
            epochs[channel.id].append(channel)
        latest = max(sensors[0], key=lambda channel: channel.start_s)
        name = code if uses[code] == 1 else f"{network}.{code}"
        names = tuple(tuple(dict.fromkeys(channel.id for channel in s)) for s in sensors)
        stations.append(Station(name, latest.latitude, latest.longitude, dict(epochs), names))
    return stations


def _as_wanted(channels: list[Channel], wanted: Sequence[str]) -> list[_Sensor]:
    sensors = []
    for pattern in wanted:
        own = [channel for channel in channels if fnmatchcase(str(channel.id), pattern)]
        channels = [channel for channel in channels if channel not in own]
        sensors += sorted(_sensors(own), key=_drawbacks)
    return sensors


def _ranked(channels: list[Channel], motion: Mapping[ChannelId, Motion]) -> list[_Sensor]:
    sensors = _sensors([c for c in channels if not rate_fault(abs(c.rate_hz))] or channels)
    at_surface = (c for sensor in sensors for c in sensor if not c.in_borehole)
    ground_m = min((c.elevation_m for c in at_surface), default=math.inf)
    low = [s for s in sensors if min(c.elevation_m for c in s) < ground_m + _UPSTAIRS_M]
    if len(low) < 2 or not all(channel.id in motion for sensor in low for channel in sensor):
        return sorted(low, key=_drawbacks)

    def rise(sensor: _Sensor) -> float:
        return max(motion[channel.id].rise for channel in sensor)

    def peak_gal(sensor: _Sensor) -> float:
        return max(motion[channel.id].peak_gal for channel in sensor)

    clearest = max((motion[c.id] for sensor in low for c in sensor), key=lambda own: own.rise)

    def is_dead(sensor: _Sensor) -> bool:
        was_there = any(motion[channel.id].end_s > clearest.peak_s for channel in sensor)
        return was_there and clearest.rise > CLEAR_RISE and rise(sensor) <= DEAD_RISE

    alive = list(filterfalse(is_dead, low))

    def is_upstairs(sensor: _Sensor) -> bool:
        alike = (own for own in alive if _drawbacks(own)[:-1] == _drawbacks(sensor)[:-1])
        return any(
            rise(own) > CLEAR_RISE
            and _UPSTAIRS[0] < peak_gal(sensor) / peak_gal(own) < _UPSTAIRS[1]
            for own in alike
        )

    return sorted(filterfalse(is_upstairs, alive), key=_drawbacks)


def _sensors(channels: list[Channel]) -> list[_Sensor]:
    """Some networks give each component of one sensor a location code of its own."""
    by_code: dict[tuple[str, str], _Sensor] = defaultdict(list)
    for channel in channels:
        by_code[channel.id.sensor].append(channel)
    sensors: list[_Sensor] = []
    for _, part in sorted(by_code.items()):
        whole = next((sensor for sensor in sensors if _are_one_sensor([*sensor, *part])), None)
        if whole:
            whole += part
        else:
            sensors.append(part)
    return sensors


def _are_one_sensor(channels: list[Channel]) -> bool:
    """Of one kind, at one height, and at right angles."""
    return all(
        a.id.instrument == b.id.instrument
        and (a.id.instrument or a.measures_velocity == b.measures_velocity)
        and a.in_borehole == b.in_borehole
        and abs(a.elevation_m - b.elevation_m) < 1
        and (a.id == b.id or a.overlap(b) < 0.1)
        for a, b in combinations(channels, 2)
    )


def _drawbacks(sensor: _Sensor) -> tuple[bool, bool, int, float, ChannelId]:
    """Velocity sensors clip, and every relation in use was fitted to motion at the surface."""
    first = min(sensor, key=lambda channel: channel.id)
    components = min(len({channel.id for channel in sensor}), 3)
    rate_mismatch = abs(math.log(abs(first.rate_hz) / RATE_HZ))
    return first.measures_velocity, first.in_borehole, -components, rate_mismatch, first.id
