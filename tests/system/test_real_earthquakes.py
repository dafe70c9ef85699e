"""`yure replay` with its defaults, on real records."""

import csv
import tarfile
from datetime import datetime
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from support.command import read_alerts, read_csv, yure_command
from yure.model.settings import Settings
from yure.seismology import geo
from yure.tools.measured import measure
from yure.tools.replay import load

SMALL = ["2025-tokachi-oki", "2025-chiba", "2025-miyagi-oki", "2021-noto-small", "2025-ariake"]
LARGE = ["2021-fukushima-oki", "2024-iwate", "2019-ridgecrest"]


@pytest.fixture(scope="module")
def replayed(data, tmp_path_factory):
    @cache
    def replay(event):
        out = tmp_path_factory.mktemp(event)
        yure_command("replay", data / "events" / f"{event}.tar.gz", "--out", out)
        return out

    return replay


def after_origin_s(time, truth):
    return (
        datetime.fromisoformat(time) - datetime.fromisoformat(truth["origin_time"])
    ).total_seconds()


@pytest.fixture(scope="module")
def catalogue(data):
    return read_csv(data / "truth/catalogue.csv", "event")


@pytest.mark.parametrize(
    ("event", "first_s", "warning_s", "miss_km", "magnitude_error"),
    [
        pytest.param(LARGE[0], 15.9, 18.9, 30, 0.5, marks=pytest.mark.long),
        pytest.param(LARGE[1], 12.2, None, 10, 0.5, marks=pytest.mark.long),
        (LARGE[2], 7.2, 12, 10, 0.7),
    ],
)
def test_a_main_shock_is_one_event_in_time_and_in_place(
    replayed, catalogue, event, first_s, warning_s, miss_km, magnitude_error
):
    truth, everything = catalogue[event], read_alerts(replayed(event))
    alerts = [alert for alert in everything if alert["event_id"] == everything[0]["event_id"]]
    # Ridgecrest's records go on for six minutes, through aftershocks of M4 to M5.
    for other in (alert for alert in everything if alert not in alerts):
        assert event == "2019-ridgecrest"
        assert other["kind"] == "forecast"
        began = other["source"]["origin_time"] if other["source"] else other["issued_at"]
        assert after_origin_s(began, truth) > 100

    assert 0 < after_origin_s(alerts[0]["issued_at"], truth) <= first_s
    if warning_s:
        warning = next(alert for alert in alerts if alert["kind"] == "warning")
        assert after_origin_s(warning["issued_at"], truth) <= warning_s
    assert [alert["serial"] for alert in alerts] == list(range(1, len(alerts) + 1))
    assert [alert["final"] for alert in alerts] == [False] * (len(alerts) - 1) + [True]
    assert all(a["issued_at"] < b["issued_at"] for a, b in pairwise(alerts))
    source = alerts[-1]["source"]
    found, real = (
        geo.unit_vectors(float(s["latitude"]), float(s["longitude"])) for s in (source, truth)
    )
    assert geo.distance_km(found, real) <= miss_km
    assert source["magnitude"] == pytest.approx(float(truth["magnitude"]), abs=magnitude_error)


@pytest.mark.parametrize(
    "event", [*(pytest.param(own, marks=pytest.mark.long) for own in SMALL[:3]), *SMALL[3:]]
)
def test_a_small_earthquake_is_at_most_one_forecast(replayed, event):
    alerts = read_alerts(replayed(event))
    assert len({alert["event_id"] for alert in alerts}) <= 1
    assert {alert["kind"] for alert in alerts} <= {"forecast"}


@pytest.mark.long
def test_noto_warns_before_its_largest_shock(replayed, catalogue):
    alerts = read_alerts(replayed("2024-noto"))
    warning = next(alert for alert in alerts if alert["kind"] == "warning")
    assert -13 < after_origin_s(warning["issued_at"], catalogue["2024-noto"]) < 0
    assert "cancel" not in {alert["kind"] for alert in alerts}


@pytest.mark.long
def test_observed_intensities_match_an_independent_program(row, replayed, data):
    rows = []
    for event in LARGE + SMALL:
        ours, truth = (
            read_csv(replayed(event) / "stations.csv"),
            read_csv(data / f"truth/{event}.csv"),
        )
        assert ours.keys() == truth.keys()
        rows += [
            (truth[k]["intensity"], ours[k]["intensity"], ours[k]["realtime_intensity"])
            for k in ours
        ]
    expected, whole, realtime = np.array(rows, float).T
    for name, off in (
        ("Instrumental intensity", whole - expected),
        ("Real-time intensity, above 2", (realtime - expected)[expected > 2]),
    ):
        against = f"An independent program, at {len(off):,} stations"
        row("measurements", name, against, f"{np.abs(off).max():.3f}")
    assert np.abs(whole - expected).max() <= 0.02
    assert np.mean(np.abs(realtime - expected)[expected > 2] <= 0.15) >= 0.95


@pytest.mark.long
def test_long_period_classes_equal_jmas_at_all_368_stations(row, replayed, data):
    with tarfile.open(data / "events/2021-fukushima-oki.tar.gz") as archive:
        member = next(member for member in archive if member.name.endswith("level.csv"))
        lines = archive.extractfile(member).read().decode("cp932", "replace").splitlines()[1:]
    ours = read_csv(replayed("2021-fukushima-oki") / "stations.csv")
    assert len(ours) == 368
    jma = {r[0]: int(r[5]) for r in csv.reader(lines)}
    assert {k: int(own["long_period_class"]) for k, own in ours.items()} == jma
    off = max(abs(int(ours[k]["long_period_class"]) - jma[k]) for k in jma)
    row("measurements", "Long-period class", f"JMA's, at {len(jma)} stations for Fukushima", off)


def test_p_times_are_the_main_shocks(replayed, catalogue):
    rows = read_csv(replayed("2019-ridgecrest") / "stations.csv").values()
    times_s = [
        after_origin_s(r["p_time"], catalogue["2019-ridgecrest"]) for r in rows if r["p_time"]
    ]
    assert len(times_s) >= 9
    assert 4 < min(times_s) <= max(times_s) < 7


def test_sva_is_within_a_percent_of_jmas_own_for_noto(row, data):
    archive = data / "events/2024-noto.tar.gz"
    setup, recording = load([archive], Settings(), print)
    sva_cm_s = dict(zip(setup.sites.id, measure(setup, recording).sva_cm_s, strict=True))
    with tarfile.open(archive) as tar:
        spectra = {
            m.name.split("/")[-1][:5]: tar.extractfile(m).read() for m in tar if "velsp" in m.name
        }
    assert len(spectra) == 3
    off = []
    for station, content in spectra.items():
        rows = csv.DictReader(content.decode("cp932", "replace").splitlines()[5:])
        jma = [float(own["0.050_hz"]) for own in rows if 1.59 < float(own["period"]) < 7.81]
        off.append(np.abs(sva_cm_s[station] / jma - 1))
    row("measurements", "Sva at 32 periods", "JMA's, at three Noto stations", f"{np.max(off):.1%}")
    assert np.max(off) <= 0.01
