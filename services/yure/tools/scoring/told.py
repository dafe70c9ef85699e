"""What a replay's reports told each of its targets, and when."""

from collections.abc import Callable, Sequence

import numpy as np

from yure.model.clock import to_ms
from yure.model.messages import Alert, TargetForecast
from yure.seismology import long_period
from yure.seismology.arrays import Floats, Ints


class Told:
    """Moments and results are by target, in the order of `ids`."""

    def __init__(self, reports: Sequence[Alert], ids: Sequence[str]) -> None:
        self._ids = ids
        self._reports = [
            (to_ms(report.issued_at), report.event_id, {own.id: own for own in report.targets})
            for report in reports
        ]

    def stated(self, moments_ms: Floats | float, *fields: str) -> Floats:
        """By field, from the strongest forecast in force. NaN where no report lists the target."""
        strongest = (
            max(own, key=lambda forecast: forecast.intensity, default=None)
            for own in self._in_force(moments_ms)
        )
        rows = [[own and getattr(own, field) for field in fields] for own in strongest]
        return np.array(rows, float).reshape(-1, len(fields)).T

    def band_classes(self, moments_ms: Floats | float) -> Ints:
        """The highest of the long-period forecasts in force."""
        classes = np.zeros((len(self._ids), long_period.BANDS), np.int64)
        for row, forecasts in zip(classes, self._in_force(moments_ms), strict=True):
            for forecast in forecasts:
                np.maximum(row, forecast.band_classes or 0, out=row)
        return classes

    def first_ms(self, holds: Callable[[TargetForecast], bool]) -> Floats:
        """When a report first said this of the target; NaN if none did."""
        first = {
            name: issued_ms
            for issued_ms, _, listed in reversed(self._reports)
            for name, forecast in listed.items()
            if holds(forecast)
        }
        return np.array([first.get(name, np.nan) for name in self._ids])

    def _in_force(self, moments_ms: Floats | float) -> list[list[TargetForecast]]:
        """Each earthquake's latest report, where it lists the target."""
        found = []
        each_ms = np.broadcast_to(moments_ms, len(self._ids)).tolist()
        for name, until_ms in zip(self._ids, each_ms, strict=True):
            latest = {event: listed for ms, event, listed in self._reports if ms <= until_ms}
            found.append([listed[name] for listed in latest.values() if name in listed])
        return found
