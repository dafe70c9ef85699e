import csv
import json
import time

import pytest

from support.cluster import Services, eventually, logged, own_settings
from support.command import read_alerts, yure_command
from support.japan import write_ground
from support.streams import START_S, position
from support.telegrams import telegram
from yure.model.messages import Alert, Heartbeat
from yure.seismology.intensity import CLASS_NAMES


@pytest.fixture
def targets(tmp_path):
    rows = [("near", *position(20), 40), ("=far", *position(50), 400)]
    lines = ["id,latitude,longitude,threshold_gal", *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "targets.csv").write_text("\n".join(lines))
    return tmp_path / "targets.csv"


def saved(folder, *telegrams):
    (folder / "in").mkdir(exist_ok=True)
    for number, content in enumerate(telegrams):
        (folder / "in" / f"{number}.xml").write_bytes(content)
    return folder / "in"


def test_a_hypocentre_gives_the_worked_example(targets):
    given = "--source", "36,138,10,7.0", "--targets", targets
    printed = yure_command("predict", *given, "--policy", "jma").stdout
    near, far = csv.DictReader(printed.splitlines())
    assert (far["id"], far["intensity"], far["class"]) == ("'=far", "4.73", "5-")
    assert (float(far["pga_jr_gal"]), float(far["si_cm_s"])) == pytest.approx((186, 16.8), rel=0.01)
    assert float(far["seconds_to_s"]) == pytest.approx(14.9, abs=0.2)
    assert (near["threshold_reached"], far["threshold_reached"]) == ("True", "False")
    assert int(near["long_period_class"]) > int(far["long_period_class"]) >= 1


def test_drills_placeholders_and_cancellations_say_what_they_are(targets, tmp_path):
    folder = saved(
        tmp_path,
        telegram(1, 1.0, condition="仮定震源要素"),
        telegram(2, status="訓練"),
        telegram(2, cancel=True),
    )
    printed = yure_command("predict", folder, "--targets", targets, "--json").stdout
    near, far, drill, _, cancel = map(json.loads, printed.splitlines())
    assert (near["method"], near["class"], near["seconds_to_s"], far["intensity"]) == (
        "jma",
        "5+",
        None,
        None,
    )
    assert (drill["drill"], drill["method"], near["drill"]) == (True, "hypocenter", False)
    assert (cancel["kind"], cancel["id"]) == ("cancel", None)


def test_telegrams_alone_replay_as_one_series_from_placeholder_to_cancellation(targets, tmp_path):
    placeholder, cancel = (
        telegram(1, 1.0, condition="仮定震源要素"),
        telegram(2, cancel=True, at_s=START_S + 9),
    )
    folder = saved(tmp_path, placeholder, telegram(2, at_s=START_S + 7), cancel)
    yure_command("replay", folder, "--targets", targets, "--out", tmp_path)
    first, *middle, last = read_alerts(tmp_path)
    assert (first["kind"], first["source"], first["targets"][0]["method"]) == (
        "warning",
        None,
        "jma",
    )
    assert (middle[-1]["source"]["magnitude"], len(middle[-1]["targets"])) == (7, 2)
    assert (last["kind"], last["event_id"], last["serial"]) == ("cancel", "jma-42", len(middle) + 2)


def test_a_cluster_with_no_seismometers_warns_from_a_telegram(kafka, targets, tmp_path):
    settings = own_settings(
        kafka, network={"targets": targets}, ingest={"telegrams": saved(tmp_path)}
    )
    with Services(settings, tmp_path) as services:
        services.start("ingest", "hypocenter", "longperiod", "alerts")
        eventually(lambda: logged(settings, Heartbeat))
        saved(tmp_path, telegram(at_s=time.time()))
        eventually(
            lambda: any(t.long_period_class for a in logged(settings, Alert) for t in a.targets)
        )
    first = logged(settings, Alert)[0]
    assert (first.kind, first.mode, first.source.id, len(first.targets)) == (
        "warning",
        "live",
        "jma-42",
        2,
    )


@pytest.mark.long
def test_jmas_samples_are_all_read_and_agree_with_its_regional_classes(row, data, tmp_path):
    regions = next(data.glob("japan/AreaForecastLocalE_*.geojson"))
    options = [
        "--regions",
        regions,
        "--targets",
        write_ground(data, tmp_path / "ground.csv"),
        "--json",
    ]
    done = yure_command("predict", data / "telegrams", "--policy", "jma", *options)
    rows = [row for row in map(json.loads, done.stdout.splitlines()) if row["place"] != "target"]
    assert (len(rows), done.stderr) == (34 * 188 + 2, "")
    stated = [row for row in rows if row["jma_class"]]
    apart = [
        CLASS_NAMES.index(row["class"]) - CLASS_NAMES.index(row["jma_class"]) for row in stated
    ]
    long_period_class = [row["long_period_class"] - row["jma_long_period_class"] for row in stated]
    for name, differences in (("Intensity", apart), ("Long period", long_period_class)):
        shares = (sum(map(differences.count, own)) / len(stated) for own in ([0], [-1, 0, 1], [-1]))
        row("telegrams", name, len(stated), *(f"{share:.1%}" for share in shares))
        assert sum(abs(d) <= 1 for d in differences) >= 0.95 * len(differences) > 500
