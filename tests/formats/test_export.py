import json
import re
from dataclasses import replace

import obspy
import pytest
import shapely
from lxml import etree
from obspy.io.quakeml.core import _validate

from support.command import yure_command
from support.toy_log import FORMULA, REGION, SCRIPT, SQL, cancellation, of, told
from yure.formats import cap
from yure.model.messages import Alert
from yure.runtime import codec


@pytest.fixture(scope="module")
def alerts():
    series = of(Alert, told())[:-1]
    return [*series, cancellation(series[-1])]


def exported(folder, alerts, form):
    (folder / "alerts.jsonl").write_text(
        "".join(codec.to_json(a) + "\n" for a in [*alerts, alerts[0]])
    )
    yure_command("export", "alerts.jsonl", "--format", form, "--out", "o", cwd=folder)
    paths = sorted((folder / "o").iterdir())
    assert len(paths) == len(alerts)
    return paths


def texts(message, tag):
    return [node.text for node in message.iter(f"{{*}}{tag}")]


def test_cap_is_valid_bilingual_and_refers_to_earlier_messages(tmp_path, alerts, data):
    messages = [etree.parse(path) for path in exported(tmp_path, alerts, "cap")]
    schema, earlier = etree.XMLSchema(file=data / "xsd/cap12.xsd"), []
    for message in messages:
        schema.assertValid(message)
        assert texts(message, "language") == ["ja-JP", "en-US"]
        assert "".join(texts(message, "references")).split() == earlier
        earlier.append(",".join(texts(message, tag)[0] for tag in ("sender", "identifier", "sent")))
    assert [texts(m, "msgType")[0] for m in messages] == [
        "Alert",
        *["Update"] * (len(alerts) - 2),
        "Cancel",
    ]
    assert texts(messages[-2], "event") == ["地震警報", "Earthquake warning"]
    assert {SCRIPT, FORMULA, SQL, REGION} <= set(texts(messages[-2], "areaDesc"))


@pytest.mark.parametrize(
    ("mode", "status"), [("live", "Actual"), ("drill", "Exercise"), ("replay", "Test")]
)
def test_only_a_live_alert_is_actual(alerts, mode, status):
    message = etree.fromstring(cap.message(replace(alerts[-2], mode=mode), [], "yure"))
    assert texts(message, "status") == [status]
    assert texts(message, "headline")[1].startswith("[") == (mode != "live")


def test_obspy_reads_the_quakeml_back(tmp_path, alerts):
    paths = exported(tmp_path, alerts, "quakeml")
    assert all(_validate(str(path), verbose=True) for path in paths)
    (event,), (cancelled,), source = *map(obspy.read_events, paths[-2:]), alerts[-2].source
    origin = event.preferred_origin()
    assert (origin.latitude, origin.time) == (
        source.latitude,
        obspy.UTCDateTime(source.origin_time),
    )
    assert origin.depth == pytest.approx(1000 * source.depth_km)
    assert [m.mag for m in event.magnitudes] == [event.preferred_magnitude().mag, source.mp]
    assert (cancelled.resource_id, cancelled.event_type) == (event.resource_id, "not existing")


def test_geojson_has_the_epicentre_and_each_place(tmp_path, alerts):
    collection, alert = (
        json.loads(exported(tmp_path, alerts, "geojson")[-2].read_text()),
        alerts[-2],
    )
    features = {feature["properties"]["id"]: feature for feature in collection["features"]}
    assert (collection["serial"], collection["mode"]) == (alert.serial, "replay")
    assert features.keys() == {alert.source.id, *(place.id for place in alert.places)}
    assert features["depot"]["geometry"]["coordinates"] == pytest.approx(
        [138.667, 35.998], abs=0.001
    )


def test_odd_names_stay_in_the_folder_and_in_valid_xml(tmp_path, alerts):
    targets = (replace(alerts[-2].targets[0], id="bell\a"),)
    (path,) = exported(tmp_path, [replace(alerts[-2], event_id="../a b,c", targets=targets)], "cap")
    message = etree.parse(path)
    assert not set(" ,<&/") & set(texts(message, "identifier")[0])
    assert "bell\N{REPLACEMENT CHARACTER}" in texts(message, "areaDesc")


@pytest.mark.parametrize("line", ["{", "[]", '{"event_id": "a"}', "null"])
def test_a_line_that_is_no_alert_is_named(tmp_path, alerts, line):
    (tmp_path / "a.jsonl").write_text(f"{codec.to_json(alerts[0])}\n{line}\n")
    done = yure_command(
        "export", "a.jsonl", "--format", "cap", "--out", "o", cwd=tmp_path, status=1
    )
    assert "a.jsonl, line 2: not an alert" in done.stderr


def test_an_instruction_always_has_an_area_that_can_be_drawn():
    warning = next(a for a in of(Alert, told()) if any(own.warned for own in a.regions))
    regional, jagged = replace(warning, targets=()), shapely.Point(138, 36).buffer(0.2, 200)
    ((y, x, radius_km),) = {
        tuple(map(float, re.split("[, ]", own)))
        for own in texts(etree.fromstring(cap.message(regional, [], "yure")), "circle")
    }
    assert (y, x, radius_km) == (36, 138, 29)
    drawn = etree.fromstring(cap.message(regional, [], "yure", outlines={"1": jagged}))
    ring = [tuple(map(float, own.split(",")))[::-1] for own in texts(drawn, "polygon")[0].split()]
    assert (ring[0], len(ring) <= 100) == (ring[-1], True)
    assert shapely.Polygon(ring).buffer(0.001).contains(jagged)
    assert texts(drawn, "responseType") == ["Shelter"] * 2
    nowhere = etree.fromstring(cap.message(replace(regional, regions=()), [], "yure"))
    assert (texts(nowhere, "responseType"), texts(nowhere, "instruction")) == (["Monitor"] * 2, [])
