"""Fifteen real minutes, from the M6.4 of 4 July 2019 on, against their catalogue."""

import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from yure.formats.catalogue import read_catalogue
from yure.model.settings import Settings
from yure.tools.metered import Telemetry
from yure.tools.replay import load
from yure.tools.scoring import matching
from yure.tools.scoring.earthquake import prepare

# They come every few seconds, so a series must agree more closely than `yure score` asks.
_SAME_S, _SAME_KM = 3.0, 20.0


@dataclass(frozen=True)
class Found:
    catalogue: list
    # Of the series that were neither merged nor cancelled.
    matches: list
    warnings: int

    @property
    def located(self):
        return [
            own
            for own in self.matches
            if own.verdict == "true"
            and own.origin_error_s is not None
            and abs(own.origin_error_s) <= _SAME_S
            and own.epicenter_error_km <= _SAME_KM
        ]

    @property
    def main_shock(self):
        return max(self.located, key=lambda own: own.catalogue_magnitude)

    def of(self, least_magnitude):
        """How many of at least that magnitude have a series, and how many there are."""
        return (
            sum(own.catalogue_magnitude >= least_magnitude for own in self.located),
            sum(own.magnitude >= least_magnitude for own in self.catalogue),
        )


def scored(data, cache=None):
    path, settings = data / "continuous/ridgecrest-sequence.tar.gz", Settings()
    with tarfile.open(path) as archive, tempfile.TemporaryDirectory() as folder:
        archive.extractall(folder, filter="data")
        catalogue = read_catalogue(next(Path(folder).glob("*/catalogue.csv")))
    _, records = load([path], settings, lambda _: None)
    past = prepare(path.name, records, None, settings, cache=cache)
    series = matching.summarised(past.reports(settings, Telemetry(), range(len(past.stations))))
    matches = matching.match(series, catalogue, past.vectors, records.span_s, settings.tuning)
    return Found(
        catalogue,
        [own for own in matches if own.verdict not in {"missed", "merged"} and not own.cancelled],
        sum(own.warning_ms is not None for own in series),
    )
