"""A place that an earthquake stopped stays so until an operator records its inspection."""

from dataclasses import replace

import numpy as np
import pytest

from support.controls import control
from support.streams import START_MS, site
from yure.errors import YureError
from yure.formats import restart
from yure.model import inspections
from yure.model.clock import to_datetime
from yure.model.controls import Controls
from yure.model.messages import LineSection, Stamp
from yure.network.description import build_setup
from yure.pipeline.relay.notices import Notices
from yure.pipeline.shakemap.exposure import Exposure
from yure.pipeline.shakemap.restart import Assessor, Verdict
from yure.pipeline.shakemap.service import ShakemapService
from yure.runtime import codec

HOUR_MS = 3_600_000
SECTIONS = [
    replace(site(f"A:{km}-{km + 5}", km), section=LineSection(f"{km}", "A", km, km + 5))
    for km in (0, 5, 10, 15)
]
SETUP = build_setup([site("station", 0)], SECTIONS)
# SI in cm/s by section, where 6 is go slow and 12 is inspect. NaN was not measured.
MAIN, SMALL = (40, 20, np.nan, 8), (1, 1, 1, 1)


def quake(name, hours, si_cm_s):
    value = np.array(si_cm_s, float)
    exposure = replace(Exposure.unknown(4), value=value, cautious=value, is_known=~np.isnan(value))
    return Verdict.of(exposure, np.zeros(4, bool), name, at(hours).clock_ms, 6.9, "<b>Hill")


def at(hours):
    return Stamp(START_MS + round(hours * HOUR_MS), SETUP.version, "live")


def actions(assessment):
    by_id = {own.id: own.action for own in assessment.places}
    return [by_id.get(own.id) for own in SECTIONS]


def inspection(assessment, hours, *names, began=None):
    covers = inspections.covered(assessment, names, to_datetime(at(began or hours).clock_ms))
    return control("inspection", at(hours).clock_ms, 86_400, places=names, covers=covers)


@pytest.fixture
def assessor():
    own = Assessor(SETUP)
    own.keep(quake("main", 0, MAIN))
    return own


def restarted(assessment):
    own = Assessor(SETUP)
    own.restore(codec.decode(codec.encode(assessment)))
    return own


@pytest.mark.parametrize("hours", [7, 24 * 400])
def test_time_and_a_small_aftershock_clear_only_what_may_run_already(assessor, hours):
    first = assessor.assess(at(1), [], final=True)
    assert actions(first) == ["inspect", "inspect", "no data", "go slow"]
    for own in (assessor, restarted(first)):
        later = own.assess(at(hours), [quake("small", hours, SMALL)], final=True)
        assert actions(later) == ["inspect", "inspect", "no data", "resume"]


def test_an_inspection_clears_what_it_names_for_good_and_subscribers_hear(assessor):
    notices, due = Notices(10, None), assessor.assess(at(8), [], final=True)
    notices.take_assessment(due)
    assert assessor.take([order := inspection(due, 9, "A:5-17")])
    assert not assessor.take([order])
    cleared = assessor.assess(at(8.001), [], final=True)
    assert actions(cleared) == ["inspect", "resume", "resume", None]
    told = notices.take_assessment(cleared)
    assert {
        (own.content["action"], own.expires_s > order.issued_at.timestamp()) for own in told
    } == {("resume", True)}
    for own in (assessor, restarted(cleared)):
        later = own.assess(at(10), [quake("small", 10, SMALL)], final=True)
        assert actions(later) == ["inspect", "resume", "resume", "resume"]
        assert later.places[1].inspected_at == order.issued_at


def test_an_inspection_does_not_cover_a_later_earthquake(assessor):
    assessor.take([inspection(assessor.assess(at(1), [], final=True), 2, "*")])
    # It began before the record was made, and was assessed only after.
    later = assessor.assess(at(2.01), [quake("next", 1.999, (13, 7, 1, 1))], final=True)
    assert actions(later) == ["inspect", "go slow", "resume", "go slow"]


def test_a_walk_that_began_before_a_weaker_damaging_aftershock_is_refused(assessor):
    assessor.keep(quake("next", 3, (13, 1, 1, 1)))
    made = restarted(assessor.assess(at(4), [], final=True)).assess(at(4), [], final=True)
    assert made.places[0].event_id == "main"
    with pytest.raises(YureError, match="stopped A:0-5 after this inspection began"):
        inspection(made, 5, "A", began=2)
    assert list(inspection(made, 5, "A:5-10", began=2).covers) == ["A:5-10"]


@pytest.mark.parametrize("name", ["B", "A:15-20", "A:1-4"])
def test_an_inspection_where_none_is_due_is_refused(assessor, name):
    with pytest.raises(YureError, match="one is due at A:0-5, A:5-10, A:10-15"):
        inspection(assessor.assess(at(1), [], final=True), 2, name)


def test_what_is_due_is_repeated_before_the_log_forgets_it(assessor):
    service, due = ShakemapService(SETUP), assessor.assess(at(7), [], final=True)
    service.resume_from(due)
    made = [own for hours in range(8, 80) for own in service.step(at(hours), [])]
    assert [list(own.places) for own in made] == [list(due.places)] * 2
    service.controls = Controls((inspection(due, 80, "*"),))
    (cleared,) = service.obey(at(80))
    assert set(actions(cleared)) == {"resume", None}
    assert not [own for hours in range(81, 200) for own in service.step(at(hours), [])]


def test_the_sheet_gives_the_earthquake_the_levels_and_the_stretches(assessor):
    made = assessor.assess(at(1), [], final=True)
    assert restart.stretches(made) == [
        ("A", 0, 10, "inspect"),
        ("A", 10, 15, "no data"),
        ("A", 15, 20, "go slow"),
    ]
    page = restart.page(made)
    assert all(words in page for words in ("<td>6.9<td>&lt;b&gt;Hill<td>main", "<td>6, 12</td>"))
    assert ",6 12,6.9," in restart.table(made)
