"""Real services on real Kafka, under topic names that no other test has."""

import itertools
import signal
import subprocess
import threading
import time
from contextlib import ExitStack, closing, contextmanager

from prometheus_client.parser import text_string_to_metric_families

from yure.launcher.local_service import LocalService
from yure.launcher.processes import free_ports, stop_all, wait_until
from yure.model.settings import Settings
from yure.runtime import codec
from yure.runtime.cluster.admin import create_topics
from yure.runtime.cluster.log import LogReader

_numbers = itertools.count()


def own_settings(kafka, postgis=None, security=None, **more):
    section = {
        "bootstrap_servers": kafka.servers,
        "topic_prefix": f"t{next(_numbers)}",
        **(security or {}),
    }
    database = {"url": postgis.url} if postgis else {}
    console = {"port": free_ports(1)[0]}
    settings = Settings(kafka=section, database=database, console=console, **more)
    create_topics(settings)
    return settings


def logged(settings, *kinds):
    """Everything on these topics."""
    with closing(LogReader(settings)) as log:
        partitions = log.partitions(kinds)
        return [
            codec.decode(r.value)
            for r in log.read(log.beginnings(partitions), log.ends(partitions))
        ]


def eventually(condition, limit_s=60):
    """Its first true value. The limit only ends a test that has already failed."""
    deadline_s = time.monotonic() + limit_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"still false after {limit_s} s"
        time.sleep(0.1)
    return value


@contextmanager
def repeating(step, pause_s=0):
    stop = threading.Event()

    def run():
        while not stop.is_set():
            step()
            stop.wait(pause_s)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def metric(service, name, **labels):
    families = text_string_to_metric_families(service.get("/metrics").decode())
    samples = (sample for family in families for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


class Services(ExitStack):
    def __init__(self, settings, logs):
        super().__init__()
        self.settings, self.logs, self.all = settings, logs, []
        self.callback(stop_all, self.all)

    def start(self, *names, ready=True, **changes):
        settings = self.settings.model_copy(update=changes)
        started = {name: LocalService(name, self.logs, settings) for name in names}
        self.all += started.values()
        for service in started.values():
            service.start()
        if ready:
            until_ready(*started.values())
        return started


def until_ready(*services):
    for service in services:
        wait_until(service.is_ready, services, service.name)


def kill(child):
    stop_all([child], signal.SIGKILL)


class Consumer(ExitStack):
    """Reads topics as they grow, and notes when each message came."""

    def __init__(self, settings, *kinds):
        super().__init__()
        self.arrivals = []
        log = self.enter_context(closing(LogReader(settings)))
        log.seek(log.beginnings(log.partitions(kinds)))
        stop = threading.Event()

        def read():
            while not stop.is_set():
                self.arrivals += [
                    (time.time(), codec.decode(record.value)) for record in log.poll(50)
                ]

        thread = threading.Thread(target=read)
        thread.start()
        self.callback(thread.join)
        self.callback(stop.set)

    def of(self, kind):
        return [message for _, message in self.arrivals if isinstance(message, kind)]


def certificate(folder, name):
    """A self-signed one for loopback, with its key beside it."""
    key, public = folder / f"{name}.key", folder / f"{name}.crt"
    subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject]
    subprocess.run([*command, "-keyout", key, "-out", public], check=True, capture_output=True)
    return public
