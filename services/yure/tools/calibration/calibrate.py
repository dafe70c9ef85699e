"""Fit each part, and keep it if it does better on later earthquakes than the one in use."""

from dataclasses import dataclass, replace

import numpy as np

from yure.errors import YureError
from yure.model.clock import to_ms
from yure.model.settings import Settings
from yure.model.setup import ensemble
from yure.model.tuning import CalibrationTuning
from yure.network.description import NetworkDescription
from yure.network.sites import points_of, term_columns
from yure.seismology.arrays import Flags, Floats
from yure.seismology.measures import INTENSITY
from yure.seismology.traveltime import TravelTimes
from yure.tools.calibration.gains import WrongGain, wrong_gains
from yure.tools.calibration.long_periods import LongPeriods
from yure.tools.calibration.observations import Observations
from yure.tools.calibration.parts import P_TIME, Lessons, Part, Terms, only

# A part is judged by this share of its earthquakes, the latest. While those are fewer than so many,
# they are taken in so many turns, each with a fit to all that came before it.
_JUDGED, _ENOUGH, _TURNS = 1 / 3, 30, 4
# A smaller gain is within chance, and not worth an operator's time.
_BETTER = 0.99


@dataclass(frozen=True)
class Check:
    """Root-mean-square errors on later earthquakes. They are None if there is none to judge by."""

    quantity: str
    unit: str
    events: int
    records: int
    judged_events: int
    # With the calibration in use, with the new fit, and with what is written.
    before: float | None
    fitted: float | None
    after: float | None
    kept: bool


@dataclass(frozen=True)
class Calibration:
    # Its sites have their ground, and none of the terms in use.
    lessons: Lessons
    terms: Terms
    checks: list[Check]
    gains: list[WrongGain]

    @property
    def is_better(self) -> bool:
        return any(check.kept for check in self.checks)


def calibrate(seen: Observations, settings: Settings) -> Calibration:
    # A station service is not asked, since the observations say where the stations are.
    if isinstance(settings.network.stations, str):
        settings = settings.with_network(stations=None)
    description = NetworkDescription(settings)
    bare, calibrated = description.before_and_after_learning(seen.sites)
    tuning = settings.tuning.model_copy(update={"calibration": CalibrationTuning()})
    models, ground = ensemble(tuning, description.motion_table), points_of(bare).increment(0)
    lessons = Lessons(replace(seen, sites=bare), models, ground)
    scaling = {name: np.ravel(own) for name, own in settings.calibration.regional.items()}
    added = points_of(calibrated).increment(0) - ground
    columns = term_columns(calibrated) | {"site_term": only(added, added != 0)}
    in_use = Terms(columns, scaling, settings.mp.relation, description.long_period)

    # A wrong gain spoils all but the times.
    gains, is_sound = wrong_gains(lessons), np.ones(len(seen.event), bool)
    for own in gains:
        is_sound[own.rows] = own.may_be_ground
    # The calibration in use has seen the earlier ones, and would have an unfair start.
    until = settings.calibration.learnt_until
    is_new = np.array([not (until and 0 < own.origin_ms <= to_ms(until)) for own in seen.quakes])

    of_sva = LongPeriods(lessons, settings.longperiod, description.long_period)
    long_periods = Part("log Sva", "log10", of_sva.errors, of_sva.fitted)
    # By record, the error of intensity with the terms in use, and with those that are written.
    checks, terms, of_intensity = [], in_use, np.zeros((2, len(is_sound)))
    for part in (*lessons.parts(TravelTimes(description.velocity_model)), long_periods):
        before = part.errors(terms)
        if not (rows := ~np.isnan(before) & (is_sound | (part.quantity == P_TIME))).any():
            continue
        tried = _on_later_earthquakes(part, terms, rows, seen, is_new)
        was, now = part.by_intensity * of_intensity if part.by_intensity else (0, 0)
        errors = np.array([before + was, before + now, tried + now])
        is_judged = ~np.isnan(errors).any(axis=0)
        old, by_intensity, new = np.sqrt(
            np.sum(errors[:, is_judged] ** 2, 1) / max(is_judged.sum(), 1)
        )
        if kept := bool(new < _BETTER * (after := min(old, by_intensity))):
            terms, after = part.fitted(terms, rows), new
        elif by_intensity > old:
            terms = _apart_from_intensity(part, terms, in_use)
        if part.quantity == INTENSITY:
            of_intensity = np.array([before, tried if kept else before])
            terms = lessons.for_jma(terms, rows) if kept else terms
        counts = _events(seen, rows), int(rows.sum()), _events(seen, is_judged)
        figures = old or None, new or None, after or None
        checks.append(Check(part.quantity, part.unit, *counts, *figures, kept))
    if not checks:
        raise YureError("these earthquakes are too small, deep or distant to learn from")
    return Calibration(lessons, terms, checks, gains)


def _apart_from_intensity(part: Part, terms: Terms, in_use: Terms) -> Terms:
    """A measure that the new terms of intensity would make worse is predicted as it was."""
    name, share = part.quantity, part.by_intensity
    was, now = (np.nan_to_num(own.sites["site_term"]) for own in (in_use, terms))
    at_sites = np.nan_to_num(terms.sites[f"{name}_term"]) - share * (now - was)
    change = terms.regional[INTENSITY] - in_use.regional.get(INTENSITY, 0)
    return terms.having(
        {f"{name}_term": at_sites}, **{name: terms.regional.get(name, 0) - share * change}
    )


def _on_later_earthquakes(
    part: Part, terms: Terms, rows: Flags, seen: Observations, is_new: Flags
) -> Floats:
    """By record, the error of a fit to earlier earthquakes alone; NaN for those not judged."""
    events, errors = np.unique(seen.event[rows]), np.full(len(rows), np.nan)
    later = events[max(int((1 - _JUDGED) * len(events)), 1) :]
    turns = 1 if len(later) >= _ENOUGH else _TURNS
    for own in filter(len, np.array_split(later[is_new[later]], turns)):
        judged = rows & np.isin(seen.event, own)
        errors[judged] = part.errors(part.fitted(terms, rows & (seen.event < own[0])))[judged]
    return errors


def _events(seen: Observations, rows: Flags) -> int:
    return len(np.unique(seen.event[rows]))
