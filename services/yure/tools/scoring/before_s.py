"""How right the forecast is shortly before S, while there is still time to act on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.seismology.intensity import CLASS_3, CLASS_4, CLASS_5_LOWER
from yure.tools.scoring.earthquake import PastEarthquake
from yure.tools.scoring.sites import Verdicts

# The definitions of docs/score.md. A site's own variance is against the field's.
_RANGE_KM, _SITE_VARIANCE = 20.0, 0.5
_FEWEST_TARGETS = 5
MEASURES = ("bias", "rms", "hindsight_rms", "interval", "brier", "pgv_ratio")


def of_earthquake(v: Verdicts, hindsight: Floats) -> dict[str, Any]:
    """With too few targets, it has only their count."""
    listed = ~np.isnan(v.early_intensity)
    counted = (v.early_s >= v.blind_until_s) & (listed | (v.observed >= CLASS_4))
    if counted.sum() < _FEWEST_TARGETS:
        return {"of": int(counted.sum()), **dict.fromkeys(MEASURES)}
    error = np.where(listed, v.early_intensity, CLASS_3) - v.observed
    # JMA's policy states no sigma, so its chance is 0 or 1.
    chance = np.nan_to_num(ndtr((v.early_intensity - CLASS_5_LOWER) / np.fmax(v.early_sigma, 1e-9)))
    ratios = (v.early_pgv_cm_s / v.pgv_cm_s)[counted & (v.early_pgv_cm_s > 0) & (v.pgv_cm_s > 0)]
    holds = (v.early_low <= v.observed) & (v.observed <= v.early_high)
    return {
        "of": int(counted.sum()),
        "bias": float(error[counted].mean()),
        "rms": float(np.sqrt(np.mean(error[counted] ** 2))),
        "hindsight_rms": float(np.sqrt(np.mean((hindsight - v.observed)[counted] ** 2))),
        "interval": float(holds[counted].mean()),
        "brier": float(np.mean((chance - (v.observed >= CLASS_5_LOWER))[counted] ** 2)),
        "pgv_ratio": float(np.median(ratios)) if len(ratios) else None,
    }


def mean(earthquakes: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Of the bias, without its sign. `of` counts the earthquakes."""
    known = {
        name: [abs(own[name]) for own in earthquakes if own[name] is not None] for name in MEASURES
    }
    means = {name: float(np.mean(own)) if own else None for name, own in known.items()}
    return {"of": len(known["rms"]), **means}


def in_hindsight(quake: PastEarthquake, given: Sequence[int], targets: Sequence[int]) -> Floats:
    """The given stations' final intensities, kriged about a line in log distance."""
    known = quake.judged(given)
    range_km = np.hypot(quake.epicentral_km, quake.truth.depth_km).clip(1)
    terms = np.column_stack([np.ones(len(range_km)), np.log(range_km)])
    line = terms @ np.linalg.lstsq(terms[known], quake.intensity[known])[0]
    at_km = quake.vectors * geo.EARTH_RADIUS_KM
    near = np.exp(-cdist(at_km, at_km[known]) / _RANGE_KM)
    among = near[known] + _SITE_VARIANCE * np.eye(len(known))
    kriged = line + near @ np.linalg.solve(among, (quake.intensity - line)[known])
    return np.asarray(kriged[quake.judged(targets)])
