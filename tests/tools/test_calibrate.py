import json

import numpy as np
import pytest

from support.command import read_csv, yure_command
from yure.formats.tables import read_table
from yure.model.settings import Settings, load_settings
from yure.network.description import NetworkDescription, build_setup
from yure.network.sites import Site, with_terms
from yure.network.targets import read_targets
from yure.seismology import attenuation, p_wave, regression
from yure.seismology.long_period import PERIODS_S
from yure.tools.calibration import files
from yure.tools.calibration.calibrate import calibrate
from yure.tools.calibration.observations import Observations

STATIONS, EVENTS = 40, 60
RNG = np.random.default_rng(0)
TERMS = RNG.normal(0, 0.2, (3, STATIONS))
TERMS -= TERMS.mean(axis=1, keepdims=True)
AVS30 = RNG.uniform(150, 700, STATIONS)
SITES = [Site(f"S{k}", 30 + k / 10, 135, avs30_m_s=AVS30[k]) for k in range(STATIONS)]


def synthetic(**measures):
    """Every station in every earthquake. A measure takes magnitude, range, station and noise."""
    rng = np.random.default_rng(1)
    event, station = (axis.ravel() for axis in np.indices((EVENTS, STATIONS)))
    magnitude, away_km = rng.uniform(5, 7, EVENTS)[event], rng.uniform(15, 115, len(event))
    range_km, unknown = np.hypot(away_km, 10), np.full(len(event), np.nan)
    values = {"intensity": unknown, "pmax_gal": unknown, "log_sva": np.outer(unknown, PERIODS_S)}
    for name, measure in measures.items():
        values[name] = measure(magnitude, range_km, station, rng.normal(0, 0.05, len(event)))
    return Observations(
        event, station, magnitude, 0 * away_km + 10, away_km, avs30_m_s=AVS30[station], **values
    )


def loaded(calibration, folder):
    files.write(calibration, SITES, folder)
    settings = load_settings(
        folder / "calibration.toml", network={"targets": folder / "site_terms.csv"}
    )
    return NetworkDescription(settings).setup([], print)[0]


def test_the_mean_regression_is_the_same_line_both_ways():
    x = RNG.normal(size=99)
    y = 2 * x + RNG.normal(size=99)
    (slope, intercept), (back, _) = (
        regression.mean_regression(x, y),
        regression.mean_regression(y, x),
    )
    assert slope * back == pytest.approx(1)
    assert slope == pytest.approx(np.sqrt(np.polyfit(x, y, 1)[0] / np.polyfit(y, x, 1)[0]))
    assert intercept == pytest.approx(y.mean() - slope * x.mean())


def test_known_p_wave_coefficients_and_terms_are_recovered_and_loaded(tmp_path):
    true = p_wave.Relation(a=0.7, b=0.003, c=-0.9, n=2.0, m=1.1)

    def pmax_gal(magnitude, range_km, station, noise):
        return true.pmax_gal(magnitude, range_km) * 10 ** (TERMS[0, station] + noise)

    def intensity(magnitude, range_km, station, noise):
        return (
            true.intensity(pmax_gal(magnitude, range_km, station, 0))
            + TERMS[1, station] / 2
            + noise
        )

    calibration = calibrate(synthetic(pmax_gal=pmax_gal, intensity=intensity), Settings())
    setup = loaded(calibration, tmp_path)
    found = setup.tuning.mp.relation
    assert (found.a, found.b, found.c) == pytest.approx((true.a, true.b, true.c), rel=0.1)
    assert found.a == pytest.approx(true.a, abs=0.01)
    assert (found.n, found.m) == pytest.approx((true.n, true.m), abs=0.08)
    np.testing.assert_allclose(setup.sites.pmax_term, TERMS[0], atol=0.04)
    np.testing.assert_allclose(setup.sites.intensity_term, TERMS[1] / 2, atol=0.05)
    check = next(check for check in calibration.checks if check.quantity == "log Pmax")
    assert check.before > 0.2
    assert check.after == pytest.approx(0.05, abs=0.005)


def test_known_long_period_coefficients_and_terms_are_recovered_and_loaded(tmp_path):
    a, c = 0.7 + 0.04 * PERIODS_S, -2 - 0.3 * PERIODS_S
    softness = np.log10(AVS30 / 350)
    own = TERMS[2] - np.polyval(np.polyfit(softness, TERMS[2], 1), softness)

    def log_sva(magnitude, range_km, station, noise):
        rest = (
            -np.log10(range_km) - 0.002 * range_km - 0.6 * softness[station] + own[station] + noise
        )
        return c + np.outer(magnitude, a) + rest[:, None]

    setup = loaded(calibrate(synthetic(log_sva=log_sva), Settings()), tmp_path)
    for column, expected, error in (
        ("a", a, 0.01),
        ("c", c, 0.06),
        ("b", 0.002, 4e-4),
        ("p_avs30", -0.6, 0.03),
    ):
        np.testing.assert_allclose(setup.long_period[column], expected, atol=error)
    np.testing.assert_allclose(setup.sites.sva_term[:, 3], own - 0.6 * softness, atol=0.04)


def test_learnt_terms_fill_in_by_id_or_place_but_override_nothing():
    known = [Site("A", 35, 135, arv400=2, pmax_term=0.1)]
    sites = [Site("A", 40, 140, arv400=1.0), Site("B", 35.01, 135), Site("C", 35.02, 135)]
    filled = build_setup(with_terms(sites, known)).sites
    assert (filled.arv400.tolist(), filled.pmax_term.tolist()) == ([1, 2, 1], [0.1, 0.1, 0])


@pytest.mark.long
def test_terms_from_the_history_lower_the_error_on_four_large_earthquakes_not_in_it(
    row, data, history
):
    (check,) = json.loads((history / "errors.json").read_text())
    row("calibration", "Those learnt from, cross-validated", check["before"], check["after"])
    assert check["after"] < check["before"]
    terms = read_targets(history / "site_terms.csv")
    for event, source in read_csv(data / "intensity/sources.csv", "event").items():
        rows = read_table(data / f"intensity/{event}.csv", ("latitude", "longitude", "intensity"))
        sites = build_setup(with_terms([Site("", *row.position()) for row in rows], terms)).sites
        away_km = sites.distance_km(float(source["latitude"]), float(source["longitude"]))
        quake = float(source["magnitude"]), float(source["depth_km"]), away_km
        observed = np.array([row.intensity() for row in rows])
        before, after = (
            np.sqrt(np.mean((observed - attenuation.intensity(*quake, arv400)) ** 2))
            for arv400 in (1, sites.arv400)
        )
        row("calibration", event, before, after)
        assert after < before


@pytest.mark.long
def test_records_give_files_that_a_replay_loads(data, tmp_path):
    events = [
        data / f"events/{name}.tar.gz" for name in ("2025-tokachi-oki", "2025-chiba", "2025-ariake")
    ]
    done = yure_command(
        "calibrate", *events, "--catalogue", data / "truth/catalogue.csv", "--out", tmp_path
    )
    assert "log Pmax" in done.stdout
    assert float(read_csv(tmp_path / "site_terms.csv")["CHB013"]["pmax_term"]) != 0
    yure_command("replay", events[2], "--config", tmp_path / "calibration.toml", "--out", tmp_path)
