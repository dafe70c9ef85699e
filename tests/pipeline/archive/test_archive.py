"""A toy earthquake's log on real Kafka, archived in real PostGIS."""

import re
import shutil
from contextlib import closing
from dataclasses import replace

import pytest
from kafka import KafkaAdminClient, TopicPartition

from support.archive import drop, everything, query
from support.cluster import Services, certificate, eventually, kill, logged, own_settings
from support.command import yure_command
from support.toy_log import REGION, SQL, of, publish, told
from yure.errors import YureError
from yure.launcher.postgis import LocalPostgis
from yure.model.messages import Alert, DeadLetter, PickFrame, SourceFrame
from yure.model.settings import DatabaseSettings
from yure.pipeline.archive import job
from yure.runtime.cluster.topics import topic_name
from yure.store.database import Database


@pytest.fixture(scope="module")
def messages():
    return [message for message in told() if type(message) in job.TABLES]


@pytest.fixture
def settings(kafka, postgis, messages):
    settings = own_settings(kafka, postgis, mode="replay")
    publish(settings, messages)
    return settings


def test_the_migrations_make_the_tables_that_are_written(settings):
    with closing(Database(settings)) as database:
        database.migrate()
        database.migrate()
    made = query(settings, "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")
    assert {name for (name,) in made} == {
        *everything(settings),
        "calibrations",
        "log_positions",
        "alembic_version",
    }


def test_a_users_own_column_is_left_alone(settings):
    with closing(Database(settings)) as database:
        database.migrate()
    query(settings, "ALTER TABLE picks ADD note text NOT NULL DEFAULT 'unchecked'")
    job.rebuild(settings)
    assert query(settings, "SELECT DISTINCT note FROM picks") == [("unchecked",)]


def test_everything_is_archived_where_gis_tools_find_it(settings, messages):
    job.rebuild(settings)
    picks = {
        (p.station, p.onset_ms): p.pmax_gal
        for frame in of(PickFrame, messages)
        for p in frame.picks
    }
    assert [row[0] for row in query(settings, "SELECT pmax_gal FROM picks ORDER BY 1")] == sorted(
        picks.values()
    )
    versions = sum(len(frame.solutions) for frame in of(SourceFrame, messages))
    counts = "SELECT (SELECT count(*) FROM sources), (SELECT count(*) FROM alerts)"
    assert query(settings, counts) == [(versions, len(of(Alert, messages)))]

    near = "ST_DWithin(t.geom::geography, a.geom::geography, 30000)"
    joined = f"SELECT DISTINCT t.id FROM alert_targets t JOIN alerts a ON {near}"
    assert query(settings, joined) == [(SQL,)]
    covering = "SELECT DISTINCT r.name FROM regions r JOIN sources s ON ST_Contains(r.geom, s.geom)"
    assert query(settings, covering) == [(REGION,)]
    assert query(settings, "SELECT 1 FROM predicted_intensities WHERE id = 'depot' LIMIT 1")
    mapped = "SELECT max(from_intensity) FROM shakemap_contours c JOIN sources s"
    assert query(settings, f"{mapped} ON ST_Contains(c.geom, s.geom)")[0][0] >= 4.5
    registered = query(
        settings,
        "SELECT f_table_name, srid FROM geometry_columns JOIN pg_indexes"
        " ON (schemaname, tablename) = (f_table_schema::text, f_table_name::text)"
        " WHERE schemaname = current_schema() AND indexdef LIKE '%gist%'",
    )
    shaped = query(
        settings,
        "SELECT table_name FROM information_schema.columns JOIN information_schema.tables"
        " USING (table_schema, table_name)"
        " WHERE table_schema = current_schema() AND column_name = 'geom' AND table_type <> 'VIEW'",
    )
    assert len(shaped) > 10
    assert set(registered) == {(name, 4326) for (name,) in shaped}


def test_the_service_survives_kill_repeats_and_poison_and_a_rebuild_equals_it(
    settings, messages, tmp_path
):
    first = of(Alert, messages)[0]
    rival = replace(
        first,
        reason="a replica's",
        targets=(replace(of(Alert, messages)[-1].targets[0], id="extra"),),
    )
    unstorable = replace(first, event_id="nul\0")
    last = replace(first, event_id="last")
    with Services(settings, tmp_path) as services:
        archive = services.start("archive")["archive"]
        kill(archive)
        publish(settings, [*messages, rival, unstorable, last])
        archive.start()
        eventually(lambda: query(settings, "SELECT 1 FROM alerts WHERE event_id = 'last'"))
        eventually(
            lambda: b'yure_consumer_lag_records{service="archive"} 0.0' in archive.get("/metrics")
        )
    assert archive.wait() == 0
    original = everything(settings)
    assert len(original["alerts"]) == len(of(Alert, messages)) + 1
    assert not any(
        "extra" in row[0] or "replica" in row[0] for rows in original.values() for row in rows
    )
    assert [letter.service for letter in logged(settings, DeadLetter)] == ["archive"]

    drop(settings)
    yure_command("rebuild", env=settings.as_environment())
    assert everything(settings) == original


def test_a_rebuild_mends_rows_but_keeps_those_that_have_left_the_log(settings, kafka):
    job.rebuild(settings)
    original = everything(settings)
    query(settings, "UPDATE alerts SET reason = 'tampered'")
    with closing(KafkaAdminClient(bootstrap_servers=kafka.servers)) as admin:
        admin.delete_records({TopicPartition(topic_name(settings, PickFrame), 0): 300})
    job.rebuild(settings)
    assert original["picks"]
    assert everything(settings) == original


def test_explain_names_stations_picks_and_methods(settings, messages):
    job.rebuild(settings)
    alerts = of(Alert, messages)
    printed = yure_command("explain", alerts[0].event_id, env=settings.as_environment()).stdout
    assert all(f"#{alert.serial} " in printed for alert in alerts)
    assert all(f"S00{k}     P at 2023-11-14T22:13:" in printed for k in range(9))
    strongest = alerts[-1].targets[0]
    assert f"{strongest.method} gives {strongest.intensity:.2f} at {strongest.id}" in printed
    assert re.search(r"(plum|plum_p|onsite) gives .* from station S00\d at .*picked at", printed)
    refused = yure_command("explain", SQL, env=settings.as_environment(), status=1)
    assert f"the latest are {alerts[0].event_id}" in refused.stderr


def test_what_a_cluster_issued_is_scored_against_a_catalogue(settings, tmp_path):
    job.rebuild(settings)
    rows = "2023-11-14T22:13:24Z,36,138,12,6.5\n2023-11-14T23:00:00Z,36,138,12,5"
    (catalogue := tmp_path / "events.csv").write_text(f"time,lat,lon,depth,mag\n{rows}")
    options = "--catalogue", catalogue, "--start", "2023-11-14", "--out", tmp_path
    said = yure_command("score", "--archive", *options, env=settings.as_environment()).stdout
    assert "1 true, 0 false, 1 missed" in said


def test_tls_is_verified_against_the_given_authority(kafka, shared_folder):
    server = LocalPostgis(shared_folder / "tls")
    right, wrong = certificate(server.data, "server"), certificate(shared_folder, "other")
    shutil.chown(server.data / "server.key", server.data.owner())
    with (server.data / "postgresql.conf").open("a") as file:
        file.write("ssl = on\n")

    def connect(ca_file):
        database = DatabaseSettings(url=server.url, ca_file=ca_file)
        settings = own_settings(kafka).model_copy(update={"database": database})
        return query(settings, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()")

    with server:
        assert connect(right) == [(True,)]
        with pytest.raises(YureError, match="certificate verify failed"):
            connect(wrong)
