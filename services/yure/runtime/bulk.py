"""Avro for a long array of flat records, a column at a time.

It gives the same bytes as fastavro, which takes 20 ms for each thousand targets of an alert.
"""

import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any

from yure.runtime.clock import to_ms


def items(schema: Any, records: Sequence[Any]) -> bytes:
    """One block of an array of such records, without the zero that ends the array."""
    columns = (
        map(_writer(field["type"]), map(attrgetter(field["name"]), records))
        for field in schema["fields"]
    )
    return _long(len(records)) + b"".join(chain.from_iterable(zip(*columns, strict=True)))


def _writer(schema: Any) -> Callable[[Any], bytes]:
    match schema:
        case ["null", other]:
            write = _writer(other)
            return lambda value: b"\2" + write(value) if value is not None else b"\0"
        case {"logicalType": "timestamp-millis"}:
            return lambda time: _long(to_ms(time))
        case {"type": "array", "items": "double"}:
            return _doubles
        case {"type": "array", "items": "int"}:
            return _ints
    return _PLAIN[schema]


def _long(value: int) -> bytes:
    """Zigzag, then seven bits to a byte."""
    rest, out = (value << 1) ^ (value >> 63), bytearray()
    while rest > 0x7F:
        out.append(rest & 0x7F | 0x80)
        rest >>= 7
    out.append(rest)
    return bytes(out)


_int = lru_cache(256)(_long)


@lru_cache(1 << 16)
def _string(text: str) -> bytes:
    return _long(len(encoded := text.encode())) + encoded


@lru_cache(4096)
def _ints(values: tuple[int, ...]) -> bytes:
    return b"".join(map(_long, (len(values), *values, 0))) if values else b"\0"


def _doubles(values: tuple[float, ...]) -> bytes:
    # The pad byte is the zero that ends the array.
    return _int(len(values)) + struct.pack(f"<{len(values)}dx", *values) if values else b"\0"


_PLAIN: dict[str, Callable[[Any], bytes]] = {
    "boolean": struct.Struct("?").pack,
    "double": struct.Struct("<d").pack,
    "int": _int,
    "string": _string,
}
