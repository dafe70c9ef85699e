"""A made-up network's continuous archive, in SeisComP's layout, with toy earthquakes laid in."""

from datetime import UTC, datetime

import numpy as np
import pymseed

from support import files, quakes
from support.streams import position
from yure.formats import miniseed
from yure.formats.channels import ChannelId

MIDNIGHT_S = datetime(2024, 3, 1, tzinfo=UTC).timestamp()
COUNTS_PER_GAL, DAY_S = 4000.0, 86_400
CODES = ("HNN", "HNE", "HNZ")
_LASTS_S = 120


def write(folder, offsets_km, span_s, earthquakes, seed=0):
    """Times count from `MIDNIGHT_S`. Returns the StationXML's path."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, first_s = np.random.default_rng(seed), span_s[0]
    noise = rng.normal(0, quakes.NOISE_GAL * COUNTS_PER_GAL, 2 * DAY_S * 100).round().astype("i4")
    waves = [
        (round(quake.at_s), _counts(offsets_km, quake, number))
        for number, quake in enumerate(earthquakes)
    ]
    for day in range(int(first_s // DAY_S), -int(-span_s[1] // DAY_S)):
        from_s, until_s = max(first_s, day * DAY_S), min(span_s[1], (day + 1) * DAY_S)
        for station, axis in np.ndindex(len(offsets_km), 3):
            counts = noise[rng.integers(DAY_S * 100) :][: (until_s - from_s) * 100] + 500
            for at_s, wave in waves:
                begin, end = max(at_s, from_s), min(at_s + _LASTS_S, until_s)
                if begin < end:
                    own = wave[station, (begin - at_s) * 100 : (end - at_s) * 100, axis]
                    counts[(begin - from_s) * 100 : (end - from_s) * 100] += own
            _save(folder, ChannelId("XX", f"S{station:03}", "", CODES[axis]), from_s, counts)
    channels = {
        f"S{k:03}": [files.channel(code, 100 * COUNTS_PER_GAL, at=position(*own)) for code in CODES]
        for k, own in enumerate(offsets_km)
    }
    (path := folder / "stations.xml").write_bytes(files.stationxml(**channels))
    return path


def _counts(offsets_km, quake, seed):
    own = quakes.Quake(quake.magnitude, 0, quake.east_km, quake.north_km, quake.depth_km)
    gal = quakes.shake(offsets_km, [own], _LASTS_S, seed) - quakes.shake(
        offsets_km, [], _LASTS_S, seed
    )
    return (gal * COUNTS_PER_GAL).round().astype("i4")


def _save(folder, channel, from_s, counts):
    record = pymseed.MS3Record()
    record.sourceid, record.samprate = miniseed.source_id(channel).decode(), 100.0
    record.formatversion, record.reclen, record.encoding = 2, 512, pymseed.DataEncoding.STEIM2
    record.starttime = round(MIDNIGHT_S + from_s) * 10**9
    day = datetime.fromtimestamp(MIDNIGHT_S + from_s, UTC)
    path = folder / f"{day:%Y}/XX/{channel.station}/{channel.code}.D/{channel}.D.{day:%Y.%j}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(record.generate(counts, "i")))
