"""A source's predictions are repeated, so that alerts has little to reread when it starts."""

from collections.abc import Sequence
from dataclasses import replace

from yure.model.messages import Prediction

# For as long as an event may stay open with no news of its source.
_LASTING_MS = 150_000


class Repeats:
    def __init__(self, every_ms: int) -> None:
        self._every_ms = every_ms
        # By source: when it last changed, when it was last sent, and what was.
        self._sent: dict[str, tuple[int, int, list[Prediction]]] = {}

    def after(self, news: Sequence[Prediction], clock_ms: int) -> list[Prediction]:
        """Notes this tick's news. On a tick with none, returns the source that is most overdue."""
        by_source: dict[str, dict[str, Prediction]] = {}
        for prediction in news:
            if prediction.source:
                by_source.setdefault(prediction.source.id, {})[prediction.method] = prediction
        self._sent = {k: own for k, own in self._sent.items() if clock_ms < own[0] + _LASTING_MS}
        self._sent |= {k: (clock_ms, clock_ms, [*own.values()]) for k, own in by_source.items()}
        if news or not self._sent:
            return []
        name = min(self._sent, key=lambda k: self._sent[k][1])
        changed_ms, sent_ms, predictions = self._sent[name]
        if clock_ms < sent_ms + self._every_ms:
            return []
        self._sent[name] = changed_ms, clock_ms, predictions
        return [replace(prediction, is_repeat=True) for prediction in predictions]
