"""What went wrong in one replay, as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yure.formats.catalogue import CatalogueEntry
from yure.model.clock import to_ms
from yure.model.messages import Alert, Source
from yure.seismology.arrays import Floats, Ints
from yure.seismology.intensity import CLASS_4

# The definitions of docs/score.md.
_MUST_WARN, _MOST_OVERSHOOT, _FARTHEST_KM = 5.0, 0.7, 50.0
_KEPT_SHARES = (0.3, 0.8)
_FEWEST_KEPT = 5
# A series whose origin is further from the catalogue's is of another earthquake.
_SAME_ORIGIN_MS = 30_000


@dataclass(frozen=True)
class Outcome:
    """Times count from the origin, and errors are of the last report. None is for never."""

    seed: int | None
    stations: int
    flaws: tuple[str, ...]
    events: int
    warning_s: float | None
    magnitude_error: float | None
    magnitude_sigma: float | None
    epicenter_error_km: float | None


def thinned(stations: int, seed: int) -> Ints:
    dice = np.random.default_rng([seed, stations])
    kept = max(round(dice.uniform(*_KEPT_SHARES) * stations), min(_FEWEST_KEPT, stations))
    return np.sort(dice.choice(stations, kept, replace=False))


def outcome(
    reports: Sequence[Alert], truth: CatalogueEntry, intensity: Floats, seed: int | None
) -> Outcome:
    """`intensity` is of the stations that were replayed."""

    def off_km(source: Source) -> float:
        return float(source.point.distance_km(truth.latitude, truth.longitude))

    warnings = [report for report in reports if report.kind == "warning"]
    warned, strongest = {w.event_id for w in warnings}, np.nanmax(intensity, initial=-np.inf)
    sources = [warning.source for warning in warnings if warning.source]
    found = {
        "split": len(warned) > 1,
        "missed": not warned and strongest >= _MUST_WARN,
        "false": bool(warned) and strongest < CLASS_4,
        "cancelled": any(r.kind == "cancel" and r.event_id in warned for r in reports),
        "overshoot": any(s.magnitude > truth.magnitude + _MOST_OVERSHOOT for s in sources),
        "astray": any(off_km(source) > _FARTHEST_KM for source in sources),
    }
    last = _last_source(reports, truth)
    return Outcome(
        seed,
        len(intensity),
        tuple(flaw for flaw, is_there in found.items() if is_there),
        len({report.event_id for report in reports}),
        (to_ms(warnings[0].issued_at) - truth.origin_ms) / 1000 if warnings else None,
        last.magnitude - truth.magnitude if last else None,
        last.magnitude_sigma if last else None,
        off_km(last) if last else None,
    )


def _last_source(reports: Sequence[Alert], truth: CatalogueEntry) -> Source | None:
    """Of the series that are of this earthquake, the largest one's."""
    last = {report.event_id: report.source for report in reports}.values()
    own = (s for s in last if s and abs(to_ms(s.origin_time) - truth.origin_ms) < _SAME_ORIGIN_MS)
    return max(own, key=lambda source: source.magnitude, default=None)
