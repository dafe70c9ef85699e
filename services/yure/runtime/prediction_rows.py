"""On the wire and in the archive, an observation is a row of `predictions`."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from yure.model.messages import (
    Contradicted,
    LevelTrigger,
    Observation,
    ObservedIntensity,
    Ownership,
    Prediction,
    PredictionFrame,
    Stamp,
    no_peaks,
)
from yure.seismology.arrays import Floats32, Ints32

NAMES: dict[type[Observation], str] = {
    ObservedIntensity: "observed",
    LevelTrigger: "level",
    Contradicted: "unfelt",
}
_KINDS = {name: kind for kind, name in NAMES.items()}


@dataclass(frozen=True, slots=True)
class PredictionRow(Prediction):
    age_s: Floats32 = field(default_factory=lambda: np.empty(0, np.float32))
    peaks: Floats32 = field(default_factory=no_peaks)


def rows_of(frame: PredictionFrame) -> list[PredictionRow]:
    rows = [PredictionRow(**_values(p, Prediction)) for p in frame.predictions]
    return rows + [
        PredictionRow(NAMES[type(o)], o.station, **_values(o, type(o))) for o in frame.observations
    ]


def frame_of(
    stamp: Stamp,
    service: str,
    predictions: tuple[PredictionRow, ...],
    live_stations: int,
    working: bytes,
    ownership: Ownership | None,
    clipped: Ints32,
) -> PredictionFrame:
    proper = (Prediction(**_values(r, Prediction)) for r in predictions if r.method not in _KINDS)
    observed = (kind(**_values(r, kind)) for r in predictions if (kind := _KINDS.get(r.method)))
    rest = live_stations, tuple(observed), working, ownership, clipped
    return PredictionFrame(stamp, service, tuple(proper), *rest)


def _values(holder: object, kind: Any) -> dict[str, Any]:
    return {own.name: getattr(holder, own.name) for own in fields(kind)}
