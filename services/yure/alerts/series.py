"""JMA's rules: when one earthquake gets a forecast, a warning, an update, and its last report."""

from dataclasses import replace

import numpy as np

from yure.alerts.event import Event, Outlook
from yure.alerts.places import Places
from yure.runtime.clock import to_datetime, to_ms
from yure.runtime.messages import OUTSIDE_PREFIX, Alert, Source, Stamp
from yure.runtime.setup import Setup
from yure.seismology import geo
from yure.seismology.arrays import Flags
from yure.seismology.intensity import CLASS_3, CLASS_4, CLASS_5_LOWER

# Warnings, wider warnings and reached thresholds go out at once; other updates no faster than this.
_UPDATE_INTERVAL_MS = 1000
_MOVED_DEGREES, _MOVED_OFFSHORE_DEGREES = 0.2, 0.4
# There is no coastline at hand, so offshore means this far from any station.
_OFFSHORE_KM = 30.0
_WARNING_LONG_PERIOD_CLASS = 3
_RISE, _FALL = 0.5, 1.0
# Nobody is newly alerted to shaking that reached them longer ago than this.
_PAST_MS = 30_000

# The last report follows this long after the last change, and never before S has passed.
_QUIET_MS = 20_000
# If no source is ever declared final, because its service is down.
_ABANDON_MS = 180_000
# After its source proves false, a better one has this long to take an earthquake over.
_SECOND_CHANCE_MS = 2000
# A second station this near would have felt a real earthquake within this time.
_WITNESS_KM, _WITNESS_MS = 50.0, 20_000


class Series:
    def __init__(self, event: Event, setup: Setup, places: Places) -> None:
        self.event = event
        self.closed_ms: int | None = None
        self.last: Alert | None = None
        self.dropped: set[str] = set()  # its sources that proved false
        self._setup = setup
        self._places = places
        self._warning = False
        self._warned = np.zeros(places.count, bool)
        self._told_warned = 0
        self._reached = np.zeros(places.count, bool)
        self._classes = np.zeros((2, places.count), np.int64)
        self._issued_ms = 0
        self._judged: Outlook | None = None

    def review(self, stamp: Stamp) -> Alert | None:
        """The report that is due at this tick, if any."""
        clock_ms, event = stamp.clock_ms, self.event
        if self._was_no_earthquake(clock_ms):
            self.closed_ms = clock_ms
            return self._cancel(stamp) if self.last else None
        if event.is_in_doubt:
            return None
        outlook = event.outlook()
        reason = self._judge(outlook, clock_ms) if outlook is not self._judged else None
        if not reason and self._is_over(clock_ms):
            self.closed_ms = clock_ms
            reason = "final" if self.last else None
        return self._report(stamp, outlook, reason) if reason else None

    def pass_over(self, clock_ms: int) -> None:
        """A tick too old to report on. Only what nobody was told of can end in silence."""
        if not self.last and (self._was_no_earthquake(clock_ms) or self._is_over(clock_ms)):
            self.closed_ms = clock_ms

    def follow(self, logged: Alert) -> None:
        """Go on from a report that is in the log, whichever replica or run put it there."""
        if self.last and (logged.serial < self.last.serial or logged == self.last):
            return
        self.last, self._judged = logged, None
        self.event.id = logged.event_id
        self._issued_ms = to_ms(logged.issued_at)
        self.closed_ms = self._issued_ms if logged.final else None
        self._warning = logged.kind == "warning"
        self._warned, self._reached, self._classes = self._places.stated_in(logged)
        self._told_warned = int(self._warned.sum())

    def _judge(self, outlook: Outlook, clock_ms: int) -> str | None:
        ahead = outlook.latest_ms > clock_ms - _PAST_MS
        reason = self._escalate(outlook, ahead)
        if not reason and clock_ms < self._issued_ms + _UPDATE_INTERVAL_MS:
            return None
        self._judged = outlook
        if reason:
            return reason
        if self.last:
            return self._update(outlook, self.last)
        telling = outlook.listed | (outlook.intensity == outlook.intensity.max())
        recent = clock_ms < self.event.opened_ms + _PAST_MS
        return self._open(outlook) if recent or ahead[telling].any() else None

    def _open(self, outlook: Outlook) -> str | None:
        event, rules = self.event, self._setup.tuning.alerts
        if event.source and event.source.magnitude >= rules.forecast_magnitude:
            return f"magnitude {rules.forecast_magnitude:g} or more"
        if event.is_confirmed and outlook.intensity.max() >= CLASS_3:
            return "class 3 or more predicted"
        if outlook.long_period_class.any():
            return "long-period class 1 or more predicted"
        if outlook.intensity.max() >= CLASS_5_LOWER:
            return "class 5- or more predicted on site"
        if event.passed_level:
            return f"{rules.forecast_gal:g} gal at a station"
        return None

    def _escalate(self, outlook: Outlook, ahead: Flags) -> str | None:
        """Mark thresholds, warn, or widen the warning; say why if that cannot wait."""
        places, reason = self._places, None
        reached = places.past_threshold(outlook, ahead)
        if (reached & ~self._reached).any():
            self._reached |= reached
            reason = "a target's threshold reached"

        strong = ahead & (outlook.confirmed >= CLASS_5_LOWER)
        swaying = ahead & (outlook.long_period_class >= _WARNING_LONG_PERIOD_CLASS)
        if first := not self._warning:
            if not (strong | swaying).any():
                return reason
            self._warning = True
            reason = (
                "class 5- or more predicted"
                if strong.any()
                else "long-period class 3 or more predicted"
            )
        urgent = places.largest(strong | swaying) & ~self._warned
        widens = first or (urgent & places.is_region).any()
        deserving = places.largest(swaying | (ahead & (outlook.confirmed >= CLASS_4)))
        # A target stands for itself alone, so it need not wait for the area to widen.
        self._warned |= deserving & (widens | ~places.is_region)
        return reason or ("the warned area widened" if urgent.any() else None)

    def _update(self, outlook: Outlook, last: Alert) -> str | None:
        now, before = self.event.stated_source, last.source
        if (now is None) != (before is None):
            return "source found" if now else "source withdrawn"
        if now and before:
            if self._has_moved(now, before):
                return "epicentre moved"
            if not -_FALL < now.magnitude - before.magnitude < _RISE:
                return "magnitude changed"
        largest = float(outlook.intensity.max())
        if not -_FALL < max(largest, 0) - max(last.max_intensity or 0, 0) < _RISE:
            return "largest intensity changed"
        if (self._places.classes(outlook) != self._classes).any():
            return "a class changed"
        if self._warned.sum() > self._told_warned:
            return "the warned area widened"
        return None

    def _has_moved(self, now: Source, before: Source) -> bool:
        epicentre = geo.unit_vectors(now.latitude, now.longitude)
        to_stations_km = geo.distance_km(self._setup.station_vectors, epicentre)
        offshore = to_stations_km.min(initial=np.inf) > _OFFSHORE_KM
        moved_km = geo.distance_km(epicentre, geo.unit_vectors(before.latitude, before.longitude))
        limit = _MOVED_OFFSHORE_DEGREES if offshore else _MOVED_DEGREES
        return bool(moved_km >= limit * geo.KM_PER_DEGREE)

    def _was_no_earthquake(self, clock_ms: int) -> bool:
        event = self.event
        if event.is_confirmed or event.in_coda:
            return False
        if event.witnesses and event.witnesses <= event.unfelt:
            return True
        if event.disowned_ms is not None:
            by_jma = any(name.startswith(OUTSIDE_PREFIX) for name in self.dropped)
            return by_jma or clock_ms >= event.disowned_ms + _SECOND_CHANCE_MS
        if clock_ms < event.opened_ms + _WITNESS_MS:
            return False
        vectors = self._setup.station_vectors
        around = geo.distance_km(vectors, vectors[min(event.witnesses)]) < _WITNESS_KM
        return bool(around.sum() > len(event.witnesses))

    def _is_over(self, clock_ms: int) -> bool:
        source, quiet_ms = self.event.source, clock_ms - self.event.changed_ms
        if source is None:
            return quiet_ms >= _QUIET_MS
        if source.status == "merged" or quiet_ms >= _ABANDON_MS:
            return True
        if source.status != "final" or clock_ms < self.event.shaken_ms + _QUIET_MS:
            return False
        due_ms = self.event.s_arrival_ms
        return due_ms is None or not (due_ms[self.event.outlook().listed] > clock_ms).any()

    def _report(self, stamp: Stamp, outlook: Outlook, reason: str) -> Alert:
        self._classes, self._told_warned = self._places.classes(outlook), int(self._warned.sum())
        targets, regions = self._places.forecasts(outlook, self._warned, self._reached)
        largest = float(outlook.intensity.max())
        self._issued_ms = stamp.clock_ms
        self.last = Alert(
            event_id=self.event.id,
            serial=self.last.serial + 1 if self.last else 1,
            kind="warning" if self._warning else "forecast",
            final=self.closed_ms is not None,
            mode=stamp.mode,
            issued_at=to_datetime(stamp.clock_ms),
            reason=reason,
            setup=stamp.setup,
            targets=targets,
            regions=regions,
            max_intensity=largest if largest > -np.inf else None,
            source=self.event.stated_source,
        )
        return self.last

    def _cancel(self, stamp: Stamp) -> Alert:
        reason = "its source was withdrawn" if self.dropped else "other stations did not feel it"
        report = self._report(stamp, self.event.outlook(), reason)
        self.last = replace(report, kind="cancel", targets=(), regions=(), max_intensity=None)
        return self.last
