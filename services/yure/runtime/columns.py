"""Avro for a long array of flat records, written from NumPy columns.

fastavro takes over 40 times as long, a whole frame for 4,400 targets (benchmarks/libraries.py).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from yure.seismology.arrays import Bytes, Flags, Floats, Ints
from yure.seismology.kernels import kernel

# Bytes by row, padded to one width, and how many of them count.
_Piece: TypeAlias = tuple[Bytes, Ints]
# Seven bits to a byte.
_LONGEST_BYTES = 10


@dataclass(frozen=True)
class Encoded:
    """A column that is the same in every message, so that only its rows need be chosen."""

    padded: Bytes
    sizes: Ints

    @classmethod
    def of(cls, values: Sequence[bytes]) -> Self:
        sizes = np.fromiter(map(len, values), np.int64, len(values))
        width = int(sizes.max(initial=1))
        padded = np.array(values, f"S{width}").view(np.uint8).reshape(len(values), width)
        return cls(padded, sizes)

    @classmethod
    def strings(cls, texts: Iterable[str]) -> Self:
        return cls.of(list(map(_string, texts)))

    def __getitem__(self, rows: NDArray[np.integer[Any]]) -> Self:
        return type(self)(self.padded.take(rows, axis=0), self.sizes[rows])

    def __len__(self) -> int:
        return len(self.padded)


def array(schema: Any, columns: Mapping[str, Any]) -> bytes:
    """`schema` is one record's, and there is at least one.

    A column is `Encoded`, strings, numbers by row, or for a record its columns. NaN stands for
    null: in a record's first column for the whole of it, and first in a row for an empty array.
    """
    pieces = [p for field in schema["fields"] for p in _of(field["type"], columns[field["name"]])]
    sizes = np.sum([own for _, own in pieces], axis=0)
    out, at = np.empty(sizes.sum(), np.uint8), sizes.cumsum() - sizes
    for padded, own in pieces:
        _append(out, at, padded, own)
    return b"".join([_long(len(sizes)), out.data, b"\0"])


def warm_up() -> None:
    """So that no warning waits for the compiler."""
    array({"fields": [{"name": "only", "type": "int"}]}, {"only": np.zeros(1)})


def _of(schema: Any, column: Any) -> list[_Piece]:
    match schema:
        case _ if isinstance(column, Encoded):
            return [(column.padded, column.sizes)]
        case "string":
            return _of(schema, Encoded.strings(column))
        case ["null", {"fields": fields}]:
            known = ~np.isnan(column[fields[0]["name"]])
            inner = (p for own in fields for p in _of(own["type"], column[own["name"]]))
            return [_longs(known), *_only(known, list(inner) if known.any() else [])]
        case "boolean" | "double":
            values = np.require(column, "?" if schema == "boolean" else "<f8", ["C", "W"])
            whole = values.view(np.uint8).reshape(len(column), -1)
            return [(whole, np.full(len(whole), whole.shape[1]))]
        case "int" | "long" | {"logicalType": "timestamp-millis"}:
            return [_longs(column)]
        case ["null", other]:
            known = ~np.isnan(column)
            return [_longs(known), *_only(known, _of(other, column))]
        case {"type": "array", "items": items}:
            filled = ~np.isnan(column[:, 0])
            size, end = np.full(len(column), column.shape[1]), np.zeros(len(column))
            block = [_longs(size), *_of(items, column)]
            return [*_only(filled, block), _longs(end)]
    raise TypeError(f"a column cannot hold {schema}")


def _only(rows: Flags, pieces: list[_Piece]) -> list[_Piece]:
    return [(padded, sizes * rows) for padded, sizes in pieces]


def _longs(column: NDArray[Any]) -> _Piece:
    """One number in each row, or several."""
    return _varints(np.array(column, float, order="C").reshape(len(column), -1))


@kernel
def _varints(values: Floats) -> _Piece:
    """Zigzag, then seven bits to a byte."""
    padded = np.empty((len(values), _LONGEST_BYTES * values.shape[1]), np.uint8)
    sizes = np.empty(len(values), np.int64)
    for row in range(len(values)):
        size = 0
        for k in range(values.shape[1]):
            value = int(np.rint(values[row, k])) if abs(values[row, k]) < 2.0**62 else 0
            rest = (value << 1) ^ (value >> 63)
            while rest > 0x7F:
                padded[row, size], size, rest = rest & 0x7F | 0x80, size + 1, rest >> 7
            padded[row, size], size = rest, size + 1
        sizes[row] = size
    return padded, sizes


@kernel
def _append(out: Bytes, at: Ints, padded: Bytes, sizes: Ints) -> None:
    """`at` is where each row has got to."""
    for row in range(len(at)):
        first = np.uint64(at[row])
        for k in range(np.uint64(sizes[row])):
            out[first + k] = padded[row, k]
        at[row] += sizes[row]


@lru_cache(1024)
def _long(value: int) -> bytes:
    padded, (size,) = _longs(np.array([value]))
    return padded[0, :size].tobytes()


@lru_cache(1 << 18)
def _string(text: str) -> bytes:
    return _long(len(encoded := text.encode())) + encoded
