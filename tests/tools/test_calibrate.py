import json
import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from support.command import read_csv, yure_command
from support.region import MEASURES, OFFSETS_KM, SITES, TERMS, Region, modelled
from support.streams import CENTRE, position
from yure.formats import geotiff, peaks
from yure.formats.tables import read_table, write_table
from yure.model.settings import Settings, load_settings
from yure.network.coefficients import read_coefficients
from yure.network.description import NetworkDescription, build_setup
from yure.network.sites import Site, points_of, with_terms
from yure.seismology import long_period, p_wave, regression, sva
from yure.seismology.field.estimate import Field
from yure.seismology.field.points import MAGNITUDE_TERM, NO_READINGS, P_DELAY
from yure.seismology.field.prior import Prior
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.source import PointSource
from yure.seismology.traveltime import TravelTimes
from yure.tools.calibration import files
from yure.tools.calibration.calibrate import calibrate
from yure.tools.calibration.observations import Collector, Observations

SOURCE = PointSource(*CENTRE, 10, 4.5)


def write_sites(path, sites, **columns):
    rows = ((s.id, s.latitude, s.longitude, *columns.values()) for s in sites)
    write_table(path, ("id", "latitude", "longitude", *columns), rows)
    return path


def predicted(folder, sites, source=SOURCE, **columns):
    """By site: what the calibration adds to each logarithm, and the sigma of intensity."""
    targets = "--targets", write_sites(folder / "targets.csv", sites, **columns)
    stated = "--source", ",".join(map(str, source.numbers.values()))
    done = yure_command(
        "predict", *stated, *targets, "--json", "--config", folder / "out/calibration.toml"
    )
    rows = list(map(json.loads, done.stdout.splitlines()))
    assert not done.stderr
    ln = np.log([[row[name] for name in MEASURES] for row in rows])
    return ln - modelled(source, sites), np.array([row["intensity_sigma"] for row in rows])


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    checks = Region().calibrate(folder := tmp_path_factory.mktemp("learnt"))
    assert checks["pga_gal"]["after"] < 0.3 < 0.8 < checks["pga_gal"]["before"]
    return folder


def test_the_regions_level_and_each_stations_term_reach_the_prediction_by_code_or_by_position(
    learnt,
):
    added, sigma = predicted(learnt, SITES)
    np.testing.assert_allclose(added[:, :2].T, [TERMS - 0.8] * 2, atol=0.25)
    renamed = predicted(learnt, [replace(own, id=f"place {own.id}") for own in SITES])
    np.testing.assert_allclose(renamed[0], added)
    np.testing.assert_allclose(renamed[1], sigma)


def test_a_target_borrows_from_stations_near_it_and_is_known_less_well_than_they_are(learnt):
    places = [Site(name, *position(km, 0)) for name, km in (("W", -55), ("E", 55), ("S0", 150))]
    added, sigma = predicted(learnt, places)
    assert added[1, 0] - added[0, 0] == pytest.approx(0.6, abs=0.25)
    assert sigma.min() > predicted(learnt, SITES)[1].max()
    # It has a station's code, and is far from that station.
    assert sigma[2] == sigma[0]


def test_a_stations_vs30_is_not_counted_again_and_a_targets_is(learnt):
    sites = [SITES[0], Site("E", *position(55, 0))]
    change = predicted(learnt, sites, avs30=200)[0] - predicted(learnt, sites)[0]
    assert change[0, 1] == 0
    assert change[1, 1] == pytest.approx(0.55, abs=0.15)


def test_small_earthquakes_leave_a_great_one_as_the_models_have_it(learnt):
    levels = [predicted(learnt, SITES, replace(SOURCE, magnitude=mw))[0].mean() for mw in (7, 9)]
    assert -0.4 < levels[0] < 0
    assert levels[1] == pytest.approx(0, abs=0.08)


def test_under_jmas_policy_it_predicts_as_well(learnt):
    def intensities(*options):
        stated = "--source", "{},{},10,4.5".format(*CENTRE), "--json"
        given = "--targets", write_sites(learnt / "sites.csv", SITES), *options
        lines = yure_command("predict", *stated, *given).stdout.splitlines()
        return np.array([json.loads(line)["intensity"] for line in lines])

    calibrated, jma = ("--config", learnt / "out/calibration.toml"), ("--policy", "jma")
    truth = intensities(*calibrated)
    assert abs(intensities(*calibrated, *jma) - truth).mean() < 0.15
    assert abs(intensities(*jma) - truth).mean() > 0.4


def test_a_maps_cells_have_the_terms_that_its_targets_borrow(learnt):
    given = [SITES[k] for k in np.flatnonzero(OFFSETS_KM[:, 0] < 0)]
    felt = np.exp(modelled(SOURCE, given)[:, 1] - 0.8 + TERMS[OFFSETS_KM[:, 0] < 0])
    rows = ((s.id, s.latitude, s.longitude, own) for s, own in zip(given, felt, strict=True))
    write_table(learnt / "felt.csv", ("id", "latitude", "longitude", "pgv_cm_s"), rows)
    east = Site("E", *position(25, 0))
    options = "--targets", write_sites(learnt / "east.csv", [east]), "--out", learnt / "map"
    options += (
        "--source",
        "{},{},10,4.5".format(*CENTRE),
        "--config",
        learnt / "out/calibration.toml",
    )
    yure_command("shakemap", learnt / "felt.csv", *options)
    mapped = float(read_csv(learnt / "map/targets.csv")["E"]["pgv_cm_s"])
    assert math.log(mapped) == pytest.approx(modelled(SOURCE, [east])[0, 1] - 0.8 + 0.25, abs=0.2)
    grid, cells, _ = geotiff.read(learnt / "map/pgv_cm_s.tif")
    cell = grid.cells_of(np.array([east.latitude]), np.array([east.longitude]))
    assert cells.ravel()[cell] == pytest.approx(mapped, rel=0.1)


def test_what_does_no_better_on_later_earthquakes_is_not_written(tmp_path):
    region = Region()
    # The latest third is as the default models have it.
    region.peaks[26:] *= np.exp(0.8 - TERMS)[:, None]
    checks = region.calibrate(tmp_path)
    assert (
        checks["intensity"]["fitted"]
        > checks["intensity"]["before"]
        == checks["intensity"]["after"]
    )
    assert not checks["intensity"]["kept"]
    assert "intensity" not in tomllib.loads((tmp_path / "out/calibration.toml").read_text())[
        "calibration"
    ].get("regional", {})
    assert "arv400" not in read_csv(tmp_path / "out/site_terms.csv")["S0"]


def test_a_measure_that_the_new_intensity_would_make_worse_is_predicted_as_it_was(tmp_path):
    region = Region()
    region.peaks[26:, :, -1] *= np.exp(0.8 - TERMS)
    checks = region.calibrate(tmp_path)
    assert checks["intensity"]["kept"]
    assert all(own["after"] <= own["before"] for own in checks.values())
    added = predicted(tmp_path, SITES)[0]
    assert added[:, 0].mean() < -0.6
    np.testing.assert_allclose(added[:, -1], 0, atol=0.02)


def test_the_calibration_in_use_stands_until_later_earthquakes_show_a_better_one(learnt, tmp_path):
    in_use = "--config", learnt / "out/calibration.toml"

    def name(folder):
        return load_settings(folder / "out/calibration.toml").calibration.id

    checks = Region(count=20).calibrate(tmp_path, *in_use)
    assert not any(own["judged_events"] for own in checks.values())
    assert name(tmp_path) == name(learnt)
    places = [*SITES, Site("E", *position(55, 0))]
    np.testing.assert_allclose(
        predicted(tmp_path, places)[0], predicted(learnt, places)[0], atol=1e-3
    )

    assert Region(0, first=40).calibrate(tmp_path, *in_use)["intensity"]["kept"]
    assert name(tmp_path) != name(learnt)
    assert predicted(tmp_path, SITES)[0].mean() == pytest.approx(0, abs=0.1)


def test_wrong_gains_are_named_with_their_dates_and_are_not_learnt(tmp_path):
    region, ids = Region(), ["=1+1<script>", *(own.id for own in SITES[1:])]
    region.peaks[:, 0] /= 40
    region.peaks[25:, 1] *= 3
    region.peaks[10:20, 2] /= 3
    # One wild record is no gain.
    region.peaks[30, 3] *= 100
    region.calibrate(tmp_path, ids=ids)
    gains = read_csv(tmp_path / "out/gains.csv")
    assert {name: (own["since"], own["until"]) for name, own in gains.items()} == {
        "'=1+1<script>": ("2020-01-01", ""),
        "S1": ("2020-06-24", ""),
        "S2": ("2020-03-11", "2020-05-13"),
    }
    assert [float(gains[name]["factor"]) for name in ("S1", "S2")] == pytest.approx([3, 1 / 3], 0.2)
    added = predicted(tmp_path, SITES)[0][:4, 0] + 0.8
    np.testing.assert_allclose(added[1:], TERMS[1:4], atol=0.2)
    assert abs(added[0]) < 0.6
    page = (tmp_path / "out/calibration.html").read_text()
    assert "=1+1&lt;script&gt;" in page
    assert "<script>" not in page


def fitted(folder, settings, **measures):
    """Each takes magnitude, distance, its station's term and noise. Returns the setup."""
    quakes, rng = Region(magnitudes=(5, 7)).quakes, np.random.default_rng(1)
    event, station = (axis.ravel() for axis in np.indices((len(quakes), len(SITES))))
    seen = Observations(quakes, SITES, event, station, dict.fromkeys(peaks.VALUES, event * np.nan))
    for name, measure in measures.items():
        seen.values[name] = measure(
            *seen.sources[:2], TERMS[station] / 2, rng.normal(0, 0.03, len(event))
        )
    files.write(calibrate(seen, settings), settings, folder)
    loaded = load_settings(
        folder / "calibration.toml", network={"targets": folder / "site_terms.csv"}
    )
    return NetworkDescription(loaded).setup([], print)[0]


def test_p_delays_magnitude_corrections_and_the_terms_of_mp_are_recovered(tmp_path):
    true = p_wave.Relation(a=0.7, b=0.003, c=-0.9, n=2.0, m=1.1)

    def pmax_gal(mw, km, term, noise):
        return true.pmax_gal(mw, np.hypot(km, 10)) * 10 ** (term / 2 + noise)

    setup = fitted(
        tmp_path,
        Settings(),
        # The velocity model is 3% too fast.
        p_time_s=lambda mw, km, term, noise: 1.03 * TravelTimes().p_s(10.0, km) + term + noise,
        station_magnitude=lambda mw, km, term, noise: mw + 0.3 - term + noise,
        pmax_gal=pmax_gal,
        intensity=lambda mw, km, term, noise: true.intensity(pmax_gal(mw, km, term, 0)) + term / 4,
    )
    learnt, found = setup.sites.learnt, setup.tuning.mp.relation
    # A delay that all share is only a change of the origin time.
    assert np.ptp(learnt[:, P_DELAY] - TERMS / 2) < 0.05
    regional = setup.models.regional(("magnitude",), 5.5, 50.0, 10)
    np.testing.assert_allclose(learnt[:, MAGNITUDE_TERM] + regional, 0.3 - TERMS / 2, atol=0.06)
    assert (found.a, found.b, found.c, found.n) == pytest.approx((0.7, 0.003, -0.9, 2), rel=0.1)
    np.testing.assert_allclose(setup.sites.pmax_term, TERMS / 4, atol=0.04)
    assert np.corrcoef(setup.sites.intensity_term, TERMS)[0, 1] > 0.7


@pytest.mark.parametrize("equation", sva.EQUATIONS)
def test_each_long_period_equation_learns_its_coefficients_and_site_terms(equation, tmp_path):
    def bands(table, mw, km):
        return long_period.band_peaks(sva.on_neutral_ground(table, sva.Quake(mw + 0.171, 10), km))

    shipped, cached = read_coefficients(equation), {}

    def sva_cm_s(band):
        def measure(mw, km, term, noise):
            if not cached:
                each = zip(mw[:: len(SITES)], km.reshape(-1, len(SITES)), strict=True)
                cached[0] = np.vstack([bands(shipped, *own) for own in each])
            return 10 ** (cached[0][:, band] + 0.2 + 0.1 * (mw - 6) + term + noise)

        return measure

    settings = Settings(longperiod={"equation": equation})
    setup = fitted(tmp_path, settings, **{name: sva_cm_s(k) for k, name in enumerate(peaks.SVA)})
    assert setup.long_period.equation == equation
    for mw in (5.5, 6.5):
        added = bands(setup.long_period, mw, np.array([60.0])) - bands(
            shipped, mw, np.array([60.0])
        )
        expected = np.outer(0.2 + 0.1 * (mw - 6) + TERMS / 2, np.ones(long_period.BANDS))
        np.testing.assert_allclose(added + setup.sites.sva_term, expected, atol=0.05)


def test_a_station_is_known_by_its_code_nearby_or_by_its_position(tmp_path):
    rows = [("A", 0), ("A", 2), ("renamed", 0), ("", 3), ("B", 40), ("B", 80), ("C", 41)]
    titles = "event", *peaks.SOURCE, "id", "latitude", "longitude", "pga_gal"
    table = ((k, *CENTRE, 10, 5, name, *position(km, 0), 1) for k, (name, km) in enumerate(rows))
    write_table(tmp_path / "t.csv", titles, table)
    (collector := Collector([], (-math.inf, math.inf))).add_table(tmp_path / "t.csv")
    seen = collector.observations()
    assert seen.station.tolist() == [0, 0, 0, 0, 1, 2, 3]
    assert len({own.id for own in seen.sites}) == 4


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("event,latitude,longitude,pga_gal\nq0,35,135,-3", "line 2: pga_gal -3 is outside"),
        ("event,latitude,longitude,pga\nq0,35,135,3", "no column named intensity, pga_gal"),
        ("event,latitude,longitude,pga_gal\nq0,0,0,3", "line 2: the station is at 0, 0"),
        ("event,latitude,longitude,pga_gal\nother,35,135,3", "whose column event has other"),
        ("event,latitude,longitude,pga_gal\nq0,35,135,", "too small, deep or distant"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, said, tmp_path):
    options = Region(count=1).write(tmp_path)
    (tmp_path / "peaks.csv").write_text(table)
    assert said in yure_command("calibrate", *options, "--out", tmp_path / "out", status=1).stderr


def test_a_first_row_that_is_short_or_has_no_value_hides_no_column(tmp_path):
    rows = "event,latitude,longitude,intensity,pga_gal", "q0,35,135,n/a", "q0,36,135,1,7"
    (tmp_path / "t.csv").write_text("\n".join(rows))
    (collector := Collector(Region(count=1).quakes, (0, math.inf))).add_table(tmp_path / "t.csv")
    np.testing.assert_equal(collector.observations().values["pga_gal"], [np.nan, 7])


def test_the_mean_regression_is_the_same_line_both_ways():
    x, noise = np.random.default_rng(0).normal(size=(2, 99))
    y = 2 * x + noise
    (slope, intercept), back = regression.mean_regression(x, y), regression.mean_regression(y, x)[0]
    assert slope * back == pytest.approx(1)
    assert slope == pytest.approx(np.sqrt(np.polyfit(x, y, 1)[0] / np.polyfit(y, x, 1)[0]))
    assert intercept == pytest.approx(y.mean() - slope * x.mean())


def test_terms_that_a_user_gives_fill_in_by_id_or_place_but_override_nothing():
    known = [Site("A", 35, 135, arv400=2, pmax_term=0.1)]
    sites = [Site("A", 40, 140, arv400=1.0), Site("B", 35.01, 135), Site("C", 35.02, 135)]
    filled = build_setup(with_terms(sites, known)).sites
    assert (filled.arv400.tolist(), filled.pmax_term.tolist()) == ([1, 2, 1], [0.1, 0.1, 0])


@pytest.mark.long
def test_terms_from_the_history_lower_the_error_on_four_large_earthquakes_not_in_it(
    row, data, history
):
    (check,) = json.loads((history / "errors.json").read_text())
    row("calibration", "The last third of those learnt from", check["before"], check["after"])
    settings = load_settings(history / "calibration.toml")
    learnt = Ensemble(scaling=settings.calibration.regional)
    for event, cells in read_csv(data / "intensity/sources.csv", "event").items():
        rows = read_table(data / f"intensity/{event}.csv", ("latitude", "longitude", "intensity"))
        source = PointSource(*map(float, list(cells.values())[1:]))
        both = NetworkDescription(settings).before_and_after_learning(
            [Site("", *r.position()) for r in rows]
        )
        bare = [replace(own, arv400=math.nan) for own in both[0]]
        before, after = (
            Field(NO_READINGS, Prior(models, source), MEASURES).at(points_of(sites)).mean
            - [r.intensity() for r in rows]
            for models, sites in ((Ensemble(), bare), (learnt, both[1]))
        )
        row("calibration", event, *(np.sqrt(np.mean(own**2)) for own in (before, after)))
        assert after @ after < before @ before


@pytest.mark.long
def test_records_and_their_replays_folders_teach_the_same(data, tmp_path):
    events = sorted(data.glob("world/*mexico*"))[2:]
    for number, path in enumerate(events):
        yure_command("replay", path, "--out", tmp_path / str(number))
    for name, paths in ("records", events), ("replays", sorted(tmp_path.iterdir())):
        catalogue = "--catalogue", data / "world/catalogue.csv"
        yure_command("calibrate", *paths, *catalogue, "--out", tmp_path / name)
    one, other = (
        load_settings(tmp_path / name / "calibration.toml") for name in ("records", "replays")
    )
    np.testing.assert_allclose(
        *(own.calibration.regional["magnitude"] for own in (one, other)), atol=1e-3
    )
    assert one.calibration.regional["magnitude"][2][0] < -0.2
