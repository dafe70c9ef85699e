"""The files that a plan is made from, and those that it writes."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from yure.errors import YureError
from yure.formats import html
from yure.formats.geography import land, towns
from yure.formats.tables import write_table
from yure.model.settings import Settings
from yure.network.coverage import USUAL_DEPTH_KM
from yure.network.description import build_setup
from yure.network.sites import Site, positions, read_velocity_model
from yure.network.targets import read_targets
from yure.seismology import geo, velocity
from yure.seismology.arrays import Floats
from yure.seismology.grid import Grid
from yure.seismology.source import PointSource
from yure.seismology.traveltime import TravelTimes
from yure.tools.check import first_warning
from yure.tools.planning.stations import read_positions, stations_of
from yure.tools.planning.worth import Worth

# With no sources given: one of this size under every place from which it could shake a target.
_MAGNITUDE, _REACH_KM = 7.0, 150.0
_MOST_SOURCES, _MOST_SITES, _MOST_TARGETS = 1500, 3000, 500
# Nearer than this, two stations share their noise and their failures.
_APART_KM = 5.0
_LISTED = 10


def plan(
    settings: Settings,
    planned: Path | None,
    candidates: Path | None,
    count: int,
    sources: Sequence[PointSource],
    out: Path,
    complain: Callable[[str], None],
) -> Iterator[str]:
    """Yields what to print."""
    network = settings.network
    today, coming = stations_of(settings, planned, complain)
    stations, targets = [*today, *coming], read_targets(network.targets) if network.targets else []
    if not stations and not targets:
        raise YureError("give --stations, or for a new network --targets")
    served = _vectors(targets or stations)
    served = served[:: len(served) // _MOST_TARGETS + 1]
    model = (
        read_velocity_model(network.velocity_model) if network.velocity_model else velocity.JAPAN
    )
    needed = settings.hypocenter.min_stations
    worth = Worth(sources or _everywhere(targets or stations), served, TravelTimes(model), needed)
    taken = {own.id for own in stations}
    sites = read_positions(candidates, "C", taken) if candidates else _on_land(worth, stations)
    if len(sites) > _MOST_SITES:
        raise YureError(f"{candidates}: it has more than {_MOST_SITES:,} sites")

    now, among = _vectors(stations), _vectors(sites)
    chosen = worth.best(now, among, count)
    names = (name for k in range(1, 10_000) if (name := f"NEW{k}") not in taken)
    new = [Site(sites[k].id or next(names), sites[k].latitude, sites[k].longitude) for k in chosen]
    then = np.vstack([now, among[chosen]])

    tables = {
        "Proposed sites, and what each adds to the rest": _ranked(
            out / "proposed.csv", new, "gain_s", worth.losses_s(then)[len(now) :]
        ),
        "Today's stations, by what their loss would cost": _ranked(
            out / "losses.csv", stations, "loss_s", worth.losses_s(now)
        ),
    }
    if candidates:
        tables["Candidates, each added alone"] = _ranked(
            out / "candidates.csv", sites, "gain_s", worth.gains_s(now, among)
        )
    summary = list(_promises(worth, now, then, are_named=bool(sources)))
    setup, drawn = build_setup([*stations, *new], targets, (), model, settings), ""
    if (size := setup.station_count) >= needed:
        is_planned = np.arange(size) >= len(today)
        layout = first_warning.Layout(setup, np.ones(size, bool), np.zeros(size), is_planned)
        drawn = first_warning.draw(layout, USUAL_DEPTH_KM, out)
    yield from summary
    for title, rows in tables.items():
        yield from ("", f"{title}:", *html.aligned(rows))
    page = html.render(
        "tools/planning/plan.html", added=len(new), summary=summary, map=drawn, tables=tables
    )
    (out / "plan.html").write_text(page, encoding="utf-8")


def _promises(worth: Worth, now: Floats, then: Floats, *, are_named: bool) -> Iterator[str]:
    yield (
        f"A shaken target gets a mean {worth.of(now):.1f} s of warning today, and"
        f" {worth.of(then):.1f} s with the proposed sites. Telemetry is left out."
    )
    if not are_named:
        return
    for source, *after_s in zip(
        worth.sources, *map(worth.first_warning_s, (now, then)), strict=True
    ):
        was, will = (f"{own:.1f} s" if np.isfinite(own) else "never" for own in after_s)
        where = f"M{source.magnitude:g} at {source.latitude:g}, {source.longitude:g}"
        yield f"The first warning of the {where} comes after {will}, against {was} today."


def _ranked(path: Path, sites: Sequence[Site], column: str, worth_s: Floats) -> list[list[str]]:
    """Writes all of them, and returns the first few for people."""
    order, known = np.argsort(-worth_s, kind="stable"), towns.load()
    rows = [
        (sites[k].id, sites[k].latitude, sites[k].longitude, round(worth_s[k], 3)) for k in order
    ]
    write_table(path, ("id", "latitude", "longitude", column), rows)
    return [["id", "latitude", "longitude", "near", "seconds"]] + [
        [name, f"{y:.3f}", f"{x:.3f}", known.name[known.landmark(y, x)], f"{seconds:.2f}"]
        for name, y, x, seconds in rows[:_LISTED]
    ]


def _vectors(sites: Sequence[Site]) -> Floats:
    return geo.unit_vectors(*positions(sites)).reshape(-1, 3)


def _everywhere(targets: Sequence[Site]) -> list[PointSource]:
    points = Grid.around(*positions(targets), _REACH_KM, _APART_KM, _MOST_SOURCES).points()
    return [PointSource(y, x, USUAL_DEPTH_KM, _MAGNITUDE) for y, x in zip(*points, strict=True)]


def _on_land(worth: Worth, stations: Sequence[Site]) -> list[Site]:
    at = np.array([(own.latitude, own.longitude) for own in worth.sources]).T
    # A little under the limit, which the grid's edges may pass.
    grid = Grid.around(at[0], at[1], _REACH_KM / 2, _APART_KM, _MOST_SITES * 4 // 5)
    (y, x), (west, south, east, north) = grid.points(), grid.outline.bounds
    is_free = shapely.contains_xy(land.within(west - 1, south - 1, east + 1, north + 1), x, y)
    if stations:
        chords, _ = KDTree(_vectors(stations)).query(geo.unit_vectors(y, x))
        is_free &= chords > geo.chord(_APART_KM)
    if not is_free.any():
        raise YureError("there is no free land near those earthquakes; give --candidates")
    y, x = y[is_free].round(4), geo.wrapped(x[is_free]).round(4)
    return [Site("", *own) for own in zip(y.tolist(), x.tolist(), strict=True)][:_MOST_SITES]
