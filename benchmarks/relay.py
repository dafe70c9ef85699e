"""How much later than a Kafka consumer a relay's subscribers hear a warning, in the same run.

For comparison, aiohttp and then plain sockets post the same bodies to the same server.
"""

import asyncio
import json
import multiprocessing
import resource
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from socket import create_connection

import aiohttp
import numpy as np
from paho.mqtt.client import CallbackAPIVersion, Client

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.cluster import Services, kill, own_settings
from support.subscribers import PASSWORD, Mosquitto, report, write_webhooks
from yure.client import AlertStream
from yure.launcher.kafka import LocalKafka
from yure.launcher.processes import free_ports
from yure.pipeline.relay.notices import Notices
from yure.runtime.cluster.broker import Publisher

WARNINGS, APART_S = 20, 0.8
# Started all at once, aiohttp takes several times as long for the median post.
AT_ONCE = 16
# Each is a name, the webhooks, how many targets a warning holds, and whether a relay is killed.
CASES = (
    ("two relays", 1, 1, False),
    ("one killed", 1, 1, True),
    ("1,000 webhooks, 100 warned", 1000, 100, False),
    ("1,000 webhooks, all warned", 1000, 1000, False),
)


def consume(settings, done, out):
    heard = []
    with AlertStream(config=settings, on_status=lambda _: None) as stream:
        while not done.is_set():
            heard += [(alert.event_id, time.time()) for alert in stream.poll()]
    out.put(("kafka", dict(heard)))


def subscribe(port, ca_file, done, out):
    """To every fiftieth target."""
    heard, client = [], Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set("plant", PASSWORD)
    client.tls_set(ca_file)
    client.on_message = lambda *own: heard.append((time.time(), own[2].payload))
    client.connect("127.0.0.1", port)
    client.subscribe([(f"yure/targets/T{k}", 0) for k in range(0, 1000, 50)])
    while not done.is_set():
        client.loop(0.1)
    out.put(("MQTT", [(at_s, json.loads(payload)) for at_s, payload in heard]))


def receive(port, done, out):
    """As little as a server can do, since it shares the relays' cores. /mute is never answered."""
    heard = []

    class Receiver(asyncio.Protocol):
        def connection_made(self, transport):
            self.transport = transport

        def data_received(self, data):
            if not data.startswith(b"POST /mute"):
                heard.append((time.time(), data))
                self.transport.write(b"HTTP/1.1 204 No Content\r\n\r\n")

    async def serve():
        await asyncio.get_running_loop().create_server(Receiver, "127.0.0.1", port, backlog=4096)
        await asyncio.to_thread(done.wait)

    asyncio.run(serve())
    bodies = [(at_s, json.loads(data.partition(b"\r\n\r\n")[2])) for at_s, data in heard]
    out.put(("webhook", [(at_s, body["data"]["targets"][0]) for at_s, body in bodies]))


def bare_rounds(name, notices):
    """Unsigned bodies, made beforehand. The first round opens the connections, and is not timed."""
    for number in range(WARNINGS + 1):
        named = (own.content | {"event_id": f"{name}-{number}"} for own in notices)
        yield f"{name}-{number}", [json.dumps({"data": {"targets": [n]}}).encode() for n in named]


async def post_with_aiohttp(port, notices):
    """Returns when each round began."""
    began_s = {}
    async with aiohttp.ClientSession() as client:

        async def work(bodies):
            for body in bodies:
                async with client.post(f"http://127.0.0.1:{port}/bare", data=body):
                    pass

        for name, bodies in bare_rounds("aiohttp", notices):
            began_s[name], shared = time.time(), iter(bodies)
            await asyncio.gather(*(work(shared) for _ in range(AT_ONCE)))
    return dict([*began_s.items()][1:])


def post_on_sockets(port, notices):
    """No client at all: what the operating system takes."""
    began_s = {}
    with ExitStack() as stack:
        sockets = [stack.enter_context(create_connection(("127.0.0.1", port))) for _ in notices]
        for name, bodies in bare_rounds("sockets", notices):
            began_s[name] = time.time()
            for own, body in zip(sockets, bodies, strict=True):
                own.sendall(
                    b"POST /bare HTTP/1.1\r\nContent-Length: %d\r\n\r\n%b" % (len(body), body)
                )
            for own in sockets:
                own.recv(100)
    return dict([*began_s.items()][1:])


def measure(kafka, broker, folder, webhooks, warned, is_killed):
    (port,), context = free_ports(1), multiprocessing.get_context("spawn")
    hooks = [
        {
            "name": name,
            "url": f"http://127.0.0.1:{port}/{name}",
            "targets": [f"T{max(k, 0)}"],
            "keep_open": True,
        }
        for k, name in enumerate(["mute", *(f"s{k}" for k in range(webhooks))], -1)
    ]
    relay = {"webhooks": write_webhooks(folder / "webhooks.toml", *hooks), "grace_s": 1}
    settings = own_settings(kafka, relay=relay, mqtt=broker.settings)
    done, out = context.Event(), context.Queue()
    listeners = (
        (consume, settings),
        (subscribe, broker.port, str(broker.ca_file)),
        (receive, port),
    )
    for listen, *arguments in listeners:
        context.Process(target=listen, args=(*arguments, done, out), daemon=True).start()
    with Services(settings, folder) as services, closing(Publisher(settings)) as publisher:
        relays = [services.start("relay", replica=name)["relay"] for name in "ab"]
        time.sleep(6)
        for number in range(WARNINGS):
            if is_killed and number == 2:
                kill(relays[0])
            targets = {f"T{k}": 5.0 for k in range(warned)}
            publisher.send_and_wait(report(1, targets, due_s=0, event_id=f"{port}-{number}"))
            time.sleep(APART_S)
        time.sleep(2)
        notices = Notices(1, None).take(report(1, targets))
        bare = {
            "aiohttp": asyncio.run(post_with_aiohttp(port, notices)),
            "sockets": post_on_sockets(port, notices),
        }
        done.set()
        heard = dict(out.get() for _ in listeners)
    consumed = heard.pop("kafka")
    for channel, notices in sorted(heard.items()):
        first = {(own["event_id"], own["target"]): at_s for at_s, own in reversed(notices)}
        for name, since_s in ((channel, consumed), *bare.items()):
            if late_s := [
                at_s - since_s[own] for (own, _), at_s in first.items() if own in since_s
            ]:
                yield name, 1000 * np.array(late_s)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        servers = [
            stack.enter_context(s) for s in (LocalKafka(folder / "kafka"), Mosquitto(folder))
        ]
        for name, *case in CASES:
            for channel, late_ms in measure(*servers, folder, *case):
                median, p99 = np.percentile(late_ms, (50, 99))
                print(
                    f"{name:28} {channel:8} median {median:6.1f} ms  p99 {p99:6.1f} ms"
                    f"  of {len(late_ms)}",
                    flush=True,
                )
