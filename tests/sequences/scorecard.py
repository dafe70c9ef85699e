"""What Yure said of a sequence, against what it says of each earthquake alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sequences.kinds import START_S
from support import quakes, streams
from yure.model.settings import Settings
from yure.seismology.intensity import CLASS_4, CLASS_5_LOWER
from yure.tools.metered import Telemetry
from yure.tools.scoring.earthquake import prepare

# The definitions of docs/validation.md.
_MUST_WARN, _MOST_OVERSHOOT, _FARTHEST_KM = 5.0, 0.7, 50.0
_LEAD_SHARE, _TICK_S, _SAME_ORIGIN_S, _LOCATED_KM = 0.8, 0.1, 2.0, 20.0
# A source is matched to the nearest earthquake, with a second and a unit of magnitude each
# counting as so many kilometres.
_KM_S, _KM_MAGNITUDE = 6.0, 30.0


@dataclass(frozen=True)
class Links(Telemetry):
    late_s: np.ndarray = 0.0

    def arrival_ms(self, sent_ms, station):
        return sent_ms + 100 * np.round(10 * self.late_s[station]).astype(np.int64)


class Replay:
    def __init__(self, sequence, cache):
        records = quakes.recording(sequence.offsets_km, sequence.gal())
        self.sequence = sequence
        self.past = prepare(sequence.about, records, None, Settings(), cache=cache)
        count = len(sequence.offsets_km)
        links = Links(late_s=np.broadcast_to(sequence.late_s, count))
        self.reports = self.past.reports(Settings(), links, range(count))
        self.warnings = [report for report in self.reports if report.kind == "warning"]

    def of(self, shock):
        """The reports of the series that are of this earthquake."""
        return [r for r in self.reports if self._shock_by_series[r.event_id] is shock]

    def source(self, shock):
        """The last of its largest series."""
        last = {report.event_id: report.source for report in self.of(shock)}
        return max(filter(None, last.values()), key=lambda own: own.magnitude, default=None)

    def lead_s(self, reached_s):
        """The median, over the stations that have a time."""
        first = {t.id: r for r in self.warnings[::-1] for t in r.targets if t.warned}
        warned_s = [
            quakes.seconds(first[s.id].issued_at) if s.id in first else np.inf
            for s in self.past.stations
        ]
        return np.nanmedian(reached_s - warned_s)

    @cached_property
    def _shock_by_series(self):
        last = {report.event_id: report for report in self.reports}
        first = {report.event_id: report for report in self.reports[::-1]}

        def shock(name):
            if heir := last[name].replaced_by:
                return shock(heir)
            return (
                self._nearest(last[name].source) if last[name].source else self._felt(first[name])
            )

        return {name: shock(name) if self.sequence.shocks else None for name in last}

    def _nearest(self, source):
        def misfit(shock):
            off_s = quakes.seconds(source.origin_time) - shock.at_s
            larger = source.magnitude - shock.magnitude
            return np.linalg.norm([off_km(source, shock), _KM_S * off_s, _KM_MAGNITUDE * larger])

        return min(self.sequence.shocks, key=misfit)

    def _felt(self, report):
        """For a shaking-only series: the last to begin, of those nearest its strongest place."""
        shocks = self.sequence.shocks
        begun = [s for s in shocks if s.at_s < quakes.seconds(report.issued_at)] or shocks
        at_km = self.sequence.offsets_km[int(report.targets[0].id[-3:]) if report.targets else 0]
        return min(begun, key=lambda s: (np.linalg.norm(at_km - s.epicentre_km), -s.at_s))


def off_km(source, shock):
    return float(source.point.distance_km(*streams.position(*shock.epicentre_km)))


def _flaws(replay, shock, alone):
    reports, strongest = replay.of(shock), np.nanmax(alone.past.intensity)
    warnings = [report for report in reports if report.kind == "warning"]
    warned = {report.event_id for report in warnings}
    # A series may begin as a foreshock's.
    sources = [w.source for w in warnings if w.source and quakes.seconds(w.issued_at) > shock.at_s]
    stated = [
        r.source.magnitude for r in alone.reports if r.source and (r.final or r.kind == "warning")
    ]
    # Where it is not located alone, the catalogue's magnitude stands in.
    found = {
        "split": len(warned) > 1,
        "missed": not warned and strongest >= _MUST_WARN,
        "false": bool(warned) and strongest < CLASS_4,
        "cancelled": any(r.kind == "cancel" and r.event_id in warned for r in reports),
        "overshoot": any(
            s.magnitude > max(stated, default=shock.magnitude) + _MOST_OVERSHOOT for s in sources
        ),
        "astray": any(off_km(source, shock) > _FARTHEST_KM for source in sources),
    }
    return [flaw for flaw, is_there in found.items() if is_there]


class Judge:
    """Each public method yields what is wrong with a kind of sequence, beyond the usual flaws."""

    def __init__(self, sequence, cache):
        self._shocks, self._replay = sequence.shocks, Replay(sequence, cache)
        is_plain = sequence.kind == "tight"
        self._alone = [
            self._replay if is_plain else Replay(sequence.alone(shock), cache)
            for shock in self._shocks
        ]

    def faults(self):
        found = list(getattr(self, self._replay.sequence.kind.replace(" ", "_"))())
        for shock, alone in zip(self._shocks, self._alone, strict=True):
            found += _flaws(self._replay, shock, alone)
        return sorted(set(found))

    def foreshock(self):
        yield from self._lead()
        ours, alone = self._sources(-1)
        if alone and not ours:
            yield "no source"
        elif alone:
            later_s = (ours.origin_time - alone.origin_time).total_seconds()
            if abs(later_s - self._shocks[-1].at_s + START_S) > _SAME_ORIGIN_S:
                yield "origin time"

    def aftershock(self):
        if self._alone[-1].warnings and not any(
            report.kind == "warning" for report in self._replay.of(self._shocks[-1])
        ):
            yield "no warning"
        yield from self._magnitude(-1, -0.5, 0.5)

    def twins(self):
        if self._replay.warnings:
            yield "false" if np.nanmax(self._replay.past.intensity) < CLASS_4 else "warned"
        series = {r.event_id for r in self._replay.reports if r.final and not r.replaced_by}
        if len(series) > 2:
            yield "extra series"
        for k in (0, 1):
            yield from self._magnitude(k, -np.inf, _MOST_OVERSHOOT)

    def triggered(self):
        yield from self._lead()
        ours, alone = self._sources(-1)
        if alone and not ours:
            yield "no source"
        elif alone:
            from_alone_km = ours.point.distance_km(alone.latitude, alone.longitude)
            if min(from_alone_km, off_km(ours, self._shocks[-1])) > _LOCATED_KM:
                yield "location"

    def tight(self):
        sources = (report.source for report in self._replay.reports if report.source)
        if any(s.magnitude >= 4 and off_km(s, self._shocks[0]) > _FARTHEST_KM for s in sources):
            yield "stray source"

    def telemetry(self):
        yield from self._magnitude(0, -0.4, 0.4)
        ours, alone = (own.past.intensity for own in (self._replay, self._alone[0]))
        # Noise of 1 gal is itself about intensity 1.
        if any(
            alone[k] >= 2.5 and not ours[k] > alone[k] - 0.3 for k in self._replay.sequence.noisy
        ):
            yield "station lost"

    def no_earthquake(self):
        if self._replay.warnings:
            yield "false"

    def _sources(self, k):
        alone = self._alone[k]
        return self._replay.source(self._shocks[k]), alone.source(alone.sequence.shocks[0])

    def _magnitude(self, k, least, most):
        ours, alone = self._sources(k)
        if alone and not ours:
            yield "no source"
        elif alone and not least <= ours.magnitude - alone.magnitude <= most:
            yield "magnitude"

    def _lead(self):
        alone = self._alone[-1]
        reached_s = alone.past.metered.reached_ms(CLASS_5_LOWER) / 1000 - streams.START_S
        if alone.warnings and np.isfinite(reached_s).any():
            due_s = alone.lead_s(reached_s)
            lead_s = self._replay.lead_s(reached_s + self._shocks[-1].at_s - START_S)
            if lead_s < due_s - (1 - _LEAD_SHARE) * abs(due_s) - _TICK_S:
                yield "lead"


def faults(sequence, cache=None):
    """Empty if it is right."""
    return Judge(sequence, cache).faults()
