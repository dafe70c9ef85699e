"""Ingest's own metrics. Stations are counted, never named, so a larger network adds no series."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np
from prometheus_client import REGISTRY, Gauge
from prometheus_client import Counter as Total
from prometheus_client.core import HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from yure.model.messages import StationHealth, StationState
from yure.seismology.arrays import Floats

SERVER_UP = Gauge("yure_seedlink_up", "Whether a server is streaming.", ["server"])
TELEGRAMS_UP = Gauge("yure_telegrams_up", "Whether the folder can be read.", ["replica"])
PACKETS = Total("yure_packets", "Packets received.", ["server"])


class _Delays(Collector):
    """A histogram that takes a buffer's records at once."""

    _EDGES_S = np.array([0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, np.inf])

    def __init__(self) -> None:
        self._counts, self._sum_s = np.zeros(len(self._EDGES_S)), 0.0

    def observe(self, delays_s: Floats) -> None:
        buckets = self._EDGES_S.searchsorted(delays_s)
        self._counts += np.bincount(buckets, minlength=len(self._counts))
        self._sum_s += float(delays_s.sum())

    def collect(self) -> Iterator[HistogramMetricFamily]:
        buckets = zip(map(floatToGoString, self._EDGES_S), self._counts.cumsum(), strict=True)
        meaning = "Age of a packet's last sample on arrival."
        yield HistogramMetricFamily("yure_packet_delay_seconds", meaning, [*buckets], self._sum_s)


REGISTRY.register(DELAY := _Delays())
_STATIONS = Gauge("yure_stations", "Stations in each state.", ["replica", "state"])
_FAULTS = Gauge(
    "yure_station_faults", "Gaps, repeats and clock faults since start-up.", ["replica", "kind"]
)


def count(replica: str, rows: Sequence[StationHealth], damaged_records: int) -> None:
    states = Counter(row.state for row in rows)
    for state in get_args(StationState):
        _STATIONS.labels(replica, state).set(states[state])
    for kind in ("gaps", "repeats", "clock_faults"):
        _FAULTS.labels(replica, kind).set(sum(getattr(row, kind) for row in rows))
    _FAULTS.labels(replica, "damaged_records").set(damaged_records)
