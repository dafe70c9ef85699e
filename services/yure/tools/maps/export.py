"""A map as GeoTIFF, GeoJSON contours, ShakeMap's grid and a picture."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from yure.formats import geojson, geotiff, usgs
from yure.formats.geography import land
from yure.seismology.arrays import Floats, Floats32
from yure.seismology.grid import Grid
from yure.seismology.measures import INTENSITY, MMI
from yure.seismology.scales import Scale
from yure.seismology.source import PointSource


@dataclass(frozen=True)
class MapFiles:
    event: usgs.EventHeading
    grid: Grid
    # By measure. Sigma may be known only of intensity.
    values: dict[str, Floats]
    sigmas: dict[str, Floats]
    vs30_m_s: Floats | None = None


def write_map(
    folder: Path,
    made: MapFiles,
    about: dict[str, Any],
    stations: tuple[Floats, Floats],
    scale: Scale,
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    grid, values, sigmas = made.grid, made.values, made.sigmas
    for name, own in values.items():
        bands = {name: own, "sigma": sigmas[name]} if name == INTENSITY else {name: own}
        path = folder / f"{'shakemap' if name == INTENSITY else name}.tif"
        geotiff.write(path, grid, list(bands.values()), {"bands": list(bands), **about})
    (folder / "grid.xml").write_bytes(usgs.grid_xml(made.event, grid, values, made.vs30_m_s))
    if MMI in sigmas:
        (folder / "uncertainty.xml").write_bytes(usgs.uncertainty_xml(made.event, grid, sigmas))
    level = scale.level(values[INTENSITY], values[MMI])
    (folder / "contours.geojson").write_text(json.dumps(geojson.of_map(grid, level, scale)))
    (folder / "shakemap.json").write_text(
        json.dumps(about, indent=2, ensure_ascii=False) + "\n", encoding="utf-8"
    )
    figure = _draw(grid, level, made.event.source, stations, scale)
    if rupture := about.get("rupture"):
        line = grid.nearest_within(np.array(rupture["latitude"]), np.array(rupture["longitude"]))
        figure.axes[0].plot(*line[::-1], color="black", linewidth=2)
    figure.savefig(folder / "shakemap.png", dpi=120)


def _draw(
    grid: Grid,
    intensity: Floats | Floats32,
    source: PointSource | None,
    stations: tuple[Floats, Floats],
    scale: Scale,
) -> Figure:
    figure = Figure(figsize=(8, 7), layout="compressed")
    axes = figure.subplots()
    levels = [*(low for low, _ in scale.bounds.values()), 9]
    filled = axes.contourf(
        grid.longitudes,
        grid.latitudes,
        intensity.reshape(grid.shape),
        levels,
        colors=list(scale.colours.values()),
    )
    legend = figure.colorbar(filled, label=scale.title, shrink=0.8)
    legend.set_ticks((np.add(levels[:-1], levels[1:]) / 2).tolist(), labels=list(scale.bounds))
    draw_shores(axes, grid)
    y, x = grid.nearest_within(*stations)
    is_inside = (y == stations[0]) & (x > grid.west) & (x < grid.longitudes[-1])
    axes.plot(x, y, "^", color="none", mec="0.2", ms=3, mew=0.5, markevery=list(is_inside))
    if source:
        at = grid.nearest_within(np.array([source.latitude]), np.array([source.longitude]))
        axes.plot(*at[::-1], "X", color="white", mec="black", ms=11)
    axes.set_xlabel("Coastline: Natural Earth", loc="right", fontsize=7)
    return figure


def draw_shores(axes: Axes, grid: Grid) -> None:
    """It also fits the axes to the grid."""
    west, south, east, north = grid.outline.bounds
    # From a larger box, so that its own edges are not drawn as shores.
    shores = land.within(west - 1, south - 1, east + 1, north + 1).geoms
    axes.add_collection(
        LineCollection([np.array(p.exterior.coords) for p in shores], colors="0.15", linewidths=0.7)
    )
    axes.set(
        xlim=(west, east), ylim=(south, north), aspect=grid.longitude_step / grid.latitude_step
    )
