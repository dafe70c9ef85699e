"""A long replay as one piece for each UTC day, and their results put together.

A day's results do not depend on the order in which days are played, so they can run side by side,
and those that are done need not be played again.
"""

import hashlib
import heapq
import json
import math
import shutil
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from yure.formats import peaks
from yure.formats.dayfiles import DAY_S
from yure.model.clock import to_datetime
from yure.runtime import codec
from yure.tools.continuous.piece import MARGIN_S, Piece
from yure.tools.continuous.records import ContinuousRecords
from yure.tools.observed import read_rows, strongest_of, write_rows
from yure.tools.output import Output
from yure.tools.replay import Progress
from yure.tools.workers import workers

_DONE = "done.txt"


def replay(
    whole: Piece, output: Output, jobs: int, complain: Callable[[str], None], *, resume: bool
) -> Generator[Progress, None, None]:
    """Each day goes into `output` as soon as it is done, and their sum into `whole.out`."""
    days = [_day(whole, output, number) for number in whole.records.days]
    jobs = min(jobs, len(days))
    with workers(jobs) as pool:
        # With one job nothing is submitted, and so no worker starts.
        checks = [pool.submit(_is_done, *day) for day in days if resume and jobs > 1]
        done = [own.result() for own in checks] or [resume and _is_done(*day) for day in days]
        if any(done):
            complain(f"{sum(done)} of {len(days)} days are done already")
        due = [number for number, is_done in enumerate(done) if not is_done]
        begun = {number: pool.submit(_play_aside, *days[number]) for number in due if jobs > 1}
        for number, (day, part) in enumerate(days):
            for complaint in begun[number].result() if number in begun else ():
                complain(complaint)
            for step in _shown(day.out) if done[number] or begun else _play(day, part, complain):
                yield replace(step, share=(number + step.share) / len(days))
    _join({day.out: part for day, part in days}, whole.out)


def clear(output: Output, but: Sequence[int]) -> None:
    """Removes the days of earlier replays."""
    kept = {_part(output, number).owner for number in but}
    for owner, files in output.owners.items():
        if files and owner.startswith(f"{output.owner} ") and owner not in kept:
            with replace(output, owner=owner).replacing():
                pass


def _part(output: Output, number: int) -> Output:
    return replace(output, owner=f"{output.owner} {to_datetime(1000 * DAY_S * number):%Y-%m-%d}")


def _day(whole: Piece, output: Output, number: int) -> tuple[Piece, Output]:
    from_s, until_s, part = number * DAY_S, (number + 1) * DAY_S, _part(output, number)
    records = whole.records.within(from_s - MARGIN_S, until_s + MARGIN_S)
    own_s = from_s, until_s if number < whole.records.days[-1] else math.inf
    out = output.folder / "days" / part.owner.split()[-1]
    return replace(whole, records=records, own_s=own_s, out=out), part


def _play(day: Piece, part: Output, complain: Callable[[str], None]) -> Iterator[Progress]:
    # Their digests are taken first, since records may come in while the day is played.
    records = day.records.indexed(complain)
    with part.replacing() as new:
        day = replace(day, records=records, out=new / day.out.relative_to(part.folder))
        yield from day.play(complain)
        (day.out / _DONE).write_text(_fingerprint(day, records))


def _play_aside(day: Piece, part: Output) -> list[str]:
    complaints: dict[str, None] = {}
    for _ in _play(day, part, complaints.setdefault):
        pass
    return list(complaints)


def _shown(folder: Path) -> Iterator[Progress]:
    yield from (Progress(1, [codec.from_json(line)]) for line in _lines(folder))
    yield Progress(1, ())


def _fingerprint(day: Piece, records: ContinuousRecords) -> str:
    """Of all that its results depend on. What a service would send is not known."""
    from_s, until_s = records.span_s
    described = (e for s in records.held.stations for own in s.epochs.values() for e in own)
    epochs = sorted(repr(e) for e in described if e.start_s < until_s and e.end_s > from_s)
    inputs = (
        (version("yure"), day.setup.version, day.every_tick, day.scale.title),
        (day.own_s, records.span_s, records.held.bulletins),
        (epochs, [own.sensors for own in records.held.stations]),
        sorted(own.digest for own in records.indexes.values()),
        [service.station_address for service in records.services],
        [(own.name, own.hypocentre, own.grid, own.values.tobytes()) for own in day.scenarios],
    )
    digest = hashlib.sha256(repr(inputs).encode())
    for own in records.held.packets:
        digest.update(repr((own.channel, own.start_s, own.rate_hz, own.clock_quality)).encode())
        digest.update(own.counts.tobytes())
    return digest.hexdigest() + "\n"


def _is_done(day: Piece, part: Output) -> bool:
    files = part.written
    if not files or any(part.digest(name) != own for name, own in files.items()):
        return False
    return (day.out / _DONE).read_text() == _fingerprint(day, day.records.indexed(lambda _: None))


def _lines(folder: Path) -> Iterator[str]:
    with (folder / "alerts.jsonl").open(encoding="utf-8") as file:
        yield from file


def _join(parts: dict[Path, Output], out: Path) -> None:
    days = list(parts)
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
    with (out / peaks.FILE).open("wb") as table:
        for day in days:
            table.writelines((day / peaks.FILE).read_bytes().splitlines(True)[day != days[0] :])
    rows: list[dict[str, Any]] = []
    for day in days:
        rows = strongest_of(rows, read_rows(day / "stations.csv"))
    write_rows(out / "stations.csv", rows)
    summaries = {day: json.loads((day / "replay.json").read_text()) for day in days}
    strongest = max(days, key=lambda day: summaries[day]["strength"])
    for name in (Path(own).name for own in parts[strongest].written):
        if name.startswith(("report.", "restart.")):
            shutil.copyfile(strongest / name, out / name)
    span = {"start": summaries[days[0]]["start"], "end": summaries[days[-1]]["end"]}
    (out / "replay.json").write_text(json.dumps(summaries[strongest] | span) + "\n")


def _issued_at(line: str) -> str:
    return str(json.loads(line)["issued_at"])
