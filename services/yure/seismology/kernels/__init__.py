"""The loops that touch every sample, compiled by numba.

A station's state is one record of a structured array. Each kernel walks a frame's stations in
turn, sample by sample, so ragged frames need no padding and cuts between frames change nothing.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Record: TypeAlias = Any
Records: TypeAlias = NDArray[np.void]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Numba raises this if it finds no folder to write in. Each process then compiles for itself.
with suppress(RuntimeError):
    numba.njit(cache=True)(lambda: None)
    _OPTIONS["cache"] = True


class _Announcer(event.Listener):  # type: ignore[misc]
    is_due = True

    def on_start(self, compiling: Any) -> None:
        if self.is_due and compiling.data["dispatcher"].__module__.startswith("yure."):
            self.is_due = False
            logging.getLogger(__name__).warning("A first run is compiling, for a minute or so.")

    on_end = on_start


event.register("numba:compile", _Announcer())


def kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A kernel so small that a call would cost more than its work."""
    return cast(_Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def specialised(function: _Function) -> _Function:
    """Compiled anew at each call, so that a loop over a constant argument can be unrolled."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


@inlined
def station_state(states: Records, station: int) -> Record:
    if not 0 <= station < len(states):
        raise IndexError("the frame names a station that its setup does not have")
    return states[station]
