import pytest

from support.archive import query
from support.cluster import eventually, metric
from support.stage import Stage


@pytest.mark.long
def test_two_ingest_workers_share_the_stations_and_warn_as_one(
    ridgecrest, kafka, postgis, tmp_path
):
    with Stage(ridgecrest, kafka, postgis, tmp_path, 1, workers=2) as stage:
        performance = stage.perform(12)
        issued_s, _ = performance.warning_s()
        performance.wait_until(13)
        performance.require_one_orderly_series()
        packets = [metric(stage.running[name], "yure_packets_total") for name in ("ingest", "1")]
        eventually(lambda: len(query(stage.settings, "SELECT id FROM station_health")) == 10)
    assert issued_s == pytest.approx(7.8, abs=0.5)
    # Of four shards, the last has one station.
    assert packets[0] / packets[1] == pytest.approx(6 / 4, rel=0.05)
