"""The distances that the models take: to a rupture that is known, or to those that are likely."""

from dataclasses import dataclass

import numpy as np
import shapely

from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.seismology.gmm.interface import Shock

# Intercept and slope on Mw, of log length and of log width (Strasser et al. 2010).
_SIZES = {
    "interface": ((-2.477, 0.585), (-0.882, 0.351)),
    "slab": ((-2.350, 0.562), (-1.058, 0.356)),
}
# From thrusts to strike-slip faults; the shallow part of a plate boundary; faults within a slab.
_DIPS_DEG = {"crustal": (35, 90), "interface": (10, 25), "slab": (30, 80)}
# In the crust, log area is Mw less this (Leonard 2010). A rupture there is half as long again as it
# is wide, until it fills the crust down to about this depth.
_CRUST_AREA_MW, _CRUST_BOTTOM_KM = 4.0, 17.0
_DRAWS, _GROUPS = 128, 4
# An even sequence in four dimensions: the azimuth, the dip, and where on the fault it began.
_EVEN = (np.sqrt([[2], [3], [5], [7]]) * np.arange(1, _DRAWS + 1)) % 1


def likely_distances_km(shock: Shock, away_km: Floats, is_line: bool) -> tuple[Floats, Floats]:
    """Rjb and Rrup, by site and for a few equally likely ruptures, from the nearest.

    The rupture is a rectangle of the usual size that holds the hypocentre. The sites are so far
    from the epicentre, and it has any strike; or so far from its line, and square to it.
    """
    turn, steepness, along, down = _EVEN
    dip = np.radians(np.interp(steepness, (0, 1), _DIPS_DEG[shock.setting]))
    if shock.setting == "crustal":
        # The area follows the magnitude, so what a fault cannot have in width it has in length.
        area_km2 = 10 ** (shock.mw - _CRUST_AREA_MW)
        width_km = np.minimum(np.sqrt(area_km2 / 1.5), _CRUST_BOTTOM_KM / np.sin(dip))
        length_km = area_km2 / width_km
    else:
        length_km, width_km = (10 ** (a + b * shock.mw) for a, b in _SIZES[shock.setting])
    # A plate boundary dips towards the land, where the sites are.
    azimuth = np.pi * turn * (1 if shock.setting == "interface" else 2)
    if is_line:
        azimuth = np.where(azimuth < np.pi, 0.5, 1.5) * np.pi
    # How far it reaches up the dip from the hypocentre. It stops at the surface.
    up_km = np.minimum(down * width_km, shock.depth_km / np.sin(dip))
    x_km, y_km = (away_km[:, None] * f(azimuth) for f in (np.cos, np.sin))

    def beyond(at_km: Floats, low_km: Floats, high_km: Floats) -> Floats:
        return np.asarray(np.maximum(np.maximum(low_km - at_km, at_km - high_km), 0))

    past_end_km = beyond(x_km, -along * length_km, (1 - along) * length_km)
    cos, sin = np.cos(dip), np.sin(dip)
    rjb_km2 = past_end_km**2 + beyond(y_km, -up_km * cos, (width_km - up_km) * cos) ** 2
    past_edge_km = beyond(y_km * cos - shock.depth_km * sin, -up_km, width_km - up_km)
    rrup_km2 = past_end_km**2 + past_edge_km**2 + (y_km * sin + shock.depth_km * cos) ** 2
    rjb_km, rrup_km = (
        np.sqrt(np.sort(own)).reshape(len(own), _GROUPS, -1).mean(axis=2)
        for own in (rjb_km2, rrup_km2)
    )
    return rjb_km, rrup_km


@dataclass(frozen=True)
class RuptureSurface:
    """Flat patches. `corners` is by patch and corner: latitude, longitude and depth in km."""

    corners: Floats

    def distances_km(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Rjb and Rrup."""
        on_earth = geo.unit_vectors(self.corners[..., 0], self.corners[..., 1])
        plane = geo.LocalPlane(on_earth[0, 0])
        flat_km, at_km = plane.project_km(on_earth), plane.project_km(vectors)
        outline = shapely.union_all(shapely.convex_hull(shapely.multipoints(flat_km)))
        solid_km, sites_km = (
            np.dstack([flat_km, self.corners[..., 2]]),
            np.pad(at_km, [(0, 0), (0, 1)]),
        )
        rrup_km = np.full(len(at_km), np.inf)
        for triangle in np.concatenate([solid_km[:, :3], solid_km[:, [2, 3, 0]]]):
            np.minimum(rrup_km, _from_triangle_km(triangle, sites_km), out=rrup_km)
        return np.asarray(shapely.distance(outline, shapely.points(at_km))), rrup_km


def _from_triangle_km(corners_km: Floats, at_km: Floats) -> Floats:
    edges_km = np.roll(corners_km, -1, axis=0) - corners_km
    normal = np.cross(edges_km[0], edges_km[1])
    nearest_km, is_over = np.full(len(at_km), np.inf), np.full(len(at_km), normal.any())
    for corner_km, edge_km in zip(corners_km, edges_km, strict=True):
        offset_km = at_km - corner_km
        share = np.clip(offset_km @ edge_km / max(edge_km @ edge_km, 1e-12), 0, 1)
        from_edge_km = np.linalg.norm(offset_km - share[:, None] * edge_km, axis=1)
        nearest_km = np.minimum(nearest_km, from_edge_km)
        is_over &= offset_km @ np.cross(normal, edge_km) >= 0
    above_km = abs((at_km - corners_km[0]) @ normal) / max(float(np.linalg.norm(normal)), 1e-12)
    return np.where(is_over, above_km, nearest_km)
