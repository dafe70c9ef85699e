"""Avro for a long array of flat records, written from NumPy columns.

An alert may list thousands of places, and an object for each would take most of its latency.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Bytes by row, padded to one width, and which of them count.
_Piece: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.bool_]]


@dataclass(frozen=True)
class Encoded:
    """A column that is the same in every message, so that only its rows need be chosen."""

    padded: NDArray[np.uint8]
    counts: NDArray[np.bool_]

    @classmethod
    def of(cls, values: Sequence[bytes]) -> Self:
        sizes = np.fromiter(map(len, values), np.int64, len(values))
        width = int(sizes.max(initial=1))
        padded = np.array(values, f"S{width}").view(np.uint8).reshape(len(values), width)
        return cls(padded, np.arange(width) < sizes[:, None])

    @classmethod
    def strings(cls, texts: Iterable[str]) -> Self:
        return cls.of(list(map(_string, texts)))

    def __getitem__(self, rows: NDArray[np.integer[Any]]) -> Self:
        return type(self)(self.padded.take(rows, axis=0), self.counts.take(rows, axis=0))

    def __len__(self) -> int:
        return len(self.padded)


def array(schema: Any, columns: Mapping[str, Any]) -> bytes:
    """`schema` is one record's, and there is at least one.

    A column is `Encoded`, strings, numbers by row, or for a record its columns. NaN stands for
    null: in a record's first column for the whole of it, and first in a row for an empty array.
    """
    pieces = [p for field in schema["fields"] for p in _of(field["type"], columns[field["name"]])]
    padded, counts = map(np.hstack, zip(*pieces, strict=True))
    return b"".join([_long(len(padded)), padded[counts].tobytes(), b"\0"])


def _of(schema: Any, column: Any) -> list[_Piece]:
    match schema:
        case _ if isinstance(column, Encoded):
            return [(column.padded, column.counts)]
        case "string":
            return _of(schema, Encoded.strings(column))
        case ["null", {"fields": fields}]:
            known = ~np.isnan(column[fields[0]["name"]])
            inner = (p for own in fields for p in _of(own["type"], column[own["name"]]))
            return [_longs(known), *_only(known, list(inner) if known.any() else [])]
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
