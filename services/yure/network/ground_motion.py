"""The user's own ground-motion model, and grid of Vs30."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from yure.errors import YureError, remarks
from yure.formats import geotiff
from yure.formats.tables import read_table
from yure.model.settings import Settings
from yure.network.sites import Site, positions
from yure.seismology.gmm.boore_2014 import ROCK_M_S
from yure.seismology.gmm.table import MotionTable
from yure.seismology.grid import Grid, Vs30Grid
from yure.seismology.measures import PGA, PGV, TABLED

_MEASURES = PGA, PGV, *TABLED
_MOST_ROWS = 100_000
# About that of the published models.
_USUAL_SIGMA = 0.7
_VS30_RANGE_M_S = 30, 4000
# A shakemap seldom reaches further from the stations.
_MARGIN_KM = 200.0


def read_motion_table(settings: Settings) -> MotionTable | None:
    path = settings.network.ground_motion_table
    is_used = any(own.get("table") for own in settings.ground_motion.weights.values())
    if not path:
        if is_used:
            raise YureError("ground_motion names the model table; give network.ground_motion_table")
        return None
    if not is_used:
        raise YureError(f"{path}: no setting uses it; write ground_motion.crustal = {{table = 1}}")
    rows = read_table(path, ("magnitude", "rrup_km"), (*_MEASURES, "sigma", "avs30"), _MOST_ROWS)
    if not (measures := tuple(name for name in _MEASURES if rows[0].cells.get(name))):
        raise YureError(f"{path}: no column named {PGA}, {PGV}, or like sa0.3_gal")
    medians: dict[tuple[float, float], list[float]] = {}
    for row in rows:
        node = row.number("magnitude", 2, 10), row.number("rrup_km", 0, 5000)
        if node in medians:
            raise row.fault(f"M{node[0]:g} at {node[1]:g} km is given twice")
        medians[node] = [row.number(name, 1e-12, 1e5) for name in measures]
    magnitudes, distances_km = (sorted(set(own)) for own in zip(*medians, strict=True))
    if min(len(magnitudes), len(distances_km)) < 2:
        raise YureError(f"{path}: it needs two magnitudes and two distances at least")
    nodes = ((magnitude, km) for magnitude in magnitudes for km in distances_km)
    if lacking := next((node for node in nodes if node not in medians), None):
        raise YureError(f"{path}: it has no row for M{lacking[0]:g} at {lacking[1]:g} km")
    if len(grounds := {row.optional("avs30", *_VS30_RANGE_M_S) for row in rows} - {None}) > 1:
        raise YureError(f"{path}: its rows must all be for one vs30")
    sigmas = [own for row in rows if (own := row.optional("sigma", 0.05, 2))] or [_USUAL_SIGMA]
    return MotionTable(
        np.array(magnitudes),
        np.array(distances_km),
        measures,
        np.log([medians[node] for node in sorted(medians)]).ravel(),
        np.full(len(measures), np.mean(sigmas)),
        next(iter(grounds), None) or ROCK_M_S,
    )


def read_vs30(path: Path | None, sites: Sequence[Site]) -> Vs30Grid | None:
    """The part of it that is around the sites."""
    if not (path and sites):
        return None
    around = Grid.around(*positions(sites), _MARGIN_KM, _MARGIN_KM, 4)
    grid, vs30_m_s = geotiff.read_within(path, around)
    known = vs30_m_s[vs30_m_s > 0]
    if len(known) and not _VS30_RANGE_M_S[0] <= np.median(known) <= _VS30_RANGE_M_S[1]:
        raise YureError(
            f"{path}: its values must be Vs30 in m/s, and are about {np.median(known):g}"
        )
    vs30_m_s[~((vs30_m_s >= _VS30_RANGE_M_S[0]) & (vs30_m_s <= _VS30_RANGE_M_S[1]))] = np.nan
    ground = Vs30Grid(grid, vs30_m_s)
    if lacking := int(np.isnan(ground.at(*positions(sites))).sum()):
        remarks.warning("%s: it has no value at %d of %d places", path, lacking, len(sites))
    return ground
