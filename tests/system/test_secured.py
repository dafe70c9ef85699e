"""SCRAM over TLS, with a user of its own and the least ACLs for each service."""

from contextlib import closing
from dataclasses import replace

import pytest

from support.cluster import Services, eventually, logged
from support.secured import PASSWORD, secured_kafka
from support.stage import Stage
from support.streams import frame, in_a_row
from support.toy_log import of, told
from yure.client import AlertStream
from yure.desk import Desk, Order
from yure.errors import YureError
from yure.launcher import roster
from yure.launcher.processes import free_ports
from yure.model.messages import Alert, PickFrame, ShakeMap, Stamp
from yure.model.settings import Settings
from yure.runtime.cluster.admin import create_topics
from yure.runtime.cluster.broker import Publisher, wall_ms

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    with secured_kafka(tmp_path_factory.mktemp("secured")) as own:
        create_topics(Settings(kafka=own("init")))
        yield own


def test_a_service_works_and_no_password_is_logged(user, tmp_path):
    settings, setup = Settings(kafka=user("ingest"), log_level="debug"), in_a_row(2)
    with Services(settings, tmp_path) as services, closing(Publisher(settings)) as publisher:
        wrong = user("meter", f"wrong-{PASSWORD}")
        refused = services.start("meter", kafka=wrong, ready=False)["meter"]
        picker = services.start("picker", kafka=user("picker"))["picker"]
        publisher.send_and_wait(setup)
        publisher.send_and_wait(frame([], Stamp(wall_ms() // 100 * 100, setup.version, "live")))
        eventually(lambda: logged(Settings(kafka=user("hypocenter")), PickFrame))
        eventually(lambda: "user and password" in refused.log.read_text())
        assert not refused.is_ready()
    assert PASSWORD not in picker.log.read_text() + refused.log.read_text()


@pytest.mark.parametrize("name", ["consumer", "console", "ingest", "init"])
def test_only_the_alerts_service_can_write_an_alert(user, name):
    alert = replace(of(Alert, told())[-1], mode="live")
    publisher = Publisher(Settings(kafka=user(name)))
    with closing(publisher), pytest.raises(YureError, match="Authorization"):
        publisher.send_and_wait(alert)


def test_an_operator_may_read_what_orders_are_checked_against(user):
    with closing(Publisher(Settings(kafka=user("ingest")))) as publisher:
        publisher.send_and_wait(setup := in_a_row(3))
    with Desk(Settings(kafka=user("operator"))) as desk:
        mute = Order(action="mute", reason="works", stations=setup.sites.id[:1], until="1s")
        assert "2 of 3 stations" in desk.give(mute, "ann").cost
        with pytest.raises(YureError, match="none is due"):
            desk.give(Order(action="inspection", reason="walked", places=["*"]), "ann")


class SecuredStage(Stage):
    def _own_settings(self, kafka, postgis, **more):
        console = {"port": free_ports(1)[0]}
        return Settings(
            kafka=kafka("consumer"), database={"url": postgis.url}, console=console, **more
        )

    def _start(self, stack, folder):
        services, user = stack.enter_context(Services(self.settings, folder)), self._parts[0]
        return {
            name: services.start(name, kafka=user(name), ready=False)[name]
            for name in roster.SERVICES
        }


@pytest.mark.long
def test_an_earthquake_goes_through_every_service_to_a_consumer(
    user, ridgecrest, postgis, tmp_path, monkeypatch
):
    with SecuredStage(ridgecrest, user, postgis, tmp_path, 1) as stage:
        performance = stage.perform(24)
        performance.warning_s()
        monkeypatch.setenv("YURE_KAFKA", stage.settings.as_environment()["YURE_KAFKA"])
        with AlertStream(targets=["ACLC"]) as alerts:
            assert next(alert for alert in alerts if alert.kind == "warning")
        eventually(lambda: logged(stage.settings, ShakeMap))
        assert [name for name, own in stage.running.items() if not own.is_ready()] == []
    assert [path.name for path in tmp_path.glob("*.log") if "uthoriz" in path.read_text()] == []
