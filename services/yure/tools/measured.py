"""Records through the picker and meter alone, for scoring."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from yure.model.messages import WaveformFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.network.description import build_setup
from yure.network.sites import Site
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.ingest.recording import Recording
from yure.pipeline.meter.service import MeterService
from yure.pipeline.picker.service import PickerService
from yure.runtime.inprocess import InProcessHost
from yure.seismology.arrays import Floats
from yure.seismology.long_period import PERIODS_S
from yure.tools.cache import cached
from yure.tools.metered import Metered
from yure.tools.observed import StationObservations
from yure.tools.replay import play


@dataclass(frozen=True)
class Measured:
    # By station; NaN where the sensor clipped.
    intensity: Floats
    metered: Metered

    @cached_property
    def sva_cm_s(self) -> Floats:
        """By station and period; all 0 where it stayed under the meter's floor, or clipped."""
        shaking, peaks = self.metered.shaking, np.zeros((self.metered.stations, len(PERIODS_S)))
        np.maximum.at(
            peaks, shaking["station"][shaking["spectrum"] >= 0], self.metered.spectra_cm_s
        )
        return np.where(self.metered.has_clipped[:, None], 0, peaks)


def measure(setup: Setup, recording: Recording, cache: Path | None = None) -> Measured:
    """`cache` is a folder that keeps the result for as long as the code that made it stands."""
    # The setup is cut down to what ingest, picker and meter read, so that no other change matters.
    sites, tuning = setup.sites, setup.tuning.model_dump(include={"guards", "picker"})
    places = list(zip(sites.id, sites.latitude.tolist(), sites.longitude.tolist(), strict=True))
    inputs = places[: setup.station_count], tuning, recording
    return cached(cache, _measure, *inputs) if cache else _measure(*inputs)


def _measure(
    places: list[tuple[str, float, float]], tuning: dict[str, Any], recording: Recording
) -> Measured:
    setup = build_setup([Site(*place) for place in places], settings=Settings(**tuning))
    observed, frames = StationObservations(setup), []
    host = InProcessHost(setup, (PickerService, MeterService))
    for message in chain.from_iterable(play(Playback(setup, recording, "replay"), host)):
        if isinstance(message, WaveformFrame):
            observed.take(message)
        else:
            frames.append(message)
    metered = Metered(setup.station_count, frames)
    return Measured(np.where(metered.has_clipped, np.nan, observed.intensities), metered)
