"""Messages to and from Avro's single-object encoding, as schemas/*.avsc describe them."""

import io
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import fastavro
import numpy as np
from fastavro.schema import fingerprint, to_parsing_canonical_form

from yure.runtime import messages, setup
from yure.runtime.clock import to_iso
from yure.runtime.errors import YureError
from yure.runtime.messages import Message
from yure.runtime.setup import Setup

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the schemas inside the package; a checkout holds them at its top.
SCHEMAS = next(p for p in (_PACKAGE / "schemas", _PACKAGE.parents[1] / "schemas") if p.is_dir())
_MARKER = b"\xc3\x01"
_HEADER_BYTES = len(_MARKER) + 8

Record: TypeAlias = Message | Setup | messages.DeadLetter
_Convert: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True)
class _Format:
    header: bytes
    schema: Any
    to_record: _Convert
    from_record: _Convert


def encode(message: Record) -> bytes:
    form = _formats()[type(message).__name__]
    out = io.BytesIO()
    out.write(form.header)
    fastavro.schemaless_writer(out, form.schema, form.to_record(message))
    return out.getvalue()


def decode(payload: bytes) -> Record:
    header = payload[:_HEADER_BYTES]
    form = next((form for form in _formats().values() if form.header == header), None)
    if form is None:
        raise YureError(f"not a message of any known schema: it begins {header.hex(' ')}")
    body = io.BytesIO(payload)
    body.seek(_HEADER_BYTES)
    try:
        message: Record = form.from_record(fastavro.schemaless_reader(body, form.schema))
    except (EOFError, ValueError, IndexError, OverflowError, MemoryError) as error:
        raise YureError(f"a damaged {form.schema['name']}: {error!r}") from error
    return message


def to_json(alert: messages.Alert) -> str:
    """One line of alerts.jsonl."""
    record = _formats()["Alert"].to_record(alert)
    return json.dumps(record, default=to_iso, ensure_ascii=False, allow_nan=False)


@cache
def _formats() -> dict[str, _Format]:
    formats = {}
    for path in sorted(SCHEMAS.glob("*.avsc")):
        schema = json.loads(path.read_text(encoding="utf-8"))
        digest = fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO")
        formats[schema["name"]] = _Format(
            _MARKER + bytes.fromhex(digest), fastavro.parse_schema(schema), *_converters(schema)
        )
    return formats


def _converters(schema: Any) -> tuple[_Convert, _Convert]:
    """Functions from a value to what fastavro writes for this schema, and back."""
    match schema:
        case {"dtype": str(dtype)}:
            shape = (-1, schema["width"]) if "width" in schema else (-1,)
            return (
                lambda column: column.astype(dtype, casting="equiv", copy=False).tobytes(),
                lambda packed: np.frombuffer(packed, dtype).reshape(shape),
            )
        case {"type": "record", "name": name, "fields": fields}:
            kind = getattr(messages, name, None) or getattr(setup, name)
            pairs = [(field["name"], *_converters(field)) for field in fields]
            return (
                lambda value: {key: out(getattr(value, key)) for key, out, _ in pairs},
                lambda record: kind(**{key: back(record[key]) for key, _, back in pairs}),
            )
        case {"type": "array", "items": items}:
            out, back = _converters(items)
            return lambda values: list(map(out, values)), lambda values: tuple(map(back, values))
        case ["null", other]:
            out, back = _converters(other)
            return (
                lambda value: None if value is None else out(value),
                lambda value: None if value is None else back(value),
            )
        case {"type": dict() | list() as inner}:
            return _converters(inner)
    return _unchanged, _unchanged


def _unchanged(value: Any) -> Any:
    return value
