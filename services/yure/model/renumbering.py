"""A frame of one setup, as another numbers its stations and sites."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from yure.model import bits
from yure.model.messages import (
    Frame,
    Ownership,
    PickFrame,
    Prediction,
    PredictionFrame,
    ShakingFrame,
    SourceFrame,
    WaveformFrame,
)
from yure.model.setup import Setup, Sites
from yure.seismology.arrays import Floats32, Ints32

_Rows = TypeVar("_Rows")
_Array = TypeVar("_Array", bound=NDArray[Any])
# Beyond the old sites, S is taken on at about its speed in the mantle.
_FAR_S_KM_S = 4.5


class Renumbering:
    """A place is the same if its id and position are. -1 stands for none."""

    def __init__(self, old: Setup, new: Setup) -> None:
        self._old, self._new = old, new
        was, now = _keys(old.sites), _keys(new.sites)
        self._site_was = _matched(now, was)
        was, now = was[: old.station_count], now[: new.station_count]
        self._station_was, self.station_now = _matched(now, was), _matched(was, now)
        nearest = KDTree(old.station_vectors).query(new.station_vectors)[1]
        self._near = np.where(self._station_was < 0, nearest, self._station_was)
        self.shares_most_stations = 2 * (self.station_now >= 0).sum() >= min(len(was), len(now))

    def by_station(self, values: _Array, otherwise: Any) -> _Array:
        return _gathered(values, self._station_was, otherwise)

    def frame(self, frame: Frame) -> Frame:
        frame = replace(frame, stamp=replace(frame.stamp, setup=self._new.version))
        match frame:
            case WaveformFrame():
                frame = frame.only(self.station_now[frame.station] >= 0)
                station, untimed, clipped = map(
                    self._kept, (frame.station, frame.untimed, frame.clipped)
                )
                return replace(frame, station=station, untimed=untimed, clipped=clipped)
            case PickFrame():
                picks = (replace(p, station=int(self.station_now[p.station])) for p in frame.picks)
                return self._rows(frame, picks=tuple(pick for pick in picks if pick.station >= 0))
            case ShakingFrame():
                kept = self.station_now[frame.station] >= 0
                spectra = kept[frame.spectrum_row]
                rows = (np.cumsum(kept) - 1)[frame.spectrum_row[spectra]].astype(np.int32)
                return self._rows(
                    frame, spectrum_row=rows, spectrum_cm_s=frame.spectrum_cm_s[spectra]
                )
            case SourceFrame():
                solutions = tuple(map(self._rows, frame.solutions))
                return replace(frame, solutions=solutions, ownership=self._owners(frame.ownership))
            case PredictionFrame():
                working = bits.unpacked(frame.working, self._old.station_count)
                return replace(
                    frame,
                    predictions=tuple(map(self._prediction, frame.predictions)),
                    observations=tuple(map(self._rows, frame.observations)),
                    working=frame.working and bits.packed(self.by_station(working, False)),
                    ownership=self._owners(frame.ownership),
                    clipped=self._kept(frame.clipped),
                    station_peaks=tuple(map(self._rows, frame.station_peaks)),
                )
        return frame

    def _kept(self, station: Ints32) -> Ints32:
        return (now := self.station_now[station])[now >= 0]

    def _owners(self, was: Ownership | None) -> Ownership | None:
        """A new station goes with its nearest, or its shaking would open a second event."""
        if not (was and was.sources):
            return was
        columns = (
            np.append(own, np.int16(-1))[self._near] for own in (was.shaking, was.long_period)
        )
        return Ownership(was.sources, *columns)

    def _prediction(self, prediction: Prediction) -> Prediction:
        if len(prediction.s_travel_s):
            return self._from_hypocentre(prediction)
        row = np.full(len(self._old.sites), -1, np.int32)
        row[prediction.site] = np.arange(len(prediction.site))
        if len(prediction.station):
            prediction = replace(prediction, station=self.station_now[prediction.station])
            row[prediction.site[prediction.station < 0]] = -1
        row = _gathered(row, self._site_was, -1)
        site = np.flatnonzero(row >= 0).astype(np.int32)
        columns = {name: own[row[site]] for name, own in _columns(prediction).items() if len(own)}
        changes: dict[str, Any] = columns | {"site": site}
        return replace(prediction, **changes)

    def _from_hypocentre(self, prediction: Prediction) -> Prediction:
        """It has a row for every site, so the new ones are worked out."""
        if not (source := prediction.source):
            raise ValueError("travel times without a source")
        sites, at = self._new.sites, (source.latitude, source.longitude)
        known_km, epicentral_km = self._old.sites.distance_km(*at), sites.distance_km(*at)
        order = np.argsort(known_km)
        travel_s: Floats32 = np.interp(
            epicentral_km, known_km[order], prediction.s_travel_s[order]
        ).astype(np.float32)
        travel_s += (
            epicentral_km - epicentral_km.clip(known_km.min(), known_km.max())
        ) / _FAR_S_KM_S
        site = np.arange(len(sites), dtype=np.int32)
        return replace(
            prediction,
            site=site,
            intensity=self._new.predicted_intensity(source.point, epicentral_km),
            s_travel_s=travel_s.clip(0),
        )

    def _rows(self, holder: _Rows, **others: Any) -> _Rows:
        """For a message whose columns have a row for each of its stations."""
        columns = {name: own for name, own in _columns(holder).items() if name not in others}
        columns["station"] = self.station_now[columns["station"]]
        kept = {name: own[columns["station"] >= 0] for name, own in columns.items() if len(own)}
        return replace(holder, **kept, **others)  # type: ignore[type-var]


def _gathered(values: _Array, numbers: Ints32, otherwise: Any) -> _Array:
    """`values[numbers]`, with `otherwise` where the number is -1."""
    found = np.full((len(numbers), *values.shape[1:]), otherwise, values.dtype)
    found[numbers >= 0] = values[numbers[numbers >= 0]]
    return found  # type: ignore[return-value]


def _columns(holder: Any) -> dict[str, NDArray[Any]]:
    values = ((own.name, getattr(holder, own.name)) for own in fields(holder))
    return {name: value for name, value in values if isinstance(value, np.ndarray)}


def _keys(sites: Sites) -> list[tuple[str, float, float]]:
    return list(zip(sites.id, sites.latitude.tolist(), sites.longitude.tolist(), strict=True))


def _matched(keys: list[Any], among: list[Any]) -> Ints32:
    numbers = {key: number for number, key in reversed(list(enumerate(among)))}
    return np.array([numbers.get(key, -1) for key in keys], np.int32)
