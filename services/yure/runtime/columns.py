"""Avro for a long array of flat records, written from NumPy columns.

An alert may list thousands of places, and an object for each would take most of its latency.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Strings, or numbers by row. NaN stands for null, and in a row's first place for an empty array.
Column: TypeAlias = Sequence[str] | NDArray[Any]
# Bytes by row, padded to one width, and which of them count.
_Piece: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.bool_]]


def array(schema: Any, columns: Mapping[str, Column]) -> bytes:
    """`schema` is one record's, and there is at least one."""
    pieces = [p for field in schema["fields"] for p in _of(field["type"], columns[field["name"]])]
    padded, counts = map(np.hstack, zip(*pieces, strict=True))
    return b"".join([_long(len(padded)), padded[counts].tobytes(), b"\0"])


def _of(schema: Any, column: Any) -> list[_Piece]:
    match schema:
        case "string":
            encoded = list(map(_string, column))
            padded = np.array(encoded).view(np.uint8).reshape(len(encoded), -1)
            sizes = np.fromiter(map(len, encoded), np.int64, len(encoded))
            return [(padded, np.arange(padded.shape[1]) < sizes[:, None])]
        case "boolean" | "double":
            values = np.ascontiguousarray(column, "?" if schema == "boolean" else "<f8")
            whole = values.view(np.uint8).reshape(len(column), -1)
            return [(whole, np.ones(whole.shape, bool))]
        case "int" | {"logicalType": "timestamp-millis"}:
            return [_longs(column)]
        case ["null", other]:
            known = ~np.isnan(column)
            return [_longs(known), *_only(known, _of(other, np.nan_to_num(column)))]
        case {"type": "array", "items": items}:
            filled = ~np.isnan(column[:, 0])
            size, end = np.full(len(column), column.shape[1]), np.zeros(len(column))
            block = [_longs(size), *_of(items, np.where(filled[:, None], column, 0))]
            return [*_only(filled, block), _longs(end)]
    raise TypeError(f"a column cannot hold {schema}")


def _only(rows: NDArray[np.bool_], pieces: list[_Piece]) -> list[_Piece]:
    return [(padded, counts & rows[:, None]) for padded, counts in pieces]


def _longs(column: NDArray[Any]) -> _Piece:
    """Zigzag, then seven bits to a byte."""
    values = np.round(column.astype(float)).astype(np.int64)
    zigzag = (values << 1) ^ (values >> 63)
    rest = zigzag[..., None] >> np.arange(0, max(int(zigzag.max()).bit_length(), 1), 7)
    counts = rest > 0
    counts[..., 0] = True
    padded = (rest & 0x7F | (rest > 0x7F) << 7).astype(np.uint8)
    return padded.reshape(len(column), -1), counts.reshape(len(column), -1)


@lru_cache(1024)
def _long(value: int) -> bytes:
    return _longs(np.array([value]))[0].tobytes()


@lru_cache(1 << 18)
def _string(text: str) -> bytes:
    return _long(len(encoded := text.encode())) + encoded
