"""An earthquake that is felt at as many targets as a system may have."""

import numpy as np
import pytest

from support.alerts import AlertsHarness
from support.cluster import own_settings
from support.streams import site
from support.toy_log import publish
from yure.client import AlertStream
from yure.network.sites import Site

# About as many as ingest accepts at the default size of a message.
MOST_TARGETS = 180_000


def felt_everywhere(count):
    stations = [site("A", 0), site("B", 20)]
    targets = [
        Site(f"target-{k:06}", 35 + k % 400 / 200, 137 + k // 400 / 250) for k in range(count)
    ]
    harness = AlertsHarness(targets, stations=stations)
    harness.predict(*np.linspace(4.5, 6, count + 2))
    return harness.forecast_sva(*[60] * (count + 2))[-1]


def test_a_small_alert_keeps_every_spectrum():
    assert {len(target.sva_cm_s) for target in felt_everywhere(100).targets} == {32}


@pytest.mark.parametrize("count", [100_000, pytest.param(MOST_TARGETS, marks=pytest.mark.long)])
def test_it_reaches_a_consumer_with_spectra_for_the_strongest(kafka, monkeypatch, count):
    settings = own_settings(kafka, mode="replay")
    publish(settings, [felt_everywhere(count)])
    monkeypatch.setenv("YURE_KAFKA__TOPIC_PREFIX", settings.kafka.topic_prefix)
    with AlertStream(kafka.servers, mode="replay") as alerts:
        targets = next(alerts).targets
    assert sum(t.warned and len(t.band_classes) == 7 for t in targets) == count
    assert (len(targets[0].sva_cm_s), len(targets[-1].sva_cm_s)) == (32, 0)
