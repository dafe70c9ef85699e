"""Observations as rows among predictions: in the archive, and in the log up to release 0.3.0."""

import copy
from typing import Any

from yure.model.messages import (
    Contradicted,
    LevelTrigger,
    Observation,
    ObservedIntensity,
    Prediction,
    PredictionFrame,
)

NAMES: dict[type[Observation], str] = {
    ObservedIntensity: "observed",
    LevelTrigger: "level",
    Contradicted: "unfelt",
}
# What a prediction had only for their sake.
_COLUMNS = ("age_s", "peaks")


def rows_of(frame: PredictionFrame) -> list[Prediction]:
    rows = list(frame.predictions)
    for own in frame.observations:
        rows.append(Prediction(NAMES[type(own)], own.station, own.intensity, own.station))
    return rows


def reader_of_old(schema: Any) -> Any:
    """Today's schema of a frame, widened so that it drops nothing of an old one's rows."""
    schema = copy.deepcopy(schema)
    types = {own["name"]: own["type"] for own in schema["fields"]}
    rows, observations = (types[name]["items"] for name in ("predictions", "observations"))
    rows["fields"] += [own for own in observations["fields"] if own["name"] in _COLUMNS]
    return schema


def with_observations(old: dict[str, Any]) -> dict[str, Any]:
    """A frame that was read by that schema, as it would be written today."""
    predictions, observations = [], []
    for row in old["predictions"]:
        columns = {name: row.pop(name) for name in _COLUMNS}
        if row["method"] in NAMES.values():
            observations.append({"kind": row["method"], **row, **columns})
        else:
            predictions.append(row)
    return old | {"predictions": predictions, "observations": observations}
