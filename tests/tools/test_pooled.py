"""`yure score` on many earthquakes."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from support import quakes
from support.command import yure_command
from support.streams import CENTRE, START_MS
from yure.formats.catalogue import CatalogueEntry
from yure.model.settings import Settings
from yure.tools.metered import Telemetry
from yure.tools.scoring import flaws, page, pooled
from yure.tools.scoring.earthquake import prepare

NETWORK = quakes.grid(4, 4)
TRUTH = CatalogueEntry(START_MS + 4000, *CENTRE, 12, 6.5)
NAME = "<script>$x^$"


@cache
def shaken():
    return quakes.shake(NETWORK, [quakes.Quake(6.5, at_s=4)], 25)


@cache
def past():
    records = quakes.recording(NETWORK, shaken())
    return prepare(NAME, records, TRUTH, Settings(), {(NAME, "S005"): np.nan})


@cache
def reports(telemetry=None):
    return past().reports(Settings(), telemetry or Telemetry(), range(len(NETWORK)))


def essence(alerts):
    return [(a.issued_at, a.kind, a.max_intensity, a.source) for a in alerts]


def test_a_thinning_of_what_was_metered_once_equals_a_replay_of_those_stations():
    kept = flaws.thinned(len(NETWORK), 1)
    real = quakes.run(quakes.recording(NETWORK[kept], shaken()[kept]))
    assert real.warnings
    assert essence(past().reports(Settings(), Telemetry(), kept)) == essence(real.alerts)


def test_thinnings_keep_30_to_80_percent_and_five_at_least():
    sizes = [len(flaws.thinned(100, seed)) for seed in range(200)]
    assert 30 <= min(sizes) < 33 < 77 < max(sizes) <= 80
    assert min(len(flaws.thinned(8, seed)) for seed in range(20)) == 5


def test_telemetry_delays_the_warning():
    prompt, delayed, packed = (
        flaws.outcome(reports(link), TRUTH, past().intensity, None).warning_s
        for link in (Telemetry(), Telemetry(delay_s=1.5), Telemetry(packet_s=1))
    )
    assert delayed - prompt == pytest.approx(1.5, abs=0.2)
    assert 0.1 < packed - prompt < 1.1


@pytest.mark.parametrize(
    ("flaw", "spoil"),
    [
        ("split", lambda a: {"event_id": "other"}),
        ("cancelled", lambda a: {"kind": "cancel"}),
        ("overshoot", lambda a: {"source": replace(a.source, magnitude=7.21)}),
        ("astray", lambda a: {"source": replace(a.source, latitude=CENTRE[0] + 0.46)}),
    ],
)
def test_each_flaw_of_a_report_is_seen(flaw, spoil):
    last, felt = reports()[-1], past().intensity
    assert flaws.outcome(reports(), TRUTH, felt, None).flaws == ()
    spoilt = [*reports(), replace(last, **spoil(last))]
    assert flaws.outcome(spoilt, TRUTH, felt, None).flaws == (flaw,)


def test_missed_and_false_warnings_are_seen():
    assert flaws.outcome([], TRUTH, np.array([5.0, np.nan]), None).flaws == ("missed",)
    assert flaws.outcome(reports(), TRUTH, np.array([3.4]), None).flaws == ("false",)


def test_a_record_that_is_no_truth_is_not_judged_and_names_stay_text():
    experiment = pooled.Experiment(Settings(), [TRUTH], seeds=())
    scored = [pooled.score(past(), experiment)]
    assert sorted(scored[0].verdicts.id) == [f"S{k:03}" for k in range(16) if k != 5]
    html = page.render(pooled.summary(scored, experiment), scored)
    assert "<script" not in html
    assert html.count("&lt;script&gt;$x^$") >= 2


@pytest.mark.long
def test_the_command_pools_archives_and_names_what_it_cannot_score(data, tmp_path):
    world = data / "world"
    paths = [world / f"{name}.tar.gz" for name in ("2020-mexico-0330", "2022-chihshang")]
    options = "--catalogue", world / "catalogue.csv", "--out", tmp_path
    done = yure_command("score", *paths, data / "events/2025-ariake.tar.gz", *options)
    assert "2025-ariake.tar.gz: the catalogue has no earthquake" in done.stderr
    skill = json.loads((tmp_path / "skill.json").read_text())
    assert [own["event"] for own in skill["events"]] == ["2020-mexico-0330", "2022-chihshang"]
    assert skill["pooled"]["flawless"] == {"share": 1, "of": 10}
    assert skill["pooled"]["recall"]["of"] == 15
    assert (tmp_path / "skill.txt").read_text() in done.stdout
    shown = (tmp_path / "skill.html").read_text()
    assert "2025-ariake.tar.gz<td>the catalogue has no earthquake" in shown
    with_blind = skill["pooled"]["in_time_with_blind_zone"]
    assert f"Warning time at the {with_blind['of']} strongly shaken places" in shown
    assert f"2022-chihshang with {with_blind['share']:.0%} of {with_blind['of']}" in shown
