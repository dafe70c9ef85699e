"""Stations' peaks as rows of a table, which a replay writes and the archive keeps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from yure.model.messages import PeakFrame
from yure.model.setup import Sites
from yure.seismology.long_period import BANDS
from yure.seismology.measures import LEARNT

FILE = "peaks.csv"
SOURCE = "source_latitude", "source_longitude", "depth_km", "magnitude"
SVA = tuple(f"sva_{band}s_cm_s" for band in range(1, BANDS + 1))
VALUES = (*LEARNT, *SVA, "noise_intensity", "p_time_s", "pmax_gal", "station_magnitude")
COLUMNS = ("event", "origin_time", *SOURCE, "id", "latitude", "longitude", "clipped", *VALUES)


def rows_of(frame: PeakFrame, sites: Sites) -> Iterator[dict[str, Any]]:
    source, picked = frame.source, (frame.p_time_s, frame.pmax_gal, frame.magnitude)
    table = np.c_[(frame.intensity, frame.peaks, frame.sva_cm_s, frame.noise_intensity, *picked)]
    about = source.id, source.origin_time, *(round(own, 4) for own in source.point.numbers.values())
    for k, is_clipped, own in zip(frame.station, frame.is_clipped.tolist(), table, strict=True):
        site = sites.id[k], float(sites.latitude[k]), float(sites.longitude[k]), is_clipped
        values = (None if np.isnan(value) else float(f"{value:.5g}") for value in own)
        yield dict(zip(COLUMNS, (*about, *site, *values), strict=True))
