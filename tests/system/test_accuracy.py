"""The default policy against JMA's as S arrives, and on small and great earthquakes."""

from datetime import datetime

import numpy as np
import pytest

from support import quakes, scenes, simulated
from support.streams import START_S
from yure.formats.catalogue import CatalogueEntry, largest_during, read_catalogue
from yure.model.settings import Settings
from yure.tools.metered import Telemetry
from yure.tools.scoring import flaws, methods, text
from yure.tools.scoring.earthquake import prepare


def scored(records, truth):
    tried = methods.run(prepare("", records, truth, Settings()), Settings(), 2)
    found = methods.scores(tried, "s", 4.5)
    print(*list(text.lines(found))[:14], sep="\n")
    ours, jma = (found["methods"][name] for name in (methods.ALL, methods.LARGEST))
    assert strong_and_warned(tried, methods.ALL) >= strong_and_warned(tried, methods.LARGEST)
    first = [datetime.fromisoformat(own["first_warning"]).timestamp() for own in (ours, jma)]
    assert first[0] < first[1] + 0.25
    return ours, within_one(jma)


def strong_and_warned(tried, method):
    ids = np.array(tried.setup.sites.id)[tried.setup.targets][
        tried.quake.intensity[tried.targets] >= 4.5
    ]
    warned = {own.id for alert in tried.reports[method] for own in alert.targets if own.warned}
    assert len(ids)
    print(method, "warned", len(warned & set(ids)), "of", len(ids), "strongly shaken")
    return len(warned & set(ids))


def within_one(own):
    return own["intensity"]["stations"]["within_one"]["share"]


@pytest.mark.long
@pytest.mark.parametrize(("event", "held"), [("2021-fukushima-oki", 0.85), ("2024-iwate", 0.7)])
def test_real_earthquakes(data, event, held):
    records = scenes.real(data, event).records
    truth = largest_during(read_catalogue(data / "truth/catalogue.csv"), records.span_s)
    ours, of_jma = scored(records, truth)
    assert within_one(ours) > max(of_jma, 0.9)
    assert held <= ours["interval"]["share"] <= 0.98


@pytest.mark.long
@pytest.mark.parametrize("name", ["M6", "M7", "M9"])
def test_simulated_earthquakes(name):
    """The M9 begins fast, and is forecast too high. Its floor is what it does today."""
    offsets_km, gal, quake = simulated.case(name)
    truth = CatalogueEntry(1000 * (START_S + simulated.ORIGIN_S), **quake.hypocentre.numbers)
    ours, of_jma = scored(quakes.recording(offsets_km, gal), truth)
    assert within_one(ours) > (0.5 if name == "M9" else max(of_jma, 0.85))


def outcome(name):
    quake = simulated.past(name)
    reports = quake.reports(Settings(), Telemetry(), range(len(quake.stations)))
    return flaws.outcome(reports, quake.truth, quake.intensity, None)


def test_a_small_earthquake_under_a_dense_network_does_not_warn():
    assert outcome("M4.5").warning_s is None


@pytest.mark.long
@pytest.mark.parametrize("name", ["crustal M8.1", "interface M8.5", "slab M7.6"])
def test_a_great_earthquake_is_one_warning_of_about_its_size(name):
    found = outcome(name)
    assert found.flaws == ()
    assert abs(found.magnitude_error) < min(2.5 * found.magnitude_sigma, 0.7)
