"""For an earthquake at each place, the seconds until a network could first warn."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from yure.formats import geotiff, html
from yure.formats.geography import towns
from yure.formats.markup import as_text
from yure.model.setup import Setup
from yure.network.coverage import first_warning_s
from yure.seismology import geo
from yure.seismology.arrays import Flags, Floats, Ints
from yure.seismology.grid import Grid
from yure.tools.maps.export import draw_shores

_MARGIN_KM, _CELL_KM, _MOST_CELLS = 100.0, 2.0, 40_000
_LEVELS_S = (0, 3, 4, 5, 6, 8, 10, 15, 20, 30)
_MOST_TOWNS, _MOST_NAMED = 25, 30


@dataclass(frozen=True)
class Layout:
    """By station of the setup."""

    setup: Setup
    works: Flags
    # What telemetry adds.
    late_s: Floats
    is_planned: Flags


def draw(layout: Layout, depth_km: float, folder: Path) -> str:
    """Writes the files, and returns the map for a page."""
    sites = layout.setup.sites
    shown = np.union1d(np.arange(layout.setup.station_count), layout.setup.targets)
    at = sites.latitude[shown], sites.longitude[shown]
    grid = Grid.around(*at, _MARGIN_KM, _CELL_KM, _MOST_CELLS)
    cells = geo.unit_vectors(*grid.points())
    after_s = first_warning_s(layout.setup, layout.works, layout.late_s, depth_km, cells)
    about = {"bands": ["seconds"], "depth_km": depth_km}
    geotiff.write(folder / "first-warning.tif", grid, [after_s], about)

    figure = Figure(
        figsize=(9, float(np.clip(7 * grid.rows / grid.columns + 1.3, 4, 9))), layout="compressed"
    )
    axes = figure.subplots()
    filled = axes.contourf(
        grid.longitudes,
        grid.latitudes,
        after_s.reshape(grid.shape),
        _LEVELS_S,
        cmap="YlOrRd",
        norm=BoundaryNorm(_LEVELS_S, 256, extend="max"),
        extend="max",
        alpha=0.6,
    )
    figure.colorbar(filled, label="Seconds from the origin to the first warning", shrink=0.8)
    draw_shores(axes, grid)
    axes.set_title(f"A strong earthquake {depth_km:g} km below each place")
    axes.set_xlabel("Natural Earth; GeoNames (CC BY 4.0)", loc="right", fontsize=7)
    with warnings.catch_warnings():
        # On the page the browser sets the text, and has more glyphs.
        warnings.filterwarnings("ignore", "Glyph")
        _mark(figure, axes, grid, layout)
        figure.savefig(folder / "first-warning.png", dpi=120)
        return html.svg(figure)


def _mark(figure: Figure, axes: Axes, grid: Grid, layout: Layout) -> None:
    setup, sites = layout.setup, layout.setup.sites
    y, x = grid.nearest_within(sites.latitude, sites.longitude)
    size = float(np.clip(80 / np.sqrt(setup.station_count), 2, 7))
    kinds: tuple[tuple[str, Ints, str, str], ...] = (
        ("Not working", np.flatnonzero(~layout.works), "X", "#0041ff"),
        ("Planned", np.flatnonzero(layout.is_planned), "^", "#00a651"),
        ("Target", setup.targets[setup.targets >= setup.station_count].astype(int), "s", "white"),
        ("Working", np.flatnonzero(layout.works & ~layout.is_planned), "^", "#123"),
    )
    names: list[tuple[str, float, float, str]] = []
    for label, own, marker, colour in (kind for kind in kinds[::-1] if len(kind[1])):
        axes.plot(x[own], y[own], marker, mfc=colour, mec="#123", mew=0.6, ms=size, label=label)
        if label != "Working" and len(own) <= _MOST_NAMED:
            names[:0] = [(sites.id[k], x[k], y[k], "bold") for k in own]
    known = towns.load()
    largest = known.within(*grid.outline.bounds)[:_MOST_TOWNS]
    town_y, town_x = grid.nearest_within(known.latitude[largest], known.longitude[largest])
    names += [(known.name[k], town_x[n], town_y[n], "normal") for n, k in enumerate(largest)]
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.draw_without_rendering()
    # In order of importance, each on the first side where there is room.
    taken: list[Bbox] = []
    for name, east, north, weight in names:
        for offset, align in (((5, 3), "left"), ((-5, 3), "right"), ((5, -10), "left")):
            text = axes.annotate(
                as_text(name)[:24], (east, north), offset, textcoords="offset points"
            )
            text.set(fontsize=8, fontweight=weight, ha=align, parse_math=False, in_layout=False)
            box = text.get_window_extent().padded(2)
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                axes.plot(east, north, ".", color="0.2", ms=4 * (weight == "normal"))
                break
            text.remove()
