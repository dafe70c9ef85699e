"""`yure.replay`: a replay for Python, with no files written."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from yure.errors import YureError
from yure.formats import foreign
from yure.launcher import roster
from yure.model.messages import Alert
from yure.model.settings import load_settings
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.ingest.recording import RecordReader
from yure.tools.observed import StationObservations
from yure.tools.replay import in_process, load, play

_Path: TypeAlias = str | os.PathLike[str]
# After any of these, a trace is no longer in the counts that its inventory describes.
_UNIT_CHANGES = (
    "remove_response",
    "remove_sensitivity",
    "simulate",
    "integrate",
    "differentiate",
    "normalize",
)


@dataclass(frozen=True)
class Replay:
    # In order of issue.
    alerts: list[Alert]
    # One for each station, with the columns of stations.csv.
    observations: list[dict[str, Any]]


def replay(
    records: Any,
    inventory: Any = None,
    *,
    targets: _Path | None = None,
    config: _Path | None = None,
) -> Replay:
    """Run past records through the warning services, as if they were happening.

    `records` is a path, a list of paths, or an ObsPy Stream in counts. `inventory` is a path or an
    ObsPy Inventory. What has to be left out is told as a warning.
    """
    network = {"targets": Path(targets).absolute() if targets else None}
    settings = load_settings(Path(config) if config else None, network=network)
    reader, paths = RecordReader(warnings.warn, settings.network.sensors), []
    for given in (*_each(records), *_each(inventory)):
        if isinstance(given, str | os.PathLike):
            paths.append(Path(given))
        elif hasattr(given, "networks"):
            reader.add_stationxml(foreign.stationxml_of(given))
        else:
            _add_trace(reader, given)
    setup, recording = load(paths, settings, warnings.warn, reader)

    playback = Playback(setup, recording, "replay")
    observed, alerts = StationObservations(setup), []
    with in_process(setup, names=roster.WARNING_PATH) as host:
        for message in (message for tick in play(playback, host) for message in tick):
            observed.take(message)
            if isinstance(message, Alert):
                alerts.append(message)
    return Replay(alerts, observed.rows(playback.faults, playback.sensors))


def _each(given: Any) -> list[Any]:
    if given is None:
        return []
    is_one = isinstance(given, str) or hasattr(given, "networks") or hasattr(given, "stats")
    return [given] if is_one or not hasattr(given, "__iter__") else list(given)


def _add_trace(reader: RecordReader, trace: Any) -> None:
    if not hasattr(trace, "stats"):
        raise YureError(f"a {type(trace).__name__} is no path, ObsPy Stream or ObsPy Inventory")
    done = " ".join(trace.stats.get("processing", ()))
    if step := next((step for step in _UNIT_CHANGES if f" {step}(" in done), None):
        raise YureError(f"{trace.id} has been through {step}; give it in counts, as recorded")
    try:
        reader.add_traces("the stream", [foreign.trace_of(trace)])
    except YureError as error:
        warnings.warn(str(error), stacklevel=3)
