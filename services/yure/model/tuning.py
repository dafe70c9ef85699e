"""The settings that change results. They travel in the Setup, so every service has the same."""

from typing import Annotated, Literal, Self, TypeAlias, get_args

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from yure.errors import YureError
from yure.seismology import p_wave, scales, sva
from yure.seismology.gmm import regional
from yure.seismology.gmm.ensemble import DEFAULTS, ModelName
from yure.seismology.gmm.interface import SETTINGS, Setting
from yure.seismology.intensity import CLASS_5_LOWER
from yure.seismology.measures import BY_JMA, INTENSITY, LEARNT, MAGNITUDE, PGA, PGV

Method: TypeAlias = Literal["hypocenter", "mp", "onsite", "plum", "plum_p", "jma", "longperiod"]
Correction: TypeAlias = Literal["best", "spline", "kriging"]
LadderMeasure: TypeAlias = Literal[
    "si_cm_s",
    "pga_jr_gal",
    "pga_gal",
    "pgv_cm_s",
    "intensity",
    "mmi",
    "sa0.3_gal",
    "sa1.0_gal",
    "sa3.0_gal",
]
# What a place is told when no action of the ladder can be.
WAIT, NO_DATA = "wait", "no data"
Policy: TypeAlias = Literal["weighted", "jma"]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class GuardsTuning(Section):
    screen: bool = True
    witnesses: bool = True
    noise_gal: float = Field(default=0.5, gt=0)


class PickerTuning(Section):
    trigger_ratio: float = Field(default=3.5, gt=1)
    floor_gal: float = Field(default=0.015, gt=0)


class HypocenterTuning(Section):
    min_stations: int = Field(default=3, ge=3)


class MpTuning(Section):
    onsite_radius_km: float = Field(default=2.0, ge=0, le=30)
    a: float = Field(default=p_wave.UEDA.a, gt=0)
    b: float = p_wave.UEDA.b
    c: float = p_wave.UEDA.c
    n: float = Field(default=p_wave.UEDA.n, gt=0)
    m: float = p_wave.UEDA.m

    @property
    def relation(self) -> p_wave.Relation:
        return p_wave.Relation(self.a, self.b, self.c, self.n, self.m)


class PlumTuning(Section):
    radius_km: float = Field(default=30.0, gt=0, le=100)
    p_threshold: float = Field(default=0.4, gt=0, le=1)
    p_increment: float = Field(default=1.0, ge=0)


class LongperiodTuning(Section):
    equation: Annotated[sva.Name, BeforeValidator(sva.as_named_today)] = "yure_sva"
    tectonics: sva.Tectonics = "by_depth"
    plate: sva.Plate = "east"


def _not_all_nought(weights: dict[ModelName, float]) -> dict[ModelName, float]:
    if not any(weights.values()):
        raise ValueError("give at least one model a weight")
    return weights


_Weights = Annotated[
    dict[ModelName, Annotated[float, Field(ge=0)]], AfterValidator(_not_all_nought)
]


class GroundMotionTuning(Section):
    tectonics: Literal["by_depth", "stable"] | Setting = "by_depth"
    crustal: _Weights = DEFAULTS["crustal"]
    interface: _Weights = DEFAULTS["interface"]
    slab: _Weights = DEFAULTS["slab"]
    stable: _Weights = {"atkinson_boore_2006": 1}

    def __hash__(self) -> int:
        """Settings are the keys of caches, and a dict has no hash."""
        return hash(self.model_dump_json())

    @property
    def weights(self) -> dict[Setting, dict[ModelName, float]]:
        """In a stable continent every earthquake is crustal, with models of its own."""
        own = {setting: getattr(self, setting) for setting in SETTINGS}
        return own | {"crustal": self.stable} if self.tectonics == "stable" else own

    @property
    def setting(self) -> Setting | None:
        if self.tectonics == "stable":
            return "crustal"
        return None if self.tectonics == "by_depth" else self.tectonics


_Measure = Annotated[str, Field(pattern=f"^({'|'.join((*LEARNT, MAGNITUDE, BY_JMA))})$")]
_Coefficient = Annotated[float, Field(ge=-10, le=10)]
_Scaling = Annotated[
    tuple[tuple[_Coefficient, _Coefficient, _Coefficient, _Coefficient], ...],
    Field(min_length=len(regional.MAGNITUDES), max_length=len(regional.MAGNITUDES)),
]


class CalibrationTuning(Section):
    id: str = Field(default="", pattern=r"^[\w.-]{0,63}$")
    # The origin time of the last earthquake that it was fitted to.
    learnt_until: AwareDatetime | None = None
    regional: dict[_Measure, _Scaling] = {}

    def __hash__(self) -> int:
        return hash(self.model_dump_json())


class ShakemapTuning(Section):
    correction: Correction = "best"
    interval_s: float = Field(default=10.0, ge=1)


class RestartTuning(Section):
    # Railways walk the line after 12 cm/s (ANET 2010). Half of that is Yure's own choice.
    measure: LadderMeasure = "si_cm_s"
    levels: tuple[Annotated[float, Field(gt=0)], ...] = (6.0, 12.0)
    actions: tuple[Annotated[str, Field(min_length=1, max_length=60)], ...] = (
        "resume",
        "go slow",
        "inspect",
    )
    chance: float = Field(default=0.1, ge=0.001, le=0.5)
    memory_s: float = Field(default=21_600, ge=60, le=30 * 86_400)

    @model_validator(mode="after")
    def _is_a_ladder(self) -> Self:
        if "measure" in self.model_fields_set and "levels" not in self.model_fields_set:
            raise ValueError("give the levels in that measure")
        if len({*self.actions, WAIT, NO_DATA}) != len(self.actions) + 2:
            raise ValueError(f"actions must differ, and may not be {WAIT!r} or {NO_DATA!r}")
        if fault := self.fault_in(self.levels):
            raise ValueError(f"levels {fault}")
        return self

    def fault_in(self, levels: tuple[float, ...]) -> str | None:
        if not levels or len(levels) != len(self.actions) - 1:
            return f"must be one for each of {', '.join(self.actions[1:]) or 'two actions or more'}"
        return None if list(levels) == sorted(set(levels)) else "must rise"


class AlertsTuning(Section):
    policy: Policy = "weighted"
    methods: tuple[Method, ...] = Field(default=get_args(Method), min_length=1)
    warning_probability: float = Field(default=0.25, ge=0.001, le=0.999)
    forecast_magnitude: float = 3.5
    forecast_gal: float = Field(default=100.0, gt=0)
    # In place of class 5-. Much lower, and one noisy station could warn.
    warning_intensity: float | None = Field(default=None, ge=2.5, le=6.5)
    warning_mmi: float | None = Field(default=None, ge=3.5, le=9)
    warning_pga_gal: float | None = Field(default=None, ge=10, le=1000)
    warning_pgv_cm_s: float | None = Field(default=None, ge=0.6, le=100)

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        if len(self._levels()) > 1:
            raise ValueError(f"give only one of {' and '.join(self._levels())}")
        return self

    def _levels(self) -> dict[str, float]:
        names = "warning_intensity", "warning_mmi", "warning_pga_gal", "warning_pgv_cm_s"
        return {name: value for name in names if (value := getattr(self, name))}

    @property
    def warning_level(self) -> tuple[str, float]:
        """The measure and its value."""
        if self.warning_mmi:
            return PGV, float(scales.pgv_at_mmi(self.warning_mmi))
        if self.warning_pgv_cm_s:
            return PGV, self.warning_pgv_cm_s
        if self.warning_pga_gal:
            return PGA, self.warning_pga_gal
        return INTENSITY, self.warning_intensity or CLASS_5_LOWER

    @property
    def warning_words(self) -> str:
        forms = {
            "intensity": "intensity {:g}",
            "mmi": "MMI {:g}",
            PGA: "{:g} gal",
            PGV: "{:g} cm/s",
        }
        said = (forms[n.removeprefix("warning_")].format(v) for n, v in self._levels().items())
        return next(said, "class 5-")


class Tuning(Section):
    guards: GuardsTuning = GuardsTuning()
    picker: PickerTuning = PickerTuning()
    hypocenter: HypocenterTuning = HypocenterTuning()
    mp: MpTuning = MpTuning()
    plum: PlumTuning = PlumTuning()
    longperiod: LongperiodTuning = LongperiodTuning()
    ground_motion: GroundMotionTuning = GroundMotionTuning()
    calibration: CalibrationTuning = CalibrationTuning()
    shakemap: ShakemapTuning = ShakemapTuning()
    restart: RestartTuning = RestartTuning()
    alerts: AlertsTuning = AlertsTuning()


def read_tuning(text: str) -> Tuning:
    """Releases differ in which settings they have. One that this release has must be obeyed."""
    try:
        return Tuning.model_validate_json(text, extra="ignore")
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, e['loc']))} = {e['input']!r}" for e in error.errors())
        raise YureError(f"this release of Yure does not know {', '.join(faults)}") from None
