"""An earthquake that some onsets may show: where it would be, and the P waves it would send."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from yure.pipeline.hypocenter.evidence import EARLY_MS, Evidence, Onset, as_picks, in_order
from yure.seismology import geo
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.field.prior import Prior
from yure.seismology.kernels import Records
from yure.seismology.kernels.arrivals import ARRIVAL, SILENCE, predict
from yure.seismology.source import PointSource
from yure.seismology.tracking import densities
from yure.seismology.tracking.posterior import Posterior, locate
from yure.seismology.velocity import VP_OVER_VS

# The earliest picks are the nearest and the clearest. Later ones add only model error.
MOST_PICKS, _MOST_SILENCES = 80, 32
# A station cannot trigger this soon after its last onset.
_DEAF_MS = 2000
# The peak of a wave that just triggers, over the RMS that the picker compares.
_PEAK_OVER_RMS = 2.0
# Fewer P picks than this, if they lie on one side, leave the distance open. S settles it.
FEW_ARRIVALS = 10
# A later onset may be S if it comes as S would from 25 to 250 km, and P had not grown by more than
# this factor. It triggers on the vertical, so it is late and unsure.
_S_AFTER_MS, _STEADY_P = (3000, 30_000), 3.0
_S_SIGMA_S, _S_SIGMA_SHARE, _S_ODDS, _P_LIKE_S_ODDS, _UNKNOWN_LOG_SIGMA = 0.6, 0.05, 30, 5, 100.0


class Origin:
    posterior: Posterior
    epicentre: Floats

    def __init__(
        self,
        evidence: Evidence,
        rivals: Mapping[Onset, float],
        anchors: Collection[Onset],
        zones: Sequence[tuple[Floats, float, float]],
        last: "Origin | None",
    ) -> None:
        """`rivals` has each onset that may be its P, with the density of its other explanations.

        The `anchors` are taken to be. A zone is an epicentre and its `prior.aftershock_zone`.
        """
        self._evidence, self._first = evidence, min(anchors, key=in_order)
        self._plane = plane = geo.LocalPlane(evidence.vectors[self._first.station])
        self._stations_km = plane.project_km(evidence.vectors)
        used = sorted(rivals, key=lambda o: (o not in anchors, in_order(o)))[:MOST_PICKS]
        arrivals = np.concatenate([self._p_rows(used, rivals, anchors), self._s_rows(used)])
        near = np.reshape([(*plane.project_km(at), *rest) for at, *rest in zones], (-1, 4))
        was = last.posterior.around(plane.project_km(last.epicentre)) if last else None
        self.posterior = locate(evidence.times, arrivals, self._silences(used), near, was)
        self.latitude, self.longitude = plane.position(self.posterior.east_north_km)
        self.epicentre = geo.unit_vectors(self.latitude, self.longitude)
        self.origin_ms = self._first.time_ms + 1000 * self.posterior.origin_s

    def trace(self) -> "Origin":
        """To every station. That is worth the work only for an origin that is kept."""
        depth_km, times = self.posterior.depth_km, self._evidence.times
        epicentral_km = geo.distance_km(self._evidence.vectors, self.epicentre)
        self.hypocentral_km = np.maximum(np.sqrt(epicentral_km**2 + depth_km**2), 3.0)
        start_ms = self.origin_ms + 1000 * self._evidence.p_delay_s
        self.p_ms = start_ms + 1000 * times.p_s(depth_km, epicentral_km)
        self.s_ms = start_ms + 1000 * times.s_s(depth_km, epicentral_km)
        point = PointSource(self.latitude, self.longitude, depth_km, 0)
        self.prior = Prior(self._evidence.models, point)
        self._known = np.full((4, len(epicentral_km)), np.nan)
        return self

    def _predicted(self, station: Ints) -> Floats:
        """Each station is worked out when it first has an onset."""
        if len(new := station[np.isnan(self._known[0, station])]):
            stations_km = self._plane.project_km(self._evidence.vectors[new])
            cloud = self.posterior.cloud[::2].copy()
            self._known[:, new] = predict(self._evidence.times.p_table_s, cloud, stations_km)
        return self._known.take(station, axis=1)

    def log_gal(self, station: Ints) -> Floats:
        return np.asarray(self._predicted(station)[2])

    def may_be_p(self, picks: Records) -> Flags:
        """A quick test, which passes all that have any density to speak of."""
        log_gal, log_sigma = self._predicted(picks["station"])[2:]
        return np.asarray(picks["log_gal"] < log_gal + log_sigma + 2 * densities.MOST_EXCESS)

    def p_density(self, picks: Records) -> Floats:
        due_s, spread_s, log_gal, log_sigma = self._predicted(picks["station"])
        first_s = self._first.time_ms / 1000
        sigma_s = np.hypot(spread_s, densities.sigma_s(picks, first_s))
        late_s = picks["time_s"] - first_s - due_s - self._evidence.p_delay_s[picks["station"]]
        return densities.as_p(picks, late_s, sigma_s, picks["log_gal"] - log_gal, log_sigma)

    def _p_rows(
        self, onsets: Sequence[Onset], rivals: Mapping[Onset, float], anchors: Collection[Onset]
    ) -> Records:
        picks, rows = as_picks(onsets), np.zeros(len(onsets), ARRIVAL)
        first_s = self._first.time_ms / 1000
        rows["east_km"], rows["north_km"] = self._stations_km[picks["station"]].T
        rows["time_s"] = picks["time_s"] - first_s - self._evidence.p_delay_s[picks["station"]]
        rows["sigma_s"] = densities.sigma_s(picks, first_s)
        rows["log_gal"], rows["log_sigma"] = picks["log_gal"], picks["log_sigma"]
        rows["odds"] = densities.as_p(picks, 0.0, rows["sigma_s"]) / [rivals[o] for o in onsets]
        rows["slower"], rows["is_anchor"] = 1, [onset in anchors for onset in onsets]
        return rows

    def _s_rows(self, p_onsets: Sequence[Onset]) -> Records:
        rows = []
        for p in p_onsets if len(p_onsets) < FEW_ARRIVALS else ():
            free = (o for o in self._evidence.at_station[p.station] if not o.owner)
            due = (o for o in free if _S_AFTER_MS[0] < o.time_ms - p.time_ms < _S_AFTER_MS[1])
            s = min(due, key=lambda onset: onset.latest.verticality, default=None)
            if (
                s
                and p.is_clear
                and p.as_of(s.time_ms - EARLY_MS).pmax_gal < _STEADY_P * p.early_gal
            ):
                sigma_s = _S_SIGMA_S + _S_SIGMA_SHARE * (s.time_ms - p.time_ms) / 1000
                delay_s = self._evidence.p_delay_s[s.station]
                when = (s.time_ms - self._first.time_ms) / 1000 - delay_s, sigma_s
                size = math.log10(p.early_gal), _UNKNOWN_LOG_SIGMA
                odds = _P_LIKE_S_ODDS if s.latest.looks_like_p else _S_ODDS
                rows.append((*self._stations_km[s.station], *when, *size, odds, VP_OVER_VS, False))
        return np.array(rows, ARRIVAL)

    def _silences(self, picked: Sequence[Onset]) -> Records:
        evidence, first_ms = self._evidence, self._first.time_ms
        listening = evidence.through_ms > first_ms - _DEAF_MS
        listening[[onset.station for onset in picked]] = False
        others = np.flatnonzero(listening)
        east_km, north_km = self._stations_km.T
        nearest = others[_smallest((east_km**2 + north_km**2)[others], _MOST_SILENCES)]
        silent = [evidence.silence(station, first_ms - _DEAF_MS) for station in nearest.tolist()]
        until_ms, threshold_gal = np.reshape(silent, (-1, 2)).T
        rows = np.zeros(len(nearest), SILENCE)
        rows["east_km"], rows["north_km"] = self._stations_km[nearest].T
        rows["from_s"] = (evidence.since_ms[nearest] - first_ms) / 1000
        rows["until_s"] = (until_ms - first_ms) / 1000
        rows["log_gal"] = np.log10(_PEAK_OVER_RMS * threshold_gal)
        return rows


def _smallest(values: Floats, count: int) -> Ints:
    """The start of a stable sort, without the rest of it."""
    most = np.partition(values, count)[count] if len(values) > count else np.inf
    rows = np.flatnonzero(values <= most)
    return rows[np.argsort(values[rows], kind="stable")[:count]]
