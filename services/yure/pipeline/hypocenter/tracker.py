"""Which earthquakes there are.

An earthquake is born when the odds for it are strong, given all other explanations of its onsets,
and dies when they turn against it.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import compress, takewhile

import numpy as np

from yure.pipeline.hypocenter import identity
from yure.pipeline.hypocenter.association import Association
from yure.pipeline.hypocenter.evidence import Evidence, Onset, as_picks, in_order
from yure.pipeline.hypocenter.magnitude import log_chance_of_start
from yure.pipeline.hypocenter.origin import FEW_ARRIVALS, MOST_PICKS, Origin
from yure.pipeline.hypocenter.track import Track
from yure.seismology import geo
from yure.seismology.tracking import densities, prior

# Odds of 20 to 1 are "strong" (Kass & Raftery 1995).
_BORN_LOG_ODDS = math.log(20)
# A hypocentre has four unknowns, so it takes five onsets to test one. Fewer must mostly be clear.
_TESTING_ONSETS = 5
# A young earthquake's location jumps about, so doubt must last before it is declared false.
_DOUBT_MS = 2000
# A finished earthquake explains its coda, and makes aftershocks likelier, for this long.
_KEPT_MS = 300_000
# These only save work. A source is followed tick by tick while it is young.
_RELOCATE_GROWTH, _RELOCATE_MS, YOUNG_MS = 1.15, 500, 10_000


class Tracker:
    def __init__(self, evidence: Evidence, min_stations: int) -> None:
        self.tracks: list[Track] = []
        self.association = Association(evidence, min_stations)
        self._evidence, self._min_stations, self._clock_ms = evidence, min_stations, 0

    def advance(self, new: Sequence[Onset], clock_ms: int) -> None:
        self._clock_ms = clock_ms
        for track in [t for t in self.tracks if not t.is_real or clock_ms >= t.grown_ms + _KEPT_MS]:
            self.tracks.remove(track)
            # A quiet station keeps its last onset for good, and that must not keep the track.
            for onset in track.arrivals.values():
                onset.owner = track.id if onset.owner is track else onset.owner
        followed = [track for track in self.tracks if track.is_followed(clock_ms)]
        if not self.association.take(new, clock_ms) and not followed:
            return
        self.association.update(self.tracks)
        if nucleus := self.association.nucleus(clock_ms):
            seed, rivals = nucleus
            self._try(self._origin(rivals, [seed], None), rivals)
        for track in followed:
            if track.is_real:
                self._relocate(track)
            if track.status == "open":
                self._review(track)

    def _try(self, origin: Origin, rivals: Mapping[Onset, float]) -> None:
        """As a new earthquake."""
        if origin.posterior.log_odds < _BORN_LOG_ODDS:
            return
        odds = origin.trace().p_density(as_picks(rivals)) / list(rivals.values())
        onsets = sorted(compress(rivals, odds > 1), key=in_order)
        stations, clear = {o.station for o in onsets}, sum(o.is_clear for o in onsets)
        if len(stations) < max(self._min_stations, _TESTING_ONSETS * (clear < 2)):
            return
        signs = sum(onset.is_in_front for onset in rivals)
        as_front = densities.log_odds_of_front(np.array([rivals[o] for o in onsets]), signs)
        log_odds = origin.posterior.log_odds + log_chance_of_start(origin, onsets) - as_front
        if log_odds <= _BORN_LOG_ODDS or all(onset.has_named for onset in onsets):
            return
        track = Track(origin, {onset: rivals[onset] for onset in onsets}, self._clock_ms)
        self._measure(track)
        if self._merge(track):
            return
        self.tracks.append(track)
        track.arrivals, track.namesake.has_named = {}, True
        self.association.update(self.tracks)
        is_lost = len(track.arrivals) < self._min_stations or self._merge(track)
        if is_lost and not track.is_certain:
            self._end(self.tracks.pop(), None)

    def _relocate(self, track: Track) -> None:
        before, clock_ms = len(track.located_from), self._clock_ms
        if before >= MOST_PICKS or len(track.arrivals) < 1 + 2 * track.is_certain:
            return
        rivals = self.association.rivals(track)
        has_grown = len(rivals) > before * (1 if before < FEW_ARRIVALS else _RELOCATE_GROWTH)
        # Silences, and S, go on coming in after the last arrival.
        is_due = clock_ms - track.located_ms >= max(_RELOCATE_MS, track.located_ms - track.grown_ms)
        anchors = [onset for onset in rivals if onset.owner is track]
        if anchors and (has_grown or is_due):
            origin = self._origin(rivals, anchors, track, track.origin)
            track.origin, track.located_ms = origin.trace(), clock_ms
            track.located_from = rivals
            self.association.update(self.tracks)
            if clock_ms < track.born_ms + YOUNG_MS and track.status == "open":
                self._split(track, rivals)

    def _split(self, track: Track, rivals: Mapping[Onset, float]) -> None:
        """Two earthquakes at once can pass for one deep and large one between them."""
        onsets = sorted(rivals.keys() & track.arrivals.values(), key=in_order)
        if not (groups := _two_groups(onsets, self._evidence)):
            return
        first, second, both = (
            self._origin({onset: rivals[onset] for onset in group}, group, track)
            for group in (*groups, groups[0] + groups[1])
        )
        log_odds = first.posterior.log_odds + second.posterior.log_odds - both.posterior.log_odds
        apart_km = geo.distance_km(first.epicentre, second.epicentre)
        if log_odds + prior.LOG_PAIRING > 0 and apart_km > identity.SAME_PLACE_KM:
            track.origin, track.founders = first.trace(), groups[0]
            track.located_from = {onset: rivals[onset] for onset in groups[0]}
            self.association.update(self.tracks)
            if track.arrivals:
                self._measure(track)
            self._try(second, {onset: rivals[onset] for onset in groups[1]})

    def _review(self, track: Track) -> None:
        clock_ms, is_enough = self._clock_ms, len(track.arrivals) >= self._min_stations
        owners = Counter(onset.owner for onset in track.founders)
        heir = next((own for own in self.tracks if 2 * owners[own] > len(track.founders)), None)
        if track.is_certain or (is_enough and track.origin.posterior.log_odds > 0):
            track.credible_ms = clock_ms
        elif heir and heir is not track:
            self._end(track, heir)
        elif not track.arrivals or clock_ms > track.credible_ms + _DOUBT_MS:
            self._end(track, None)
        is_young = clock_ms < track.born_ms + YOUNG_MS
        if track.is_real and track.arrivals and (is_young or clock_ms % _RELOCATE_MS == 0):
            self._measure(track)
            is_news = track.located_ms == clock_ms or clock_ms % _RELOCATE_MS == 0
            if is_young and is_news and (whole := self._merge(track)):
                self._end(track, whole)
        if track.status == "open" and clock_ms > track.settled_ms:
            track.status = "final"

    def _merge(self, track: Track) -> Track | None:
        """It takes over its foreshocks. Returns the earthquake that it is part of, if any."""
        # Once it has been told of, it takes strong odds to take that back.
        needed = _BORN_LOG_ODDS * (track.born_ms < self._clock_ms)
        for own in self._before(track):
            if not identity.may_overlap(track, own):
                continue
            if own.status == "open" and identity.is_main_shock_of(track, own):
                own.status, own.part_of, own.is_foreshock = "merged", track.id, True
                track.is_certain = True
            elif not track.is_certain and identity.log_odds_of_part(track, own) > needed:
                return own
        return None

    def _end(self, track: Track, whole: Track | None) -> None:
        track.status = "merged" if whole else "false"
        track.part_of = (whole.part_of or whole.id) if whole else None
        for onset in track.arrivals.values():
            onset.owner = None
        self.association.update(self.tracks)

    def _measure(self, track: Track) -> None:
        earlier = [own for own in self._before(track) if not own.is_foreshock]
        track.measure(self._evidence, self._clock_ms, earlier)

    def _before(self, track: Track | None) -> list[Track]:
        return [own for own in takewhile(lambda own: own is not track, self.tracks) if own.is_real]

    def _origin(
        self,
        rivals: Mapping[Onset, float],
        anchors: Collection[Onset],
        track: Track | None,
        last: Origin | None = None,
    ) -> Origin:
        zones = [
            (own.origin.epicentre, *prior.aftershock_zone(own.size.magnitude, age_ms / 1000))
            for own in self._before(track)
            for age_ms in [self._clock_ms - own.origin.origin_ms]
        ]
        return Origin(self._evidence, rivals, anchors, zones, last)


def _two_groups(onsets: list[Onset], evidence: Evidence) -> list[list[Onset]]:
    """The first few of each, if their stations fall into two with a gap between."""
    if len(onsets) <= _TESTING_ONSETS:
        return []
    at = evidence.vectors[[onset.station for onset in onsets]]
    apart_km = geo.distance_km(at[:, None], at)
    one, other = np.unravel_index(apart_km.argmax(), apart_km.shape)
    side = apart_km[one] < apart_km[other]
    groups = [list(compress(onsets, side == own))[:FEW_ARRIVALS] for own in (side[0], ~side[0])]
    is_split = min(map(len, groups)) > 1 and max(map(len, groups)) >= _TESTING_ONSETS
    return groups if is_split and apart_km[side][:, ~side].min() > identity.SAME_PLACE_KM else []
