import tarfile
from datetime import datetime

import obspy
import pytest

from support.command import read_alerts, yure_command

pytestmark = pytest.mark.long


@pytest.mark.cluster
def test_ridgecrest_warns_as_soon_through_kafka_as_in_process(data, tmp_path):
    with tarfile.open(data / "events/2019-ridgecrest.tar.gz") as archive:
        archive.extractall(tmp_path / "records", filter="data")
    # It runs at real speed, so the six minutes of aftershocks are left off.
    origin = obspy.UTCDateTime("2019-07-06T03:19:53")
    for path in tmp_path.rglob("*.mseed"):
        obspy.read(path).slice(origin - 15, origin + 20).write(path, "MSEED")

    yure_command("replay", tmp_path / "records", "--out", tmp_path / "process")
    yure_command("replay", tmp_path / "records", "--out", tmp_path / "cluster", "--cluster")

    process, cluster = read_alerts(tmp_path / "process"), read_alerts(tmp_path / "cluster")
    first, second = (
        next(a for a in alerts if a["kind"] == "warning") for alerts in (process, cluster)
    )
    apart = datetime.fromisoformat(second["issued_at"]) - datetime.fromisoformat(first["issued_at"])
    assert abs(apart.total_seconds()) <= 0.3
    assert {alert["event_id"] for alert in cluster} == {first["event_id"]}
    assert cluster[-1]["final"]
    stations = [(tmp_path / host / "stations.csv").read_text() for host in ("process", "cluster")]
    assert stations[0] == stations[1]
