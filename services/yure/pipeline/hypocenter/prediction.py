"""What is predicted from a source."""

from dataclasses import replace

import numpy as np

from yure.model.messages import Bulletin, Issuance, Prediction, Source
from yure.model.setup import Setup
from yure.seismology.traveltime import TravelTimes

# A placeholder stands at the first station, and JMA's PLUM reaches this far from it.
_PLACEHOLDER_KM = 30.0
# So that rounding cannot leave a region just short of its class.
_ROUNDING = 1e-4


def from_source(setup: Setup, times: TravelTimes, source: Source) -> Prediction:
    """JMA's method."""
    epicentral_km = setup.sites.distance_km(source.latitude, source.longitude)
    return Prediction(
        "hypocenter",
        np.arange(len(setup.sites), dtype=np.int32),
        setup.predicted_intensity(source.point, epicentral_km),
        s_travel_s=times.s_s(source.depth_km, epicentral_km).astype(np.float32),
        source=source,
    )


def from_placeholder(setup: Setup, source: Source, bulletin: Bulletin) -> Prediction:
    """With no hypocentre to compute from, JMA's own classes are all there is."""
    intensity = np.full(len(setup.sites), np.nan, np.float32)
    if bulletin.max_intensity is not None:
        near = setup.sites.distance_km(source.latitude, source.longitude) <= _PLACEHOLDER_KM
        intensity[near] = bulletin.max_intensity
    stated = {region.id: region.intensity for region in bulletin.regions}
    for region in setup.regions:
        if (own := stated.get(region.id)) is not None:
            intensity[region.sites] = own
    site = np.flatnonzero(~np.isnan(intensity)).astype(np.int32)
    return Prediction("jma", site, intensity[site], source=source)


def from_telegram(
    setup: Setup, times: TravelTimes, source: Source, bulletin: Bulletin, issuance: Issuance
) -> list[Prediction]:
    """Where JMA warns, its class is a floor: it has stations, and PLUM, that a hypocentre lacks."""
    if bulletin.magnitude is None:
        return [replace(from_placeholder(setup, source, bulletin), issuance=issuance)]
    own = from_source(setup, times, source)
    raised = np.full(len(setup.sites), np.nan, np.float32)
    stated = {r.id: r.intensity for r in bulletin.regions if r.id in issuance.warned_regions}
    for region in setup.regions:
        within = np.nan_to_num(own.intensity[region.sites])
        if (short := (stated.get(region.id) or 0) - within.max()) > 0:
            raised[region.sites] = np.fmax(raised[region.sites], within + short + _ROUNDING)
    site = np.flatnonzero(~np.isnan(raised)).astype(np.int32)
    floor = Prediction("jma", site, raised[site], source=source, issuance=issuance)
    return [replace(own, issuance=issuance), floor]
