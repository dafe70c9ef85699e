"""`yure plan`."""

import numpy as np
import pytest

from support.command import NISQUALLY, read_csv, yure_command
from support.streams import position
from yure.cli import options
from yure.errors import YureError
from yure.formats.tables import write_table
from yure.seismology import geo
from yure.seismology.source import PointSource
from yure.seismology.traveltime import TravelTimes
from yure.tools.planning.stations import stations_of
from yure.tools.planning.worth import Worth


def vectors(*offsets_km):
    return geo.unit_vectors(*np.transpose([position(*own) for own in offsets_km]))


def test_gains_and_losses_are_what_trying_each_would_give():
    rng = np.random.default_rng(0)
    stations, sites, targets = (vectors(*rng.uniform(-80, 80, (n, 2))) for n in (7, 5, 4))
    sources = [PointSource(*position(*rng.uniform(-100, 100, 2)), 10, 7) for _ in range(30)]
    worth = Worth(sources, targets, TravelTimes(), 3)
    now_s = worth.of(stations)
    added_s = [worth.of(np.vstack([stations, site])) - now_s for site in sites]
    lost_s = [now_s - worth.of(np.delete(stations, k, 0)) for k in range(7)]
    assert max(added_s) > 0.1
    assert worth.gains_s(stations, sites) == pytest.approx(added_s, abs=1e-6)
    assert worth.losses_s(stations) == pytest.approx(lost_s, abs=1e-6)


def test_candidates_need_only_positions_and_are_ranked(tmp_path):
    write_table(tmp_path / "c.csv", ("lat", "lon"), [(48.9, -120.0), (47.15, -122.75)])
    write_table(tmp_path / "s.csv", ("lat", "lon"), [(47.6, -122.3 - k / 5) for k in range(3)])
    given = "--stations", "s.csv", "--targets", NISQUALLY / "targets.csv", "--candidates", "c.csv"
    yure_command("plan", *given, "--add", "1", "--source", "47.1,-122.7,10,7", cwd=tmp_path)
    ranked = read_csv(tmp_path / "yure-plan/candidates.csv")
    assert [(name, float(own["gain_s"]) > 0) for name, own in ranked.items()] == [
        ("C2", True),
        ("C1", False),
    ]
    assert list(read_csv(tmp_path / "yure-plan/proposed.csv")) == ["C2"]
    assert "Seattle" in (tmp_path / "yure-plan/plan.html").read_text()


# Network, code, latitude, start and end. AAA has moved, and two networks have a BBB.
EPOCHS = [
    ("XX", "AAA", 35.0, "2005-01-01T00:00:00", "2012-06-30T00:00:00"),
    ("XX", "AAA", 35.1, "2012-06-30T00:00:00", ""),
    ("XX", "BBB", 35.2, "2005-01-01T00:00:00.0000", "2599-12-31T23:59:59"),
    ("YY", "BBB", 35.3, "2005-01-01T00:00:00Z", ""),
    ("XX", "OLD", 35.4, "2005-01-01", "2012-06-30"),
    ("XX", "SOON", 35.5, "2500-01-01", ""),
]


def as_text(epochs):
    title = "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
    return title + "".join("{}|{}|{}|139|50|A site|{}|{}\n".format(*own) for own in epochs)


def as_xml(epochs):
    station = (
        '<Network code="{0}"><Station code="{1}" startDate="{3}" endDate="{4}">'
        "<Latitude>{2}</Latitude><Longitude>139</Longitude></Station></Network>"
    )
    body = "".join(station.format(*own) for own in epochs).replace(' endDate=""', "")
    return f'<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">{body}</FDSNStationXML>'


@pytest.mark.parametrize("form", [as_text, as_xml])
def test_a_list_without_channels_gives_the_stations_that_are_open(tmp_path, form):
    def today(epochs):
        (path := tmp_path / "stations").write_text(form(epochs))
        settings = options.settings(None, network=options.network(path))
        return {own.id: own.latitude for own in stations_of(settings, None, pytest.fail)[0]}

    assert today(EPOCHS) == {"AAA": 35.1, "XX.BBB": 35.2, "YY.BBB": 35.3}
    with pytest.raises(YureError, match="no station that is open today"):
        today(EPOCHS[4:])
