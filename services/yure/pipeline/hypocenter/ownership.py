"""Which earthquake each station's present motion belongs to: the one expected to move it most."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import NO_OWNERS, Ownership, Solution, Source
from yure.model.setup import Setup
from yure.seismology import attenuation, geo
from yure.seismology.arrays import Floats, Ints32
from yure.seismology.traveltime import TravelTimes

# A station is claimed this long before P is due, and this share of the travel time.
_EARLY_MS, _EARLY_SHARE = 3000, 0.3
# This near, even a source that seems small may be the cause, for its magnitude may lag. It grows
# with the stations' spacing. Farther away it must be expected to stir the station.
_NEAR_KM, _STIRRED = 150.0, -1.0
# A coda's amplitude falls about as the square of the time since the origin (Aki & Chouet 1975),
# and intensity is twice its logarithm. At long periods it falls half as fast.
_FADING = np.array([[4.0], [2.0]])
# From the origin: for how long a source keeps its short periods, and its long ones. One under
# this magnitude has no long ones to keep.
_LASTS_MS, _RINGING_MAGNITUDE = np.array([[300_000], [900_000]]), 5.0
# A telegram and the network may differ by this much on one earthquake.
_SAME_KM, _SAME_MS = 150.0, 15_000


class _Claim:
    """One source's, on every station."""

    def __init__(self, setup: Setup, times: TravelTimes, source: Source, picked: Ints32) -> None:
        self.source, self.origin_ms = source, to_ms(source.origin_time)
        self.until_ms = self.origin_ms + _LASTS_MS[int(source.magnitude >= _RINGING_MAGNITUDE), 0]
        epicentre = geo.unit_vectors(source.latitude, source.longitude)
        away_km = geo.distance_km(setup.station_vectors, epicentre)
        # A telegram's depth is not checked against these stations, and may be far out.
        p_ms = 1000 * times.p_s(0.0 if source.is_outside else source.depth_km, away_km)
        self._from_ms = (1 - _EARLY_SHARE) * p_ms - _EARLY_MS
        rupture_s = attenuation.rupture_s(source.point.mw)
        fading_ms = 1000 * (times.s_s(source.depth_km, away_km) + rupture_s) + _EARLY_MS
        felt = source.point.intensity_at(away_km)
        is_reached = (away_km < _NEAR_KM * setup.sparseness) | (felt > _STIRRED)
        is_reached[picked] = True
        # Long periods grow with magnitude about twice as fast as intensity does.
        self._peak = np.where(is_reached, [felt, felt + source.magnitude], -np.inf)
        self._after_1_ms = self._peak + _FADING * np.log10(fading_ms)

    def at(self, clock_ms: int) -> Floats:
        """By band and station, on the scale of intensity."""
        age_ms = clock_ms - self.origin_ms
        faded = np.where(age_ms < _LASTS_MS, _FADING * np.log10(max(age_ms, 1)), np.inf)
        now = np.minimum(self._peak, self._after_1_ms - faded)
        np.copyto(now, -np.inf, where=age_ms < self._from_ms)
        return np.asarray(now)


class Claims:
    def __init__(self, setup: Setup, times: TravelTimes) -> None:
        self._setup, self._times = setup, times
        self._claims: dict[str, _Claim] = {}

    def take(self, solution: Solution) -> Solution:
        """Where a telegram and the network tell of one earthquake, the later names the earlier."""
        source = solution.source
        if source.status in {"false", "merged"}:
            self._claims.pop(source.id, None)
            return solution
        known = self._claims.get(source.id)
        source = replace(source, part_of=(known and known.source.part_of) or self._same_as(source))
        self._claims[source.id] = _Claim(self._setup, self._times, source, solution.station)
        return replace(solution, source=source)

    def _same_as(self, source: Source) -> str | None:
        taken = {claim.source.part_of for claim in self._claims.values()}
        apart_ms = {
            name: abs(own.origin_ms - to_ms(source.origin_time))
            for name, own in self._claims.items()
            if own.source.is_outside != source.is_outside
            and not (own.source.part_of in self._claims or {name, source.id} & taken)
            and own.source.point.distance_km(source.latitude, source.longitude) < _SAME_KM
        }
        nearest = min(apart_ms, key=apart_ms.__getitem__, default=None)
        return nearest if nearest and apart_ms[nearest] < _SAME_MS else None

    def share_out(self, strangers: Sequence[int], clock_ms: int) -> Ownership:
        """`strangers` are stations at which some unknown earthquake has begun."""
        self._claims = {k: own for k, own in self._claims.items() if clock_ms < own.until_ms}
        if not self._claims:
            return NO_OWNERS
        shape = len(_FADING), self._setup.station_count
        owner, most = np.full(shape, -1, np.int16), np.full(shape, -np.inf)
        for number, claim in enumerate(self._claims.values()):
            expected = claim.at(clock_ms)
            np.copyto(owner, number, where=expected > most)
            np.maximum(most, expected, out=most)
        if strangers:
            # An earthquake that only a telegram tells of may be the unknown one.
            sources = [claim.source for claim in self._claims.values()]
            is_untracked = [own.is_outside and len(own.ids_among(sources)) == 1 for own in sources]
            of_strangers = owner[:, strangers]
            owner[:, strangers] = np.where(np.take(is_untracked, of_strangers), of_strangers, -1)
        return Ownership(tuple(self._claims), *owner)
