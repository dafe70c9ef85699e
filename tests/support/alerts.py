"""The alerts service, fed by hand."""

import numpy as np

from support.sources import ownership, source
from support.streams import site, stamp
from yure.model import bits
from yure.model.messages import Alert, LevelTrigger, Observation, Prediction, PredictionFrame
from yure.model.settings import Settings
from yure.network.description import build_setup
from yure.pipeline.alerts.service import AlertsService

STATIONS = [site("A", 0), site("B", 20), site("C", 60), site("far", 600)]


class AlertsHarness:
    """One second at a time."""

    def __init__(self, targets=(), areas=(), stations=STATIONS, **rules):
        settings = Settings(alerts=rules)
        self.setup = build_setup(stations, targets, areas, settings=settings)
        self.service = AlertsService(self.setup)
        self.now_s = 0.0
        self.version = 0
        self.working = np.ones(len(stations), bool)
        # Each source's stations. With none, the tracker is silent.
        self.owners = None

    def frames(self, *predictions, service="hypocenter", after_s=1.0, peaks=()):
        self.now_s += after_s
        observed = tuple(p for p in predictions if isinstance(p, Observation))
        proper = tuple(p for p in predictions if isinstance(p, Prediction))
        now, owners = stamp(self.now_s), self.owners and ownership(len(self.working), **self.owners)
        news = proper, 0, observed, bits.packed(self.working), owners
        return now, [PredictionFrame(now, service, *news, station_peaks=peaks)]

    def tick(self, *predictions, **how):
        out = self.service.step(*self.frames(*predictions, **how))
        return [message for message in out if isinstance(message, Alert)]

    def located(self, *intensities, s_travel_s=10.0, **changes):
        self.version += 1
        count = len(self.setup.sites)
        by_site = np.zeros(count, np.float32)
        by_site[: len(intensities)] = intensities
        travel = np.full(count, s_travel_s, np.float32)
        found = source(version=self.version, **changes)
        return Prediction("hypocenter", np.arange(count), by_site, s_travel_s=travel, source=found)

    def predict(self, *intensities, after_s=1.0, **changes):
        return self.tick(self.located(*intensities, **changes), after_s=after_s)

    def shake(self, method, by_site, station=0):
        rows = np.array(list(by_site)), np.array(list(by_site.values()), np.float32)
        if method == "level":
            return self.tick(LevelTrigger(*rows), service="plum")
        service = "mp" if method == "onsite" else "plum"
        return self.tick(Prediction(method, *rows, np.full(len(by_site), station)), service=service)

    def forecast_sva(self, *sva_cm_s):
        spectra = np.outer(sva_cm_s, np.linspace(1, 0.1, 32)).astype(np.float32)
        sites, unknown = np.arange(len(spectra)), np.full(len(spectra), np.nan, np.float32)
        found = source(version=self.version, magnitude=3.0)
        return self.tick(Prediction("longperiod", sites, unknown, sva_cm_s=spectra, source=found))

    def wait(self, seconds):
        return [alert for _ in range(seconds) for alert in self.tick(service="plum")]
