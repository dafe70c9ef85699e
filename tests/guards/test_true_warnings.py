"""What must still raise a warning, and hardly later than without guards."""

import math

import numpy as np
import pytest

from support import quakes, scenes, simulated
from support.faults import seeds
from yure.model.settings import Settings
from yure.seismology import intensity

UNGUARDED = Settings(guards={"screen": False, "witnesses": False})
NETWORK = quakes.grid(8, 8, 16)


def in_time(run, within_s=0.5):
    """Runs with guards and without, and returns the first."""
    outcomes = run(Settings()), run(UNGUARDED)
    guarded_s, unguarded_s = (outcome.warnings[0].issued_at.timestamp() for outcome in outcomes)
    assert round(guarded_s - unguarded_s, 3) <= within_s
    return outcomes[0]


def replaying(scene):
    return lambda settings: quakes.run(scene.records, settings)


def only_warnings(scene, counts):
    """A replay that keeps the warnings that count."""

    def run(settings):
        return quakes.Outcome(list(filter(counts, replaying(scene)(settings).warnings)))

    return run


def shaken(seed, seconds, *faults):
    made = [simulated.earthquake(3, 2, name=f"q{k}", **own) for k, own in enumerate(faults)]
    return scenes.made(NETWORK, simulated.shake(NETWORK, made, seconds, seed), made[-1])


@pytest.mark.parametrize(
    "event",
    [
        "2019-ridgecrest",
        pytest.param("2021-fukushima-oki", marks=pytest.mark.long),
        pytest.param("2024-iwate", marks=pytest.mark.long),
        pytest.param("2024-noto", marks=pytest.mark.long),
    ],
)
def test_real_large_earthquakes(data, event):
    in_time(replaying(scenes.real(data, event).until(8)))


@pytest.mark.long
@seeds(1, 4)
def test_an_m7_ten_seconds_after_an_m4_at_the_same_place(seed):
    scene = shaken(seed, 50, {"mw": 4.4}, {"mw": 7.0, "after_s": 10})

    # The M4 itself can shake a station at 4.4, and be warned of.
    def of_the_m7(alert):
        return alert.source and alert.source.origin_time.timestamp() > scene.zero_s - 5

    # Its first stations count for less while their neighbours hold only the M4's peaks.
    first = in_time(only_warnings(scene, of_the_m7), within_s=1).alerts[0]
    assert 0 < first.issued_at.timestamp() - scene.zero_s < 6


@pytest.mark.long
@seeds(1, 4)
def test_a_large_aftershock_in_the_coda(seed):
    """It breaks 100 km away, where the main shock comes to about 4.5."""
    offsets_km = quakes.grid(12, 6, 16)
    both = (
        simulated.earthquake(-55, 0, mw=6.3),
        simulated.earthquake(55, 0, name="after", mw=6.8, after_s=30),
    )
    scene = scenes.made(offsets_km, simulated.shake(offsets_km, both, 65, seed), both[1])
    nearest = scene.records.stations[scene.nearest()[0]].id

    def strong_there(alert):
        return any(t.id == nearest and t.warned and t.intensity >= 5 for t in alert.targets)

    first = in_time(only_warnings(scene, strong_there)).alerts[0]
    assert 0 < first.issued_at.timestamp() - scene.zero_s < 6


@pytest.mark.long
def test_an_m9_is_one_event_whose_warned_area_keeps_growing():
    offsets_km, gal, quake = simulated.case("M9")
    scene = scenes.made(offsets_km, gal, quake)
    in_time(replaying(scene.until(15)))
    (reports,) = quakes.run(scene.records).events
    warned = [
        max(
            sum(target.warned for target in alert.targets)
            for alert in reports
            if alert.issued_at.timestamp() < scene.zero_s + seconds
        )
        for seconds in (15, 60, 150)
    ]
    assert 0 < warned[0] < warned[1] <= warned[2]
    strong = {
        station.id
        for station, own in zip(scene.records.stations, gal, strict=True)
        if intensity.instrumental(own) >= 4
    }
    assert len(strong) > 50
    assert strong <= {target.id for target in reports[-1].targets if target.warned}


@pytest.mark.long
@seeds(1, 4)
def test_clipped_near_stations(seed):
    scene, most_gal = shaken(seed, 25, {"mw": 7.0}), [30, 100, 10, 300, 50][seed]
    clipped = scene.changed(scene.nearest()[:12], lambda _, g, __: g.clip(-most_gal, most_gal))
    in_time(replaying(clipped))


@pytest.mark.parametrize("late_s", [math.inf, 30], ids=["silent", "late"])
@seeds(1, 3)
def test_the_nearest_third_fails_after_p(seed, late_s):
    scene = shaken(seed, 55, {"mw": 7.0})
    near = set(scene.nearest()[: len(NETWORK) // 3])
    from_s = scene.zero_s + np.random.default_rng(seed).uniform(1, 3)

    def arrival_s(station, packet):
        return packet.end_s + (late_s if station in near and packet.end_s > from_s else 0)

    outcome = in_time(lambda settings: quakes.run_live(scene.records, arrival_s, settings))
    assert len(outcome.events) == 1
    assert outcome.alerts[-1].kind == "warning"


@seeds(1, 3)
def test_packets_out_of_order(seed):
    scene = shaken(seed, 25, {"mw": 6.5})

    def shuffled(settings):
        rng = np.random.default_rng(seed)
        return quakes.run_live(scene.records, lambda _, p: p.end_s + rng.uniform(0, 0.9), settings)

    (reports,) = in_time(shuffled).events
    assert reports[-1].source.magnitude == pytest.approx(6.5, abs=0.7)
