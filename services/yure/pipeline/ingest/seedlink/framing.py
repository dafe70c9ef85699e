"""SeedLink's byte stream, cut into miniSEED records."""

import struct

import numpy as np

from yure.formats import libmseed
from yure.seismology.arrays import Floats, Ints
from yure.seismology.kernels import Records

# After "SE": the payload's format and length, the sequence number, and the station id's length.
_HEADER_4 = struct.Struct("<2xcxIqB")
_HEADER_3_BYTES = 8
# Version 3 states no length. Its records have this one, unless they say otherwise.
_USUAL_BYTES = 512
# Enough of a record to tell its length by, and no record is shorter.
_SHORTEST_BYTES = 64


class Framing:
    def __init__(self) -> None:
        self.damaged = 0
        self._rest = b""

    def feed(self, chunk: bytes) -> tuple[Records, Floats, Ints]:
        """The sound records that are now whole, their samples, and their sequence numbers."""
        if self._rest and not self._rest.startswith(b"S"):
            raise ConnectionError(self.said)
        content, at, is_lost = self._rest + chunk, 0, False
        spans, sequence = [], []
        try:
            while packet := _packet_at(content, at):
                begin, at, number = packet
                if number is not None:
                    spans.append((begin, at - begin))
                    sequence.append(number)
        except ValueError:
            is_lost = True
        self._rest = content[at:]
        if is_lost and not spans:
            raise ConnectionError(self.said)
        records, counts = libmseed.parse(content, spans, unpacks=True)
        self.damaged = int(np.count_nonzero(records["fault"]))
        sound = (records["fault"] == libmseed.SOUND) & (records["count"] > 0)
        return records[sound], counts, np.array(sequence, np.int64)[sound]

    @property
    def said(self) -> str:
        """What came in place of a packet."""
        if self._rest.startswith(b"END"):
            return "it ended the stream"
        line = self._rest[:100].partition(b"\r")[0]
        return f"it sent {line.decode(errors='replace')!r} in place of a packet"


def _packet_at(content: bytes, at: int) -> tuple[int, int, int | None] | None:
    """Where its payload begins and ends, and for data their number. None until it is whole."""
    if at + 2 < len(content) and not content.startswith((b"SE", b"SL"), at):
        raise ValueError("no packet begins so")
    if at + _HEADER_4.size > len(content):
        return None
    if content.startswith(b"SE", at):
        kind, length, number, id_length = _HEADER_4.unpack_from(content, at)
        if length > libmseed.LONGEST_BYTES:
            raise ValueError("no packet is so long")
        begin, number = at + _HEADER_4.size + id_length, number if kind in b"23" else None
    else:
        if (begin := at + _HEADER_3_BYTES) + _SHORTEST_BYTES > len(content):
            return None
        length = libmseed.length_at(content, begin) or _USUAL_BYTES
        number = None if content.startswith(b"SLI", at) else int(content[at + 2 : begin], 16)
    return (begin, begin + length, number) if begin + length <= len(content) else None
