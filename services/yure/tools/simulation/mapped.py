"""An earthquake for each stretch of each mapped fault."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from yure.errors import YureError
from yure.formats.faults import read_faults
from yure.seismology import geo
from yure.seismology.fault_map import FaultMap
from yure.seismology.field.rupture import usual_magnitude
from yure.text import read_text
from yure.tools.simulation.faults import Plan, SimulatedEarthquake

# A shorter fault makes less than about M6.3, which a point source describes as well.
_SHORTEST_KM, _LONGEST_KM = 18.0, 500.0
# The simulator's faults are flat, so a trace is cut where it bends by this share of its length.
_BEND_SHARE = 0.1
_TOP_KM, _BOTTOM_KM = 2.0, 18.0


def is_geojson(path: Path) -> bool:
    return read_text(path).lstrip().startswith("{")


def read_plan(path: Path, area: str | None) -> Plan:
    try:
        south, west, north, east = map(float, (area or "").split(","))
    except ValueError:
        raise YureError(
            "traces need an --area of south, west, north and east, like 34,134,36,136"
        ) from None
    faults = read_faults(path)
    inside = (south <= faults.latitude) & (faults.latitude <= north)
    inside &= (faults.longitude - west) % 360 <= (east - west) % 360
    chosen = np.flatnonzero(np.add.reduceat(inside, faults.size.cumsum() - faults.size))
    if not (quakes := tuple(quake for k in chosen.tolist() for quake in earthquakes(faults, k))):
        raise YureError(f"{path}: no fault of {_SHORTEST_KM:g} km or more lies in {area}")
    return Plan(earthquakes=quakes)


def earthquakes(faults: FaultMap, trace: int) -> Iterator[SimulatedEarthquake]:
    own = slice(faults.size[:trace].sum(), faults.size[: trace + 1].sum())
    vectors = geo.unit_vectors(faults.latitude[own], faults.longitude[own])
    plane = geo.LocalPlane(vectors[len(vectors) // 2])
    line = shapely.LineString(plane.project_km(vectors))
    corners_km = shapely.get_coordinates(
        line.simplify(_BEND_SHARE * line.length).segmentize(_LONGEST_KM)
    )
    azimuth = np.radians(faults.dip_azimuth_deg[trace])
    # With no side to dip to, it stands upright under its trace.
    dip_deg = 90.0 if np.isnan(azimuth + faults.dip_deg[trace]) else faults.dip_deg[trace]
    tall_km = max(np.nan_to_num(faults.bottom_km[trace], nan=_BOTTOM_KM) - _TOP_KM, 1.0)
    for part, (begin_km, end_km) in enumerate(pairwise(corners_km), 1):
        if (length_km := float(np.hypot(*(end_km - begin_km)))) >= _SHORTEST_KM:
            strike = np.arctan2(*(end_km - begin_km))
            strike += np.pi * (np.sin(azimuth - strike) < 0)
            across_km = (_TOP_KM + tall_km / 2) / np.tan(np.radians(dip_deg))
            down_dip = np.array([np.cos(strike), -np.sin(strike)])
            centre_km = (begin_km + end_km) / 2 + across_km * down_dip
            latitude, longitude = plane.position(centre_km)
            yield SimulatedEarthquake(
                name=f"trace-{trace}-{part}",
                latitude=latitude,
                longitude=longitude,
                mw=usual_magnitude(length_km),
                top_km=_TOP_KM,
                length_km=length_km,
                width_km=min(tall_km / np.sin(np.radians(dip_deg)), 300),
                strike_deg=np.degrees(strike) % 360,
                dip_deg=dip_deg,
            )
