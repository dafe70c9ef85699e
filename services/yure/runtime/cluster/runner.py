"""Runs one service on records from the log. It does no input or output of its own."""

import logging
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import cast

from yure.errors import YureError
from yure.model.checks import require_fit
from yure.model.clock import STALE_MS, to_ms
from yure.model.controls import Control, Controls
from yure.model.messages import Alert, Assessment, Frame, Heartbeat, Message, Stamp, WaveformFrame
from yure.model.settings import Settings
from yure.model.setup import Setup
from yure.runtime import metrics
from yure.runtime.cluster.intake import Incoming, checked, dead_letter
from yure.runtime.cluster.outgoing import Outgoing, addressed, key_of
from yure.runtime.cluster.sequencer import ByShard, Delivery, Lockstep, Tick, joined
from yure.runtime.cluster.succession import Instance, Succession
from yure.runtime.cluster.timekeeper import MOST_SKEW_MS, Timekeeper
from yure.runtime.cluster.topics import topic_name
from yure.runtime.service import Remembering, Reporter, Service

_log = logging.getLogger(__name__)

# With more of the log to come, a tick this old is only recalled: a newer one will be reported.
_BEHIND_MS = 2000
# A tick this old is never reported on.
_TOO_OLD_MS = 10_000
# A service that begins is told of the events that are open, or ended within this time.
REPORTS_MS = 600_000
# A replay that begins this much earlier than the last one ended is another replay.
_OTHER_REPLAY_MS = 30_000
# With no tick for this long, an order waits for none.
_IDLE_MS = 2000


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
        self.controls = Controls()
        self._obeyed: list[Control] = []
        self._ticked_ms = 0
        self._start_afresh()

    def _start_afresh(self) -> None:
        by_shard = self._service.reads == (WaveformFrame,)
        # Long periods take tens of seconds to build. A replay waits, so that it is repeatable.
        unhurried = () if self._settings.mode == "replay" else ("longperiod",)
        self._sequencer = ByShard() if by_shard else Lockstep(unhurried)
        self._succession = Succession(
            self._name, self._service, self._find_setup, is_live=self._settings.mode == "live"
        )
        # What an heir goes on from: each event's last two reports, and the last assessment.
        self._reports: dict[str, list[Alert]] = {}
        self.assessment: Assessment | None = None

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

    def has_idle_orders(self, now_ms: int) -> bool:
        """Have the orders changed, with no frames to carry them out by?"""
        self._ticked_ms = min(self._ticked_ms or now_ms, now_ms)
        return now_ms >= self._ticked_ms + _IDLE_MS and self._orders(now_ms) != self._obeyed

    def obey(self, setup: Setup | None, now_ms: int) -> list[Outgoing]:
        """`setup` is the latest, for a service that has had no frame since it began."""
        self._obeyed, running = self._orders(now_ms), self._succession.running
        setup = running.setup if running else setup
        stamp = Stamp(now_ms, setup.version if setup else "", self._settings.mode)
        messages: Sequence[Message] = ()
        if Alert in self._service.writes:
            self._keep(self._logged, now_ms)
            last, stations = [r[-1] for r in self._reports.values()], setup and setup.station_count
            messages = cast(Reporter, self._service).obey(stamp, self.controls, stations or 0, last)
        elif setup and self.assessment:
            service = cast(Remembering, running.service if running else self._service(setup))
            if not running:
                service.resume_from(self.assessment)
            service.controls = self.controls
            # Not the wall clock: what is assessed from frames that come late must still stand.
            clock_ms = max(self._sequencer.released_ms, self.assessment.stamp.clock_ms) + 1
            messages = made = service.obey(replace(stamp, clock_ms=clock_ms))
            self.assessment = made[0] if made else self.assessment
        return [addressed(self._settings, message, now_ms) for message in messages]

    def _orders(self, now_ms: int) -> list[Control]:
        return [own for own in self.controls.standing if now_ms < to_ms(own.until)]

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
        released_ms, newest = self._sequencer.released_ms, self._succession.newest
        if released_ms > now_ms + 2 * MOST_SKEW_MS:
            return True
        is_other = newest is not None and frame.stamp.setup != newest.setup.version
        is_earlier = frame.stamp.clock_ms < released_ms - _OTHER_REPLAY_MS
        return self._settings.mode == "replay" and is_other and is_earlier

    def _run(self, tick: Tick, now_ms: int, backlog: bool) -> list[Outgoing]:
        age_ms, succession, self._ticked_ms = now_ms - tick.sent_ms, self._succession, now_ms
        metrics.saw_data(self._name, tick.sent_ms)
        before = succession.running
        running, refusal = succession.advance(tick.frames, tick.stamp.clock_ms)
        if self.assessment and running is not before:
            cast(Remembering, running.service).resume_from(self.assessment)
        is_history = age_ms > (_BEHIND_MS if backlog else _TOO_OLD_MS)
        if is_history and Alert in self._service.writes:
            metrics.RECALLED.labels(self._name).inc()
        logged, self._logged = self._logged, []
        self._keep(logged, tick.stamp.clock_ms)
        with metrics.STEP_SECONDS.labels(self._name).time():
            try:
                if succession.heir:
                    self._step(succession.heir, tick, logged, is_history=True)
            except Exception:
                _log.exception("a tick failed under the new setup", extra={"service": self._name})
            messages = succession.sent(self._step(running, tick, logged, is_history=is_history))
        records = [self._dead_letter(tick.records[-1], refusal, now_ms)] if refusal else []
        for message in messages:
            if isinstance(message, Assessment):
                # An heir would take the places that are told to wait for places with no data.
                busy_ms = 0 if message.final else 1000 * self._service.memory_s
                self.assessment, succession.not_before_ms = message, tick.stamp.clock_ms + busy_ms
            if self._is_news(message, age_ms):
                records.append(addressed(self._settings, message, tick.sent_ms))
                self._note(message, records[-1])
        return records

    def _step(
        self, instance: Instance, tick: Tick, logged: list[Alert], *, is_history: bool
    ) -> Sequence[Message]:
        stamp = replace(tick.stamp, setup=instance.setup.version)
        frames = [self._succession.renumbered(frame, instance.setup) for frame in tick.frames]
        if Alert in self._service.writes:
            reporter = cast(Reporter, instance.service)
            reporter.reads_log, reporter.controls = True, self.controls
            if not instance.has_begun:
                reporter.station_numbers.update(self._succession.station_numbers(instance.setup))
                logged, instance.has_begun = [*chain(*self._reports.values())], True
            for alert in logged:
                reporter.follow(alert)
            if is_history:
                reporter.recall(stamp, frames)
                return []
        elif Assessment in self._service.writes:
            # What an order changed in an old tick would not be sent.
            controls = Controls() if is_history else self.controls
            cast(Remembering, instance.service).controls = controls
            return instance.service.step(stamp, [*logged, *frames])
        return instance.service.step(stamp, joined(stamp, frames))

    def _keep(self, logged: list[Alert], clock_ms: int) -> None:
        for alert in logged:
            own = self._reports.setdefault(alert.event_id, [alert])
            if alert.serial > own[-1].serial:
                own[:] = own[-1], alert
        self._reports = {
            name: own
            for name, own in self._reports.items()
            if not own[-1].final or clock_ms < to_ms(own[-1].issued_at) + REPORTS_MS
        }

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
        letter = dead_letter(self._settings, self._name, incoming, error)
        return addressed(self._settings, letter, now_ms)
