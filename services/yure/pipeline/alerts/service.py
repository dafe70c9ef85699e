"""The alerts service: predictions in, alerts and a heartbeat out."""

from collections.abc import Sequence

from yure.model.clock import to_ms
from yure.model.controls import Controls
from yure.model.messages import Alert, Heartbeat, Message, PredictionFrame, Stamp
from yure.model.setup import Setup
from yure.pipeline.alerts.coverage import Coverage, blind_heartbeat
from yure.pipeline.alerts.events import KEPT_MS, Events
from yure.pipeline.alerts.series import PAST_MS, Series

# A report waits this long at most to see whether the one before it stands in the log.
_ECHO_MS = 400


class AlertsService:
    reads = (PredictionFrame,)
    writes = (Alert, Heartbeat)
    # Its own reports tell it of open events, and their predictions are repeated within this time.
    memory_s = 8

    def __init__(self, setup: Setup) -> None:
        self.reads_log, self.controls = False, Controls()
        self._events, self._coverage = Events(setup), Coverage(setup)
        self.station_numbers = self._events.station_numbers
        self._logged: dict[str, Alert] = {}
        self._to_follow: list[Alert] = []
        self._has_begun = False

    def step(self, stamp: Stamp, frames: Sequence[PredictionFrame]) -> list[Message]:
        self._take(frames, stamp.clock_ms, is_history=False)
        reports = self._cancellations(stamp)
        is_held = bool(self.controls.in_force("hold", stamp.clock_ms))
        due = self._ready(stamp.clock_ms)
        # An event that replaces another speaks first.
        waiting = {series.event for series in self._events.open if series not in due}
        due.sort(key=lambda series: (series.life.successor is not None, series.is_warning))
        has_new_warning = False
        for series in (s for s in due if s.life.successor not in waiting):
            was_warning = series.is_warning
            if was_warning and has_new_warning:
                # A first warning does not wait for other earthquakes' updates. They wait a tick.
                break
            reports.append(series.review_held(stamp) if is_held else series.review(stamp))
            has_new_warning |= series.is_warning and not was_warning
        heartbeat = self._coverage.heartbeat(stamp, len(self._events.open), self.controls)
        return [message for message in (*reports, heartbeat) if message]

    @staticmethod
    def obey(stamp: Stamp, controls: Controls, stations: int, last: list[Alert]) -> list[Message]:
        cancels = {own.event_id: own for own in controls.in_force("cancel", stamp.clock_ms)}
        unended = [report for report in last if not report.final]
        return [
            *(
                cancels[r.event_id].cancellation_after(r, stamp)
                for r in unended
                if r.event_id in cancels
            ),
            blind_heartbeat(stamp, len(unended), stations, controls),
        ]

    def recall(self, stamp: Stamp, frames: Sequence[PredictionFrame]) -> None:
        self._take(frames, stamp.clock_ms, is_history=True)
        for series in self._due_for_review():
            series.pass_over(stamp.clock_ms)

    def follow(self, logged: Alert) -> None:
        latest = self._logged.get(logged.event_id)
        if latest is None or logged.serial > latest.serial:
            self._logged[logged.event_id] = logged
            self._to_follow.append(logged)

    def _cancellations(self, stamp: Stamp) -> list[Alert | None]:
        reports = []
        for control in self.controls.in_force("cancel", stamp.clock_ms):
            series = self._events.named(control.event_id or "")
            if series and series in self._ready(stamp.clock_ms):
                reports.append(series.overrule(stamp, control))
        return reports

    def _take(self, frames: Sequence[PredictionFrame], clock_ms: int, *, is_history: bool) -> None:
        events = self._events
        if not self._has_begun:
            self._has_begun = True
            for logged in self._logged.values():
                events.restore(logged).follow(logged)
            # A cancellation does not say where it was, but the report before it does.
            for logged in self._to_follow:
                if (series := events.series_of(logged)) and series.life.is_overruled:
                    events.take_origin(series, logged)
        events.attribution.take(frames, clock_ms)
        # A late frame counts as of its own time, so that old news is seen to be old.
        for frame in frames:
            for prediction in frame.predictions:
                if prediction.source:
                    events.take_from_source(prediction, prediction.source, frame.stamp.clock_ms)
        events.merge_repeats(clock_ms)
        for frame in frames:
            # Shaking that was there when the rereading began may be a minute old.
            age_ms = PAST_MS * (is_history and not events.has_heard(frame.service))
            events.take_shaking(frame, frame.stamp.clock_ms - age_ms)
        self._follow_log(clock_ms)
        events.merge_repeats(clock_ms)
        events.keep_cancelled(clock_ms)
        events.note_codas()
        self._coverage.take(frames)
        for series in events.open:
            series.event.working &= self._coverage.working(clock_ms)
            series.event.note_tracker(events.attribution.known)
        events.forget(clock_ms)

    def _follow_log(self, clock_ms: int) -> None:
        events, due, self._to_follow = self._events, self._to_follow, []
        for logged in due:
            if to_ms(logged.issued_at) > clock_ms:
                self._to_follow.append(logged)
                continue
            series = events.series_of(logged) or events.restore(logged)
            if not (series.event.stations or series.event.source):
                # Its earlier reports did not say where it is.
                events.take_origin(series, logged)
            series.follow(logged)
            heir = next((s for s in events.open if s.event.id == logged.replaced_by), None)
            if heir and heir is not series and not series.life.successor:
                events.replace(series, heir, clock_ms)
        self._logged = {
            k: a for k, a in self._logged.items() if clock_ms < to_ms(a.issued_at) + KEPT_MS
        }

    def _due_for_review(self) -> list[Series]:
        """Not those that the log has already taken past this tick."""
        ahead = {self._events.series_of(logged) for logged in self._to_follow}
        return [
            series for series in self._events.all if series.life.is_open and series not in ahead
        ]

    def _ready(self, clock_ms: int) -> list[Series]:
        return [s for s in self._due_for_review() if not self._awaits_echo(s, clock_ms)]

    def _awaits_echo(self, series: Series, clock_ms: int) -> bool:
        """Another replica's report may have taken that serial, and the next must go on from it."""
        if not (self.reads_log and (last := series.last)):
            return False
        seen = self._logged.get(last.event_id)
        is_unseen = not seen or seen.serial < last.serial
        return is_unseen and clock_ms < to_ms(last.issued_at) + _ECHO_MS
