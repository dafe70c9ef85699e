"""A Faust agent that reads a service's topics and sends as many records, but all empty."""

import asyncio
import sys
from collections import Counter

from yure.launcher import roster
from yure.model.messages import Alert, Heartbeat, WaveformFrame
from yure.model.settings import load_settings
from yure.runtime.cluster.faust_overrides import make_app
from yure.runtime.cluster.topics import topic_name


async def main(name, shards):
    settings, service = load_settings(None), roster.load(name)
    writes = [topic_name(settings, kind) for kind in service.writes if kind is not Heartbeat]
    a_tick = {"hypocenter": shards, "plum": shards, "alerts": len(roster.PREDICTORS)}
    awaited = 1 if service.reads == (WaveformFrame,) else a_tick.get(name, shards + 1)
    seen = Counter()

    async def from_the_start(assigned):
        return dict.fromkeys(assigned, 0)

    async def forward(stream):
        async for event in stream.events():
            message = event.message
            seen[message.key] += 1
            if seen[message.key] % awaited == 0:
                for topic in writes:
                    await app.producer.send(topic, message.key, b"", 0, message.timestamp, None)

    app = make_app(f"empty.{name}", "0", settings.kafka, from_the_start)
    # No tick waits for an alert.
    topics = app.topic(*(topic_name(settings, kind) for kind in service.reads if kind is not Alert))
    app.agent(topics, name=name)(forward)
    await app.start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], int(sys.argv[2])))
