"""miniSEED 2 and 3."""

import re
from collections.abc import Iterator

import numpy as np
import pymseed

from yure.ingest.channels import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, ChannelId, Packet
from yure.runtime.errors import YureError

_START = re.compile(rb"MS\x03|[\d \0]{6}[DRQM][ \0]")


def matches(head: bytes) -> bool:
    return bool(_START.match(head))


def read(content: bytes) -> Iterator[Packet]:
    """A packet for each record of ground motion, up to the first that is damaged."""
    position = 0
    try:
        for record in pymseed.MS3Record.from_buffer(content, unpack_data=True):
            position += record.reclen
            if record.sampletype in {"i", "f", "d"} and (
                LOWEST_RATE_HZ <= record.samprate <= HIGHEST_RATE_HZ
            ):
                yield Packet(
                    ChannelId(*pymseed.sourceid2nslc(record.sourceid)),
                    record.starttime_seconds,
                    record.samprate,
                    np.array(record.np_datasamples, dtype=np.float64),
                )
    except (pymseed.PymseedError, ValueError) as error:
        raise YureError(f"damaged miniSEED at byte {position}: {error}") from error
    if content[position:].strip(b"\0 "):
        raise YureError(f"the miniSEED record at byte {position} is cut short")
