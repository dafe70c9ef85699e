import numpy as np
import pytest

from yure.seismology import (
    attenuation,
    filters,
    geo,
    intensity,
    long_period,
    magnitude,
    p_wave,
    railway,
)
from yure.seismology.field import relations
from yure.seismology.gmm import si_midorikawa_1999


def test_jma_prediction_gives_the_worked_example():
    assert attenuation.fault_length_km(6.829) == pytest.approx(36.69, abs=0.005)
    assert attenuation.fault_distance_km(7.0, 10, 50.0) == pytest.approx(32.65, abs=0.005)
    assert 10 ** si_midorikawa_1999.log_pgv600_cm_s(
        6.829, 10, attenuation.fault_distance_km(7.0, 10, 50.0)
    ) == pytest.approx(11.02, abs=0.005)
    expected = 2.68 + 1.72 * np.log10(1.41 * 11.02 * 1.5)
    assert attenuation.intensity(7.0, 10, 50.0, 1.5) == pytest.approx(expected, abs=0.001)


def test_fault_distance_stops_at_three_kilometres():
    assert attenuation.fault_distance_km(8.0, 10, 5.0) == 3


def test_mp_uses_the_corrected_constant_in_both_directions():
    pmax_gal = p_wave.UEDA.pmax_gal(6.0, 50.0)
    assert np.log10(pmax_gal) == pytest.approx(3.6 - np.log10(50) - 0.275 - 0.338)
    assert p_wave.UEDA.magnitude(pmax_gal, 50.0) == pytest.approx(6.0)
    assert p_wave.UEDA.intensity(100.0) == pytest.approx(5.13)


def test_displacement_magnitudes_take_units_of_ten_micrometres():
    assert magnitude.from_p_phase(1000, 100, 10) == pytest.approx((2 + 2.4 + 0.46) / 0.72)
    assert magnitude.from_all_phases(1000, 100, 10) == pytest.approx((4 + 0.14 + 0.98) / 0.87)


def test_railway_thresholds_match_the_paper():
    assert relations.intensity_at("pga_jr_gal", 40) == pytest.approx(3.5, abs=0.01)
    assert relations.intensity_at("si_cm_s", 12) == pytest.approx(4.5, abs=0.05)
    assert railway.pga_jr_gal(relations.intensity_at("pga_jr_gal", 80)) == pytest.approx(80)
    assert railway.si_cm_s(relations.intensity_at("si_cm_s", 30)) == pytest.approx(30)


@pytest.mark.parametrize(
    ("value", "name"),
    [(-2, "0"), (4.494, "4"), (4.496, "5-"), (5.0, "5+"), (6.49, "6+"), (7.3, "7")],
)
def test_intensity_is_rounded_to_two_decimals_before_it_is_classed(value, name):
    assert intensity.class_name(value) == name


def test_long_period_classes_begin_at_their_thresholds():
    assert long_period.class_of(np.array([4.99, 5, 15, 50, 99.9, 100])).tolist() == [
        0,
        1,
        2,
        3,
        3,
        4,
    ]


def test_realtime_filter_has_the_published_coefficients(data):
    table = np.loadtxt(data / "tables/kunugi_sos_100hz.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(
        filters.realtime_intensity(), table[table[:, 0] == 2013, 2:], rtol=1e-9
    )


def test_the_date_line_is_no_edge():
    west, east = geo.unit_vectors(0.0, 179.5), geo.unit_vectors(0.0, -179.5)
    assert geo.distance_km(west, east) == pytest.approx(111.19, abs=0.01)
    plane = geo.LocalPlane(west)
    assert plane.project_km(east) == pytest.approx([111.19, 0], abs=0.01)
    assert plane.position(plane.project_km(east)) == pytest.approx((0, -179.5))
