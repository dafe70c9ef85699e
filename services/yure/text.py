"""Text files as people save them."""

import gzip
import io
import json
import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import chardet

from yure.errors import YureError, remarks

_LARGEST_BYTES = 256 << 20
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-32")
# Those of Japanese and Western Windows. With more to choose from, short tables are often misread.
_CODE_PAGES = ("cp932", "cp1252")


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
    """A code page can only be guessed, so the user is shown what the guess makes of it."""
    content = read_bytes(path)
    if content.startswith(b"\x1f\x8b"):
        content = _unzipped(path, content)
    encoding = chardet.detect(
        content,
        max_bytes=_LARGEST_BYTES,
        compat_names=False,
        include_encodings=_UNICODE + _CODE_PAGES,
        no_match_encoding=None,
    )["encoding"]
    try:
        text = content.decode(encoding) if encoding else None
    except UnicodeDecodeError as error:
        raise YureError(
            f"{path}: byte {error.start:,} is not {encoding}; is it cut short?"
        ) from error
    if text is None or "\0" in text:
        raise YureError(f"{path}: its encoding cannot be told, or it is no text; save it as UTF-8")
    if encoding in _CODE_PAGES and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        remark = "%s is read as %s, and so has %r; if that is wrong, save it as UTF-8"
        remarks.warning(remark, path, encoding, word[0])
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unzipped(path: Path, content: bytes) -> bytes:
    try:
        plain = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_LARGEST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise YureError(f"{path}: damaged gzip: {error}") from error
    if len(plain) > _LARGEST_BYTES:
        raise YureError(f"{path}: it unpacks to over {_LARGEST_BYTES >> 20} MiB")
    return plain
