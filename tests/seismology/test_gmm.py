import csv
import gzip
from pathlib import Path

import numpy as np
import pytest

from yure.seismology import geo
from yure.seismology.field.prior import Prior
from yure.seismology.gmm.ensemble import DEFAULTS, MODELS, Ensemble
from yure.seismology.gmm.interface import Paths, Shock, to_larger
from yure.seismology.gmm.ruptures import RuptureSurface, likely_distances_km
from yure.seismology.measures import PGA, PGV, SPECTRAL
from yure.seismology.source import PointSource

MEASURES = PGA, PGV, *SPECTRAL
_, _, *ROWS = csv.reader(Path(__file__).with_name("openquake.csv").read_text().splitlines())
# OpenQuake has Parker's c6 as it was before December 2020. This is the revision, by measure.
C6_REVISION = np.array([0, 1.336 - 1.844, 1.151 - 1.215, 0, 0])
PLANE = geo.LocalPlane(geo.unit_vectors(0, 0))


def at(*places_km):
    return geo.unit_vectors(
        *np.array([PLANE.position(np.array(own, float)) for own in places_km]).T
    )


def predicted(models, source, km=50.0, vs30_m_s=400.0):
    return Prior(models, source).ln(at((km, 0)), np.array([vs30_m_s]), MEASURES)[0]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(row[:3]))
def test_each_model_agrees_with_openquake(row):
    name, setting, *numbers = row
    mw, depth_km, *path = map(float, numbers[:5])
    mean = MODELS[name](Shock(mw, depth_km, setting), Paths(*np.c_[path]), MEASURES)
    if (name, setting) == ("parker_2020", "interface"):
        mean = mean - C6_REVISION * max(mw - 7.9, 0)
    assert mean == pytest.approx(list(map(float, numbers[5:])), abs=0.003)


@pytest.mark.parametrize(
    ("km", "expected"),
    [
        (5, (0.30117, 7.6331, 0.034206)),
        (30, (0.01932, 0.54766, 0.003214)),
        (120, (0.003993, 0.13188, 0.000944)),
    ],
)
def test_atkinson_and_boore_agrees_with_its_authors_program(km, expected):
    """In g and cm/s, for M5 on rock. The figures are from OpenQuake's table of that program's."""
    paths, measures = Paths(*np.c_[[km, km, 760.0]]), (PGA, PGV, "sa1.0_gal")
    found = np.exp(MODELS["atkinson_boore_2006"](Shock(5, 10, "crustal"), paths, measures))
    assert found / (980.665, 1, 980.665) == pytest.approx(expected, rel=0.02)


def test_parkers_pgv_errs_as_its_other_measures_do_in_great_earthquakes_too(data):
    """An earthquake's own term is common to the measures, so it cancels."""
    with gzip.open(data / "peaks/subduction.csv.gz", "rt") as file:
        records = np.genfromtxt(file, delimiter=",", names=True, deletechars="")
    magnitudes = np.unique(records["source_magnitude"])
    assert magnitudes.max() > 9
    for mw in magnitudes:
        own = records[records["source_magnitude"] == mw]
        paths = Paths(*(own[name][:, None] for name in ("rrup_km", "rrup_km", "vs30")))
        shock = Shock(mw, own["source_depth_km"][0], "interface")
        errors = MODELS["parker_2020"](shock, paths, MEASURES)
        errors -= np.log([own[name] for name in MEASURES]).T
        pga, pgv, _, sa_1_s, sa_3_s = np.nanmean(errors, axis=0)
        assert 0.7 < np.exp(pgv - np.mean([pga, sa_1_s, sa_3_s])) < 1.1


@pytest.mark.parametrize("depth_km", [0, 10, 25, 45, 100, 300, 650])
def test_the_default_grows_with_magnitude_and_falls_with_distance_at_any_depth(depth_km):
    by_size = [
        predicted(Ensemble(), PointSource(0, 0, depth_km, mw), 150) for mw in (4, 5, 6, 7, 9)
    ]
    by_km = [
        predicted(Ensemble(), PointSource(0, 0, depth_km, 7), km) for km in (20, 100, 500, 2000)
    ]
    assert (np.diff(by_size, axis=0) > 0).all()
    assert (np.diff(by_km, axis=0) < 0).all()


def test_weights_mix_the_logarithms_and_the_defaults_give_what_a_model_lacks():
    def only(**weights):
        return predicted(Ensemble(DEFAULTS | {"crustal": weights}), PointSource(0, 0, 10, 6.5))

    one, other = only(boore_2014=1), only(cauzzi_2015=1)
    assert only(boore_2014=3, cauzzi_2015=1) == pytest.approx(0.75 * one + 0.25 * other)
    is_own = ~np.isclose(only(si_midorikawa_1999=1), only(**DEFAULTS["crustal"]))
    assert is_own.tolist() == [name == PGV for name in MEASURES]


def test_a_small_earthquake_is_a_point_and_a_great_one_reaches_towards_the_site():
    small, great = (
        likely_distances_km(Shock(m, 10, "crustal"), np.array([100.0]), False) for m in (4, 7.8)
    )
    assert small[1] == pytest.approx(np.hypot(100, 10), abs=1)
    assert great[0].min() < 40 < 85 < great[0].max() <= 100


def test_distances_to_a_fault_that_dips_east_at_45_degrees():
    corners = [(0, 0, 0), (0, 40, 0), (20, 40, 20), (20, 0, 20)]
    patch = [[*PLANE.position(np.array(own[:2], float)), own[2]] for own in corners]
    surface, places = RuptureSurface(np.array([patch])), at((10, 20), (-10, 20), (60, 20), (0, 70))
    rjb_km, rrup_km = surface.distances_km(places)
    assert rjb_km == pytest.approx([0, 10, 40, 30], abs=0.05)
    assert rrup_km == pytest.approx([10 / 2**0.5, 10, np.hypot(40, 20), 30], abs=0.05)
    models, vs30_m_s = Ensemble(DEFAULTS | {"crustal": {"boore_2014": 1}}), np.full(4, 500.0)
    found = Prior(models, PointSource(0, 0, 10, 7), surface).ln(places, vs30_m_s, MEASURES)
    paths = Paths(rjb_km[:, None], rrup_km[:, None], vs30_m_s[:, None])
    own = MODELS["boore_2014"](Shock(7, 10, "crustal"), paths, MEASURES)
    assert found == pytest.approx(own + to_larger(MEASURES))


def test_each_type_of_magnitude_is_converted_once():
    mw, mj, bare = (PointSource(0, 0, 10, *own) for own in ((7, "Mw"), (7.171, "Mj"), (7, "M")))
    assert mw.intensity_at(50.0) == pytest.approx(mj.intensity_at(50.0))
    assert predicted(Ensemble(), mw) == pytest.approx(predicted(Ensemble(), mj))
    assert (bare.mw, bare.mj) == (7, 7)
