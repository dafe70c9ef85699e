"""Places, the ground that they stand on, and what the stations among them have measured."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from yure.seismology import attenuation, fitted, geo
from yure.seismology.arrays import Flags, Floats, Ints, Ints32, Values
from yure.seismology.grid import Grid, Vs30Grid
from yure.seismology.kernels.kriging import krige
from yure.seismology.measures import LEARNT, Measures

# A cell of unknown ground takes that of a known site this near.
_SAME_GROUND_KM = 1.5
# A place this near a station has that station's shaking.
SAME_PLACE_KM = 0.3
# A map is kriged from so many stations around each place.
_NEIGHBOURS = 24
# What a calibration learns of a site: a term for each of `LEARNT`, and the doubt in the first; and
# what a station adds to its magnitude and to its P time. The first is included in its ARV400.
LEARNT_COLUMNS = (
    *("site_term", *(f"{name}_term" for name in LEARNT[1:])),
    *("site_term_sigma", "magnitude_term", "p_delay_s"),
)
SITE_SIGMA, MAGNITUDE_TERM, P_DELAY = range(len(LEARNT), len(LEARNT_COLUMNS))


@dataclass(frozen=True)
class Points:
    """Places, and their ARV400 where it is known."""

    latitude: Floats
    longitude: Floats
    arv400: Floats
    # The numbers of each one's nearest stations, in order, if those were worked out beforehand.
    near: Ints | None = None
    # By place and `LEARNT_COLUMNS`, with NaN for what is not known; None with no calibration.
    learnt: Floats | None = None

    def __getitem__(self, rows: Flags | Ints | Ints32 | slice) -> "Points":
        near = None if self.near is None else self.near[rows]
        learnt = None if self.learnt is None else self.learnt[rows]
        some = Points(self.latitude[rows], self.longitude[rows], self.arv400[rows], near, learnt)
        vars(some)["vectors"] = self.vectors[rows]
        return some

    def __len__(self) -> int:
        return len(self.latitude)

    @cached_property
    def vectors(self) -> Floats:
        return geo.unit_vectors(self.latitude, self.longitude)

    def column(self, which: int | slice) -> Floats:
        """Of what was learnt, with nought for nothing. Its one row may stand for all."""
        learnt = np.zeros((1, len(LEARNT_COLUMNS))) if self.learnt is None else self.learnt
        return np.nan_to_num(learnt[:, which])

    @property
    def terms(self) -> Floats:
        return self.column(slice(len(LEARNT)))

    @property
    def site_variance(self) -> Values:
        """Of intensity, between each place and the area around it."""
        doubt = np.nan if self.learnt is None else self.learnt[:, SITE_SIGMA]
        return np.fmin(fitted.SITE_SIGMA**2, fitted.KNOWN_SITE_SIGMA**2 + doubt**2)

    @property
    def usual_increment(self) -> float:
        """That of their median ground, which unknown ground is taken to be like."""
        known = self.arv400[~np.isnan(self.arv400)]
        return float(attenuation.site_increment(np.median(known))) if len(known) else 0.0

    def increment(self, default: float) -> Floats:
        """What the ground adds to intensity."""
        return np.where(np.isnan(self.arv400), default, attenuation.site_increment(self.arv400))


@dataclass(frozen=True)
class Readings:
    """The stations' peaks so far in one earthquake."""

    stations: Points
    # By measure and then station; NaN where it was not observed. Each station has one at least.
    values: Mapping[str, Floats]
    # Its sensor clipped, so that its values are lower bounds.
    is_bound: Flags
    # Rows for P and for S: how long each station has recorded since that wave. None if it is over.
    windows_s: Floats | None = None
    # Each station's, as `Points.near` knows it.
    number: Ints32 | None = None

    def ln(self, measures: Measures) -> Floats:
        nothing = np.full(len(self.stations), np.nan)
        return np.log(np.column_stack([self.values.get(name, nothing) for name in measures]))


NO_READINGS = Readings(Points(*np.empty((3, 0))), {}, np.empty(0, bool))


def around(places: Points, stations: Points, number: Ints | Ints32 | None) -> tuple[Ints, Ints]:
    """By place: the rows of its nearest stations, and of the one on its ground. -1 is for none."""
    if not len(stations):
        return np.full((len(places), 1), -1), np.full(len(places), -1)
    if number is None or places.near is None:
        count = min(_NEIGHBOURS, len(stations))
        near = KDTree(stations.vectors).query(places.vectors, range(1, count + 1))[1]
        # In order of number, places side by side share the work of kriging.
        nearest, near = near[:, 0], np.sort(near)
    else:
        row = np.full(max(number.max(), places.near.max(initial=0)) + 1, -1)
        row[number] = np.arange(len(number))
        nearest = (near := row[places.near])[:, 0]
    is_on = geo.distance_km(places.vectors, stations.vectors[nearest]) <= SAME_PLACE_KM
    return near, np.where(is_on, nearest, -1)


def borrowed(vectors: Floats, stations: Floats, terms: Floats) -> Floats:
    """By place and column: the stations' terms, kriged as they were fitted."""
    near = KDTree(stations).query(vectors, range(1, min(_NEIGHBOURS // 2, len(stations)) + 1))[1]
    noise, chord = np.full(len(stations), 1 / fitted.TERMS_ALIKE - 1), geo.chord(fitted.TERMS_KM)
    return krige(vectors, np.sort(near), stations, np.nan_to_num(terms).copy(), noise, chord)[0]


def cells_of(grid: Grid, sites: Points, ground: Vs30Grid | None = None) -> Points:
    """Row after row, on the grid's ground, or else on that of the nearest site."""
    cells = Points(*grid.points(), np.full(grid.rows * grid.columns, np.nan))
    if ground:
        cells.arv400[:] = attenuation.arv400(ground.at(cells.latitude, cells.longitude))
    lacking, learnt = np.isnan(cells.arv400), None
    if sites.learnt is not None:
        learnt = np.full((len(cells), len(LEARNT_COLUMNS)), np.nan)
        # Where none of them is a station that was learnt from, they have borrowed already.
        is_own = ~np.isnan(sites.learnt[:, SITE_SIGMA])
        lenders = sites[is_own | ~is_own.any()]
        learnt[:, :SITE_SIGMA] = borrowed(cells.vectors, lenders.vectors, lenders.terms)
        cells.arv400[lacking] = 1
        cells.arv400[:] *= attenuation.arv400_adding(learnt[:, 0])
    if len(known := sites[~np.isnan(sites.arv400)]):
        chord, nearest = KDTree(known.vectors).query(
            cells.vectors, distance_upper_bound=geo.chord(_SAME_GROUND_KM)
        )
        lacking &= chord < np.inf
        cells.arv400[lacking] = known.arv400[nearest[lacking]]
        if learnt is not None:
            learnt[lacking, :SITE_SIGMA] = known.terms[nearest[lacking]]
    return replace(cells, learnt=learnt)
