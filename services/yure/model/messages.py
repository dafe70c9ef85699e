"""The messages that services exchange. Their fields are documented in schemas/*.avsc."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, Self, TypeAlias

import numpy as np

from yure.seismology.arrays import Flags, Floats32, Ints, Ints16, Ints32
from yure.seismology.grid import Grid
from yure.seismology.long_period import PERIODS_S
from yure.seismology.measures import METERED
from yure.seismology.scales import Scale
from yure.seismology.source import MagnitudeType, PointSource, Rupture, RuptureLines

Mode: TypeAlias = Literal["live", "replay", "drill"]
Kind: TypeAlias = Literal["forecast", "warning", "cancel"]
StationState: TypeAlias = Literal["ok", "delayed", "clock", "silent", "quarantined", "unusable"]
SourceStatus: TypeAlias = Literal["open", "final", "merged", "false", "placeholder"]

# Begins the id of a source that came in a telegram.
TELEGRAM_PREFIX = "jma-"


def _none() -> Ints32:
    return np.empty(0, np.int32)


def _no_values() -> Floats32:
    return np.empty(0, np.float32)


def no_peaks() -> Floats32:
    return np.empty((0, len(METERED)), np.float32)


@dataclass(frozen=True, slots=True)
class Stamp:
    clock_ms: int
    setup: str
    mode: Mode


@dataclass(frozen=True, slots=True)
class Frame:
    """A message that its sender sends at every tick, quiet or not."""

    stamp: Stamp

    @property
    def lane(self) -> str:
        """Tells apart the senders of one kind of frame."""
        return ""


@dataclass(frozen=True, slots=True)
class ShardFrame(Frame):
    shard: int

    @property
    def lane(self) -> str:
        return str(self.shard)


@dataclass(frozen=True, slots=True)
class WaveformFrame(ShardFrame):
    station: Ints32
    start_tick: Ints
    count: Ints32
    samples_gal: Floats32
    untimed: Ints32 = field(default_factory=_none)
    clipped: Ints32 = field(default_factory=_none)

    def __post_init__(self) -> None:
        # Kernels check no bounds, so a frame that does not add up must never reach one.
        rows_agree = len(self.station) == len(self.start_tick) == len(self.count)
        if not rows_agree or self.count.sum() != len(self.samples_gal) or (self.count < 0).any():
            raise ValueError("the frame's counts do not match its samples")
        # Decoded columns are read-only. Made ones are too, so that one compiled kernel serves both.
        for column in self.runs():
            column.setflags(write=False)

    def only(self, runs: Flags) -> Self:
        columns = self.station[runs], self.start_tick[runs], self.count[runs]
        samples_gal = self.samples_gal[runs.repeat(self.count)]
        return type(self)(self.stamp, self.shard, *columns, samples_gal, self.untimed, self.clipped)

    def runs(self) -> tuple[Ints32, Ints, Ints32, Floats32]:
        return self.station, self.start_tick, self.count, self.samples_gal


@dataclass(frozen=True, slots=True)
class RegionalForecast:
    id: str
    intensity: float | None
    long_period_class: int | None


@dataclass(frozen=True, slots=True)
class Bulletin:
    event_id: str
    serial: int
    issued_at: datetime
    kind: Kind
    is_drill: bool
    final: bool = False
    origin_time: datetime | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    magnitude: float | None = None
    max_intensity: float | None = None
    regions: tuple[RegionalForecast, ...] = ()
    warned_regions: tuple[str, ...] = ()
    one_station: bool = False


@dataclass(frozen=True, slots=True)
class BulletinFrame(Frame):
    replica: str
    bulletins: tuple[Bulletin, ...]

    @property
    def lane(self) -> str:
        return self.replica


@dataclass(frozen=True, slots=True)
class Pick:
    station: int
    onset_ms: int
    peak_ms: int
    verticality: float
    background_gal: float
    background_um: float
    pmax_gal: float
    displacement_um: float
    is_clipped: bool = False

    @property
    def looks_like_p(self) -> bool:
        return self.verticality >= 0.5


@dataclass(frozen=True, slots=True)
class PickFrame(ShardFrame):
    picks: Sequence[Pick]
    station: Ints32
    since_ms: Ints
    through_ms: Ints
    threshold_gal: Floats32


@dataclass(frozen=True, slots=True)
class ShakingFrame(ShardFrame):
    station: Ints32
    through_ms: Ints
    intensity: Floats32
    vertical_intensity: Floats32
    p_filter: Floats32
    pga_gal: Floats32
    pgv_cm_s: Floats32
    pga_jr_gal: Floats32
    sva_cm_s: Floats32
    spectrum_row: Ints32
    spectrum_cm_s: Floats32
    is_clipped: Flags = field(default_factory=lambda: np.empty(0, bool))
    peaks: Floats32 = field(default_factory=no_peaks)
    displacement_cm: Floats32 = field(default_factory=_no_values)

    def __post_init__(self) -> None:
        if not len(self.displacement_cm):
            object.__setattr__(self, "displacement_cm", np.full(len(self.station), np.nan, "f4"))
        if not len(self.peaks):
            unmeasured = np.zeros((len(self.station), len(METERED)), np.float32)
            object.__setattr__(self, "peaks", unmeasured)
        if not len(self.is_clipped):
            object.__setattr__(self, "is_clipped", np.zeros(len(self.station), bool))


@dataclass(frozen=True, slots=True)
class Source:
    id: str
    version: int
    status: SourceStatus
    origin_time: datetime
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    origin_time_sigma_s: float
    epicenter_sigma_km: float
    depth_sigma_km: float
    magnitude_sigma: float
    stations: int
    mp: float | None = None
    mp_sigma: float | None = None
    place: str | None = None
    place_ja: str | None = None
    part_of: str | None = None
    magnitude_type: MagnitudeType = "Mj"

    @property
    def point(self) -> PointSource:
        place = self.latitude, self.longitude, self.depth_km
        return PointSource(*place, self.magnitude, self.magnitude_type)

    @property
    def is_outside(self) -> bool:
        return self.id.startswith(TELEGRAM_PREFIX)

    def ids_among(self, others: Iterable["Source | None"]) -> set[str]:
        """Its own id, and those of the other sources of the same earthquake."""
        parts = {other.id for other in others if other and other.part_of == self.id}
        return {self.id, self.part_of or self.id, *parts}


@dataclass(frozen=True, slots=True)
class Solution:
    source: Source
    station: Ints32
    onset_ms: Ints
    residual_s: Floats32
    hypocentral_km: Floats32
    pmax_gal: Floats32
    magnitude: Floats32
    ruptures: RuptureLines | None = None

    @classmethod
    def without_arrivals(cls, source: Source) -> Self:
        none = np.empty(0, np.float32)
        return cls(source, np.empty(0, np.int32), np.empty(0, np.int64), none, none, none, none)


@dataclass(frozen=True, slots=True)
class Ownership:
    """Which source each station's present motion belongs to.

    The columns are by station, and index `sources`, with -1 for none. Without sources they are
    empty.
    """

    sources: tuple[str, ...]
    shaking: Ints16
    long_period: Ints16

    def are_of(
        self, names: Collection[str], station: Ints32 | Ints, *, long_period: bool = False
    ) -> Flags:
        """Which of those stations belong to one of those sources."""
        is_named = np.array([*(name in names for name in self.sources), False])
        column = self.long_period if long_period else self.shaking
        return is_named[column[station] if self.sources else np.full(len(station), -1)]


NO_OWNERS = Ownership((), np.empty(0, np.int16), np.empty(0, np.int16))


@dataclass(frozen=True, slots=True)
class SourceFrame(Frame):
    solutions: tuple[Solution, ...]
    ownership: Ownership | None = None


@dataclass(frozen=True, slots=True)
class Issuance:
    """What JMA itself has issued for a source."""

    issued_at: datetime
    is_warning: bool
    warned_regions: tuple[str, ...]
    one_station: bool


@dataclass(frozen=True, slots=True)
class Prediction:
    method: str
    site: Ints32
    intensity: Floats32
    station: Ints32 = field(default_factory=_none)
    s_travel_s: Floats32 = field(default_factory=_no_values)
    sva_cm_s: Floats32 = field(default_factory=lambda: np.empty((0, len(PERIODS_S)), np.float32))
    source: Source | None = None
    issuance: Issuance | None = None
    is_repeat: bool = False


@dataclass(frozen=True, slots=True)
class Observation:
    """What some stations measured. It predicts nothing."""

    station: Ints32
    intensity: Floats32


@dataclass(frozen=True, slots=True)
class ObservedIntensity(Observation):
    """Real-time intensity, as far as neighbouring stations corroborate it."""

    # Of each station's newest sample.
    age_s: Floats32
    # By the measures of `METERED`, in what earlier releases stored.
    peaks: Floats32 = field(default_factory=no_peaks)


@dataclass(frozen=True, slots=True)
class LevelTrigger(Observation):
    """Stations past the acceleration that alone makes a forecast."""


@dataclass(frozen=True, slots=True)
class Contradicted(Observation):
    """Stations that have long been shaking while their working neighbours lie still."""


@dataclass(frozen=True, slots=True)
class StationPeaks:
    """What the stations have felt of one source, and the ruptures that fit it."""

    source_id: str
    as_of_ms: int
    station: Ints32
    is_bound: Flags
    intensity: Floats32
    p_window_s: Floats32
    s_window_s: Floats32
    peaks: Floats32
    ruptures: RuptureLines | None = None


@dataclass(frozen=True, slots=True)
class PredictionFrame(Frame):
    service: str
    predictions: tuple[Prediction, ...]
    live_stations: int = 0
    observations: tuple[Observation, ...] = ()
    working: bytes = b""
    ownership: Ownership | None = None
    clipped: Ints32 = field(default_factory=_none)
    station_peaks: tuple[StationPeaks, ...] = ()

    @property
    def lane(self) -> str:
        return self.service


@dataclass(frozen=True, slots=True)
class LineSection:
    """Where a target is on a line."""

    name: str
    line: str | None = None
    from_km: float | None = None
    to_km: float | None = None


@dataclass(frozen=True, slots=True)
class StructureResponse:
    period_s: float
    damping_percent: float
    sa_gal: float
    sv_cm_s: float
    sd_cm: float
    sa_low_gal: float | None = None
    sa_high_gal: float | None = None


def _decide_as_then(place: "TargetForecast | RegionForecast") -> None:
    """A report that was stored before 0.4.0 does not say who must stop, and went by this rule."""
    if place.must_stop is None:
        object.__setattr__(place, "must_stop", place.warned or place.threshold_reached)


@dataclass(frozen=True, slots=True)
class TargetForecast:
    id: str
    intensity: float
    method: str
    warned: bool
    s_arrival: datetime | None
    long_period_class: int | None
    band_classes: tuple[int, ...]
    sva_cm_s: tuple[float, ...]
    pga_jr_gal: float
    si_cm_s: float
    threshold_reached: bool
    latitude: float
    longitude: float
    intensity_sigma: float | None = None
    intensity_low: float | None = None
    intensity_high: float | None = None
    mmi: float | None = None
    pgv_cm_s: float | None = None
    pga_gal: float | None = None
    sa0_3_gal: float | None = None
    sa1_0_gal: float | None = None
    sa3_0_gal: float | None = None
    section: LineSection | None = None
    response: StructureResponse | None = None
    must_stop: bool | None = None

    def __post_init__(self) -> None:
        _decide_as_then(self)


@dataclass(frozen=True, slots=True)
class Circle:
    latitude: float
    longitude: float
    radius_km: float


@dataclass(frozen=True, slots=True)
class RegionForecast:
    id: str
    name: str
    intensity: float
    method: str
    warned: bool
    s_arrival: datetime | None
    long_period_class: int | None
    band_classes: tuple[int, ...]
    sva_cm_s: tuple[float, ...]
    mmi: float | None = None
    pgv_cm_s: float | None = None
    pga_gal: float | None = None
    sa0_3_gal: float | None = None
    sa1_0_gal: float | None = None
    sa3_0_gal: float | None = None
    pga_jr_gal: float | None = None
    si_cm_s: float | None = None
    threshold_reached: bool = False
    circle: Circle | None = None
    must_stop: bool | None = None

    def __post_init__(self) -> None:
        _decide_as_then(self)


@dataclass(frozen=True, slots=True)
class Alert:
    event_id: str
    serial: int
    kind: Kind
    final: bool
    mode: Mode
    issued_at: datetime
    reason: str
    setup: str
    targets: Sequence[TargetForecast]
    regions: Sequence[RegionForecast]
    max_intensity: float | None
    source: Source | None
    replaced_by: str | None = None
    rupture: Rupture | None = None
    max_mmi: float | None = None
    control: str | None = None

    def seconds_to_s(self, place: TargetForecast | RegionForecast) -> float | None:
        """From this report. It is negative once S has passed, and None with no source."""
        return (place.s_arrival - self.issued_at).total_seconds() if place.s_arrival else None

    def cancellation(self) -> Self:
        """The same report, saying that there was nothing."""
        emptied = replace(self, targets=(), regions=(), max_intensity=None, max_mmi=None)
        return replace(emptied, kind="cancel", final=True, rupture=None)

    def level(self, scale: Scale) -> float | None:
        """Its strongest shaking on that scale; see `Scale.level`."""
        if self.max_intensity is None or not self.max_mmi:
            return self.max_intensity
        return scale.level(self.max_intensity, self.max_mmi)

    @property
    def places(self) -> tuple[TargetForecast | RegionForecast, ...]:
        return *self.targets, *self.regions


@dataclass(frozen=True, slots=True)
class ShakeMap(Frame):
    """Unlike other frames it is sent only when there is news, so nothing may wait for it."""

    id: str
    version: int
    final: bool
    prior: str
    method: str
    note: str
    stations: int
    outliers: tuple[str, ...]
    grid: Grid
    intensity: Floats32
    sigma: Floats32
    scenario: str | None
    source: Source | None
    mmi: Floats32 = field(default_factory=_no_values)
    pgv_cm_s: Floats32 = field(default_factory=_no_values)
    pga_gal: Floats32 = field(default_factory=_no_values)
    clipped: tuple[str, ...] = ()
    si_cm_s: Floats32 = field(default_factory=_no_values)
    sa0_3_gal: Floats32 = field(default_factory=_no_values)
    sa1_0_gal: Floats32 = field(default_factory=_no_values)
    sa3_0_gal: Floats32 = field(default_factory=_no_values)

    @property
    def lane(self) -> str:
        return self.id


@dataclass(frozen=True, slots=True)
class PeakFrame(Frame):
    """Like a map, it is sent only when there is news."""

    source: Source
    station: Ints32
    is_clipped: Flags
    intensity: Floats32
    noise_intensity: Floats32
    peaks: Floats32
    sva_cm_s: Floats32
    p_time_s: Floats32
    pmax_gal: Floats32
    magnitude: Floats32

    @property
    def lane(self) -> str:
        return self.source.id


@dataclass(frozen=True, slots=True)
class PlaceAssessment:
    id: str
    is_region: bool
    action: str
    event_id: str
    event_time: datetime
    measure: str
    value: float | None
    low: float | None
    high: float | None
    cautious: float | None
    station: str
    station_km: float | None
    station_value: float | None
    station_clipped: bool
    section: LineSection | None = None
    levels: tuple[float, ...] = ()
    event_magnitude: float | None = None
    event_place: str = ""
    inspect_after: datetime | None = None
    inspected_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class Assessment(Frame):
    """Like a map, it is sent only when there is news."""

    final: bool
    chance: float
    actions: tuple[str, ...]
    places: Sequence[PlaceAssessment]


@dataclass(frozen=True, slots=True)
class MuteInForce:
    id: str
    subject: str
    until: datetime
    cost: str


@dataclass(frozen=True, slots=True)
class ReceiverTest:
    id: str
    issued_at: datetime
    text: str
    receivers: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Heartbeat(Frame):
    open_events: int
    stations: int
    live_stations: int
    predictors: tuple[str, ...]
    working_stations: int | None = None
    targets: int = 0
    uncovered: bytes = b""
    held_until: datetime | None = None
    mutes: tuple[MuteInForce, ...] = ()
    muted_stations: int = 0
    tests: tuple[ReceiverTest, ...] = ()
    reads_controls: bool = True
    working: bytes = b""


@dataclass(frozen=True, slots=True)
class StationHealth:
    id: str
    state: StationState
    reason: str
    delay_s: float | None = None
    gaps: int = 0
    repeats: int = 0
    clock_faults: int = 0


@dataclass(frozen=True, slots=True)
class HealthFrame(Frame):
    replica: str
    stations: tuple[StationHealth, ...]

    @property
    def lane(self) -> str:
        return self.replica


Message: TypeAlias = Frame | Alert


@dataclass(frozen=True, slots=True)
class DeadLetter:
    service: str
    topic: str
    partition: int
    offset: int
    error: str
    payload: bytes
