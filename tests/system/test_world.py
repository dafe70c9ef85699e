"""The default settings, on earthquakes from outside Japan."""

from dataclasses import replace

import pytest
import shapely

from support import lost, quakes
from yure.formats import geojson
from yure.formats.catalogue import read_catalogue
from yure.model.clock import to_ms
from yure.model.settings import Settings
from yure.network.inventory import choose_stations
from yure.pipeline.ingest.recording import Recording
from yure.seismology import geo
from yure.tools import replay
from yure.tools.scoring import flaws, pooled
from yure.tools.scoring.earthquake import read_truths

DENSE = ["2012-emilia", "2016-christchurch", "2016-meinong", "2022-chihshang", "2023-pazarcik"]


@pytest.fixture(scope="module")
def experiment(data):
    world = data / "world"
    return pooled.Experiment(
        Settings(), read_catalogue(world / "catalogue.csv"), read_truths(world / "stations.csv")
    )


def whole(path, experiment):
    quake = pooled.load(path, experiment, print)
    reports = quake.reports(experiment.settings, experiment.telemetry, range(len(quake.stations)))
    return flaws.outcome(reports, quake.truth, quake.intensity, None)


@pytest.mark.long
def test_the_five_dense_networks_pooled(data, experiment):
    paths = [data / "world" / f"{name}.tar.gz" for name in DENSE]
    found = pooled.measures(list(pooled.score_each(paths, experiment, 2, print)))
    assert found["flawless"]["share"] >= 24 / 25
    assert "split" not in found["flaws"]
    assert found["median_magnitude_error"] <= 0.25
    least = {
        "within_one": 0.83,
        "in_time": 0.97,
        "warned_rightly": 0.88,
        "precision": 0.7,
        "recall": 0.8,
    }
    assert {name for name, share in least.items() if found[name]["share"] < share} == set()
    assert 0.85 <= found["interval"]["share"] <= 0.95


def test_onsets_that_leak_before_p_do_not_split_emilia(data, experiment):
    outcome = whole(data / "world/2012-emilia.tar.gz", experiment)
    assert (outcome.flaws, outcome.warning_s) == ((), pytest.approx(3, abs=0.5))


@pytest.mark.long
def test_a_sparse_line_of_stations_locates_mexicos_earthquakes(data, experiment):
    outcomes = [whole(path, experiment) for path in sorted(data.glob("world/*mexico*"))]
    assert [(own.events, own.flaws) for own in outcomes] == [(1, ())] * 7
    assert max(own.epicenter_error_km for own in outcomes) < 50


@pytest.mark.long
def test_a_second_earthquake_200_km_away_and_40_s_later_has_its_own_series(data, experiment):
    names = "2023-pazarcik", "2022-chihshang"
    first, second = (replay.load([data / f"world/{n}.tar.gz"], Settings(), print)[1] for n in names)
    main, moved = (next(e for e in experiment.catalogue if e.name == name) for name in names)
    later_s = (main.origin_ms - moved.origin_ms) / 1000 + 40
    epicentre = main.latitude + 200 / geo.KM_PER_DEGREE, main.longitude
    here, there = (
        geo.LocalPlane(geo.unit_vectors(*at))
        for at in ((moved.latitude, moved.longitude), epicentre)
    )

    def renamed(channel):
        return channel._replace(station=f"T{channel.station}")

    channels = [epoch for s in first.stations for own in s.epochs.values() for epoch in own]
    for epoch in (epoch for s in second.stations for own in s.epochs.values() for epoch in own):
        at = there.position(here.project_km(geo.unit_vectors(epoch.latitude, epoch.longitude)))
        changes = {"latitude": at[0], "longitude": at[1], "start_s": 0, "end_s": float("inf")}
        channels.append(replace(epoch, id=renamed(epoch.id), **changes))
    packets = first.packets + [
        replace(p, channel=renamed(p.channel), start_s=p.start_s + later_s) for p in second.packets
    ]
    both = Recording(choose_stations(channels), sorted(packets, key=lambda packet: packet.start_s))

    warned = [reports for reports in quakes.run(both).events if reports[-1].kind == "warning"]
    assert [reports[-1].replaced_by for reports in warned] == [None, None]
    assert warned[0][-1].source.point.distance_km(main.latitude, main.longitude) < 20
    assert warned[1][-1].source.point.distance_km(*epicentre) < 20


@pytest.mark.long
def test_pazarciks_rupture_is_published_along_the_stations_that_shook_hardest(data, experiment):
    settings = Settings(network={"faults": data / "world/faults.geojson.gz"})
    records = replay.load([data / "world/2023-pazarcik.tar.gz"], settings, print)[1]
    origin_ms = next(e.origin_ms for e in experiment.catalogue if e.name == "2023-pazarcik")
    reports = max(quakes.run(records, settings=settings).events, key=len)
    last = [report for report in reports if to_ms(report.issued_at) <= origin_ms + 120_000][-1]
    _, rows = lost.observed(data, "2023-pazarcik")
    plane = geo.LocalPlane(geo.unit_vectors(last.source.latitude, last.source.longitude))
    line = plane.project_km(geo.unit_vectors(last.rupture.latitude, last.rupture.longitude))
    strong = shapely.points(plane.project_km(geo.unit_vectors(*rows[rows[:, 2] >= 6].T[:2])))
    near = shapely.distance(shapely.LineString(line), strong) <= 20
    print(f"{last.rupture.length_km:.0f} km long, near {near.sum()} of {len(near)}")
    # The likely ruptures are 140 to 280 km long, and the one that stands for them changes.
    assert (last.rupture.length_km >= 160, near.sum() >= 13) == (True, True)
    features = geojson.of_alert(last, {})["features"]
    assert [f["geometry"]["type"] for f in features if f["properties"]["role"] == "rupture"] == [
        "LineString"
    ]
