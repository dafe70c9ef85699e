"""Messages to and from Avro, as schemas/*.avsc describe them."""

import io
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cache, cached_property
from operator import attrgetter
from typing import Any, TypeAlias, cast

import fastavro
import numpy as np
from fastavro.read import SchemaResolutionError
from fastavro.schema import fingerprint, to_parsing_canonical_form

from yure.errors import YureError
from yure.model import controls, messages, setup
from yure.model.clock import to_iso
from yure.model.messages import Message
from yure.model.setup import Setup
from yure.runtime import columns, prediction_rows
from yure.shipped import SCHEMAS

SINGLE_OBJECT, CONFLUENT = b"\xc3\x01", b"\0"
HEADER_BYTES = {SINGLE_OBJECT: 10, CONFLUENT: 5}
_TIMES = ("issued_at", "s_arrival", "origin_time")
_DAMAGE = (
    EOFError,
    ValueError,
    LookupError,
    OverflowError,
    MemoryError,
    TypeError,
    SchemaResolutionError,
)

Record: TypeAlias = Message | Setup | messages.DeadLetter | controls.Control | controls.Refusal
_Convert: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True)
class _Format:
    header: bytes
    source: Any
    schema: Any
    to_record: _Convert
    from_record: _Convert


class Packed(Sequence[Any]):
    """A message's places or picks, encoded already. They become objects only if they are read."""

    def __init__(self, kind: type, field: str, by_name: Mapping[str, Any]) -> None:
        self._schema = _fields(kind.__name__)[field]
        self._count = len(next(iter(by_name.values())))
        self.encoded = columns.array(self._schema["items"], by_name) if self._count else b"\0"

    @cached_property
    def _records(self) -> tuple[Any, ...]:
        _, from_records = _converters(self._schema)
        records = fastavro.schemaless_reader(io.BytesIO(self.encoded), self._schema)
        return tuple(from_records(records))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._records[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._records)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._records == tuple(other)

    def __hash__(self) -> int:
        return hash(self._records)

    def __repr__(self) -> str:
        return repr(self._records)


def encoded_sections(sections: Sequence[messages.LineSection | None]) -> columns.Encoded:
    """As a column for `Packed`."""
    fields = _fields("Alert")["targets"]["items"]["fields"]
    schema = fastavro.parse_schema(next(own["type"] for own in fields if own["name"] == "section"))
    return columns.Encoded.of([_written(schema, asdict(own)) if own else b"\0" for own in sections])


def schema_of(kind: type) -> Any:
    return _formats()[kind.__name__].source


def single_object_header(kind: type) -> bytes:
    return _formats()[kind.__name__].header


class Codec:
    """Writes today's schemas. Reads them, every released one, and any that it can look up."""

    def __init__(
        self,
        header: Callable[[type], bytes] = single_object_header,
        find_schema: Callable[[bytes], Any] = lambda _: None,
    ) -> None:
        self.header = header
        self._find_schema = find_schema
        self._writers: dict[bytes, tuple[Any, _Format]] = {}

    def encode(self, message: Record) -> bytes:
        form, header = _formats()[type(message).__name__], self.header(type(message))
        if isinstance(message, messages.Alert | messages.Assessment | messages.PickFrame):
            schemas = _fields(type(message).__name__)
            packed = {k: v for k in schemas if isinstance(v := getattr(message, k), Packed)}
            record = form.to_record(replace(message, **cast(Any, dict.fromkeys(packed, ()))))
            fields = (
                packed[name].encoded if name in packed else _written(schema, record[name])
                for name, schema in schemas.items()
            )
            return b"".join([header, *fields])
        return header + _written(form.schema, form.to_record(message))

    def decode(self, payload: bytes) -> Record:
        sizes = (size for marker, size in HEADER_BYTES.items() if payload.startswith(marker))
        body = io.BytesIO(payload)
        header = body.read(next(sizes, 0))
        if not (found := self._writers.get(header) or self._look_up(header)):
            raise YureError(f"not a message of any known schema: it begins {payload[:10].hex(' ')}")
        writer, form = found
        try:
            reader = None if writer is form.schema else form.schema
            message: Record = form.from_record(fastavro.schemaless_reader(body, writer, reader))
        except _DAMAGE as error:
            raise YureError(f"a damaged {form.schema['name']}: {error!r}") from error
        return message

    def _look_up(self, header: bytes) -> tuple[Any, _Format] | None:
        schema = header and (_shipped().get(header) or self._find_schema(header))
        if not isinstance(schema, dict) or not (form := _formats().get(schema.get("name", ""))):
            return None
        fields = (own["name"] for own in schema.get("fields", ()))
        if schema["name"] == "PredictionFrame" and "observations" not in fields:
            form = _for_old_predictions(form)
        same = _header_of(schema) == form.header
        self._writers[header] = form.schema if same else fastavro.parse_schema(schema), form
        return self._writers[header]


_PLAIN = Codec()
encode, decode = _PLAIN.encode, _PLAIN.decode


def to_json(alert: messages.Alert) -> str:
    """One line of alerts.jsonl."""
    record = _formats()["Alert"].to_record(alert)
    return json.dumps(record, default=to_iso, ensure_ascii=False, allow_nan=False)


def to_plain(alert: messages.Alert) -> dict[str, Any]:
    return dict(json.loads(to_json(alert)))


def from_json(line: str) -> messages.Alert:
    """By way of Avro, which checks the types and fills in what an older release did not write."""

    def with_times(record: dict[str, Any]) -> dict[str, Any]:
        times = {key: datetime.fromisoformat(record[key]) for key in _TIMES if record.get(key)}
        return record | times

    form = _formats()["Alert"]
    try:
        body = _written(form.schema, json.loads(line, object_hook=with_times))
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise YureError(f"not an alert: {str(error)[:200]}") from error
    return cast(messages.Alert, decode(form.header + body))


def _written(schema: Any, record: Any) -> bytes:
    out = io.BytesIO()
    fastavro.schemaless_writer(out, schema, record)
    return out.getvalue()


@cache
def _fields(kind: str) -> dict[str, Any]:
    fields = _formats()[kind].source["fields"]
    return {field["name"]: fastavro.parse_schema(field["type"]) for field in fields}


def _header_of(schema: Any) -> bytes:
    digest = fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO")
    return SINGLE_OBJECT + bytes.fromhex(digest)


@cache
def _shipped() -> dict[bytes, Any]:
    released = (json.loads(path.read_bytes()) for path in SCHEMAS.glob("released/*/*.avsc"))
    return {_header_of(s): s for s in released} | {f.header: f.source for f in _formats().values()}


@cache
def _formats() -> dict[str, _Format]:
    schemas = (json.loads(path.read_bytes()) for path in SCHEMAS.glob("*.avsc"))
    return {
        schema["name"]: _Format(
            _header_of(schema), schema, fastavro.parse_schema(schema), *_converters(schema)
        )
        for schema in schemas
    }


def _for_old_predictions(form: _Format) -> _Format:
    return replace(
        form,
        schema=fastavro.parse_schema(prediction_rows.reader_of_old(form.source)),
        from_record=lambda old: form.from_record(prediction_rows.with_observations(old)),
    )


def _converters(schema: Any) -> tuple[_Convert, _Convert]:
    """Functions from a value to what fastavro writes for this schema, and back."""
    match schema:
        case {"dtype": str(dtype)}:
            shape = (-1, schema["width"]) if "width" in schema else (-1,)
            return (
                lambda column: column.astype(dtype, casting="equiv", copy=False).tobytes(),
                lambda packed: np.frombuffer(packed or b"", dtype).reshape(shape),
            )
        case {"type": "record", "name": "Observation", "fields": fields}:
            return _of_observation(fields)
        case {"type": "record", "name": name, "fields": fields}:
            home = next(own for own in (messages, controls, setup) if hasattr(own, name))
            return _of_record(getattr(home, name), fields)
        case {"type": "array", "items": items}:
            out, back = _converters(items)
            if out is _unchanged:
                return _unchanged, tuple
            return lambda values: list(map(out, values)), lambda values: tuple(map(back, values))
        case ["null", other]:
            out, back = _converters(other)
            if out is not _unchanged:
                return (
                    lambda value: None if value is None else out(value),
                    lambda value: None if value is None else back(value),
                )
        case {"type": dict() | list() as inner}:
            return _converters(inner)
    return _unchanged, _unchanged


def _of_record(kind: Callable[..., Any], fields: list[Any]) -> tuple[_Convert, _Convert]:
    """An alert holds thousands of records, so the fields that need nothing done cost nothing."""
    keys, both = [field["name"] for field in fields], list(map(_converters, fields))
    outs, backs = (
        [(key, way) for key, way in zip(keys, ways, strict=True) if way is not _unchanged]
        for ways in zip(*both, strict=True)
    )
    values_of = attrgetter(*keys)

    def converted(record: dict[str, Any], ways: list[tuple[str, _Convert]]) -> dict[str, Any]:
        for key, way in ways:
            record[key] = way(record[key])
        return record

    return (
        lambda value: converted(dict(zip(keys, values_of(value), strict=True)), outs),
        lambda record: kind(**converted(record, backs)),
    )


def _of_observation(fields: list[Any]) -> tuple[_Convert, _Convert]:
    """One record serves every kind. The columns that a kind lacks are empty."""
    names, empty = prediction_rows.NAMES, {field["name"]: b"" for field in fields}
    kinds = {name: kind for kind, name in names.items()}
    ways = {
        kind: _of_record(kind, [field for field in fields if field["name"] in kind.__match_args__])
        for kind in names
    }

    def out(value: messages.Observation) -> Any:
        return empty | ways[type(value)][0](value) | {"kind": names[type(value)]}

    def back(record: dict[str, Any]) -> Any:
        kind = kinds[record["kind"]]
        return ways[kind][1]({name: record[name] for name in kind.__match_args__})

    return out, back


def _unchanged(value: Any) -> Any:
    return value
