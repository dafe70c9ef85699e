"""Records through the picker and meter alone, for scoring and calibration."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yure.launcher import roster
from yure.model.messages import Pick, PickFrame, ShakingFrame
from yure.model.setup import Setup
from yure.pipeline.ingest.playback import Playback
from yure.pipeline.ingest.recording import Recording
from yure.runtime.inprocess import InProcessHost
from yure.seismology.arrays import Floats
from yure.seismology.long_period import PERIODS_S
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

    @cached_property
    def picks(self) -> dict[int, list[Pick]]:
        by_station = defaultdict(list)
        for _, pick in self.metered.picks:
            if not pick.is_clipped:
                by_station[pick.station].append(pick)
        return dict(by_station)


def measure(setup: Setup, recording: Recording) -> Measured:
    observed, picked, shaken = StationObservations(setup), [], []
    host = InProcessHost(setup, map(roster.load, ("picker", "meter")))
    for messages in play(Playback(setup, recording, "replay"), host):
        for message in messages:
            if isinstance(message, PickFrame):
                picked.append(message)
            elif isinstance(message, ShakingFrame):
                shaken.append(message)
            else:
                observed.take(message)
    metered = Metered(setup.station_count, picked, shaken)
    return Measured(np.where(metered.has_clipped, np.nan, observed.intensities), metered)
