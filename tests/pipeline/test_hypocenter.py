import numpy as np
import pytest

from support.faults import seeds
from support.quakes import Quake, grid, miss_km, recording, run, seconds, shake, simulate
from support.sources import source as made
from support.streams import CENTRE, START_MS, site, stamp
from yure.model.clock import to_datetime
from yure.model.messages import Pick, PickFrame, Solution, SourceFrame
from yure.network.description import build_setup
from yure.pipeline.hypocenter.ownership import Claims
from yure.pipeline.hypocenter.service import HypocenterService
from yure.seismology.p_wave import UEDA
from yure.seismology.traveltime import TravelTimes

NETWORK = grid(8, 8)


def test_an_earthquake_is_found_within_its_stated_uncertainty():
    quake = Quake(5.5, east_km=13, north_km=-8, depth_km=25)
    (source,) = simulate(NETWORK, quake).sources.values()
    assert source.status == "final"
    assert miss_km(source, quake) < source.epicenter_sigma_km < 5
    assert abs(source.depth_km - 25) < 2 * source.depth_sigma_km < 15
    assert seconds(source.origin_time) == pytest.approx(10, abs=0.6)
    assert source.magnitude == pytest.approx(5.5, abs=0.3)


def test_uncertainty_is_larger_offshore():
    quake = Quake(6, east_km=170, depth_km=30)
    (source,) = simulate(NETWORK, quake, seconds=90).sources.values()
    assert 6 < source.epicenter_sigma_km < 40
    assert miss_km(source, quake) < 2.5 * source.epicenter_sigma_km


@seeds(1, 2)
@pytest.mark.parametrize(("magnitude", "depth_km"), [(4.0, 8), (7.3, 15), (6.5, 120)])
def test_s_waves_and_coda_spawn_no_ghosts(magnitude, depth_km, seed):
    quake = Quake(magnitude, east_km=-150, depth_km=depth_km)
    outcome = simulate(grid(16, 4, 25), quake, seconds=130, seed=seed)
    assert len(outcome.sources) == len(outcome.events) == 1


@pytest.mark.parametrize(("apart_km", "later_s"), [(350, 3), (120, 0), (200, 12)])
def test_simultaneous_earthquakes_stay_apart(apart_km, later_s):
    quakes = Quake(4.6, east_km=-apart_km / 2), Quake(4.4, 10 + later_s, east_km=apart_km / 2)
    outcome = simulate(grid(22, 4), *quakes, seconds=90)
    found = sorted(outcome.sources.values(), key=lambda source: source.longitude)
    assert len(found) == len(outcome.events) == 2
    for source, quake in zip(found, quakes, strict=True):
        assert miss_km(source, quake) < 8
        assert source.magnitude == pytest.approx(quake.magnitude, abs=0.4)
    assert not outcome.warnings


def test_a_foreshock_does_not_take_on_the_main_shocks_size():
    outcome = simulate(NETWORK, Quake(4.4), Quake(7.0, at_s=20), seconds=80)
    small, large = outcome.sources.values()
    (alone,) = simulate(NETWORK, Quake(7.0), seconds=70).sources.values()
    assert (small.magnitude, large.magnitude) == pytest.approx((4.4, alone.magnitude), abs=0.2)
    assert {alert.source.id for alert in outcome.warnings} == {large.id}
    assert seconds(outcome.warnings[0].issued_at) < 27


def test_silent_stations_put_the_first_location_on_the_right_side():
    """Three stations in a row cannot tell which side it is on."""
    offsets_km = np.array([(-9, 0), (0, 0), (9, 0), *((east, -16) for east in (-20, 0, 20))])
    for side in (1, -1):
        quake, stations_km = Quake(5, north_km=14 * side), offsets_km * side
        messages = run(recording(stations_km, shake(stations_km, [quake], 30))).messages
        first = next(m for m in messages if isinstance(m, SourceFrame) and m.solutions).solutions[0]
        assert first.source.stations == 3
        assert side * (first.source.latitude - CENTRE[0]) > 0


def test_three_far_apart_bumps_among_silent_stations_are_no_earthquake():
    gal = shake(NETWORK, [], 40)
    for station in (9, 14, 51):
        gal[station, 2000:2100, 2] += np.random.default_rng(station).normal(0, 1, 100)
    assert not run(recording(NETWORK, gal)).sources


def test_a_network_across_the_date_line():
    quake, centre = Quake(5.5, east_km=5), (-17.0, 180.0)
    (source,) = run(recording(NETWORK, shake(NETWORK, [quake]), centre)).sources.values()
    assert miss_km(source, quake, centre) < 5


def test_no_intensity_is_predicted_from_a_source_deeper_than_150_km():
    outcome = simulate(grid(12, 8, 35), Quake(7.0, depth_km=250), seconds=110)
    last = outcome.alerts[-1]
    assert last.source.depth_km > 150
    assert "hypocenter" not in {target.method for target in last.targets}


def test_a_young_earthquake_does_not_take_stray_onsets_from_far_away():
    """Three picks leave the location so loose that any time at a distant station would fit."""
    near = [(-28, 8), (-20, 20), (-19, 24), (-26, -18), (-7, -32), (10, 32), (29, 13), (-15, 28)]
    setup = build_setup([site(str(k), *at) for k, at in enumerate([*near, (-1100, 0)])])
    # (station, onset, when it is reported), in seconds.
    reported = [
        (0, 24.7, 25.5),
        (1, 24.85, 25.3),
        (3, 24.9, 25.5),
        (2, 25.26, 25.9),
        (4, 25.6, 26.1),
    ]
    reported += [(8, onset_s, onset_s + 0.3) for onset_s in range(7, 26, 4)]
    service, solutions, none = HypocenterService(setup), [], np.empty(0, np.int64)
    for tick in range(300):
        due = [
            (k, START_MS + round(1000 * s)) for k, s, at_s in reported if round(10 * at_s) == tick
        ]
        picks = tuple(Pick(k, at_ms, at_ms + 200, 0.9, 0.01, 5, 1.0, 100) for k, at_ms in due)
        frame = PickFrame(stamp(tick / 10), 0, picks, none, none, none, none)
        solutions += service.step(frame.stamp, [frame])[0].solutions
    assert {station for solution in solutions for station in solution.station} == {0, 1, 2, 3, 4}


def fed(onsets, batches):
    """The last version of each source. An onset is (station, seconds, gal), and all are P-like."""
    setup = build_setup([site(str(k), *at) for k, at in enumerate(NETWORK)])
    service, last, none = HypocenterService(setup), {}, np.empty(0, np.int64)
    for tick in range(100, 300):
        due = [(k, START_MS + round(1000 * s), gal) for k, s, gal in onsets if batches(s) == tick]
        picks = tuple(Pick(k, ms, ms + 200, 0.9, 0.01, 5, gal, 100) for k, ms, gal in due)
        frame = PickFrame(stamp(tick / 10), 0, picks, none, none, none, none)
        last |= {s.source.id: s for s in service.step(frame.stamp, [frame])[0].solutions}
    return last


def test_whether_an_onset_is_associated_does_not_depend_on_its_batch():
    away_km = np.linalg.norm(NETWORK, axis=1)
    onsets = [
        (k, 10 + float(TravelTimes().p_s(10, km)), float(UEDA.pmax_gal(4, np.hypot(km, 10))))
        for k, km in enumerate(away_km)
    ]
    # The sixth station is slow to report, and on soft ground.
    slow = int(np.argsort(away_km)[5])
    _, slow_s, gal = onsets[slow]
    onsets[slow] = slow, slow_s, 8 * gal

    def stations(*others):
        found = fed([*onsets, *others], lambda s: 250 if s in {slow_s, 24} else round(10 * s) + 3)
        return [set(solution.station) for solution in found.values()]

    assert stations() == stations((0, 24, 0.3)) == [set(range(len(NETWORK)))]


def test_a_foreshock_too_close_to_tell_apart_is_merged_and_names_its_main_shock():
    outcome = simulate(NETWORK, Quake(4.0), Quake(6.8, at_s=13), seconds=70)
    small, large = outcome.sources.values()
    assert (small.status, small.part_of, large.status) == ("merged", large.id, "final")
    assert seconds(large.origin_time) == pytest.approx(13, abs=1)
    (alone,) = simulate(NETWORK, Quake(6.8), seconds=70).sources.values()
    assert large.magnitude == pytest.approx(alone.magnitude, abs=0.2)
    (kept,) = (reports[-1] for reports in outcome.events if not reports[-1].replaced_by)
    assert {alert.event_id for alert in outcome.warnings} == {kept.event_id}


def test_twins_under_two_clusters_are_not_one_deep_earthquake_between_them():
    offsets_km = np.vstack([grid(4, 4, 10, east_km) for east_km in (-50, 50)])
    twins = Quake(4.5, east_km=-50), Quake(4.5, east_km=50)
    outcome = simulate(offsets_km, *twins)
    found = [source for source in outcome.sources.values() if source.status == "final"]
    for source, quake in zip(sorted(found, key=lambda own: own.longitude), twins, strict=True):
        assert miss_km(source, quake) < 8
    assert not outcome.warnings


def test_each_station_belongs_to_the_earthquake_that_shakes_it_most():
    offsets_km = grid(22, 4)
    quakes = Quake(5, east_km=-150), Quake(5, east_km=150)
    outcome = simulate(offsets_km, *quakes, seconds=40)
    owners = [m.ownership for m in outcome.messages if isinstance(m, SourceFrame)][300]
    west, east = sorted(outcome.sources.values(), key=lambda own: own.longitude)
    for source, near in ((west, offsets_km[:, 0] < -60), (east, offsets_km[:, 0] > 60)):
        assert owners.are_of({source.id}, np.flatnonzero(near)).all()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("later_s", "is_same"), [(2, True), (40, False)])
def test_of_a_telegram_and_the_networks_source_the_later_names_the_earlier(order, later_s, is_same):
    claims = Claims(build_setup([site("A", 0)]), TravelTimes())
    told = made(20, id="jma-1", origin_time=to_datetime(START_MS + 1000 * later_s))
    first, second = (
        claims.take(Solution.without_arrivals(own)).source for own in (made(), told)[::order]
    )
    assert (first.part_of, second.part_of) == (None, first.id if is_same else None)
