"""Who may write to the Kafka and the database of `yure up`.

Another user is a client without the files in the owner's home, which is all that tells them apart.
"""

import os
import re
import signal
import stat
import sys
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, OffsetAndMetadata, TopicPartition
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ConfigResource,
    ResourcePattern,
    ResourceType,
)
from kafka.errors import AuthorizationError, GroupAuthorizationFailedError, KafkaError

from support.cluster import eventually, logged
from support.command import yure_command
from yure.client import AlertStream
from yure.errors import YureError
from yure.launcher.processes import Child, accepts, free_ports, stop_all
from yure.model.controls import Control
from yure.model.settings import load_settings
from yure.runtime import owner
from yure.runtime.cluster.topics import TOPICS

pytestmark = pytest.mark.cluster
# Three services are enough, and start sooner than twelve: one of a group, the archive, the console.
UP = """
from yure import cli
from yure.launcher import roster
roster.SERVICES = ("mp", "archive", "console")
cli.main()
"""
HOLD = "hold", "--for", "1m", "--reason"


@contextmanager
def running(folder, environment):
    command = [sys.executable, "-c", UP, "up", "--dir", folder / "data"]
    (log := folder / "up.log").write_text("")
    up = Child("up", command, log, environment)
    up.start()
    try:
        eventually(lambda: up.require_running() or "Ready, in" in log.read_text(), 300)
        yield up
    finally:
        stop_all([up], signal.SIGINT)


@pytest.fixture(scope="module")
def up(shared_folder):
    """In a folder that was open to all."""
    folder = shared_folder / "owner"
    for path in (folder / "data", folder / "data/kafka"):
        path.mkdir(parents=True)
        path.chmod(0o777)
    kafka, postgis, console = free_ports(3)
    servers, url = f"localhost:{kafka}", f"postgresql://yure@localhost:{postgis}/yure"
    stranger = os.environ | {
        "YURE_MODE": "drill",
        "YURE_KAFKA__BOOTSTRAP_SERVERS": servers,
        "YURE_DATABASE__URL": url,
        "YURE_CONSOLE__PORT": str(console),
    }
    own = stranger | {"XDG_STATE_HOME": str(folder / "home")}
    settings = load_settings(mode="drill", kafka={"bootstrap_servers": servers})
    with running(folder, own) as child:
        yield SimpleNamespace(**locals())
    assert not list((folder / "home/yure").iterdir())


def test_only_the_owner_gives_orders_and_writes_the_archive(up, tmp_path):
    refused = yure_command(*HOLD, "a stranger's", env=up.stranger, status=1)
    assert "only the user who started it" in refused.stderr
    assert "permission denied" in yure_command("rebuild", env=up.stranger, status=1).stderr
    yure_command(*HOLD, "the owner's", env=up.own, cwd=tmp_path)
    yure_command("init", "--database", "--update", env=up.own, cwd=tmp_path)
    assert [own.reason for own in logged(up.settings, Control)] == ["the owner's"]
    with psycopg.connect(up.url, autocommit=True) as anyone:
        rows = eventually(lambda: anyone.execute("TABLE yure_drill.controls").fetchall())
    assert "the owner's" in rows[0]


def test_the_owner_can_use_psql_as_printed(up):
    passfile, url = re.search(r"PGPASSFILE=(\S+) psql (\S+)", up.child.log.read_text()).groups()
    with psycopg.connect(url, passfile=passfile) as writer:
        writer.execute("CREATE TABLE public.lines AS SELECT 7 AS km")
    with psycopg.connect(up.url) as anyone:
        assert anyone.execute("TABLE lines").fetchall() == [(7,)]


def test_anyone_reads_in_a_group_of_their_own_but_not_in_a_services(up):
    with AlertStream(up.servers, mode="drill") as alerts:
        assert alerts.poll() == []
    options = {"bootstrap_servers": up.servers, "auto_offset_reset": "earliest"}
    with closing(KafkaConsumer("yure.drill.schemas", group_id="yure.plant", **options)) as own:
        assert next(own).value
        own.commit()
    for group in ("yure.drill.mp.a", "yure.alerts.b"):
        with closing(KafkaConsumer(group_id=group, enable_auto_commit=False, **options)) as other:
            other.assign([partition := TopicPartition("yure.drill.sources", 0)])
            with pytest.raises(GroupAuthorizationFailedError):
                other.commit({partition: OffsetAndMetadata(9, "", -1)})


def test_a_stranger_changes_nothing_in_kafka(up):
    with closing(KafkaProducer(bootstrap_servers=up.servers, enable_idempotence=False)) as producer:
        for topic in TOPICS.values():
            with pytest.raises(AuthorizationError):
                producer.send(f"yure.drill.{topic.name}", b"forged", b"key").get(30)
    alerts = "yure.drill.alerts"
    brief = ConfigResource("topic", alerts, {"retention.ms": "1"})
    pattern = ResourcePattern(ResourceType.TOPIC, alerts)
    right = ACL("User:ANONYMOUS", "*", ACLOperation.WRITE, ACLPermissionType.ALLOW, pattern)
    with closing(KafkaAdminClient(bootstrap_servers=up.servers)) as admin:
        for attempt in (
            lambda: admin.delete_topics([alerts]),
            lambda: admin.create_topics(["yure.alerts"]),
            lambda: admin.delete_records({TopicPartition(alerts, 0): 0}),
            lambda: admin.alter_configs([brief], raise_on_unknown=False),
            lambda: admin.create_acls([right]),
        ):
            try:
                answer = attempt()
            except KafkaError as error:
                answer = error
            assert "AuthorizationFailed" in repr(answer)


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM yure_drill.alerts",
        "DROP SCHEMA yure_drill CASCADE",
        "CREATE SCHEMA yure",
        "CREATE TABLE public.own ()",
        "CREATE TEMPORARY TABLE own ()",
        "SELECT lo_from_bytea(0, 'filling')",
        "SELECT pg_advisory_lock(hashtext('yure_drill'))",
        "SET ROLE yure_owner",
        "TABLE pg_authid",
    ],
)
def test_a_stranger_changes_nothing_in_the_database(up, statement):
    with psycopg.connect(up.url) as anyone, pytest.raises(psycopg.errors.InsufficientPrivilege):
        anyone.execute(statement)


@pytest.mark.parametrize("user", ["yure_owner", "postgres"])
def test_no_other_user_of_the_database_is_let_in(up, user):
    with pytest.raises(psycopg.OperationalError, match=r"authentication failed|no pg_hba"):
        psycopg.connect(up.url, user=user, password="a guess")


def children(up):
    pid = up.child.pid
    return [Path("/proc", n) for n in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def test_every_other_port_of_kafka_asks_for_the_password(up):
    (java,) = (own for own in children(up) if b"kafka.Kafka" in (own / "cmdline").read_bytes())
    sockets = {str(own.readlink()) for own in (java / "fd").iterdir()}
    tables = "".join((java / "net" / name).read_text() for name in ("tcp", "tcp6"))
    rows = [line.split() for line in tables.splitlines()]
    ports = {int(r[1][-4:], 16) for r in rows if r[3] == "0A" and f"socket:[{r[9]}]" in sockets}
    listeners = (up.folder / "data/kafka/broker-0.log").read_text()
    protocols = dict(re.findall(r"(\w+):(\w+)", re.search(r"protocol.map = (.*)", listeners)[1]))
    named = re.findall(r"(\w+)://127.0.0.1:(\d+)", re.search(r"\tlisteners = (.*)", listeners)[1])
    assert ports == {int(port) for _, port in named}
    assert [int(port) for name, port in named if protocols[name] != "SASL_PLAINTEXT"] == [up.kafka]
    assert all(map(accepts, ports))


def test_no_password_shows_and_no_file_is_open_to_others(up):
    secret = list((up.folder / "home/yure").iterdir())
    passwords = [own.read_bytes().strip().rpartition(b":")[2] for own in secret]
    assert [len(own) >= 32 for own in passwords] == [True, True]
    shown = [*up.folder.rglob("*.log"), *(own / "cmdline" for own in children(up))]
    assert not [own for own in shown if any(word in own.read_bytes() for word in passwords)]
    for name in ("home/yure", "data/kafka", "data/postgis"):
        assert stat.S_IMODE((up.folder / name).stat().st_mode) == 0o700
    assert not (up.folder / "data").stat().st_mode & 0o022
    assert not list(up.folder.rglob(".s.PGSQL*"))


def test_a_shared_folder_is_refused_and_left_as_it_is(tmp_path):
    tmp_path.chmod(0o1777)
    with pytest.raises(YureError, match="of your own"):
        owner.own_folder(tmp_path)
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o1777


def test_a_login_left_by_a_crash_does_not_divert_from_another_kafka(kafka, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    environment = os.environ | {"YURE_KAFKA__BOOTSTRAP_SERVERS": kafka.servers}
    with ExitStack() as stack:
        owner.leave_login(kafka.ports[0], owner.Login(*free_ports(1), "stale"), stack)
        yure_command("init", env=environment | {"YURE_KAFKA__TOPIC_PREFIX": "stale"})
