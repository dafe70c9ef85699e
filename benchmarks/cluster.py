"""From a SeedLink server's socket to a consumer, against empty agents: `make bench-cluster`.

Earthquakes through Yure take turns with the same frames through Faust agents that do nothing, so
that the machine's noise falls on both.
"""

import argparse
import os
import re
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing
from multiprocessing import get_context
from pathlib import Path

import country
import load
import numpy as np
import psutil
from kafka import KafkaProducer

from yure.launcher import roster
from yure.launcher.kafka import LocalKafka
from yure.launcher.local_service import LocalService, wait_until_ready
from yure.launcher.postgis import LocalPostgis
from yure.launcher.processes import Child, free_ports, stop_all, wait_until
from yure.model.messages import Alert, Heartbeat, WaveformFrame
from yure.model.settings import Settings
from yure.runtime import codec
from yure.runtime.cluster.admin import create_topics
from yure.runtime.cluster.broker import wall_ms
from yure.runtime.cluster.log import LogReader
from yure.runtime.cluster.topics import topic_name

EMPTY_TICKS = 70


class EmptyAgents:
    def __init__(self, stack, settings, folder, shards):
        script, environment = Path(__file__).with_name("empty_agent.py"), settings.as_environment()
        self.agents = [
            Child(
                name,
                [sys.executable, script, name, str(shards)],
                folder / f"{name}.log",
                os.environ | environment,
            )
            for name in roster.WARNING_PATH
        ]
        stack.callback(stop_all, self.agents)
        for agent in self.agents:
            agent.start()
        servers, self._topic = settings.kafka.bootstrap_servers, topic_name(settings, WaveformFrame)
        producer = KafkaProducer(bootstrap_servers=servers, max_request_size=1 << 25)
        self._producer = stack.enter_context(closing(producer))
        self._log = stack.enter_context(closing(LogReader(settings)))
        self._log.seek(self._log.ends(self._log.partitions([Alert])))

    def play(self, ticks):
        """At real speed. Returns the delays."""
        delays_ms, began_ms = [], wall_ms()
        for number, records in enumerate([*ticks, (), ()], 1):
            sent_ms = wall_ms()
            for shard, value in enumerate(records):
                self._producer.send(self._topic, value, b"%d" % sent_ms, None, shard, sent_ms)
            while (left_ms := began_ms + 100 * number - wall_ms()) > 0:
                delays_ms += [wall_ms() - record.timestamp for record in self._log.poll(left_ms)]
        return delays_ms


class Trial:
    def __init__(self, stack, settings, folder, names):
        self.services = {name: LocalService(name, folder, settings) for name in ("ingest", *names)}
        self.ingest, *self.others = self.services.values()
        stack.callback(stop_all, self.services.values())
        stack.callback(self.ingest.send, signal.SIGCONT)
        for service in self.others:
            service.start()
        self._log = stack.enter_context(closing(LogReader(settings)))
        self._alerts, self._warned = topic_name(settings, Alert), set()
        self.delays_ms, self.cores, self.seconds = defaultdict(list), Counter(), 0

    def earthquake(self, start_s):
        """Returns its frames, each with the time at which it was sent."""
        log, heard = self._log, []
        waveforms = log.ends(log.partitions([WaveformFrame]))
        log.seek(log.ends(log.partitions([Alert, Heartbeat])))
        time.sleep(max(start_s + 2 - time.time(), 0))
        self.cores.subtract(self._spent_s())
        while time.time() < start_s + country.SECONDS:
            heard += [(wall_ms(), record) for record in log.poll(100)]
        self.cores.update(self._spent_s())
        self.seconds += country.SECONDS - 2
        self.ingest.send(signal.SIGSTOP)
        frames = list(log.read(waveforms, log.ends(list(waveforms))))
        self._note(heard, frames, 1000 * (start_s + country.QUIET_S))
        return frames

    def _note(self, heard, frames, origin_ms):
        # A record is written to the server as its last sample is taken.
        written_ms, warned = {}, self._warned
        for record in frames:
            if len((frame := codec.decode(record.value)).station):
                written_ms[record.timestamp] = 10 * (frame.start_tick + frame.count).min()
        for at_ms, record in (own for own in heard if own[1].timestamp > origin_ms):
            delay_ms = at_ms - record.timestamp
            if record.topic != self._alerts:
                self.delays_ms[f"heartbeats, {(at_ms - origin_ms) // 10_000 * 10} s on"].append(
                    delay_ms
                )
                continue
            self.delays_ms["frame to alert"].append(delay_ms)
            # A tick may bring an alert and no samples.
            if record.timestamp in written_ms:
                self.delays_ms["socket to alert"].append(at_ms - written_ms[record.timestamp])
            if record.key not in warned and codec.decode(record.value).kind == "warning":
                warned.add(record.key)
                if codec.decode(record.value).serial < 10:
                    self.delays_ms["frame to first warning"].append(delay_ms)

    def _spent_s(self):
        return {
            name: sum(psutil.Process(own.pid).cpu_times()[:2])
            for name, own in self.services.items()
        }

    def start_up(self, start_s, stations):
        """Ingest starts while the stations are sending."""
        log, seen = self._log, set()
        log.seek(log.ends(log.partitions([WaveformFrame])))
        time.sleep(max(start_s + 2 - time.time(), 0))
        began_s, first_s = time.time(), None
        self.ingest.start()
        while len(seen) < stations:
            self.ingest.require_running()
            assert time.time() < start_s + country.SECONDS, f"only {len(seen)} stations stream"
            for record in log.poll(100):
                first_s = first_s or record.timestamp / 1000
                seen.update(codec.decode(record.value).station.tolist())
        print(
            f"all stations stream {time.time() - first_s:.1f} s after ingest connects,",
            f"and {time.time() - began_s:.1f} s after its process starts",
        )
        time.sleep(max(start_s + country.SECONDS - time.time(), 0))

    def report(self):
        for name, service in self.services.items():
            lag = re.search(rb"^yure_consumer_lag.* (\S+)$", service.get("/metrics"), re.MULTILINE)
            mib = psutil.Process(service.pid).memory_info().rss >> 20
            cores = self.cores[name] / self.seconds
            print(f"  {name:11} {cores:.2f} cores, {mib} MiB, {float(lag[1]):.0f} records behind")
        p99 = {name: np.percentile(own, 99) for name, own in self.delays_ms.items()}
        for name, own in sorted(self.delays_ms.items()):
            print(
                f"{name:24} median {np.median(own):3.0f} ms, p99 {p99[name]:3.0f} ms, of {len(own)}"
            )
        print(f"p99 against empty agents: {p99['frame to alert'] / p99['empty agents']:.1f} times")


def main(stack, folder, stations, alerts, archive, line_km):
    setup, names, spawn = load.network(stations, line_km), roster.PIPELINE, get_context("spawn")
    print(f"{stations:,} stations and as many targets, on {os.cpu_count()} cores")
    pipe, far_end = spawn.Pipe()
    spawn.Process(target=country.serve, args=(stations, far_end)).start()
    stack.callback(pipe.send, None)
    kafka = {"bootstrap_servers": stack.enter_context(LocalKafka(folder)).servers}
    more = {"network": {"scenarios": folder, **country.write_files(setup, folder)}}
    if archive:
        folder.chmod(0o755)
        more["database"] = {"url": stack.enter_context(LocalPostgis(folder)).url}
        more["console"], names = {"port": free_ports(1)[0]}, (*names, "archive", "console")
    real = Settings(kafka=kafka, ingest={"seedlink": [pipe.recv()], "stall_s": 600}, **more)
    empty = Settings(kafka=kafka | {"topic_prefix": "empty"})
    create_topics(real)
    create_topics(empty)
    agents, trial = (
        EmptyAgents(stack, empty, folder, setup.shards),
        Trial(stack, real, folder, names),
    )
    wait_until_ready(trial.others, trial.others)
    wait_until(lambda: agents.play([[b""] * setup.shards] * 10), agents.agents, "an empty agent")
    pipe.send(0)
    trial.start_up(pipe.recv(), stations)

    psutil.cpu_times_percent()
    number = 0
    while len(trial.delays_ms["frame to alert"]) < alerts:
        pipe.send(number := number + 1)
        values = [record.value for record in trial.earthquake(pipe.recv())]
        ticks = np.array_split(np.array(values, object), len(values) // setup.shards)
        trial.delays_ms["empty agents"] += agents.play(ticks[-EMPTY_TICKS:])
        trial.ingest.send(signal.SIGCONT)
    stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
    print(f"{number} earthquakes; the hypervisor took {stolen:.0f}% of the time")
    trial.report()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=4400)
    parser.add_argument("--alerts", type=int, default=500, help="time at least so many")
    parser.add_argument("--line-km", type=int, default=0, help="add so many 1 km sections")
    parser.add_argument("--archive", action="store_true", help="add PostGIS, archive and console")
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as everything:
        main(everything, Path(scratch), **vars(parser.parse_args()))
