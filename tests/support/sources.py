"""Sources made by hand."""

from dataclasses import replace

import numpy as np

from support.streams import START_MS, position
from yure.model.clock import to_datetime
from yure.model.messages import Ownership, Source


def source(east_km=0.0, **changes):
    plain = Source(
        "q", 1, "open", to_datetime(START_MS), *position(east_km), 30, 6.0, 1, 5, 5, 0.2, 5
    )
    return replace(plain, **changes)


def ownership(count, **stations):
    """Each source's id, and its stations."""
    owner = np.full(count, -1, np.int16)
    for number, own in enumerate(stations.values()):
        owner[own] = number
    return Ownership(tuple(stations), owner, owner)
