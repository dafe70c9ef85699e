"""A long replay as one piece for each UTC day, and their results put together.

A day's results do not depend on the order in which days are played, so they can run side by side,
and those that are done need not be played again.
"""

import hashlib
import heapq
import json
import math
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import chain
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from yure.model.clock import to_datetime
from yure.runtime import codec
from yure.tools.continuous.piece import MARGIN_S, Piece
from yure.tools.observed import read_rows, strongest_of, write_rows
from yure.tools.replay import Progress

_DAY_S = 86_400
_DONE = "done.txt"


def replay(
    whole: Piece, jobs: int, complain: Callable[[str], None], *, resume: bool
) -> Iterator[Progress]:
    if whole.records.is_short:
        yield from replace(whole, every_tick=True).play(complain)
        return
    days = list(_days(whole))
    due = [day for day in days if not (resume and _is_done(day))]
    if len(due) < len(days):
        complain(f"{len(days) - len(due)} of {len(days)} days are done already")
    said: set[str] = set()

    def once(text: str) -> None:
        if text not in said:
            said.add(text)
            complain(text)

    for number, steps in enumerate(_played(due, jobs, once), len(days) - len(due)):
        for step in steps:
            yield replace(step, share=(number + step.share) / len(days))
    _join([day.out for day in days], whole.out)


def _days(whole: Piece) -> Iterator[Piece]:
    from_s, until_s = whole.records.span_s
    for day_s in range(int(from_s // _DAY_S) * _DAY_S, math.ceil(until_s), _DAY_S):
        if whole.records.has_data(day_s, day_s + _DAY_S):
            records = whole.records.within(day_s - MARGIN_S, day_s + _DAY_S + MARGIN_S)
            out = whole.out / "days" / f"{to_datetime(1000 * day_s):%Y-%m-%d}"
            own_s = day_s, day_s + _DAY_S if day_s + _DAY_S < until_s else math.inf
            yield replace(whole, records=records, own_s=own_s, out=out)


def _played(
    days: Sequence[Piece], jobs: int, complain: Callable[[str], None]
) -> Iterator[Iterator[Progress]]:
    if min(jobs, len(days)) <= 1:
        yield from (_play(day, complain) for day in days)
        return
    # A process that has started threads cannot safely be forked.
    pool = ProcessPoolExecutor(min(jobs, len(days)), get_context("spawn"))
    try:
        for day, complaints in zip(days, pool.map(_play_aside, days), strict=True):
            for complaint in complaints:
                complain(complaint)
            alerts = (Progress(1, [codec.from_json(line)]) for line in _lines(day.out))
            yield chain(alerts, [Progress(1, ())])
    finally:
        pool.shutdown(cancel_futures=True)


def _play(day: Piece, complain: Callable[[str], None]) -> Iterator[Progress]:
    shutil.rmtree(day.out, ignore_errors=True)
    yield from day.play(complain)
    (day.out / _DONE).write_text(_fingerprint(day))


def _play_aside(day: Piece) -> list[str]:
    complaints: dict[str, None] = {}
    for _ in _play(day, complaints.setdefault):
        pass
    return list(complaints)


def _fingerprint(day: Piece) -> str:
    """Of all that its results depend on."""
    records, held = day.records, day.records.held
    inputs = (
        (day.setup.version, day.own_s, day.every_tick, day.scale.title, records.span_s),
        (held.stations, held.bulletins, [(p.channel, p.start_s, p.end_s) for p in held.packets]),
        [(file.path.name, file.size) for file in records.files],
        [service.station_address for service in records.services],
    )
    return hashlib.sha256(repr(inputs).encode()).hexdigest() + "\n"


def _is_done(day: Piece) -> bool:
    return (day.out / _DONE).is_file() and (day.out / _DONE).read_text() == _fingerprint(day)


def _lines(folder: Path) -> Iterator[str]:
    with (folder / "alerts.jsonl").open(encoding="utf-8") as file:
        yield from file


def _join(days: Sequence[Path], out: Path) -> None:
    merged: Iterator[str] = iter(())
    with (out / "alerts.jsonl").open("w", encoding="utf-8") as file:
        for day, following in zip(days, [*(own.name for own in days[1:]), "9"], strict=True):
            late = []
            # A day's last series may run on past midnight, among the next day's first.
            for line in heapq.merge(merged, _lines(day), key=_issued_at):
                if _issued_at(line) < following:
                    file.write(line)
                else:
                    late.append(line)
            merged = iter(late)
    rows: list[dict[str, Any]] = []
    for day in days:
        rows = strongest_of(rows, read_rows(day / "stations.csv"))
    write_rows(out / "stations.csv", rows)
    summaries = {day: json.loads((day / "replay.json").read_text()) for day in days}
    strongest = max(days, key=lambda day: summaries[day]["strength"])
    for path in (strongest / "report.html", *strongest.glob("restart.*")):
        shutil.copyfile(path, out / path.name)
    span = {"start": summaries[days[0]]["start"], "end": summaries[days[-1]]["end"]}
    (out / "replay.json").write_text(json.dumps(summaries[strongest] | span) + "\n")


def _issued_at(line: str) -> str:
    return str(json.loads(line)["issued_at"])
