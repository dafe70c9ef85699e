"""From stop to restart, on toy earthquakes."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from support import quakes
from support.streams import START_MS, position
from yure.formats import cap, restart
from yure.launcher import roster
from yure.model.messages import Alert, Assessment, ShakingFrame, SourceFrame
from yure.model.settings import Settings
from yure.network.description import NetworkDescription
from yure.pipeline.relay.notices import Notices
from yure.pipeline.shakemap.service import ShakemapService
from yure.runtime import codec
from yure.seismology.measures import METERED, SI

OFFSETS_KM = quakes.grid(4, 3)
RECORDS = cache(
    lambda m: quakes.recording(OFFSETS_KM, quakes.shake(OFFSETS_KM, [quakes.Quake(m, 5)], 60))
)


def feature(kind, coordinates, **properties):
    return {"properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    line = [position(km, 3)[::-1] for km in (0, 400)]
    features = [
        feature("LineString", line, line="<b>A", section_km=20, threshold_gal=40),
        feature(
            "Point", position(*OFFSETS_KM[5])[::-1], id="plant", period_s=1, threshold_sv_cm_s=5
        ),
    ]
    (path := tmp_path_factory.mktemp("line") / "a.json").write_text(
        json.dumps({"type": "", "features": features})
    )
    return Settings(network={"targets": path})


@pytest.fixture(scope="module")
def outcome(settings):
    return quakes.run(RECORDS(6.8), settings, roster.PIPELINE)


def assessments(messages):
    return [own for own in messages if isinstance(own, Assessment)]


def by_id(assessment):
    return {place.id: place for place in assessment.places}


def through(settings, messages, service=None, change=lambda frame: frame, later_ms=0):
    setup, _ = NetworkDescription(settings).setup(RECORDS(6.8).stations, print)
    service, made = service or ShakemapService(setup), []
    for frame in (own for own in messages if isinstance(own, ShakingFrame | SourceFrame)):
        stamp = replace(frame.stamp, clock_ms=frame.stamp.clock_ms + later_ms)
        made += service.step(stamp, [change(frame)])
    return service, assessments(made)


def test_every_way_out_says_which_sections_stop_and_how_soon(outcome):
    alert = outcome.warnings[0]
    stops = [own for own in alert.targets if own.must_stop and own.section]
    assert (
        stops[0].id,
        stops[0].section.line,
        stops[0].section.from_km,
        stops[0].section.to_km,
    ) == ("<b>A:0-20", "<b>A", 0, 20)
    assert codec.from_json(codec.to_json(alert)) == codec.decode(codec.encode(alert)) == alert
    told = {own.target: own.content for own in Notices(10, {"<b>A"}).take(alert)}
    assert {name for name in told if told[name]["state"] == "warning"} == {own.id for own in stops}
    assert told[stops[-1].id]["seconds_to_s"] == alert.seconds_to_s(stops[-1]) > 0
    assert cap.message(alert, [], "yure").count(b"<valueName>from_km") == 2 * len(stops)
    response = next(own.response for own in outcome.alerts[-1].targets if own.id == "plant")
    assert response.sa_low_gal < response.sa_gal < response.sa_high_gal


def test_at_a_station_the_assessment_is_the_measurement(outcome):
    shaking = (own for own in outcome.messages if isinstance(own, ShakingFrame))
    si_cm_s = max(own.peaks[own.station == 5, METERED.index(SI)].max(initial=0) for own in shaking)
    own = by_id(assessments(outcome.messages)[-1])["plant"]
    assert (own.value, own.low, own.high, own.station_value) == pytest.approx(
        [si_cm_s] * 4, abs=1e-3
    )
    assert (own.station, own.station_km) == ("S005", 0)


def test_places_wait_then_come_worst_first_and_the_unmeasured_never_resume(outcome):
    first, *_, last = assessments(outcome.messages)
    assert ({own.action for own in first.places} <= {"wait", "inspect"}, first.final) == (
        True,
        False,
    )
    actions = list(dict.fromkeys(own.action for own in last.places))
    assert (actions[:2], actions[-1], last.final) == (["inspect", "no data"], "resume", True)
    for own in (own for own in last.places if own.action == "resume"):
        assert own.cautious < (6 if own.station_km < 30 else 2)
    assert codec.decode(codec.encode(last)) == last
    page = restart.page(last)
    assert ("<b>A" in page, page.count("&lt;b&gt;A:")) == (False, 20)


def test_a_station_that_dies_or_is_late_gives_no_all_clear_until_its_data_come(settings):
    messages = quakes.run(RECORDS(5.0), settings, roster.PIPELINE).messages

    def only(is_kept):
        def change(frame):
            if isinstance(frame, SourceFrame):
                return frame
            rows = is_kept((frame.station == 5) & (frame.through_ms > START_MS + 9000))
            names = [n for n in frame.__slots__ if "spectrum" not in n and n != "shard"]
            columns = {name: getattr(frame, name)[rows] for name in names}
            none = {name: getattr(frame, name)[:0] for name in ("spectrum_row", "spectrum_cm_s")}
            return replace(frame, **columns, **none)

        return change

    whole = by_id(assessments(messages)[-1])["plant"]
    service, made = through(settings, messages, change=only(np.logical_not))
    assert (whole.action, by_id(made[-1])["plant"].action) == ("resume", "no data")
    late = [own for own in messages if isinstance(own, ShakingFrame)]
    _, made = through(settings, late, service, only(np.asarray), 600_000)
    revised = by_id(made[-1])["plant"]
    assert (revised.action, revised.value) == ("resume", pytest.approx(whole.value, rel=0.05))


def test_after_a_restart_a_small_aftershock_does_not_clear_what_the_main_shock_stopped(
    settings, outcome
):
    main = assessments(outcome.messages)[-1]
    small = quakes.run(RECORDS(5.0), settings, roster.PIPELINE).messages
    service, _ = through(settings, [])
    service.resume_from(codec.decode(codec.encode(main)))
    assert by_id(assessments(small)[-1])["plant"].action == "resume"
    assert by_id(through(settings, small, service)[1][-1])["plant"] == by_id(main)["plant"]


def test_subscribers_hear_of_an_action_once(outcome):
    notices, made = Notices(10, {"plant"}), assessments(outcome.messages)
    told = [notice.content for own in (*made, made[-1]) for notice in notices.take_assessment(own)]
    assert [(own["action"], own["final"]) for own in told][-2:] == [
        ("inspect", False),
        ("inspect", True),
    ]


def test_an_assessment_names_the_earthquake_as_its_alerts_do(settings, outcome):
    """As when the series was opened by shaking alone, or by a foreshock."""
    service, made = through(settings, [])
    for own in outcome.messages:
        if isinstance(own, ShakingFrame | SourceFrame):
            made += assessments(service.step(stamp := own.stamp, [own]))
        elif isinstance(own, Alert):
            service.step(stamp, [replace(own, event_id="of-the-alerts")])
    assert {place.event_id for own in made for place in own.places} == {"of-the-alerts"}
