"""What the commands print. Names from users' files are printed as text, never as markup."""

import logging
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from yure.model.messages import Alert, TargetForecast
    from yure.seismology.scales import Scale
    from yure.tools.replay import Progress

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
    warned: dict[str, set[str]] = {}
    count = 0
    # Sharing a terminal, the bar must know of each line printed above it.
    console = _out if _out.is_terminal else _err
    with progress.Progress("replaying", *columns, console=console, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.0)
        for step in replay:
            bar.update(task, completed=step.share)
            for alert in step.alerts:
                count += 1
                show_alert(alert, warned.setdefault(alert.event_id, set()), scale)
    say(f"{count} alerts for {len(warned)} earthquake{'s' * (len(warned) != 1)}.")


def headline(alert: "Alert", scale: "Scale") -> str:
    parts = [f"{_time(alert.issued_at)}  {alert.kind.upper():8} {alert.event_id} #{alert.serial}"]
    if source := alert.source:
        place = source.place or f"at {source.latitude:.2f}, {source.longitude:.2f}"
        parts.append(f"M{source.magnitude:.1f}, {place}, {source.depth_km:.0f} km deep")
    if (level := alert.level(scale)) is not None:
        parts.append(f"up to {scale.word} {scale.name(level)}")
    return "  ".join([*parts, f"({alert.reason})"])


def show_alert(alert: "Alert", told: set[str], scale: "Scale") -> None:
    """Lists a target once, when it is first warned, with the time that it then has."""
    say(headline(alert, scale), _STYLES[alert.kind])
    new = [t for t in alert.targets if t.must_stop and t.id not in told]
    told.update(target.id for target in new)
    cells = [_countdown(target, alert.issued_at, scale) for target in new[:_MOST_TARGETS]]
    if len(new) > _MOST_TARGETS:
        cells.append(f"and {len(new) - _MOST_TARGETS} more")
    for start in range(0, len(cells), _TARGETS_A_LINE):
        say(
            "    "
            + "".join(f"{cell:26} " for cell in cells[start : start + _TARGETS_A_LINE]).rstrip()
        )


def _countdown(target: "TargetForecast", now: datetime, scale: "Scale") -> str:
    left_s = (target.s_arrival - now).total_seconds() if target.s_arrival else 0
    when = f"in {left_s:4.1f} s" if left_s > 0 else "now"
    name = scale.name(scale.level(target.intensity, target.mmi))
    return f"{target.id:9} {name:{max(map(len, scale.bounds))}} {when} "


def _time(time: datetime) -> str:
    return f"{time:%H:%M:%S}.{time.microsecond // 100_000}"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c in "\n\u3000" else repr(c)[1:-1] for c in text)
