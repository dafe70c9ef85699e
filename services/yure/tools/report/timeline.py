"""What a replay's report needs, gathered from its messages."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from yure.model.messages import (
    Alert,
    Heartbeat,
    Message,
    PickFrame,
    PredictionFrame,
    ShakeMap,
    ShakingFrame,
    Source,
    SourceFrame,
)
from yure.model.setup import Setup
from yure.pipeline.console.drawing import Intensities
from yure.seismology import long_period
from yure.seismology.intensity import CLASS_3


@dataclass
class Timeline:
    setup: Setup
    alerts: list[Alert] = field(default_factory=list)
    maps: list[ShakeMap] = field(default_factory=list)
    # At each second of the stream clock.
    shaking: list[tuple[int, list[int | None], list[int]]] = field(default_factory=list)
    onsets_ms: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    versions: dict[str, list[tuple[int, Source]]] = field(default_factory=lambda: defaultdict(list))
    # By method: when it spoke, and its largest intensity or long-period class then.
    peaks: dict[str, list[tuple[int, float]]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        self._intensities = Intensities(self.setup)

    def take(self, message: Message) -> None:
        match message:
            case Alert():
                self.alerts.append(message)
            case ShakeMap():
                self.maps.append(message)
                largest = float(message.intensity.max())
                self.peaks["shakemap"].append((message.stamp.clock_ms, largest))
            case ShakingFrame():
                self._intensities.take(message)
            case Heartbeat():
                now_ms, felt = message.stamp.clock_ms, self._intensities
                self.shaking.append((now_ms, felt.tenths(now_ms), felt.clipped))
            case PickFrame():
                for pick in message.picks:
                    self.onsets_ms[pick.station].add(pick.onset_ms)
            case SourceFrame():
                for source in (solution.source for solution in message.solutions):
                    self.versions[source.id].append((message.stamp.clock_ms, source))
            case PredictionFrame():
                self._take_predictions(message)

    def main_event(self) -> list[Alert]:
        """The reports on the strongest earthquake that was located, if any was."""
        last = {alert.event_id: alert for alert in self.alerts}.values()
        located = (alert for alert in last if alert.source)
        strongest = max(located, key=lambda alert: alert.max_intensity or 0, default=None)
        return [
            alert for alert in self.alerts if strongest and alert.event_id == strongest.event_id
        ]

    def _take_predictions(self, frame: PredictionFrame) -> None:
        for prediction in frame.predictions:
            largest, least = float(np.fmax.reduce(prediction.intensity, initial=0)), CLASS_3
            if prediction.method == "longperiod":
                largest, least = float(long_period.class_of(prediction.sva_cm_s).max(initial=0)), 1
            if largest >= least and not prediction.is_repeat:
                self.peaks[prediction.method].append((frame.stamp.clock_ms, largest))
