"""Who must stop: a place with a threshold goes by that alone, on every way out."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest
import shapely

from support.alerts import AlertsHarness
from support.streams import site
from yure.formats import cap
from yure.network.regions import Area
from yure.pipeline.console import drawing
from yure.pipeline.relay.notices import Notices
from yure.runtime import codec

PLAIN = [site(name, 10) for name in ("plain", "sturdy", "frail", "calm")]
TARGETS = [
    replace(own, thresholds=(("intensity", level),) if level else ())
    for own, level in zip(PLAIN, (None, 6.4, 2.8, None), strict=True)
]
# The stations, and then the targets.
SHAKING = (5.2, 5.2, 5.2, 0, 5.2, 5.2, 3.0, 3.0)


def stops(places):
    return {own.id for own in places if own.must_stop}


@pytest.fixture(scope="module")
def warning():
    return AlertsHarness(TARGETS, policy="jma").predict(*SHAKING, magnitude=7.0)[0]


def test_a_threshold_raises_a_places_level_as_well_as_lowering_it(warning):
    assert {own.id for own in warning.targets if own.warned} == {"plain", "sturdy"}
    assert stops(warning.targets) == {"plain", "frail"}


def test_every_way_out_names_the_same_places(warning):
    notices = Notices(10, None).take(warning)
    areas = ElementTree.fromstring(cap.message(warning, [], "yure")).iterfind(".//{*}areaDesc")
    ways = (
        stops(codec.decode(codec.encode(warning)).targets),
        {own.target for own in notices if own.state == "warning"},
        {own.target for own in notices if own.content["must_stop"]},
        {own.text for own in areas},
        {own["id"] for own in drawing.alert(warning)["targets"] if own["must_stop"]},
    )
    assert ways == ({"plain", "frail"},) * len(ways)


def test_a_warned_place_stops_once_its_threshold_is_reached_and_its_subscriber_hears():
    harness, notices = AlertsHarness(TARGETS, policy="jma"), Notices(10, {"sturdy"})
    reports = harness.predict(*SHAKING[:5], 6.3) + harness.predict(*SHAKING[:5], 6.45)
    assert [own.state for report in reports for own in notices.take(report)] == [
        "forecast",
        "warning",
    ]


def test_a_region_goes_by_its_threshold_too():
    box = shapely.box(137.5, 35.5, 139, 36.5)
    areas = [Area("plain", "", box), Area("sturdy", "", box, TARGETS[1])]
    harness = AlertsHarness(PLAIN, areas, policy="jma")
    (report,) = harness.predict(*SHAKING, magnitude=7.0)
    assert [own.warned for own in report.regions] == [True, True]
    assert stops(report.regions) == {"plain"}


def test_a_threshold_that_is_added_during_an_earthquake_withdraws_no_stop():
    (before,) = AlertsHarness(PLAIN, policy="jma").predict(*SHAKING, magnitude=7.0)
    harness = AlertsHarness(TARGETS, policy="jma")
    harness.now_s = 1
    harness.service.follow(before)
    (after,) = harness.predict(*SHAKING, magnitude=7.0)
    assert (after.serial, stops(after.targets)) == (2, {"plain", "sturdy", "frail"})


def test_a_stored_report_without_the_field_means_what_it_meant_then(warning):
    old = codec.to_plain(warning)
    for target in old["targets"]:
        del target["must_stop"]
    assert stops(codec.from_json(json.dumps(old)).targets) == {"plain", "sturdy", "frail"}
