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
if not any(os.access(os.path.expanduser(own), os.W_OK) for own in ("~", "~/.cache")):  # noqa: PTH111
    with suppress(OSError):
        _cache = Path(tempfile.gettempdir(), f"yure-cache-{os.getuid()}")
        _cache.mkdir(0o700, exist_ok=True)
        # Numba runs what it finds there, so it must be this user's alone.
        if _cache.lstat().st_uid == os.getuid() and not _cache.lstat().st_mode & 0o077:
            os.environ.setdefault("XDG_CACHE_HOME", str(_cache))
            os.environ.setdefault("MPLCONFIGDIR", str(_cache))


def __getattr__(name: str) -> Any:
    """Every service imports this package, and none should wait for what a replay needs."""
    if name != "replay":
        raise AttributeError(f"module 'yure' has no attribute {name!r}")
    from yure.tools.notebook import replay

    return replay
