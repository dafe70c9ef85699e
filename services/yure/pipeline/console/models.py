"""What the API answers with. Alerts are as in schemas/alerts.avsc."""

from datetime import datetime
from typing import Generic, TypeVar

from pydantic import BaseModel, Field

from yure.model.messages import Kind, Mode, MuteInForce, StationState

_Item = TypeVar("_Item")


class Page(BaseModel, Generic[_Item]):
    items: list[_Item]
    next_offset: int | None = Field(description="Null on the last page.")


class SystemStatus(BaseModel):
    up: bool = Field(description="While it is true, no alert means no earthquake.")
    reason: str
    mode: Mode
    setup: str | None
    clock_ms: int | None = Field(description="The stream clock at the last heartbeat.")
    stations: int | None
    live_stations: int | None
    predictors: list[str]
    held_until: datetime | None = Field(description="An operator holds all alerts until then.")
    mutes: list[MuteInForce]
    reads_controls: bool | None


class EventSummary(BaseModel):
    """An earthquake, as of its latest report."""

    event_id: str
    first_issued_at: datetime
    warned_at: datetime | None = Field(description="When it first became a warning.")
    issued_at: datetime
    mode: Mode
    serial: int
    kind: Kind
    final: bool
    max_intensity: float | None
    max_mmi: float | None
    magnitude: float | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    place: str | None
    place_ja: str | None
    shakemap_id: str | None


class StationStatus(BaseModel):
    """Its health is the best that any replica of ingest has seen lately.

    In a drill there is no ingest, and a station is only ok or silent.
    """

    id: str
    latitude: float | None
    longitude: float | None
    state: StationState | None
    reason: str | None
    delay_s: float | None
    gaps: int | None
    checked_at: datetime | None


class Map(BaseModel):
    """The latest version of a shakemap."""

    id: str
    version: int
    issued_at: datetime
    final: bool
    prior: str
    scenario: str | None
    method: str
    note: str
    stations: int
    outliers: list[str]
    source_id: str | None


class Measures(BaseModel):
    intensity: float
    mmi: float
    pgv_cm_s: float
    pga_gal: float


class PlaceForecast(Measures):
    id: str
    method: str
    must_stop: bool | None
    warned: bool
    s_arrival: datetime | None
    long_period_class: int | None
    distance_km: float = Field(description="From the point; 0 for a region that holds it.")


class MapCell(Measures):
    sigma: float


class AtPoint(BaseModel):
    event: EventSummary
    target: PlaceForecast | None = Field(
        description="The nearest that the report lists, within 30 km."
    )
    regions: list[PlaceForecast]
    shakemap: MapCell | None = Field(description="The cell of the latest map.")
