import numpy as np
import pytest

from support.streams import site, stamp
from yure.model.messages import LevelTrigger, ShakingFrame
from yure.network.description import build_setup
from yure.pipeline.plum.service import PlumService
from yure.seismology import geo
from yure.seismology.neighbours import Surroundings

STATIONS = [site("A", 0), site("B", 20), site("C", 70)]


def predict(plum, observed, vertical=(0, 0, 0), p_filter=(0, 0, 0), pga_gal=(0, 0, 0), age_s=0):
    """Each method's intensities by site number."""
    columns = (np.array(column, np.float32) for column in (observed, vertical, p_filter, pga_gal))
    zeros, through_ms = np.zeros(3, np.float32), np.full(3, stamp(-age_s).clock_ms)
    station = np.arange(3, dtype=np.int32)
    frame = ShakingFrame(
        stamp(), 0, station, through_ms, *columns, zeros, zeros, zeros, station[:0], zeros[:0]
    )
    (out,) = plum.step(stamp(), [frame])
    rows = {p.method: (p.site, p.intensity) for p in out.predictions}
    for trigger in (o for o in out.observations if isinstance(o, LevelTrigger)):
        rows["level"] = trigger.station, trigger.intensity
    return {name: dict(zip(*(c.tolist() for c in own), strict=True)) for name, own in rows.items()}


def test_the_largest_intensity_within_30_km_is_predicted_undamped():
    setup = build_setup(STATIONS, [site("in", -29), site("out", -31)])
    assert predict(PlumService(setup), (5.5, 4, 3))["plum"] == {0: 5.5, 1: 5.5, 2: 3, 3: 5.5}


def test_observations_go_down_to_bedrock_and_up_to_the_target():
    setup = build_setup([site("A", 0, arv400=2.0), *STATIONS[1:]], [site("T", -15, arv400=0.8)])
    expected = 5 + 1.72 * np.log10(0.8 / 2)
    assert predict(PlumService(setup), (5, 4, 0))["plum"][3] == pytest.approx(expected)


def test_no_prediction_rests_on_one_station():
    assert predict(PlumService(build_setup(STATIONS)), (6.5, -1, -1)) == {}


def test_a_p_wave_counts_for_its_vertical_intensity_plus_one_while_it_lasts():
    plum = PlumService(build_setup(STATIONS))
    during = predict(plum, (3.9, 3.2, 0), vertical=(3.75, 3, 0), p_filter=(0.4, 0.9, 0))
    assert (during["plum"][1], during["plum_p"][1]) == pytest.approx((3.9, 4.75))
    after = predict(plum, (3.9, 3.2, 0), vertical=(3.8, 3, 0), p_filter=(0.39, 0, 0))
    assert after["plum_p"][1] == pytest.approx(3.9)


def test_a_p_wave_after_s_counts_only_if_it_raises_the_vertical():
    plum = PlumService(build_setup(STATIONS))
    predict(plum, (5, 4, 0), vertical=(4.5, 3, 0))
    assert predict(plum, (5, 4, 0), vertical=(4.5, 3, 0), p_filter=(1, 0, 0))["plum_p"][0] == 5
    assert predict(plum, (5, 4, 0), vertical=(4.75, 3, 0), p_filter=(1, 0, 0))["plum_p"][0] == 5.75


def test_100_gal_is_reported_even_alone():
    assert predict(PlumService(build_setup(STATIONS)), (4, 0, 0), pga_gal=(100, 99, 0))[
        "level"
    ] == {0: 4}


def test_old_data_predict_nothing():
    assert (
        predict(PlumService(build_setup(STATIONS)), (6, 6, 6), pga_gal=(500, 0, 0), age_s=60) == {}
    )


@pytest.mark.parametrize("radius_km", [0, 2, 30])
def test_the_search_in_cells_finds_what_looking_at_every_station_does(radius_km):
    rng = np.random.default_rng(0)
    sites = geo.unit_vectors(rng.uniform(35, 37, 900), rng.uniform(179, 181, 900))
    values, around = rng.normal(size=600), Surroundings(sites, sites[:600], radius_km)
    within = (geo.distance_km(sites[:, None], sites[:600]) <= radius_km) & (values >= -0.5)
    found, strongest = around.strongest(values, -0.5)
    assert found.tolist() == np.flatnonzero(within.any(axis=1)).tolist()
    assert strongest.tolist() == np.where(within, values, -np.inf).argmax(axis=1)[found].tolist()
