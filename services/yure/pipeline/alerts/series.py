"""JMA's rules: when one earthquake gets a forecast, a warning, an update, and its last report."""

from collections import deque
from dataclasses import replace

import numpy as np

from yure.model.clock import to_datetime, to_ms
from yure.model.controls import Control
from yure.model.messages import Alert, Source, Stamp
from yure.model.setup import Setup
from yure.pipeline.alerts.event import Event, EventForecast
from yure.pipeline.alerts.lifecycle import Lifecycle, State
from yure.pipeline.alerts.places import Places
from yure.seismology import geo
from yure.seismology.arrays import Flags
from yure.seismology.field import relations
from yure.seismology.intensity import CLASS_3, CLASS_5_LOWER

# Warnings, places newly at class 5- and reached thresholds go out at once. Other updates wait for
# the first, or if they warn a place, for the second.
_UPDATE_INTERVAL_MS, _WIDENING_INTERVAL_MS = 1000, 300
_MOVED_DEGREES, _MOVED_OFFSHORE_DEGREES = 0.2, 0.4
# There is no coastline at hand, so offshore means this far from any station.
_OFFSHORE_KM = 30.0
_WARNING_LONG_PERIOD_CLASS = 3
_RISE, _FALL = 0.5, 1.0
# A change of length that is more than the estimate's own unsteadiness.
_RUPTURE_KM, _RUPTURE_SHARE = 30.0, 0.25
# Nobody is newly alerted to shaking that reached them longer ago than this.
PAST_MS = 30_000


class Series:
    def __init__(self, event: Event, setup: Setup, places: Places) -> None:
        self.event = event
        self.life = Lifecycle(event, setup)
        self.last: Alert | None = None
        # Its own reports come back from the log, and need not be read.
        self._sent: deque[Alert] = deque(maxlen=8)
        self._setup = setup
        self._places = places
        self.is_warning = False
        # Why a report must go out at once, whatever the forecast.
        self._owed: str | None = None
        # Only a cancellation withdraws any of these, even if the setup's thresholds change.
        self._flags = np.zeros((3, places.count), bool)
        self._warned, self._reached, self._stopped = self._flags
        self._told_warned = 0
        self._classes = np.zeros((2, places.count), np.int64)
        self._issued_ms = 0
        self._judged: EventForecast | None = None

    def review(self, stamp: Stamp) -> Alert | None:
        """The report that is due at this tick, if any."""
        clock_ms, event = stamp.clock_ms, self.event
        end = self.life.end_due(clock_ms)
        if end is State.CANCELLED:
            self.life.end(end, clock_ms)
            return self._cancel(stamp) if self.last else None
        if end is State.MERGED:
            self.life.end(end, clock_ms)
            return self._hand_over(stamp) if self.last else None
        if event.is_in_doubt and not self._owed:
            return None
        forecast = event.forecast()
        reason = self._judge(forecast, clock_ms) if forecast is not self._judged else None
        if end and not reason:
            self.life.end(end, clock_ms)
            reason = "final" if self.last else None
        return self._report(stamp, forecast, reason) if reason else None

    def overrule(self, stamp: Stamp, control: Control) -> Alert | None:
        self.life.overrule(stamp.clock_ms)
        self.last = self.last and control.cancellation_after(self.last, stamp)
        return self.last

    def review_held(self, stamp: Stamp) -> Alert | None:
        """During a hold a series may end, and nothing more."""
        if (end := self.life.end_due(stamp.clock_ms)) is not State.FINAL:
            return self.review(stamp) if end else None
        self.life.end(end, stamp.clock_ms)
        return self._report(stamp, self.event.forecast(), "final") if self.last else None

    def absorb(self, other: "Series", clock_ms: int) -> None:
        """Whatever the other has warned of stays warned here."""
        self.event.absorb(other.event, clock_ms)
        other.life.successor = self.event
        self._owed = "it replaces another event" if other.last else self._owed
        self._flags |= other._flags

    def pass_over(self, clock_ms: int) -> None:
        """A tick too old to report on. Only what nobody was told of can end in silence."""
        if not self.last and (end := self.life.end_due(clock_ms)):
            self.life.end(end, clock_ms)

    def follow(self, logged: Alert) -> None:
        """Go on from a report that stands in the log, whichever replica or run put it there."""
        if any(logged is own for own in self._sent) or logged == self.last:
            return
        theirs, classes = self._places.stated_in(logged)
        overtaken = self.last is not None and logged.serial < self.last.serial
        # What either of the two has told must be in the next report.
        ours, kinds = self._flags, (self.is_warning, logged.kind == "warning")
        told, untold = (ours, theirs) if overtaken else (theirs, ours)
        if (untold & ~told).any() or (any(kinds) and not kinds[not overtaken]):
            self._owed = "another replica's report lacked a warning"
        self._flags |= theirs
        self.is_warning, self._judged = any(kinds), None
        if not overtaken:
            self.last, self.event.id, self._classes = logged, logged.event_id, classes
            self._issued_ms, self._told_warned = to_ms(logged.issued_at), int(theirs[0].sum())
            self.life.follow(logged)

    def _judge(self, forecast: EventForecast, clock_ms: int) -> str | None:
        ahead = forecast.latest_ms > clock_ms - PAST_MS
        own = self._escalate(forecast, ahead, clock_ms)
        reason, self._owed = self._obey_jma(clock_ms) or own or self._owed, None
        is_wider = self._warned.sum() > self._told_warned
        interval_ms = _WIDENING_INTERVAL_MS if is_wider else _UPDATE_INTERVAL_MS
        if not reason and clock_ms < self._issued_ms + interval_ms:
            return None
        self._judged = forecast
        if reason:
            return reason
        if self.last:
            return self._update(forecast, self.last)
        notable = forecast.listed | (forecast.intensity == forecast.intensity.max())
        recent = clock_ms < self.event.opened_ms + PAST_MS
        recent |= bool((forecast.sva_risen_ms > clock_ms - PAST_MS).any())
        return self._open(forecast) if recent or ahead[notable].any() else None

    def _open(self, forecast: EventForecast) -> str | None:
        event, rules = self.event, self._setup.tuning.alerts
        if event.source and event.source.magnitude >= rules.forecast_magnitude:
            return f"magnitude {rules.forecast_magnitude:g} or more"
        if event.is_confirmed and forecast.intensity.max() >= CLASS_3:
            return "class 3 or more predicted"
        if forecast.long_period_class.any():
            return "long-period class 1 or more predicted"
        if forecast.intensity.max() >= CLASS_5_LOWER:
            return "class 5- or more predicted on site"
        if event.passed_level:
            return f"{rules.forecast_gal:g} gal at a station"
        return None

    def _escalate(self, forecast: EventForecast, ahead: Flags, clock_ms: int) -> str | None:
        """Mark thresholds, warn, or widen the warning; say why if that cannot wait."""
        places, reason = self._places, None
        if (reached := places.past_threshold(forecast, ahead, ~self._reached)).any():
            self._reached |= reached
            reason = "a target's threshold reached"

        strong = ahead & forecast.strong
        building = ahead | (forecast.sva_risen_ms > clock_ms - PAST_MS)
        long_period = building & (forecast.long_period_class >= _WARNING_LONG_PERIOD_CLASS)
        if first := not self.is_warning:
            if not (strong | long_period).any():
                return reason
            self.is_warning = True
            rules = self._setup.tuning.alerts
            is_short = forecast.intensity.max() < relations.intensity_at(*rules.warning_level)
            reason = f"{rules.warning_words} or more {'is likely' if is_short else 'predicted'}"
            reason = reason if strong.any() else "long-period class 3 or more predicted"
        urgent = places.largest(strong | long_period) & ~self._warned
        widens = first or (urgent & places.is_region).any()
        deserving = places.largest(long_period | (ahead & forecast.at_risk))
        # A target stands for itself alone, so it need not wait for the area to widen.
        self._warned |= deserving & (widens | ~places.is_region)
        return reason or ("the warned area widened" if urgent.any() else None)

    def _obey_jma(self, clock_ms: int) -> str | None:
        """What JMA warns is a floor."""
        reason = None
        for issuance in self.event.sources.jma_warnings(clock_ms):
            places = self._places.within(issuance.warned_regions)
            if not self.is_warning or (places & ~self._warned).any():
                self.is_warning, reason = True, "JMA warns"
                self._warned |= places
        return reason

    def _update(self, forecast: EventForecast, last: Alert) -> str | None:
        now, before = self.event.stated_source, last.source
        if (now is None) != (before is None):
            return "source found" if now else "source withdrawn"
        if now and before:
            if self._has_moved(now, before):
                return "epicentre moved"
            if not -_FALL < now.magnitude - before.magnitude < _RISE:
                return "magnitude changed"
        largest = float(forecast.intensity.max())
        if not -_FALL < max(largest, 0) - max(last.max_intensity or 0, 0) < _RISE:
            return "largest intensity changed"
        if (self._places.classes(forecast) != self._classes).any():
            return "a class changed"
        if self._warned.sum() > self._told_warned:
            return "the warned area widened"
        now_km, before_km = (
            own.length_km if own else 0 for own in (self.event.rupture, last.rupture)
        )
        if abs(now_km - before_km) > max(_RUPTURE_KM, _RUPTURE_SHARE * before_km):
            return "the rupture changed"
        return None

    def _has_moved(self, now: Source, before: Source) -> bool:
        epicentre = geo.unit_vectors(now.latitude, now.longitude)
        to_stations_km = geo.distance_km(self._setup.station_vectors, epicentre)
        offshore = to_stations_km.min(initial=np.inf) > _OFFSHORE_KM
        moved_km = geo.distance_km(epicentre, geo.unit_vectors(before.latitude, before.longitude))
        limit = _MOVED_OFFSHORE_DEGREES if offshore else _MOVED_DEGREES
        return bool(moved_km >= limit * geo.KM_PER_DEGREE)

    def _report(self, stamp: Stamp, forecast: EventForecast, reason: str) -> Alert:
        self._classes, self._told_warned = self._places.classes(forecast), int(self._warned.sum())
        self._stopped |= self._places.must_stop(self._warned, self._reached)
        targets, regions, max_mmi = self._places.forecasts(forecast, self._flags)
        largest = float(forecast.intensity.max())
        self._issued_ms = stamp.clock_ms
        self.last = Alert(
            event_id=self.event.id,
            serial=self.last.serial + 1 if self.last else 1,
            kind="warning" if self.is_warning else "forecast",
            final=not self.life.is_open,
            mode=stamp.mode,
            issued_at=to_datetime(stamp.clock_ms),
            reason=reason,
            setup=stamp.setup,
            targets=targets,
            regions=regions,
            max_intensity=largest if largest > -np.inf else None,
            source=self.event.stated_source,
            rupture=self.event.rupture,
            max_mmi=max_mmi if largest > -np.inf else None,
        )
        self._sent.append(self.last)
        return self.last

    def _hand_over(self, stamp: Stamp) -> Alert:
        """Its last report says what the event that replaces it says."""
        successor = self.life.successor or self.event
        report = self._report(stamp, successor.forecast(), "it is part of another event")
        self.last = replace(
            report,
            source=successor.stated_source,
            rupture=successor.rupture,
            replaced_by=successor.id,
        )
        return self.last

    def _cancel(self, stamp: Stamp) -> Alert:
        reason = (
            "its source was withdrawn"
            if self.event.sources.withdrawn
            else "other stations did not feel it"
        )
        report = self._report(stamp, self.event.forecast(), reason)
        self.last = report.cancellation()
        return self.last
