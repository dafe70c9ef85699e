"""The versioned message that holds everything the services compute with."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from yure.model.messages import LineSection, StationPeaks
from yure.model.tuning import Tuning, read_tuning
from yure.seismology import attenuation, geo, neighbours
from yure.seismology.arrays import Floats, Floats32, Ints32
from yure.seismology.fault_map import FaultMap
from yure.seismology.field import relations
from yure.seismology.field.points import LEARNT_COLUMNS, Points, Readings
from yure.seismology.gmm.ensemble import Ensemble
from yure.seismology.gmm.table import MotionTable
from yure.seismology.grid import Vs30Grid
from yure.seismology.intensity import CLASS_3
from yure.seismology.measures import BY_JMA, INTENSITY, METERED, Measures
from yure.seismology.source import PointSource
from yure.seismology.structures import NO_STRUCTURES, Structures
from yure.seismology.sva import Coefficients, Ground
from yure.seismology.velocity import VelocityModel

# Holds a shard's frame with four seconds from every station, or a Setup of 200,000 sites.
MAX_MESSAGE_BYTES = 32 << 20
# During an earthquake, a site is kriged from so many stations. Further ones add little.
_NEIGHBOURS = 9


@dataclass(frozen=True)
class Sites:
    id: tuple[str, ...]
    latitude: Floats
    longitude: Floats
    arv400: Floats
    pmax_term: Floats
    intensity_term: Floats
    threshold_intensity: Floats
    avs30_m_s: Floats
    d1400_m: Floats
    deep_period_s: Floats
    sva_term: Floats
    threshold_probability: Floats
    learnt: Floats = field(default_factory=lambda: np.empty((0, len(LEARNT_COLUMNS))))

    def __len__(self) -> int:
        return len(self.id)

    @cached_property
    def vectors(self) -> Floats:
        return geo.unit_vectors(self.latitude, self.longitude)

    @property
    def points(self) -> Points:
        """A setup gives unknown ground as exactly 1."""
        learnt = self.learnt if len(self.learnt) else None
        arv400 = np.where((self.arv400 == 1) & (learnt is None), np.nan, self.arv400)
        return Points(self.latitude, self.longitude, arv400, learnt=learnt)

    @property
    def ground(self) -> Ground:
        return Ground(self.avs30_m_s, self.d1400_m, self.deep_period_s)

    def distance_km(self, latitude: float, longitude: float) -> Floats:
        return geo.distance_km(self.vectors, geo.unit_vectors(latitude, longitude))


@dataclass(frozen=True)
class Region:
    id: str
    name: str
    sites: Ints32
    outline_wkb: bytes


@dataclass(frozen=True)
class Thresholds:
    """A row for each. A place may have several, and the first that is reached counts."""

    # Places are the targets and then the regions.
    place: Ints32
    measure: tuple[str, ...]
    value: Floats
    probability: Floats


@dataclass(frozen=True)
class Stretch:
    """A target that is, or is in, a section of a line."""

    target: int
    section: LineSection
    # Besides its own.
    sites: Ints32
    path_wkb: bytes


@dataclass(frozen=True)
class Ladder:
    place: int
    measure: str
    levels: tuple[float, ...]


@dataclass(frozen=True)
class Setup:
    version: str
    sites: Sites
    station_count: int
    shard_size: int
    targets: Ints32
    regions: tuple[Region, ...]
    velocity_model: VelocityModel
    long_period: Coefficients
    tuning_json: str
    max_message_bytes: int = MAX_MESSAGE_BYTES
    faults: FaultMap | None = None
    thresholds: Thresholds | None = None
    motion_table: MotionTable | None = None
    vs30: Vs30Grid | None = None
    stretches: tuple[Stretch, ...] = ()
    structures: Structures | None = None
    ladders: tuple[Ladder, ...] = ()
    channels: tuple[str, ...] = ()

    @cached_property
    def tuning(self) -> Tuning:
        return read_tuning(self.tuning_json)

    @property
    def shards(self) -> int:
        return max(-(-self.station_count // self.shard_size), 1)

    @property
    def station_vectors(self) -> Floats:
        return self.sites.vectors[: self.station_count]

    @cached_property
    def sparseness(self) -> Floats:
        return neighbours.sparseness(self.station_vectors)

    @cached_property
    def points(self) -> Points:
        """The sites as a field reads them, on average ground where theirs is unknown."""
        sites, count = self.sites, min(_NEIGHBOURS, self.station_count)
        near = KDTree(self.station_vectors).query(sites.vectors, range(1, max(count, 1) + 1))[1]
        return replace(sites.points, arv400=sites.arv400, near=near)

    def readings(self, felt: StationPeaks) -> Readings:
        values = {INTENSITY: felt.intensity.astype(float)}
        values |= zip(METERED, np.where(felt.peaks > 0, felt.peaks, np.nan).T, strict=True)
        windows_s = np.array([felt.p_window_s, felt.s_window_s], float)
        return Readings(self.points[felt.station], values, felt.is_bound, windows_s, felt.station)

    @cached_property
    def least_intensity(self) -> float:
        """No rule looks at a prediction below this."""
        warning = float(relations.intensity_at(*self.tuning.alerts.warning_level))
        return float(np.nanmin(self.sites.threshold_intensity, initial=min(CLASS_3, warning - 1)))

    @cached_property
    def own_thresholds(self) -> Thresholds:
        """Earlier releases gave them all as intensity."""
        if self.thresholds:
            return self.thresholds
        sites = self.sites
        place = np.flatnonzero(~np.isnan(sites.threshold_intensity[self.targets])).astype(np.int32)
        columns = sites.threshold_intensity, sites.threshold_probability
        return Thresholds(
            place, (INTENSITY,) * len(place), *(c[self.targets[place]] for c in columns)
        )

    @property
    def own_structures(self) -> Structures:
        return self.structures or NO_STRUCTURES

    @property
    def measures(self) -> Measures:
        """Those that are predicted, with the meter's first."""
        return self.own_structures.measures

    @cached_property
    def models(self) -> Ensemble:
        return ensemble(self.tuning, self.motion_table)

    def predicted_intensity(self, source: PointSource, epicentral_km: Floats) -> Floats32:
        """By site. Under JMA's policy, as from JMA, there is none for a deep earthquake."""
        intensity = source.intensity_at(epicentral_km, self.sites.arv400).astype(np.float32)
        intensity += self.models.regional((BY_JMA,), source.mj, epicentral_km, source.depth_km)[
            ..., 0
        ]
        if self.tuning.alerts.policy == "jma" and source.depth_km > attenuation.DEEPEST_KM:
            intensity[:] = np.nan
        return intensity


def ensemble(tuning: Tuning, table: MotionTable | None) -> Ensemble:
    models = tuning.ground_motion
    return Ensemble(models.weights, models.setting, table, tuning.calibration.regional)
