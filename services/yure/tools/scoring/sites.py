"""What each withheld station was told, against what it felt."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from yure.model.messages import Alert
from yure.seismology import scales
from yure.seismology.arrays import Floats
from yure.seismology.intensity import CLASS_3, CLASS_4, CLASS_5_LOWER, class_index
from yure.seismology.traveltime import TravelTimes
from yure.tools.scoring import skill
from yure.tools.scoring.earthquake import PastEarthquake
from yure.tools.scoring.told import Told

# The definitions of docs/score.md.
_BLIND_S, _NEARLY_FINAL, _BEFORE_S_S = 3.0, 1.0, 3.0
_EARLY = ("intensity", "intensity_sigma", "intensity_low", "intensity_high", "pgv_cm_s")


@dataclass(frozen=True)
class Verdicts:
    """By target. Times are seconds after the origin, and NaN is for never."""

    id: list[str]
    epicentral_km: Floats
    observed: Floats
    # In force at the deadline; 0 if it was not listed.
    predicted: Floats
    # The last 90% interval.
    low: Floats
    high: Floats
    blind_until_s: Floats
    deadline_s: Floats
    reached_5_lower_s: Floats
    put_at_5_lower_s: Floats
    warned_s: Floats
    # Observed.
    pgv_cm_s: Floats
    pga_gal: Floats
    # In force at the deadline; NaN if it was not listed.
    predicted_pgv_cm_s: Floats
    predicted_pga_gal: Floats
    # Shortly before S, and what was in force then; NaN if it was not listed.
    early_s: Floats
    early_intensity: Floats
    early_sigma: Floats
    early_low: Floats
    early_high: Floats
    early_pgv_cm_s: Floats


def judge(
    quake: PastEarthquake,
    times: TravelTimes,
    given: Sequence[int],
    targets: Sequence[int],
    reports: Sequence[Alert],
) -> Verdicts:
    truth, at = quake.truth, quake.judged(targets)
    ids, epicentral_km = [quake.stations[k].id for k in at], quake.epicentral_km[at]

    def after_origin_s(time_ms: Floats) -> Floats:
        return (time_ms - truth.origin_ms) / 1000

    second_km = np.sort(quake.epicentral_km[list(given)])[:2].max()
    nearly_s = after_origin_s(quake.metered.reached_ms(quake.intensity - _NEARLY_FINAL)[at])
    s_s, told = times.s_s(truth.depth_km, epicentral_km), Told(reports, ids)
    deadline_s, early_s = np.fmax(s_s, nearly_s), s_s - _BEFORE_S_S
    predicted, pgv_cm_s, pga_gal = told.stated(
        truth.origin_ms + 1000 * deadline_s, "intensity", "pgv_cm_s", "pga_gal"
    )
    low, high = told.stated(np.inf, "intensity_low", "intensity_high")
    # Real-time intensity may end just short of what the whole record gives.
    reached_ms = quake.metered.reached_ms(np.fmin(CLASS_5_LOWER, quake.metered.peak("intensity")))
    return Verdicts(
        ids,
        epicentral_km,
        quake.intensity[at],
        np.nan_to_num(predicted),
        low,
        high,
        np.full(len(at), times.p_s(truth.depth_km, second_km) + _BLIND_S),
        deadline_s,
        np.where(quake.intensity[at] >= CLASS_5_LOWER, after_origin_s(reached_ms[at]), np.nan),
        after_origin_s(told.first_ms(lambda target: target.intensity >= CLASS_5_LOWER)),
        after_origin_s(told.first_ms(lambda target: target.warned)),
        quake.metered.peak("pgv_cm_s")[at],
        quake.metered.peak("pga_gal")[at],
        pgv_cm_s,
        pga_gal,
        early_s,
        *told.stated(truth.origin_ms + 1000 * early_s, *_EARLY),
    )


def joined(parts: Iterable[Verdicts]) -> Verdicts:
    ids, *columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Verdicts([name for own in ids for name in own], *map(np.concatenate, columns))


def shares(v: Verdicts) -> dict[str, Any]:
    observed, predicted = (class_index(np.maximum(own, 0)) for own in (v.observed, v.predicted))
    strong, put = v.observed >= CLASS_5_LOWER, ~np.isnan(v.put_at_5_lower_s)
    felt = np.maximum(observed, predicted) >= class_index(CLASS_4)
    rules = {
        "within_one": (abs(observed - predicted) <= 1, felt & (v.deadline_s >= v.blind_until_s)),
        "in_time": (v.warned_s <= v.reached_5_lower_s, v.reached_5_lower_s >= v.blind_until_s),
        "in_time_with_blind_zone": (v.warned_s <= v.reached_5_lower_s, strong),
        "warned_rightly": (v.observed >= CLASS_4, ~np.isnan(v.warned_s)),
        "precision": (strong, put),
        "recall": (put, strong),
        "interval": (
            (v.low <= v.observed) & (v.observed <= v.high),
            np.isfinite(v.low) & (v.observed >= CLASS_3),
        ),
    }
    return {
        name: skill.share((hit & among).sum(), among.sum()) for name, (hit, among) in rules.items()
    }


def peak_motions(v: Verdicts) -> dict[str, Any]:
    """Stated over observed: as predicted, and as converted from the intensity that was observed."""
    listed = (v.predicted > 0) & (v.deadline_s >= v.blind_until_s)
    listed &= (v.pgv_cm_s > 0) & (v.pga_gal > 0)
    felt, converted = v.observed >= CLASS_3, scales.measures(v.observed)
    return {
        name: {
            "predicted": _ratio(getattr(v, f"predicted_{name}")[listed] / getattr(v, name)[listed]),
            "converted": _ratio(converted[name][felt] / getattr(v, name)[felt]),
        }
        for name in ("pgv_cm_s", "pga_gal")
    }


def _ratio(ratios: Floats) -> dict[str, Any]:
    """The scatter is half the range that holds 68%, as a factor."""
    if not len(ratios := ratios[np.isfinite(ratios)]):
        return {"median": None, "scatter": None, "of": 0}
    low, median, high = np.percentile(ratios, (16, 50, 84)).tolist()
    return {"median": median, "scatter": (high / low) ** 0.5, "of": len(ratios)}
