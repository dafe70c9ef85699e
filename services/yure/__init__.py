"""Yure: earthquake early warning. docs/reference.md names what is public."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from yure.tools.notebook import replay

__all__ = ["replay"]

# With no home to write in, the caches of numba, Matplotlib and Yure go among the temporary files.
_home = os.path.expanduser("~")  # noqa: PTH111  Path's raises if there is none.
if not (os.access(_home, os.W_OK) or os.access(f"{_home}/.cache", os.W_OK)):
    with suppress(OSError):
        _cache = Path(tempfile.gettempdir(), f"yure-cache-{os.getuid()}")
        _cache.mkdir(0o700, exist_ok=True)
        # Numba runs what it finds there, so it must be this user's alone.
        if _cache.lstat().st_uid == os.getuid() and not _cache.lstat().st_mode & 0o077:
            for _name in ["HOME"] if _home == "~" else ["XDG_CACHE_HOME", "MPLCONFIGDIR"]:
                os.environ.setdefault(_name, str(_cache))


def __getattr__(name: str) -> Any:
    """Every service imports this package, and none should wait for what a replay needs."""
    if name != "replay":
        raise AttributeError(f"module 'yure' has no attribute {name!r}")
    from yure.tools.notebook import replay

    return replay
