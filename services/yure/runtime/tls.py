"""TLS, from the files that the settings name."""

import ssl
from pathlib import Path

from yure.errors import YureError
from yure.model.settings import Secured


def context_for(own: Secured) -> ssl.SSLContext | None:
    return context(own.ca_file, own.cert_file, own.key_file) if own.tls else None


def context(
    ca_file: Path | None, cert_file: Path | None = None, key_file: Path | None = None
) -> ssl.SSLContext:
    try:
        made = ssl.create_default_context(cafile=ca_file)
        if cert_file:
            made.load_cert_chain(cert_file, key_file)
    except OSError as error:
        files = " or ".join(str(path) for path in (ca_file, cert_file, key_file) if path)
        raise YureError(f"{files} cannot be used for TLS: {error}") from error
    return made
