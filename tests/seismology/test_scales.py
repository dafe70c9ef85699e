import csv

import numpy as np
import pytest

from yure.network.targets import read_targets
from yure.seismology import scales


def test_the_conversions_are_wordens(data):
    with (data / "tables/worden_2012.csv").open() as file:
        rows = {row.pop("imt"): row for row in csv.DictReader(file)}
    made = scales.measures(np.linspace(1, 6.4, 50))
    for name, row in (("pgv_cm_s", rows["PGV"]), ("pga_gal", rows["PGA"])):
        c1, c2, c3, c4, t1 = (float(row[key]) for key in ("c1", "c2", "c3", "c4", "t1_log10"))
        log = np.log10(made[name])
        assert made["mmi"] == pytest.approx(
            np.where(log <= t1, c1 + c2 * log, c3 + c4 * log), abs=0.01
        )


def test_ten_cm_s_is_class_4_and_mmi_vi():
    assert scales.measures_at(4.4) == pytest.approx(
        {"mmi": 6.05, "pgv_cm_s": 10, "pga_gal": 116.8}, rel=1e-3
    )
    assert [scales.JMA.name(own) for own in (-1, 4.4, 4.496, 9)] == ["0", "4", "5-", "7"]
    assert [scales.MMI.name(own) for own in (-2, 4.4, 9)] == ["I", "VI", "X"]


@pytest.mark.parametrize(
    ("measure", "value"),
    [("mmi", 3), ("mmi", 7), ("pgv_cm_s", 2), ("pga_gal", 20), ("pga_gal", 80)],
)
def test_a_threshold_is_reached_just_when_the_alert_states_it(tmp_path, measure, value):
    (tmp_path / "t.csv").write_text(f"id,lat,lon,threshold_{measure}\na,35,139,{value}\n")
    (target,) = read_targets(tmp_path / "t.csv")
    assert scales.measures_at(target.threshold_intensity)[measure] == pytest.approx(value)
