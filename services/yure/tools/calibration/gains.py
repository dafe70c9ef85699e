"""Wrong gains: a station's term that is far too large, or that steps in time."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from yure.seismology.arrays import Floats, Ints
from yure.seismology.field import relations
from yure.seismology.measures import INTENSITY, METERED, PGA, sa
from yure.tools.calibration.parts import Lessons

# Ground amplifies a band, and a gain all alike. Of the blends of these that keep a gain, this one
# scatters least between Europe's stations.
_SHARES = {PGA: 0.55, sa(1): -0.45, sa(3): 0.9}
# In the logarithm of amplitude: the least scatter of stations' terms, and how far a station's mean
# drifts as the earthquakes move.
_LEAST_SCATTER, _DRIFT = 0.25, 0.25
# A gain that was always off is named past so many sigmas. A change is sought among many times, and
# so needs more. Either needs so many records.
_WRONG_SIGMAS, _CHANGED_SIGMAS, _FEWEST = 2.45, 3.6, 3
_MOST_TIMES = 50
# Soft ground can amplify by this much.
_MOST_GROUND = 6.0


@dataclass(frozen=True)
class WrongGain:
    station: int
    # What it reads over what it should.
    factor: float
    # Those of the station's records that show it, in order of time.
    rows: Ints
    has_changed: bool = False
    is_over: bool = False

    @property
    def may_be_ground(self) -> bool:
        """A low term is never trusted, since it would keep a warning from the place."""
        return not self.has_changed and 1 < self.factor < _MOST_GROUND


def wrong_gains(lessons: Lessons) -> list[WrongGain]:
    """The largest first."""
    residuals, station = lessons.residuals, lessons.seen.station
    slopes = dict(zip(METERED, relations.given_intensity(METERED)[0], strict=True))
    ends = sum(k * (residuals[n] + slopes[n] * residuals[INTENSITY]) for n, k in _SHARES.items())
    # Intensity is twice the common logarithm of an amplitude.
    ln = np.where(np.isnan(ends), residuals[INTENSITY] * math.log(10) / 2, ends)
    if not len(known := np.flatnonzero(~np.isnan(ln))):
        return []
    fit = lessons.scaling.fit(ln, 2 * _LEAST_SCATTER)
    off = fit.error + (fit.term - fit.around)[station]
    known = known[np.argsort(station[known], kind="stable")]
    each = [
        own
        for own in np.split(known, np.flatnonzero(np.diff(station[known])) + 1)
        if len(own) >= _FEWEST
    ]
    of_record = _spread(fit.error[known]) ** 2
    variances = np.array([of_record / lessons.weight[rows].sum() for rows in each])
    levels = np.array(
        [np.average(_steady(off[rows]), weights=lessons.weight[rows]) for rows in each]
    )
    of_site = max(_spread(levels) ** 2 - np.median(variances), _LEAST_SCATTER**2) if each else 0
    found = []
    for rows, level, variance in zip(each, levels, variances, strict=True):
        number, weight = int(station[rows[0]]), lessons.weight[rows] / of_record
        if changed := _change(number, rows, _steady(off[rows]), weight):
            found.append(changed)
        elif abs(level) > _WRONG_SIGMAS * math.sqrt(of_site + variance):
            found.append(WrongGain(number, math.exp(level), rows))
    return sorted(found, key=lambda own: -abs(math.log(own.factor)))


def _change(station: int, rows: Ints, off: Floats, weight: Floats) -> WrongGain | None:
    """If a stretch stands out from the rest, the one further from the neighbours is wrong."""
    count = len(rows)
    cuts = np.unique(np.linspace(0, count, _MOST_TIMES).round().astype(int))
    first, end = (cuts[k] for k in np.triu_indices(len(cuts), 1))
    is_long = (end - first >= _FEWEST) & (count - end + first >= _FEWEST)
    if is_long.any():
        first, end = first[is_long], end[is_long]
        sums = np.pad(np.cumsum([weight, weight * off], axis=1), [(0, 0), (1, 0)])
        within = sums[:, end] - sums[:, first]
        weights, totals = np.stack([within, sums[:, -1:] - within], axis=1)
        means = totals / weights
        sigmas = abs(means[0] - means[1]) / np.sqrt((1 / weights).sum(axis=0) + _DRIFT**2)
        if sigmas[k := sigmas.argmax()] > _CHANGED_SIGMAS:
            side = int(abs(means[:, k]).argmax())
            is_wrong = np.isin(np.arange(count), range(first[k], end[k]), invert=bool(side))
            factor = math.exp(means[side, k] - means[1 - side, k])
            return WrongGain(station, factor, rows[is_wrong], True, not is_wrong[-1])
    return None


def _steady(off: Floats) -> Floats:
    """One wild record is no gain."""
    return np.asarray(ndimage.median_filter(off, 3, mode="mirror"))


def _spread(values: Floats) -> float:
    return float(1.48 * np.median(abs(values - np.median(values))))
