"""TLS, from the files that the settings name."""

import ssl
from contextlib import suppress
from pathlib import Path
from typing import Any

from yure.errors import YureError
from yure.model.settings import Secured


def context_for(own: Secured) -> ssl.SSLContext | None:
    return context(own.ca_file, own.cert_file, own.key_file) if own.tls else None


def context(
    ca_file: Path | None, cert_file: Path | None = None, key_file: Path | None = None
) -> ssl.SSLContext:
    try:
        return _Renewable(ssl.PROTOCOL_TLS_CLIENT, ca_file, cert_file, key_file)
    except OSError as error:
        files = " or ".join(str(path) for path in (ca_file, cert_file, key_file) if path)
        raise YureError(f"{files} cannot be used for TLS: {error}") from error


class _Renewable(ssl.SSLContext):
    """Makes each connection from the files as they are then, or as they last could be used."""

    def __init__(self, _protocol: int, *files: Path | None) -> None:
        self._files = files
        self._contents: list[bytes] | None = None
        self._load()

    def wrap_socket(self, *arguments: Any, **options: Any) -> ssl.SSLSocket:
        with suppress(OSError):
            self._load()
        return self._made.wrap_socket(*arguments, **options)

    def wrap_bio(self, *arguments: Any, **options: Any) -> ssl.SSLObject:
        with suppress(OSError):
            self._load()
        return self._made.wrap_bio(*arguments, **options)

    def _load(self) -> None:
        ca_file, cert_file, key_file = self._files
        # It may be a folder: while Strimzi replaces a key, the old authority has a file of its own.
        found = sorted(ca_file.glob("*.crt")) if ca_file else []
        first, others = found[0] if found else ca_file, found[1:]
        contents = [path.read_bytes() for path in (first, *others, cert_file, key_file) if path]
        if contents != self._contents:
            made = ssl.create_default_context(cafile=first)
            for path in others:
                made.load_verify_locations(path)
            if cert_file:
                made.load_cert_chain(cert_file, key_file)
            self._made, self._contents = made, contents
