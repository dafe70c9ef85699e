"""Operators' controls, and an OpenID provider that is not Yure's."""

import itertools
import json
import sys
from contextlib import contextmanager
from pathlib import Path

from yure.launcher.processes import Child, accepts, free_ports, stop_all, wait_until
from yure.model.clock import to_datetime
from yure.model.controls import Control

USERS = (
    {"sub": "ann", "email": "ann@example.org", "groups": ["duty"]},
    {"sub": "vic", "groups": ["staff"]},
    {"sub": "sam", "email": "boss@example.org", "email_verified": False},
)
_numbers = itertools.count()


def control(action, at_ms, for_s=60, mode="live", **about):
    times = to_datetime(at_ms), to_datetime(at_ms + 1000 * for_s)
    return Control(f"c{next(_numbers)}", action, mode, *times, "ann", "works", **about)


@contextmanager
def provider(folder):
    """Yields its issuer."""
    (port,) = free_ports(1)
    command = [Path(sys.executable).with_name("oidc-provider-mock"), "-H", "127.0.0.1", "-n", "1"]
    command += ["-p", str(port), *(f"--user-claims={json.dumps(user)}" for user in USERS)]
    child = Child("provider", command, folder / "provider.log")
    child.start()
    try:
        wait_until(lambda: accepts(port), [child], "the provider")
        yield f"http://127.0.0.1:{port}"
    finally:
        stop_all([child])
