"""`yure up`: Kafka, PostGIS and every service, kept running until it is interrupted."""

import os
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import get_args

import platformdirs
from kafka import KafkaAdminClient
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType
from kafka.admin import ACLResourcePatternType as Match
from pydantic import SecretStr

from yure.errors import YureError
from yure.launcher import roster
from yure.launcher.kafka import LocalKafka, find_java
from yure.launcher.local_service import LocalService, wait_patiently
from yure.launcher.postgis import LocalPostgis, find_postgis
from yure.launcher.processes import LOOPBACK, reserve_port, stop_all
from yure.model.messages import Alert, Mode
from yure.model.settings import DatabaseSettings, Settings
from yure.model.tuning import Section
from yure.runtime import owner
from yure.runtime.cluster.admin import create_topics
from yure.runtime.cluster.connection import as_owner, client_options, reaching
from yure.runtime.cluster.topics import namespace, topic_name
from yure.store.database import parse_url

_WATCH_S = 1.0
_ANYONE = "User:ANONYMOUS"


def default_folder() -> Path:
    """Under root, PostgreSQL runs as another user, who cannot reach root's home."""
    return Path("/var/lib/yure") if os.geteuid() == 0 else platformdirs.user_data_path("yure")


def run(settings: Settings, folder: Path, tell: Callable[[str], None]) -> None:
    find_java()
    find_postgis()
    names = [name for name in roster.SERVICES if name != "ingest" or settings.ingest.has_sources]
    # A mistake in their files shows before anything is started.
    for name in {"ingest", "relay"} & {*names}:
        roster.job(name, settings)
    kafka_port, postgis_port = _ports(settings)

    with ExitStack() as stack:
        tell(f"Starting Kafka and PostGIS in {folder}.")
        # Under root, PostgreSQL's user must be able to pass through.
        owner.own_folder(folder, is_secret=False)
        postgis = stack.enter_context(LocalPostgis(folder, postgis_port))
        kafka = stack.enter_context(LocalKafka(folder / "kafka", [kafka_port], is_owned=True))
        owner.leave_login(kafka_port, kafka.login, stack)
        local: dict[str, Section] = {
            "kafka": as_owner(settings.kafka, kafka.login),
            "database": DatabaseSettings(url=SecretStr(postgis.url)),
        }
        token = SecretStr(secrets.token_urlsafe(24))
        if is_local := not settings.console.has_login and settings.mode != "replay":
            local["console"] = settings.console.model_copy(update={"token": token})
        settings = settings.model_copy(update=local)
        _let_anyone_read(settings)
        create_topics(settings)

        services = {name: LocalService(name, folder, settings) for name in names}
        stack.callback(stop_all, services.values())
        for service in services.values():
            service.start()
        # Ingest is not ready while its servers are down, and that is no reason to give up.
        inner = [service for name, service in services.items() if name != "ingest"]
        wait_patiently(inner, services.values(), tell)

        for name, service in services.items():
            tell(f"  {name:11} http://{LOOPBACK}:{service.port}/metrics  {service.log}")
        console = f"http://{LOOPBACK}:{settings.console.port}/"
        tell(f"  The map     {console}")
        if is_local:
            tell(f"  To operate  {console}login?token={token.get_secret_value()}")
        tell(f"  PostGIS     {postgis.url}")
        as_its_owner = postgis.url.replace("yure@", f"{owner.USER}@")
        tell(f"  To write it PGPASSFILE={owner.login_file(postgis_port)} psql {as_its_owner}")
        tell(f"  Kafka       {kafka.servers}, with alerts on {topic_name(settings, Alert)}")
        hint = "" if "ingest" in names else " Play records into it with `yure feed`."
        tell(f"Ready, in {settings.mode} mode.{hint} Ctrl-C stops it.")
        while True:
            time.sleep(_WATCH_S)
            for child in (*kafka.brokers, postgis.server, *services.values()):
                if child.pid is None:
                    tell(f"{child.name} stopped, and is being started again; see {child.log}")
                    child.start()


def _let_anyone_read(settings: Settings) -> None:
    """In any group but a service's, where a stranger could take its partitions."""
    allowed = [ResourcePattern(kind, "*") for kind in (ResourceType.TOPIC, ResourceType.GROUP)]
    spaces = [namespace(settings.model_copy(update={"mode": mode})) for mode in get_args(Mode)]
    groups = [f"{space}.{name}." for space in spaces for name in roster.PIPELINE]
    denied = [ResourcePattern(ResourceType.GROUP, group, Match.PREFIXED) for group in groups]
    rules = {ACLPermissionType.DENY: denied, ACLPermissionType.ALLOW: allowed}
    acls = [ACL(_ANYONE, "*", ACLOperation.READ, may, own) for may in rules for own in rules[may]]
    options = client_options(settings.kafka)
    with reaching(settings.kafka), closing(KafkaAdminClient(**options)) as admin:
        if failed := admin.create_acls(acls)["failed"]:
            raise YureError(f"Kafka did not take its ACLs: {failed[0]}")


def _ports(settings: Settings) -> tuple[int, int]:
    """Those of the settings, so that the other commands find this cluster with the same file."""
    host, _, port = settings.kafka.bootstrap_servers.rpartition(":")
    url = parse_url(settings.database)
    if not port.isdigit() or not {host, url.host} <= {LOOPBACK, "localhost"}:
        raise YureError(
            "`yure up` runs its own Kafka and PostGIS, so kafka.bootstrap_servers and database.url"
            f" must each be one port on {LOOPBACK}; for existing ones, use `yure run`"
        )
    reserve_port(int(port), "Kafka (kafka.bootstrap_servers)")
    reserve_port(url.port or 5432, "PostGIS (database.url)")
    reserve_port(settings.console.port, "the console (console.port)")
    return int(port), url.port or 5432
