"""An earthquake as the tracker follows it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from yure.model.clock import name_after
from yure.model.messages import SourceStatus
from yure.pipeline.hypocenter.evidence import EARLY_MS, Evidence, Onset
from yure.pipeline.hypocenter.magnitude import (
    STILL_TO_GROW,
    UNKNOWN,
    MagnitudeEstimator,
    Waves,
    rupture_ms,
)
from yure.pipeline.hypocenter.origin import Origin
from yure.seismology import fitted
from yure.seismology.arrays import Floats, Ints
from yure.seismology.kernels import Records
from yure.seismology.tracking import densities

# Sites, radiation and S together leave amplitudes within this factor of its peak over distance.
_AMPLITUDE_MARGIN = 15.0
# A poor location, or a fast path, brings P early by up to this share of its travel time.
_EARLY_SHARE = 0.15
# An onset that fits worse than this, about five standard deviations, is as likely to be the first
# of another earthquake.
_LEAST_DENSITY = 3e-4
# It is final this long after its last arrival, and after S has passed the nearest stations.
_SETTLE_MS = 15_000


class Track:
    def __init__(self, origin: Origin, founders: dict[Onset, float], clock_ms: int) -> None:
        self.namesake = next(onset for onset in founders if not onset.has_named)
        self.id = name_after(self.namesake.time_ms, self.namesake.station)
        self.origin, self.founders = origin, list(founders)
        # By station, the onset that is its P wave.
        self.arrivals = {onset.station: onset for onset in reversed(founders)}
        # Each with the density of its other explanations.
        self.located_from = founders
        # When it was born, last located, last gained an arrival, and was last likelier than not.
        self.born_ms = self.located_ms = self.grown_ms = self.credible_ms = clock_ms
        self.size = UNKNOWN
        self.status: SourceStatus = "open"
        self.part_of: str | None = None
        # It cannot die: it has taken over a foreshock.
        self.is_certain = False
        # It was merged into its main shock, but its own waves are still to be explained.
        self.is_foreshock = False
        self._delays_s = np.empty(0)
        self._earlier: list[Waves] = []

    @property
    def is_real(self) -> bool:
        return self.status in {"open", "final"} or self.is_foreshock

    def is_followed(self, clock_ms: int) -> bool:
        return self.status == "open" or (self.is_foreshock and clock_ms < self.settled_ms)

    @property
    def settled_ms(self) -> float:
        s_ms = max((self.origin.s_ms[station] for station in self.size.by_station), default=0)
        return float(max(self.grown_ms, s_ms + self.size.rupture_ms) + _SETTLE_MS)

    def nearest_arrivals(self) -> list[Onset]:
        station = np.fromiter(self.arrivals, np.int64, len(self.arrivals))
        nearest = station[np.lexsort((station, self.origin.hypocentral_km[station]))]
        return [self.arrivals[number] for number in nearest.tolist()]

    def estimator(self, evidence: Evidence, clock_ms: int) -> MagnitudeEstimator:
        return MagnitudeEstimator(self.origin, self.size, evidence, clock_ms, self._earlier)

    def measure(self, evidence: Evidence, clock_ms: int, earlier: Sequence["Track"]) -> None:
        """Its size, and how long after P its growth has triggered the nearest stations again."""
        self._earlier = [track.waves for track in earlier]
        felt = evidence.shaking.of.get(self.id)
        self.size = self.estimator(evidence, clock_ms).estimate(self.nearest_arrivals(), felt)
        self._trace_waves()
        delays_ms = (
            onset.time_ms - self.arrivals[station].time_ms
            for station in self.size.by_station
            for onset in evidence.at_station[station]
            if not onset.owner and onset.time_ms < self.origin.s_ms[station]
        )
        longest_ms = rupture_ms(self.size.magnitude + STILL_TO_GROW)
        self._delays_s = np.array([ms / 1000 for ms in delays_ms if 0 < ms < longest_ms])

    def take(self, onset: Onset) -> None:
        self.arrivals[onset.station] = onset
        self.grown_ms = max(self.grown_ms, onset.heard_ms)

    def most_gal(self, station: Ints) -> Floats:
        return _AMPLITUDE_MARGIN * self.size.strength_gal_km / self.origin.hypocentral_km[station]

    def densities(self, onsets: Sequence[Onset], picks: Records) -> Floats:
        """Of each as this earthquake's P, and as one of its later phases."""
        found = np.zeros((2, len(picks)))
        station, time_ms = picks["station"], 1000 * picks["time_s"]
        if len(rows := np.flatnonzero(self.origin.may_be_p(picks))):
            found[0, rows] = self.origin.p_density(picks.take(rows))
            self._keep_one_a_station(found[0], onsets, station)
        from_ms, until_ms = self.waves.from_ms[station], self.waves.until_ms[station]
        rows = np.flatnonzero((from_ms < time_ms) & (time_ms < until_ms + 3 * (until_ms - from_ms)))
        if len(rows):
            found[1, rows] = self._as_later_phase(picks.take(rows))
        return found

    def _keep_one_a_station(self, as_p: Floats, onsets: Sequence[Onset], station: Ints) -> None:
        """A station has one P wave, so only its likeliest onset has any density as that."""
        best = np.full(len(self.origin.p_ms), _LEAST_DENSITY)
        np.maximum.at(best, station, as_p)
        as_p[as_p < best[station]] = 0
        rows = np.flatnonzero(as_p)
        likeliest = map(onsets.__getitem__, rows.tolist())
        as_p[rows] *= [self.arrivals.get(own.station, own).is_recent for own in likeliest]

    def _as_later_phase(self, picks: Records) -> Floats:
        station = picks["station"]
        from_s, s_s = self.waves.from_ms[station] / 1000, self.origin.s_ms[station] / 1000
        rate_hz = densities.later_phase_hz(picks, from_s, s_s, s_s + self.size.rupture_ms / 2000)
        delay_s = picks["time_s"] - self.origin.p_ms[station] / 1000
        rate_hz += densities.growth_hz(delay_s, self._delays_s, len(self.size.by_station))
        return np.asarray(rate_hz * self.in_size(picks))

    def in_size(self, picks: Records) -> Floats:
        """The density of their amplitudes, if they are its later phases."""
        station = picks["station"]
        is_first = picks["time_s"] - picks["quiet_s"] < self.waves.from_ms[station] / 1000
        spare = np.log10(self.most_gal(station)) - picks["log_gal"]
        possible = expit(spare / (fitted.P_LOG_SIGMA / 2))
        return np.asarray(densities.over_background(picks, is_first) * possible)

    def _trace_waves(self) -> None:
        origin = self.origin
        from_ms = origin.p_ms - EARLY_MS - _EARLY_SHARE * (origin.p_ms - origin.origin_ms)
        peak_gal = self.size.peak_gal(origin.hypocentral_km)
        self.waves = Waves(from_ms, origin.s_ms + self.size.rupture_ms, peak_gal)
