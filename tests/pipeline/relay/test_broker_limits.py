"""What an MQTT 5 broker says of itself when the relay connects."""

import asyncio

import pytest

from support.mqtt_broker import StrictBroker
from support.subscribers import report
from yure.model.settings import load_settings
from yure.pipeline.relay import mqtt
from yure.pipeline.relay.notices import Notices

TARGETS = {f"T{number}": 5.0 for number in range(40)}
LONG = "駅" * 200


@pytest.fixture(autouse=True)
def _quick_beats(monkeypatch):
    monkeypatch.setattr(mqtt, "_BEAT_S", 0.1)


def relay(broker, targets, until):
    """Warns them once it is connected, and goes on until that holds or it is thrown out."""

    async def run():
        publisher = mqtt.MqttPublisher(load_settings(mqtt=broker.settings), None)
        task = asyncio.create_task(publisher.run(lambda: None))

        async def wait(condition):
            while not (condition() or broker.violations):
                await asyncio.sleep(0.01)

        async with asyncio.timeout(30):
            await wait(lambda: publisher.works)
            publisher.offer(Notices(120, None).take(report(1, targets)))
            await wait(until)
        task.cancel()

    asyncio.run(run())
    assert broker.violations == []


@pytest.mark.parametrize("most", [5, 10])
def test_every_topic_is_asked_about_within_the_receive_maximum(most):
    with StrictBroker(receive_maximum=most) as broker:
        relay(broker, TARGETS, lambda: sum(own[2] for own in broker.heard) >= len(TARGETS))
    assert {own[4]["target"] for own in broker.heard if own[2]} == TARGETS.keys()


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"maximum_qos": 0},
        {"retain_available": 0},
        {"server_keep_alive": 0},
        {"maximum_qos": 0, "retain_available": 0, "server_keep_alive": 1},
    ],
    ids=str,
)
def test_warnings_and_heartbeats_use_only_what_the_broker_offers(limits, caplog):
    with StrictBroker(**limits) as broker:
        relay(broker, {"depot": 5.0}, lambda: len(broker.on("yure/targets/depot")) >= 3)
    assert {own[3] for own in broker.on("yure/status")} == {"retain_available" not in limits}
    assert max(own[2] for own in broker.heard) == limits.get("maximum_qos", 1)
    assert ("will not say if its ACL" in caplog.text) == ("maximum_qos" in limits)


def test_a_notice_over_the_maximum_packet_size_is_named_and_delays_no_other(caplog):
    with StrictBroker(maximum_packet_size=1500) as broker:
        relay(broker, {LONG: 6.0, "depot": 5.0}, lambda: len(broker.on("yure/targets/")) >= 4)
    assert {own[1] for own in broker.on("yure/targets/")} == {"yure/targets/depot"}
    assert broker.on("yure/status")[-1][4]["reason"] == f"the broker drops yure/targets/{LONG}"
    assert caplog.text.count("its Maximum Packet Size") == 1
