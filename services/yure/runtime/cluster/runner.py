"""Runs one service on records from the log. It does no input or output of its own."""

import logging
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import cast

from yure.errors import YureError
from yure.model.checks import require_fit
from yure.model.clock import STALE_MS, to_ms
from yure.model.controls import Controls
from yure.model.messages import Alert, Assessment, Frame, Heartbeat, Message, WaveformFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.runtime import metrics
from yure.runtime.cluster.intake import Incoming, checked, dead_letter
from yure.runtime.cluster.outgoing import Outgoing, addressed, key_of
from yure.runtime.cluster.sequencer import ByShard, Delivery, Lockstep, Tick, joined
from yure.runtime.cluster.succession import Succession
from yure.runtime.cluster.timekeeper import MOST_SKEW_MS, Timekeeper
from yure.runtime.cluster.topics import topic_name
from yure.runtime.service import Remembering, Reporter, Service

_log = logging.getLogger(__name__)

# With more of the log to come, a tick this old is only recalled: a newer one will be reported.
_BEHIND_MS = 2000
# A tick this old is never reported on.
_TOO_OLD_MS = 10_000
# Picker and meter keep to the old setup so long, while the services behind them prepare.
_PREPARE_MS = 5000
# A replay that begins this much earlier than the last one ended is another replay.
_OTHER_REPLAY_MS = 30_000


class Runner:
    def __init__(
        self,
        name: str,
        service: type[Service],
        settings: Settings,
        find_setup: Callable[[str], Setup | None],
        published_ms: Mapping[tuple[str, bytes], int],
    ) -> None:
        """`published_ms` is how far the log has each sender's output, by topic and key."""
        self._name = name
        self._service = service
        self._settings = settings
        self._find_setup = find_setup
        self._published_ms = published_ms
        self._timekeeper = Timekeeper()
        # The reports that no service has been told of yet.
        self._logged: list[Alert] = []
        # Its own alerts come back from the log, and a large one is slow to decode.
        self._sent: deque[tuple[bytes, Alert]] = deque(maxlen=8)
        # The last in the log when it started, until the service has been told of it.
        self.assessment: Assessment | None = None
        self.controls = Controls()
        self._start_afresh()

    def _start_afresh(self) -> None:
        by_shard = self._service.reads == (WaveformFrame,)
        # Long periods take tens of seconds to build. A replay waits, so that it is repeatable.
        unhurried = () if self._settings.mode == "replay" else ("longperiod",)
        self._sequencer = ByShard() if by_shard else Lockstep(unhurried)
        self._succession = Succession(
            self._name, self._service, self._find_setup, _PREPARE_MS * by_shard
        )

    def prepare(self, setup: Setup, built: Service | None = None) -> None:
        """For a setup whose frames may soon come. It may run in another thread."""
        self._succession.prepare(setup, built)

    def receive(self, incoming: Incoming, now_ms: int, *, backlog: bool) -> list[Outgoing]:
        """`backlog` says that more records are known to be waiting."""
        metrics.RECEIVED.labels(self._name, incoming.topic).inc()
        now_ms = self._timekeeper.steady_ms(now_ms, incoming.timestamp_ms)
        sent_ms = min(incoming.timestamp_ms, now_ms)
        try:
            frame, complaint = self._frame_in(incoming, sent_ms, now_ms)
        except YureError as error:
            frame, complaint = None, error
        out = [self._dead_letter(incoming, complaint, now_ms)] if complaint else []
        if frame is None:
            return out
        if self._has_clock_gone_back(frame, now_ms):
            _log.warning("the clock went back; starting afresh", extra={"service": self._name})
            self._published_ms = {}
            self._start_afresh()
        for tick in self._sequencer.add(Delivery(frame, sent_ms, incoming, incoming.replica)):
            try:
                out += self._run(tick, now_ms, backlog)
            except Exception as error:
                _log.exception("a tick failed", extra={"service": self._name})
                out += [self._dead_letter(record, error, now_ms) for record in tick.records]
        return out

    def _frame_in(
        self, incoming: Incoming, sent_ms: int, now_ms: int
    ) -> tuple[Frame | None, YureError | None]:
        own = (alert for sent, alert in self._sent if sent == incoming.value)
        message = next(own, None) or checked(self._settings, incoming)
        if isinstance(message, Alert):
            if to_ms(message.issued_at) > now_ms + MOST_SKEW_MS:
                raise YureError("it is dated in the future")
            self._logged.append(message)
        if not isinstance(message, Frame):
            return None, None
        require_fit(message, self._succession.setup_of(message.stamp.setup, now_ms))
        return self._timekeeper.corrected(message, sent_ms)

    def _has_clock_gone_back(self, frame: Frame, now_ms: int) -> bool:
        released_ms, setup = self._sequencer.released_ms, self._succession.setup
        if released_ms > now_ms + 2 * MOST_SKEW_MS:
            return True
        is_other = setup is not None and frame.stamp.setup != setup.version
        is_earlier = frame.stamp.clock_ms < released_ms - _OTHER_REPLAY_MS
        return self._settings.mode == "replay" and is_other and is_earlier

    def _run(self, tick: Tick, now_ms: int, backlog: bool) -> list[Outgoing]:
        age_ms = now_ms - tick.sent_ms
        metrics.saw_data(self._name, tick.sent_ms)
        service, setup, frames = self._succession.take(tick.frames, tick.stamp.clock_ms)
        stamp = replace(tick.stamp, setup=setup.version)
        with metrics.STEP_SECONDS.labels(self._name).time():
            if self.assessment:
                cast(Remembering, service).resume_from(self.assessment)
                self.assessment = None
            if Alert in self._service.writes:
                reporter = cast(Reporter, service)
                reporter.reads_log, reporter.controls = True, self.controls
                logged, self._logged = self._logged, []
                for alert in logged:
                    reporter.follow(alert)
                if age_ms > (_BEHIND_MS if backlog else _TOO_OLD_MS):
                    reporter.recall(stamp, frames)
                    metrics.RECALLED.labels(self._name).inc()
                    return []
            messages = service.step(stamp, joined(stamp, frames))
        news = [message for message in messages if self._is_news(message, age_ms)]
        records = [addressed(self._settings, message, tick.sent_ms) for message in news]
        for message, record in zip(news, records, strict=True):
            self._note(message, record)
        return records

    def _note(self, message: Message, record: Outgoing) -> None:
        if isinstance(message, Alert):
            fields = {"event_id": message.event_id, "serial": message.serial, "service": self._name}
            _log.info("%s: %s", message.kind, message.reason, extra=fields)
            metrics.ALERTS.labels(message.kind).inc()
            self._sent.append((record.value, message))
        elif isinstance(message, Heartbeat):
            metrics.note_heartbeat(self._name, message)

    def _is_news(self, message: Message, age_ms: int) -> bool:
        """What is made again while rereading the log is not sent again."""
        if isinstance(message, Alert):
            return True
        place = topic_name(self._settings, type(message)), key_of(message)
        if place in self._published_ms:
            return message.stamp.clock_ms > self._published_ms[place]
        return age_ms < STALE_MS

    def _dead_letter(self, incoming: Incoming, error: Exception, now_ms: int) -> Outgoing:
        return addressed(
            self._settings, dead_letter(self._settings, self._name, incoming, error), now_ms
        )
