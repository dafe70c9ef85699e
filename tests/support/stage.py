"""A live cluster under a SeedLink server, on which Ridgecrest can be made to happen, now."""

import math
import time
from contextlib import ExitStack
from dataclasses import dataclass

import obspy

from support.cluster import Consumer, Services, eventually, metric, own_settings, until_ready
from support.files import channel, stationxml
from support.records import packed
from support.ringserver import ringserver
from yure.formats.channels import ChannelId
from yure.launcher import roster
from yure.model.messages import Alert, Heartbeat

ORIGIN = obspy.UTCDateTime("2019-07-06T03:19:53")
_BEFORE_S = 2
# Each performance has its own copy of the network, so none waits for the last to die down.
_APART_DEGREES = 12


@dataclass
class Performance:
    consumer: Consumer
    origin_s: float
    number: int

    def wait_until(self, after_origin_s):
        time.sleep(max(self.origin_s + after_origin_s - time.time(), 0))

    def arrivals(self):
        """When each report came, repeats included."""
        return [
            (at_s, alert)
            for at_s, alert in self.consumer.arrivals
            if isinstance(alert, Alert) and self.is_ours(alert)
        ]

    def is_ours(self, alert):
        # An event's id ends with its first station's number, and each copy has ten stations.
        return int(alert.event_id.partition("-")[2].rstrip("b")) // 10 == self.number

    def reports(self):
        """As a consumer takes them: the first for each event and serial."""
        first = {}
        for _, alert in self.arrivals():
            first.setdefault((alert.event_id, alert.serial), alert)
        return list(first.values())

    def warning_s(self):
        """Seconds after the origin at which the warning was issued, and at which it was read."""
        warnings = eventually(lambda: [r for r in self.reports() if r.kind == "warning"])
        read_s = next(at_s for at_s, alert in self.arrivals() if alert == warnings[0])
        return warnings[0].issued_at.timestamp() - self.origin_s, read_s - self.origin_s

    def require_one_orderly_series(self):
        reports = self.reports()
        assert len({report.event_id for report in reports}) == 1
        assert [report.serial for report in reports] == list(range(1, len(reports) + 1))
        kinds = [report.kind for report in reports]
        assert kinds == sorted(kinds), "a warning was followed by a forecast"
        assert "cancel" not in kinds


class Stage(ExitStack):
    _own_settings = staticmethod(own_settings)

    def __init__(self, records, kafka, postgis, folder, performances, workers=1, **sections):
        super().__init__()
        self._traces, inventory = records
        self._performed, self._workers, self._sections = 0, workers, sections
        stations = {}
        for number in range(performances):
            for trace in self._traces:
                (found,) = inventory.select(*trace.id.split("."))[0][0]
                at = found.latitude, (found.longitude + number * _APART_DEGREES + 180) % 360 - 180
                gain = found.response.instrument_sensitivity.value
                stations.setdefault(_code(number, trace), []).append(
                    channel(found.code, gain, at=at)
                )
        (folder / "stations.xml").write_bytes(stationxml(**stations))
        self._parts = kafka, postgis, folder

    def __enter__(self):
        kafka, postgis, folder = self._parts
        with ExitStack() as stack:
            self.server = stack.enter_context(ringserver())
            self.settings = self._own_settings(
                kafka,
                postgis,
                ingest={
                    "seedlink": [self.server.address],
                    "stall_s": 600,
                    "workers": self._workers,
                },
                network={
                    "stations": folder / "stations.xml",
                    "shard_size": 5000 if self._workers == 1 else 3,
                },
                **self._sections,
            )
            self.consumer = stack.enter_context(Consumer(self.settings, Alert, Heartbeat))
            self.running = self._start(stack, folder)
            self.settle()
            self.push(stack.pop_all())
        return self

    def _start(self, stack, folder):
        self.services = stack.enter_context(Services(self.settings, folder))
        running = self.services.start(*roster.SERVICES, ready=False)
        for worker in map(str, range(1, self._workers)):
            running[worker] = self.services.start("ingest", worker=worker, ready=False)["ingest"]
        return running

    def settle(self, *others):
        """Until everything is up and keeping pace. Ingest is not ready until a packet has come."""
        services = [*self.running.values(), *others]
        inner = [service for service in services if not service.name.startswith("ingest")]
        until_ready(*inner)
        for service in services:
            eventually(lambda service=service: _is_working(service))
        since_ms = time.time() * 1000
        eventually(lambda: any(h.stamp.clock_ms > since_ms for h in self.consumer.of(Heartbeat)))

    def perform(self, seconds=16, lead_s=1.0, samples=20):
        origin_s = math.ceil(time.time()) + lead_s
        records = []
        for trace in self._traces.slice(ORIGIN - _BEFORE_S, ORIGIN + seconds):
            name = ChannelId("XX", _code(self._performed, trace), "", trace.stats.channel)
            records += packed(
                name, origin_s + (trace.stats.starttime - ORIGIN), trace.data, samples=samples
            )
        self.server.add(records)
        self._performed += 1
        return Performance(self.consumer, origin_s, self._performed - 1)


def require_issued_on_time(row, what, times_s, undisturbed_s):
    """By the stream's clock. How much later it is read is for `make bench-faults` to show."""
    row("failures", what, times_s[1], undisturbed_s[1])
    assert times_s[0] - undisturbed_s[0] <= 0.5


def _code(number, trace):
    return f"{chr(ord('A') + number)}{trace.stats.station}"


def _is_working(service):
    try:
        if service.name.startswith("ingest"):
            return metric(service, "yure_sent_total") > 10
        if service.name.startswith("relay"):
            return service.is_ready()
        return metric(service, "yure_data_age_seconds") < 1
    except OSError:
        return False
