"""Kafka comes back with a certificate from a new authority, and nothing of Yure is restarted."""

from contextlib import closing

import pytest

from support.cluster import Services, certificate, eventually, kill, logged, own_settings
from support.streams import frame, in_a_row
from yure.launcher.kafka import LocalKafka
from yure.model.messages import PickFrame, Stamp
from yure.runtime.cluster.broker import Publisher, wall_ms

pytestmark = [pytest.mark.cluster, pytest.mark.long]


def test_a_service_and_a_publisher_take_up_the_new_authority(tmp_path):
    def renew():
        public = certificate(tmp_path, "ca")
        (tmp_path / "broker.pem").write_text((tmp_path / "ca.key").read_text() + public.read_text())
        return public

    properties = {
        "listener.security.protocol.map": "CLIENT:SSL,CONTROLLER:PLAINTEXT",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": tmp_path / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": renew(),
    }
    with LocalKafka(tmp_path / "kafka", properties=properties) as kafka:
        security = {"tls": True, "ca_file": tmp_path / "ca.crt"}
        settings, setup = own_settings(kafka, security=security), in_a_row(2)
        with Services(settings, tmp_path) as services, closing(Publisher(settings)) as publisher:

            def is_picked():
                stamp = Stamp(wall_ms() // 100 * 100, setup.version, "live")
                publisher.send_and_wait(frame([], stamp))
                return eventually(lambda: stamp in [f.stamp for f in logged(settings, PickFrame)])

            picker = services.start("picker")["picker"]
            publisher.send_and_wait(setup)
            assert is_picked()
            kill(kafka.brokers[0])
            renew()
            kafka.start()
            assert is_picked()
            picker.require_running()
