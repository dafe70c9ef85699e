"""Toy earthquakes, in measures other than intensity."""

from functools import cache

import numpy as np
import pytest

from support import quakes
from support.streams import position
from yure.launcher import roster
from yure.model.messages import ShakeMap, ShakingFrame
from yure.model.settings import Settings
from yure.seismology.measures import METERED, field_of

OFFSETS_KM = quakes.grid(4, 3)


@cache
def records(magnitude):
    return quakes.recording(OFFSETS_KM, quakes.shake(OFFSETS_KM, [quakes.Quake(magnitude, 5)], 45))


def test_each_measure_ends_at_what_its_station_measured_in_alerts_and_maps():
    outcome, measured = (
        quakes.run(records(6.2), names=roster.PIPELINE),
        np.zeros((12, len(METERED))),
    )
    for frame in (own for own in outcome.messages if isinstance(own, ShakingFrame)):
        np.maximum.at(measured, frame.station, frame.peaks)
    last = outcome.alerts[-1]
    assert (last.source.magnitude_type, len(last.targets)) == ("Mw", 12)
    for target in last.targets:
        stated = [getattr(target, field_of(name)) for name in METERED]
        assert stated == pytest.approx(measured[int(target.id[1:])], rel=0.15)
    made = [own for own in outcome.messages if isinstance(own, ShakeMap)][-1]
    cells = made.grid.cells_of(*np.array([position(*own) for own in OFFSETS_KM]).T)
    assert made.sa3_0_gal[cells] == pytest.approx(measured[:, -1], rel=1e-3)


@pytest.mark.parametrize("policy", ["weighted", "jma"])
def test_the_network_may_warn_at_a_level_of_its_own(policy):
    def warnings(magnitude, **level):
        return quakes.run(records(magnitude), Settings(alerts={"policy": policy, **level})).warnings

    assert (warnings(4.6), warnings(6.2, warning_pgv_cm_s=100)) == ([], [])
    first = warnings(4.6, warning_pga_gal=10)[0]
    assert first.reason == "10 gal or more predicted"
    assert any(target.warned for target in first.targets)


def test_a_threshold_is_reached_just_when_the_alert_states_it(tmp_path):
    rows = (f"t{k},{','.join(map(str, position(8 * k, 3)))},60" for k in range(12))
    (path := tmp_path / "t.csv").write_text("\n".join(["id,lat,lon,threshold_sa1_gal", *rows]))
    highest = {}
    for alert in quakes.run(records(6.2), Settings(network={"targets": path})).alerts:
        for target in alert.targets:
            highest[target.id] = max(target.sa1_0_gal, highest.get(target.id, 0))
            assert target.threshold_reached == (highest[target.id] >= 60)
    assert min(highest.values()) < 60 < max(highest.values())
