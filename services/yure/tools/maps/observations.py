"""`yure shakemap`: a file of observations to a map, and to values at targets."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from yure.errors import remarks
from yure.formats import restart, scenarios
from yure.formats.faults import read_faults
from yure.formats.tables import write_table
from yure.formats.usgs import EventHeading
from yure.model.clock import to_ms
from yure.model.messages import Stamp
from yure.model.settings import Settings
from yure.model.setup import Setup, ensemble
from yure.network.coefficients import read_coefficients
from yure.network.description import build_setup
from yure.network.ground_motion import read_motion_table, read_vs30
from yure.network.sites import (
    Site,
    amended,
    borrowing,
    on_ground,
    points_of,
    positions,
    read_sites,
    remark_on_strays,
    with_terms,
)
from yure.network.targets import read_targets
from yure.pipeline.shakemap.extent import grid_for
from yure.pipeline.shakemap.layers import LayeredMap, Layers
from yure.pipeline.shakemap.prior import Knowledge
from yure.pipeline.shakemap.restart import Assessor, Verdict
from yure.seismology import attenuation, geo
from yure.seismology.field import lines
from yure.seismology.field.points import Readings, cells_of
from yure.seismology.gmm.ruptures import RuptureSurface
from yure.seismology.intensity import LEAST_SHOWN
from yure.seismology.measures import INTENSITY, MAPPED, MMI
from yure.seismology.source import RuptureLines
from yure.tools.maps import export
from yure.tools.maps.readings import read_observations

_MOST_CELLS = 250_000
_LONGEST_KM = 1500.0


def make_map(
    observed: Path,
    event: EventHeading,
    rupture: RuptureSurface | None,
    settings: Settings,
    out: Path,
) -> dict[str, Any]:
    """Returns what it says of itself in shakemap.json. With no targets, they are the stations."""
    (rows, values), source, network = read_observations(observed), event.source, settings.network
    if settings.scale == "mmi" and INTENSITY in values and MMI not in values:
        remarks.warning(
            "%s: the column intensity is read as JMA intensity; if it is MMI, name it mmi", observed
        )
    stations = [amended(Site(row.cells.get("id", ""), *row.position()), row) for row in rows]
    places = read_targets(network.targets) if network.targets else stations
    known: list[Site] = []
    remark_on_strays("observations", stations, stations)
    remark_on_strays("targets", places, stations)
    tables = network.stations, network.station_table, network.site_terms
    for path in dict.fromkeys(path for path in tables if isinstance(path, Path)):
        known += (terms := read_sites(path))
        stations, places = with_terms(stations, terms), with_terms(places, terms)
    ground = read_vs30(network.vs30, [*stations, *places])
    table = read_coefficients(settings.longperiod.equation, network.long_period_coefficients)
    stations, places = (
        borrowing(on_ground(own, ground), known, table) for own in (stations, places)
    )

    is_bound = np.array([row.flag("clipped") for row in rows])
    readings = Readings(points_of(stations), values, is_bound)
    setup = build_setup(stations, places, settings=settings, long_period=table)
    knowledge = _knowledge(event, rupture, settings)
    whole = LayeredMap(readings, knowledge, settings.shakemap.correction, setup.measures)
    _write_targets(out / "targets.csv", places, whole.at(points_of(places)))
    event = replace(event, id=event.id or observed.name.partition(".")[0])
    _assess(setup, event, whole, readings, out)
    choice, field = whole.choice, whole.field
    drawn = choice.prior and choice.prior.rupture
    fitted = lines.likeliest(drawn, source) if source and isinstance(drawn, RuptureLines) else None
    left_out = field.residuals.left_out[whole.is_exact] if whole.is_exact.any() else None
    about = {
        "rupture": asdict(fitted) if fitted else None,
        "prior": choice.kind,
        "scenario": choice.scenario and choice.scenario.name,
        "note": choice.note,
        "method": whole.method,
        "stations": len(stations),
        "observed": {name: int((~np.isnan(own)).sum()) for name, own in values.items()},
        "clipped": [stations[k].id or rows[k].place for k in np.flatnonzero(is_bound)],
        "left_out_rms": None if left_out is None else float(np.sqrt(np.mean(left_out**2))),
        "outliers": [
            f"{stations[k].id} ({rows[k].place})" if stations[k].id else rows[k].place
            for k in whole.outliers
        ],
    }
    grid = grid_for(readings.stations, field.intensity, source, 1.0, _MOST_CELLS)
    cells = cells_of(grid, points_of([*stations, *places, *known]), ground)
    layers = whole.on(grid, cells)
    files = export.MapFiles(
        event,
        grid,
        {name: own.value for name, own in layers.items()},
        {name: own.sigma for name, own in layers.items()},
        attenuation.avs30_m_s(attenuation.arv400_adding(cells.increment(field.usual))),
    )
    export.write_map(out, files, about, positions(stations), settings.shown_scale)
    return about


def _assess(
    setup: Setup, event: EventHeading, whole: LayeredMap, felt: Readings, out: Path
) -> None:
    assessor, now = Assessor(setup), datetime.now(UTC)
    ids = [name or f"row {k + 1}" for k, name in enumerate(setup.sites.id[: setup.station_count])]
    exposure = assessor.ladders.exposure(whole, event.source, felt, ids)
    is_waiting = np.zeros(len(exposure.value), bool)
    about = event.id, to_ms(event.origin_time or now), getattr(event.source, "magnitude", None)
    verdict = Verdict.of(exposure, is_waiting, *about, event.place)
    stamp = Stamp(to_ms(now), setup.version, "live")
    if assessment := assessor.assess(stamp, [verdict], final=True):
        restart.write(assessment, out)


def _knowledge(
    event: EventHeading, rupture: RuptureSurface | None, settings: Settings
) -> Knowledge:
    network, source = settings.network, event.source
    faults = read_faults(network.faults) if network.faults else None
    if faults and source:
        faults = faults.near(geo.unit_vectors(source.latitude, source.longitude)[None], _LONGEST_KM)
    database = scenarios.load(network.scenarios) if network.scenarios else []
    models = ensemble(settings.tuning, read_motion_table(settings))
    return Knowledge(models, source, rupture or faults, database)


def _write_targets(path: Path, places: Sequence[Site], layers: Layers) -> None:
    intensity, *others = dict.fromkeys((*MAPPED, *layers))
    columns = {
        intensity: layers[intensity].value.clip(LEAST_SHOWN),
        "sigma": layers[intensity].sigma,
        **{name: layers[name].value for name in others},
        **{f"{name}_sigma": layers[name].sigma for name in others},
    }
    values = np.round(list(columns.values()), 4)
    write_table(path, ("id", *columns), zip((p.id for p in places), *values, strict=True))
