"""A mute on a live cluster."""

import time

import pytest

from support.cluster import kill, logged
from support.command import yure_command
from support.stage import Stage
from yure.model.clock import to_ms
from yure.model.controls import Control
from yure.model.messages import WaveformFrame
from yure.model.setup import Setup

MUTE_S = 100


@pytest.mark.long
def test_a_mute_survives_the_killing_of_every_service_and_lapses_on_time(
    ridgecrest, kafka, postgis, tmp_path
):
    with Stage(ridgecrest, kafka, postgis, tmp_path, 1) as stage:
        settings = stage.settings
        words = "mute", "--area", "35.77,-117.6,33", "--for", f"{MUTE_S}s", "--reason", "works"
        print(yure_command(*words, env=settings.as_environment()).stdout)
        for service in stage.running.values():
            kill(service)
        for service in stage.running.values():
            service.start()
        stage.settle()
        (mute,) = logged(settings, Control)
        until_s = mute.until.timestamp()
        assert time.time() < until_s - 10, "the restart took too long to show anything"
        performance = stage.perform(seconds=8, lead_s=int(until_s - time.time()) - 4)
        performance.wait_until(9)
        setup = logged(settings, Setup)[-1]
        muted = mute.muted_stations(setup)
        heard_ms = [
            [f.stamp.clock_ms for f in logged(settings, WaveformFrame) if own[f.station].any()]
            for own in (muted, ~muted)
        ]
    assert min(heard_ms[1]) < to_ms(mute.until) - 3000
    assert 0 <= min(heard_ms[0]) - to_ms(mute.until) <= 500
