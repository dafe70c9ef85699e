"""Fits how earthquakes grow, and what each kind of amplitude says of their size.

It is least squares on what the tracker had read at some moments of each replay: the amplitudes
against the catalogue's magnitude, and what was still to come given the magnitude of that moment.
A simulated earthquake counts only as it ended, since its growth is Yure's own work.
"""

from dataclasses import replace
from itertools import pairwise
from unittest import mock

import numpy as np
from scipy.optimize import least_squares

from yure.model.messages import PredictionFrame, SourceFrame
from yure.model.settings import Settings
from yure.seismology import fitted
from yure.seismology.field.prior import Prior
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.tracking import size
from yure.tools.metered import Telemetry

# What is expected of each constant before any record is seen, and how surely.
PRIORS = {
    "MW_AFTER_1_S": (5.3, 1.0),
    "MW_A_DECADE": (2.0, 0.7),
    "PACE_BELOW_CRUST": (1.5, 0.5),
    "P_TO_S": (1.7, 0.5),
    "P_TO_S_BELOW_CRUST": (0.0, 0.7),
    "P_RISE_S": (1.0, 0.7),
    "RISE_DOUBLES_KM": (150.0, 70.0),
    "EXCESS": (0.0, 0.7),
    "AMPLITUDE_RISE_S": (0.5, 0.7),
    "SATURATION_KM": (15.0, 8.0),
}
# How far an excess may differ from one magnitude's to the next.
EXCESS_STEP = 0.5
# Seconds after the source was found.
MOMENTS_S = 0.5, 1, 2, 3, 4.5, 6, 9, 13, 18, 25, 35
# The shared error of what is still to come, in intensity. Weaker stations are left out of it.
TO_COME_SIGMA, LEAST_INTENSITY = 0.3, 2.5
MODELS = Ensemble()


def moments(quake):
    """At each: the source and its ruptures, the amplitudes, the stations' peaks, and the truth."""
    count, read, found = len(quake.stations), {}, {}
    setup, posterior = quake.setup(Settings(), range(count)), size.posterior

    def noting(prior, seen, *rest):
        result = posterior(prior, seen, *rest)
        read[result[0]] = prior.source, prior.rupture, seen
        return result

    with mock.patch.object(size, "posterior", noting):
        for tick in quake.play(setup, range(count), Telemetry(), ["hypocenter"]):
            for frame in tick:
                for own in frame.solutions if isinstance(frame, SourceFrame) else ():
                    source, ruptures, seen = read[mw := own.source.magnitude]
                    row = [
                        frame.stamp.clock_ms,
                        replace(source, magnitude=mw),
                        ruptures,
                        seen,
                        None,
                    ]
                    found.setdefault(own.source.id, []).append(row)
                for felt in frame.station_peaks if isinstance(frame, PredictionFrame) else ():
                    found[felt.source_id][-1][-1] = setup.readings(felt)
    if not found:
        return []
    rows = max(found.values(), key=lambda own: own[-1][1].mw)
    at = np.searchsorted([row[0] for row in rows], rows[0][0] + 1000 * np.array(MOMENTS_S))
    at = {*at.clip(max=len(rows) - 1)} if quake.name[0].isdigit() else set()
    truth = quake.truth.magnitude, quake.intensity
    return [(*rows[k][1:], *truth) for k in sorted(at | {len(rows) - 1})]


def residuals(own):
    """Of one earthquake, in standard deviations. Its early moments together count as its last."""
    found = []
    for k, (source, rupture, seen, felt, mw, finals) in enumerate(own):
        prior, share = Prior(MODELS, source, rupture), 1 if k == len(own) - 1 else 2 / len(own)
        value = size.expected(prior, seen, np.array([mw]))[0][0]
        # The weights are free of the constants, or the fit would favour those that excuse it most.
        begun = np.clip(
            np.where(
                size.KINDS[:, None] == size.INTENSITY,
                seen.windows_s[0],
                size.own_window_s(seen.windows_s),
            ),
            0,
            1,
        )
        weight = seen.weight * (seen.bound == 0) * begun / np.square(fitted.STATION_SIGMA)[:, None]
        off = np.average(seen.value - value, 1, weight := weight + 1e-9)
        spread = np.square(fitted.KIND_SIGMA) + fitted.GROWTH_SIGMA**2 * (k < len(own) - 1)
        found.append(off * np.sqrt(share / (spread + 1 / weight.sum(axis=1))))
        if felt and k < len(own) - 1:
            final, vectors = finals[felt.number], felt.stations.vectors
            is_used = (final >= LEAST_INTENSITY) & (felt.windows_s[0] > 0.5)
            to_come = prior.intensity(vectors)[0] - prior.at_stations(vectors, felt.windows_s)[0]
            off = (final - felt.values["intensity"] - to_come)[is_used]
            # Least absolute deviations, in effect: a forecast is a median, and these are skewed.
            off = off / (1 + (off / TO_COME_SIGMA) ** 2 / 4) ** 0.25
            found.append(off * np.sqrt(share / (len(off) + 3)) / TO_COME_SIGMA)
    return np.concatenate(found or [[]])


def constants(vector):
    shapes = [np.shape(getattr(fitted, name)) for name in PRIORS]
    parts = np.split(vector, np.cumsum([np.prod(shape, dtype=int) for shape in shapes])[:-1])
    return {
        name: part.reshape(shape).tolist()
        for name, part, shape in zip(PRIORS, parts, shapes, strict=True)
    }


def fit(earthquakes):
    """From their `moments`: the constants by all of them, and without each."""

    def misfits(vector):
        with mock.patch.dict(vars(fitted), own := constants(vector)):
            found = [residuals(each) for each in earthquakes]
        beliefs = [(np.ravel(own[name]) - mean) / sigma for name, (mean, sigma) in PRIORS.items()]
        steps = np.diff(np.array(own["EXCESS"])[:, :-1]).ravel() / EXCESS_STEP
        return [*found, np.concatenate([*beliefs, steps])]

    start = np.concatenate([np.ravel(getattr(fitted, name)) for name in PRIORS])
    best = least_squares(lambda own: np.concatenate(misfits(own)), start, x_scale="jac", ftol=1e-4)
    without = []
    # One step of Gauss and Newton from the whole fit, since no earthquake moves it far.
    for first, end in pairwise(np.cumsum([0, *map(len, misfits(best.x)[:-1])])):
        kept = np.delete(np.arange(len(best.fun)), slice(first, end))
        without.append(constants(best.x - np.linalg.lstsq(best.jac[kept], best.fun[kept])[0]))
    return constants(best.x), without
