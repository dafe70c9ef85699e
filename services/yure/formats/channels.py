"""What every source of data is reduced to: described channels, and packets of their samples."""

import math
import operator
import re
from dataclasses import dataclass, field
from datetime import timedelta, timezone
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from yure.errors import YureError
from yure.seismology.arrays import Floats
from yure.seismology.instrument import Sections
from yure.seismology.measures import GAL_PER_G

JST = timezone(timedelta(hours=9))
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 10.0, 2000.0
# A clock's quality is in percent. A flag that calls the time questionable counts as the second.
CLOCK_UNSTATED, CLOCK_LOST = -1, 1
# A sensor in a vault or posthole is still at the surface.
BOREHOLE_M = 10.0
# Azimuth and dip in degrees, by the last letter of a channel's code.
NOMINAL_ORIENTATION = {
    "N": (0.0, 0.0),
    "1": (0.0, 0.0),
    "E": (90.0, 0.0),
    "2": (90.0, 0.0),
    "Z": (0.0, -90.0),
    "3": (0.0, -90.0),
}
# SEED's band, instrument and component. SAC and ShakeMap allow any name, such as UP, NS2 or 270.
_SEED_CODE = re.compile(r"([A-Z][HLNGPMXY])?[ZNE\dRTUVWXYABC]")
# Of one count. The least is under that of 32 bits, or of an array; the most is 7 bits of one g.
_LEAST_GAL, _LEAST_CM_S, COARSEST_GAL = 1e-9, 5e-11, 20.0

# A unit vector: north, east and up.
Direction: TypeAlias = tuple[float, ...]


class ChannelId(NamedTuple):
    network: str
    station: str
    location: str
    code: str

    def __str__(self) -> str:
        return f"{self.network}.{self.station}.{self.location}.{self.code}"

    @property
    def site(self) -> tuple[str, str]:
        return self.network, self.station

    @property
    def instrument(self) -> str:
        """Empty if its code does not say."""
        return self.code[:-1] if _SEED_CODE.fullmatch(self.code) else ""

    @property
    def sensor(self) -> tuple[str, str]:
        return self.location, self.code[:-1] if _SEED_CODE.fullmatch(self.code) else self.code


@dataclass(frozen=True)
class Channel:
    """One channel during one epoch."""

    id: ChannelId
    latitude: float
    longitude: float
    azimuth_deg: float
    dip_deg: float
    # Gal, or cm/s if it measures velocity.
    units_per_count: float
    rate_hz: float
    measures_velocity: bool = False
    in_borehole: bool = False
    start_s: float = -math.inf
    end_s: float = math.inf
    # Of the sensor itself, above the sea.
    elevation_m: float = 0.0
    # Analogue filters that make its response flat.
    correction: Sections = ()
    # If not, its file holds ground motion already, and no digitiser's limit applies.
    is_raw: bool = True
    # Its file's header may be wrong about that, so StationXML is believed before it.
    is_guess: bool = False
    # Where its metadata contradict themselves, and how they were read.
    doubts: tuple[str, ...] = field(default=(), compare=False)

    @property
    def direction(self) -> Direction:
        return _direction(self.azimuth_deg, self.dip_deg)

    def overlap(self, other: "Channel") -> float:
        """0 for axes at right angles, and 1 for the same axis."""
        return abs(sum(map(operator.mul, self.direction, other.direction)))


@lru_cache(4096)
def _direction(azimuth_deg: float, dip_deg: float) -> Direction:
    azimuth, dip = math.radians(azimuth_deg), math.radians(dip_deg)
    level = math.cos(dip)
    along = level * math.cos(azimuth), level * math.sin(azimuth), -math.sin(dip)
    return tuple(round(part, 9) for part in along)


@dataclass(frozen=True, slots=True)
class Packet:
    channel: ChannelId
    start_s: float
    rate_hz: float
    counts: Floats
    clock_quality: int = CLOCK_UNSTATED

    @property
    def end_s(self) -> float:
        """When the sample after its last is due."""
        return self.start_s + len(self.counts) / self.rate_hz

    def part(self, begin: int, end: int | None = None) -> "Packet":
        start_s = self.start_s + begin / self.rate_hz
        return Packet(
            self.channel, start_s, self.rate_hz, self.counts[begin:end], self.clock_quality
        )

    def between(self, from_s: float, until_s: float) -> "Packet":
        """Cuts at one time agree, however a sample's time is rounded."""
        places = ((time_s - self.start_s) * self.rate_hz - 1e-3 for time_s in (from_s, until_s))
        return self.part(*(math.ceil(min(max(own, 0), len(self.counts))) for own in places))


def rate_fault(rate_hz: float) -> str | None:
    if LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        return None
    return (
        f"a sampling rate of {rate_hz:g} Hz is outside {LOWEST_RATE_HZ:g} to {HIGHEST_RATE_HZ:g} Hz"
    )


def gain_fault(units_per_count: float, measures_velocity: bool = False) -> str | None:
    size, least = abs(units_per_count), _LEAST_CM_S if measures_velocity else _LEAST_GAL
    # Samples may be in metres or in g already.
    if least < size < COARSEST_GAL or any(abs(size / own - 1) < 0.001 for own in (100, GAL_PER_G)):
        return None
    return "its sensitivity is no instrument's; is it upside down, or in another unit?"


def described(
    packet: Packet,
    latitude: float,
    longitude: float,
    gal_per_count: float,
    orientation: tuple[float, float] | None = None,
) -> Channel:
    """The channel of a file that carries its own metadata, which holds for that record alone."""
    if fault := rate_fault(packet.rate_hz) or gain_fault(gal_per_count):
        raise YureError(fault)
    return Channel(
        packet.channel,
        latitude,
        longitude,
        *(orientation or NOMINAL_ORIENTATION[packet.channel.code[-1]]),
        gal_per_count,
        packet.rate_hz,
        start_s=packet.start_s,
        end_s=packet.end_s,
        is_raw=False,
    )


def is_on_earth(latitude: float, longitude: float) -> bool:
    """0, 0 is what instruments write when they do not know where they are."""
    return abs(latitude) <= 90 and -180 <= longitude <= 360 and (latitude, longitude) != (0, 0)
