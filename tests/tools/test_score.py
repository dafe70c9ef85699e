import json

import numpy as np
import pytest

from support.command import NISQUALLY, yure_command
from support.japan import write_ground
from support.quakes import Quake, grid, recording, shake
from support.streams import CENTRE, START_MS
from yure.formats.catalogue import CatalogueEntry
from yure.model.settings import Settings
from yure.tools.scoring import methods, skill
from yure.tools.scoring.earthquake import prepare


def test_the_papers_chuetsu_matrix_gives_its_scores():
    counts = [
        [461, 54, 0, 0, 0],
        [34, 149, 1, 0, 0],
        [2, 25, 23, 1, 0],
        [0, 0, 4, 3, 0],
        [0, 0, 1, 4, 0],
    ]
    observed, predicted = (np.repeat(axis.ravel(), np.ravel(counts)) for axis in np.indices((5, 5)))
    score = skill.of_long_period(observed, predicted)
    assert score["matrix"] == counts
    assert [round(100 * score[name]["share"], 1) for name in ("within_one", "exact")] == [
        95.3,
        58.1,
    ]


def test_jmas_score_counts_where_class_4_was_observed_or_predicted():
    observed, predicted = np.array([3.4, 3.5, 4.9, 1.0, 5.6]), np.array([3.4, 2.5, 5.4, 3.6, 0.0])
    assert skill.of_intensity(observed, predicted)["within_one"] == {"share": 0.5, "of": 4}


def test_a_withheld_station_has_no_say_in_its_own_prediction():
    network = grid(4, 4)
    gal = shake(network, [Quake(6, at_s=4)], 25)
    louder = gal * np.where(np.arange(16) % 2, 10, 1)[:, None, None]
    truth = CatalogueEntry(START_MS + 4000, *CENTRE, 12, 6)
    past = (prepare("", recording(network, own), truth, Settings()) for own in (gal, louder))
    trials = [methods.run(own, Settings(), 2) for own in past]
    plain, loud = (methods.scores(own, "last", 3.5) for own in trials)
    assert trials[0].reports == trials[1].reports
    assert [row["observed"] + 2 for row in plain["withheld"]] == pytest.approx(
        [r["observed"] for r in loud["withheld"]], abs=0.01
    )
    shares = [
        result["methods"]["alerts"]["intensity"]["stations"]["within_one"]["share"]
        for result in (plain, loud)
    ]
    assert shares[0] > 0.8 > 0.3 > shares[1]
    assert not any(row["predicted"] for row in methods.scores(trials[0], 1.0, 3.5)["withheld"])


def test_the_command_writes_text_json_and_a_plot(tmp_path):
    (tmp_path / "c.csv").write_text(
        "time,latitude,longitude,depth,mag\n2001-02-28T18:54:32.83Z,47.149,-122.727,51.8,6.8"
    )
    done = yure_command(
        "score", NISQUALLY, "--catalogue", "c.csv", "--at", "s", "--out", "o", cwd=tmp_path
    )
    result = json.loads((tmp_path / "o/score.json").read_text())
    assert list(result["methods"]) == [
        "alerts",
        "largest",
        "hypocenter",
        "mp",
        "onsite",
        "plum",
        "plum_p",
        "longperiod",
    ]
    assert result["methods"]["alerts"]["recall"] == {"share": 1.0, "of": 6}
    assert result["methods"]["onsite"]["recall"]["share"] == 0
    assert (
        result["methods"]["alerts"]["lead_s"]["median"]
        > result["methods"]["plum"]["lead_s"]["median"]
    )
    assert result["source"][-1]["epicenter_km"] < 25
    assert (tmp_path / "o/score.txt").read_text() in done.stdout
    assert (tmp_path / "o/score.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_fukushimas_long_period_forecast_does_not_get_worse(data, tmp_path):
    """These floors are what it does today. The paper's own exact share, 58%, is not reached."""
    (tmp_path / "c.toml").write_text(
        'network.site_terms = "ground.csv"\nalerts.methods = ["longperiod"]'
    )
    write_ground(data, tmp_path / "ground.csv")
    regions = next(data.glob("japan/AreaForecastLocalE_*.geojson"))
    options = [
        "--catalogue",
        data / "truth/catalogue.csv",
        "--at",
        60,
        "--config",
        "c.toml",
        "--regions",
        regions,
    ]
    yure_command(
        "score", data / "events/2021-fukushima-oki.tar.gz", *options, "--out", ".", cwd=tmp_path
    )
    score = json.loads((tmp_path / "score.json").read_text())["methods"]["alerts"]["long_period"]
    assert score["stations"]["within_one"]["share"] >= 0.9
    assert score["stations"]["exact"]["share"] >= 0.43
    assert len(score["regions"]["bands"]) == 7
