"""The map before correction: the best scenario, an attenuation relation, or nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from yure.model.scenario import Scenario
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Floats
from yure.seismology.fault_map import FaultMap
from yure.seismology.finite_fault import FEWEST_STATIONS, RuptureEstimate
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.source import PointSource

_FEWEST_STATIONS = 3
# A smaller fault is no longer than it is deep.
_SMALLEST_RUPTURE, _DRAWS = 6.0, 24
# A rupture may start anywhere on a scenario's fault, and both magnitudes are unsure.
_SAME_FAULT_KM, _SAME_SIZE = 30.0, 1.0
# A constant offset is what the correction mends best, so it counts for this little.
_OFFSET_WEIGHT = 0.3
_MOST_OFFSET = 1.2
# A scenario must leave no more than this share of what the alternative leaves unexplained.
_AGAINST_RELATION, _AGAINST_NOTHING = 1.15, 0.75


@dataclass(frozen=True)
class PriorMap:
    kind: str  # scenario, attenuation or none
    scenario: str | None
    note: str
    intensity: Callable[[Floats, Floats], Floats]
    ruptures: RuptureEstimate | None = None

    def doubt(self, latitude: Floats, longitude: Floats) -> Floats:
        """What it adds to sigma that the rupture is not known."""
        if self.ruptures is None:
            return np.zeros(len(latitude))
        return self.ruptures.intensity(geo.unit_vectors(latitude, longitude))[1]


def choose(
    latitude: Floats,
    longitude: Floats,
    observed: Floats,
    source: PointSource | None,
    scenarios: Sequence[Scenario],
    faults: FaultMap | RuptureSurface | None = None,
) -> PriorMap:
    """`faults` is the rupture itself, if that is known."""

    def misfit(intensity: Callable[[Floats, Floats], Floats]) -> float:
        residual = observed - intensity(latitude, longitude)
        offset = float(np.median(residual))
        # Absolute deviations, since outliers have not been set aside yet.
        scatter = 1.25 * np.abs(residual - offset).mean()
        return (
            float(np.hypot(scatter, _OFFSET_WEIGHT * offset))
            if abs(offset) < _MOST_OFFSET
            else np.inf
        )

    candidates = [s for s in scenarios if source is None or _could_be(s.hypocentre, source)]
    why = "no scenario fits" if scenarios else "there are no scenarios"
    relation = source and _relation(latitude, longitude, observed, source, faults, why)
    if candidates and len(observed) >= _FEWEST_STATIONS:
        misfits = [misfit(scenario.intensity) for scenario in candidates]
        best = candidates[int(np.argmin(misfits))]
        limit = _AGAINST_NOTHING * observed.std()
        if relation:
            limit = min(_AGAINST_RELATION * misfit(relation.intensity), max(observed.std(), 0.5))
        if min(misfits) < limit:
            note = f"scenario {best.name} fits best of {len(candidates)}, to {min(misfits):.2f}"
            return PriorMap("scenario", best.name, note, best.intensity)
    if relation:
        return relation
    note = f"{why} and there is no source, so the map rests on the observations alone"
    level = float(observed.mean())
    return PriorMap("none", None, note, lambda latitude, _: np.full(len(latitude), level))


def _relation(
    latitude: Floats,
    longitude: Floats,
    observed: Floats,
    source: PointSource,
    faults: FaultMap | RuptureSurface | None,
    why: str,
) -> PriorMap:
    note = f"{why}, so an attenuation relation is corrected"
    if isinstance(surface := faults, RuptureSurface):

        def beside(latitude: Floats, longitude: Floats) -> Floats:
            _, rrup_km = surface.distances_km(geo.unit_vectors(latitude, longitude))
            return source.intensity_beside(np.maximum(rrup_km, attenuation.NEAREST_KM))

        return PriorMap("attenuation", None, f"{note}, about the rupture that was given", beside)
    if source.magnitude < _SMALLEST_RUPTURE or len(observed) < FEWEST_STATIONS:
        return PriorMap("attenuation", None, note, source.intensity)
    vectors = geo.unit_vectors(latitude, longitude)
    ruptures = RuptureEstimate(source, surface, vectors, observed, np.zeros(len(observed)), _DRAWS)
    note += f", about a rupture that is {ruptures.share:.0%} likely"
    note += f" and {ruptures.mapped_share:.0%} to be on a mapped fault" * bool(faults)
    return PriorMap(
        "attenuation",
        None,
        note,
        lambda *at: ruptures.intensity(geo.unit_vectors(*at))[0],
        ruptures,
    )


def _could_be(scenario: PointSource, source: PointSource) -> bool:
    reach_km = _SAME_FAULT_KM + attenuation.fault_length_km(
        max(scenario.magnitude, source.magnitude)
    )
    near = scenario.distance_km(source.latitude, source.longitude) < reach_km
    return bool(near) and abs(scenario.magnitude - source.magnitude) <= _SAME_SIZE
