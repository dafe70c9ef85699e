"""A made-up region whose terms are known, and what its network would have recorded."""

import json
from dataclasses import dataclass, field

import numpy as np

from support.command import yure_command
from support.streams import position
from yure.formats.catalogue import CatalogueEntry
from yure.formats.tables import write_table
from yure.model.clock import to_datetime, to_iso
from yure.network.sites import Site, points_of
from yure.seismology.field.estimate import Field
from yure.seismology.field.points import NO_READINGS
from yure.seismology.field.prior import Prior
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.measures import METERED, PGA, PGV, SPECTRAL
from yure.seismology.source import PointSource

MODELS, MEASURES = Ensemble(), (PGA, PGV, *SPECTRAL)
_RNG = np.random.default_rng(0)
OFFSETS_KM = _RNG.uniform(-80, 80, (40, 2))
SITES = [Site(f"S{k}", *np.round(position(*at), 4).tolist()) for k, at in enumerate(OFFSETS_KM)]
# In the logarithm of amplitude. The east is soft, and each site has something of its own.
TERMS = 0.4 * np.tanh(OFFSETS_KM[:, 0] / 20) + _RNG.normal(0, 0.2, len(SITES))
TERMS -= TERMS.mean()
WEEK_MS, START_MS = 7 * 86_400_000, 1_577_836_800_000


@dataclass
class Region:
    # What every logarithm has beyond the default models', besides the stations' terms.
    level: float = -0.8
    terms: np.ndarray = field(default_factory=TERMS.copy)
    count: int = 40
    first: int = 0
    magnitudes: tuple = (4, 5)

    def __post_init__(self):
        rng, self.quakes, ln = np.random.default_rng(self.first), [], []
        for k in range(self.first, self.first + self.count):
            at, mw = position(*rng.uniform(-90, 90, 2)), round(rng.uniform(*self.magnitudes), 1)
            self.quakes.append(CatalogueEntry(START_MS + k * WEEK_MS, *at, 10, mw, f"q{k}"))
            errors = rng.normal(0, 0.15) + rng.normal(0, 0.15, (len(SITES), 1))
            ln.append(
                modelled(PointSource(*at, 10, mw)) + self.level + self.terms[:, None] + errors
            )
        # By earthquake, station and measure.
        self.peaks = np.exp(ln)

    def write(self, folder, ids=None):
        """Returns the options that name its files."""
        folder.mkdir(exist_ok=True)
        rows = (
            (quake.name, name, site.latitude, site.longitude, *own)
            for quake, peaks in zip(self.quakes, self.peaks.tolist(), strict=True)
            for name, site, own in zip(ids or [s.id for s in SITES], SITES, peaks, strict=True)
        )
        write_table(folder / "peaks.csv", ("event", "id", "latitude", "longitude", *MEASURES), rows)
        rows = (
            (q.name, to_iso(to_datetime(q.origin_ms)), q.latitude, q.longitude, 10, q.magnitude)
            for q in self.quakes
        )
        titles = "event", "origin_time", "latitude", "longitude", "depth_km", "magnitude"
        write_table(folder / "catalogue.csv", titles, rows)
        return "--peaks", folder / "peaks.csv", "--catalogue", folder / "catalogue.csv"

    def calibrate(self, folder, *options, ids=None):
        """Returns the checks by quantity."""
        yure_command("calibrate", *self.write(folder, ids), "--out", folder / "out", *options)
        checks = json.loads((folder / "out/errors.json").read_text())
        return {own["quantity"]: own for own in checks}


def modelled(source, sites=SITES):
    """By site, the logarithms of `MEASURES` that Yure predicts by default."""
    estimate, places = Field(NO_READINGS, Prior(MODELS, source), METERED), points_of(sites)
    ln = estimate.ln_at(places, estimate.at(places).mean)[0]
    return ln[:, [METERED.index(name) for name in MEASURES]]
