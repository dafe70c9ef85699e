"""The real earthquakes that sequences are made from, each record on one time axis."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from yure.formats.catalogue import CatalogueEntry, read_catalogue
from yure.model.settings import Settings
from yure.pipeline.ingest.playback import Playback
from yure.seismology import geo
from yure.seismology.traveltime import TravelTimes
from yure.tools.observed import StationObservations
from yure.tools.replay import load
from yure.tools.scoring.earthquake import read_truths

# Each record is kept from this long before the origin, and for so long after it.
BEFORE_S, AFTER_S = 10, 200
# A record must begin this long before P, so that it can be faded in.
_LEAD_S = 1.0
_FADE_IN_S, _FADE_OUT_S = 0.5, 10


@dataclass(frozen=True)
class Records:
    """One earthquake's sound stations, nearest first."""

    truth: CatalogueEntry
    offsets_km: np.ndarray
    gal: np.ndarray
    noise_gal: np.ndarray

    @property
    def away_km(self):
        return np.linalg.norm(self.offsets_km, axis=1)


@cache
def records(data, name):
    entries = (
        e for own in ("world", "truth") for e in read_catalogue(data / own / "catalogue.csv")
    )
    truth = next(entry for entry in entries if entry.name == name)
    setup, stretches = _aligned(next(data.glob(f"*/{name}.tar.gz")))
    plane = geo.LocalPlane(geo.unit_vectors(truth.latitude, truth.longitude))
    offsets_km = plane.project_km(setup.station_vectors)
    away_km = np.linalg.norm(offsets_km, axis=1)
    p_s = TravelTimes().p_s(truth.depth_km, away_km)
    truths, kept = read_truths(data / "world/stations.csv"), {}
    for station, first_tick, gal in stretches:
        start_s = first_tick / 100 - truth.origin_ms / 1000
        quiet = round(100 * (p_s[station] - start_s))
        is_sound = not np.isnan([truths.get((name, setup.sites.id[station])) or 0, gal.sum()]).any()
        if is_sound and 100 * _LEAD_S <= quiet < len(gal) - 1000:
            kept[station] = _faded(gal, start_s), _noise_gal(gal[:quiet])
    order = sorted(kept, key=away_km.__getitem__)[:120]
    gal, noise_gal = zip(*(kept[station] for station in order), strict=True)
    return Records(truth, offsets_km[order], np.array(gal), np.array(noise_gal))


def _aligned(path):
    settings = Settings(guards={"screen": False})
    setup, recording = load([path], settings, lambda _: None)
    playback, observed = Playback(setup, recording, "replay"), StationObservations(setup)
    while frames := playback.advance(events_open=False):
        observed.take(frames[0])
    return setup, observed.records


def _faded(gal, start_s):
    """So that neither end of a triggered record is an edge."""
    first = round(100 * (start_s + BEFORE_S))
    gal = gal[max(-first, 0) : 100 * (BEFORE_S + AFTER_S) - first]
    age_s = np.arange(len(gal)) / 100
    fading = np.minimum(age_s / _FADE_IN_S, 1) * np.minimum(age_s[::-1] / _FADE_OUT_S, 1)
    whole = np.zeros((100 * (BEFORE_S + AFTER_S), 3), np.float32)
    whole[max(first, 0) :][: len(gal)] = gal * fading[:, None]
    return whole


def _noise_gal(before_p):
    """From the first half, since a clock may be early; and no less than a good sensor's."""
    return max(float(before_p[: len(before_p) // 2, 2].std()), 0.005)
