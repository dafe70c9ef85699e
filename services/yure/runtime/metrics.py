"""Prometheus metrics that every service has. No label takes a station's name."""

import math
import time
from collections.abc import Callable
from typing import get_args

from prometheus_client import Counter, Gauge, Histogram

from yure.model import bits
from yure.model.messages import Heartbeat, Kind

_SECONDS = (0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.25, 0.5, 1, 2.5, 10)

RECEIVED = Counter("yure_received", "Records read.", ["service", "topic"])
SENT = Counter("yure_sent", "Records that the broker acknowledged.", ["service", "topic"])
DEAD_LETTERS = Counter("yure_dead_letters", "Records set aside as unusable.", ["service"])
RECALLED = Counter("yure_recalled_ticks", "Ticks too old to report on.", ["service"])
RESTARTS = Counter("yure_restarts", "Fresh starts after losing Kafka or PostGIS.", ["service"])
ALERTS = Counter("yure_alerts", "Reports issued.", ["kind"])
_READY = Gauge("yure_ready", "1 while /readyz answers yes.", ["service"])
WATCHED = Gauge("yure_watched_stations", "Stations in the last heartbeat.", ["state"])
UNCOVERED = Gauge(
    "yure_uncovered_targets", "Targets with too few working stations near.", ["service"]
)
CONTROLS = Gauge("yure_controls", "Operators' mutes and holds in force.", ["action"])
CONTROLS_READ = Gauge("yure_controls_readable", "1 while controls can be read.", ["service"])
LAG = Gauge("yure_consumer_lag_records", "Records in the log not yet read.", ["service"])
STEP_SECONDS = Histogram(
    "yure_step_seconds", "Time to compute a tick.", ["service"], buckets=_SECONDS
)
LATENCY = Histogram(
    "yure_frame_latency_seconds",
    "From ingest sending a frame to the broker acknowledging what this service made of it.",
    ["service", "topic"],
    buckets=_SECONDS,
)
_DATA_AGE = Gauge("yure_data_age_seconds", "Since ingest sent the newest frame used.", ["service"])
_newest_s: dict[str, float] = {}

# A counter that is born at 1 shows no increase.
for _kind in get_args(Kind):
    ALERTS.labels(_kind)


def watch(service: str, is_ready: Callable[[], bool]) -> None:
    """These are worked out when scraped, so the age grows while nothing arrives."""
    _READY.labels(service).set_function(is_ready)
    DEAD_LETTERS.labels(service)
    RESTARTS.labels(service)
    _DATA_AGE.labels(service).set_function(lambda: time.time() - _newest_s.get(service, math.nan))


def acknowledged(service: str, topic: str, sent_ms: int) -> None:
    SENT.labels(service, topic).inc()
    LATENCY.labels(service, topic).observe(time.time() - sent_ms / 1000)


def note_heartbeat(service: str, beat: Heartbeat) -> None:
    working = beat.live_stations if beat.working_stations is None else beat.working_stations
    counts = beat.stations, beat.live_stations, working, beat.muted_stations
    for state, count in zip(("all", "live", "working", "muted"), counts, strict=True):
        WATCHED.labels(state).set(count)
    # A hold uncovers every target, and has an alarm of its own.
    if not (is_held := beat.held_until is not None):
        UNCOVERED.labels(service).set(int(bits.unpacked(beat.uncovered, beat.targets).sum()))
    CONTROLS.labels("hold").set(is_held)
    CONTROLS.labels("mute").set(len(beat.mutes))
    CONTROLS_READ.labels(service).set(beat.reads_controls)


def saw_data(service: str, sent_ms: int) -> None:
    _newest_s[service] = sent_ms / 1000
