"""Against real sockets, and the specification's own library."""

import asyncio
import base64
import ssl
import time

import pytest
import standardwebhooks

from support.cluster import certificate, eventually
from support.subscribers import SECRET, Receiver, report, write_webhooks
from yure.errors import YureError
from yure.pipeline.relay.notices import Notices
from yure.pipeline.relay.subscribers import Subscriber, read_subscribers
from yure.pipeline.relay.webhooks import Webhook

OLD = "whsec_" + base64.b64encode(b"the one that came before it").decode()


def deliver(url, alerts, until=None, grace_s=10, ca_file=None, **more):
    """Until that holds, or else until nothing is left to try. Returns the subscriber's fault."""
    subscriber = Subscriber(name="plant", url=url, secret=SECRET, targets={"a", "b"}, **more)

    async def run():
        webhook = Webhook(subscriber, ssl.create_default_context(cafile=ca_file))
        running, notices = asyncio.create_task(webhook.run(lambda: None)), Notices(grace_s, None)
        for alert in alerts:
            webhook.offer(notices.take(alert))
        await asyncio.to_thread(eventually, until or (lambda: not webhook._sending))
        running.cancel()
        return webhook.review()

    return asyncio.run(run())


def test_it_is_signed_with_each_secret_and_two_replicas_give_one_id(tmp_path):
    alerts = [report(1, {"a": 5.0, "b": 3.0})]
    with Receiver(ca_file=(ca_file := certificate(tmp_path, "plant"))) as receiver:
        assert "CERTIFICATE_VERIFY_FAILED" in deliver(
            receiver.url, [report(1, {"a": 5.0}, due_s=0)], grace_s=3
        )
        for _ in "ab":
            assert not deliver(f"{receiver.url}/?t=1", alerts, ca_file=ca_file, old_secret=OLD)
    (path, headers, body), (_, again, _) = receiver.requests
    for secret in (SECRET, OLD):
        message = standardwebhooks.Webhook(secret).verify(body, headers)
    assert (path, message["type"]) == ("/?t=1", "earthquake.warning")
    assert [own["state"] for own in message["data"]["targets"]] == ["warning", "forecast"]
    assert headers["webhook-id"] == again["webhook-id"]


def test_it_is_tried_again_under_the_same_id():
    answers = iter([503, 500, 200])
    with Receiver(lambda _: next(answers)) as receiver:
        assert not deliver(receiver.url, [report(1, {"a": 5.0})])
    assert [headers["webhook-id"] for _, headers, _ in receiver.requests[:1]] * 3 == [
        headers["webhook-id"] for _, headers, _ in receiver.requests
    ]


def test_a_redirect_is_not_followed_and_no_attempt_begins_after_the_warning_expires():
    with Receiver(lambda _: 307) as receiver:
        alert = report(1, {"a": 5.0}, due_s=0)
        assert deliver(f"{receiver.url}/hook", [alert], grace_s=3) == "it answers 307"
        assert {path for path, _, _ in receiver.requests} == {"/hook"}
        last_s = int(receiver.requests[-1][1]["webhook-timestamp"])
        assert last_s <= alert.issued_at.timestamp() + 3 <= time.time()
        receiver.requests.clear()
        deliver(receiver.url, [report(1, {"a": 5.0}, age_s=20)])
        assert receiver.requests == []


def test_a_cancellation_does_not_wait_for_the_warnings_answer():
    alerts = [report(1, {"a": 5.0}), report(2, {}, kind="cancel", final=True)]
    with Receiver(lambda _: None) as receiver:
        assert not deliver(receiver.url, alerts, lambda: len(receiver.requests) == 2)
    assert {own["type"] for own in receiver.at("/")} == {
        "earthquake.warning",
        "earthquake.cancelled",
    }


def test_two_entries_do_not_block_a_receiver_that_serves_one_connection_at_a_time():
    async def run(receiver):
        own = {"secret": SECRET, "targets": {"a"}}
        subscribers = (Subscriber(name=name, url=f"{receiver.url}/{name}", **own) for name in "ab")
        webhooks = [Webhook(each, ssl.create_default_context()) for each in subscribers]
        running = [asyncio.create_task(webhook.run(lambda: None)) for webhook in webhooks]
        await asyncio.sleep(0.3)
        for webhook in webhooks[::-1]:
            webhook.offer(Notices(5, None).take(report(1, {"a": 5.0}, due_s=0)))
        await asyncio.to_thread(eventually, lambda: not any(own._sending for own in webhooks))
        heard = sorted(path for path, _, _ in receiver.requests)
        for task in running:
            task.cancel()
        return heard

    with Receiver(one_at_a_time=True) as receiver:
        assert asyncio.run(run(receiver)) == ["/a", "/b"]


def test_a_connection_that_is_kept_open_serves_one_message_after_another():
    with Receiver() as receiver:
        assert not deliver(
            receiver.url, [], lambda: len(receiver.requests) > 1, heartbeat_s=1, keep_open=True
        )
    assert {headers.get("Connection") for _, headers, _ in receiver.requests} == {None}


def test_heartbeats_come_only_if_asked_for():
    with Receiver() as receiver:
        deliver(receiver.url, [], lambda: receiver.requests, heartbeat_s=1)
    assert (receiver.at("/")[0]["type"], receiver.at("/")[0]["data"]["up"]) == ("heartbeat", False)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"url": "http://127.0.0.1/a\r\nX: y"}, "webhook.1.url: .* no spaces"),
        ({"url": "file:///a"}, "http:// or https://"),
        ({"url": "http://me:hunter2@127.0.0.1/"}, "no user, password"),
        ({"url": "http://127.0.0.1:99999/"}, "out of range"),
        ({"secret": "hunter2"}, "24 to 64 random bytes"),
        ({"targets": []}, "at least 1 item"),
        ({"name": "a"}, "2 webhooks are named 'a'"),
    ],
)
def test_a_mistake_in_the_file_is_named_and_no_secret_is_shown(tmp_path, changes, cause):
    good = {"name": "a", "url": "http://127.0.0.1/", "targets": ["a"]}
    path = write_webhooks(tmp_path / "w.toml", good, good | {"name": "b"} | changes)
    with pytest.raises(YureError, match=cause) as raised:
        read_subscribers(path, "live")
    assert "hunter2" not in str(raised.value)
