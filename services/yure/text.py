"""Text files as people save them."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from yure.errors import YureError

_LARGEST_BYTES = 256 << 20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def some(names: Sequence[str], most: int = 3) -> str:
    """For a message."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def read_head(path: Path, most_bytes: int = 4096) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most_bytes)
    except OSError as error:
        raise YureError(f"{path}: {error.strerror}") from error


def read_plain_head(path: Path) -> bytes:
    """Of a gzipped file, that of what is in it."""
    head = read_head(path)
    with suppress(zlib.error):
        return zlib.decompressobj(wbits=31).decompress(head, len(head) * 8)
    return head


def read_bytes(path: Path) -> bytes:
    content = read_head(path, _LARGEST_BYTES + 1)
    if len(content) > _LARGEST_BYTES:
        raise YureError(f"{path}: it is larger than {_LARGEST_BYTES >> 20} MiB")
    return content


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise YureError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise YureError(f"{path}: not JSON that can be read: {error}") from error


def read_text(path: Path) -> str:
    """The encoding that a byte-order mark names, else UTF-8, else Japanese Windows's cp932."""
    content = read_bytes(path)
    if content.startswith(b"\x1f\x8b"):
        content = _unzipped(path, content)
    marked = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    position = 0
    for encoding in marked[:1] or ["utf-8", "cp932"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            position = max(position, error.start)
        else:
            if encoding == "cp932" and (
                _could_be_chinese_or_korean(content, text) or _could_be_western(text)
            ):
                raise YureError(f"{path}: its code page cannot be told; save it as UTF-8")
            if "\0" not in text:
                return text.replace("\r\n", "\n").replace("\r", "\n")
    line = content.count(b"\n", 0, position) + 1
    raise YureError(f"{path}, line {line}: not UTF-8, UTF-16 or cp932 text; save it as UTF-8")


def _unzipped(path: Path, content: bytes) -> bytes:
    try:
        plain = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_LARGEST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise YureError(f"{path}: damaged gzip: {error}") from error
    if len(plain) > _LARGEST_BYTES:
        raise YureError(f"{path}: it unpacks to over {_LARGEST_BYTES >> 20} MiB")
    return plain


def _could_be_western(as_cp932: str) -> bool:
    """An accent or a curly quote comes out as one kanji, which takes the next letter with it."""
    if re.search("[\u3041-\u30ff]|[^\0-\x7f\uff61-\uff9f]{3}", as_cp932):
        return False
    runs = re.finditer("[^\0-\x7f]+", as_cp932)
    return not any(_stands_alone(run) for run in runs)


def _stands_alone(run: re.Match[str]) -> bool:
    beside = run.string[max(run.start() - 1, 0) : run.start()] + run.string[run.end() :][:1]
    return not re.search("[A-Za-z]", beside) or len(run[0].encode("cp932")) == 4


def _could_be_chinese_or_korean(content: bytes, as_cp932: str) -> bool:
    """Those come out as half-width kana or private characters, not as common kanji and kana."""
    private = re.search("[\ue000-\uf8ff]", as_cp932)
    return bool(private) or all(byte < 0x80 or byte > 0xA0 for byte in content)
