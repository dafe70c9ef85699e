"""Whether a frame fits its setup. One that does not must never reach a service's state."""

import math
from collections.abc import Sized
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yure.errors import YureError
from yure.model.messages import (
    BulletinFrame,
    Frame,
    Ownership,
    PickFrame,
    Prediction,
    PredictionFrame,
    ShakingFrame,
    Source,
    SourceFrame,
    WaveformFrame,
)
from yure.model.setup import Setup
from yure.seismology.source import RuptureLines

# A thousand g: no sensor gives it, and past it the filters would take minutes to settle.
_MOST_GAL = 1e6


def require_fit(frame: Frame, setup: Setup) -> None:
    stations = setup.station_count
    match frame:
        case WaveformFrame():
            _require_numbers(frame.station, stations)
            _require_numbers(np.append(frame.untimed, frame.clipped), stations)
            _require(
                not (np.abs(frame.samples_gal) > _MOST_GAL).any(), "an impossible acceleration"
            )
        case PickFrame():
            _require_rows(frame, stations)
            _require_numbers(np.array([pick.station for pick in frame.picks]), stations)
            peaks = (
                value for pick in frame.picks for value in (pick.pmax_gal, pick.displacement_um)
            )
            _require(all(0 < value < math.inf for value in peaks), "a pick with no size")
        case ShakingFrame():
            _require_rows(frame, stations, "spectrum_row", "spectrum_cm_s")
            _require_lengths(frame.spectrum_row, frame.spectrum_cm_s)
            _require_numbers(frame.spectrum_row, len(frame.station))
        case BulletinFrame():
            for bulletin in frame.bulletins:
                _require_on_earth(
                    bulletin.latitude, bulletin.longitude, bulletin.depth_km, bulletin.magnitude
                )
        case SourceFrame():
            _require_owners(frame.ownership, stations)
            for solution in frame.solutions:
                _require_rows(solution, stations)
                _require_source(solution.source)
                _require_ruptures(solution.ruptures)
        case PredictionFrame():
            _require_owners(frame.ownership, stations)
            _require_numbers(frame.clipped, stations)
            for prediction in frame.predictions:
                _require_prediction(prediction, setup)
            for felt in frame.station_peaks:
                _require_rows(felt, stations)
                _require_ruptures(felt.ruptures)
                columns = felt.intensity, felt.p_window_s, felt.s_window_s
                _require(bool(np.isfinite(columns).all()), "an impossible peak")
            for observation in frame.observations:
                is_sent = len(getattr(observation, "peaks", ()))
                _require_rows(observation, stations, *() if is_sent else ("peaks",))


def _require_prediction(prediction: Prediction, setup: Setup) -> None:
    site, is_spectrum = prediction.site, prediction.method == "longperiod"
    _require_numbers(site, len(setup.sites), "site")
    _require_lengths(site, prediction.intensity, prediction.sva_cm_s if is_spectrum else site)
    if prediction.source:
        _require_source(prediction.source)
        _require(len(prediction.s_travel_s) in {0, len(setup.sites)}, "too few travel times")
    else:
        _require(not len(prediction.s_travel_s), "travel times with no source")
        _require_lengths(site, prediction.station)
        _require_numbers(prediction.station, setup.station_count)


def _require_owners(owners: Ownership | None, stations: int) -> None:
    if owners and owners.sources:
        for column in (owners.shaking, owners.long_period):
            _require_lengths(column, range(stations))
            _require_numbers(column + 1, len(owners.sources) + 1, "source")


def _require_source(source: Source) -> None:
    _require_on_earth(source.latitude, source.longitude, source.depth_km, source.magnitude)
    _require(math.isfinite(source.magnitude_sigma), "an impossible source")


def _require_ruptures(lines: RuptureLines | None) -> None:
    if lines:
        _require_lengths(lines.line, lines.corner_km)
        _require_lengths(lines.is_mapped, [own for own in lines.each_km if len(own) > 1])
        _require(bool(np.isfinite(lines.corner_km).all()), "an impossible rupture")


def _require_on_earth(*values: float | None) -> None:
    limits = zip(values, (90, 360, 1000, 15), strict=True)
    _require(all(abs(value or 0) <= most for value, most in limits), "an impossible source")


def _require_rows(holder: Any, stations: int, *others: str) -> None:
    values = (getattr(holder, own.name) for own in fields(holder) if own.name not in others)
    _require_lengths(*(value for value in values if isinstance(value, np.ndarray)))
    _require_numbers(holder.station, stations)


def _require_lengths(*columns: Sized) -> None:
    _require(len(set(map(len, columns))) == 1, "columns of different lengths")


def _require_numbers(numbers: NDArray[Any], count: int, what: str = "station") -> None:
    if len(numbers) and not 0 <= numbers.min() <= numbers.max() < count:
        raise YureError(f"the frame names a {what} that its setup does not have")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise YureError(f"the frame has {fault}")
