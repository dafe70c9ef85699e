"""Every file under a path, through folders and archives, with nothing written to disk."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Container, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from yure.errors import YureError

MAX_FILE_BYTES = 1 << 30
MAX_TOTAL_BYTES = 8 << 30
# A zip of NIED's tar of tar.gz files is four deep.
MAX_NESTING = 8
MAX_FILES = 500_000
_CHUNK_BYTES = 1 << 20
# In a folder of results, it has the lists of what Yure wrote, and unfinished files.
OWN_FOLDER = ".yure"

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)


def is_packed(head: bytes) -> bool:
    return head.startswith((*_COMPRESSIONS, b"PK\x03\x04")) or head[257:262] == b"ustar"


def files_under(path: Path) -> Iterator[Path]:
    """Each once, through links too. A link or a folder that cannot be opened counts as a file."""
    # A link to a folder above would bring in all that lies beside the path.
    seen = set(map(str, Path(os.path.realpath(path)).parents))

    def among(paths: Iterable[Path]) -> Iterator[Path]:
        for own in paths:
            if (real := os.path.realpath(own)) not in seen and own.name != OWN_FOLDER:
                seen.add(real)
                opens = os.access(own, os.R_OK | os.X_OK) and own.is_dir()
                yield from among(sorted(own.iterdir())) if opens else [own]

    return among([path])


class FileWalker:
    def __init__(self, complain: Callable[[str], None], passed_over: Container[Path] = ()) -> None:
        self._complain, self._passed_over = complain, passed_over
        self._bytes_left = MAX_TOTAL_BYTES
        self._files_left = MAX_FILES

    def walk(self, path: Path) -> Iterator[tuple[str, bytes]]:
        """Each plain file's name and content. One that cannot be read is complained of."""
        if not path.exists():
            self._complain(f"{path}: no such file or folder")
            return
        for file in files_under(path):
            if file not in self._passed_over:
                yield from self._unpack(str(file), partial(_open, file), 0)

    def _unpack(
        self, name: str, open_stream: Callable[[], IO[bytes] | io.BufferedIOBase], depth: int
    ) -> Iterator[tuple[str, bytes]]:
        if depth > MAX_NESTING:
            self._complain(f"{name}: archives are nested more than {MAX_NESTING} deep")
            return
        try:
            with open_stream() as stream:
                content = self._read(name, stream)
            if content is None:
                self._complain(f"{name}: larger than {MAX_FILE_BYTES >> 30} GiB; split it")
            else:
                yield from self._members(name, content, depth + 1)
        except _DAMAGE as error:
            self._complain(f"{name}: cannot be read: {error}")

    def _read(self, name: str, stream: IO[bytes] | io.BufferedIOBase) -> bytes | None:
        """A piece at a time, since no stated size can be believed."""
        self._files_left -= 1
        if self._files_left < 0:
            raise YureError(f"{name}: the input holds over {MAX_FILES:,} files")
        content = io.BytesIO()
        while chunk := stream.read(_CHUNK_BYTES):
            self._bytes_left -= len(chunk)
            if self._bytes_left < 0:
                raise YureError(f"{name}: the input unpacks to over {MAX_TOTAL_BYTES >> 30} GiB")
            if content.tell() + len(chunk) > MAX_FILE_BYTES:
                return None
            content.write(chunk)
        return content.getvalue()

    def _members(self, name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        stream = io.BytesIO(content)
        decompress = next((f for m, f in _COMPRESSIONS.items() if content.startswith(m)), None)
        if decompress:
            yield from self._unpack(name, partial(decompress, stream), depth)
        elif content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(stream) as archive:
                for entry in archive.infolist():
                    if not entry.is_dir():
                        member = partial(archive.open, entry)
                        yield from self._unpack(f"{name}/{entry.filename}", member, depth)
        elif content[257:262] == b"ustar":
            with tarfile.open(fileobj=stream, mode="r:") as tar:
                for item in tar:
                    if item.isfile():
                        extract = partial(tar.fileobject, tar, item)
                        yield from self._unpack(f"{name}/{item.name}", extract, depth)
        else:
            yield name, content


def _open(file: Path) -> IO[bytes]:
    return file.open("rb")
