"""How each station's data are arriving, and if they are not, why."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from yure.formats.channels import rate_fault
from yure.model.clock import LIVE_MS
from yure.model.messages import StationHealth, StationState
from yure.network.inventory import sensor_name
from yure.pipeline.ingest import admission
from yure.pipeline.ingest.service import IngestService

_DELAYED_S = 5.0
# As long as the meter holds a peak.
_CLIPPED_S = 60.0
_SILENT_S = LIVE_MS / 1000


class _Arrivals(NamedTuple):
    number: int
    first_sensor: int
    sensor: int
    is_untimed: int
    clock_faults: int
    refusal: int
    refused_channel: int
    heard_s: float
    advanced_s: float
    end_s: float
    refused_value: float
    clipped_s: float

    @property
    def delay_s(self) -> float | None:
        return self.advanced_s - self.end_s if self.end_s > -np.inf else None


class Monitor:
    def __init__(self, ingest: IngestService, unusable: Mapping[str, str]) -> None:
        """`unusable` has the stations that ingest lacks, each with the cause."""
        self._ingest, self._aligner = ingest, ingest.aligner
        self._unusable = unusable

    def report(self, clock_ms: int, servers: Mapping[str, str | None]) -> tuple[StationHealth, ...]:
        """`servers` has each server's fault, or None if it is streaming."""
        aligner, now_s = self._aligner, clock_ms / 1000
        rows = [StationHealth(name, "unusable", cause) for name, cause in self._unusable.items()]
        quarantined, missing = self._ingest.quarantined(), self._missing()
        station = aligner.sensors["station"][aligner.channels["sensor"]]
        gaps, repeats = (
            np.bincount(station, aligner.channels[name]).astype(int).tolist()
            for name in ("gaps", "repeats")
        )
        arrivals = map(_Arrivals._make, aligner.stations[[*_Arrivals._fields]].tolist())
        for k, own in enumerate(arrivals):
            state: StationState
            if own.number in self._ingest.muted:
                state, reason = "quarantined", self._ingest.muted[own.number]
            elif now_s - own.heard_s > _SILENT_S:
                state, reason = _why_silent(own, servers)
            elif own.number in quarantined:
                state, reason = "quarantined", f"quarantined for {quarantined[own.number]}"
            else:
                state, reason = self._diagnosis(own, now_s, missing.get(own.sensor, []))
            counts = gaps[k], repeats[k], own.clock_faults
            name = self._ingest.stations[own.number].id
            rows.append(StationHealth(name, state, reason, own.delay_s, *counts))
        return tuple(rows)

    def _missing(self) -> dict[int, list[str]]:
        """By sensor, the components that have stopped while their station goes on."""
        aligner, missing = self._aligner, dict[int, list[str]]()
        sensor = aligner.channels["sensor"]
        station = aligner.stations[aligner.sensors["station"][sensor]]
        behind = aligner.channels["end_s"] < station["end_s"] - _SILENT_S
        for k in np.flatnonzero(behind & (station["sensor"] == sensor)).tolist():
            missing.setdefault(int(sensor[k]), []).append(aligner.channel_ids[k].code)
        return missing

    def _diagnosis(
        self, own: _Arrivals, now_s: float, missing: list[str]
    ) -> tuple[StationState, str]:
        channel = self._aligner.channel_ids[own.refused_channel]
        match own.refusal:
            case admission.AHEAD:
                return "clock", f"its clock is {own.refused_value:.0f} s ahead"
            case admission.NO_EPOCH:
                return "unusable", f"no StationXML epoch of {channel} covers its packets"
            case admission.NO_GAIN:
                return "unusable", f"{channel} sends counts, but its sensitivity is a placeholder"
            case admission.WRONG_RATE:
                return "unusable", f"{channel}: {rate_fault(own.refused_value)}"
        if now_s - own.advanced_s > _SILENT_S:
            reason = "its packets repeat times already received; its clock may have stepped back"
            return "clock", reason
        if own.is_untimed:
            return "clock", "it says that its clock is lost, so it serves PLUM but not location"
        if (delay_s := own.delay_s or 0) > _DELAYED_S:
            reason = f"its samples arrive {delay_s:.0f} s late; its link or its clock is slow"
            return "delayed", reason
        remarks = [f"it sends no {' or '.join(missing)}"] if missing else []
        if own.clipped_s > now_s - _CLIPPED_S:
            remarks.append("it has clipped, so its values are lower bounds")
        if own.sensor != own.first_sensor:
            now, best = (self._aligner.sensor_channels[k] for k in (own.sensor, own.first_sensor))
            remarks.append(f"{sensor_name(now)} stands in for {sensor_name(best)}")
        return "ok", "; ".join(remarks)


def _why_silent(own: _Arrivals, servers: Mapping[str, str | None]) -> tuple[StationState, str]:
    faults = [f"{server}: {fault}" for server, fault in servers.items() if fault]
    if len(faults) < len(servers):
        was_heard = own.heard_s > -np.inf
        cause = "it has stopped sending" if was_heard else "no server has sent any of its channels"
        faults.insert(0, cause)
    return "silent", "; ".join(faults)
