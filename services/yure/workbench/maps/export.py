"""A map as GeoTIFF, GeoJSON contours and a picture."""

import gzip
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from yure.runtime.scenario import Hypocentre
from yure.seismology.arrays import Floats, Floats32
from yure.seismology.grid import Grid
from yure.seismology.intensity import CLASS_BOUNDS
from yure.workbench.maps import geotiff

# JMA's colours for classes 1 to 7.
_COLOURS = (
    "#F2F2FF",
    "#00AAFF",
    "#0041FF",
    "#FAE696",
    "#FFE600",
    "#FF9900",
    "#FF2800",
    "#A50021",
    "#B40068",
)


def write_map(
    folder: Path,
    grid: Grid,
    bands: tuple[Floats | Floats32, Floats | Floats32],
    about: dict[str, Any],
    source: Hypocentre | None,
    stations: tuple[Floats, Floats] | None = None,
) -> None:
    """`bands` are intensity and sigma."""
    folder.mkdir(parents=True, exist_ok=True)
    geotiff.write(folder / "shakemap.tif", grid, bands, {"bands": ["intensity", "sigma"], **about})
    areas = (
        (name, low, grid.area_between(bands[0], low, high))
        for name, (low, high) in CLASS_BOUNDS.items()
    )
    features = [
        {
            "type": "Feature",
            "properties": {"class": name, "from_intensity": low, "fill": colour},
            "geometry": shapely.geometry.mapping(
                shapely.orient_polygons(shapely.set_precision(area, 1e-5))
            ),
        }
        for (name, low, area), colour in zip(areas, _COLOURS, strict=True)
        if not area.is_empty
    ]
    (folder / "contours.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    (folder / "shakemap.json").write_text(
        json.dumps(about, indent=2, ensure_ascii=False) + "\n", encoding="utf-8"
    )
    _draw(grid, bands[0], source, stations).savefig(folder / "shakemap.png", dpi=120)


def _draw(
    grid: Grid,
    intensity: Floats | Floats32,
    source: Hypocentre | None,
    stations: tuple[Floats, Floats] | None,
) -> Figure:
    figure = Figure(figsize=(8, 7), layout="compressed")
    axes = figure.subplots()
    levels = [*(low for low, _ in CLASS_BOUNDS.values()), 9]
    filled = axes.contourf(
        grid.longitudes, grid.latitudes, intensity.reshape(grid.shape), levels, colors=_COLOURS
    )
    legend = figure.colorbar(filled, label="JMA seismic intensity", shrink=0.8)
    legend.set_ticks((np.add(levels[:-1], levels[1:]) / 2).tolist(), labels=list(CLASS_BOUNDS))
    west, south, east, north = grid.outline.bounds
    for turn in (-360, 0, 360):
        shifted = (line + np.array([turn, 0]) for line in _coastline())
        seen = [
            line
            for line in shifted
            if (line.min(0) < (east, north)).all() and (line.max(0) > (west, south)).all()
        ]
        axes.add_collection(LineCollection(seen, colors="0.15", linewidths=0.7))
    if stations:
        axes.plot(
            *grid.nearest_within(*stations)[::-1],
            "^",
            color="none",
            mec="0.2",
            ms=3,
            mew=0.5,
            markevery=_inside(grid, *stations),
        )
    if source:
        at = grid.nearest_within(np.array([source.latitude]), np.array([source.longitude]))
        axes.plot(*at[::-1], "X", color="white", mec="black", ms=11)
    axes.set(
        xlim=(west, east), ylim=(south, north), aspect=grid.longitude_step / grid.latitude_step
    )
    axes.set_xlabel("Coastline: Natural Earth", loc="right", fontsize=7)
    return figure


def _inside(grid: Grid, latitude: Floats, longitude: Floats) -> list[bool]:
    within = grid.nearest_within(latitude, longitude)
    return list(
        (within[0] == latitude) & (within[1] > grid.west) & (within[1] < grid.longitudes[-1])
    )


@cache
def _coastline() -> list[Floats]:
    """Natural Earth's 1:10 million land (public domain), as TopoJSON from world-atlas 2.0.2."""
    topology = json.loads(
        gzip.decompress(Path(__file__).with_name("land-10m.json.gz").read_bytes())
    )
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    lines = (np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"])
    # A shore that crosses the date line would be drawn right round the world.
    return [
        part
        for line in lines
        for part in np.split(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180) + 1)
    ]
