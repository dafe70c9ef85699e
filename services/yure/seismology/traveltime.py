"""First-arrival times of P and S through a velocity model that varies with depth alone."""

from functools import lru_cache

import numpy as np

from yure.seismology.arrays import Floats, Values
from yure.seismology.geo import EARTH_RADIUS_KM
from yure.seismology.kernels.arrivals import DEPTH_NODES_KM, DISTANCE_NODES_KM, look_up_all
from yure.seismology.velocity import JAPAN, VelocityModel

# Thin enough that head waves along the layers stand in for rays turning in a gradient.
_LAYER_EDGES_KM = np.linspace(0, 30, 601) ** 2
_TAKE_OFF_SINES = np.sin(np.linspace(0, np.pi / 2, 120))


class TravelTimes:
    def __init__(self, model: VelocityModel = JAPAN) -> None:
        self.p_table_s = _first_arrivals_s(tuple(model.depth_km), tuple(model.vp_km_s))
        self.s_table_s = _first_arrivals_s(tuple(model.depth_km), tuple(model.vs_km_s))

    def p_s(self, depth_km: Values, epicentral_km: Values) -> Floats:
        return _interpolate(self.p_table_s, depth_km, epicentral_km)

    def s_s(self, depth_km: Values, epicentral_km: Values) -> Floats:
        return _interpolate(self.s_table_s, depth_km, epicentral_km)


def _interpolate(table_s: Floats, depth_km: Values, epicentral_km: Values) -> Floats:
    depths, distances = np.broadcast_arrays(depth_km, epicentral_km)
    flat = (np.array(values, dtype=np.float64).ravel() for values in (depths, distances))
    return look_up_all(table_s, *flat).reshape(depths.shape)


@lru_cache(4)
def _first_arrivals_s(
    model_depth_km: tuple[float, ...], velocity_km_s: tuple[float, ...]
) -> Floats:
    """The table of T = tau(p) + p x (Shearer 2009, chapter 4), in a flattened Earth."""
    edges_km = _LAYER_EDGES_KM
    middle_km = (edges_km[:-1] + edges_km[1:]) / 2
    flattening = EARTH_RADIUS_KM / (EARTH_RADIUS_KM - middle_km)
    thickness_km = np.diff(edges_km) * flattening
    slowness = 1 / (np.interp(middle_km, model_depth_km, velocity_km_s) * flattening)

    # Row k is the ray that runs along layer k; column j sums the layers above edge j.
    vertical = np.sqrt(np.maximum(slowness**2 - slowness[:, None] ** 2, 0))
    tangent = np.divide(slowness[:, None], vertical, np.zeros_like(vertical), where=vertical > 0)
    tau_s, run_km = (
        np.pad(np.cumsum(rate * thickness_km, axis=1), ((0, 0), (1, 0)))
        for rate in (vertical, tangent)
    )
    refractors = np.flatnonzero(slowness <= np.minimum.accumulate(slowness))

    rows = []
    for source in np.abs(edges_km - DEPTH_NODES_KM[:, None]).argmin(axis=1):
        ray = _TAKE_OFF_SINES[:, None] * slowness[: max(source, 1)].min()
        upward_tau_s = np.sqrt(slowness[:source] ** 2 - ray**2) @ thickness_km[:source]
        direct_s = (upward_tau_s[:, None] + ray * DISTANCE_NODES_KM).max(axis=0)

        below = refractors[refractors >= source]
        head_tau_s = 2 * tau_s[below, below] - tau_s[below, source]
        critical_km = 2 * run_km[below, below] - run_km[below, source]
        head_s = head_tau_s[:, None] + slowness[below, None] * DISTANCE_NODES_KM
        head_s[critical_km[:, None] > DISTANCE_NODES_KM] = np.inf
        rows.append(np.minimum(direct_s, head_s.min(axis=0, initial=np.inf)))
    return np.array(rows)
