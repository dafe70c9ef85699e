"""The plumbing that is our own, each beside the library that could do its work."""

import asyncio
import io
import json
import multiprocessing
import resource
import ssl
import time

import aiohttp
import fastavro
import numpy as np
from relay import receive

from yure.launcher.processes import accepts, free_ports
from yure.model.messages import Alert
from yure.pipeline.relay.posting import Endpoint
from yure.runtime import codec, columns

TARGETS, WEBHOOKS, ROUNDS = 4400, 1000, 7


def report(title, ms_by_name):
    """The first is ours."""
    ours = np.median(next(iter(ms_by_name.values())))
    print(title)
    for name, ms in ms_by_name.items():
        median = np.median(ms)
        print(
            f"  {name:9}{median:7.1f} ms ({min(ms):.1f} to {max(ms):.1f}){median / ours:6.1f} times"
        )


def target_columns(count, with_spectra):
    """As the alerts service has them, with a long-period forecast for the first so many."""
    dice, has_spectrum = np.random.default_rng(0), np.arange(count)[:, None] < with_spectra
    fields = codec.schema_of(Alert)["fields"]
    schema = next(own["type"] for own in fields if own["name"] == "targets")
    own = {field["name"]: dice.uniform(1, 4, count) for field in schema["items"]["fields"]}
    return schema, own | {
        "id": np.array([f"T{k}" for k in range(count)]),
        "method": np.full(count, "hypocenter"),
        **dict.fromkeys(("warned", "threshold_reached", "must_stop"), np.ones(count, bool)),
        "s_arrival": np.full(count, 1.7e12),
        "long_period_class": np.ones(count),
        "band_classes": np.where(has_spectrum, np.ones(7), np.nan),
        "sva_cm_s": np.where(has_spectrum, dice.uniform(1, 99, (count, 32)), np.nan),
    }


def encoding(count, with_spectra):
    schema, own = target_columns(count, with_spectra)
    parsed, unset = fastavro.parse_schema(schema), ("section", "response")
    ready = {name: columns.Encoded.strings(own[name]) for name in ("id", "method")}
    ready |= dict.fromkeys(unset, columns.Encoded.of([b"\0"] * count))

    def with_fastavro():
        whole = ("s_arrival", "long_period_class", "band_classes")
        lists = {
            name: (np.nan_to_num(column).astype(int) if name in whole else column).tolist()
            for name, column in own.items()
            if name not in unset
        }
        for name in ("band_classes", "sva_cm_s"):
            lists[name][with_spectra:] = [()] * (count - with_spectra)
        records = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        fastavro.schemaless_writer(out := io.BytesIO(), parsed, records)
        return out.getvalue()

    ways = {"ours": lambda: columns.array(schema["items"], own | ready), "fastavro": with_fastavro}
    assert ways["ours"]() == with_fastavro()
    taken_ms = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, way in ways.items():
            began_s = time.process_time()
            way()
            taken_ms[name].append(1000 * (time.process_time() - began_s))
    return taken_ms


async def post_rounds(url, count, keeps_open):
    """Returns when each round began. The first opens the connections, and is left out."""
    tls, began_s = ssl.create_default_context(), {}
    endpoints = [Endpoint(url, tls, keeps_open=keeps_open) for _ in range(count)]
    headers = dict.fromkeys(("webhook-id", "webhook-timestamp", "webhook-signature"), "x" * 40)
    connector = aiohttp.TCPConnector(limit=0, force_close=not keeps_open)
    async with aiohttp.ClientSession(connector=connector) as session:

        async def with_aiohttp(_, body):
            async with session.post(url, data=body, headers=headers):
                pass

        ways = {
            "ours": lambda endpoint, body: endpoint.post(headers, body, time.time() + 60),
            "aiohttp": with_aiohttp,
        }
        for number in range(ROUNDS + 1):
            for name, post in ways.items():
                content = {"way": name, "round": number, "rest": "x" * 800}
                body = json.dumps({"data": {"targets": [content]}}).encode()
                began_s[name, number] = time.time()
                # All at once, since no subscriber may wait for another's answer.
                await asyncio.gather(*(post(endpoint, body) for endpoint in endpoints))
    return {(name, number): at_s for (name, number), at_s in began_s.items() if number}


def posting(count, keeps_open):
    """Of each round, how long the median subscriber waits."""
    (port,), context = free_ports(1), multiprocessing.get_context("spawn")
    done, out = context.Event(), context.Queue()
    context.Process(target=receive, args=(port, done, out), daemon=True).start()
    while not accepts(port):
        time.sleep(0.1)
    began_s = asyncio.run(post_rounds(f"http://127.0.0.1:{port}/", count, keeps_open))
    done.set()
    _, heard = out.get()
    waited_ms = {}
    for (name, number), since_s in began_s.items():
        at_s = [at_s for at_s, own in heard if (own["way"], own["round"]) == (name, number)]
        waited_ms.setdefault(name, []).append(1000 * (np.median(at_s) - since_s))
    return waited_ms


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    for count, with_spectra in ((TARGETS, TARGETS), (TARGETS, 0), (100, 0)):
        title = f"An alert's {count:,} targets, {with_spectra:,} with spectra"
        report(title, encoding(count, with_spectra))
    for count in (WEBHOOKS, 100, 1):
        for keeps_open in (True, False):
            report(f"{count:,} webhooks, keep_open = {keeps_open}", posting(count, keeps_open))
