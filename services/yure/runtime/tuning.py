"""The settings that change results. They travel in the Setup, so every service has the same."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

Method: TypeAlias = Literal["hypocenter", "mp", "onsite", "plum", "plum_p"]
Policy: TypeAlias = Literal["jma"]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class PickerTuning(Section):
    trigger_ratio: float = Field(default=3.5, gt=1)
    floor_gal: float = Field(default=0.015, gt=0)


class HypocenterTuning(Section):
    min_stations: int = Field(default=3, ge=3)


class MpTuning(Section):
    onsite_radius_km: float = Field(default=2.0, ge=0, le=30)


class PlumTuning(Section):
    radius_km: float = Field(default=30.0, gt=0, le=100)
    p_threshold: float = Field(default=0.4, gt=0, le=1)
    p_increment: float = Field(default=1.0, ge=0)


class AlertsTuning(Section):
    policy: Policy = "jma"
    methods: tuple[Method, ...] = Field(
        default=("hypocenter", "mp", "onsite", "plum", "plum_p"), min_length=1
    )
    forecast_magnitude: float = 3.5
    forecast_gal: float = Field(default=100.0, gt=0)


class Tuning(Section):
    picker: PickerTuning = PickerTuning()
    hypocenter: HypocenterTuning = HypocenterTuning()
    mp: MpTuning = MpTuning()
    plum: PlumTuning = PlumTuning()
    alerts: AlertsTuning = AlertsTuning()
