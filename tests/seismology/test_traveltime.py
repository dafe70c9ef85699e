import numpy as np
import pytest

from yure.seismology.geo import EARTH_RADIUS_KM
from yure.seismology.traveltime import TravelTimes
from yure.seismology.velocity import VelocityModel


@pytest.mark.parametrize(
    ("deepest_km", "farthest_km", "p_error_s", "s_error_s"),
    [
        (150, 300, 0.1, 0.12),
        (700, 2000, 0.3, 0.45),
    ],
)
def test_the_default_model_agrees_with_jma2001(
    row, data, deepest_km, farthest_km, p_error_s, s_error_s
):
    table = np.loadtxt(data / "japan/tjma2001.csv", delimiter=",")
    p_s, s_s, depth_km, away_km = table[
        (table[:, 2] <= deepest_km) & (table[:, 3] <= farthest_km)
    ].T
    times = TravelTimes()
    p_off_s = np.abs(times.p_s(depth_km, away_km) - p_s).max()
    s_off_s = np.abs(times.s_s(depth_km, away_km) - s_s).max()
    what = f"Travel times to {deepest_km} km deep and {farthest_km:,} km away"
    row("measurements", what, "The JMA2001 table", f"P {p_off_s:.2f} s, S {s_off_s:.2f} s")
    assert p_off_s < p_error_s
    assert s_off_s < s_error_s


def test_rays_are_straight_in_a_uniform_earth():
    times = TravelTimes(VelocityModel(np.zeros(1), np.array([6.0]), np.array([3.5])))
    depth_km, away_km = np.meshgrid([0.0, 7, 33, 120], [0.0, 11, 90, 400])
    inner_km, angle = EARTH_RADIUS_KM - depth_km, away_km / EARTH_RADIUS_KM
    chord_km = np.hypot(inner_km * np.sin(angle), EARTH_RADIUS_KM - inner_km * np.cos(angle))
    np.testing.assert_allclose(times.p_s(depth_km, away_km), chord_km / 6, atol=0.02)


def test_the_head_wave_overtakes_in_a_two_layer_model():
    model = VelocityModel(np.array([30.0, 30.0]), np.array([6.0, 8.0]), np.array([3.5, 4.5]))
    times = TravelTimes(model)
    assert times.p_s(0.0, 100.0) == pytest.approx(100 / 6, abs=0.02)
    assert times.p_s(0.0, 250.0) == pytest.approx(250 / 8 + 60 * np.sqrt(1 / 36 - 1 / 64), abs=0.2)
