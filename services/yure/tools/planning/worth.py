"""What stations are worth: the seconds of warning that the targets get by them."""

from collections.abc import Sequence

import numpy as np

from yure.errors import YureError
from yure.seismology import coverage, geo
from yure.seismology.arrays import Floats, Ints
from yure.seismology.intensity import CLASS_4
from yure.seismology.source import PointSource
from yure.seismology.traveltime import TravelTimes

# The times of a first warning at which its worth is tabulated. By the last, S is 400 km out.
_TIMES_S = np.linspace(0, 120, 481)
_MOST_SWAPS = 3


class Worth:
    """The mean time from the first warning to S, over the targets that each source shakes.

    Stations and targets are unit vectors. A target that S reaches first counts as 0 s.
    """

    def __init__(
        self, sources: Sequence[PointSource], targets: Floats, times: TravelTimes, needed: int
    ) -> None:
        self._times, self._needed = times, needed
        kept, rows, pairs = [], [], 0
        for source in sources:
            away_km = geo.distance_km(targets, geo.unit_vectors(source.latitude, source.longitude))
            s_s = times.s_s(source.depth_km, away_km[source.intensity_at(away_km) >= CLASS_4])
            if len(s_s):
                kept.append(source)
                rows.append(np.maximum(s_s[:, None] - _TIMES_S, 0).sum(axis=0))
                pairs += len(s_s)
        if not kept:
            raise YureError("none of those earthquakes would shake a target at class 4")
        self.sources, self._table_s = kept, np.array(rows) / pairs
        self._epicentres = np.array([geo.unit_vectors(s.latitude, s.longitude) for s in kept])
        self._depth_km = np.array([[own.depth_km] for own in kept])

    def first_warning_s(self, stations: Floats) -> Floats:
        """By source."""
        return self._arrivals(stations)[0][:, self._needed - 1] + coverage.GROWTH_S

    def of(self, stations: Floats) -> float:
        return float(self._lead_s(self.first_warning_s(stations)[:, None]).sum())

    def gains_s(self, stations: Floats, sites: Floats) -> Floats:
        """Of each site, if it alone were added."""
        return self._with_each(stations, self._p_s(sites), self._needed) - self.of(stations)

    def losses_s(self, stations: Floats) -> Floats:
        """Of each station, if it alone were lost."""
        known_s, nearest = self._arrivals(stations)
        now_s, then_s = self._lead_s(known_s[:, -2:] + coverage.GROWTH_S).T
        first = nearest[:, : self._needed]
        lost_s = np.bincount(
            first.ravel(), (now_s - then_s).repeat(self._needed), len(stations) + 1
        )
        return np.asarray(lost_s[: len(stations)], float)

    def best(self, stations: Floats, sites: Floats, count: int) -> list[int]:
        """One by one, and then each is moved if another site does better beside the rest."""
        p_s, chosen = self._p_s(sites), list[int]()

        def next_best(others: list[int], to_come: int) -> int:
            network = np.vstack([stations, sites[others]])
            # A lone station in an empty area gains little until others join it.
            ranks = range(max(self._needed - to_come, 1), self._needed + 1)
            merit = sum(self._with_each(network, p_s, rank) for rank in ranks)
            return int(np.where(np.isin(np.arange(len(sites)), others), -np.inf, merit).argmax())

        for to_come in reversed(range(min(count, len(sites)))):
            chosen.append(next_best(chosen, to_come))
        for _ in range(_MOST_SWAPS):
            for k in range(len(chosen)):
                chosen[k] = next_best(chosen[:k] + chosen[k + 1 :], 0)
        return chosen

    def _arrivals(self, stations: Floats) -> tuple[Floats, Ints]:
        """At the stations that a warning needs, and at one more."""
        late_s, where = np.zeros(len(stations)), (self._epicentres, self._depth_km)
        return coverage.first_arrivals(stations, late_s, *where, self._times, self._needed + 1)

    def _p_s(self, sites: Floats) -> Floats:
        away_km = np.array([geo.distance_km(sites, own) for own in self._epicentres])
        return self._times.p_s(self._depth_km, away_km)

    def _with_each(self, stations: Floats, p_s: Floats, needed: int) -> Floats:
        known_s = np.c_[np.zeros(len(p_s)), self._arrivals(stations)[0]]
        last_s = p_s.clip(known_s[:, [needed - 1]], known_s[:, [needed]])
        return np.asarray(self._lead_s(last_s + coverage.GROWTH_S).sum(axis=0))

    def _lead_s(self, warning_s: Floats) -> Floats:
        """A row for each source."""
        pairs = zip(warning_s, self._table_s, strict=True)
        return np.array([np.interp(own, _TIMES_S, row) for own, row in pairs])
