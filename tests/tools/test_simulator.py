from datetime import datetime

import numpy as np
import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml
from scipy import signal

from support.command import read_alerts, read_csv, yure_command
from yure.seismology import filters, intensity
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.gmm.interface import Paths, Shock
from yure.seismology.measures import PGA, PGV, SPECTRAL
from yure.seismology.stochastic import SimulatedRupture, white_noise
from yure.seismology.traveltime import TravelTimes
from yure.tools.simulation.faults import SimulatedEarthquake

TIMES = TravelTimes()
PLAN = """
origin_time = 2030-01-01T00:00:00Z
[[earthquakes]]
name = "one"
latitude = 35
longitude = 135
mw = 6.5
top_km = 5
"""


def quake(**more):
    return SimulatedEarthquake(name="q", latitude=35, longitude=135, **more)


def felt(fault, east_km, north_km, arv400=1.0):
    """The mean of a few throws."""
    rng = np.random.default_rng(0)
    motions = (
        SimulatedRupture(fault, TIMES, rng).motion_gal(
            np.array([east_km, north_km]), white_noise(rng), arv400
        )[1]
        for _ in range(4)
    )
    return np.mean([intensity.instrumental(gal) for gal in motions])


@pytest.mark.parametrize("mw", [5.5, 6, 6.5, 7, 7.5])
def test_intensity_follows_si_and_midorikawa_at_every_distance(mw):
    fault = quake(mw=mw, top_km=3).fault
    depth_km, errors = 3 + fault.width_km / 2, []
    for away_km in (10, 20, 40, 70, 100, 150):
        x_km = np.hypot(away_km, 3)
        log_pgv600 = 0.58 * mw + 0.0038 * depth_km - 1.29 - 0.002 * x_km
        log_pgv600 -= np.log10(x_km + 0.0028 * 10 ** (0.5 * mw))
        beside, beyond = felt(fault, away_km, 0), felt(fault, 0, away_km + fault.length_km / 2)
        errors.append((2 * beside + beyond) / 3 - 2.68 - 1.72 * (log_pgv600 + np.log10(1.41)))
    print(mw, np.round(errors, 2))
    assert np.abs(errors).max() <= 0.5


GREAT = [
    *(("crustal", mw, {}) for mw in (5, 6, 7, 7.5, 8.1)),
    *(("interface", mw, {"dip_deg": 15, "top_km": km}) for mw, km in ((7, 25), (8, 15), (9, 8))),
    *(("slab", mw, {"dip_deg": 60, "top_km": 70}) for mw in (6, 7, 7.8)),
]


def peaks(gal):
    responses = [filters.pseudo_acceleration(period_s, 0.05)[None] for period_s in (0.3, 1, 3)]
    moved = (signal.sosfilt(own, gal[:, :2].T) for own in (filters.ground_velocity(), *responses))
    return [np.abs(own).max() for own in (gal[:, :2], *moved)]


@pytest.mark.parametrize(("setting", "mw", "shape"), GREAT)
def test_peaks_follow_the_models_and_grow_from_p_to_s_as_real_records_do(setting, mw, shape):
    earthquake, rng = quake(mw=mw, **shape), np.random.default_rng(0)
    fault, depth_km, ratios, steps = earthquake.fault, earthquake.hypocentre.depth_km, [], []
    edge_km = fault.width_km / 2 * np.cos(np.radians(fault.dip_deg))
    for rjb_km in np.geomspace(15, 150, 16):
        at_km = np.array([edge_km + rjb_km, rng.uniform(-0.5, 0.5) * fault.length_km])
        first, gal = SimulatedRupture(fault, TIMES, rng).motion_gal(at_km, white_noise(rng))
        rrup_km = np.linalg.norm(fault.elements(rng)[0] - [*at_km, 0], axis=1).min()
        paths = Paths(*np.array([[rjb_km], [rrup_km], [400]]))
        modelled = Ensemble().of(Shock(mw, depth_km, setting), paths, (PGA, PGV, *SPECTRAL))
        ratios.append(np.log(peaks(gal)) - modelled)
        s_s = TIMES.s_s(depth_km, np.linalg.norm(at_km - fault.hypocentre_km[:2]))
        before_s = gal[: round(100 * s_s) - first] * signal.get_window(
            ("tukey", 0.05), round(100 * s_s) - first
        ).reshape(-1, 1)
        steps.append(intensity.instrumental(gal) - intensity.instrumental(before_s))
    print(np.exp(np.mean(ratios, axis=0)).round(2), np.median(steps))
    assert np.abs(np.mean(ratios, axis=0)).max() < np.log(1.8)
    # The medians of the real earthquakes that begin sharply lie from 1.1 to 2.
    assert 1.1 < np.median(steps) < 2


def test_shaking_is_stronger_ahead_of_the_rupture_near_an_asperity_and_on_soft_ground():
    northward = quake(mw=7, start=(0.05, 0.5)).fault
    assert felt(northward, 0, 40) > felt(northward, 0, -40) + 0.15
    patched = quake(mw=7, asperities=[{"along": (0.7, 1), "slip_ratio": 5}]).fault
    assert felt(patched, 5, 15) > felt(patched, 5, -15) + 0.3
    assert felt(patched, 30, 0, 2.0) - felt(patched, 30, 0) == pytest.approx(0.518, abs=0.001)


def test_p_is_vertical_and_s_is_horizontal_and_each_comes_on_time():
    fault, rng = quake(mw=5, top_km=10).fault, np.random.default_rng(0)
    first, gal = SimulatedRupture(fault, TIMES, rng).motion_gal(
        np.array([60.0, 0]), white_noise(rng)
    )
    p_s, s_s = (time(fault.hypocentre_km[2], 60) for time in (TIMES.p_s, TIMES.s_s))
    p, s = np.split(gal, [round(100 * (s_s - p_s))])
    assert first / 100 == pytest.approx(p_s, abs=0.05)
    assert p[:, 2].std() > 1.5 * p[:, 0].std()
    assert s[:300, 0].std() > 1.5 * max(s[:300, 2].std(), p[:, 0].std())


@pytest.mark.long
def test_simulated_records_are_seeded_read_by_obspy_and_replayed(tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN)
    sparse = ["--margin-km", 30, "--cell-km", 10, "--seconds", 40]
    for out, seed in (("a", 1), ("b", 1), ("c", 2)):
        yure_command("simulate", "plan.toml", *sparse, "--seed", seed, "--out", out, cwd=tmp_path)
    a, b, c = ((tmp_path / out / "records.mseed").read_bytes() for out in "abc")
    assert a == b != c
    assert validate_stationxml(str(tmp_path / "a/stations.xml"))[0]
    traces = obspy.read(tmp_path / "a/records.mseed")
    traces.remove_sensitivity(obspy.read_inventory(tmp_path / "a/stations.xml"))
    assert 1 < max(np.abs(traces.max())) < 15  # in m/s²

    done = yure_command("replay", "a", "--scenarios", "a/scenarios", "--out", "r", cwd=tmp_path)
    alerts, truth = read_alerts(tmp_path / "r"), read_csv(tmp_path / "a/catalogue.csv", "event")
    source = alerts[-1]["source"]
    assert {alert["event_id"] for alert in alerts} == {alerts[0]["event_id"]}
    assert "WARNING" in done.stdout
    for name, error in (("latitude", 0.05), ("longitude", 0.05), ("magnitude", 0.5)):
        assert source[name] == pytest.approx(float(truth["one"][name]), abs=error)
    origins = (datetime.fromisoformat(each["origin_time"]) for each in (source, truth["one"]))
    assert abs((next(origins) - next(origins)).total_seconds()) < 1
    assert '"scenario": "one"' in (tmp_path / "r/shakemap-1/shakemap.json").read_text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("moment_nm = 1e19", "give either mw or moment_nm"),
        ("dip_deg = 120", "earthquakes.0.dip_deg"),
        ("lenght_km = 3", "earthquakes.0.lenght_km"),
    ],
)
def test_a_mistake_in_the_faults_is_named(tmp_path, change, message):
    (tmp_path / "plan.toml").write_text(PLAN + change)
    done = yure_command("simulate", "plan.toml", "--out", "o", cwd=tmp_path, status=1)
    assert message in done.stderr
