"""Ruptures along mapped faults and straight lines."""

import json

import numpy as np
import pytest
import shapely

from support import lost, quakes
from support.streams import CENTRE, position
from yure.errors import YureError
from yure.formats.faults import read_faults
from yure.seismology import geo
from yure.seismology.field import lines
from yure.seismology.field.points import Points
from yure.seismology.field.prior import Prior
from yure.seismology.source import PointSource, RuptureLines
from yure.tools.simulation import mapped

AT_KM = quakes.grid(13, 13, 30)
PLACES = Points(*np.array([(*position(*at), 1) for at in AT_KM]).T)
SOURCE = PointSource(*CENTRE, 10, 7.7)
# North, over a step, and round a bend.
BENT = [[(0, -20), (0, 60)], [(4, 63), (4, 90), (60, 160)]]


def fault_file(folder, traces, **properties):
    coordinates = [[position(*at)[::-1] for at in line] for line in traces]
    geometry = {"type": "MultiLineString", "coordinates": coordinates}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    (folder / "faults.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    return folder / "faults.geojson"


def estimated(broken, faults):
    away_km = shapely.distance(shapely.MultiLineString(broken), shapely.points(AT_KM))
    any_line = RuptureLines(np.zeros(2, np.int32), np.eye(2, dtype=np.float32), np.zeros(1, bool))
    truth, seen = Prior(lost.MODELS, SOURCE, any_line).at(7.7, away_km), away_km > 20
    found = lost.map_of(PLACES[seen], truth[seen], SOURCE, faults=faults).choice.prior
    error = np.std(found.intensity(PLACES.vectors)[0] - truth)
    return lines.likeliest(found.rupture, SOURCE), error


def off_km(rupture, broken):
    line = geo.LocalPlane(geo.unit_vectors(*CENTRE)).project_km(
        geo.unit_vectors(rupture.latitude, rupture.longitude)
    )
    return shapely.hausdorff_distance(
        shapely.LineString(line), shapely.MultiLineString(broken), 0.1
    )


def test_a_rupture_follows_its_traces_over_a_step_and_round_a_bend(tmp_path):
    found, error = estimated(BENT, read_faults(fault_file(tmp_path, BENT)))
    assert found.is_mapped
    assert off_km(found, BENT) < 25
    assert error < 0.7 * estimated(BENT, None)[1]


def test_one_that_broke_no_mapped_fault_is_not_put_on_one(tmp_path):
    broken = [[(-20, 0), (130, 0)]]
    found, _ = estimated(broken, read_faults(fault_file(tmp_path, BENT)))
    assert not found.is_mapped
    assert off_km(found, broken) < 25


def test_a_fault_that_dips_away_from_the_hypocentre_is_not_believed(tmp_path):
    def chance(side):
        faults = read_faults(
            fault_file(tmp_path, [[(-25, -200), (-25, 200)]], dip=22, dip_dir=side)
        )
        return faults.paths(SOURCE, 100, 8, 24, 4)[2]

    assert (chance("E"), chance("W")) == pytest.approx((1, 0), abs=0.02)


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        (
            {"average_dip": "(40,30,70)", "dip_dir": "NE", "lower_seis_depth": "(,10,20)"},
            (40, 45, 15),
        ),
        ({"DIP": "30-50", "Dip Direction": "South-West", "MaxDepth": 12.5}, (40, 225, 12.5)),
        ({"dip": "Vertical", "dip_dir": 270, "depth_max": -999}, (90, 270, np.nan)),
        ({"dip": None, "dip_dir": "Unspecified"}, (np.nan,) * 3),
    ],
)
def test_dip_and_depth_as_surveys_write_them(tmp_path, properties, expected):
    faults = read_faults(fault_file(tmp_path, BENT, **properties))
    np.testing.assert_equal(
        (faults.dip_deg[0], faults.dip_azimuth_deg[0], faults.bottom_km[0]), expected
    )


def test_scenarios_are_planned_for_the_stretches_in_an_area(tmp_path):
    path = fault_file(tmp_path, [[(0, -20), (0, 60)], [(900, 0), (900, 50)]], dip=45, dip_dir="W")
    (quake,) = mapped.read_plan(path, "35,137,37,139").earthquakes
    assert (quake.length_km, quake.strike_deg, quake.mw) == pytest.approx((80, 180, 7.2), abs=0.1)
    assert quake.longitude < CENTRE[1]
    with pytest.raises(YureError, match="need an --area"):
        mapped.read_plan(path, None)


def test_the_error_at_lost_stations(data):
    faults, held = read_faults(data / "world/faults.geojson.gz"), []
    limits = 0.75, 0.70, 0.47, 0.35, 0.51, 0.61, 0.87, 0.72, 0.61
    for event, most in zip((*lost.WORLD, *lost.JAPAN), limits, strict=True):
        error, sigma, _ = lost.at_lost_stations(*lost.observed(data, event), faults)
        assert np.sqrt(np.mean(error**2)) <= most, event
        held.append(np.abs(error) < 1.645 * sigma)
    assert 0.8 <= np.concatenate(held).mean() <= 0.95
