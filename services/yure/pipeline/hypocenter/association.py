"""Each onset is one earthquake's P, a later phase, or noise: whichever makes it likeliest."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from yure.pipeline.hypocenter.evidence import EARLY_MS, Evidence, Onset, as_picks, in_order
from yure.pipeline.hypocenter.magnitude import STANDS_OUT
from yure.pipeline.hypocenter.origin import Origin
from yure.pipeline.hypocenter.track import Track
from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.seismology.neighbours import neighbour_km
from yure.seismology.p_wave import UEDA
from yure.seismology.tracking import densities

# Later phases come in step at neighbouring stations, so they fit a location by chance more often
# than their density says. Among another earthquake's waves, an onset must be so much likelier P.
_AMONG_WAVES = 10.0
# One station alone may have a gain that is wrong by this much.
_WRONG_GAIN = 10.0
# The rest only saves work. An onset may change hands for this long, and join others this far
# off. Both grow with the stations' spacing. It joins none beyond its neighbour of this rank.
_RECENT_MS, _NEIGHBOURHOOD_KM, _NEIGHBOURS = 20_000, 150.0, 29
# An onset is worth locating from if it has this chance of being the earthquake's P.
_LEAST_SHARE = 0.02
# No nucleus is tried unless its onsets, fitting as well as is usual, could give these log odds.
# Another earthquake's P is counted only if it alone could give the last.
_USUAL_FIT, _LEAST_LOG_GAIN, _ILL_FITTING = 0.4, 10.0, 3.0
_MOST_IN_NUCLEUS, _RETRY_MS = 12, 500


class Association:
    def __init__(self, evidence: Evidence, min_stations: int) -> None:
        self.recent: list[Onset] = []
        self._picks = as_picks(())
        self._evidence, self._min_stations = evidence, min_stations
        last_km = neighbour_km(evidence.vectors, _NEIGHBOURS)
        self._reach_km = np.minimum(last_km, _NEIGHBOURHOOD_KM * evidence.sparseness)
        # The onsets that are still growing: when each last seeded a nucleus, and of how many.
        self._tried: dict[Onset, tuple[int, int]] = {}

    def take(self, new: Sequence[Onset], clock_ms: int) -> bool:
        """Is any onset still growing?"""
        lasts_ms = _RECENT_MS * self._evidence.sparseness[self._picks["station"]]
        is_kept = clock_ms - np.array([onset.heard_ms for onset in self.recent]) < lasts_ms
        for onset in compress(self.recent, ~is_kept):
            onset.is_recent = False
        self.recent = [*compress(self.recent, is_kept.tolist()), *sorted(new, key=in_order)]
        growing = [onset for onset in self.recent if clock_ms <= onset.heard_ms + EARLY_MS]
        self._tried = {onset: self._tried.get(onset, (0, 0)) for onset in growing}
        for onset in growing:
            onset.measure(clock_ms, self._evidence.least_gal)
        grown = self._picks[is_kept][: len(self.recent) - len(growing)]
        self._picks = np.concatenate([grown, as_picks(growing)]) if growing else grown
        self._densities: dict[Origin, Floats] = {}
        return bool(self._tried)

    def update(self, tracks: Sequence[Track]) -> None:
        """From the tracks as they stand. No onset's owner depends on what else came with it."""
        recent, picks = self.recent, self._picks
        self._tracks = tracks = [track for track in tracks if track.is_real]
        self._as_p, self._as_later = np.zeros((2, len(tracks), len(recent)))
        for row, track in enumerate(tracks):
            if track.origin not in self._densities:
                self._densities[track.origin] = track.densities(recent, picks)
            self._as_p[row], self._as_later[row] = self._densities[track.origin]
        no_p = picks["noise"] + self._as_later.sum(axis=0)
        self._total = no_p + self._as_p.sum(axis=0)
        winners = np.vstack([self._as_p, no_p]).argmax(axis=0).tolist()
        shares, owners = (picks["noise"] / self._total).tolist(), [*tracks, None]
        for onset, row, share in zip(recent, winners, shares, strict=True):
            onset.unexplained, owner = share, owners[row]
            if onset.owner is not owner:
                if isinstance(was := onset.owner, Track) and was.arrivals[onset.station] is onset:
                    del was.arrivals[onset.station]
                onset.owner = owner
                if owner:
                    owner.take(onset)

    def rivals(self, track: Track) -> dict[Onset, float]:
        """Each onset that may be its P, with the density that it has without this earthquake."""
        row = self._tracks.index(track)
        as_p, noise = self._as_p[row], self._picks["noise"]
        others = np.maximum(self._total - as_p - self._as_later[row] - noise, 0)
        is_possible = (as_p > _LEAST_SHARE * self._total) & (as_p > _AMONG_WAVES * others)
        kept = dict(track.located_from)
        columns = (noise + others).tolist(), is_possible.tolist()
        for onset, rival, possible in zip(self.recent, *columns, strict=True):
            if possible or onset in kept:
                kept[onset] = rival
        return {
            o: rival for o, rival in kept.items() if o.owner in {None, track} or o in track.founders
        }

    def nucleus(self, clock_ms: int) -> tuple[Onset, dict[Onset, float]] | None:
        """The new onset that most suggests another earthquake, and the rivals of those near."""
        if not self._tried:
            return None
        picks, evidence = self._picks, self._evidence
        fitting = densities.as_p(picks, 0.0, densities.sigma_s(picks, picks["time_s"]))
        log_gain = np.log(_USUAL_FIT * fitting / self._total)
        is_owned = np.array([onset.owner is not None for onset in self.recent])
        rows, found = np.flatnonzero(log_gain > _ILL_FITTING * is_owned), []
        at, time_s = evidence.vectors[picks["station"][rows]], picks["time_s"][rows]
        for k, row in enumerate(rows.tolist()):
            if (seed := self.recent[row]) not in self._tried:
                continue
            away_km = geo.distance_km(at, at[k])
            in_step = np.abs(time_s - time_s[k]) <= densities.crossing_s(away_km)
            in_step &= away_km < self._reach_km[seed.station]
            # The nearest stations, each with its onset that is least well explained.
            near = rows[in_step][
                np.lexsort((-log_gain[rows[in_step]], rows[in_step] != row, away_km[in_step]))
            ]
            first = np.unique(picks["station"][near], return_index=True)[1]
            near = near[np.sort(first)[:_MOST_IN_NUCLEUS]]
            tried_ms, tried = self._tried[seed]
            is_news = len(near) > tried or clock_ms >= tried_ms + _RETRY_MS
            if is_news and len(near) >= self._min_stations:
                found.append((log_gain[near].sum(), row, near))
        gain, row, near = max(found, default=(0, 0, rows))
        if gain < _LEAST_LOG_GAIN:
            return None
        self._tried[self.recent[row]] = clock_ms, len(near)
        return self.recent[row], {self.recent[k]: self._total[k] for k in near}

    def strangers(self, tracks: Sequence[Track]) -> list[int]:
        """The stations where an onset has grown beyond what any known earthquake could make."""
        last = {onset.station: onset for onset in self.recent if not onset.owner}
        found = [(o.station, o.time_ms, o.latest.pmax_gal) for o in last.values()]
        station, time_ms, gal = np.reshape(found, (-1, 3)).T
        station, most_gal = station.astype(np.int64), np.zeros(len(last))
        for track in (track for track in tracks if track.is_real and found):
            is_over = time_ms > track.waves.until_ms[station]
            after_gal = STANDS_OUT * track.waves.peak_gal[station]
            # It may be two sigmas larger than it seems.
            during_gal = track.most_gal(station) * 10 ** (2 * UEDA.a * track.size.sigma)
            most_gal = np.maximum(most_gal, np.where(is_over, after_gal, during_gal))
        is_alone = (gal > most_gal).sum() < 2
        return list(compress(last, gal > most_gal * _WRONG_GAIN**is_alone))
