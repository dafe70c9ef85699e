"""`yure shakemap`: a table of observed intensities to a map, and to values at targets."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from yure.errors import YureError, remarks
from yure.formats import scenarios
from yure.formats.channels import is_on_earth
from yure.formats.faults import read_faults
from yure.formats.tables import read_table, write_table
from yure.model.settings import Settings
from yure.network.sites import Site, amended, positions, read_targets, remark_on_strays, with_terms
from yure.pipeline.shakemap.estimate import CorrectedMap, Points
from yure.pipeline.shakemap.extent import grid_for
from yure.seismology import geo, scales
from yure.seismology.intensity import LEAST_SHOWN
from yure.seismology.source import PointSource
from yure.tools.maps import export

_MOST_CELLS = 250_000
_LONGEST_KM = 1500.0


def make_map(
    observed: Path, source: PointSource | None, targets: Path, settings: Settings, out: Path
) -> dict[str, Any]:
    """Returns what it says of itself in shakemap.json."""
    rows = read_table(
        observed, ("latitude", "longitude", "intensity"), ("id", "arv400", "avs30", "clipped")
    )
    for row in (row for row in rows if not is_on_earth(*row.position())):
        remarks.warning("%s: it is left out, since its position is 0, 0", row.place)
    if not (rows := [row for row in rows if is_on_earth(*row.position())]):
        raise YureError(f"{observed}: no observation has a position")
    stations = [amended(Site(row.cells.get("id", ""), *row.position()), row) for row in rows]
    intensity, places = np.array([row.intensity() for row in rows]), read_targets(targets)
    known: list[Site] = []
    remark_on_strays("observations", stations, stations)
    remark_on_strays("targets", places, stations)
    tables = settings.network.stations, settings.network.station_table, settings.network.site_terms
    for path in dict.fromkeys(path for path in tables if isinstance(path, Path)):
        known += (terms := read_targets(path))
        stations, places = with_terms(stations, terms), with_terms(places, terms)
    folder = settings.network.scenarios
    database = scenarios.load(folder) if folder else []

    faults = read_faults(settings.network.faults) if settings.network.faults else None
    if faults and source:
        faults = faults.near(geo.unit_vectors(source.latitude, source.longitude)[None], _LONGEST_KM)

    is_bound, correction = (
        np.array([row.flag("clipped") for row in rows]),
        settings.shakemap.correction,
    )
    estimate = CorrectedMap(
        ground_of(stations), intensity, source, database, correction, faults, is_bound
    )
    out.mkdir(parents=True, exist_ok=True)
    at_places, sigma = estimate.at(ground_of(places))
    values = np.round([at_places.clip(LEAST_SHOWN), sigma, *scales.measures(at_places).values()], 4)
    write_table(
        out / "targets.csv",
        ("id", "intensity", "sigma", *scales.MEASURES),
        zip((p.id for p in places), *values, strict=True),
    )
    rupture = estimate.prior.ruptures.likeliest() if estimate.prior.ruptures else None
    about = {
        "rupture": asdict(rupture) if rupture else None,
        "prior": estimate.prior.kind,
        "scenario": estimate.prior.scenario,
        "note": estimate.prior.note,
        "method": estimate.method,
        "stations": len(stations),
        "clipped": [stations[k].id or rows[k].place for k in np.flatnonzero(is_bound)],
        "left_out_rms": estimate.left_out_rms,
        "outliers": [
            f"{stations[k].id} ({rows[k].place})" if stations[k].id else rows[k].place
            for k in estimate.outliers
        ],
    }
    grid = grid_for(ground_of(stations), estimate.intensity, source, 1.0, _MOST_CELLS)
    bands = estimate.on(grid, ground_of([*stations, *places, *known]))
    export.write_map(out, grid, bands, about, source, positions(stations), settings.shown_scale)
    return about


def ground_of(sites: Sequence[Site]) -> Points:
    return Points(*positions(sites), np.array([site.arv400 for site in sites]))
