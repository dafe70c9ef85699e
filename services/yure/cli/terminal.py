"""What the commands print. Names from users' files are printed as text, never as markup."""

import logging
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from yure.model.messages import Alert, RegionForecast, TargetForecast
    from yure.seismology.scales import Scale
    from yure.tools.replay import Progress

    _Place = RegionForecast | TargetForecast

_out = Console(soft_wrap=True, highlight=False)
_err = Console(soft_wrap=True, highlight=False, stderr=True)
_STYLES = {"forecast": "yellow", "warning": "bold red", "cancel": "cyan"}
_MOST_TARGETS = 14
_TARGETS_A_LINE = 3


def say(text: str, style: str = "") -> None:
    _out.print(Text(_printable(text), style))


def complain(text: str) -> None:
    _err.print(Text(f"yure: {_printable(text)}"))


class Complaints(logging.Handler):
    """Prints each remark once, however often its file is read."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            complain(text)


def show(replay: Iterable["Progress"], scale: "Scale") -> None:
    """A progress bar, and each alert as it comes."""
    from rich import progress

    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
    lines = AlertLines(scale)
    # Sharing a terminal, the bar must know of each line printed above it.
    console = _out if _out.is_terminal else _err
    with progress.Progress("replaying", *columns, console=console, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.0)
        for step in replay:
            bar.update(task, completed=step.share)
            for alert in step.alerts:
                lines.show(alert)
    say(lines.summary)


class AlertLines:
    """Prints each report with what is new in it."""

    def __init__(self, scale: "Scale") -> None:
        self._scale, self._count = scale, 0
        self._endings: dict[str, str] = {}
        # Of each open series: its last report, and the targets that have been listed.
        self._open: dict[str, tuple[Alert, set[str]]] = {}

    @property
    def summary(self) -> str:
        ends = Counter(self._endings.values())
        words = f"{_counted(self._count, 'alert')} for {_counted(ends['earthquake'], 'earthquake')}"
        false = f", and {_counted(ends['cancel'], 'false alarm')} (cancelled)"
        return f"{words}{false * bool(ends['cancel'])}."

    def show(self, alert: "Alert") -> None:
        """Lists a target once, when it is first warned, with the time that it then has."""
        before, told = self._open.pop(alert.event_id, (None, set()))
        self._count += 1
        ending = "cancel" if alert.kind == "cancel" else "merged" if alert.replaced_by else None
        self._endings[alert.event_id] = ending or "earthquake"
        if not alert.final:
            self._open[alert.event_id] = alert, told
        say(f"{self._headline(alert)}  ({self._news(before, alert)})", _STYLES[alert.kind])
        new = [t for t in alert.targets if t.must_stop and t.id not in told]
        told.update(target.id for target in new)
        cells = [_countdown(target, alert.issued_at, self._scale) for target in new[:_MOST_TARGETS]]
        if len(new) > _MOST_TARGETS:
            cells.append(f"and {len(new) - _MOST_TARGETS} more")
        for start in range(0, len(cells), _TARGETS_A_LINE):
            row = "".join(f"{cell:26} " for cell in cells[start : start + _TARGETS_A_LINE])
            say(f"    {row.rstrip()}")

    def _headline(self, alert: "Alert") -> str:
        kind, scale = alert.kind.upper(), self._scale
        parts = [f"{_time(alert.issued_at)}  {kind:8} {alert.event_id} #{alert.serial}"]
        if source := alert.source:
            place = source.place or f"at {source.latitude:.2f}, {source.longitude:.2f}"
            parts.append(f"M{source.magnitude:.1f}, {place}, {source.depth_km:.0f} km deep")
        if (level := alert.level(scale)) is not None:
            parts.append(f"up to {scale.word} {scale.name(level)}")
        return "  ".join(parts)

    def _news(self, before: "Alert | None", alert: "Alert") -> str:
        if not before or alert.reason != "a class changed":
            return alert.reason
        # A change of JMA's class may be none on the scale that is shown.
        for describe in (self._level, _long_period, _intensity):
            was, now = ({p.id: describe(p) for p in own.places} for own in (before, alert))
            if changed := [name for name in now | was if was.get(name) != now.get(name)]:
                first, more = changed[0], len(changed) - 1
                change = f"{first}: {was.get(first, 'unlisted')} to {now.get(first, 'unlisted')}"
                return change + f", and {more} more" * bool(more)
        return alert.reason

    def _level(self, place: "_Place") -> str:
        return self._scale.name(self._scale.level(place.intensity, place.mmi))


def _long_period(place: "_Place") -> str:
    return f"long-period {place.long_period_class or 0}"


def _intensity(place: "_Place") -> str:
    return f"JMA {place.intensity:.1f}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _countdown(target: "TargetForecast", now: datetime, scale: "Scale") -> str:
    left_s = (target.s_arrival - now).total_seconds() if target.s_arrival else 0
    when = f"in {left_s:4.1f} s" if left_s > 0 else "now"
    name = scale.name(scale.level(target.intensity, target.mmi))
    return f"{target.id:9} {name:{max(map(len, scale.bounds))}} {when} "


def _time(time: datetime) -> str:
    return f"{time:%H:%M:%S}.{time.microsecond // 100_000}"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c in "\n\u3000" else repr(c)[1:-1] for c in text)
