"""Distances to the likely ruptures of an earthquake, and the one that stands for them."""

import numpy as np
import shapely

from yure.seismology.arrays import Floats
from yure.seismology.kernels import traces
from yure.seismology.source import PointSource, Rupture, RuptureLines

# Shaking falls with the logarithm of distance, but stops rising about this near to a fault.
_NEAR_KM = 10.0


def distances_km(lines: RuptureLines, at_km: Floats) -> tuple[Floats, Floats]:
    """Their geometric mean, and a standard deviation further."""
    each_km = (traces.distances_km(k[None], at_km, np.array([len(k) - 1])) for k in lines.each_km)
    ln = np.log(np.concatenate(list(each_km), dtype=np.float32)[:, 0] + _NEAR_KM)
    mean, sigma = ln.mean(axis=0, dtype=float), ln.std(axis=0)
    return np.maximum(np.exp(mean) - _NEAR_KM, 0), np.exp(mean + sigma) - _NEAR_KM


def likeliest(lines: RuptureLines, source: PointSource) -> Rupture | None:
    """The one that lies nearest to all the others, unless they point every way."""
    shapes = np.asarray(shapely.linestrings(lines.corner_km, indices=lines.line))
    apart_km = np.median(shapely.hausdorff_distance(shapes[:, None], shapes), axis=1)
    length_km = shapes[best := int(apart_km.argmin())].length
    if apart_km[best] >= length_km / 3:
        return None
    latitude, longitude = zip(*map(source.plane.position, lines.each_km[best]), strict=True)
    return Rupture(latitude, longitude, length_km, bool(lines.is_mapped[best]))
