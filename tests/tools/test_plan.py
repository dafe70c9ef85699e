"""`yure plan`."""

import re

import numpy as np
import pytest

from support.command import NISQUALLY, read_alerts, read_csv, yure_command
from support.streams import position
from yure.formats.tables import write_table
from yure.model.settings import Settings
from yure.seismology import geo
from yure.seismology.source import PointSource
from yure.seismology.traveltime import TravelTimes
from yure.tools.planning.worth import Worth
from yure.tools.replay import load

FAULT = """[[earthquakes]]
name = "m7"
latitude = {}
longitude = {}
mw = 7.0
strike_deg = 290
"""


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


@pytest.mark.long
@pytest.mark.parametrize("epicentre", [(16.4, -98.0), (16.9, -100.3), (17.6, -99.0), (16.3, -96.5)])
def test_five_stations_for_the_mexican_line_gain_what_was_promised(data, tmp_path, epicentre):
    """The sites are chosen for earthquakes anywhere, and not for the one that is simulated."""
    _, records = load([next(data.glob("*/2018-mexico-0216.tar.gz"))], Settings(), print)
    rows = [(f"M{k}", own.latitude, own.longitude) for k, own in enumerate(records.stations)]
    write_table(tmp_path / "line.csv", ("id", "latitude", "longitude"), rows)
    print(yure_command("plan", "--stations", "line.csv", cwd=tmp_path).stdout)
    (tmp_path / "f.toml").write_text(FAULT.format(*epicentre))
    promised_s, warned_s = [], []
    for k, more in enumerate([(), ("--planned", "yure-plan/proposed.csv")]):
        network = "--stations", "line.csv", *more
        yure_command("simulate", "f.toml", *network, "--seconds", "60", "--out", k, cwd=tmp_path)
        (truth,) = read_csv(tmp_path / f"{k}/catalogue.csv", "event").values()
        source = ",".join(truth[n] for n in ("latitude", "longitude", "depth_km", "magnitude"))
        asked = "--add", "0", "--source", source, "--out", "asked"
        said = yure_command("plan", *network, *asked, cwd=tmp_path).stdout
        promised_s.append(float(re.search(r"comes after ([\d.]+) s", said)[1]))
        yure_command("replay", f"{k}/records.mseed", "--out", f"r{k}", cwd=tmp_path)
        first = next(own for own in read_alerts(tmp_path / f"r{k}") if own["kind"] == "warning")
        issued, origin = (np.datetime64(t[:-1]) for t in (first["issued_at"], truth["origin_time"]))
        warned_s.append((issued - origin) / np.timedelta64(1, "s"))
    print(f"promised {promised_s}, replayed {warned_s}")
    assert np.diff(warned_s) == pytest.approx(np.diff(promised_s), abs=1)
