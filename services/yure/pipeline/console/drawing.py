"""Messages cut down to what the page draws. None of this is public."""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from yure.formats import geojson
from yure.formats.geography import land, towns
from yure.model.clock import LIVE_MS, to_ms
from yure.model.messages import Alert, ShakeMap, ShakingFrame
from yure.model.setup import Setup
from yure.runtime import codec
from yure.seismology.arrays import Floats, Floats32
from yure.seismology.geo import wrapped
from yure.seismology.grid import Grid
from yure.seismology.intensity import CLASS_3
from yure.seismology.scales import Scale
from yure.seismology.traveltime import TravelTimes

_LAND_MARGIN_DEGREES = 6.0
# MMI IV starts just under class 3.
_WEAKEST = CLASS_3 - 0.2
_MOST_TOWNS = 2500
# Outlines are kept true to so many across the network.
_PIXELS = 4000
_DEPTHS_KM = np.array([0, 10, 20, 40, 60, 100, 150, 300, 700.0])
_DISTANCES_KM = np.linspace(0, 40, 41) ** 2
_PLACE_FIELDS = (
    "id",
    "name",
    "intensity",
    "method",
    "must_stop",
    "s_arrival",
    "long_period_class",
    "mmi",
)


def network(setup: Setup, scale: Scale) -> dict[str, Any]:
    own = bare_network(setup, scale)
    return own | backdrop(setup, own["bounds"])


def bare_network(setup: Setup, scale: Scale) -> dict[str, Any]:
    """Enough to show a warning on. It is quick to make."""
    sites = setup.sites
    # So that a network across the date line is drawn in one piece.
    longitude = wrapped(sites.longitude, float(sites.longitude[0]))
    west, east = longitude.min(), longitude.max()
    south, north = sites.latitude.min(), sites.latitude.max()
    tolerance = max(east - west, north - south) / _PIXELS
    positions = sites.latitude.round(4).tolist(), longitude.round(4).tolist()
    places = list(zip(sites.id, *positions, strict=True))

    def outline(wkb: bytes) -> shapely.Geometry:
        shape, middle = shapely.from_wkb(wkb).simplify(tolerance), (west + east) / 2
        return shapely.transform(shape, lambda p: np.c_[wrapped(p[:, 0], middle), p[:, 1]])

    classes = [[name, low, scale.colours[name]] for name, (low, _) in scale.bounds.items()]
    return {
        "setup": setup.version,
        "stations": places[: setup.station_count],
        "targets": [places[site] for site in setup.targets],
        "sections": [
            geojson.feature(
                outline(own.path_wkb), id=sites.id[setup.targets[own.target]], **asdict(own.section)
            )
            for own in setup.stretches
            if own.path_wkb
        ],
        "regions": [geojson.feature(outline(r.outline_wkb), id=r.id) for r in setup.regions],
        "bounds": [[south, west], [north, east]],
        "scale": {"title": scale.title, "lowest": scale.lowest, "classes": classes},
    }


def backdrop(setup: Setup, bounds: list[list[float]]) -> dict[str, Any]:
    """Land, towns and travel times. On a busy machine they take many seconds."""
    (south, west), (north, east) = bounds
    margin, tolerance = _LAND_MARGIN_DEGREES, max(east - west, north - south) / _PIXELS
    box = west - 2 * margin, south - margin, east + 2 * margin, north + margin
    shores, times = land.within(*box).simplify(tolerance), TravelTimes(setup.velocity_model)
    shores = shapely.make_valid(shores, method="structure", keep_collapsed=False)
    return {
        "land": geojson.feature(shores),
        "borders": geojson.feature(land.borders(*box).simplify(tolerance)),
        "towns": _towns(west - 2, south - 1.5, east + 2, north + 1.5),
        "travel": {
            "depths_km": _DEPTHS_KM.tolist(),
            "distances_km": _DISTANCES_KM.tolist(),
            "p_s": times.p_s(_DEPTHS_KM[:, None], _DISTANCES_KM).round(2).tolist(),
            "s_s": times.s_s(_DEPTHS_KM[:, None], _DISTANCES_KM).round(2).tolist(),
        },
    }


def _towns(west: float, south: float, east: float, north: float) -> list[tuple[Any, ...]]:
    known = towns.load()
    longitude = wrapped(known.longitude, (west + east) / 2).round(3)
    return [
        (known.name[k], known.name_ja[k], known.latitude[k], longitude[k])
        for k in known.within(west, south, east, north)[:_MOST_TOWNS]
    ]


def alert(report: Alert) -> dict[str, Any]:
    record = codec.to_plain(report)
    for kind in ("targets", "regions"):
        record[kind] = [
            {name: place[name] for name in _PLACE_FIELDS if name in place}
            | {"intensity": round(place["intensity"], 2)}
            for place in record[kind]
        ]
    return record


def shakemap(made: ShakeMap, scale: Scale) -> dict[str, Any]:
    about = {"id": made.id, "clock_ms": made.stamp.clock_ms, "mode": made.stamp.mode}
    origin_ms = to_ms(made.source.origin_time) if made.source else None
    mmi = made.mmi.astype(float) if len(made.mmi) else None
    level = scale.level(made.intensity.astype(float), mmi)
    return about | {"origin_ms": origin_ms} | contours(made.grid, level, scale)


def contours(grid: Grid, intensity: Floats | Floats32, scale: Scale) -> dict[str, Any]:
    """Without the weak classes, which would run out to the map's edges and show it as a box."""
    collection = geojson.of_map(grid, intensity, scale, grid.latitude_step / 10)
    strong = [f for f in collection["features"] if f["properties"]["from_intensity"] >= _WEAKEST]
    return collection | {"features": strong}


class Intensities:
    """Each station's latest real-time intensity."""

    def __init__(self, setup: Setup) -> None:
        self._intensity = np.zeros(setup.station_count)
        self._through_ms = np.zeros(setup.station_count, np.int64)
        self._is_clipped = np.zeros(setup.station_count, bool)

    @property
    def clipped(self) -> list[int]:
        return list(np.flatnonzero(self._is_clipped).tolist())

    def take(self, frame: ShakingFrame) -> None:
        self._intensity[frame.station] = frame.intensity
        self._through_ms[frame.station] = frame.through_ms
        self._is_clipped[frame.station] = frame.is_clipped

    def tenths(self, clock_ms: int) -> list[int | None]:
        """Cut, as JMA does, so that the class stays the same. None for a silent station."""
        tenths = np.floor(np.round(np.nan_to_num(self._intensity) * 10, 1)).astype(int).tolist()
        live = (self._through_ms > clock_ms - LIVE_MS).tolist()
        return [value if is_live else None for value, is_live in zip(tenths, live, strict=True)]
