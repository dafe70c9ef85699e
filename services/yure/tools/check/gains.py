"""Wrong gains, from the earthquakes in some records.

Ground and direction change a station's amplitudes by a factor of two or three, but least at long
periods and on the vertical. A wrong gain changes them all alike.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy import signal

from yure.formats.channels import Channel, ChannelId, Packet
from yure.model.setup import Setup
from yure.network.inventory import Station, epoch_at, sensor_name
from yure.seismology import geo
from yure.seismology.arrays import Floats
from yure.seismology.kernels import fills

_BANDS_HZ = ((0.05, 0.12), (0.1, 0.3), (0.3, 1.0), (1.0, 4.0))
# An amplitude is the RMS of the loudest seconds, and counts if it is so far above the noise.
_LOUDEST_S, _ABOVE_NOISE = 10, 4.0
# An earthquake is a time when so many stations are that far above their noise, without a pause.
_FEWEST, _RISE, _PAUSE_S, _MOST_EARTHQUAKES = 6, 6.0, 30, 20
# A weaker earthquake is too local, and too like a passing lorry, to compare stations by.
_FELT_GAL = 0.05
# Midway, as a factor, between a right gain and one that is wrong by 3, less a margin for doubt.
_SUSPECT_LOG, _SIGMAS = np.log10(2.2), 2.8
_RANGE_KM, _DEPTH_KM, _NEAREST = 60.0, 10.0, 400
# Against the variance of the smooth field between stations.
_OWN_VARIANCE, _LEVEL_VARIANCE, _SLOPE_VARIANCE = 0.4, 4.0, 0.02
# Seismometers clip at about 1 cm/s.
_LINEAR_CM_S = 0.5


class _Envelope:
    """One channel's RMS acceleration in each second and band; NaN if it may have clipped."""

    def __init__(self, packets: Sequence[Packet], epoch: Channel) -> None:
        self.is_vertical, parts = abs(epoch.direction[2]) > 0.5, []
        for start_s, rate_hz, counts in _unbroken(packets):
            is_linear = (
                not epoch.measures_velocity
                or np.ptp(counts) * abs(epoch.units_per_count) < 2 * _LINEAR_CM_S
            )
            gal = _acceleration(counts, rate_hz, epoch)
            second = (start_s + np.arange(len(gal)) / rate_hz).astype(np.int64)
            firsts = np.flatnonzero(np.diff(second, prepend=-1))
            bands = (
                signal.butter(3, band, "bandpass", fs=rate_hz, output="sos") for band in _BANDS_HZ
            )
            power = [
                np.add.reduceat(signal.sosfilt(own, gal) ** 2, firsts) / rate_hz for own in bands
            ]
            parts.append(np.c_[second[firsts], np.sqrt(power).T * (1 if is_linear else np.nan)])
        table = np.vstack([np.empty((0, 1 + len(_BANDS_HZ))), *parts])
        self._second, self._gal = table[:, 0], table[:, 1:]
        known = self._gal[self._gal[:, -1] > 0]
        stretches = known[: len(known) // _LOUDEST_S * _LOUDEST_S].reshape(
            -1, _LOUDEST_S, len(_BANDS_HZ)
        )
        self._noise_gal = np.full(len(_BANDS_HZ), np.nan)
        if len(stretches):
            self._noise_gal = np.quantile(np.sqrt((stretches**2).mean(axis=1)), 0.1, axis=0)

    @property
    def loud_s(self) -> Floats:
        return np.asarray(self._second[self._gal[:, -1] > _RISE * self._noise_gal[-1]])

    def log_gal(self, from_s: float, until_s: float) -> Floats:
        gal = self._gal[(self._second >= from_s) & (self._second <= until_s)]
        if len(gal) < _LOUDEST_S:
            return np.full(len(_BANDS_HZ), np.nan)
        rms = np.sqrt((np.sort(gal, axis=0)[-_LOUDEST_S:] ** 2).mean(axis=0))
        return np.log10(np.where(rms > _ABOVE_NOISE * self._noise_gal, rms, np.nan))


def wrong_gains(
    setup: Setup, stations: Sequence[Station], packets: Mapping[ChannelId, Sequence[Packet]]
) -> dict[int, str]:
    """By station, what shows it."""
    envelopes = {
        name: _Envelope(own, epoch)
        for station in stations
        for name, epochs in station.epochs.items()
        if (own := packets.get(name)) and (epoch := epoch_at(epochs, own[0].start_s))
    }
    speaking = [
        [envelopes[n] for n in station.sensors[0] if n in envelopes] for station in stations
    ]
    windows_s = _earthquakes([np.concatenate([[], *(e.loud_s for e in own)]) for own in speaking])
    if not windows_s:
        return {}
    # By channel: earthquakes and bands.
    log_gal = {n: np.array([own.log_gal(*w) for w in windows_s]) for n, own in envelopes.items()}

    def mean_of(sensor: Sequence[ChannelId], *, vertical: bool) -> Floats:
        own = [
            log_gal[n] for n in sensor if n in envelopes and envelopes[n].is_vertical == vertical
        ]
        return np.mean(own, axis=0) if own else np.full((len(windows_s), len(_BANDS_HZ)), np.nan)

    both = np.array([[mean_of(s.sensors[0], vertical=v) for s in stations] for v in (True, False)])
    is_felt = (both[..., -1] > np.log10(_FELT_GAL)).any(axis=0).sum(axis=0) >= _FEWEST
    found = {
        k: f"it feels {10**off:.2g} times what its neighbours do"
        for k, off in _against_neighbours(setup.station_vectors, both[:, :, is_felt])
    }
    for k, station in enumerate(stations):
        level = [n for n in station.sensors[0] if n in envelopes and not envelopes[n].is_vertical]
        for a, b in combinations(level, 2):
            if off := _steady_difference((log_gal[a] - log_gal[b])[is_felt]):
                found[k] = f"{a.code} feels {10**off:.2g} times what {b.code} does"
        surface = [s for s in station.sensors if not station.epochs[s[0]][0].in_borehole]
        for one, other in combinations(surface, 2):
            apart = [mean_of(one, vertical=v) - mean_of(other, vertical=v) for v in (True, False)]
            if off := _steady_difference(np.array(apart)):
                names = sensor_name(one), sensor_name(other)
                found[k] = f"{names[0]} feels {10**off:.2g} times what {names[1]} does"
    return found


def _steady_difference(log_ratios: Floats) -> float:
    """Their median, if all of several are suspect in the same way; else 0."""
    known = log_ratios[np.isfinite(log_ratios)]
    if len(known) > 1 and max(np.quantile(known, 0.2), -np.quantile(known, 0.8)) > _SUSPECT_LOG:
        return float(np.median(known))
    return 0.0


def _against_neighbours(vectors: Floats, log_gal: Floats) -> Iterator[tuple[int, float]]:
    """The worst first, since one wrong station makes its neighbours look wrong too.

    `log_gal` is by direction, station, earthquake and band.
    """
    columns = log_gal.transpose(0, 2, 3, 1).reshape(-1, len(vectors)).copy()
    for _ in range(len(vectors) // 5 + 1):
        fits = [_left_out(vectors, own) for own in columns if np.isfinite(own).sum() >= _FEWEST]
        if not fits:
            return
        off = np.array(fits)
        weights = (
            np.isfinite(off) / np.nanmedian(np.abs(off), axis=1, keepdims=True).clip(0.02) ** 3
        )
        total = weights.sum(axis=0)
        mean = np.nansum(off * weights, axis=0) / np.where(total > 0, total, np.nan)
        # A station that is judged by fewer or worse amplitudes is less surely judged.
        doubt = (np.median(total[total > 0]) / total.clip(1e-9)).clip(1) ** 0.25
        sigma = 1.48 * np.nanmedian(np.abs(mean)) * doubt
        surprise = np.nan_to_num(np.abs(mean) / sigma.clip(0.02)) * (np.abs(mean) > _SUSPECT_LOG)
        if surprise[worst := int(surprise.argmax())] < _SIGMAS:
            return
        columns[:, worst] = np.nan
        yield worst, float(mean[worst])


def _left_out(vectors: Floats, log_gal: Floats) -> Floats:
    """What each differs by from the others' trend with distance, and their kriged residuals."""
    known = np.flatnonzero(np.isfinite(log_gal))
    strongest = vectors[known[np.argsort(-log_gal[known])[: max(len(known) // 8, 3)]]]
    centre = np.median(strongest, axis=0)
    centre /= np.linalg.norm(centre)
    away_km = geo.distance_km(vectors, centre)
    known = known[np.argsort(away_km[known])[:_NEAREST]]
    spreading = -np.log10(np.hypot(away_km[known], _DEPTH_KM))
    slope = 1.0
    if np.ptp(spreading) > 0.1:
        slope = np.clip(np.polyfit(spreading, log_gal[known], 1)[0], 0.5, 2)
    residual = log_gal[known] - slope * spreading
    # Each against the others, kriged about an unknown level and slope (Dubrule 1983).
    smooth = np.exp(-geo.distance_km(vectors[known, None], vectors[known]) / _RANGE_KM)
    trend = _LEVEL_VARIANCE + _SLOPE_VARIANCE * np.outer(*2 * [spreading - spreading.mean()])
    precision = np.linalg.inv(smooth + trend + _OWN_VARIANCE * np.eye(len(known)))
    off = np.full(len(vectors), np.nan)
    off[known] = precision @ (residual - residual.mean()) / precision.diagonal()
    return off


def _earthquakes(loud_s: Sequence[Floats]) -> list[tuple[float, float]]:
    """From when until when, given each station's loud seconds. The most widely felt is first."""
    second, count = np.unique(
        np.concatenate([np.unique(own) for own in loud_s]), return_counts=True
    )
    second, count = second[count >= _FEWEST // 2], count[count >= _FEWEST // 2]
    runs = np.split(np.arange(len(second)), np.flatnonzero(np.diff(second) > _PAUSE_S) + 1)
    runs = sorted((run for run in runs if len(run)), key=lambda run: -count[run].max())
    return [
        (second[run[0]] - _LOUDEST_S, second[run[-1]] + _PAUSE_S)
        for run in runs[:_MOST_EARTHQUAKES]
    ]


def _unbroken(packets: Sequence[Packet]) -> Iterator[tuple[float, float, Floats]]:
    """The start, rate and counts of each stretch that is long enough to filter."""
    starts_s, ends_s = np.array([(packet.start_s, packet.end_s) for packet in packets]).T
    is_break = np.abs(starts_s[1:] - ends_s[:-1]) > 1 / packets[0].rate_hz
    for rows in np.split(np.arange(len(packets)), np.flatnonzero(is_break) + 1):
        first, counts = packets[rows[0]], np.concatenate([packets[k].counts for k in rows])
        fills.mark(counts, 0.0, 0.0)
        edges = np.flatnonzero(np.diff(np.abs(counts) < 1e30, prepend=False, append=False))
        for begin, end in edges.reshape(-1, 2).tolist():
            if end - begin > _LOUDEST_S * first.rate_hz:
                yield first.start_s + begin / first.rate_hz, first.rate_hz, counts[begin:end]


def _acceleration(counts: Floats, rate_hz: float, epoch: Channel) -> Floats:
    motion = (counts - counts[: round(rate_hz)].mean()) * epoch.units_per_count
    for section in epoch.correction:
        motion = signal.lfilter(*signal.bilinear(section[:3], section[3:], rate_hz), motion)
    gal = np.diff(motion, prepend=motion[0]) * rate_hz if epoch.measures_velocity else motion
    return np.asarray(gal)
