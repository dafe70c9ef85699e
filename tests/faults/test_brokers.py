"""Kafka itself failing during an earthquake."""

from contextlib import closing

import pytest
from kafka import KafkaAdminClient

from support.archive import query
from support.cluster import eventually, kill, logged, own_settings
from support.stage import Stage
from yure.errors import YureError
from yure.launcher.kafka import LocalKafka
from yure.launcher.processes import free_ports, stop_all
from yure.model.messages import Alert
from yure.model.settings import Settings
from yure.runtime.cluster.admin import update_topics
from yure.runtime.cluster.topics import topic_name

pytestmark = pytest.mark.long


@pytest.mark.parametrize("brokers", [1, 3], ids=["the only one restarted", "one of three killed"])
def test_no_acknowledged_alert_is_lost_and_all_resume_unaided(
    row, ridgecrest, postgis, tmp_path, brokers
):
    with (
        LocalKafka(tmp_path / "kafka", free_ports(brokers)) as kafka,
        Stage(ridgecrest, kafka, postgis, tmp_path, 2) as stage,
    ):
        with closing(KafkaAdminClient(bootstrap_servers=kafka.servers)) as admin:
            (topic,) = admin.describe_topics([topic_name(stage.settings, Alert)])
        processes = {name: service.pid for name, service in stage.running.items()}

        during = stage.perform(30)
        acknowledged = eventually(during.reports)
        kill(kafka.brokers[topic["partitions"][0]["leader_id"]])
        if brokers == 1:
            kafka.start()
        read_s = during.warning_s()[1]
        during.wait_until(30)
        stage.settle()

        after = stage.perform(10)
        assert after.warning_s()[0] < 9
        what = "The only broker restarts" if brokers == 1 else "One of three brokers is killed"
        row("failures", what, read_s, after.warning_s()[1])
        during.require_one_orderly_series()
        after.require_one_orderly_series()
        log = logged(stage.settings, Alert)
        assert log[: len(acknowledged)] == acknowledged
        archived = "SELECT event_id, serial FROM alerts"
        eventually(
            lambda: set(query(stage.settings, archived)) >= {(a.event_id, a.serial) for a in log}
        )
        assert {name: service.pid for name, service in stage.running.items()} == processes


@pytest.mark.long
def test_init_waits_for_the_brokers_that_are_meant_and_can_add_replicas_later(tmp_path):
    with LocalKafka(tmp_path, free_ports(3)) as kafka:
        lone = own_settings(kafka, security={"replication": 1}).kafka
        usual = Settings(kafka=lone.model_dump() | {"replication": None})
        eventually(lambda: "3 replicas" in str(update_topics(usual)))
        eventually(lambda: not update_topics(usual))
        with closing(KafkaAdminClient(bootstrap_servers=kafka.servers)) as admin:
            (alerts,) = admin.describe_topics([f"{lone.topic_prefix}.alerts"])
            assert len(alerts["partitions"][0]["isr_nodes"]) == 3
            stop_all(kafka.brokers[-1:])
        with pytest.raises(YureError, match="3 replicas, with only 2 brokers up"):
            eventually(lambda: not own_settings(kafka), 10)
