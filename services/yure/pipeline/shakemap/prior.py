"""The map before correction: the best scenario, the ground-motion models, or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from yure.model.scenario import Scenario
from yure.seismology import attenuation
from yure.seismology.arrays import Floats
from yure.seismology.fault_map import FaultMap
from yure.seismology.field.estimate import intensities
from yure.seismology.field.points import Readings
from yure.seismology.field.prior import Prior
from yure.seismology.field.rupture import RuptureEstimate
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.source import PointSource, RuptureLines

_FEWEST_STATIONS = 3
# A smaller fault is no longer than it is deep. So many ruptures stand for all that fit.
_SMALLEST_RUPTURE_MW, _DRAWS = 6.0, 24
# A rupture may start anywhere on a scenario's fault, and both magnitudes are unsure.
_SAME_FAULT_KM, _SAME_SIZE = 30.0, 1.0
# A constant offset is what the correction mends best, so it counts for this little.
_OFFSET_WEIGHT, _MOST_OFFSET = 0.3, 1.2
# A scenario must leave no more than this share of what the alternative leaves unexplained.
_AGAINST_MODELS, _AGAINST_NOTHING = 1.15, 0.75


@dataclass(frozen=True)
class Knowledge:
    """What is known of an earthquake besides its shaking."""

    models: Ensemble
    source: PointSource | None = None
    # The rupture itself, if it is known.
    faults: FaultMap | RuptureSurface | None = None
    scenarios: Sequence[Scenario] = ()


@dataclass(frozen=True)
class Choice:
    prior: Prior | None
    scenario: Scenario | None
    note: str

    @property
    def kind(self) -> str:
        return "scenario" if self.scenario else "attenuation" if self.prior else "none"


def choose(readings: Readings, known: Knowledge) -> Choice:
    stations, source, faults = readings.stations, known.source, known.faults
    surface = faults if isinstance(faults, RuptureSurface) else None
    prior = Prior(known.models, source, surface) if source else None
    observed = intensities(readings, prior) - stations.increment(stations.usual_increment)
    if prior and prior.source.mw >= _SMALLEST_RUPTURE_MW and not isinstance(faults, RuptureSurface):
        prior = replace(
            prior, rupture=RuptureEstimate(prior, faults, readings, observed, _DRAWS).lines
        )

    def misfit(expected: Floats) -> float:
        offset = np.median(observed - expected)
        # Absolute deviations, since outliers have not been set aside yet.
        scatter = 1.25 * np.abs(observed - expected - offset).mean()
        return float(
            np.hypot(scatter, _OFFSET_WEIGHT * offset) if abs(offset) < _MOST_OFFSET else np.inf
        )

    candidates = [s for s in known.scenarios if not source or _could_be(s.hypocentre, source)]
    if candidates and len(observed) >= _FEWEST_STATIONS:
        misfits = [
            misfit(own.intensity(stations.latitude, stations.longitude)) for own in candidates
        ]
        best, limit = candidates[int(np.argmin(misfits))], _AGAINST_NOTHING * observed.std()
        if prior:
            of_models = misfit(prior.intensity(stations.vectors)[0])
            limit = min(_AGAINST_MODELS * of_models, max(observed.std(), 0.5))
        if min(misfits) < limit:
            note = f"scenario {best.name} fits best of {len(candidates)}, to {min(misfits):.2f}"
            return Choice(prior, best, note)
    why = "no scenario fits" if known.scenarios else "there are no scenarios"
    if not prior:
        return Choice(
            None, None, f"{why} and there is no source, so the map rests on the observations alone"
        )
    note = f"{why}, so the ground-motion models are corrected"
    if surface:
        note += ", about the rupture that was given"
    elif faults and isinstance(lines := prior.rupture, RuptureLines):
        note += (
            f", about a rupture that is {lines.is_mapped.mean():.0%} likely to be on a mapped fault"
        )
    return Choice(prior, None, note)


def _could_be(scenario: PointSource, source: PointSource) -> bool:
    reach_km = _SAME_FAULT_KM + attenuation.fault_length_km(max(scenario.mw, source.mw))
    near = scenario.distance_km(source.latitude, source.longitude) < reach_km
    return bool(near) and abs(scenario.mw - source.mw) <= _SAME_SIZE
