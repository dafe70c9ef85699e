"""Which way each channel of a sensor points, where the metadata do not say or cannot be right."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

from yure.formats.channels import NOMINAL_ORIENTATION, Channel

_TOLERANCE_DEG = 5.0
_DOUBT = "its azimuths and dips are missing or not at right angles, so the codes give them"
# The end of a name, but for a number or a location code.
_VERTICAL = re.compile(r"(?<![A-Z])(U-?D|UP|D(O?W)?N|VER\w*|VRT|[A-Z]{0,2}[ZUV])(\W?\d\d?|\W*)$")


def is_named_vertical(name: str) -> bool:
    return bool(_VERTICAL.search(name.upper()))


def named_orientation(name: str) -> tuple[float, float] | None:
    """Of a name such as HNE, UP, NS2 or 270."""
    if re.fullmatch(r"\d{2,3}", name):
        return float(name), 0.0
    letter = name[0] if re.match("NS|EW|NORTH|EAST", name) else name[-1:]
    return NOMINAL_ORIENTATION.get("Z" if is_named_vertical(name) else letter)


def oriented(channels: Iterable[Channel]) -> Iterator[Channel]:
    """Angles that are not known are NaN, and stay so if the codes say nothing either."""
    sensors = defaultdict(list)
    for channel in channels:
        sensors[channel.id.site, channel.id.sensor].append(channel)
    for own in sensors.values():
        for channel in own:
            together = {
                other.id.code[-1:]: other
                for other in (*own, channel)
                if max(other.start_s, channel.start_s) < min(other.end_s, channel.end_s)
                or other is channel
            }
            yield channel if _is_square(together.values()) else _by_code(channel, together)


def _is_square(channels: Iterable[Channel]) -> bool:
    own, most = list(channels), math.sin(math.radians(_TOLERANCE_DEG))
    is_known = not any(math.isnan(channel.azimuth_deg + channel.dip_deg) for channel in own)
    return is_known and all(a.overlap(b) <= most for a, b in combinations(own, 2))


def _by_code(channel: Channel, by_letter: dict[str, Channel]) -> Channel:
    """Unsurveyed sensors are often written as all zeros. No measure depends on an azimuth."""
    letter = channel.id.code[-1:]
    upright = [k for k, own in by_letter.items() if abs(own.dip_deg) > 90 - _TOLERANCE_DEG]
    if len(upright) != 1 and not by_letter.keys() <= NOMINAL_ORIENTATION.keys():
        return channel
    vertical = upright[0] if len(upright) == 1 else "Z" if "Z" in by_letter else "3"
    level = sorted(by_letter.keys() - {vertical}, key=lambda own: (own != "N", own))
    if letter == vertical:
        angles = 0.0, channel.dip_deg if upright == [letter] else -90.0
    else:
        angles = NOMINAL_ORIENTATION[letter] if letter in "NE" else (90.0 * level.index(letter), 0)
    is_plain = by_letter.keys() <= set("ZNE") and math.isnan(channel.azimuth_deg + channel.dip_deg)
    doubts = channel.doubts if is_plain else (*channel.doubts, _DOUBT)
    return replace(channel, azimuth_deg=angles[0], dip_deg=angles[1], doubts=doubts)
